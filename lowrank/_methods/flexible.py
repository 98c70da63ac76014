"""The flexible NNRp methods, which renew the weights at every step."""

from dataclasses import dataclass
from typing import ClassVar

from lowrank._core import checks
from lowrank._core.step import Steps
from lowrank._core.stopping import BREAKDOWN
from lowrank._core.system import System
from lowrank._krylov.processes import Arnoldi, GolubKahan
from lowrank._krylov.subspace import PENALTIES, Subspace
from lowrank._linalg.spectral import Weights, raise_singular_values
from lowrank._methods.base import KrylovMethod, check_schatten_p


@dataclass(frozen=True, kw_only=True)
class WeightedByIterate(KrylovMethod):
    """Weight each new basis vector by the singular pairs of the last iterate (Algorithm 5).

    Parameters
    ----------
    p : float
        In (0, 2]; 1 gives the nuclear norm.
    gamma : float
        The first smoothing γ, halved after each use. It is absolute, and suits images in [0, 1].
    regparam : float or "secant"
        λ or its rule.
    penalty : {"coefficients", "solution"}
        λ ‖y‖², as the paper prints it, or λ ‖x‖², which gave its FLSQR numbers.
    """

    p: float = 1.0
    gamma: float = 1e-10
    regparam: float | str = 0.0
    penalty: str = "coefficients"

    # Golub-Kahan meets the weights on the side of A and of Aᵀ, Arnoldi only on that of A.
    sides: ClassVar[int]

    def check(self, system: System) -> None:
        """Check the options."""
        super().check(system)
        check_schatten_p(self.p)
        checks.positive("gamma", self.gamma)
        checks.choice("penalty", self.penalty, PENALTIES)

    def steps(self, system: System) -> Steps:
        """Yield the iterates."""
        space = Subspace(system, self.process, self.regparam, self.penalty)
        X, gamma = system.x0, self.gamma
        for v in space.new_vectors():
            if X is None:
                space.extend(v)
            else:
                P, gamma = Weights.of(X, gamma, self.sides * (2 - self.p) / 4), gamma / 2
                space.extend(P(v))
            step = space.step()
            X = step.image
            yield step
        return BREAKDOWN


class FGMRESNNR(WeightedByIterate):
    """FGMRES-NNRp (Algorithm 5). The options are those of `WeightedByIterate`."""

    process = Arnoldi
    lsqr_sibling = "flsqr-nnr"
    sides = 1


@dataclass(frozen=True, kw_only=True)
class FLSQRNNR(WeightedByIterate):
    """FLSQR-NNRp (Algorithm 5). The options are those of `WeightedByIterate`."""

    penalty: str = "solution"

    process = GolubKahan
    sides = 2


@dataclass(frozen=True, kw_only=True)
class WeightedByVector(KrylovMethod):
    """Raise the singular values of each new basis vector to a power: the paper's (v) forms.

    Parameters
    ----------
    p : float
        In (0, 2]. It only sets the default of `power`.
    regparam : float or "secant"
        λ or its rule.
    penalty : {"coefficients", "solution"}
        λ ‖y‖², as the paper prints it, or λ ‖x‖², which gave its FLSQR numbers.
    power : float, optional
        The default is 3/2 − p/4 for FGMRES, as printed, and 3 − p for FLSQR, which gave the
        paper's numbers; its text implies 2 − p/2.
    """

    p: float = 1.0
    regparam: float | str = 0.0
    penalty: str = "coefficients"
    power: float | None = None

    basis_ignores_regparam = True

    def default_power(self) -> float:
        """Return the power that goes with `p`."""
        raise NotImplementedError

    def check(self, system: System) -> None:
        """Check the options."""
        super().check(system)
        check_schatten_p(self.p)
        checks.choice("penalty", self.penalty, PENALTIES)
        if self.power is not None:
            checks.positive("power", self.power)

    def steps(self, system: System) -> Steps:
        """Yield the iterates."""
        power = self.power or self.default_power()
        space = Subspace(system, self.process, self.regparam, self.penalty)
        for v in space.new_vectors():
            space.extend(raise_singular_values(v, power))
            yield space.step()
        return BREAKDOWN


class FGMRESNNRV(WeightedByVector):
    """FGMRES-NNRp(v). The options are those of `WeightedByVector`."""

    process = Arnoldi
    lsqr_sibling = "flsqr-nnr-v"

    def default_power(self) -> float:
        """Return 3/2 − p/4."""
        return 3 / 2 - self.p / 4


@dataclass(frozen=True, kw_only=True)
class FLSQRNNRV(WeightedByVector):
    """FLSQR-NNRp(v). The options are those of `WeightedByVector`."""

    penalty: str = "solution"

    process = GolubKahan

    def default_power(self) -> float:
        """Return 3 − p."""
        return 3 - self.p
