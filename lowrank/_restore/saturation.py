"""The level at which a camera has cut off the light."""

import logging

import numpy as np

logger = logging.getLogger(__name__)

# A cut-off top has at least so many pixels, in a picture with at least so many levels.
_FEWEST_PIXELS, _FEWEST_LEVELS = 4, 200
# The pixels round it lie this share of the range below it. A blurred plateau is met more gently.
_STEEP = 0.02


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
