"""The cosine basis of each frame, in which smoothing with reflective boundaries is diagonal."""

import numpy as np
import scipy.fft

_AXES = (-2, -1)


def transform(image: np.ndarray) -> np.ndarray:
    """Return the orthonormal cosine coefficients, in single precision."""
    return scipy.fft.dctn(image.astype(np.float32), axes=_AXES, norm="ortho", overwrite_x=True)


def filtered(image: np.ndarray, gains: np.ndarray) -> np.ndarray:
    """Multiply each cosine coefficient by its gain."""
    coefficients = transform(image)
    coefficients *= gains
    return scipy.fft.idctn(coefficients, axes=_AXES, norm="ortho", overwrite_x=True)


def frequencies(length: int) -> np.ndarray:
    """Return the frequency of each coefficient along one axis, in radians per pixel."""
    return np.pi * np.arange(length) / length


def laplacian(shape: tuple[int, ...]) -> np.ndarray:
    """Return the eigenvalues of the negative discrete Laplacian of one frame."""
    down, across = (2 - 2 * np.cos(frequencies(n)) for n in shape[-2:])
    return np.add.outer(down, across).astype(np.float32)
