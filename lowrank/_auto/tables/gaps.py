"""The pattern of a table's gaps, and the units of its lines."""

import math

import numpy as np

from lowrank._auto import constants
from lowrank._linalg.randomness import own_random


def held_out(known: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Choose known entries that lie in runs as the gaps do, along the axis with the longest runs.

    Single entries would favour interpolation, which cannot bridge a lost day.
    """
    axis = min(range(known.ndim), key=lambda axis: len(_runs(known, axis)))
    runs, moved = _runs(known, axis), np.moveaxis(known, axis, -1)
    length = moved.shape[-1]
    count = math.ceil(constants.HELD_OUT * known.size / runs.mean())
    lengths, lines = random.choice(runs, count), random.integers(known.size // length, size=count)
    starts = lines * length + random.integers(length - lengths + 1)
    changes = np.bincount(starts, minlength=known.size + 1)
    changes -= np.bincount(starts + lengths, minlength=known.size + 1)
    return known & np.moveaxis(changes.cumsum()[:-1].reshape(moved.shape) > 0, -1, axis)


def _runs(known: np.ndarray, axis: int) -> np.ndarray:
    """Return the length of each run of gaps along an axis."""
    ends = np.flatnonzero(np.diff(np.moveaxis(known, axis, -1), prepend=True, append=True))
    return ends[1::2] - ends[::2]


def is_unordered(matrix: np.ndarray, known: np.ndarray) -> bool:
    """Tell whether neighbours differ about as much as they do once the lines are shuffled."""
    for axis, length in enumerate(matrix.shape):
        order = own_random().permutation(length)
        shuffled = squared_step(matrix.take(order, axis), known.take(order, axis), axis)
        if squared_step(matrix, known, axis) <= constants.FEW * shuffled or not shuffled:
            return False
    return True


def squared_step(table: np.ndarray, known: np.ndarray, axis: int) -> float:
    """Return the mean squared difference of known neighbours along an axis, or 0 without any."""
    table, known = table.swapaxes(0, axis), known.swapaxes(0, axis)
    pairs = known[1:] & known[:-1]
    return float(np.sum((table[1:][pairs] - table[:-1][pairs]) ** 2) / (pairs.sum() or 1))


def covered(known: np.ndarray) -> np.ndarray:
    """Tell which entries lie in no slice that is wholly missing."""
    has_data = [
        known.any(axis=other_axes(known, axis), keepdims=True) for axis in range(known.ndim)
    ]
    return np.logical_and.reduce(np.broadcast_arrays(*has_data))


def bridge(table: np.ndarray, known: np.ndarray, axis: int, spreads: np.ndarray | float) -> None:
    """Fill the empty slices across an axis from their neighbours, as far as neighbours agree."""
    from scipy.interpolate import make_interp_spline

    has_data, slices = known.any(axis=other_axes(known, axis)), np.moveaxis(table, axis, 0)
    places, empty = np.flatnonzero(has_data), np.flatnonzero(~has_data)
    if not empty.size:
        return
    mean = slices[has_data].mean(axis=0)
    slices[empty] = mean
    own = ((slices - mean) / np.moveaxis(np.broadcast_to(spreads, table.shape), axis, 0))[has_data]
    if (likeness := np.vdot(own[1:], own[:-1]) / (np.vdot(own, own) or 1)) > 0:
        line = make_interp_spline(places, slices[has_data] - mean, k=1)
        slices[empty] += 2 * likeness / (1 + likeness**2) * line(empty.clip(*places[[0, -1]]))


def axis_of_units(table: np.ndarray, known: np.ndarray) -> int:
    """Return the axis whose slices differ most in their units, by Schwarz's criterion."""

    def cost(axis: int) -> float:
        spreads = np.broadcast_to(units(table, known, axis)[1], table.shape)
        return float(np.log(spreads[known]).sum() + table.shape[axis] * np.log(known.sum()) / 2)

    return min(range(table.ndim), key=cost)


def units(table: np.ndarray, known: np.ndarray, axis: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the mean and the spread of each slice across an axis. Both broadcast to the table."""
    others = other_axes(table, axis)
    counts = known.sum(axis=others, keepdims=True)
    means = np.sum(table, others, where=known, keepdims=True) / counts.clip(1)
    squares = np.sum((table - means) ** 2, others, where=known, keepdims=True)
    means[counts == 0] = table[known].mean()
    varies = squares > counts * (constants.EXACT * means) ** 2
    if not varies.any():
        return means, np.ones(means.shape)
    own = np.log(np.where(varies, squares / (counts - 1).clip(1), 1))
    trust = varies * counts / (counts + constants.BORROWED)
    return means, np.exp((trust * own + (1 - trust) * own[varies].mean()) / 2)


def other_axes(table: np.ndarray, axis: int) -> tuple[int, ...]:
    """Return the axes that a slice along `axis` has."""
    return tuple(other for other in range(table.ndim) if other != axis)
