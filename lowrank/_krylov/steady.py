"""The rules for λ on a subspace that restarts.

Such a subspace holds the iterate as a single vector. Its projected problem is right only near the
present λ, and does not show how many degrees of freedom the fit has used.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from lowrank._core.system import System
from lowrank._krylov import rules
from lowrank._krylov.generalized import GeneralizedSubspace
from lowrank._krylov.projected import ProjectedProblem
from lowrank._krylov.rules import Rule, Truth
from lowrank._krylov.surrogate import Surrogate, Weighting

# λ changes by at most this factor in a step. It is then held at its mean over the last steps.
_STRIDE, _STEPS, _AVERAGED = 2.0, 80, 20
# λ is at rest if a step changes it by less than this fraction.
_AT_REST = 0.2
# Data without noise are fitted to this fraction of their size.
_EXACT = 1e-8

# Returns the best λ, or else the best of the candidates, whose middle one is the present λ.
Proposal = Callable[[ProjectedProblem, Truth, np.ndarray], float]


def restarting_rule(
    regparam: float | str | Rule, space: GeneralizedSubspace, surrogate: Surrogate, W: Weighting
) -> Rule:
    """Return the form of a rule that suits `space`, which holds its first iterate."""
    rule = rules.make_rule(regparam, space.system)
    # At this λ the penalty weighs as much as the data, in any units.
    penalty = np.linalg.norm(W.root(space.image)) ** 2
    first = float(space.system.b @ space.system.b / (penalty or np.inf)) or 1.0
    match rule:
        case rules.Secant():
            return replace(rule, value=first)
        case rules.Discrepancy():
            return _Gradual(rule.discrepancy, space)
        case rules.GCV() | rules.WeightedGCV() | rules.UPRE():
            variance = getattr(rule, "variance", None)
            return _Steadied(_Risk(space.system, surrogate, W, variance), [first])
        case rules.LCurve():
            return _Steadied(lambda problem, truth, _: rule.choose(problem, truth), [first])
        case rules.Optimal():
            return _Steadied(_nearest_to_truth, [first])
    return rule


class _Gradual:
    """The discrepancy principle, approached from above so that the penalty always acts.

    The residual that is aimed at starts at ‖b‖ / 2, and is halved whenever λ has come to rest.
    """

    def __init__(self, discrepancy: float, space: GeneralizedSubspace) -> None:
        self._space, self._last = space, 0.0
        self._stage = float(np.linalg.norm(space.system.b)) / 2
        self._discrepancy = max(discrepancy, _EXACT * self._stage)

    def choose(self, problem: ProjectedProblem, true_coefficients: Truth) -> float:
        """Aim no further than half of the way to the least residual of this subspace."""
        halfway = (problem.floor + float(np.linalg.norm(self._space.residual))) / 2
        target = max(self._discrepancy, self._stage, halfway)
        chosen = rules.Discrepancy(target).choose(problem, true_coefficients)
        if math.isclose(chosen, self._last, rel_tol=_AT_REST):
            self._stage /= 2
        self._last = chosen
        return chosen


@dataclass(frozen=True)
class _Steadied:
    """Moves λ in small strides, and then holds it so that the method converges."""

    propose: Proposal
    chosen: list[float]

    def choose(self, problem: ProjectedProblem, true_coefficients: Truth) -> float:
        """Return the λ for this step."""
        if len(self.chosen) == _STEPS:
            return float(np.exp(np.log(self.chosen[-_AVERAGED:]).mean()))
        candidates = self.chosen[-1] * np.geomspace(1 / _STRIDE, _STRIDE, 41)
        wanted = self.propose(problem, true_coefficients, candidates)
        self.chosen.append(float(np.clip(wanted, candidates[0], candidates[-1])))
        return self.chosen[-1]


def _nearest_to_truth(problem: ProjectedProblem, truth: Truth, candidates: np.ndarray) -> float:
    target = truth()
    return min(candidates, key=lambda value: float(np.linalg.norm(problem.solve(value) - target)))


class _Risk:
    """UPRE for noise of that `variance`, or else GCV, with the whole fit's degrees of freedom.

    They are zᵀ A (AᵀA + λ W)⁻¹ Aᵀ z for random signs z, which a second subspace fits alongside.
    """

    def __init__(
        self, system: System, surrogate: Surrogate, W: Weighting, variance: float | None
    ) -> None:
        signs = np.random.default_rng(0).choice([-1.0, 1.0], system.b.size)
        signs *= 1 if system.weights is None else system.weights > 0
        self._twin = GeneralizedSubspace(replace(system, b=signs))
        self._surrogate, self._W = surrogate, W
        self._count, self._variance = system.data_count, variance

    def __call__(self, problem: ProjectedProblem, truth: Truth, candidates: np.ndarray) -> float:
        twin, W, present = self._twin, self._W, float(np.median(candidates))
        twin.extend(self._surrogate.solve(twin.descent() - present * W(twin.image), W, present))
        if not len(twin):
            return present
        probed, misfit = twin.project(W.root), problem.misfit(candidates)
        freedom = probed.filters(candidates) @ probed.spectrum[2] ** 2
        if self._variance is None:
            risk = misfit / (self._count + 1 - freedom) ** 2
        else:
            risk = misfit + 2 * self._variance * freedom
        chosen = float(candidates[risk.argmin()])
        twin.move(probed.solve(chosen))
        return chosen
