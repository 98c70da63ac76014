"""Other readings of the secant and the optimal rule, tried on the cells that do not reproduce."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy  # It loads scipy.optimize on first use, which most jobs never come to.


def _residual(problem: Any, regparam: float) -> float:
    return problem.residual_norm(problem.solve(regparam))


@dataclass
class Secant:
    """The secant rule, with each of the choices that the paper leaves open."""

    noise_norm: float
    safety: float = 1.01
    first: float = 1.0
    power: float = 1.0
    at_once: bool = False
    restarts: bool = False
    waits: bool = False

    def __post_init__(self) -> None:
        self.value = self.first

    def choose(self, problem: Any, true_coefficients: Any) -> float:
        """Return this step's λ."""
        if self.restarts and len(problem.g) == 1:
            self.value = self.first
        current, target, least = self.value, self.safety * self.noise_norm, _residual(problem, 0)
        if self.waits and least > target:
            return 0.0
        if rise := _residual(problem, current) - least:
            proposal = current * abs((target - least) / rise) ** self.power
            self.value = float(np.clip(proposal, 1e-100, 1e100))
        return self.value if self.at_once else current


@dataclass
class Newton:
    """One Newton step on r²(1/λ) = ε² per iteration, skipped if it takes λ to `least` or below."""

    noise_norm: float
    least: float
    at_once: bool = False
    value: float = 1e8

    def choose(self, problem: Any, true_coefficients: Any) -> float:
        """Return this step's λ."""
        values, _, data = problem.spectrum
        current, inverse = self.value, 1 / self.value
        filters = 1 / (inverse * values**2 + 1)
        excess = np.sum((data * filters) ** 2) + problem.floor**2 - self.noise_norm**2
        slope = -2 * np.sum((data * values) ** 2 * filters**3)
        if slope and 0 < (proposal := inverse - excess / slope) < 1 / self.least:
            self.value = float(1 / proposal)
        return self.value if self.at_once else current


@dataclass
class Bounded:
    """The optimal rule by Brent's search on [0, σ₁], as MATLAB's fminbnd does it."""

    noise_norm: float
    power: float
    tolerance: float

    def choose(self, problem: Any, true_coefficients: Any) -> float:
        """Return this step's λ."""
        target = true_coefficients()

        def distance(root: float) -> float:
            return float(np.linalg.norm(problem.solve(root**self.power) - target))

        largest = problem.spectrum[0][0]
        return scipy.optimize.fminbound(distance, 0, largest, xtol=self.tolerance) ** self.power


# For each rule of the table: what is tried, as a function of the noise norm.
READINGS: dict[str, dict[str, Callable[[float], Any]]] = {
    "secant": {
        "as in the table": Secant,
        "θ = 1": lambda noise: Secant(noise, safety=1),
        "the new λ is used at once": lambda noise: Secant(noise, at_once=True),
        "λ starts again in each cycle": lambda noise: Secant(noise, restarts=True),
        "λ starts at 1e-8": lambda noise: Secant(noise, first=1e-8),
        "λ starts at 1e8": lambda noise: Secant(noise, first=1e8),
        "the step is taken on √λ": lambda noise: Secant(noise, power=2),
        "λ = 0 until the discrepancy is in reach": lambda noise: Secant(noise, waits=True),
        "the discrepancy equation, solved exactly": lambda noise: "discrepancy",
        "Newton on 1/λ from λ = 1e8, above 1e-8": lambda noise: Newton(noise, 1e-8),
        "the same, used at once": lambda noise: Newton(noise, 1e-8, at_once=True),
        "Newton on 1/λ from λ = 1e8, above 1e-14": lambda noise: Newton(noise, 1e-14),
    },
    "optimal": {
        "as in the table": lambda noise: "optimal",
        "Brent on λ, to 1e-4 (MATLAB's default)": lambda noise: Bounded(noise, 1, 1e-4),
        "Brent on λ, to 1e-5": lambda noise: Bounded(noise, 1, 1e-5),
        "Brent on λ, to 1e-6": lambda noise: Bounded(noise, 1, 1e-6),
        "Brent on λ, to 1e-8": lambda noise: Bounded(noise, 1, 1e-8),
        "Brent on λ, to 1e-12": lambda noise: Bounded(noise, 1, 1e-12),
        "Brent on √λ, to 1e-4": lambda noise: Bounded(noise, 2, 1e-4),
        "Brent on √λ, to 1e-8": lambda noise: Bounded(noise, 2, 1e-8),
    },
}
