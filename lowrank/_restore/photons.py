"""Noise that grows with the light, measured where the blur has left nothing else.

A fit that takes such noise for even finds the level of the dark background, and turns the noise of
the bright parts into speckles. Under a wide blur the finest scale of the data is pure noise, so its
size at each brightness can be read off before the solve.
"""

import math

import numpy as np

from lowrank._restore.arrays import smooth_fill

# The pixels fall into classes of brightness at these quantiles, and a class needs this many.
_QUANTILES = np.array([0, 0.25, 0.5, 0.75, 0.9, 0.97, 0.995, 1])
_FEWEST, _MOST = 60, 1_000_000
# The blur must leave at most this share of a point's finest scale.
_MOST_LEFT = 0.1
# Noise is white if two scales agree within this ratio, and uneven above that ratio of classes.
_WHITE, _UNEVEN = 1.3, 2.5
# No pixel counts as this many times quieter than the brightest ones.
_WIDEST = 10
# Below this share of the range of brightness, the finest scale may hold only rounding errors.
_FAINTEST = 2e-3


def photon_weights(data: np.ndarray, kernels: np.ndarray) -> np.ndarray | None:
    """Return the inverse of each pixel's noise, over that of their mean, or None if it is even."""
    from scipy.ndimage import uniform_filter

    point = np.pad(kernels, [(0, 0)] * (kernels.ndim - 2) + [(4, 4)] * 2)
    left = np.linalg.norm(_finest(point, 4)) / np.linalg.norm(point)
    if left > _MOST_LEFT or min(data.shape[1:]) < 5:
        return None
    light = uniform_filter(smooth_fill(data), (1, 5, 5))
    fine, finest = _finest(data, 2)[:, 1:-1, 1:-1], _finest(data, 4)
    samples = np.array([light[:, 2:-2, 2:-2], fine, finest]).reshape(3, -1)
    samples = samples[:, :: samples.shape[1] // _MOST + 1]
    samples = samples[:, ~np.isnan(samples[2])]
    samples = samples[:, np.argsort(samples[0])]
    count = samples.shape[1]
    ends = [int(share * count) for share in _QUANTILES[1:-1] if (1 - share) * count >= _FEWEST]
    if len(ends) < 3:
        return None
    classes = np.split(samples, ends, axis=1)
    brightness = [np.median(each[0]) for each in classes]
    coarser, noise = np.transpose([np.median(np.abs(each[1:]), axis=1) for each in classes])
    noise = np.maximum.accumulate(noise)
    is_noise = coarser[-1] < _WHITE * noise[-1] and noise[-1] > _FAINTEST * np.ptp(brightness)
    if not (is_noise and noise[-1] > _UNEVEN * noise[0]):
        return None
    variance = np.interp(light, brightness, noise.clip(noise[-1] / _WIDEST) ** 2)
    # Beyond the last class, the variance goes on in proportion to the light.
    variance *= np.maximum((light - brightness[0]) / np.ptp(brightness), 1)
    return np.sqrt(variance.mean() / variance)


def residual_weights(data: np.ndarray, residual: np.ndarray) -> np.ndarray:
    """Return the weights that make a residual of photon noise even, for judging it."""
    fitted = np.nan_to_num(data - residual, nan=np.nanmedian(data))
    light = (fitted - np.median(fitted)).clip(0)
    bright = (light > np.quantile(light, 0.99)) & ~np.isnan(residual)
    gain = np.median(residual[bright] ** 2 / light[bright]) if bright.any() else 0.0
    return (np.nanmedian(residual**2) + gain * light + np.finfo(float).tiny) ** -0.5


def _finest(frames: np.ndarray, order: int) -> np.ndarray:
    """Return differences of that order along rows and columns, which keep white noise's size."""
    return np.diff(np.diff(frames, order, axis=-1), order, axis=-2) / math.comb(2 * order, order)
