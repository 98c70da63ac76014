"""Stacks of frames or bands, each divided by its largest magnitude."""

from dataclasses import replace

import numpy as np

from lowrank import datasets, operators
from lowrank._core import checks
from lowrank.problems.problem import Problem, simulate, with_white_noise

_GOLDEN_ANGLE = 111.246


def jasper_ridge(
    seed: int = 0, *, share: float = 0.1, sigma: float = 0.01, shrink: int = 1
) -> Problem:
    """Return every third band of a hyperspectral scene, of which only scattered voxels are known.

    Parameters
    ----------
    seed : int
        Draws the voxels and the noise.
    share : float
        The chance that a voxel is known.
    sigma : float
        The noise's standard deviation.
    shrink : int
        Keeps every `shrink`-th frame, row and column, for a quick trial.

    Returns
    -------
    Problem
    """
    bands = _read("jasper_ridge", "Y")[::3]
    stack = _prepared(bands.reshape(-1, 100, 100).transpose(0, 2, 1), shrink)
    random = np.random.default_rng(seed)
    keep = random.random(stack.shape) < checks.positive("share", share)
    return with_white_noise(operators.mask(keep), stack, sigma, random, layout=keep)


def dynamic_mri(
    seed: int = 0, *, share: float = 1 / 6, sigma: float = 0.002, shrink: int = 1
) -> Problem:
    """Return a complex MRI series, with other random lines of k-space in each frame.

    Line k, in cycles per pixel, is kept with a chance in proportion to
    ``1 / (1 + (|k| / 0.04)^1.5)`` whose mean is `share`, and always if ``|k| < 0.015``. The other
    arguments are those of `jasper_ridge`; `sigma` holds for the real and for the imaginary part.

    Returns
    -------
    Problem
        Its `observed` is the zero-filled stack.
    """
    stack = _prepared(np.moveaxis(_read("dce_mri", "Y"), 2, 0), shrink)
    random = np.random.default_rng(seed)
    k = np.abs(np.fft.fftfreq(stack.shape[1]))
    chance = 1 / (1 + (k / 0.04) ** 1.5)
    chance *= checks.positive("share", share) / chance.mean()
    lines = (random.random(stack.shape[:2]) < chance) | (k < 0.015)
    A = operators.fourier(np.broadcast_to(lines[..., None], stack.shape))
    problem = with_white_noise(A, stack, sigma, random)
    return replace(problem, observed=A.rmatvec(problem.b).reshape(stack.shape))


def beating_phantom(
    seed: int = 0, *, views: int = 10, noise_level: float = 0.01, shrink: int = 1
) -> Problem:
    """Return a breathing, beating phantom, scanned in parallel beam with few `views` per frame.

    Each view is 111.246° after the last. `noise_level` is the norm of the noise as a fraction of
    that of the exact data, and the other arguments are those of `jasper_ridge`.

    Returns
    -------
    Problem
        Its `observed` holds each frame's sinogram.
    """
    stack = _prepared(np.moveaxis(_read("pincat", "new"), 2, 0), shrink)
    angles = _GOLDEN_ANGLE * np.arange(len(stack) * checks.integer("views", views))
    shape = stack.shape[1], stack.shape[2]
    A = operators.framewise(
        operators.parallel_beam(shape, each) for each in angles.reshape(-1, views)
    )
    problem = simulate(A, stack, noise_level, seed)
    return replace(problem, observed=problem.b.reshape(len(stack), views, -1).copy())


def _read(name: str, variable: str) -> np.ndarray:
    import scipy.io

    return scipy.io.loadmat(datasets.require(f"stacks/{name}.mat"))[variable]


def _prepared(stack: np.ndarray, shrink: int) -> np.ndarray:
    stack = stack[(slice(None, None, checks.integer("shrink", shrink)),) * 3]
    return np.ascontiguousarray(stack / np.abs(stack).max())
