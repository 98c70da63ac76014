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

# λ changes by at most this factor in a step. It is then held at its mean over the last moves.
_STRIDE, _MOVES, _AVERAGED = 2.0, 60, 15
# λ may fall once the gain that is still to come seems below this fraction of the penalty.
_CAUGHT_UP = 0.1
# A start that fits the data exactly says nothing of λ, which then begins at this part of its range.
_LOWEST_START = 1e-6
# Data without noise are fitted to this fraction of their size.
_EXACT = 1e-8

# Returns the best λ, or else the best of the candidates, whose middle one is the present λ.
Proposal = Callable[[ProjectedProblem, Truth, np.ndarray], float]


def is_at_rest(rule: Rule, regparam: float, before: float) -> bool:
    """Tell whether λ is within a fifth of what it was, and of what its rule asks for."""
    wanted = rule.wanted if isinstance(rule, _Steadied) else regparam
    return all(math.isclose(regparam, other, rel_tol=0.2) for other in (before, wanted))


def restarting_rule(
    regparam: float | str | Rule, space: GeneralizedSubspace, surrogate: Surrogate, W: Weighting
) -> Rule:
    """Return the form of a rule that suits `space`, which holds its first iterate."""
    rule = rules.make_rule(regparam, space.system)
    # At these λ the penalty weighs as much as the data, and as the misfit, in any units.
    penalty = _square(W.root(space.image)) or np.inf
    highest = _square(space.system.b) / penalty or 1.0
    balanced = max(_square(space.residual) / penalty, _LOWEST_START * highest)
    # A solve at a small λ is slow unless it comes from a larger one, or from a good start.
    first = highest if space.system.x0 is None else balanced

    def corner(problem: ProjectedProblem, truth: Truth, candidates: np.ndarray) -> float:
        # The null space of L makes a corner of its own, far above any useful λ.
        return found if (found := rule.choose(problem, truth)) < highest else 0.0

    propose: Proposal
    match rule:
        case rules.Discrepancy() | rules.Secant():
            least = _EXACT * float(np.linalg.norm(space.system.b))
            aim = rules.Discrepancy(max(rule.discrepancy, least))
            return _Steadied(lambda small, truth, _: aim.choose(small, truth), space, W, [first], 0)
        case rules.GCV() | rules.WeightedGCV() | rules.UPRE():
            propose = _Risk(space.system, surrogate, W, getattr(rule, "variance", None))
        case rules.LCurve():
            propose = corner
        case rules.Optimal():
            propose = _nearest_to_truth
        case _:
            return rule
    return _Steadied(propose, space, W, [first], _MOVES)


def _square(values: np.ndarray) -> float:
    return float(np.vdot(values, values).real)


@dataclass
class _Steadied:
    """Moves λ in small strides as the iterate keeps up, and holds it after `moves`, if not 0."""

    propose: Proposal
    space: GeneralizedSubspace
    W: Weighting
    chosen: list[float]
    moves: int
    wanted: float = math.nan

    def choose(self, problem: ProjectedProblem, true_coefficients: Truth) -> float:
        """Return the λ for this step."""
        if len(self.chosen) == self.moves:
            self.wanted = float(np.exp(np.log(self.chosen[-_AVERAGED:]).mean()))
            return self.wanted
        present = self.chosen[-1]
        candidates = present * np.geomspace(1 / _STRIDE, _STRIDE, 41)
        self.wanted = wanted = self.propose(problem, true_coefficients, candidates)
        penalty = present * _square(self.W.root(self.space.image))
        after = problem.floor**2 + (1 - problem.filters(present)) @ problem.spectrum[2] ** 2
        gain = _square(self.space.residual) + penalty - after
        to_come = gain * self.space.steps  # As many steps again may each gain as much.
        if wanted > present or to_come <= _CAUGHT_UP * penalty:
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
        twin.move(probed.solve(present))
        return float(candidates[risk.argmin()])
