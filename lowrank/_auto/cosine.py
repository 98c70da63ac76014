"""The cosine basis of each frame, in which smoothing with reflective boundaries is diagonal."""

from functools import reduce

import numpy as np
import scipy.fft


def frame_axes(image: np.ndarray) -> tuple[int, ...]:
    """Return the axes within a frame: two, or three if the frame is a volume."""
    return tuple(range(1, image.ndim))


def transform(image: np.ndarray) -> np.ndarray:
    """Return the orthonormal cosine coefficients, in single precision."""
    axes = frame_axes(image)
    return scipy.fft.dctn(image.astype(np.float32), axes=axes, norm="ortho", overwrite_x=True)


def filtered(image: np.ndarray, gains: np.ndarray) -> np.ndarray:
    """Multiply each cosine coefficient by its gain."""
    coefficients = transform(image)
    coefficients *= gains
    return scipy.fft.idctn(coefficients, axes=frame_axes(image), norm="ortho", overwrite_x=True)


def frequencies(length: int) -> np.ndarray:
    """Return the frequency of each coefficient along one axis, in radians per pixel."""
    return np.pi * np.arange(length) / length


def laplacian(shape: tuple[int, ...]) -> np.ndarray:
    """Return the eigenvalues of the negative discrete Laplacian of one frame."""
    return reduce(np.add.outer, (2 - 2 * np.cos(frequencies(n)) for n in shape)).astype(np.float32)
