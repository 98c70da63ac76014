"""Telling data that are wholly wrong from sharp features that are not fitted yet."""

from typing import Protocol

import numpy as np

# A residual of this many standard deviations counts half.
OUTLIER = 4.0
# Such residuals are a feature of the image if they fill this fraction of one pixel's data.
_FEATURE = 0.7


class Data(Protocol):
    """Data `b` in multiples of `unit`, with their weights already in them and in A."""

    b: np.ndarray
    unit: float
    given_weights: np.ndarray
    counted: np.ndarray

    @property
    def values(self) -> np.ndarray:
        """The data as the user gave them."""

    @property
    def acts_as_mask(self) -> bool:
        """Whether each datum has a pixel to itself."""

    def groups(self, axis: int) -> np.ndarray | None:
        """Return each datum's frame, row or column, or None if A mixes them or has only one."""

    def forward(self, X: np.ndarray) -> np.ndarray:
        """Return A X."""

    def adjoint(self, y: np.ndarray) -> np.ndarray:
        """Return Aᵀy."""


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
    sizes, values = np.abs(misses), data.values / data.unit
    # Black has no noise, so beside much of it every light would pass for an outlier.
    lit = used & (values > values[used].min() + 1e-9)
    limit = _limit(sizes[lit if lit.any() else used])
    limits = np.full(sizes.shape, limit)
    # Under a mask each datum has a pixel to itself, so no other can speak for it.
    if not data.acts_as_mask:
        confirmed = _confirmed(data, np.sign(misses) * (used & (sizes > limit)), scales)
        light = prediction / scales
        bright = np.abs(light - np.median(light[used])) * scales > limit
        features = used & (features | confirmed | bright)
        if features.any():
            limits[features] = max(_limit(sizes[features]), limit)
        limits[confirmed] = np.inf
    return 1 / (1 + (sizes / limits) ** 4), features


def line_weights(data: Data, misses: np.ndarray, used: np.ndarray) -> np.ndarray:
    """Return factors that discount a frame's column or row if it is missed as a whole.

    It takes a stack, since only the other frames can tell a stripe from a line in the scene.
    """
    factors, frames = np.ones(misses.size), data.groups(0)
    for axis in (2, 1):
        if frames is None or (places := data.groups(axis)) is None:
            continue
        shape = (frames.max() + 1, places.max() + 1)
        lines = np.ravel_multi_index((frames, places), shape)
        counts = np.bincount(lines[used], minlength=np.prod(shape))
        middles = _medians(misses[used], lines[used], counts)
        sizes = np.abs(middles * np.sqrt(counts)).reshape(shape)
        # What the scene leaves in a line, it leaves in the other frames too.
        usual = np.maximum(np.median(sizes, axis=0), np.median(sizes.flat[counts > 0]))
        factors /= 1 + (sizes / (OUTLIER * 1.4826 * usual + 1e-12)).ravel()[lines] ** 4
    return factors


def _medians(values: np.ndarray, groups: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Return the median of each group, or zero if it is empty. One sort serves them all."""
    keys = np.sort(groups + np.arctan(values) / 4)
    middles = keys[np.cumsum(counts) - 1 - counts // 2] - np.arange(counts.size)
    return np.tan(4 * middles) * (counts > 0)


def _limit(sizes: np.ndarray) -> float:
    # The upper half of the sizes is the less affected by what the image has absorbed.
    return OUTLIER * float(np.quantile(sizes, 0.8)) / 1.28 + 1e-12


def _confirmed(data: Data, signs: np.ndarray, scales: np.ndarray) -> np.ndarray:
    """Tell which of the large residuals lie round a pixel whose data are mostly missed alike."""
    coverage = data.adjoint(data.counted / scales)
    coverage[coverage <= 0.3 * np.abs(coverage).max()] = np.inf
    fractions = data.adjoint(signs / scales) / coverage
    reach = data.forward(np.sign(fractions) * (np.abs(fractions) > _FEATURE)) / scales
    return signs * reach > 0.01 * np.abs(reach).max()
