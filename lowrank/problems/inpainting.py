"""Example 3: photographs that are shaken and then lose pixels."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from lowrank._core import checks
from lowrank._linalg import dense
from lowrank.operators.convolution import blur
from lowrank.operators.masking import mask
from lowrank.problems.matlab_random import MatlabRandom
from lowrank.problems.photographs import load_photograph
from lowrank.problems.problem import Problem, noise_stream, simulate

_PAPER_SIZE = 256
_PAPER_RANK = 50
_HOUSE_KEPT = 27395 / 256**2
_PEPPERS_MISSING = 0.013
# At the paper's size: (row, column, radius) and (top, left, height, width).
_DISCS = ((50, 60, 5), (190, 200, 6), (130, 150, 4), (215, 70, 5))
_RECTANGLES = (
    (40, 180, 10, 10),
    (150, 40, 12, 12),
    (100, 100, 8, 8),
    (85, 190, 4, 24),
    (170, 115, 24, 4),
)


def house(
    size: int = 256,
    noise_level: float = 1e-2,
    seed: int = 0,
    noise_seed: int | None = None,
    *,
    patch: int | None = None,
    stand_in: bool = False,
) -> Problem:
    """Return the house photograph, shaken, with about 58% of its pixels lost in random patches.

    Parameters
    ----------
    size : int
        The image's side. The shake and the rank, 50 at 256, scale with it.
    noise_level : float
        The norm of the noise as a fraction of that of the exact data.
    seed : int
        Draws the shake, the mask and the noise.
    noise_seed : int, optional
        Draws other noise on the same scene.
    patch : int, optional
        Gives the lost patches another size, at the same total area. It is the width in pixels of
        the window that clumps them, which is 5 in the paper's recipe.
    stand_in : bool
        Whether a picture from scikit-image may be used if the photograph cannot be had.

    Returns
    -------
    Problem

    Raises
    ------
    FileNotFoundError
        If the photograph cannot be had; see `lowrank.datasets.find`.
    """
    kept = _random_patches if patch is None else partial(_patches, checks.integer("patch", patch))
    return _shaken("house", kept, size, noise_level, seed, noise_seed, stand_in)


def peppers(
    size: int = 256,
    noise_level: float = 1e-2,
    seed: int = 22,
    noise_seed: int | None = None,
    *,
    holes: int | None = None,
    stand_in: bool = False,
) -> Problem:
    """Return the peppers photograph, shaken, with 1.3% of its pixels lost in discs and boxes.

    The paper does not state the holes. By default there are nine small ones at fixed places, which
    scale with `size`.

    Parameters
    ----------
    size, noise_level, seed, noise_seed, stand_in
        As for `house`.
    holes : int, optional
        Divides the same area equally between this many holes, at places that `seed` draws. They
        are discs, squares and rectangles in turn.

    Returns
    -------
    Problem
    """
    kept = _shaped_holes if holes is None else partial(_holes, checks.integer("holes", holes))
    return _shaken("peppers", kept, size, noise_level, seed, noise_seed, stand_in)


def _shaken(
    name: str,
    kept_pixels: Callable[[int, MatlabRandom], np.ndarray],
    size: int,
    noise_level: float,
    seed: int,
    noise_seed: int | None,
    allow_stand_in: bool,
) -> Problem:
    size = checks.integer("size", size, low=8)
    random = MatlabRandom(seed)
    photograph, is_stand_in = load_photograph(name, size, allow_stand_in)
    U, values, Vt = dense.svd(photograph)
    rank = round(_PAPER_RANK * size / _PAPER_SIZE)
    image = (U[:, :rank] * values[:rank]) @ Vt[:rank]
    kernel = shake_kernel(size / 50, random)
    keep = kept_pixels(size, random)
    A = mask(keep) @ blur(kernel, (size, size))
    problem = simulate(A, image, noise_level, noise_stream(random, noise_seed), layout=keep)
    return replace(problem, stand_in=is_stand_in)


def shake_kernel(reach: float, random: MatlabRandom) -> np.ndarray:
    """Return the trace of a spline through random points up to `reach` pixels from the centre."""
    from scipy.interpolate import CubicSpline

    knots = np.vstack([[0, 0], (2 * random.rand(9, 2) - 1) * reach])
    path = np.vstack([CubicSpline(np.arange(10), knots)(np.linspace(0, 9, 100)), [0, 0]])
    radius = int(np.ceil(np.abs(path).max()))
    # A point's bilinear weight on a pixel is a product of two hat functions.
    hats = np.maximum(1 - np.abs(path[..., None] - np.arange(-radius, radius + 1)), 0)
    return hats[:, 1].T @ hats[:, 0] / len(path)


def _random_patches(size: int, random: MatlabRandom) -> np.ndarray:
    votes = np.pad(random.rand(size, size) < 0.6, 2)
    return np.lib.stride_tricks.sliding_window_view(votes, (5, 5)).sum(axis=(2, 3)) >= 16


def _patches(width: int, size: int, random: MatlabRandom) -> np.ndarray:
    from scipy.ndimage import uniform_filter

    clumped = uniform_filter(random.rand(size, size), width, mode="wrap")
    return clumped <= np.quantile(clumped, _HOUSE_KEPT)


def _holes(count: int, size: int, random: MatlabRandom) -> np.ndarray:
    area = max(round(_PEPPERS_MISSING * size**2 / count), 1)
    margin = np.sqrt(area)
    rows, columns = np.indices((size, size))
    kept = np.ones((size, size), dtype=bool)
    for index, (row, column) in enumerate(margin + (size - 2 * margin) * random.rand(count, 2)):
        down, across = np.abs(rows - row), np.abs(columns - column)
        shapes = np.hypot(down, across), np.maximum(down, across), np.maximum(2.4 * down, across)
        # The nearest pixels that are still there, so that holes which overlap lose no area.
        distance = np.where(kept, shapes[index % 3], np.inf)
        kept.flat[np.argsort(distance, axis=None, kind="stable")[:area]] = False
    return kept


def _shaped_holes(size: int, random: MatlabRandom) -> np.ndarray:
    row, column = np.indices((size, size)) * (_PAPER_SIZE / size)
    missing = np.zeros((size, size), dtype=bool)
    for middle_row, middle_column, radius in _DISCS:
        missing |= (row - middle_row) ** 2 + (column - middle_column) ** 2 <= radius**2
    for top, left, height, width in _RECTANGLES:
        missing |= (top <= row) & (row < top + height) & (left <= column) & (column < left + width)
    return ~missing
