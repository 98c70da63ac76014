"""The rules that choose λ for each projected problem. The paper's own are in its Section 4."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Protocol, runtime_checkable

import numpy as np

from lowrank._core import checks
from lowrank._core.system import System
from lowrank._krylov.projected import ProjectedProblem

RULES = ("secant", "discrepancy", "gcv", "wgcv", "upre", "lcurve", "optimal")

Truth = Callable[[], np.ndarray]

# The discrepancy is aimed at from below by this fraction, so that rounding cannot miss the stop.
_MARGIN = 1e-10


@runtime_checkable
class Rule(Protocol):
    """Anything that picks λ, once for each step. Pass it as a method's `regparam`.

    Examples
    --------
    >>> class SmallestSingularValue:
    ...     def choose(self, problem, true_coefficients):
    ...         values, _, _ = problem.spectrum
    ...         return values[-1] ** 2
    >>> import lowrank
    >>> star = lowrank.problems.binary_star(size=32)
    >>> rule = SmallestSingularValue()
    >>> result = lowrank.solve(star.A, star.b, star.shape, "lsqr", regparam=rule, maxiter=5)
    >>> bool((result.history.regparam > 0).all())
    True
    """

    def choose(self, problem: ProjectedProblem, true_coefficients: Truth) -> float:
        """Return the λ for this step. Only an oracle calls `true_coefficients`."""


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


@dataclass(frozen=True)
class Discrepancy:
    """The λ with the residual norm θε, or 0 while the space is too small to reach it."""

    discrepancy: float

    def choose(self, problem: ProjectedProblem, true_coefficients: Truth) -> float:
        """Bisect, since the residual grows with λ."""
        target = (self.discrepancy * (1 - _MARGIN)) ** 2
        if problem.floor**2 >= target or not problem.R.any():
            return 0.0
        low, high = _range(problem)
        low, high = low * 1e-12, high * 1e12
        for _ in range(52):
            middle = np.sqrt(low) * np.sqrt(high)
            low, high = (middle, high) if problem.misfit(middle) <= target else (low, middle)
        return float(low)


class GCV:
    """Generalized cross-validation on the projected problem, which has k + 1 data."""

    def choose(self, problem: ProjectedProblem, true_coefficients: Truth) -> float:
        """Minimise ‖r‖² / (k + 1 − Σ fᵢ)²."""
        return _cross_validated(problem, weight=1.0)


@dataclass
class WeightedGCV:
    """GCV with the adaptive weight ω of Chung, Nagy and O'Leary (2008).

    Each step finds the weight that would make λ = σₖ² stationary, and ω is the mean of those.
    """

    weights: list[float] = field(default_factory=list)

    def choose(self, problem: ProjectedProblem, true_coefficients: Truth) -> float:
        """Minimise ‖r‖² / (k + 1 − ω Σ fᵢ)²."""
        values, _, data = problem.spectrum
        k, guess = len(values), values[-1] ** 2
        del self.weights[k - 1 :]  # A new cycle starts afresh.
        weight = 1.0
        if guess > 0:
            f = problem.filters(guess)
            # λ times the slopes of ‖r‖² and of −Σ fᵢ.
            rise, fall = 2 * (f * (1 - f) ** 2) @ data**2, f @ (1 - f)
            if rise > 0:
                weight = (k + 1) * rise / (rise * f.sum() + 2 * fall * problem.misfit(guess))
        self.weights.append(min(weight, 1.0))
        return _cross_validated(problem, float(np.mean(self.weights)))


@dataclass(frozen=True)
class UPRE:
    """The unbiased estimate of the predictive risk, for white noise of a known variance s²."""

    variance: float

    def choose(self, problem: ProjectedProblem, true_coefficients: Truth) -> float:
        """Minimise ‖r‖² + 2 s² Σ fᵢ."""
        return _minimiser(
            problem,
            lambda grid: problem.misfit(grid) + 2 * self.variance * problem.filters(grid).sum(-1),
        )


class LCurve:
    """The corner of the curve (log ‖r‖, log ‖L y‖), as in Hansen and O'Leary (1993).

    λ is 0 while the curve has no corner.
    """

    def choose(self, problem: ProjectedProblem, true_coefficients: Truth) -> float:
        """Find the highest peak of the curvature."""
        _, _, data = problem.spectrum
        if not (problem.R.T @ problem.g).any():
            return 0.0

        def curvature(grid: np.ndarray) -> np.ndarray:
            f = problem.filters(grid)
            penalty = (f * (1 - f)) @ data**2  # λ ‖L y‖².
            ratio = penalty / problem.misfit(grid)
            decay = 2 * (f * (1 - f) ** 2) @ data**2 / penalty  # −d log ‖L y‖² / d log λ.
            return ratio * (1 / decay - 1 - ratio) / (1 + ratio**2) ** 1.5

        # The curve also curls where it ends, as λ falls to zero, and that is no corner.
        lowest, highest = _range(problem)
        grid = np.geomspace(1e4 * lowest, highest, 200)
        with np.errstate(divide="ignore", invalid="ignore"):
            bend = curvature(grid)
        (peaks,) = np.nonzero((bend[1:-1] > np.maximum(bend[:-2], bend[2:])) & (bend[1:-1] > 0))
        if peaks.size == 0:
            return 0.0
        before = peaks[bend[peaks + 1].argmax()]
        return _minimiser(problem, lambda grid: -curvature(grid), (grid[before], grid[before + 2]))


class Optimal:
    """The λ in [0, σ₁] whose y is nearest to the coefficients of the true image."""

    def choose(self, problem: ProjectedProblem, true_coefficients: Truth) -> float:
        """Minimise that distance."""
        values, Vt, data = problem.spectrum
        target = true_coefficients()

        def distance(grid: np.ndarray) -> np.ndarray:
            y = (values * data / (values**2 + grid[:, None])) @ Vt
            return np.linalg.norm(y - target, axis=1)

        lowest = 1e-8 * min(values[0], max(values[-1], 1e-16 * values[0]) ** 2)
        return _minimiser(problem, distance, (lowest, values[0]))


def _cross_validated(problem: ProjectedProblem, weight: float) -> float:
    def score(grid: np.ndarray) -> np.ndarray:
        free = len(problem.g) + 1 - weight * problem.filters(grid).sum(-1)
        return problem.misfit(grid) / free**2

    return _minimiser(problem, score)


def _range(problem: ProjectedProblem) -> tuple[float, float]:
    """Return the values of λ below which it has no effect, and above which y is nearly zero."""
    values, _, _ = problem.spectrum
    return 1e-8 * max(values[-1], 1e-16 * values[0]) ** 2, 1e4 * values[0] ** 2


def _minimiser(
    problem: ProjectedProblem,
    score: Callable[[np.ndarray], np.ndarray],
    limits: tuple[float, float] | None = None,
) -> float:
    """Search a logarithmic grid, and finer ones round its best point. The lower limit means 0."""
    if not problem.R.any():
        return 0.0
    lowest, highest = limits or _range(problem)
    grid = np.geomspace(lowest, highest, 200)
    for _ in range(4):
        best = int(score(grid).argmin())
        if grid[best] == lowest:
            return 0.0
        chosen = float(grid[best])
        grid = np.geomspace(grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)], 21)
    return chosen


def chosen_regparam(rule: Rule, problem: ProjectedProblem, true_coefficients: Truth) -> float:
    """Ask `rule` for λ, and check its answer."""
    chosen = rule.choose(problem, true_coefficients)
    return checks.nonnegative(f"the λ from {type(rule).__name__}.choose", chosen)


def make_rule(regparam: Any, system: System) -> Rule:
    """Return a fresh rule for a method's `regparam` option; a rule is returned as it is.

    Parameters
    ----------
    regparam : float, str or Rule
        A fixed λ, or "secant", "discrepancy", "gcv", "wgcv", "upre", "lcurve" or "optimal".
    system : System

    Returns
    -------
    Rule
    """
    if isinstance(regparam, Rule):
        if isinstance(regparam, type):
            raise TypeError(f"regparam must be an object, not a class; pass {regparam.__name__}().")
        return regparam
    if not isinstance(regparam, str):
        return Fixed(checks.nonnegative("regparam", regparam))
    if regparam not in RULES:
        raise ValueError(
            f"regparam must be a number or a rule, not {regparam!r}. "
            + checks.suggestion(regparam, RULES)
        )
    blind: dict[str, Callable[[], Rule]] = {"gcv": GCV, "wgcv": WeightedGCV, "lcurve": LCurve}
    if regparam in blind:
        return blind[regparam]()
    if regparam == "optimal":
        if system.x_true is None:
            raise ValueError('regparam="optimal" needs x_true; pass it, or use "wgcv".')
        return Optimal()
    if system.noise_norm is None:
        raise ValueError(f'regparam="{regparam}" needs noise_norm; pass it, or use "wgcv".')
    if regparam == "upre":
        return UPRE(system.noise_norm**2 / system.data_count)
    return (Secant if regparam == "secant" else Discrepancy)(system.safety * system.noise_norm)
