"""Large pictures and stacks as overlapping tiles, so that time and memory grow with the pixels."""

import logging
import math
import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from dataclasses import replace
from functools import reduce
from itertools import product

import numpy as np

from lowrank._restore.arrays import smooth_fill
from lowrank._restore.frames import Job, Restored, restore_whole
from lowrank._restore.restoration import Course

logger = logging.getLogger(__name__)

# One solve takes at most this many pixels in a frame, and this many in all.
_LARGEST_FRAME, _LARGEST_STACK = 600 * 600, 2_500_000
# Above this many pixels in a frame, the full effort would take many minutes for a small gain.
_LARGEST_AT_FULL_EFFORT = 2048 * 2048
_SIDE, _VOLUME_SIDE = 352, 128
_LEAST_OVERLAP = 16
_NOISE_SAMPLES = 4
_FEWEST_KNOWN = 0.01

Window = tuple[slice, ...]


def restore(job: Job) -> Restored:
    """Solve a small job whole, and a large one as tiles, in parallel, that fade into each other."""
    data, settings = job.data, job.settings
    if data[0].size <= _LARGEST_FRAME and data.size <= _LARGEST_STACK:
        return restore_whole(job)
    depth, *sides = (min(length, _spread(job.kernels[0])) for length in job.reach)
    overlaps = [0 if depth == 1 else depth, *(_LEAST_OVERLAP + side for side in sides)]
    windows = _windows(data, overlaps)
    if data[0].size > _LARGEST_AT_FULL_EFFORT and settings.option("quick") is False:
        logger.info("So large a picture is solved as with `quick=True`.")
        settings = settings.with_options(quick=True)
    job = replace(job, settings=replace(settings, progress=False))
    if job.noise_rms is None:
        job = replace(job, noise_rms=_estimate_noise(job, windows))
    tiles = _in_parallel(lambda window: restore_whole(job.part(window)), windows, settings.progress)

    # The smooth fill shows only in a hole that swallows whole tiles.
    weight = np.full(data.shape, 1e-9)
    image, residual = weight * smooth_fill(data), np.zeros(data.shape)
    courses: list[Course] = []
    for window, tile in zip(windows, tiles, strict=True):
        fade = reduce(np.multiply.outer, map(_fade, window, data.shape, overlaps))
        image[window] += fade * tile.image
        residual[window] += fade * tile.residual
        weight[window] += fade
        courses += tile.courses
    residual[np.isnan(data)] = np.nan
    image /= weight
    residual /= weight
    return Restored(settings.clip(image), residual, courses)


def _spread(kernel: np.ndarray) -> int:
    """Return twice the side of a square or cube with as many pixels as carry the kernel."""
    carrying = np.abs(kernel).sum() ** 2 / np.sum(kernel**2)
    return 2 * math.ceil(carrying ** (1 / kernel.ndim))


def _windows(data: np.ndarray, overlaps: list[int]) -> list[Window]:
    """Return the tiles that hold enough data to be solved."""
    side = _VOLUME_SIDE if overlaps[0] else _SIDE
    rows, columns = (_spans(data.shape[axis], side, overlaps[axis]) for axis in (1, 2))
    most_frames = max(_LARGEST_STACK // data[0, rows[0], columns[0]].size, 4)
    windows = list(product(_spans(len(data), most_frames, overlaps[0]), rows, columns))
    known = np.array([np.mean(~np.isnan(data[window])) for window in windows])
    return [windows[index] for index in np.flatnonzero(known > _FEWEST_KNOWN * known.max())]


def _spans(length: int, side: int, overlap: int) -> list[slice]:
    count = max(math.ceil((length - overlap) / (max(side, 4 * overlap) - overlap)), 1)
    starts = np.linspace(0, max(length - overlap, 0), count + 1).round().astype(int)
    return [slice(starts[i], min(starts[i + 1] + overlap, length)) for i in range(count)]


def _fade(span: slice, length: int, overlap: int) -> np.ndarray:
    position = np.arange(span.start, span.stop) + 0.5
    rise = position - span.start if span.start > 0 else np.inf
    fall = span.stop - position if span.stop < length else np.inf
    inwards = np.minimum(np.minimum(rise, fall) / max(overlap, 0.5), np.ones(position.size))
    return np.sin(np.pi / 2 * inwards**2) ** 2 + 1e-3


def _estimate_noise(job: Job, windows: list[Window]) -> float:
    """Return the median of the estimates in a few tiles, leaving out flat ones."""
    varied = [w for w in windows if np.nanmin(job.data[w]) < np.nanmax(job.data[w])] or windows
    picks = np.unique(
        ((np.arange(_NOISE_SAMPLES) + 0.5) * len(varied) / _NOISE_SAMPLES).astype(int)
    )
    job = replace(job, settings=job.settings.for_noise())
    tiles = _in_parallel(
        lambda window: restore_whole(job.part(window)),
        [varied[index] for index in picks],
        progress=False,
    )
    return float(np.median([tile.courses[0].noise_rms for tile in tiles]))


def _in_parallel(
    work: Callable[[Window], Restored], windows: Sequence[Window], progress: bool
) -> Iterator[Restored]:
    from threadpoolctl import threadpool_info, threadpool_limits
    from tqdm import tqdm

    # As many workers as BLAS would have used, which honours OMP_NUM_THREADS and the like.
    workers = max((pool["num_threads"] for pool in threadpool_info()), default=os.cpu_count() or 1)
    context = copy_context()  # It leads the warnings of each tile to those of the task.
    with threadpool_limits(1), ThreadPoolExecutor(workers) as pool:
        try:
            tiles = pool.map(lambda window: context.copy().run(work, window), windows)
            yield from tqdm(tiles, total=len(windows), unit="tile", disable=not progress)
        finally:
            pool.shutdown(cancel_futures=True)
