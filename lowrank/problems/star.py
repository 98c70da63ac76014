"""Example 1: deblurring a binary star."""

import numpy as np

from lowrank._core import checks
from lowrank.operators.gaussian import gaussian_blur
from lowrank.problems.matlab_random import MatlabRandom
from lowrank.problems.problem import Problem, noise_stream, simulate

_SEPARATION = 10
_BLUR_SIGMA = 4.0


def binary_star(
    size: int = 256, noise_level: float = 1e-3, seed: int = 25, noise_seed: int | None = None
) -> Problem:
    """Return two Gaussian stars under a Gaussian blur. The image has rank 2.

    Parameters
    ----------
    size : int
        The image's side. The stars keep their widths, spacing and blur.
    noise_level : float
        The norm of the noise as a fraction of that of the exact data.
    seed : int
        Draws the stars' widths and masses, and the noise.
    noise_seed : int, optional
        Draws other noise on the same scene.

    Returns
    -------
    Problem
    """
    size = checks.integer("size", size, low=2)
    random = MatlabRandom(seed)
    widths = 1 + random.rand(2)
    masses = 0.1 + 0.9 * random.rand(2)
    row, column = np.indices((size, size)) - (size // 2 - 1)
    image = np.zeros((size, size))
    for width, mass, shift in zip(widths, masses, (0, _SEPARATION), strict=True):
        image += mass / width**2 * np.exp(-(row**2 + (column - shift) ** 2) / (2 * width**2))
    image[image < 1e-100] = 0  # Denormal numbers slow arithmetic down many times.
    return simulate(
        gaussian_blur(_BLUR_SIGMA, (size, size)),
        image / image.max(),
        noise_level,
        noise_stream(random, noise_seed),
        layout=np.ones((size, size), dtype=bool),
    )
