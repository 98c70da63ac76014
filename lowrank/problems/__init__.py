"""The paper's test problems, and others that go beyond it."""

from lowrank.problems.classic import (
    defocus,
    diffusion,
    inverse_interpolation,
    nmr,
    seismic,
    speckle,
    spherical_means,
)
from lowrank.problems.ct import limited_angle_ct
from lowrank.problems.inpainting import house, peppers, shake_kernel
from lowrank.problems.matlab_random import MatlabRandom
from lowrank.problems.photographs import find_photograph
from lowrank.problems.problem import Problem, simulate
from lowrank.problems.stacks import beating_phantom, dynamic_mri, jasper_ridge
from lowrank.problems.standard import (
    levin_kernel,
    matrix_completion,
    scattered,
    shaken,
    standard_set,
)
from lowrank.problems.star import binary_star

__all__ = [
    "MatlabRandom",
    "Problem",
    "beating_phantom",
    "binary_star",
    "defocus",
    "diffusion",
    "dynamic_mri",
    "find_photograph",
    "house",
    "inverse_interpolation",
    "jasper_ridge",
    "levin_kernel",
    "limited_angle_ct",
    "matrix_completion",
    "nmr",
    "peppers",
    "scattered",
    "seismic",
    "shake_kernel",
    "shaken",
    "simulate",
    "speckle",
    "spherical_means",
    "standard_set",
]
