"""Growing sets of long vectors."""

from collections.abc import Iterator

import numpy as np
from scipy.linalg import blas

from lowrank._core import memory

# Blocks of this size get huge pages from the kernel, which it hands over as they are written.
_BLOCK_BYTES = 2**25
# So many vectors are still in the cache when Gram-Schmidt comes back to subtract them.
_GROUP = 4
# Room for the temporaries of one step, and for forming the result, in vectors.
_HEADROOM = 12
_BYTES_BETWEEN_MEMORY_CHECKS = 2**24


class Vectors:
    """Vectors stored in contiguous blocks, so that growing copies nothing."""

    def __init__(self, size: int) -> None:
        self.size = size
        self._blocks: list[np.ndarray] = []
        self._block_length = _GROUP * min(-(-_BLOCK_BYTES // (8 * _GROUP * size)), 16)
        self._count = 0
        self._unchecked_bytes = 0
        self._gram = np.empty((0, 0))

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, index: int) -> np.ndarray:
        block, row = divmod(range(self._count)[index], self._block_length)
        return self._blocks[block][row]

    def __iter__(self) -> Iterator[np.ndarray]:
        return (self[index] for index in range(self._count))

    def append(self, vector: np.ndarray) -> None:
        """Store a copy of `vector`, or raise a `MemoryError` while there is room to stop."""
        if self._count == self._block_length * len(self._blocks):
            self._blocks.append(np.empty((self._block_length, self.size)))
        self._unchecked_bytes += vector.nbytes
        if self._unchecked_bytes >= _BYTES_BETWEEN_MEMORY_CHECKS:
            self._unchecked_bytes = 0
            room = _HEADROOM * vector.nbytes + 4 * _BYTES_BETWEEN_MEMORY_CHECKS
            memory.require(room, "a longer basis", "use a method that restarts")
        self._count += 1
        self[-1][:] = vector

    def dot(self, vector: np.ndarray, count: int | None = None) -> np.ndarray:
        """Return the inner products of `vector` with the first `count` vectors, or with all."""
        blocks = self._leading(self._count if count is None else count)
        return np.concatenate([np.empty(0), *(block @ vector for _, block in blocks)])

    def combine(self, coefficients: np.ndarray) -> np.ndarray:
        """Return the combination of the first ``len(coefficients)`` vectors."""
        total = np.zeros(self.size)
        for start, block in self._leading(len(coefficients)):
            _accumulate(total, coefficients[start : start + len(block)], block)
        return total

    def gram(self, count: int) -> np.ndarray:
        """Return the inner products among the first `count` vectors."""
        for k in range(len(self._gram), count):
            self._gram = np.pad(self._gram, (0, 1))
            self._gram[k] = self._gram[:, k] = self.dot(self[k], k + 1)
        return self._gram[:count, :count]

    def _leading(self, count: int) -> Iterator[tuple[int, np.ndarray]]:
        for start in range(0, count, _GROUP):
            block, row = divmod(start, self._block_length)
            yield start, self._blocks[block][row : row + min(_GROUP, count - start)]


def _accumulate(total: np.ndarray, coefficients: np.ndarray, rows: np.ndarray) -> None:
    """Do ``total += coefficients @ rows`` without a temporary."""
    blas.dgemv(1.0, rows.T, coefficients, 1.0, total, overwrite_y=True)


class OrthonormalBasis(Vectors):
    """Vectors that Gram-Schmidt keeps orthonormal to about `TOLERANCE`.

    A pass over the whole basis is the most expensive part of a Krylov step, and often needless. Two
    random combinations of the basis tell, for two inner products, whether one is due.
    """

    TOLERANCE = 1e-11
    # Less than this fraction of a vector is rounding error.
    NEGLIGIBLE = 5e-15

    def __init__(self, size: int) -> None:
        super().__init__(size)
        self._probes = np.zeros((2, size))
        self._random = np.random.default_rng(0)

    def orthogonalize(self, vector: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Split `vector` into its coefficients in the basis and an orthogonal remainder."""
        rest = np.array(vector, dtype=float)
        coefficients = np.zeros(len(self))
        # A short recurrence removes nearly everything in Golub-Kahan and for a symmetric A.
        for index in range(max(len(self) - 2, 0), len(self)):
            coefficients[index] = self[index] @ rest
            blas.daxpy(self[index], rest, a=-coefficients[index])
        for _ in range(3):
            limit = self.TOLERANCE * np.linalg.norm(rest)
            if all(abs(probe @ rest) <= limit for probe in self._probes):
                break
            for start, group in self._leading(len(self)):
                correction = group @ rest
                _accumulate(rest, -correction, group)
                coefficients[start : start + len(group)] += correction
        return coefficients, rest

    def absorb(self, vector: np.ndarray, scale: float) -> np.ndarray:
        """Add what is new in `vector`, and return its coefficients in the longer basis.

        If what is new is only rounding error on a vector of length `scale`, nothing is added
        and the last coefficient is zero.
        """
        coefficients, rest = self.orthogonalize(vector)
        length = float(np.linalg.norm(rest))
        if length <= self.NEGLIGIBLE * scale or len(self) == self.size:
            return np.append(coefficients, 0.0)
        rest /= length
        self.append(rest)
        for probe in self._probes:
            blas.daxpy(rest, probe, a=self._random.standard_normal())
        return np.append(coefficients, length)

    def gram(self, count: int) -> np.ndarray:
        """Return the identity."""
        return np.eye(count)


class GrowingQR:
    """The factors Q R of a matrix that gains one long column at a time."""

    def __init__(self, size: int) -> None:
        self.Q = OrthonormalBasis(size)
        self.R = np.empty((0, 0))

    def append(self, column: np.ndarray, scale: float) -> bool:
        """Add `column`, and tell whether it widens the span; `scale` is as in `absorb`."""
        coefficients = self.Q.absorb(column, scale)
        k = len(self.R)
        larger = np.zeros((k + 1, k + 1))
        larger[:k, :k] = self.R
        larger[: len(coefficients), k] = coefficients
        self.R = larger
        return bool(coefficients[-1] > 0)
