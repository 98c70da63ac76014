"""Reading a periodic grid between its points with a separable kernel, and the adjoint of that."""

from collections.abc import Callable

import numpy as np
from numpy.typing import DTypeLike

# The kernel reaches this many points of the grid along each axis. So many complex numbers fill the
# lanes of the compiled loops.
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
    """The values at given fractional (row, column) of a grid. Rows wrap around; columns do not.

    The grid is of `kind`, float32 or complex64. The loops read as far along a row as TAPS complex
    numbers reach, so a real grid needs TAPS more columns.
    """

    def __init__(
        self,
        shape: tuple[int, int],
        rows: np.ndarray,
        columns: np.ndarray,
        kernel: Weights,
        kind: DTypeLike,
    ) -> None:
        self.shape, self._kind = shape, np.dtype(kind)
        parts = self._kind.itemsize // 4
        places = np.rint((np.stack([rows, columns], axis=-1) + _NODES[0]) * _TABLE).reshape(-1, 2)
        corners, fractions = np.divmod(places.astype(np.int64), _TABLE)
        corners[:, 0] %= shape[0]
        corners[:, 1] *= parts
        is_inside = corners[:, 1].min() >= 0 and corners[:, 1].max() <= parts * shape[1] - 2 * TAPS
        if not is_inside or shape[0] < TAPS:
            raise ValueError("a point lies too near the edge of the grid.")
        # A table of weights stays in the cache, where the weights of every point would not.
        down = kernel(np.arange(_TABLE) / _TABLE).astype(np.float32)
        across = np.pad(down.repeat(parts, axis=1), [(0, 0), (0, (2 - parts) * TAPS)])
        picks = np.tile(np.eye(parts, dtype=np.float32), 2 * TAPS // parts)
        self._tables = corners.astype(np.uint32), fractions.astype(np.uint16), down, across, picks

    def gather(self, grid: np.ndarray) -> np.ndarray:
        """Return the values at the points."""
        from lowrank.operators.kernels import gather  # This loads Numba.

        values = np.empty(len(self._tables[0]), self._kind)
        gather(self._floats(grid, self.shape), *self._tables, self._floats(values, (-1, 1)))
        return values

    def scatter(self, values: np.ndarray) -> np.ndarray:
        """Return the adjoint of `gather`."""
        from lowrank.operators.kernels import scatter

        grid, column = np.zeros(self.shape, self._kind), (len(self._tables[0]), 1)
        scatter(self._floats(grid, self.shape), *self._tables, self._floats(values, column))
        return grid

    def _floats(self, array: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
        return np.ascontiguousarray(array, self._kind).reshape(shape).view(np.float32)
