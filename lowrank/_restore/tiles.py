"""Large photographs as overlapping tiles, so that time and memory grow with the pixels."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from lowrank._auto.method import Auto
from lowrank._restore.frames import Frame, restore_frame
from lowrank._restore.restoration import Course
from lowrank._restore.settings import Settings

LARGEST_WHOLE = 600 * 600
_SIDE = 352
_NOISE_SAMPLES = 4
# A tile starts from the data and knows the noise, so a short run is enough.
_CYCLES, _CYCLE_LENGTH = 4, 10
_FEWEST_KNOWN = 0.01

Window = tuple[slice, slice]


def restore_tiled(
    data: np.ndarray, kernel: np.ndarray, settings: Settings, noise_rms: float | None
) -> Frame:
    """Restore the tiles in parallel, and fade each into its neighbours."""
    overlaps = [16 + min(side, 2 * _spread(kernel)) for side in kernel.shape]
    spans = [_spans(n, overlap) for n, overlap in zip(data.shape, overlaps, strict=True)]
    windows = [(rows, columns) for rows in spans[0] for columns in spans[1]]
    share_known = [np.mean(~np.isnan(data[window])) for window in windows]
    windows = [
        w
        for w, share in zip(windows, share_known, strict=True)
        if share > _FEWEST_KNOWN * max(share_known)
    ]
    start, quiet = smooth_fill(data), replace(settings, progress=False)
    if noise_rms is None:
        noise_rms = _estimate_noise(data, kernel, windows)
    is_auto = settings.method.estimates_noise
    if settings.method == Auto():
        quiet = replace(
            quiet, method=replace(quiet.method, cycles=_CYCLES, cycle_length=_CYCLE_LENGTH)
        )

    def restore(window: Window) -> Frame:
        x0 = start[window] if is_auto else None
        return restore_frame(data[window], kernel, quiet, noise_rms, x0)

    # The smooth fill shows only in a hole that swallows whole tiles.
    weight = np.full(data.shape, 1e-9)
    image = weight * (start.clip(0) if settings.nonnegative else start)
    residual = np.zeros(data.shape)
    courses: list[Course] = []
    for window, tile in zip(
        windows, _in_parallel(restore, windows, settings.progress), strict=True
    ):
        fade = np.outer(*map(_fade, window, data.shape, overlaps))
        image[window] += fade * tile.image
        residual[window] += fade * tile.residual
        weight[window] += fade
        courses += tile.courses
    residual[np.isnan(data)] = np.nan
    return Frame(image / weight, residual / weight, courses)


def smooth_fill(data: np.ndarray) -> np.ndarray:
    """Fill NaN pixels from ever coarser averages of the known ones."""
    import scipy.ndimage

    missing = np.isnan(data)
    if not missing.any():
        return data
    even = np.pad(data, [(0, n % 2) for n in data.shape], "edge")
    blocks = even.reshape(even.shape[0] // 2, 2, -1, 2)
    with np.errstate(invalid="ignore"):
        coarse = np.nansum(blocks, axis=(1, 3)) / np.sum(~np.isnan(blocks), axis=(1, 3))
    enlarged = smooth_fill(coarse).repeat(2, axis=0).repeat(2, axis=1)
    smooth = scipy.ndimage.uniform_filter(enlarged, 3)
    return np.where(missing, smooth[: data.shape[0], : data.shape[1]], data)


def _spread(kernel: np.ndarray) -> int:
    """Return the side of a square with as many pixels as effectively carry the kernel."""
    return int(np.ceil(np.sqrt(np.abs(kernel).sum() ** 2 / np.sum(kernel**2))))


def _spans(length: int, overlap: int) -> list[slice]:
    count = -(-(length - overlap) // (max(_SIDE, 4 * overlap) - overlap)) if length > overlap else 1
    starts = np.linspace(0, length - overlap, count + 1).round().astype(int)
    return [slice(starts[i], starts[i + 1] + overlap) for i in range(count)]


def _fade(span: slice, length: int, overlap: int) -> np.ndarray:
    position = np.arange(span.start, span.stop) + 0.5
    rise = (position - span.start) / overlap if span.start > 0 else np.ones(position.size)
    fall = (span.stop - position) / overlap if span.stop < length else np.ones(position.size)
    return np.sin(np.pi / 2 * np.minimum(rise, fall).clip(0, 1) ** 2) ** 2 + 1e-3


def _estimate_noise(data: np.ndarray, kernel: np.ndarray, windows: list[Window]) -> float:
    """Return the median of `auto`'s estimates in a few tiles, leaving out flat ones."""
    varied = [w for w in windows if np.nanmin(data[w]) < np.nanmax(data[w])] or windows
    picks = np.unique(
        ((np.arange(_NOISE_SAMPLES) + 0.5) * len(varied) / _NOISE_SAMPLES).astype(int)
    )
    blind = Settings(Auto(cycles=6, cycle_length=12))
    tiles = _in_parallel(
        lambda window: restore_frame(data[window], kernel, blind, None),
        [varied[index] for index in picks],
        progress=False,
    )
    return float(np.median([tile.courses[0].noise_rms for tile in tiles]))


def _in_parallel(
    work: Callable[[Window], Frame], windows: Sequence[Window], progress: bool
) -> Iterator[Frame]:
    from threadpoolctl import threadpool_info, threadpool_limits
    from tqdm import tqdm

    # As many workers as BLAS would have used, which honours OMP_NUM_THREADS and the like.
    workers = max((pool["num_threads"] for pool in threadpool_info()), default=os.cpu_count() or 1)
    with threadpool_limits(1), ThreadPoolExecutor(workers) as pool:
        try:
            yield from tqdm(
                pool.map(work, windows), total=len(windows), unit="tile", disable=not progress
            )
        finally:
            pool.shutdown(cancel_futures=True)
