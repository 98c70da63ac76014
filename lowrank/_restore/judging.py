"""Judging a fit by what it leaves of the data, which should look like noise."""

import warnings
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

# These three are shares of the data's spread. A residual below the first does no visible harm,
# whatever it looks like. Above the second it must be as rough as noise, and above the third not
# even that excuses it.
_NEGLIGIBLE, _LARGE, _EVERYTHING = 0.02, 0.5, 0.9
# The correlations of neighbours up to which a large residual, and any other, passes for noise.
_ROUGH, _STRUCTURED = 0.25, 0.6
# An outlier lies this many standard deviations out, and by at least this share of the data's
# spread. Outliers matter if they hold that share of the residual's energy.
_FAR, _VISIBLE, _OUTLYING = 8.0, 0.3, 0.25


class Advice(NamedTuple):
    """The likely cause and the fix, as a sentence, for each way in which a residual can fail.

    `outliers` is None if the solve has allowed for them.
    """

    size: str
    structure: str
    outliers: str | None


def judge(
    data: np.ndarray, residual: np.ndarray, advice: Advice, weights: np.ndarray | None = None
) -> bool:
    """Pass the residual, or warn in one line that it has outliers, is too large, or has structure.

    The last two axes are rows and columns, or views and cells. NaN marks a missing datum.
    """
    if weights is not None:
        relative = weights / np.median(weights[weights > 0])
        residual = np.where(weights > 0, residual * relative, np.nan)
    spread, sizes = np.nanstd(data), np.abs(residual)
    if not np.nansum(sizes**2) > 0 or spread <= 1e-12 * np.nanmax(np.abs(data)):
        return True
    is_far = sizes > max(_FAR * 1.4826 * np.nanmedian(sizes), _VISIBLE * spread)
    far = residual * is_far
    # A patch that is missed as a whole is structure, however far off it is.
    has_outliers = (
        np.nansum(far**2) > _OUTLYING * np.nansum(sizes**2) and _likeness(far, min) < _STRUCTURED
    )
    if has_outliers and advice.outliers is None:
        residual, has_outliers = np.where(is_far, np.nan, residual), False
    size, likeness = np.sqrt(np.nanmean(residual**2)) / spread, _likeness(residual, max)
    if has_outliers:
        found = f"The fit misses {np.count_nonzero(is_far)} of the values by far. {advice.outliers}"
    elif size > _EVERYTHING or (size > _LARGE and likeness > _ROUGH):
        found = f"The fit leaves {size:.0%} of the data's variation unexplained. {advice.size}"
    elif size > _NEGLIGIBLE and likeness > _STRUCTURED:
        found = f"The residual has structure, unlike noise. {advice.structure}"
    else:
        return True
    warnings.warn(found, stacklevel=2)
    return False


def _likeness(values: np.ndarray, choose: Callable[[list[float]], float]) -> float:
    """Return one of the two correlations of neighbours: along the rows, or along the columns."""
    correlations = []
    for lines in (values, values.swapaxes(-2, -1)):
        first, second = lines[..., 1:], lines[..., :-1]
        energy = np.nansum(first**2 + second**2)
        correlations.append(float(2 * np.nansum(first * second) / energy) if energy else 0.0)
    return choose(correlations)
