"""The compiled loops of `Interpolation`."""

import numpy as np

from lowrank._linalg.compiled import njit
from lowrank.operators.interpolation import TAPS


@njit
def gather(
    grid: np.ndarray,
    corners: np.ndarray,
    fractions: np.ndarray,
    weights: np.ndarray,
    values: np.ndarray,
) -> None:
    """Fill `values` with the weighted sums of the grid round each point."""
    for point in range(len(values)):
        row, column = np.int64(corners[point, 0]), corners[point, 1]
        total = np.float32(0)
        for i in range(TAPS):
            line = np.float32(0)
            for j in range(TAPS):
                line += (
                    weights[fractions[point, 1], j] * grid[np.uint64(row), np.uint64(column + j)]
                )
            total += weights[fractions[point, 0], i] * line
            row = row + 1 if row + 1 < len(grid) else np.int64(0)
        values[point] = total


@njit
def scatter(
    grid: np.ndarray,
    corners: np.ndarray,
    fractions: np.ndarray,
    weights: np.ndarray,
    values: np.ndarray,
) -> None:
    """Add the adjoint of `gather` to `grid`."""
    for point in range(len(values)):
        row, column = np.int64(corners[point, 0]), corners[point, 1]
        for i in range(TAPS):
            line = weights[fractions[point, 0], i] * values[point]
            for j in range(TAPS):
                grid[np.uint64(row), np.uint64(column + j)] += (
                    weights[fractions[point, 1], j] * line
                )
            row = row + 1 if row + 1 < len(grid) else np.int64(0)
