"""MM-GKS: majorization-minimization on a generalized Krylov subspace."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from lowrank._core import checks
from lowrank._core.method import Method, require_adjoint
from lowrank._core.step import Steps
from lowrank._core.stopping import BREAKDOWN, CONVERGED
from lowrank._core.system import System
from lowrank._krylov.generalized import GeneralizedSubspace
from lowrank._krylov.rules import make_rule
from lowrank._krylov.steady import is_at_rest, restarting_rule
from lowrank._krylov.surrogate import Surrogate
from lowrank._methods.base import check_schatten_p
from lowrank._methods.majorants import Entries, Majorant, SingularValues, penalty_operator

_FEWEST_STEPS_TO_JUDGE = 10


@dataclass(frozen=True, kw_only=True)
class Majorized(Method):
    """Minimise ‖b − A x‖² + λ R(X), where a `Majorant` stands for R."""

    p: float = 1.0
    regparam: float | str | None = None
    tolerance: float = 1e-4

    stops_at_discrepancy = False
    takes_stacks = takes_complex = True

    @property
    def default_maxiter(self) -> int:
        """More than convergence usually takes."""
        return 500

    @property
    def uses_noise(self) -> bool:
        """The noise serves only to choose λ."""
        return self.regparam in (None, "secant", "discrepancy", "upre")

    def check(self, system: System) -> None:
        """Check the options."""
        require_adjoint(system)
        check_schatten_p(self.p)
        checks.positive("tolerance", self.tolerance)
        make_rule(self._regparam(system), system)

    def steps(self, system: System) -> Steps:
        """Yield the iterates."""
        space = GeneralizedSubspace(system)
        if not space.start():
            return BREAKDOWN
        surrogate, W = Surrogate(system), self._majorant(system, space.image)
        space.rule = restarting_rule(self._regparam(system), space, surrogate, W)
        descent, regparam, objectives = space.descent(), 0.0, []
        while True:
            misfit, penalty = space.residual @ space.residual, W.smoothed_penalty()
            # While λ is zero, the weights still steer the directions.
            damping = regparam or misfit / penalty
            space.extend(surrogate.solve(descent - regparam * W(space.image), W, damping))
            step = space.step(W.root)
            descent, before, regparam = space.descent(), regparam, step.regparam
            W.touch(step.image)

            step.objective = step.residual_norm**2 + regparam * W.penalty()
            objectives.append(step.objective)
            if regparam and (force := W.dual_norm(descent)) is not None:
                bound = _lower_bound(system.b, space.residual, force / regparam)
                step.details = {"gap": (gap := max(1 - bound / step.objective, 0.0))}
            else:
                gap = _recent_change(objectives)
            yield step
            rests = is_at_rest(space.rule, regparam, before or regparam)
            is_steady = rests and abs(regparam - before) <= self.tolerance * regparam
            if system.early_stop and is_steady and gap <= self.tolerance:
                return CONVERGED

            gain = misfit - step.residual_norm**2 + regparam * (penalty - W.smoothed_penalty())
            cost = regparam * W.smoothing_cost()
            # A needlessly small ε would hold values at zero that have yet to grow. For p < 1, what
            # too large a λ has driven to zero would stay there.
            matters = cost > min(self.tolerance, gap) * step.objective / 2
            if matters and gain < W.haste * cost and rests:
                W.sharpen()

    def _majorant(self, system: System, X: np.ndarray) -> Majorant:
        raise NotImplementedError

    def _regparam(self, system: System) -> float | str:
        default = "gcv" if system.noise_norm is None else "discrepancy"
        return default if self.regparam is None else self.regparam


def _lower_bound(b: np.ndarray, residual: np.ndarray, excess: float) -> float:
    """Return the dual objective 2 bᵀy − ‖y‖² at the best y = t `residual` with t `excess` ≤ 1."""
    if (overlap := b @ residual) <= 0:
        return 0.0
    y = residual / max(residual @ residual / overlap, excess)
    return float(y @ (2 * b - y))


def _recent_change(objectives: list[float]) -> float:
    """Return by what fraction the objective has moved over the last third of the steps."""
    if len(objectives) < _FEWEST_STEPS_TO_JUDGE:
        return np.inf
    recent = objectives[-max(len(objectives) // 3, _FEWEST_STEPS_TO_JUDGE) :]
    return float(np.ptp(recent)) / (max(recent) or 1.0)


@dataclass(frozen=True, kw_only=True)
class MMGKSNNR(Majorized):
    """MM-GKS-NNRp: minimise ‖b − A x‖² + (2λ/p) Σ σᵢ(X)ᵖ, and go on until the minimum is reached.

    Each step replaces the smoothed penalty by a quadratic that lies above it, adds the
    preconditioned residual of that problem to a small subspace, and minimises there. The smoothing
    shrinks as the steps gain less. A stack is the matrix frames × pixels.

    Parameters
    ----------
    p : float
        In (0, 2]; 1 gives the nuclear norm. Below 1, the minimum is only a local one.
    regparam : float, str or Rule, optional
        λ or its rule. The default is "discrepancy" if the noise is stated, and else "gcv". For
        p = 1, λ is that of `lowrank.baselines.NuclearNorm`.
    tolerance : float
        For p = 1, the solve ends when the duality gap ``details["gap"]`` is at most this fraction
        of the objective. Otherwise it ends when the last third of the steps has changed the
        objective by no more.

    Examples
    --------
    >>> import lowrank
    >>> scan = lowrank.problems.limited_angle_ct(size=16)
    >>> result = lowrank.solve(scan.A, scan.b, scan.shape, "mmgks-nnr", regparam=2)
    >>> result.stop_reason, result.details["gap"] <= 1e-4
    ('converged', True)
    """

    def _majorant(self, system: System, X: np.ndarray) -> Majorant:
        return SingularValues(X, self.p)


@dataclass(frozen=True, kw_only=True)
class MMGKS(Majorized):
    """MM-GKS: minimise ‖b − A x‖² + (2λ/p) ‖L x‖ₚᵖ, by the loop of "mmgks-nnr".

    With p = 2 this is Tikhonov's method in general form. With p = 1 it favours few non-zero
    pixels, and with ``L=1`` too it is anisotropic total variation.

    Parameters
    ----------
    p, regparam, tolerance
        As for "mmgks-nnr". There is a duality gap only for p = 1 without `L`.
    L : int, array, sparse matrix or LinearOperator, optional
        None is the identity. An order k means the k-th differences along each axis, stacked, with
        no rows at the border. An operator takes the image flattened as A does.

    Examples
    --------
    >>> import lowrank
    >>> scan = lowrank.problems.limited_angle_ct(size=16)
    >>> method = lowrank.METHODS["mmgks"](p=2, L=2)
    >>> result = lowrank.solve(scan.A, scan.b, scan.shape, method, noise_norm=scan.noise_norm)
    >>> result.stop_reason, round(result.residual_norm / scan.noise_norm, 3)
    ('converged', 1.01)
    """

    L: Any = None

    def check(self, system: System) -> None:
        """Check the options."""
        super().check(system)
        penalty_operator(self.L, system)

    def _majorant(self, system: System, X: np.ndarray) -> Majorant:
        return Entries(X, self.p, self.L, system)
