"""The two models of a table, in the table's own shape and units."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lowrank._auto import constants
from lowrank._auto.tables import gaps, separable
from lowrank._auto.tables.factors import Factors


class Filled(NamedTuple):
    """A table without gaps, and how many numbers it has taken from the entries."""

    table: np.ndarray
    freedom: float


def by_covariances(table: np.ndarray, weights: np.ndarray, axis: int) -> Filled:
    """Fill the table by separable covariances, with the units of the slices across `axis`."""
    means, spreads = gaps.units(table, weights > 0, axis)
    filled, freedom = separable.complete((table - means) / spreads, weights > 0)
    filled = filled * spreads + means
    # No entry tells the units of a slice without data, nor how it varies with the other slices.
    for each in range(table.ndim):
        if each == axis or separable.is_learnt_whole(table.shape, each):
            gaps.bridge(filled, weights > 0, each, 1.0 if each == axis else spreads)
    return Filled(filled, freedom)


def by_seasons(table: np.ndarray, weights: np.ndarray, axis: int, period: int) -> Filled:
    """Fill a matrix as the cube that has its long axis folded into seasons of that length."""
    long, length = int(np.argmax(table.shape)), max(table.shape)

    def folded(matrix: np.ndarray) -> np.ndarray:
        lines = np.pad(np.moveaxis(matrix, long, 1), [(0, 0), (0, -length % period)])
        return lines.reshape(len(lines), -1, period)

    cube, freedom = by_covariances(folded(table), folded(weights), 2 if axis == long else 0)
    return Filled(np.moveaxis(cube.reshape(len(cube), -1)[:, :length], 1, long), freedom)


def period_of(matrix: np.ndarray) -> int:
    """Return the shift along the long axis after which the lines recur best, or 0 if none does."""
    lines = np.moveaxis(matrix, np.argmax(matrix.shape), 1)
    means, spreads = gaps.units(lines, np.ones(lines.shape, bool), 0)
    spectra = np.fft.rfft((lines - means) / spreads, 2 * lines.shape[1])
    likeness = np.fft.irfft(np.sum(np.abs(spectra) ** 2, axis=0))[: lines.shape[1] // 2]
    # A smooth line is like itself after any small shift, so a season must rise from a trough.
    rise = likeness - np.minimum.accumulate(likeness)
    return int(np.argmax(rise)) if rise.max() > likeness[0] / 2 else 0


class Unfolded:
    """The factors of the matrix that has one row for each slice across an axis."""

    def __init__(
        self,
        table: np.ndarray,
        axis: int,
        means: np.ndarray | float = 0.0,
        spreads: np.ndarray | float = 1.0,
    ) -> None:
        self._axis, self._means = axis, means
        self._scale = spreads * (np.abs(table / spreads).max() or 1)
        self._matrix = self._unfold((table - means) / self._scale)
        self._factors = Factors(self._matrix)

    @property
    def is_exact(self) -> bool:
        """Whether the factors leave only rounding, though they are too few to fit just anything."""
        return self._factors.is_exact and self._factors.spare > 0

    def fit(
        self,
        weights: np.ndarray,
        fallback: np.ndarray,
        error: Callable[[np.ndarray], float],
        to_beat: float,
    ) -> Filled:
        """Raise the rank beyond a few only while the `error` falls, and is below `to_beat`."""
        for _ in self._factors.grow(self._unfold(weights)):
            found = error(self._filled(weights, fallback).table)
            if self._factors.rank > constants.FEW_PAIRS and found > to_beat:
                break
            to_beat = min(to_beat, constants.NEARLY_ALL * found)
        return self._filled(weights, fallback)

    def refit(self, weights: np.ndarray, fallback: np.ndarray) -> Filled:
        """Grow to about the same rank again. Too few entries may have left the factors stuck."""
        most, self._factors = max(self._factors.rank, constants.FEW_PAIRS), Factors(self._matrix)
        for _ in self._factors.grow(self._unfold(weights)):
            if self._factors.rank > most:
                break
        return self._filled(weights, fallback)

    def _unfold(self, table: np.ndarray) -> np.ndarray:
        return np.moveaxis(table, self._axis, 0).reshape(table.shape[self._axis], -1)

    def _filled(self, weights: np.ndarray, fallback: np.ndarray) -> Filled:
        def folded(matrix: np.ndarray) -> np.ndarray:
            shape = np.moveaxis(weights, self._axis, 0).shape
            return np.moveaxis(matrix.reshape(shape), 0, self._axis)

        # The rank says nothing of a line without data.
        has_data = folded(gaps.covered(self._unfold(weights) > 0))
        table = folded(self._factors.product()) * self._scale + self._means
        return Filled(np.where(has_data, table, fallback), self._factors.freedom)
