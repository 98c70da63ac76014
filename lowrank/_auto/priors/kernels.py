"""Compiled loops that find similar patches, and sum the weights of their groups into a stencil.

The sizes are constants, so that the compiler can unroll the inner loops into vector instructions.
"""

import numpy as np

from lowrank._auto.priors.sizes import AREA, REACH, SIDE, SPAN, TAPS
from lowrank._linalg.compiled import njit

# Rows of a small matrix are padded to a whole number of vectors.
PADDED = 40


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
    """Invert positive definite matrices of AREA rows in place, by Gauss-Jordan elimination."""
    work = np.zeros((AREA, PADDED), np.float32)
    pivot_row = np.zeros(PADDED, np.float32)
    for matrix in matrices:
        for i in range(AREA):
            for j in range(AREA):
                work[i, j] = matrix[i, j]
        for k in range(AREA):
            scale = np.float32(1) / work[k, k]
            for j in range(PADDED):
                pivot_row[j] = work[k, j] * scale
            pivot_row[k] = scale
            for i in range(AREA):
                factor = work[i, k]
                for j in range(PADDED):
                    kept = work[i, j] if j != k else np.float32(0)
                    work[i, j] = kept - factor * pivot_row[j]
            for j in range(PADDED):
                work[k, j] = pivot_row[j]
        for i in range(AREA):
            for j in range(AREA):
                matrix[i, j] = work[i, j]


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
