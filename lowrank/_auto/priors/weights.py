"""The compiled weights of groups. Their matrices lie side by side, with one in each lane."""

import numpy as np
from numba.extending import register_jitable

from lowrank._auto.priors.sizes import AREA
from lowrank._linalg.compiled import njit
from lowrank._linalg.lanes import LANES, load, store

_ROW = AREA * LANES


@njit
def fill(matrices: np.ndarray, gamma: float, out: np.ndarray) -> None:
    """Fill `out` with the `sharpened_weights` of the matrices."""
    count, _, length = matrices.shape
    M = np.empty((AREA, length, LANES), np.float32)
    H, square = np.empty((AREA, AREA, LANES), np.float32), np.empty(AREA * _ROW, np.float32)
    result, flat, scale = np.empty_like(H), H.ravel(), np.float32(gamma**-0.5)
    one = load(np.ones(LANES, np.float32), 0)
    for first in range(0, count, LANES):
        for lane in range(LANES):
            matrix = matrices[min(first + lane, count - 1)]
            for i in range(AREA):
                for k in range(length):
                    M[i, k, lane] = scale * matrix[i, k]
        _centre_columns(M.ravel())
        _product(M.ravel(), M.ravel(), flat)
        ridge = one
        for i in range(AREA):  # This keeps H within the reach of single precision.
            ridge = ridge + np.float32(1e-5) * load(flat, i * (_ROW + LANES))
        _add_to_diagonal(flat, ridge)
        _invert(flat, one)
        _centre_columns(flat)
        _product(flat, flat, square)
        H *= -2
        _add_to_diagonal(flat, np.float32(3) * one)
        _product(square, flat, result.ravel())
        for lane in range(min(LANES, count - first)):
            for i in range(AREA):
                for j in range(AREA):
                    out[first + lane, i, j] = result[i, j, lane]


@register_jitable
def _centre_columns(M: np.ndarray) -> None:
    row = M.size // AREA
    for k in range(0, row, LANES):
        total = load(M, k)
        for i in range(1, AREA):
            total = total + load(M, i * row + k)
        for i in range(AREA):
            store(M, i * row + k, load(M, i * row + k) - np.float32(1 / AREA) * total)


@register_jitable
def _add_to_diagonal(H: np.ndarray, value: np.ndarray) -> None:
    for at in range(0, H.size, _ROW + LANES):
        store(H, at, load(H, at) + value)


@register_jitable
def _product(A: np.ndarray, B: np.ndarray, out: np.ndarray) -> None:
    """Fill `out` with A Bᵀ, which must be symmetric. Blocks of 3 × 3 stay in the registers."""
    row, zero = A.size // AREA, load(np.zeros(LANES, np.float32), 0)
    for i in range(0, AREA, 3):
        for j in range(0, i + 1, 3):
            top = middle = bottom = (zero, zero, zero)
            for k in range(0, row, LANES):
                a, b = i * row + k, j * row + k
                other = load(B, b), load(B, b + row), load(B, b + 2 * row)
                top = _added(top, load(A, a), other)
                middle = _added(middle, load(A, a + row), other)
                bottom = _added(bottom, load(A, a + 2 * row), other)
            for down, sums in enumerate((top, middle, bottom)):
                for across in range(3):
                    store(out, (i + down) * _ROW + (j + across) * LANES, sums[across])
                    store(out, (j + across) * _ROW + (i + down) * LANES, sums[across])


@register_jitable
def _added(sums: tuple, factor: np.ndarray, other: tuple) -> tuple:
    return sums[0] + factor * other[0], sums[1] + factor * other[1], sums[2] + factor * other[2]


@register_jitable
def _invert(H: np.ndarray, one: np.ndarray) -> None:
    """Invert positive definite matrices in place, by sweeping their lower halves."""
    column, scaled = np.empty(_ROW, np.float32), np.empty(_ROW, np.float32)
    for k in range(AREA):
        pivot = one / load(H, k * (_ROW + LANES))
        for i in range(AREA):
            entry = load(H, max(i, k) * _ROW + min(i, k) * LANES)
            store(column, i * LANES, entry)
            store(scaled, i * LANES, entry * pivot)
        # Two rows at a time share their loads. The upper half takes what is too much.
        for i in range(0, AREA, 2):
            upper, lower = load(column, i * LANES), load(column, (i + 1) * LANES)
            for j in range(i + 2):
                at, other = i * _ROW + j * LANES, load(scaled, j * LANES)
                store(H, at, load(H, at) - upper * other)
                store(H, at + _ROW, load(H, at + _ROW) - lower * other)
        for i in range(AREA):
            store(H, max(i, k) * _ROW + min(i, k) * LANES, load(scaled, i * LANES))
        store(H, k * (_ROW + LANES), np.float32(-1) * pivot)
    for i in range(AREA):
        for j in range(i + 1):
            entry = np.float32(-1) * load(H, i * _ROW + j * LANES)
            store(H, i * _ROW + j * LANES, entry)
            store(H, j * _ROW + i * LANES, entry)
