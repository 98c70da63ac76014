"""Judging a fit by what it leaves of the data, which should look like noise."""

import warnings
from typing import NamedTuple

import numpy as np

# A residual below this share of the data's spread does no visible harm, whatever it looks like.
_NEGLIGIBLE = 0.02
# A residual above this share of the data's spread means that little was explained.
_LARGE = 0.5
# The correlation of neighbours above which a residual is no longer noise.
_STRUCTURED = 0.6
# An outlier lies this many standard deviations out, and together they hold this share of the
# residual's energy.
_FAR, _OUTLYING = 8.0, 0.3


class Advice(NamedTuple):
    """The likely cause and the fix, as a sentence, for each way in which a residual can fail."""

    size: str
    structure: str
    outliers: str


def judge(
    data: np.ndarray, residual: np.ndarray, advice: Advice, weights: np.ndarray | None = None
) -> None:
    """Warn in one line if the residual is too large, has structure, or has outliers.

    The last two axes are rows and columns, or views and cells. NaN marks a missing datum.
    """
    if weights is not None:
        residual = np.where(
            weights > 0, residual * weights / np.median(weights[weights > 0]), np.nan
        )
    spread, size = float(np.nanstd(data)), float(np.sqrt(np.nanmean(residual**2)))
    if not size > _NEGLIGIBLE * spread or spread == 0:
        return
    known = residual[~np.isnan(residual)]
    far = known[np.abs(known) > _FAR * 1.4826 * np.median(np.abs(known))]
    likeness = max(_correlation(residual, axis) for axis in (-2, -1))
    if size > _LARGE * spread:
        found = f"The fit leaves {size / spread:.0%} of the data's variation unexplained."
        warnings.warn(f"{found} {advice.size}", stacklevel=2)
    elif likeness > _STRUCTURED:
        warnings.warn(f"The residual has structure, unlike noise. {advice.structure}", stacklevel=2)
    elif far @ far > _OUTLYING * (known @ known):
        warnings.warn(f"{far.size} values lie far from the fit. {advice.outliers}", stacklevel=2)


def _correlation(values: np.ndarray, axis: int) -> float:
    values = np.moveaxis(values, axis, 0)
    products = values[1:] * values[:-1]
    if np.isnan(products).all():
        return 0.0
    return float(np.nanmean(products) / np.nanmean(values**2))
