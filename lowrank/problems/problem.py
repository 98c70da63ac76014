"""A test problem, and how its noisy data are made."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from lowrank._core import checks
from lowrank.problems.matlab_random import MatlabRandom


@dataclass(frozen=True, eq=False)
class Problem:
    """A problem b = A vec(x_true) + noise whose answer is known.

    Attributes
    ----------
    A : sparse matrix or LinearOperator
    b : ndarray
    shape : tuple of int
    x_true : ndarray
        The true image.
    noise_norm : float
    observed : ndarray or None
        The data as a picture: an image with NaN where pixels are missing, or a sinogram.
    stand_in : bool
        Whether another photograph took the place of the paper's.
    """

    A: Any = field(repr=False)
    b: np.ndarray = field(repr=False)
    shape: tuple[int, ...]
    x_true: np.ndarray = field(repr=False)
    noise_norm: float
    observed: np.ndarray | None = field(default=None, repr=False)
    stand_in: bool = False


def simulate(
    A: Any,
    x_true: np.ndarray,
    noise_level: float,
    seed: int | MatlabRandom = 0,
    *,
    layout: np.ndarray | None = None,
) -> Problem:
    """Make a problem by adding white noise to A vec(x_true).

    Parameters
    ----------
    A : array, sparse matrix or LinearOperator
    x_true : ndarray
        The image, or a stack of (frames, rows, columns). It may be complex, and so may A.
    noise_level : float
        The norm of the noise as a fraction of ‖A vec(x_true)‖.
    seed : int or MatlabRandom
    layout : ndarray of bool, optional
        If the data are pixels, which ones. Their noise is then drawn column by column.

    Returns
    -------
    Problem
    """
    image = checks.number_array("x_true", x_true)
    random = seed if isinstance(seed, MatlabRandom) else MatlabRandom(seed)
    exact = A @ image.ravel()
    noise_norm = checks.nonnegative("noise_level", noise_level) * float(np.linalg.norm(exact))
    noise = random.randn(exact.size)
    if np.iscomplexobj(exact):
        noise = noise + 1j * random.randn(exact.size)
    noise *= noise_norm / np.linalg.norm(noise)
    shape = checks.image_or_stack_shape(image.shape)
    if layout is None:
        return Problem(A, exact + noise, shape, image, noise_norm)
    observed = np.full(layout.shape, np.nan, noise.dtype)
    observed.T[layout.T] = noise
    observed[layout] += exact
    return Problem(A, observed[layout], shape, image, noise_norm, observed)


def with_white_noise(
    A: Any,
    x_true: np.ndarray,
    sigma: float,
    random: np.random.Generator,
    layout: np.ndarray | None = None,
) -> Problem:
    """Make a problem whose noise has the standard deviation `sigma`, in each part if complex."""
    exact = A @ x_true.ravel()
    parts = random.standard_normal(exact.view(float).size)
    noise = checks.nonnegative("sigma", sigma) * parts.view(exact.dtype)
    observed = None
    if layout is not None:
        observed = np.full(layout.shape, np.nan)
        observed[layout] = exact + noise
    return Problem(A, exact + noise, x_true.shape, x_true, float(np.linalg.norm(noise)), observed)


def noise_stream(scene: MatlabRandom, noise_seed: int | None) -> MatlabRandom:
    """Return the stream that the noise is drawn from: the scene's, unless it has its own."""
    if noise_seed is None:
        return scene
    return MatlabRandom(checks.integer("noise_seed", noise_seed, low=0))
