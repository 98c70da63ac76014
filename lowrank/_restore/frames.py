"""Restoring one grey frame, whose scene goes on beyond its edges."""

from typing import NamedTuple

import numpy as np
import scipy.fft

from lowrank._restore.restoration import Course
from lowrank._restore.settings import Settings
from lowrank.operators.convolution import blur
from lowrank.operators.masking import mask


class Frame(NamedTuple):
    """A restored frame, what is left of its data, and how each solve went."""

    image: np.ndarray
    residual: np.ndarray
    courses: list[Course]


def restore_frame(
    data: np.ndarray,
    kernel: np.ndarray,
    settings: Settings,
    noise_rms: float | None,
    start: np.ndarray | None = None,
) -> Frame:
    """Solve for all the pixels that the kernel brings into the frame. NaN marks missing data."""
    known = ~np.isnan(data)
    if settings.needs_square_operator and known.all():
        shape, margins = data.shape, [(0, 0), (0, 0)]
        A = blur(kernel, (shape[0], shape[1]), "reflective")
    elif kernel.size == 1:
        shape, margins, A = data.shape, [(0, 0), (0, 0)], mask(known)
    else:
        # A few more unknown pixels give sizes at which the transforms are quick.
        needed = np.add(data.shape, kernel.shape) - 1
        shape = tuple(scipy.fft.next_fast_len(int(n), real=True) for n in needed)
        before = (np.array(kernel.shape) - 1) // 2
        margins = list(zip(before, shape - before - data.shape, strict=True))
        padded = np.pad(known, [(0, extra) for extra in shape - needed])
        A = mask(padded) @ blur(kernel, (shape[0], shape[1]), "unknown")
    # A keeps a constant as it is, so a pedestal can be left out. That would move the bound at zero.
    pedestal = 0.0 if settings.nonnegative else np.median(data[known])
    x0 = None if start is None else np.pad(start, margins, "edge") - pedestal
    scene, course = settings.solve(A, data[known] - pedestal, (shape[0], shape[1]), noise_rms, x0)
    scene += pedestal
    residual = data.copy()
    residual[known] -= A @ scene.ravel()
    inside = tuple(slice(low, n - high) for (low, high), n in zip(margins, shape, strict=True))
    return Frame(scene[inside], residual, [course])
