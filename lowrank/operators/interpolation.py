"""Reading a periodic grid between its points with a separable kernel, and the adjoint of that."""

from collections.abc import Callable

import numpy as np

from lowrank._linalg.compiled import Kernel

# The kernel reaches this many points of the grid along each axis.
TAPS = 4
# A kernel gives the TAPS weights for each place in [0, 1) between the two middle points.
Weights = Callable[[np.ndarray], np.ndarray]
_NODES = np.arange(TAPS) - (TAPS // 2 - 1)
_TABLE = 2**12


def lagrange(places: np.ndarray) -> np.ndarray:
    """Return the weights of the polynomial through the nearest points."""
    return np.vander(places, TAPS) @ np.linalg.inv(np.vander(_NODES, TAPS))


def bell(places: np.ndarray) -> np.ndarray:
    """Return the weights of a kernel whose spectrum is nearly zero beyond 2/3 of a cycle."""
    # The "exponential of a semicircle" of Barnett, Magland and af Klinteberg (2019).
    distances = (places[:, None] - _NODES) / (TAPS / 2)
    return np.exp(2.03 * TAPS * (np.sqrt(1 - distances**2) - 1))


def spectrum(kernel: Weights, cycles: np.ndarray) -> np.ndarray:
    """Return the factor by which `kernel` scales a wave of so many cycles per point."""
    places = (np.arange(32) + 0.5) / 32
    waves = np.cos(2 * np.pi * cycles[:, None] * (places[:, None] - _NODES).ravel())
    return waves @ kernel(places).ravel() / places.size


class Interpolation:
    """The values at given fractional (row, column) of a grid. Rows wrap around; columns do not."""

    def __init__(
        self, shape: tuple[int, int], rows: np.ndarray, columns: np.ndarray, kernel: Weights
    ) -> None:
        self.shape = shape
        # A table of weights stays in the cache, where the weights of every point would not.
        self._weights = kernel(np.arange(_TABLE) / _TABLE).astype(np.float32)
        places = np.rint((np.stack([rows, columns], axis=-1) + _NODES[0]) * _TABLE).reshape(-1, 2)
        corners, fractions = np.divmod(places.astype(np.int64), _TABLE)
        corners[:, 0] %= shape[0]
        if corners[:, 1].min() < 0 or corners[:, 1].max() + TAPS > shape[1] or shape[0] < TAPS:
            raise ValueError("a point lies too near the edge of the grid.")
        self._corners, self._fractions = corners.astype(np.uint32), fractions.astype(np.uint16)

    def gather(self, grid: np.ndarray) -> np.ndarray:
        """Return the values at the points."""
        values = np.empty(len(self._corners), grid.dtype)
        _gather(np.ascontiguousarray(grid), self._corners, self._fractions, self._weights, values)
        return values

    def scatter(self, values: np.ndarray) -> np.ndarray:
        """Return the adjoint of `gather`."""
        grid = np.zeros(self.shape, values.dtype)
        _scatter(grid, self._corners, self._fractions, self._weights, values.ravel())
        return grid


@Kernel
def _gather(
    grid: np.ndarray,
    corners: np.ndarray,
    fractions: np.ndarray,
    weights: np.ndarray,
    values: np.ndarray,
) -> None:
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


@Kernel
def _scatter(
    grid: np.ndarray,
    corners: np.ndarray,
    fractions: np.ndarray,
    weights: np.ndarray,
    values: np.ndarray,
) -> None:
    for point in range(len(values)):
        row, column = np.int64(corners[point, 0]), corners[point, 1]
        for i in range(TAPS):
            line = weights[fractions[point, 0], i] * values[point]
            for j in range(TAPS):
                grid[np.uint64(row), np.uint64(column + j)] += (
                    weights[fractions[point, 1], j] * line
                )
            row = row + 1 if row + 1 < len(grid) else np.int64(0)
