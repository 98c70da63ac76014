"""A level of noise for each group of data, such as a band of a stack."""

import numpy as np

# Texture passes for noise the more, the more the fit takes from the data. So levels must raise
# twice the log-likelihood by this much for each degree of freedom that it has taken.
_LEAST_GAIN = 0.5
# No group's contrast over its noise counts as more than this many times the median.
_CLEAREST = 10.0


def group_levels(
    energy: np.ndarray,
    unfitted: np.ndarray,
    counts: np.ndarray,
    contrast: np.ndarray,
    last: np.ndarray,
) -> np.ndarray | None:
    """Return each group's noise, up to a factor, or None unless they differ beyond chance.

    A group has so many data, of which the fit leaves `unfitted` to the residual. The residual's
    `energy` and the scene's `contrast` are in the units of the `last` levels.
    """
    # A band that is constant, as a dead one is, says nothing of the noise.
    shown = (energy > 0) & (contrast > 0)
    if np.count_nonzero(shown) < 2:
        return None
    counts = counts[shown]
    freedom = unfitted[shown].clip(0.02 * counts, counts)
    typical = np.median(energy[shown] / freedom)
    levels = np.full(last.size, np.sqrt(typical))
    levels[shown] = np.sqrt((energy[shown] + typical) / (freedom + 1))
    variances = (levels * last)[shown] ** 2
    # Bartlett's statistic, which chance makes about as large as the number of groups.
    gain = freedom @ np.log(np.average(variances, weights=freedom) / variances)
    if gain < _LEAST_GAIN * np.sum(counts - freedom) + np.log(counts.sum()) * counts.size:
        return None
    return last * np.maximum(levels, contrast / (_CLEAREST * np.median((contrast / levels)[shown])))
