"""Testing a fit by what it leaves of the data, which should look like noise."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lowrank._noise import robust_deviation
from lowrank._restore.findings import Finding

# These three are fractions of the data's spread. A residual below the first does no visible harm,
# whatever it looks like. Above the second it must be as rough as noise, and above the third not
# even that excuses it.
_NEGLIGIBLE, _LARGE, _EVERYTHING = 0.02, 0.5, 0.9
# The correlations of neighbours up to which a large residual, and any other, passes for noise.
_ROUGH, _STRUCTURED = 0.25, 0.6
# An outlier lies this many standard deviations out, and by at least this fraction of the data's
# spread. Outliers matter if they hold that fraction of the residual's energy.
_FAR, _VISIBLE, _OUTLYING = 8.0, 0.3, 0.25


class Advice(NamedTuple):
    """A sentence with the likely cause of a poor fit and its fix, and the option that it names."""

    text: str
    option: str | None = None


def check_residual(
    data: np.ndarray,
    residual: np.ndarray,
    weights: np.ndarray | None,
    on_misfit: Advice,
    on_outliers: Advice | None,
) -> Finding | None:
    """Return a finding if the residual has outliers, is too large, or has structure.

    The last two axes are rows and columns, or views and cells. NaN marks a missing datum.
    `on_outliers` is None if the solve has allowed for them.
    """
    if weights is not None:
        relative = weights / np.median(weights[weights > 0])
        residual = np.where(weights > 0, residual * relative, np.nan)
    spread, sizes = np.nanstd(data), np.abs(residual)
    if not np.nansum(sizes**2) > 0 or spread <= 1e-12 * np.nanmax(np.abs(data)):
        return None
    # Each frame may have its own noise.
    own = np.vectorize(robust_deviation, signature="(m,n)->()")(residual)[..., None, None]
    is_far = sizes > np.maximum(_FAR * own.clip(robust_deviation(residual)), _VISIBLE * spread)
    far = residual * is_far
    # A patch that is missed as a whole is structure, however far off it is.
    if np.nansum(far**2) > _OUTLYING * np.nansum(sizes**2) and _likeness(far, min) < _STRUCTURED:
        if on_outliers is not None:
            found = f"The fit misses {np.count_nonzero(is_far)} of the values by far."
            return Finding("outliers", f"{found} {on_outliers.text}", on_outliers.option)
        residual = np.where(is_far, np.nan, residual)
    size, likeness = np.sqrt(np.nanmean(residual**2)) / spread, _likeness(residual, max)
    if size > _EVERYTHING or (size > _LARGE and likeness > _ROUGH):
        found = f"The fit leaves {size:.0%} of the data's variation unexplained."
        return Finding("large_residual", f"{found} {on_misfit.text}", on_misfit.option)
    if size > _NEGLIGIBLE and likeness > _STRUCTURED:
        found = "The residual has structure, unlike noise."
        return Finding("structured_residual", f"{found} {on_misfit.text}", on_misfit.option)
    return None


def _likeness(values: np.ndarray, choose: Callable[[list[float]], float]) -> float:
    """Return one of the two correlations of neighbours: along the rows, or along the columns."""
    correlations = []
    for lines in (values, values.swapaxes(-2, -1)):
        first, second = lines[..., 1:], lines[..., :-1]
        energy = np.nansum(first**2 + second**2)
        correlations.append(float(2 * np.nansum(first * second) / energy) if energy else 0.0)
    return choose(correlations)
