"""A blur whose kernel has rank one, as two band matrices: A(X) = T₁ X T₂ᵀ."""

import math
from collections.abc import Sequence

import numpy as np
import scipy.sparse
from numpy.typing import DTypeLike
from scipy.sparse.linalg import LinearOperator

from lowrank.operators.boundary import source_of

_PANEL_ROWS = 32


def profiles(kernel: np.ndarray, precision: DTypeLike) -> tuple[np.ndarray, np.ndarray] | None:
    """Return the column and the row whose product is a flat kernel up to rounding, if any are."""
    if kernel.ndim != 2:
        return None
    row, column = np.unravel_index(np.abs(kernel).argmax(), kernel.shape)
    down, across = kernel[:, column], kernel[row] / kernel[row, column]
    left = np.abs(kernel - np.outer(down, across)).sum()
    return (down, across) if left <= 4 * np.finfo(precision).eps * np.abs(kernel).sum() else None


def blur_matrix(profile: np.ndarray, length: int, boundary: str) -> scipy.sparse.csr_array:
    """Return the convolution of one axis."""
    rows, taps = np.indices((length, profile.size))
    columns = source_of(rows + taps - (profile.size - 1) // 2, length, boundary)
    inside = columns >= 0
    entries = (profile[::-1][taps[inside]], (rows[inside], columns[inside]))
    return scipy.sparse.csr_array(entries, shape=(length, length))


class _Band:
    """A band matrix as dense panels: BLAS speed, at a cost in step with the pixels."""

    def __init__(self, matrix: scipy.sparse.csr_array) -> None:
        self.rows, self.columns = matrix.shape
        self.dtype, self._panels = matrix.dtype, []
        for start in range(0, self.rows, _PANEL_ROWS):
            rows = slice(start, start + _PANEL_ROWS)
            used = matrix[rows].indices
            columns = slice(used.min(), used.max() + 1) if used.size else slice(1)
            self._panels.append((rows, columns, matrix[rows, columns].toarray()))

    def from_left(self, image: np.ndarray) -> np.ndarray:
        result = np.empty((len(image), self.rows, image.shape[2]), image.dtype)
        for rows, columns, panel in self._panels:
            np.matmul(panel, image[:, columns], out=result[:, rows])
        return result

    def from_right(self, image: np.ndarray) -> np.ndarray:
        result = np.empty((*image.shape[:2], self.rows), image.dtype)
        for rows, columns, panel in self._panels:
            np.matmul(image[..., columns], panel.T, out=result[..., rows])
        return result


class BandedBlur(LinearOperator):
    """The blur of each frame by T₁ and T₂, in their precision. Symmetric ones are kept once."""

    def __init__(
        self, matrices: Sequence[scipy.sparse.csr_array], frames: int, symmetric: bool = False
    ) -> None:
        self._forward = [_Band(T) for T in matrices]
        self._adjoint_bands = self._forward if symmetric else [_Band(T.T.tocsr()) for T in matrices]
        sides = zip(*(T.shape for T in matrices), strict=True)
        super().__init__(float, tuple(frames * math.prod(each) for each in sides))

    def _matvec(self, x: np.ndarray) -> np.ndarray:
        return _product(x, *self._forward)

    def _rmatvec(self, y: np.ndarray) -> np.ndarray:
        return _product(y, *self._adjoint_bands)


def _product(vector: np.ndarray, vertical: _Band, horizontal: _Band) -> np.ndarray:
    kind = np.result_type(vertical.dtype, 1j if np.iscomplexobj(vector) else 1)
    image = np.asarray(vector, kind).reshape(-1, vertical.columns, horizontal.columns)
    return horizontal.from_right(vertical.from_left(image)).ravel()
