"""The level of noise that is the same in all data, and independent between them."""

import math

import numpy as np

_PATCH, _ENOUGH_PATCHES = 6, 40_000


def robust_deviation(values: np.ndarray) -> float:
    """Return the standard deviation about zero, from the median size. NaN is left out."""
    sizes = np.abs(values[np.isfinite(values)])
    return float(1.4826 * np.median(sizes)) if sizes.size else 0.0


def finest_scale(values: np.ndarray, order: int = 2) -> np.ndarray:
    """Return differences along the last two axes, scaled to keep the size of white noise."""
    for axis in (-2, -1):
        if values.shape[axis] > order:
            values = np.diff(values, order, axis) / math.sqrt(math.comb(2 * order, order))
    return values


def white_level(values: np.ndarray, order: int = 2) -> float:
    """Return the noise per datum of smooth data, from their finest scale."""
    return robust_deviation(finest_scale(values, order))


def white_limit(frames: np.ndarray) -> float:
    """Return the most white noise that the frames can hold, or infinity if gaps hide the answer.

    White noise adds its variance to every eigenvalue of the patches' covariance, also the least.
    The frames may share its size, or each have it in its own units.
    """
    spreads = np.ma.masked_invalid(frames).std(axis=(1, 2), dtype=float, keepdims=True).filled(0)
    in_own_units = _least_spread(frames / np.where(spreads, spreads, 1))
    return max(_least_spread(frames), in_own_units * float(np.sqrt(np.mean(spreads**2))))


def _least_spread(frames: np.ndarray) -> float:
    step = 1 + int(np.sqrt(frames.size / _ENOUGH_PATCHES))
    # Larger patches give a closer limit, but between gaps only small ones are whole.
    for side in range(min(_PATCH, *frames.shape[1:]), 1, -1):
        windows = np.lib.stride_tricks.sliding_window_view(frames, (side, side), axis=(1, 2))
        patches = windows[:, ::step, ::step].reshape(-1, side**2)
        patches = patches[~np.isnan(patches).any(axis=1)]
        # By chance the least falls short by this fraction, as Marchenko and Pastur showed.
        if (chance := side / np.sqrt(len(patches) or 1)) <= 0.25:
            least = max(np.linalg.eigvalsh(np.cov(patches.T))[0], 0)
            return float(np.sqrt(least) / (1 - chance))
    return np.inf
