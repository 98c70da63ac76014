"""The lengths of straight rays in the pixels of an image, as a sparse matrix."""

import math

import numpy as np
import scipy.sparse

from lowrank._core import memory

_BYTES_PER_ENTRY = 12
_SHORTEST = 1e-10


def ray_matrix(
    shape: tuple[int, int],
    degrees: np.ndarray,
    offsets: np.ndarray,
    depth: float = 0.0,
    span: float = math.inf,
    copies: int = 1,
) -> scipy.sparse.csr_array:
    """Trace the rays that, at 0°, end at (offset, depth) and start `span` below (0, depth).

    A matrix that does not fit in memory `copies` times over is refused before any work.
    """
    slopes = offsets / span
    points = np.array([offsets, np.full_like(offsets, depth)])
    directions = np.array([slopes, np.ones_like(slopes)]) / np.hypot(slopes, 1)

    def rays(angle: float) -> tuple[np.ndarray, np.ndarray]:
        # Rounding would tilt a ray that runs along a grid line into both neighbours.
        cosine, sine = np.cos(np.deg2rad(angle)), np.sin(np.deg2rad(angle))
        if angle % 90 == 0:
            cosine, sine = round(cosine), round(sine)
        rotation = np.array([[cosine, -sine], [sine, cosine]])
        return rotation @ points, rotation @ directions

    def require(entries: float) -> None:
        purpose = f"the projection matrix of a {shape[0]} x {shape[1]} image"
        memory.require(
            copies * _BYTES_PER_ENTRY * entries, purpose, "use a smaller image or fewer angles"
        )

    sample = degrees[:: max(degrees.size // 64, 1)]
    require(degrees.size * np.mean([_most_entries(shape, *rays(angle)) for angle in sample]))
    capacity = sum(_most_entries(shape, *rays(angle)) for angle in degrees)
    index_type = np.int32 if max(capacity, shape[0] * shape[1]) < 2**31 else np.int64
    lengths, pixels = np.empty(capacity), np.empty(capacity, dtype=index_type)
    starts = np.zeros(degrees.size * offsets.size + 1, dtype=index_type)
    for first, angle in zip(range(0, starts.size, offsets.size), degrees, strict=False):
        counts, hit, length = _trace(shape, *rays(angle))
        filled = starts[first]
        starts[first + 1 : first + 1 + offsets.size] = filled + np.cumsum(counts)
        lengths[filled : filled + hit.size], pixels[filled : filled + hit.size] = length, hit
    return scipy.sparse.csr_array(
        (lengths[: starts[-1]], pixels[: starts[-1]], starts), (starts.size - 1, math.prod(shape))
    )


def chord_matrix(
    shape: tuple[int, int], sources: np.ndarray, receivers: np.ndarray
) -> scipy.sparse.csr_array:
    """Trace a ray from each source to each receiver. Both are columns (x, y) on the border."""
    entries = sources.shape[1] * receivers.shape[1] * max(shape)
    purpose = f"the rays through a {shape[0]} x {shape[1]} image"
    memory.require(3 * _BYTES_PER_ENTRY * entries, purpose, "use a smaller image")
    blocks = []
    for source in sources.T:
        ways = receivers - source[:, None]
        counts, pixels, lengths = _trace(shape, receivers, ways / np.hypot(*ways))
        rows = lengths, pixels.astype(np.int32), np.r_[0, counts.cumsum()].astype(np.int32)
        blocks.append(scipy.sparse.csr_array(rows, (counts.size, math.prod(shape))))
    return scipy.sparse.vstack(blocks, format="csr")


def _inside(
    shape: tuple[int, int], points: np.ndarray, directions: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return how far along each ray the image begins and ends; equal for a ray that misses."""
    half = np.array([[shape[1]], [shape[0]]]) / 2
    with np.errstate(divide="ignore", invalid="ignore"):
        low, high = (-half - points) / directions, (half - points) / directions
    along = directions == 0
    within = (-half <= points) & (points < half)
    enter = np.where(along, -np.inf, np.minimum(low, high)).max(axis=0)
    leave = np.where(along, np.inf, np.maximum(low, high)).min(axis=0)
    return enter, np.where((along & ~within).any(axis=0), enter, np.maximum(leave, enter))


def _most_entries(shape: tuple[int, int], points: np.ndarray, directions: np.ndarray) -> int:
    enter, leave = _inside(shape, points, directions)
    return int(((leave - enter) * np.abs(directions).sum(axis=0) + 4).sum())


def _trace(
    shape: tuple[int, int], points: np.ndarray, directions: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return each ray's number of pixels, and all the pixels and lengths (Siddon's method)."""
    rows, columns = shape
    enter, leave = _inside(shape, points, directions)
    with np.errstate(divide="ignore", invalid="ignore"):
        crossings = np.hstack([
            (np.arange(n + 1) - n / 2 - point[:, None]) / direction[:, None]
            for n, point, direction in zip((columns, rows), points, directions, strict=True)
        ])  # fmt: skip
    crossings = np.fmin(np.fmax(crossings, enter[:, None]), leave[:, None])
    crossings.sort(axis=1)
    lengths = np.diff(crossings, axis=1)
    hit = lengths > _SHORTEST
    counts = hit.sum(axis=1)
    lengths = lengths[hit]
    middles = crossings[:, :-1][hit] + lengths / 2
    x, y = np.repeat(points, counts, axis=1) + middles * np.repeat(directions, counts, axis=1)
    column = (x + columns / 2).astype(np.intp).clip(0, columns - 1)
    row = rows - 1 - (y + rows / 2).astype(np.intp).clip(0, rows - 1)
    return counts, row * columns + column, lengths
