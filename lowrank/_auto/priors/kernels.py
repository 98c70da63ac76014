"""Compiled loops that find similar patches, and sum the weights of their groups into a stencil.

The sizes are constants, so that the compiler can unroll the inner loops into vector instructions.
"""

import numpy as np

from lowrank._auto.priors.sizes import AREA, REACH, SIDE, SPAN, TAPS
from lowrank._linalg.compiled import njit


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
def invert(matrices: np.ndarray) -> None:
    """Invert positive definite matrices of AREA rows in place, by sweeping their lower halves.

    They are laid side by side, so that each vector instruction serves several of them.
    """
    count = len(matrices)
    work = np.empty((AREA, AREA, count), np.float32)
    column, scaled = np.empty((AREA, count), np.float32), np.empty((AREA, count), np.float32)
    for i in range(AREA):
        for m in range(count):
            for j in range(i + 1):
                work[i, j, m] = matrices[m, i, j]
    for k in range(AREA):
        for i in range(AREA):
            for m in range(count):
                column[i, m] = work[max(i, k), min(i, k), m]
                scaled[i, m] = column[i, m] / work[k, k, m]
        for i in range(AREA):
            for j in range(i + 1):
                for m in range(count):
                    work[i, j, m] -= column[i, m] * scaled[j, m]
        for i in range(AREA):
            for m in range(count):
                work[max(i, k), min(i, k), m] = scaled[i, m]
        for m in range(count):
            work[k, k, m] = np.float32(-1) / column[k, m]
    for i in range(AREA):
        for m in range(count):
            for j in range(i + 1):
                matrices[m, i, j] = matrices[m, j, i] = -work[i, j, m]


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
    flat = stencil.ravel()
    for g in range(len(matrices)):
        for a in range(AREA):
            for b in range(a, AREA):
                tap = SPAN * (b // SIDE - a // SIDE) + b % SIDE - a % SIDE
                spread[a // SIDE, a % SIDE * TAPS + tap] = matrices[g, a, b]
        for corner in members[g]:
            factor = factors[corner]
            for i in range(SIDE):
                line, values = flat[(corner + i * columns) * TAPS :], spread[i]
                for t in range(SIDE * TAPS):
                    line[t] += factor * values[t]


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
