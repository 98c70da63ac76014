"""Gaussian blur."""

import math

import numpy as np
from scipy.sparse.linalg import LinearOperator

from lowrank._core import checks
from lowrank.operators.bands import BandedBlur, blur_matrix

# Beyond this many standard deviations a Gaussian is below rounding error.
_FULL_REACH = 8.5


def gaussian_kernel(sigma: float, reach: float = 4.0) -> np.ndarray:
    """Return a square Gaussian kernel that sums to one.

    Parameters
    ----------
    sigma : float
        The standard deviation, in pixels.
    reach : float
        Where to cut the kernel off, in standard deviations.

    Returns
    -------
    ndarray
    """
    profile = _profile(sigma, reach)
    return np.outer(profile, profile)


def gaussian_blur(
    sigma: float, shape: tuple[int, ...], boundary: str = "reflective"
) -> LinearOperator:
    """Return the blur by a Gaussian that is not cut off.

    Parameters
    ----------
    sigma : float
        The standard deviation, in pixels.
    shape : tuple of int
        The image's (rows, columns), or (frames, rows, columns) to blur each frame of a stack.
    boundary : {"reflective", "zero", "periodic"}
        What lies beyond the edge.

    Returns
    -------
    LinearOperator
    """
    shape = checks.image_or_stack_shape(shape)
    checks.choice("boundary", boundary, ("reflective", "zero", "periodic"))
    profile = _profile(sigma, _FULL_REACH)
    matrices = [blur_matrix(profile, n, boundary) for n in shape[-2:]]
    # An even kernel gives a symmetric matrix under all three boundaries.
    return BandedBlur(matrices, math.prod(shape[:-2]), symmetric=True)


def _profile(sigma: float, reach: float) -> np.ndarray:
    radius = math.ceil(checks.positive("reach", reach) * checks.positive("sigma", sigma))
    profile = np.exp(-0.5 * (np.arange(-radius, radius + 1) / sigma) ** 2)
    return profile / profile.sum()
