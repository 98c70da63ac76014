"""Telling data that are wholly wrong from sharp features that are not fitted yet."""

import numpy as np

from lowrank._auto.constants import FEATURE_SHARE, OUTLIER
from lowrank._auto.data import Data


def outlier_weights(
    data: Data,
    prediction: np.ndarray,
    misses: np.ndarray,
    used: np.ndarray,
    features: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Return a factor for each datum's weight, and the data that are now known as features.

    `misses` are the residuals, scaled so that their noise is even.
    """
    scales = np.where(data.counted, data.given_weights, 1)
    sizes, values = np.abs(misses), data.b / scales
    # Black has no noise, so beside much of it every light would pass for an outlier.
    lit = used & (values > values[used].min() + 1e-9)
    limit = _limit(sizes[lit if lit.any() else used])
    limits = np.full(sizes.shape, limit)
    # Under a mask each datum has a pixel to itself, so no other can speak for it.
    if not data.even_sensitivity.is_even:
        confirmed = _confirmed(data, np.sign(misses) * (used & (sizes > limit)), scales)
        light = prediction / scales
        bright = np.abs(light - np.median(light[used])) * scales > limit
        features = used & (features | confirmed | bright)
        if features.any():
            limits[features] = max(_limit(sizes[features]), limit)
        limits[confirmed] = np.inf
    return 1 / (1 + (sizes / limits) ** 4), features


def _limit(sizes: np.ndarray) -> float:
    # The upper half of the sizes is the less affected by what the image has absorbed.
    return OUTLIER * float(np.quantile(sizes, 0.8)) / 1.28 + 1e-12


def _confirmed(data: Data, signs: np.ndarray, scales: np.ndarray) -> np.ndarray:
    """Tell which of the large residuals lie round a pixel whose data are mostly missed alike."""
    coverage = data.adjoint(data.counted / scales)
    coverage[coverage <= 0.3 * np.abs(coverage).max()] = np.inf
    shares = data.adjoint(signs / scales) / coverage
    reach = data.forward(np.sign(shares) * (np.abs(shares) > FEATURE_SHARE)) / scales
    return signs * reach > 0.01 * np.abs(reach).max()
