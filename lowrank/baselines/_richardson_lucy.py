"""The Richardson-Lucy iteration."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lowrank._core.method import Method, require_adjoint
from lowrank._core.step import Step, Steps
from lowrank._core.stopping import BREAKDOWN, Stop
from lowrank._core.system import System
from lowrank.baselines._probe import Probe

CROSS_VALIDATED = Stop(
    "cross_validation", "By cross-validation, further steps would fit the noise."
)
_TINY = 1e-12
# A measured PSF may dip this far below zero.
_NEGATIVE = 1e-3


@dataclass(frozen=True, kw_only=True)
class RichardsonLucy(Method):
    """Maximise the Poisson likelihood over non-negative images, and stop early.

    A must have no negative entries. The iteration stops at the discrepancy or, if the noise is
    not stated, at the minimum of generalized cross-validation. Data below zero are allowed for by
    adding a constant to both the data and the model.
    """

    takes_stacks = never_negative = True

    @property
    def default_maxiter(self) -> int:
        """The iteration converges slowly."""
        return 1000

    def check(self, system: System) -> None:
        """Check A and the start."""
        require_adjoint(system)
        if system.x0 is not None and (system.x0.min() < 0 or not system.x0.any()):
            raise ValueError("RichardsonLucy multiplies its start, so x0 must be positive.")

    def steps(self, system: System) -> Steps:
        """Yield the iterates."""
        if system.b.max() <= 0:
            return BREAKDOWN
        probe = Probe(system) if system.noise_norm is None and system.early_stop else None
        twin = probe and _iterates(system, probe.data)
        lowest = np.inf
        for iteration, (x, residual) in enumerate(_iterates(system, system.b), start=1):
            norm = float(np.linalg.norm(residual))
            if probe and twin:
                score = norm / (1 - probe.freedom(residual, next(twin)[1]) / probe.count)
                if score >= lowest:
                    break
                lowest = score
            yield Step(iteration, system.unvec(x), norm)
        return CROSS_VALIDATED


def _iterates(system: System, data: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    A, offset = system.A, max(-data.min(), 0)
    sensitivity = A.rmatvec(np.ones(data.size))
    seen = sensitivity > _TINY * sensitivity.max()
    x = np.full(A.shape[1], np.abs(data).sum() / (np.abs(sensitivity).sum() or 1))
    x = x if system.x0 is None else system.vec(system.x0)
    model = A.matvec(x)
    while True:
        if any(v.min() < -_NEGATIVE * np.abs(v).max() for v in (model, sensitivity)):
            raise ValueError(
                "RichardsonLucy needs an A without negative entries; use "
                "TotalVariation(nonnegative=True) instead."
            )
        ratio = (data + offset) / np.maximum(model + offset, _TINY * data.max())
        x = x * np.divide(A.rmatvec(ratio), sensitivity, out=np.ones(x.size), where=seen).clip(0)
        x[x < 1e-100 * x.max()] = 0  # Denormal numbers slow arithmetic down many times.
        model = A.matvec(x)
        yield x, data - model
