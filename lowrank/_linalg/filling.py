"""A smooth guess at missing pixels."""

import numpy as np


def smooth_fill(frames: np.ndarray) -> np.ndarray:
    """Fill NaN pixels from ever coarser averages of the known ones in their frame."""
    import scipy.ndimage

    missing = np.isnan(frames)
    if not missing.any():
        return frames
    if frames[0].size == 1:
        return np.where(missing, np.nanmean(frames), frames)
    count, rows, columns = frames.shape
    even = np.pad(frames, [(0, 0), (0, rows % 2), (0, columns % 2)], "edge")
    blocks = even.reshape(count, even.shape[1] // 2, 2, -1, 2)
    with np.errstate(invalid="ignore"):
        coarse = np.nansum(blocks, axis=(2, 4)) / np.sum(~np.isnan(blocks), axis=(2, 4))
    enlarged = smooth_fill(coarse).repeat(2, axis=1).repeat(2, axis=2)
    smooth = scipy.ndimage.uniform_filter(enlarged, (1, 3, 3))
    return np.where(missing, smooth[:, :rows, :columns], frames)
