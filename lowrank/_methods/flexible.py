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
from lowrank._methods.base import KrylovMethod, check_schatten_p, with_family_docstring


@dataclass(frozen=True, kw_only=True)
class WeightedByIterate(KrylovMethod):
    """Weight each new basis vector by the singular pairs of the last iterate (Algorithm 5).

    The weights P = U diag((σ² + γ)^((2 − p)/4)) Uᵀ come from the SVD of the last iterate. The next
    iterate is Z y, where y minimises ‖b − A Z y‖² plus λ times the penalty.

    Parameters
    ----------
    p : float
        In (0, 2]; 1 gives the nuclear norm.
    gamma : float
        The first smoothing γ, halved after each use. It is absolute, and suits images in [0, 1].
    regparam : float, str or Rule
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


@with_family_docstring
class FGMRESNNR(WeightedByIterate):
    """FGMRES-NNRp (Algorithm 5): flexible GMRES with the directions z = P v, for a square A.

    Examples
    --------
    >>> import lowrank
    >>> star = lowrank.problems.binary_star(size=32)
    >>> method = lowrank.METHODS["fgmres-nnr"]()
    >>> result = lowrank.solve(star.A, star.b, star.shape, method, maxiter=10)
    >>> result.cost.svds
    9
    """

    process = Arnoldi
    lsqr_sibling = "flsqr-nnr"
    sides = 1


@with_family_docstring
@dataclass(frozen=True, kw_only=True)
class FLSQRNNR(WeightedByIterate):
    """FLSQR-NNRp (Algorithm 5): flexible LSQR with the directions z = P² v.

    Examples
    --------
    >>> import lowrank
    >>> scan = lowrank.problems.limited_angle_ct(size=32)
    >>> method = lowrank.METHODS["flsqr-nnr"](p=0.75)
    >>> result = lowrank.solve(scan.A, scan.b, scan.shape, method, maxiter=10)
    >>> result.cost.svds
    9
    """

    penalty: str = "solution"

    process = GolubKahan
    sides = 2


@dataclass(frozen=True, kw_only=True)
class WeightedByVector(KrylovMethod):
    """Raise the singular values of each new basis vector to a power: the paper's (v) forms.

    The vector U Σ Vᵀ gives the direction z = U Σ^power Vᵀ. The iterate is Z y, where y minimises
    ‖b − A Z y‖² plus λ times the penalty.

    Parameters
    ----------
    p : float
        In (0, 2]. It only sets the default of `power`.
    regparam : float, str or Rule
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


@with_family_docstring
class FGMRESNNRV(WeightedByVector):
    """FGMRES-NNRp(v): flexible GMRES that weights each vector by its own SVD, for a square A.

    Examples
    --------
    >>> import lowrank
    >>> star = lowrank.problems.binary_star(size=32)
    >>> method = lowrank.METHODS["fgmres-nnr-v"]()
    >>> result = lowrank.solve(star.A, star.b, star.shape, method, noise_norm=star.noise_norm)
    >>> result.stop_reason
    'discrepancy'
    """

    process = Arnoldi
    lsqr_sibling = "flsqr-nnr-v"

    def default_power(self) -> float:
        """Return 3/2 − p/4."""
        return 3 / 2 - self.p / 4


@with_family_docstring
@dataclass(frozen=True, kw_only=True)
class FLSQRNNRV(WeightedByVector):
    """FLSQR-NNRp(v): flexible LSQR that weights each vector by its own SVD.

    Examples
    --------
    >>> import lowrank
    >>> scan = lowrank.problems.limited_angle_ct(size=32)
    >>> method = lowrank.METHODS["flsqr-nnr-v"]()
    >>> result = lowrank.solve(scan.A, scan.b, scan.shape, method, noise_norm=scan.noise_norm)
    >>> result.stop_reason
    'discrepancy'
    """

    penalty: str = "solution"

    process = GolubKahan

    def default_power(self) -> float:
        """Return 3 − p."""
        return 3 - self.p
