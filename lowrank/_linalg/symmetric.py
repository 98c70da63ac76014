"""Eigenpairs of a real Gram matrix, from LAPACK's parts, which beat its drivers at these sizes."""

import numpy as np
import scipy.linalg
from scipy.linalg import lapack

Pairs = tuple[np.ndarray, np.ndarray]

# Below the first size the parts gain nothing. Above the second, NumPy's threads gain more.
_SMALL, _LARGE = 3, 512
# Eigenvalues that are nearer than this share of the largest cannot be told apart.
_ROUNDING = 1e-14


class Tridiagonal:
    """The form Q T Qᵀ of a symmetric matrix, which is overwritten."""

    def __init__(self, matrix: np.ndarray) -> None:
        n = len(matrix)
        # A narrow workspace makes LAPACK use narrow panels, which suit the cache.
        self._reflectors, self._diagonal, self._beside, self._factors, _ = lapack.dsytrd(
            matrix.T, lower=1, lwork=max(8, n // 32) * n, overwrite_a=1
        )

    def all_pairs(self) -> Pairs:
        """Return the eigenvalues in rising order, and their vectors."""
        values, vectors = scipy.linalg.eigh_tridiagonal(
            self._diagonal, self._beside, check_finite=False
        )
        return values, self._times_q(vectors)

    def count_above(self, floor: float) -> int:
        """Return how many eigenvalues exceed `floor`, for a Gram matrix with a trace of one."""
        return int(lapack.dstebz(self._diagonal, self._beside, 1, floor, 2, 0, 0, 4, "B")[0])

    def leading_pairs(self, count: int) -> Pairs:
        """Return the `count` largest eigenvalues in rising order, and their vectors.

        T is what the Lanczos process gives, so its leading eigenvectors die away after their
        first entries. A corner of T then holds them to full precision, at a fraction of the cost.
        """
        n = len(self._diagonal)
        for size in (2 * count + 20, 3 * count + 40):
            if size < n:
                values, vectors = self._pairs_of_corner(size, count)
                rounding = _ROUNDING * values[-1]
                is_exact = np.abs(self._beside[size - 1] * vectors[-1]).max() < rounding / 100
                if is_exact and self.count_above(values[0] - rounding) == count:
                    break
        else:
            values, vectors = self._pairs_of_corner(n, count)
        return values, self._times_q(vectors)

    def _pairs_of_corner(self, size: int, count: int) -> Pairs:
        corner = (self._diagonal[:size], self._beside[: size - 1])
        values, no_values = lapack.dsterf(*corner)
        one_block = np.ones(size, dtype=np.int32)
        vectors, no_vectors = lapack.dstein(*corner, values[-count:], one_block, size * one_block)
        if no_values or no_vectors:
            raise np.linalg.LinAlgError("the tridiagonal eigenproblem did not converge")
        return values[-count:], vectors

    def _times_q(self, vectors: np.ndarray) -> np.ndarray:
        """Return Q times vectors whose missing last entries are zero."""
        n, used = len(self._diagonal), len(vectors) - 1
        result = np.zeros((n, vectors.shape[1]), order="F")
        result[: len(vectors)] = vectors
        reflectors, factors = self._reflectors[1:, :used], self._factors[:used]
        result[1:], _, _ = lapack.dormqr("L", "N", reflectors, factors, result[1:], 64 * n + 4160)
        return result


def eigh(gram: np.ndarray) -> Pairs:
    """Do as `numpy.linalg.eigh`, overwriting `gram`."""
    scale = gram.trace().real
    if not _SMALL <= len(gram) <= _LARGE or np.iscomplexobj(gram) or scale == 0:
        return np.linalg.eigh(gram)
    gram /= scale
    values, vectors = Tridiagonal(gram).all_pairs()
    return scale * values, vectors


def leading_eigh(gram: np.ndarray, count: int, above: float) -> Pairs:
    """Return the `count` largest eigenpairs, less those not `above` a value, overwriting `gram`."""
    n, scale = len(gram), gram.trace().real
    if n < _SMALL or np.iscomplexobj(gram) or scale == 0:
        values, vectors = np.linalg.eigh(gram)
    else:
        gram /= scale
        form = Tridiagonal(gram)
        if above:
            count = min(count, form.count_above(above / scale) + 1 if above < scale else 1)
        values, vectors = form.leading_pairs(count) if count <= n // 2 else form.all_pairs()
        values = scale * values
    kept = np.arange(len(values))[-count:]
    kept = kept[values[kept] > above]
    return values[kept], vectors[:, kept]
