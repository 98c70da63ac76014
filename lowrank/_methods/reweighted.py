"""The IRN-NNRp methods, which renew the weights between restarts."""

from dataclasses import dataclass

from lowrank._core import checks
from lowrank._core.step import Steps
from lowrank._core.stopping import BREAKDOWN, CYCLES, SPECTRUM, spectrum_change
from lowrank._core.system import System
from lowrank._krylov.processes import Arnoldi, GolubKahan
from lowrank._krylov.rules import make_rule
from lowrank._krylov.subspace import Subspace
from lowrank._linalg.spectral import Weights, singular_values
from lowrank._methods.base import KrylovMethod, check_schatten_p, with_family_docstring


@dataclass(frozen=True, kw_only=True)
class Reweighted(KrylovMethod):
    """Iteratively reweighted norm method for the Schatten-p penalty (Algorithms 3 and 4).

    Each cycle solves min ‖b − A P x̂‖² + λ ‖x̂‖² from zero, and its image is X = P X̂. The
    weights P = U diag((σ² + γ)^((2 − p)/4)) Uᵀ come from the SVD of the image of the cycle before.
    With `x0`, the first cycle takes its weights from that image and starts there.

    Parameters
    ----------
    p : float
        In (0, 2]; 1 gives the nuclear norm.
    gamma : float
        The first smoothing γ. It is absolute, and suits images in [0, 1].
    gamma_decay : float
        What γ is multiplied by after each use. The paper's ½ fixes the column space within a few
        cycles; reaching the minimiser of the nuclear norm takes a large γ and a factor near 1.
    cycles, cycle_length : int
        How many cycles, and the most steps in one. A cycle also ends at the discrepancy.
    regparam : float, str or Rule
        λ or its rule.
    spectrum_tol : float
        Stop when a cycle changes σ/σ₁ by less than this. Zero never stops.
    """

    p: float = 1.0
    gamma: float = 1e-10
    gamma_decay: float = 0.5
    cycles: int = 4
    cycle_length: int = 25
    regparam: float | str = 0.0
    spectrum_tol: float = 0.0

    flexible = False
    stops_at_discrepancy = False
    cycles_start_afresh = True

    @property
    def default_maxiter(self) -> int:
        """Enough for every cycle."""
        return self.cycles * self.cycle_length

    def check(self, system: System) -> None:
        """Check the options."""
        super().check(system)
        check_schatten_p(self.p)
        checks.positive("gamma", self.gamma)
        if checks.positive("gamma_decay", self.gamma_decay) > 1:
            raise ValueError(f"gamma_decay must be at most 1, not {self.gamma_decay}.")
        checks.integer("cycles", self.cycles)
        checks.integer("cycle_length", self.cycle_length)
        checks.nonnegative("spectrum_tol", self.spectrum_tol or 0)

    def steps(self, system: System) -> Steps:
        """Yield the iterates."""
        rule = make_rule(self.regparam, system)
        X, P, gamma, iteration = system.x0, None, self.gamma, 0
        spectra = []
        for cycle in range(1, self.cycles + 1):
            if X is not None:
                P = Weights.of(X, gamma, (2 - self.p) / 4)
                gamma = max(gamma * self.gamma_decay, 1e-300)
            space = Subspace(system, self.process, rule, weights=P, warm=cycle == 1)
            if space.exhausted:
                return BREAKDOWN
            for inner, _ in enumerate(space.new_vectors(), start=1):
                space.extend()
                step = space.step()
                iteration += 1
                step.iteration, step.cycle = iteration, cycle
                step.ends_cycle = (
                    inner == self.cycle_length
                    or system.meets_discrepancy(step.residual_norm)
                    or space.exhausted
                )
                yield step
                if step.ends_cycle:
                    break
            X = step.image
            if self.spectrum_tol and system.early_stop:
                spectra.append(singular_values(X))
                if cycle > 1 and spectrum_change(*spectra[-2:]) < self.spectrum_tol:
                    return SPECTRUM
        return CYCLES


@with_family_docstring
@dataclass(frozen=True, kw_only=True)
class IRNGMRESNNR(Reweighted):
    """IRN-GMRES-NNRp (Algorithm 4): reweighting between cycles of GMRES, for a square A.

    Examples
    --------
    >>> import lowrank
    >>> star = lowrank.problems.binary_star(size=32)
    >>> method = lowrank.METHODS["irn-gmres-nnr"](cycles=3)
    >>> result = lowrank.solve(star.A, star.b, star.shape, method, noise_norm=star.noise_norm)
    >>> result.stop_reason, int(result.history.cycle[-1])
    ('cycles', 3)
    """

    cycle_length: int = 50

    process = Arnoldi
    lsqr_sibling = "irn-lsqr-nnr"


@with_family_docstring
class IRNLSQRNNR(Reweighted):
    """IRN-LSQR-NNRp (Algorithm 4): reweighting between cycles of LSQR.

    Examples
    --------
    >>> import lowrank
    >>> scan = lowrank.problems.limited_angle_ct(size=32)
    >>> method = lowrank.METHODS["irn-lsqr-nnr"](p=0.75)
    >>> result = lowrank.solve(scan.A, scan.b, scan.shape, method, noise_norm=scan.noise_norm)
    >>> result.stop_reason, int(result.history.cycle[-1])
    ('cycles', 4)
    """

    process = GolubKahan
