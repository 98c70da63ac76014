"""The rules that choose λ for each projected problem (Section 4 of the paper)."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from lowrank._core import checks

if TYPE_CHECKING:
    from lowrank._core.system import System
    from lowrank._krylov.projected import ProjectedProblem

Truth = Callable[[], np.ndarray]


class Rule(Protocol):
    """Anything that picks λ, once for each step."""

    def choose(self, problem: ProjectedProblem, true_coefficients: Truth) -> float:
        """Return the λ for this step."""


@dataclass(frozen=True)
class Fixed:
    """The same λ at every step."""

    value: float

    def choose(self, problem: ProjectedProblem, true_coefficients: Truth) -> float:
        """Return the fixed λ."""
        return self.value


@dataclass
class Secant:
    """One secant step towards the discrepancy per iteration, through r(0) and r(λ)."""

    discrepancy: float
    value: float = 1.0

    def choose(self, problem: ProjectedProblem, true_coefficients: Truth) -> float:
        """Return the λ that the step before prepared, and prepare the next."""
        current = self.value
        undamped = problem.residual_norm(problem.solve(0))
        damped = problem.residual_norm(problem.solve(current))
        if damped != undamped:
            proposal = current * abs((self.discrepancy - undamped) / (damped - undamped))
            self.value = min(max(proposal, 1e-300), 1e300)  # Zero and infinity would stick.
        return current


class Optimal:
    """The λ in [0, σ₁] whose y is nearest to the coefficients of the true image."""

    def choose(self, problem: ProjectedProblem, true_coefficients: Truth) -> float:
        """Search a logarithmic grid, and finer ones round its best point."""
        values, Vt, data = problem.spectrum
        if values[0] == 0:
            return 0.0
        target = Vt @ true_coefficients()
        lowest = 1e-8 * min(values[0], max(values[-1], 1e-16 * values[0]) ** 2)
        grid = np.geomspace(lowest, values[0], 200)
        for _ in range(4):
            distances = np.linalg.norm(values * data / (values**2 + grid[:, None]) - target, axis=1)
            best = int(distances.argmin())
            if grid[best] == lowest:
                return 0.0
            chosen = float(grid[best])
            grid = np.geomspace(grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)], 21)
        return chosen


def make_rule(regparam: Any, system: System) -> Rule:
    """Return a fresh rule for a method's `regparam` option; a rule is returned as it is."""
    if hasattr(regparam, "choose"):
        return regparam
    if not isinstance(regparam, str):
        return Fixed(checks.nonnegative("regparam", regparam))
    if regparam == "secant":
        if system.discrepancy is None:
            raise ValueError('regparam="secant" needs noise_norm; pass it, or a number as λ.')
        return Secant(system.discrepancy)
    if regparam == "optimal":
        if system.x_true is None:
            raise ValueError('regparam="optimal" needs x_true; pass it, or use "secant".')
        return Optimal()
    raise ValueError(f'regparam must be a number, "secant" or "optimal", not {regparam!r}.')
