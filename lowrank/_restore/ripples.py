"""Noticing a wrong blur. It leaves no trace in the residual: the image fits, with ripples."""

import warnings

import numpy as np

from lowrank._restore.arrays import smooth_fill
from lowrank._restore.width import apparent_width

# Limits on `_overshoot`: for a suspicion, for a scene of large shapes, and for one of fine detail,
# whose contrast a blur really does take. Sound results of these two reach 0.08 and 0.6.
_FAINT, _AMONG_SHAPES, _AMONG_DETAIL = 0.04, 0.15, 1.0
# A scene is of large shapes if blocks of this side keep that share of its spread.
_BLOCK, _KEPT = 16, 0.75
# A true Gaussian seldom looks narrower than this share of its width, whatever the scene.
_NARROWER = 0.72


def warn_of_ripples(data: np.ndarray, image: np.ndarray, gaussian: float | None) -> None:
    """Warn if the frames `image` swing too far to be the scene behind `data`."""
    ripples = _overshoot(data, image)
    if ripples <= _FAINT:
        return
    seen = None if gaussian is None else apparent_width(data)
    if gaussian is not None and seen is not None and seen < _NARROWER * gaussian:
        warnings.warn(
            f"The result has ripples, and the picture looks blurred by only about {seen:.1f} "
            'pixels; lower `gaussian`, or give `gaussian="auto"`.',
            stacklevel=2,
        )
    elif ripples > (_AMONG_SHAPES if _has_large_shapes(data) else _AMONG_DETAIL):
        warnings.warn(
            "The result has strong ripples. The stated blur may be too wide, turned or mirrored; "
            "check `psf` or `gaussian`, or raise `noise_level`.",
            stacklevel=2,
        )


def _overshoot(data: np.ndarray, image: np.ndarray) -> float:
    """Return how far the image leaves the data's range on both sides, over the data's spread.

    A restored star or a thin dark line leaves it on one side only, and ripples on both.
    """
    above, below = (image - np.nanmax(data)).clip(0), (np.nanmin(data) - image).clip(0)
    spread = np.nanstd(data) + 1e-9 * np.nanmax(np.abs(data))
    return float(np.sqrt(min(np.mean(above**2), np.mean(below**2))) / (spread or 1))


def _has_large_shapes(data: np.ndarray) -> bool:
    from scipy.ndimage import uniform_filter

    frames = smooth_fill(data)
    frames = frames - frames.mean(axis=(1, 2), keepdims=True)
    return bool(uniform_filter(frames, (1, _BLOCK, _BLOCK)).std() > _KEPT * frames.std())
