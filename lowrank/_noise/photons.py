"""Noise that grows with the light.

A fit that takes such noise for even finds the level of the dark background, and turns the noise of
the bright parts into speckles. Under a wide blur the finest scale of the data is pure noise, so its
size at each brightness can be read off before the solve. Otherwise it takes a residual.
"""

import numpy as np

from lowrank._linalg.filling import smooth_fill
from lowrank._noise.outliers import OUTLIER, Data
from lowrank._noise.white import finest_scale

# The pixels fall into classes of brightness at these quantiles, and a class needs this many.
_QUANTILES = np.array([0, 0.25, 0.5, 0.75, 0.9, 0.97, 0.995, 1])
_FEWEST, _MOST = 60, 1_000_000
# The blur must leave at most this fraction of a point's finest scale.
_MOST_LEFT = 0.1
# Noise is white if two scales agree within this ratio, and uneven above that ratio of classes.
_WHITE, _UNEVEN = 1.3, 2.5
# No pixel counts as this many times quieter than the brightest ones.
_WIDEST = 10
# Below this fraction of the range of brightness, the finest scale may hold only rounding errors.
_FAINTEST = 2e-3
_BRIGHTNESS_CLASSES = 24
# The width in pixels over which neighbours tell a pixel's light.
_SURROUNDINGS = 1.5
# In a fit to the residual, the darkest datum has at most this many times the least weight.
_WIDEST_RATIO = 1e3


def photon_weights(data: np.ndarray, kernels: np.ndarray) -> np.ndarray | None:
    """Return the inverse of each pixel's noise, over that of their mean, or None if it is even."""
    from scipy.ndimage import uniform_filter

    point = np.pad(kernels, [(0, 0)] * (kernels.ndim - 2) + [(4, 4)] * 2)
    left = np.linalg.norm(finest_scale(point, 4)) / np.linalg.norm(point)
    if left > _MOST_LEFT or min(data.shape[1:]) < 5:
        return None
    light = uniform_filter(smooth_fill(data), (1, 5, 5))
    fine, finest = finest_scale(data, 2)[:, 1:-1, 1:-1], finest_scale(data, 4)
    samples = np.array([light[:, 2:-2, 2:-2], fine, finest]).reshape(3, -1)
    samples = samples[:, :: samples.shape[1] // _MOST + 1]
    samples = samples[:, ~np.isnan(samples[2])]
    if not (classes := [samples[:, members] for members in _classes(samples[0])]):
        return None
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


def photon_limit(frames: np.ndarray) -> float:
    """Return the most photon noise that unblurred frames can hold, as a root mean square.

    The variance is a line in the light, and the scene can only add to the finest scale. So the line
    lies below each chord between two classes of brightness, and classes full of edges do not count.
    """
    if min(frames.shape[1:]) < 3:
        return np.inf
    windows = np.lib.stride_tricks.sliding_window_view(frames, (3, 3), axis=(1, 2))
    light, highest = windows.mean(axis=(3, 4)), windows.max(axis=(3, 4))
    # Neither gaps, saturated pixels nor padding show the noise.
    shown = (light < highest) & (highest < np.nanmax(frames))
    light, squares = light[shown], finest_scale(frames)[shown] ** 2
    if not (classes := _classes(light)):
        return np.inf
    offsets, variances = np.transpose([(light[k].mean(), squares[k].mean()) for k in classes])
    offsets -= light.mean()
    dark, bright = np.ix_(offsets <= 0, offsets > 0)
    share = offsets[bright] / (offsets[bright] - offsets[dark])
    chords = share * variances[dark] + (1 - share) * variances[bright]
    return float(np.sqrt(chords.min(initial=np.inf)))


def _classes(light: np.ndarray) -> list[np.ndarray]:
    """Return the indices in each class of brightness, darkest first, or none if too few fill."""
    count = light.size
    ends = [int(share * count) for share in _QUANTILES[1:-1] if (1 - share) * count >= _FEWEST]
    return np.split(np.argsort(light), ends) if len(ends) >= 3 else []


def picks_pixels(data: Data) -> bool:
    """Tell whether each datum sees only one row and one column."""
    return data.groups(1) is not None and data.groups(2) is not None


def surrounding_light(data: Data) -> np.ndarray | None:
    """Return the mean of each datum's neighbours, or None unless each datum sees one pixel.

    Without a blur a prediction follows its own datum. Weights from it would favour the dark data,
    and light would be lost.
    """
    from scipy.ndimage import gaussian_filter

    if not picks_pixels(data):
        return None

    def of_others(values: np.ndarray) -> np.ndarray:
        X = data.adjoint(values)
        widths, point = (0, *[_SURROUNDINGS] * (X.ndim - 1)), np.zeros(X.shape)
        point[0, *(n // 2 for n in X.shape[1:])] = 1
        own = gaussian_filter(point, widths, mode="constant").max()
        return data.forward(gaussian_filter(X, widths, mode="constant") - own * X)

    weights = np.where(data.counted, data.given_weights, 1)
    return of_others(data.b) / (of_others(data.counted * weights) + 1e-12)


def photon_variance(
    light: np.ndarray, residual: np.ndarray, unfitted: np.ndarray, used: np.ndarray, robust: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Return each datum's variance over their mean, and the fraction of it that is not there.

    The variance is read noise plus gain times light, in the ratio that is most likely given the
    residuals in classes of brightness. The ratio is capped, which credits black with a noise that
    it does not have.
    """
    light = (light - np.quantile(light[used], 0.02)).clip(0)
    light /= (top := light[used].max() or 1)
    classes = (np.log1p(1e4 * light[used]) * _BRIGHTNESS_CLASSES / np.log(1e4)).astype(int)
    counts = np.bincount(classes)
    squares = residual[used] ** 2
    for _ in range(3 * robust):
        squares = squares.clip(
            0, OUTLIER**2 * (np.bincount(classes, squares) / counts.clip(1))[classes]
        )
    freedom = np.bincount(classes, unfitted[used]).clip(0.02 * counts)
    brightness = np.bincount(classes, light[used]) / counts.clip(1)
    ratios = np.geomspace(1e-2, 1e6, 65)
    shapes = 1 + np.outer(ratios, brightness)
    energy = (np.bincount(classes, squares) / shapes).sum(axis=1) + 1e-300
    likeliest = ratios[np.argmin(freedom.sum() * np.log(energy) + np.log(shapes) @ freedom)]
    # The light is known only to the error of its prediction, which is large for a few photons.
    gain = squares.sum() / freedom.sum() / (light[used].mean() + 1 / likeliest) / top**2
    faintest = gain * (1 - freedom.sum() / counts.sum())
    dark = max(1 / likeliest, 1 / _WIDEST_RATIO, faintest)
    variance = light + dark
    return variance / variance[used].mean(), used * (dark - 1 / likeliest) / variance
