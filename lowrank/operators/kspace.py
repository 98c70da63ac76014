"""Samples of the Fourier transform, as in MRI."""

import numpy as np
import scipy.fft
from numpy.typing import ArrayLike
from scipy.sparse.linalg import LinearOperator

from lowrank._core import checks

_FRAME = (-2, -1)


def fourier(keep: ArrayLike, centered: bool = False) -> LinearOperator:
    """Return the operator that gives ``fft2(image, norm="ortho")[keep]``.

    Parameters
    ----------
    keep : array_like of bool
        True where k-space is sampled, in the shape of the image or of the stack. Each frame of a
        stack has its own transform.
    centered : bool
        Whether both the image and k-space have their origin in the middle, as most MRI software
        does: ``fftshift(fft2(ifftshift(image)))``. By default it is at index 0, as in NumPy.

    Returns
    -------
    LinearOperator
        It is complex, and so is an image that is solved for.

    Examples
    --------
    >>> fourier([[True, False], [False, False]]) @ np.array([1.0, 2.0, 3.0, 4.0])
    array([5.+0.j])
    """
    flags = checks.real_array("keep", keep) != 0
    if flags.ndim not in (2, 3):
        raise ValueError(f"keep must have the shape of the image or the stack, not {flags.shape}.")
    if not flags.any():
        raise ValueError("keep holds no sample; it must be True where k-space is sampled.")
    return _FourierSamples(flags, checks.flag("centered", centered))


class _FourierSamples(LinearOperator):
    def __init__(self, keep: np.ndarray, centered: bool) -> None:
        self._image_shape = keep.shape
        self._shift = np.array(keep.shape[-2:]) // 2 * centered
        self._places = np.roll(np.arange(keep.size).reshape(keep.shape), self._shift, _FRAME)[keep]
        super().__init__(complex, (self._places.size, keep.size))

    def _matvec(self, x: np.ndarray) -> np.ndarray:
        image = np.asarray(x, dtype=complex).reshape(self._image_shape)
        image = np.roll(image, -self._shift, _FRAME)
        return scipy.fft.fft2(image, norm="ortho", overwrite_x=True).ravel()[self._places]

    def _rmatvec(self, y: np.ndarray) -> np.ndarray:
        spectrum = np.zeros(self.shape[1], dtype=complex)
        spectrum[self._places] = np.ravel(y)
        image = scipy.fft.ifft2(spectrum.reshape(self._image_shape), norm="ortho", overwrite_x=True)
        return (np.roll(image, self._shift, _FRAME) if self._shift.any() else image).ravel()
