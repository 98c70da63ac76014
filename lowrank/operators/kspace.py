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
    shift = np.array(flags.shape[-2:]) // 2 * checks.flag("centered", centered)
    places = np.roll(np.arange(flags.size).reshape(flags.shape), shift, _FRAME)[flags]

    def sample(x: np.ndarray) -> np.ndarray:
        image = np.roll(np.asarray(x, dtype=complex).reshape(flags.shape), -shift, _FRAME)
        return scipy.fft.fft2(image, norm="ortho", overwrite_x=True).ravel()[places]

    def fill_with_zeros(y: np.ndarray) -> np.ndarray:
        spectrum = np.zeros(flags.size, dtype=complex)
        spectrum[places] = np.ravel(y)
        image = scipy.fft.ifft2(spectrum.reshape(flags.shape), norm="ortho", overwrite_x=True)
        return (np.roll(image, shift, _FRAME) if centered else image).ravel()

    return LinearOperator((places.size, flags.size), sample, fill_with_zeros, dtype=complex)
