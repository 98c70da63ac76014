"""The level at which a camera has cut off the light."""

import logging

import numpy as np

from lowrank._core import checks
from lowrank._restore.findings import Findings
from lowrank._restore.options import Options, report_unused

logger = logging.getLogger(__name__)

# A cut-off top has at least so many pixels, in a picture with at least so many levels.
_FEWEST_PIXELS, _FEWEST_LEVELS = 4, 200
# The pixels round it lie this fraction of the range below it. A blurred plateau is met more gently.
_STEEP = 0.02


def settle_ceiling(
    stated: float | None,
    frames: np.ndarray,
    dtype: np.dtype | None,
    options: Options,
    findings: Findings,
) -> float | None:
    """Return the ceiling to solve with: as stated, or as blurred integers of that type show it."""
    ceiling = options.ceiling if stated is None else checks.number("ceiling", stated)
    is_usable = options.method_takes("ceiling")
    if ceiling is None:
        return (
            ceiling_of(frames, dtype)
            if is_usable and dtype is not None and dtype.kind in "iu"
            else None
        )
    saturated = np.mean(frames[~np.isnan(frames)] >= ceiling)
    if saturated and not is_usable:
        report_unused("ceiling", "with this method, which takes every pixel as measured", findings)
    elif saturated > 0.5:
        findings.add(
            "mostly_saturated",
            f"{saturated:.0%} of the pixels reach the ceiling of {ceiling:g}, so they say little; "
            "check that `ceiling` is in the picture's units.",
            "ceiling",
        )
    return ceiling if is_usable and 0 < saturated < 1 else None


def ceiling_of(frames: np.ndarray, dtype: np.dtype) -> float:
    """Return the value at which blurred frames of integers saturate. NaN marks a missing pixel."""
    from scipy.ndimage import binary_dilation

    top = np.nanmax(frames)
    # A camera of 12 or 14 bits does not fill its type's range.
    full = float(min(2 ** max(int(top).bit_length(), 8) - 1, np.iinfo(dtype).max))
    levels, at_top = top - np.nanmin(frames), frames == top
    if top == full or levels < _FEWEST_LEVELS:
        return full
    # Shifted bits or a subtracted black level put the top anywhere.
    round_it = binary_dilation(at_top, np.ones((1, 3, 3))) & (frames < top)
    flat = np.count_nonzero(at_top[..., 1:] & at_top[..., :-1])
    is_flat = flat >= _FEWEST_PIXELS and round_it.any()
    if not is_flat or top - np.median(frames[round_it]) < _STEEP * levels:
        return full
    logger.info("The picture is cut off at %d, which was taken for its `ceiling`.", top)
    return float(top)
