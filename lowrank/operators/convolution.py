"""Blur by any kernel."""

import numpy as np
import scipy.fft
from numpy.typing import ArrayLike
from scipy.sparse.linalg import LinearOperator

from lowrank._core import checks
from lowrank.operators.boundary import extension


def blur(kernel: ArrayLike, shape: tuple[int, int], boundary: str = "reflective") -> LinearOperator:
    """Return the convolution with `kernel`, as `scipy.ndimage.convolve` computes it.

    Parameters
    ----------
    kernel : array_like
        The image of a point, centred at ``(rows // 2, columns // 2)``. It is not normalised.
    shape : tuple of int
        The image's (rows, columns).
    boundary : {"reflective", "zero", "periodic", "unknown"}
        What lies beyond the edge. "unknown" assumes nothing, and so returns only the pixels
        whose whole neighbourhood is in the image.

    Returns
    -------
    LinearOperator

    Examples
    --------
    >>> (blur([[0.5, 0.5]], (1, 3), "zero") @ np.array([2.0, 4.0, 8.0])).round(12)
    array([3., 6., 4.])
    """
    weights = checks.real_array("kernel", kernel)
    if weights.ndim != 2 or weights.size == 0:
        raise ValueError(f"kernel must be a two-dimensional array, not of shape {weights.shape}.")
    return Convolution(weights, checks.image_shape(shape), boundary)


class Convolution(LinearOperator):
    """Extend the image, convolve by FFT, and keep the part that did not wrap round."""

    def __init__(self, kernel: np.ndarray, shape: tuple[int, int], boundary: str) -> None:
        self._shape = shape
        self._extend = [
            extension(*pair, boundary) for pair in zip(shape, kernel.shape, strict=True)
        ]
        self._fold = [matrix.T.tocsr() for matrix in self._extend]
        self._extended = tuple(matrix.shape[0] for matrix in self._extend)
        self._is_extended = self._extended != shape
        self._fft_shape = tuple(scipy.fft.next_fast_len(n, real=True) for n in self._extended)
        self._spectrum = scipy.fft.rfft2(kernel, self._fft_shape)
        self._valid = tuple(
            slice(k - 1, n) for k, n in zip(kernel.shape, self._extended, strict=True)
        )
        self._data_shape = tuple(part.stop - part.start for part in self._valid)
        super().__init__(float, (int(np.prod(self._data_shape)), shape[0] * shape[1]))

    def _matvec(self, x: np.ndarray) -> np.ndarray:
        image = np.asarray(x, dtype=float).reshape(self._shape)
        if self._is_extended:
            image = (self._extend[1] @ (self._extend[0] @ image).T).T
        return self._filter(image, self._spectrum)[self._valid].ravel()

    def _rmatvec(self, y: np.ndarray) -> np.ndarray:
        padded = np.zeros(self._fft_shape)
        padded[self._valid] = np.reshape(y, self._data_shape)
        image = self._filter(padded, self._spectrum.conj())
        image = image[: self._extended[0], : self._extended[1]]
        if self._is_extended:
            image = (self._fold[1] @ (self._fold[0] @ image).T).T
        return image.ravel()

    def _filter(self, image: np.ndarray, spectrum: np.ndarray) -> np.ndarray:
        transformed = scipy.fft.rfft2(image, self._fft_shape)
        transformed *= spectrum
        return scipy.fft.irfft2(transformed, self._fft_shape, overwrite_x=True)
