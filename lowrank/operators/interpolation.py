"""Reading a periodic grid between its points with a separable kernel, and the adjoint of that."""

from collections.abc import Callable

import numpy as np

# The kernel reaches this many points of the grid along each axis. Numba's cache holds the number
# too, and notices only changes to kernels.py.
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
        from lowrank.operators.kernels import gather  # This loads Numba.

        values = np.empty(len(self._corners), grid.dtype)
        gather(np.ascontiguousarray(grid), self._corners, self._fractions, self._weights, values)
        return values

    def scatter(self, values: np.ndarray) -> np.ndarray:
        """Return the adjoint of `gather`."""
        from lowrank.operators.kernels import scatter

        grid = np.zeros(self.shape, values.dtype)
        scatter(grid, self._corners, self._fractions, self._weights, values.ravel())
        return grid
