"""The compiled loops of `Interpolation`, on floats: a complex number is two of them.

`down` and `across` hold the weights for each fraction, the latter once for each float. `picks[k]`
is one in the lanes of the floats that are part k of a number.
"""

import numpy as np

from lowrank._linalg.compiled import njit
from lowrank._linalg.lanes import LANES, load, store, total
from lowrank.operators.interpolation import TAPS


@njit
def gather(
    grid: np.ndarray,
    corners: np.ndarray,
    fractions: np.ndarray,
    down: np.ndarray,
    across: np.ndarray,
    picks: np.ndarray,
    values: np.ndarray,
) -> None:
    """Fill `values` with the weighted sums of the grid round each point."""
    flat, weights, masks, width = grid.ravel(), across.ravel(), picks.ravel(), grid.shape[1]
    for point in range(len(values)):
        at = int(corners[point, 0]) * width + int(corners[point, 1])
        line = down[fractions[point, 0], 0] * load(flat, at)
        for i in range(1, TAPS):
            at = at + width if at + width < flat.size else at + width - flat.size
            line = line + down[fractions[point, 0], i] * load(flat, at)
        line = line * load(weights, LANES * int(fractions[point, 1]))
        values[point, 0] = total(line * load(masks, 0))
        if len(picks) > 1:
            values[point, 1] = total(line * load(masks, LANES))


@njit
def scatter(
    grid: np.ndarray,
    corners: np.ndarray,
    fractions: np.ndarray,
    down: np.ndarray,
    across: np.ndarray,
    picks: np.ndarray,
    values: np.ndarray,
) -> None:
    """Add the adjoint of `gather` to `grid`."""
    flat, weights, masks, width = grid.ravel(), across.ravel(), picks.ravel(), grid.shape[1]
    for point in range(len(values)):
        line = values[point, 0] * load(masks, 0)
        if len(picks) > 1:
            line = line + values[point, 1] * load(masks, LANES)
        line = line * load(weights, LANES * int(fractions[point, 1]))
        at = int(corners[point, 0]) * width + int(corners[point, 1])
        for i in range(TAPS):
            store(flat, at, load(flat, at) + down[fractions[point, 0], i] * line)
            at = at + width if at + width < flat.size else at + width - flat.size
