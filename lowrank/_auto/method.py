"""The default method, which is not the paper's: it chooses its weights, its λ and its stop."""

from dataclasses import dataclass
from itertools import count

import numpy as np

from lowrank._auto.evidence import Evidence
from lowrank._auto.objective import Objective, Sensitivity
from lowrank._auto.prior import Prior
from lowrank._core import checks
from lowrank._core.method import Method, require_adjoint
from lowrank._core.step import Step, Steps
from lowrank._core.stopping import BREAKDOWN, CYCLES, Stop
from lowrank._core.system import System

_SETTLED = 1e-4
CONVERGED = Stop("converged", "A whole cycle has left the image as it was.")
NO_SIGNAL = Stop("no_signal", "Noise of this size explains the data, so the image is nearly zero.")


@dataclass(frozen=True, kw_only=True)
class Auto(Method):
    """Iteratively reweighted conjugate gradients with a prior that is learnt from the data.

    Each cycle continues from the last image towards min ‖b − A x‖² + λ ‖P⁻¹ X‖². The weights P
    come from that image, and λ and the noise from the marginal likelihood.

    Parameters
    ----------
    nonnegative : bool
        Whether the image has no negative pixel.
    cycles, cycle_length : int
        The most cycles, and the steps in each.
    low_rank, smoothness, local : bool
        Switch a factor of P off, to see what it contributes.
    """

    nonnegative: bool = False
    cycles: int = 9
    cycle_length: int = 28
    low_rank: bool = True
    smoothness: bool = True
    local: bool = True

    stops_at_discrepancy = False
    estimates_noise = True
    takes_bounds = True

    @property
    def default_maxiter(self) -> int:
        """Enough for every cycle."""
        return self.cycles * self.cycle_length

    def check(self, system: System) -> None:
        """Check the options."""
        require_adjoint(system)
        checks.integer("cycles", self.cycles)
        checks.integer("cycle_length", self.cycle_length, low=2)
        for name in ("nonnegative", "low_rank", "smoothness", "local"):
            checks.flag(name, getattr(self, name))

    def steps(self, system: System) -> Steps:
        """Yield the iterates."""
        X = np.zeros(system.shape) if system.x0 is None else system.x0
        if not X.any() and not system.A.rmatvec(system.b).any():
            return BREAKDOWN
        evidence = Evidence(system, learn_order=self.smoothness)
        sensitivity = Sensitivity.of(system, evidence.back_projected_probe)
        iterations, stop = count(1), CYCLES
        for cycle in range(1, self.cycles + 1):
            start = X
            prior = Prior.learnt_from(X, evidence.order, self.low_rank, self.local)
            regparam = evidence.regparam(prior, X)
            objective = Objective(
                system, sensitivity, prior, regparam, X if self.nonnegative else None
            )
            for X, residual, ends_cycle in objective.descend(system.b, start, self.cycle_length):
                clips = self.nonnegative and X.min() < 0
                image = X.clip(0) if clips else X
                yield Step(
                    next(iterations),
                    image,
                    system.residual_norm(image) if clips else float(np.linalg.norm(residual)),
                    regparam=regparam,
                    cycle=cycle,
                    ends_cycle=ends_cycle,
                    noise_norm=evidence.noise_norm,
                )
            if np.linalg.norm(system.b - residual) <= 1e-8 * np.linalg.norm(residual):
                return NO_SIGNAL
            if system.early_stop and np.linalg.norm(X - start) <= _SETTLED * np.linalg.norm(X):
                stop = CONVERGED
                break
            if cycle < self.cycles:
                evidence.update(objective, X, residual, self.cycle_length)
        if evidence.overruled:
            return Stop(
                "noise_norm_too_small",
                f"noise_norm={system.noise_norm:.3g} is far below the estimate from the data, "
                f"{evidence.noise_norm:.3g}, which was used instead. Check it, or leave it out.",
            )
        return stop
