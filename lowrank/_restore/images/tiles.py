"""Large pictures and stacks as overlapping tiles, so that time and memory grow with the pixels."""

import logging
import math
from contextlib import closing
from functools import reduce
from itertools import product

import numpy as np

from lowrank._auto.priors.rank import Rank
from lowrank._auto.tables.gaps import is_unordered
from lowrank._core.threads import in_threads
from lowrank._linalg.filling import smooth_fill
from lowrank._restore.images.posing import Frames, Solved, solve_whole
from lowrank._restore.options import Options

logger = logging.getLogger(__name__)

# One solve takes at most this many pixels in a frame, and this many in all.
_LARGEST_FRAME, _LARGEST_STACK = 600 * 600, 2_500_000
# Above this many pixels in a frame, the full effort would take many minutes for a small gain.
_LARGEST_AT_FULL_EFFORT = 2048 * 2048
# A larger tile wastes less on overlaps, but a stack's must leave room for this many frames.
_SIDE, _FRAMES = 512, 20
_LEAST_OVERLAP = 16
_NOISE_SAMPLES, _SAMPLE_SIDE = 4, 352

Window = tuple[slice, ...]


def solve_in_tiles(frames: Frames, options: Options) -> Solved:
    """Solve small frames whole, and large ones as tiles, in parallel, that fade into each other."""
    data = frames.data
    if data[0].size <= _LARGEST_FRAME and data.size <= _LARGEST_STACK:
        return solve_whole(frames, options)
    if _may_be_table(frames, options):
        # No tile holds enough of a table. One cycle bounds the loss if it is a picture after all.
        whole = solve_whole(frames, options.with_method_options(cycles=1))
        if Rank.name in whole.summaries[0].details.get("shares", ()):
            return whole
    depth, *sides = (min(length, _spread(frames.kernels[0])) for length in frames.reach)
    # A volume's overlaps cost least if its tiles are as large, and as near to cubes, as can be.
    planes = min(len(data), _LARGEST_STACK ** (1 / 3) if depth > 1 else _FRAMES)
    side = min(_SIDE, int(math.sqrt(_LARGEST_STACK / planes)))
    # Tiles fill a hole differently unless both see across it, or else fade slowly.
    across_holes = min(_widest_hole(data), side // 4)
    overlaps = [depth if depth > 1 else 0, *(max(_LEAST_OVERLAP + n, across_holes) for n in sides)]
    windows = _windows(data, side, overlaps)
    if data[0].size > _LARGEST_AT_FULL_EFFORT and options.of_method("quick") is False:
        logger.info("So large a picture is solved as with `quick=True`.")
        options = options.with_method_options(quick=True)
    silent = options.for_part()
    # A volume's tiles are so few and so large that each can find its own noise.
    if frames.noise.level is None and not overlaps[0]:
        samples = _windows(data, min(side, _SAMPLE_SIDE), overlaps)
        frames = frames.with_noise_level(_usual_noise(frames, samples, silent.for_noise()))

    # The smooth fill shows only in a hole that swallows whole tiles.
    weight = np.full(data.shape, 1e-9)
    image, residual, summaries = weight * smooth_fill(data), np.zeros(data.shape), []
    variance = weight * np.nanvar(data) if options.uncertainty else None
    unit = "tile" if options.progress else None
    with closing(in_threads(lambda at: solve_whole(frames[at], silent), windows, unit)) as tiles:
        for window, tile in zip(windows, tiles, strict=True):
            fade = reduce(np.multiply.outer, map(_fade, window, data.shape, overlaps))
            image[window] += fade * tile.image
            residual[window] += fade * tile.residual
            if variance is not None:
                variance[window] += fade * tile.variance
            weight[window] += fade
            summaries += tile.summaries
    residual[np.isnan(data)] = np.nan
    image /= weight
    residual /= weight
    if variance is not None:
        variance /= weight
    return Solved(image, residual, summaries, variance)


def _may_be_table(frames: Frames, options: Options) -> bool:
    """Tell whether this is one unblurred matrix with gaps, whose lines are in no order."""
    if len(frames.data) > 1 or max(frames.reach) > 1 or not options.of_method("low_rank"):
        return False
    known = ~np.isnan(matrix := frames.data[0])
    return known.sum() < min(known.size, _LARGEST_STACK) and is_unordered(matrix, known)


def _widest_hole(data: np.ndarray) -> int:
    """Return about the side of the largest square in which no frame has data."""
    from scipy.ndimage import distance_transform_cdt

    return 2 * int(distance_transform_cdt(np.isnan(data).all(axis=0)).max())


def _spread(kernel: np.ndarray) -> int:
    """Return twice the side of a square or cube with as many pixels as carry the kernel."""
    carrying = np.abs(kernel).sum() ** 2 / np.sum(kernel**2)
    return 2 * math.ceil(carrying ** (1 / kernel.ndim))


def _windows(data: np.ndarray, side: int, overlaps: list[int]) -> list[Window]:
    """Return the tiles that hold any data."""
    rows, columns = (_spans(data.shape[axis], side, overlaps[axis]) for axis in (1, 2))
    most_frames = max(_LARGEST_STACK // data[0, rows[0], columns[0]].size, 4)
    windows = list(product(_spans(len(data), most_frames, overlaps[0]), rows, columns))
    return [window for window in windows if not np.isnan(data[window]).all()]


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


def _usual_noise(frames: Frames, windows: list[Window], options: Options) -> float:
    """Return the median of what the method finds in a few tiles, leaving out flat ones."""
    data = frames.data
    varied = [w for w in windows if np.nanmin(data[w]) < np.nanmax(data[w])] or windows
    picks = np.unique((np.arange(_NOISE_SAMPLES) + 0.5) * len(varied) // _NOISE_SAMPLES)
    tiles = in_threads(lambda pick: solve_whole(frames[varied[int(pick)]], options), picks)
    return float(np.median([tile.summaries[0].noise_rms for tile in tiles]))
