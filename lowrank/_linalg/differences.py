"""Finite differences between neighbours, and their adjoint.

Neighbours are taken a stride apart in the flattened frame, since one long loop is several times
quicker than many short ones.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import DTypeLike


def gradient(X: np.ndarray, first: int = 0, dtype: DTypeLike | None = None) -> np.ndarray:
    """Return the forward differences along each axis from `first` on, stacked at `first`.

    They are zero at the end of their axis.
    """
    frame = X.shape[first:]
    flat = X.reshape(-1, math.prod(frame))
    slopes = np.empty((len(flat), len(frame), flat.shape[1]), dtype or X.dtype)
    for axis, stride in enumerate(_strides(frame)):
        np.subtract(flat[:, stride:], flat[:, :-stride], out=slopes[:, axis, :-stride])
        slopes.reshape(len(flat), len(frame), -1, frame[axis], stride)[:, axis, :, -1] = 0
    return slopes.reshape(*X.shape[:first], len(frame), *frame)


def adjoint_gradient(slopes: np.ndarray, first: int = 0) -> np.ndarray:
    """Return the adjoint of `gradient`, which is minus the divergence."""
    frame = slopes.shape[first + 1 :]
    parts = slopes.reshape(-1, len(frame), math.prod(frame))
    X = np.zeros_like(parts[:, 0])
    for axis, stride in enumerate(_strides(frame)):
        flow = parts[:, axis].copy()
        flow.reshape(len(flow), -1, frame[axis], stride)[:, :, -1] = 0
        X[:, stride:] += flow[:, :-stride]
        X -= flow
    return X.reshape(*slopes.shape[:first], *frame)


def diffusion(weights: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
    """Return ∇ᵀ diag(weights) ∇ for each of several frames, in the precision of the weights."""
    links = []
    for axis, stride in enumerate(_strides(weights.shape)):
        link = weights.flatten()
        link.reshape(-1, weights.shape[axis], stride)[:, -1] = 0
        links.append((stride, link[:-stride]))

    def apply(X: np.ndarray) -> np.ndarray:
        flat = X.reshape(-1, weights.size)
        result, buffer = np.zeros(flat.shape, weights.dtype), np.empty(flat.shape, weights.dtype)
        for stride, link in links:
            flow = np.subtract(flat[:, stride:], flat[:, :-stride], out=buffer[:, :-stride])
            flow *= link
            result[:, stride:] += flow
            result[:, :-stride] -= flow
        return result.reshape(X.shape)

    return apply


def _strides(frame: tuple[int, ...]) -> list[int]:
    return [math.prod(frame[axis + 1 :]) for axis in range(len(frame))]
