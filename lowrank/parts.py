"""What a new method builds on. The package's other modules are private and may change."""

from lowrank._auto.priors.base import Estimate, Penalty, Prior
from lowrank._core.method import Method
from lowrank._core.step import Step, Steps
from lowrank._core.stopping import BREAKDOWN, Stop
from lowrank._core.system import System
from lowrank._krylov.basis import OrthonormalBasis
from lowrank._krylov.generalized import GeneralizedSubspace
from lowrank._krylov.processes import Arnoldi, GolubKahan
from lowrank._krylov.projected import ProjectedProblem
from lowrank._krylov.rules import Rule, make_rule
from lowrank._krylov.subspace import Subspace
from lowrank._linalg.spectral import (
    Weights,
    raise_singular_values,
    shrink,
    singular_values,
    svd,
    truncate,
)
from lowrank._methods.base import KrylovMethod

__all__ = [
    "BREAKDOWN",
    "Arnoldi",
    "Estimate",
    "GeneralizedSubspace",
    "GolubKahan",
    "KrylovMethod",
    "Method",
    "OrthonormalBasis",
    "Penalty",
    "Prior",
    "ProjectedProblem",
    "Rule",
    "Step",
    "Steps",
    "Stop",
    "Subspace",
    "System",
    "Weights",
    "make_rule",
    "raise_singular_values",
    "shrink",
    "singular_values",
    "svd",
    "truncate",
]
