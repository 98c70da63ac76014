"""The cosine basis, in which smoothing with reflective boundaries is diagonal."""

import numpy as np
import scipy.fft


def transform(image: np.ndarray) -> np.ndarray:
    """Return the orthonormal cosine coefficients."""
    return scipy.fft.dctn(image, norm="ortho")


def filtered(image: np.ndarray, gains: np.ndarray) -> np.ndarray:
    """Multiply each cosine coefficient by its gain."""
    coefficients = transform(image)
    coefficients *= gains
    return scipy.fft.idctn(coefficients, norm="ortho", overwrite_x=True)


def inverse(coefficients: np.ndarray) -> np.ndarray:
    """Undo `transform`."""
    return scipy.fft.idctn(coefficients, norm="ortho")


def squared_frequencies(shape: tuple[int, ...]) -> np.ndarray:
    """Return ω² for each coefficient: the eigenvalues of the negative discrete Laplacian."""
    down, across = ((2 * np.sin(np.pi * np.arange(n) / (2 * n))) ** 2 for n in shape)
    return np.add.outer(down, across)
