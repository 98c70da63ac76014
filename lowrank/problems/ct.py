"""Example 2: limited-angle tomography of a smooth phantom."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from lowrank._core import checks
from lowrank.operators.tomography import parallel_beam
from lowrank.problems.matlab_random import MatlabRandom
from lowrank.problems.problem import Problem, noise_stream, simulate

_ANGLES = np.arange(91)
# The height of each bump, and its column and row as fractions of the image's side.
_BUMPS = ((1.0, 0.6, 0.6), (0.5, 0.5, 0.3), (0.7, 0.2, 0.7), (0.9, 0.8, 0.2))


def limited_angle_ct(
    size: int = 256,
    noise_level: float = 1e-2,
    seed: int = 52,
    noise_seed: int | None = None,
    *,
    angles: ArrayLike | None = None,
    image: ArrayLike | None = None,
) -> Problem:
    """Return a parallel-beam scan, from 0° to 90°, of a smooth phantom of rank 4.

    Parameters
    ----------
    size : int
        The image's side.
    noise_level : float
        The norm of the noise as a fraction of that of the exact data.
    seed : int
        Draws the noise; nothing else is random.
    noise_seed : int, optional
        Takes the place of `seed`.
    angles : array_like, optional
        Other angles, in degrees.
    image : array_like, optional
        Another image than the phantom. Its own shape takes the place of `size`.

    Returns
    -------
    Problem
    """
    size = checks.integer("size", size, low=2)
    random = noise_stream(MatlabRandom(seed), noise_seed)
    truth = smooth_phantom(size) if image is None else checks.real_array("image", image)
    if truth.ndim != 2:
        raise ValueError(f"image must have rows and columns only, not the shape {truth.shape}.")
    angles = _ANGLES if angles is None else angles
    problem = simulate(parallel_beam(truth.shape, angles), truth, noise_level, random)
    return replace(problem, observed=problem.b.reshape(np.size(angles), -1).copy())


def smooth_phantom(size: int) -> np.ndarray:
    """Return the sum of four Gaussian bumps, scaled to a maximum of one."""
    row, column = np.indices((size, size)) + 1
    width = size / 4
    image = np.zeros((size, size))
    for height, u, v in _BUMPS:
        across, down = (column - u * size) / (1.2 * width), (row - v * size) / width
        image += height * np.exp(-(across**2) - down**2)
    return image / image.max()
