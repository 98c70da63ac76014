"""Finite differences between neighbours, and their adjoint."""

import numpy as np
from numpy.typing import DTypeLike


def gradient(X: np.ndarray, first: int = 0, dtype: DTypeLike | None = None) -> np.ndarray:
    """Return the forward differences along each axis from `first` on, stacked at `first`.

    They are zero at the end of their axis.
    """
    slopes = np.zeros((*X.shape[:first], X.ndim - first, *X.shape[first:]), dtype or X.dtype)
    for axis, slope in enumerate(np.moveaxis(slopes, first, 0), first):
        along = X.swapaxes(0, axis)
        np.subtract(along[1:], along[:-1], out=slope.swapaxes(0, axis)[:-1])
    return slopes


def adjoint_gradient(slopes: np.ndarray, first: int = 0) -> np.ndarray:
    """Return the adjoint of `gradient`, which is minus the divergence."""
    parts = np.moveaxis(slopes, first, 0)
    X = np.zeros(parts.shape[1:], slopes.dtype)
    for axis, part in enumerate(parts, first):
        along, flow = X.swapaxes(0, axis), part.swapaxes(0, axis)[:-1]
        along[1:] += flow
        along[:-1] -= flow
    return X
