"""How close a restored image is to a reference, as each field measures it."""

from itertools import product

import numpy as np
import scipy
from numpy.typing import ArrayLike

__all__ = ["levin_psnr", "matthews", "psnr", "relative_error"]


def relative_error(image: ArrayLike, truth: ArrayLike) -> float:
    """Return ‖image − truth‖ / ‖truth‖.

    Examples
    --------
    >>> relative_error([3, 5], [3, 4])
    0.2
    """
    image, truth = _pair(image, truth)
    return float(np.linalg.norm(image - truth) / np.linalg.norm(truth))


def psnr(image: ArrayLike, truth: ArrayLike, peak: float = 1.0) -> float:
    """Return the peak signal-to-noise ratio in dB. The image is not clipped."""
    image, truth = _pair(image, truth)
    return _decibels(np.mean(np.abs(image - truth) ** 2) / peak**2)


def levin_psnr(image: ArrayLike, truth: ArrayLike, border: int = 15, reach: int = 5) -> float:
    """Return the score of Levin, Weiss, Durand and Freeman (2009), for grey images in [0, 1].

    A measured kernel fixes the image only up to a shift. So this is the PSNR without the `border`,
    after the best shift of up to `reach` pixels, in bilinear steps of a quarter.
    """
    image, truth = _pair(image, truth)
    if image.ndim != 2 or reach >= border or min(image.shape) <= 2 * border:
        raise ValueError("give grey images wider than two borders, and a reach below the border.")
    inside = truth[border:-border, border:-border]
    rows, columns = inside.shape
    lowest = np.inf
    for down, across in product(range(4), repeat=2):
        between = image[:-1] + down / 4 * np.diff(image, axis=0)
        between = between[:, :-1] + across / 4 * np.diff(between, axis=1)
        tops = range(border - reach, border + reach + (down == 0))
        lefts = range(border - reach, border + reach + (across == 0))
        for top, left in product(tops, lefts):
            wrong = between[top : top + rows, left : left + columns] - inside
            lowest = min(lowest, np.vdot(wrong, wrong))
    return _decibels(lowest / inside.size)


def matthews(image: ArrayLike, segmentation: ArrayLike) -> float:
    """Return the score of the Helsinki Tomography Challenge 2022.

    This is the Matthews correlation of the `segmentation` with the image after Otsu's threshold.
    Negative pixels count as zero, and an image of another size is resampled.
    """
    pixels, solid = np.asarray(image, dtype=float).clip(0), np.asarray(segmentation) != 0
    if pixels.shape != solid.shape:
        factors = np.divide(solid.shape, pixels.shape)
        pixels = scipy.ndimage.zoom(pixels, factors, order=1, mode="nearest", grid_mode=True)
    found = pixels > _otsu(pixels)
    if any(part.all() or not part.any() for part in (found, solid)):
        return 0.0
    return float(np.corrcoef(found.ravel(), solid.ravel())[0, 1])


def _otsu(image: np.ndarray) -> float:
    """Return the threshold with the largest variance between the two classes."""
    counts, edges = np.histogram(image, 256)
    levels = (edges[:-1] + edges[1:]) / 2
    below = np.cumsum(counts)[:-1]
    excess = np.cumsum(counts * (levels - np.average(levels, weights=counts)))[:-1]
    return float(levels[np.argmax(excess**2 / (below * (image.size - below)).clip(1))])


def _pair(image: ArrayLike, truth: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    first, second = np.asarray(image) * 1.0, np.asarray(truth) * 1.0
    if first.shape != second.shape:
        raise ValueError(f"the image has shape {first.shape}, but the truth {second.shape}.")
    return first, second


def _decibels(mean_square: float) -> float:
    return float(-10 * np.log10(mean_square)) if mean_square else np.inf
