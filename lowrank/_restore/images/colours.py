"""Colour pictures, for a method that cannot learn how colours go together."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from lowrank._restore.images.posing import Frames, Solved

# Brightness and two differences of colour. The rows are orthonormal, so white noise stays white.
_OPPONENTS = np.array([[1, 1, 1], [1, 0, -1], [1, -2, 1]]) / np.sqrt([[3], [2], [6]])


def solve_by_colour(frames: Frames, solve: Callable[[Frames], Solved]) -> Solved:
    """Give `solve` one grey picture at a time."""
    data, gaps = frames.data, np.isnan(frames.data)
    # Detail is mostly in the brightness, so mixing the colours separates it from the noise.
    is_limited = frames.bounds or frames.ceiling is not None
    mixes = len(data) == len(_OPPONENTS) and len(frames.kernels) == 1 and not is_limited
    mixes = mixes and bool((gaps == gaps[0]).all())
    if mixes:
        frames = replace(frames, data=np.tensordot(_OPPONENTS, data, 1))
    parts = [solve(frames[i : i + 1,]) for i in range(len(data))]
    image, residual = (np.concatenate([part[field] for part in parts]) for field in (0, 1))
    variances = [part.variance for part in parts if part.variance is not None]
    variance = np.concatenate(variances) if variances else None
    if mixes:
        image, residual = (np.tensordot(_OPPONENTS.T, array, 1) for array in (image, residual))
        variance = None if variance is None else np.tensordot(_OPPONENTS.T**2, variance, 1)
    summaries = [summary for part in parts for summary in part.summaries]
    return Solved(image, residual, summaries, variance)
