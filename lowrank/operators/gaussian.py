"""Gaussian blur, which is separable: A(X) = T₁ X T₂ᵀ."""

import math

import numpy as np
import scipy.sparse
from scipy.sparse.linalg import LinearOperator

from lowrank._core import checks
from lowrank.operators.boundary import source_of

# Beyond this many standard deviations a Gaussian is below rounding error.
_FULL_REACH = 8.5
_PANEL_ROWS = 32


def gaussian_kernel(sigma: float, reach: float = 4.0) -> np.ndarray:
    """Return a square Gaussian kernel that sums to one.

    Parameters
    ----------
    sigma : float
        The standard deviation, in pixels.
    reach : float
        Where to cut the kernel off, in standard deviations.

    Returns
    -------
    ndarray
    """
    profile = _profile(sigma, reach)
    return np.outer(profile, profile)


def gaussian_blur(
    sigma: float, shape: tuple[int, ...], boundary: str = "reflective"
) -> LinearOperator:
    """Return the blur by a Gaussian that is not cut off.

    Parameters
    ----------
    sigma : float
        The standard deviation, in pixels.
    shape : tuple of int
        The image's (rows, columns), or (frames, rows, columns) to blur each frame of a stack.
    boundary : {"reflective", "zero", "periodic"}
        What lies beyond the edge.

    Returns
    -------
    LinearOperator
    """
    shape = checks.image_or_stack_shape(shape)
    checks.choice("boundary", boundary, ("reflective", "zero", "periodic"))
    profile = _profile(sigma, _FULL_REACH)
    vertical, horizontal = (_BandMatrix(_blur_matrix(profile, n, boundary)) for n in shape[-2:])

    return _SeparableBlur(vertical, horizontal, shape)


def _profile(sigma: float, reach: float) -> np.ndarray:
    radius = math.ceil(checks.positive("reach", reach) * checks.positive("sigma", sigma))
    profile = np.exp(-0.5 * (np.arange(-radius, radius + 1) / sigma) ** 2)
    return profile / profile.sum()


def _blur_matrix(profile: np.ndarray, length: int, boundary: str) -> scipy.sparse.csr_array:
    rows, taps = np.indices((length, profile.size))
    columns = source_of(rows + taps - profile.size // 2, length, boundary)
    inside = columns >= 0
    entries = (profile[taps[inside]], (rows[inside], columns[inside]))
    return scipy.sparse.csr_array(entries, shape=(length, length))


class _BandMatrix:
    """A symmetric band matrix as dense panels: BLAS speed, at a cost in step with the pixels."""

    def __init__(self, matrix: scipy.sparse.csr_array) -> None:
        self._panels = []
        for start in range(0, matrix.shape[0], _PANEL_ROWS):
            rows = slice(start, start + _PANEL_ROWS)
            used = matrix[rows].indices
            columns = slice(used.min(), used.max() + 1)
            self._panels.append((rows, columns, matrix[rows, columns].toarray()))

    def from_left(self, image: np.ndarray) -> np.ndarray:
        result = np.empty(image.shape, np.result_type(image, float))
        for rows, columns, panel in self._panels:
            np.matmul(panel, image[..., columns, :], out=result[..., rows, :])
        return result

    def from_right(self, image: np.ndarray) -> np.ndarray:
        result = np.empty(image.shape, np.result_type(image, float))
        for rows, columns, panel in self._panels:
            np.matmul(image[..., columns], panel.T, out=result[..., rows])
        return result


class _SeparableBlur(LinearOperator):
    def __init__(
        self, vertical: _BandMatrix, horizontal: _BandMatrix, shape: tuple[int, ...]
    ) -> None:
        self._vertical, self._horizontal, self._image_shape = vertical, horizontal, shape
        super().__init__(float, (math.prod(shape),) * 2)

    def _matvec(self, x: np.ndarray) -> np.ndarray:
        image = np.reshape(x, self._image_shape)
        return self._horizontal.from_right(self._vertical.from_left(image)).ravel()

    # An even kernel gives a symmetric matrix under all three boundaries.
    _rmatvec = _matvec
