"""Eigenpairs of very many tiny symmetric matrices, on which LAPACK would mostly pay for calls."""

from itertools import combinations

import numpy as np

# So many matrices stay in the cache together.
_CHUNK = 8192


def eigenpairs(matrices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the values, and the vectors as rows, of symmetric matrices along the first two axes.

    Jacobi's rotations converge quadratically, so for two or three rows as many sweeps reach about
    single precision.
    """
    size, shape = len(matrices), matrices.shape
    matrices = matrices.reshape(size, size, -1).copy()
    vectors = np.zeros_like(matrices)
    vectors[range(size), range(size)] = 1
    for start in range(0, matrices.shape[2], _CHUNK):
        C, V = (each[..., start : start + _CHUNK] for each in (matrices, vectors))
        for p, q in size * list(combinations(range(size), 2)):
            gap = C[p, p] - C[q, q]
            angle = np.arctan2(2 * C[p, q] * np.copysign(1, gap), np.abs(gap)) / 2
            cosine, sine = np.cos(angle), np.sin(angle)
            for M in (C, C.swapaxes(0, 1), V):
                M[p], M[q] = cosine * M[p] + sine * M[q], cosine * M[q] - sine * M[p]
    return matrices[range(size), range(size)].reshape(shape[1:]), vectors.reshape(shape)
