"""Eigenpairs of a Gram matrix M Mᵀ, from LAPACK's parts, which beat its drivers at these sizes."""

import numpy as np
import scipy.linalg
from scipy.linalg import blas, lapack

Pairs = tuple[np.ndarray, np.ndarray]

# Below the first size the parts gain nothing. Above the second, NumPy's threads gain more.
_SMALL, _LARGE = 3, 512
# Eigenvalues that are nearer than this fraction of the largest cannot be told apart.
_ROUNDING = 1e-14


class Tridiagonal:
    """The form M Mᵀ = scale Q T Qᵀ for a real matrix M, where T has a trace of one."""

    def __init__(self, matrix: np.ndarray) -> None:
        n = len(matrix)
        self.scale = np.linalg.norm(matrix) ** 2 or 1.0
        # With an idle first reflector, Q is stored as by a QR factorisation, and nothing is copied.
        self._reflectors = np.zeros((n, n + 1), order="F")
        gram = self._reflectors[:, 1:]
        blas.dsyrk(1 / self.scale, matrix.T, c=gram, trans=1, lower=1, overwrite_c=1)
        # A narrow workspace makes LAPACK use narrow panels, which suit the cache.
        _, self._diagonal, self._beside, factors, _ = lapack.dsytrd(
            gram, lower=1, lwork=max(8, n // 32) * n, overwrite_a=1
        )
        self._factors = np.append(0.0, factors)

    def all_pairs(self) -> Pairs:
        """Return the eigenvalues of M Mᵀ in rising order, and their vectors."""
        values, vectors = self._pairs_of_corner(len(self._diagonal))
        return self.scale * values, self._times_q(vectors)

    def count_above(self, floor: float) -> int:
        """Return how many eigenvalues of T exceed `floor`."""
        return int(lapack.dstebz(self._diagonal, self._beside, 1, floor, 2, 0, 0, 4, "B")[0])

    def leading_pairs(self, count: int) -> Pairs:
        """Return the `count` largest eigenvalues of M Mᵀ in rising order, and their vectors.

        T is what the Lanczos process gives, so its leading eigenvectors die away after their
        first entries. A corner of T then holds them to full precision, at a fraction of the cost.
        """
        n = len(self._diagonal)
        for size in (2 * count + 10, 3 * count + 10, 4 * count + 40, n):
            values, vectors = self._pairs_of_corner(min(size, n))
            values, vectors = values[-count:], vectors[:, -count:]
            if size >= n:
                break
            rounding = _ROUNDING * values[-1]
            is_exact = np.abs(self._beside[size - 1] * vectors[-1]).max() < rounding / 100
            if is_exact and self.count_above(values[0] - rounding) == count:
                break
        return self.scale * values, self._times_q(vectors)

    def _pairs_of_corner(self, size: int) -> Pairs:
        corner = self._diagonal[:size], self._beside[: size - 1]
        return scipy.linalg.eigh_tridiagonal(*corner, check_finite=False)

    def _times_q(self, vectors: np.ndarray) -> np.ndarray:
        """Return Q times vectors whose missing last entries are zero."""
        n, used = len(self._diagonal), len(vectors)
        result = np.zeros((n, vectors.shape[1]), order="F")
        result[:used] = vectors
        reflectors, factors = self._reflectors[:, :used], self._factors[:used]
        return lapack.dormqr("L", "N", reflectors, factors, result, 64 * n + 4160, overwrite_c=1)[0]


def gram_pairs(matrix: np.ndarray) -> Pairs:
    """Return the eigenvalues of M Mᵀ in rising order, and their vectors."""
    if _SMALL <= len(matrix) <= _LARGE and not np.iscomplexobj(matrix):
        return Tridiagonal(matrix).all_pairs()
    return np.linalg.eigh(matrix @ matrix.conj().T)


def leading_gram_pairs(matrix: np.ndarray, count: int, above: float) -> Pairs:
    """Return the `count` largest eigenpairs of M Mᵀ, less those that are not `above` a value."""
    if len(matrix) < _SMALL or np.iscomplexobj(matrix):
        values, vectors = gram_pairs(matrix)
    else:
        form = Tridiagonal(matrix)
        if above:
            count = min(count, form.count_above(min(above / form.scale, 1.5)) + 1)
        values, vectors = form.leading_pairs(count)
    kept = np.arange(len(values))[-count:]
    kept = kept[values[kept] > above]
    return values[kept], vectors[:, kept]
