"""Compiled loops that find similar patches, and sum the weights of their groups into a stencil.

The sizes are constants, so that the compiler can unroll the inner loops into vector instructions.
"""

import numpy as np

from lowrank._auto.priors.sizes import AREA, REACH, SIDE, SPAN, TAPS
from lowrank._linalg.compiled import njit
from lowrank._linalg.lanes import LANES, load, store


@njit
def distances(
    padded: np.ndarray, corners: np.ndarray, firsts: np.ndarray, side: int, out: np.ndarray
) -> None:
    """Fill `out[g]` with the squared distances from patch g to all in its window, in some frames.

    Those begin at `firsts[g]`. Each frame has a margin of half a window, and `corners` counts from
    inside that margin.
    """
    _, reach, window, _ = out.shape
    half = window // 2
    for g in range(len(corners)):
        frame, top, left = corners[g]
        for t in range(reach):
            for dy in range(window):
                row = out[g, t, dy]
                for dx in range(window):
                    row[dx] = 0
                for i in range(side):
                    own = padded[frame, top + half + i, left + half :]
                    other = padded[firsts[g] + t, top + dy + i, left:]
                    # One loop of a known length is several times quicker than two of any.
                    for dx in range(window):
                        total = row[dx]
                        for j in range(SIDE):
                            total += (other[dx + j] - own[j]) ** 2
                        row[dx] = total
                    for j in range(SIDE, side):
                        for dx in range(window):
                            row[dx] += (other[dx + j] - own[j]) ** 2


@njit
def gather(flat: np.ndarray, members: np.ndarray, lines: np.ndarray, out: np.ndarray) -> None:
    """Fill `out[g, k]` with the lines that begin at `members[g, k] + lines`."""
    side = out.shape[2] // len(lines)
    for g in range(members.shape[0]):
        for k in range(members.shape[1]):
            for i in range(len(lines)):
                line, patch = flat[members[g, k] + lines[i] :], out[g, k, i * side :]
                for j in range(SIDE):
                    patch[j] = line[j]
                for j in range(SIDE, side):
                    patch[j] = line[j]


@njit
def spread(
    patches: np.ndarray,
    members: np.ndarray,
    lines: np.ndarray,
    factors: np.ndarray,
    total: np.ndarray,
    cover: np.ndarray,
) -> None:
    """Add the patches of `gather` to `total`, times their group's factor, and that to `cover`."""
    side = patches.shape[2] // len(lines)
    for g in range(members.shape[0]):
        factor = factors[g]
        for k in range(members.shape[1]):
            for i in range(len(lines)):
                at, patch = members[g, k] + lines[i], patches[g, k, i * side :]
                sums, counts = total[at:], cover[at:]
                for j in range(side):
                    sums[j] += factor * patch[j]
                    counts[j] += factor


@njit
def scatter(
    matrices: np.ndarray,
    members: np.ndarray,
    factors: np.ndarray,
    columns: int,
    stencil: np.ndarray,
) -> None:
    """Add each group's symmetric matrix to `stencil`, at each of its patches.

    `stencil[p, SPAN * dy + dx]` couples pixel p to the one dy rows down and dx columns across.
    """
    spread = np.zeros((SIDE, SIDE * TAPS), np.float32)
    flat, values = stencil.ravel(), spread.ravel()
    for g in range(len(matrices)):
        for a in range(AREA):
            for b in range(a, AREA):
                tap = SPAN * (b // SIDE - a // SIDE) + b % SIDE - a % SIDE
                spread[a // SIDE, a % SIDE * TAPS + tap] = matrices[g, a, b]
        for corner in members[g]:
            factor = factors[corner]
            for i in range(SIDE):
                line, own = (corner + i * columns) * TAPS, i * SIDE * TAPS
                # The lower a pixel is in its patch, the fewer follow it.
                for j in range(SIDE):
                    for tap in range(0, SPAN * (REACH - i) + SIDE, LANES):
                        at = j * TAPS + tap
                        added = factor * load(values, own + at)
                        store(flat, line + at, load(flat, line + at) + added)


@njit
def apply(stencil: np.ndarray, image: np.ndarray, out: np.ndarray) -> None:
    """Add to `out` the product of `image` with a stencil that is laid out as rows × taps × columns.

    Both images have REACH more pixels on the left, on the right and below.
    """
    rows, _, columns = stencil.shape
    for y in range(rows):
        own, here = image[y, REACH:], out[y, REACH:]
        for tap in range(SPAN * REACH + SIDE):
            dy, dx = divmod(tap + REACH, SPAN)
            weights, other, there = stencil[y, tap], image[y + dy, dx:], out[y + dy, dx:]
            for x in range(columns):
                here[x] += weights[x] * other[x]
            if tap:
                for x in range(columns):
                    there[x] += weights[x] * own[x]
