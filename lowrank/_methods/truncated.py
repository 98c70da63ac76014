"""LR-FGMRES and LR-FLSQR, which truncate the basis vectors and the iterate."""

from dataclasses import dataclass

from lowrank._core.step import Step, Steps
from lowrank._core.stopping import BREAKDOWN
from lowrank._core.system import System
from lowrank._krylov.processes import Arnoldi, GolubKahan
from lowrank._krylov.subspace import Subspace
from lowrank._linalg.spectral import truncate
from lowrank._methods.base import KrylovMethod, ranks


@dataclass(frozen=True, kw_only=True)
class Truncated(KrylovMethod):
    """A flexible method whose preconditioner is truncation (Algorithms 1 and 2).

    Parameters
    ----------
    rank : int, optional
        κ, the rank of the iterate. The default is 30, or the image's shorter side if less.
    basis_rank : int, optional
        κ_B, the rank of the search directions. The default is `rank`.
    regparam : float or "secant"
        The λ of the penalty λ ‖y‖², or its rule.
    """

    rank: int | None = None
    basis_rank: int | None = None
    regparam: float | str = 0.0

    def check(self, system: System) -> None:
        """Check the options."""
        super().check(system)
        ranks(self.rank, self.basis_rank, system.shape)

    def steps(self, system: System) -> Steps:
        """Yield the iterates."""
        rank, basis_rank = ranks(self.rank, self.basis_rank, system.shape)
        space = Subspace(system, self.process, self.regparam)
        for v in space.new_vectors():
            space.extend(truncate(v, basis_rank))
            full = space.step()
            X = truncate(full.image, rank)
            yield Step(full.iteration, X, system.residual_norm(X), regparam=full.regparam)
        return BREAKDOWN


class LRFGMRES(Truncated):
    """LR-FGMRES (Algorithm 1). The options are those of `Truncated`."""

    process = Arnoldi
    lsqr_sibling = "lr-flsqr"


class LRFLSQR(Truncated):
    """LR-FLSQR (Algorithm 2). The options are those of `Truncated`."""

    process = GolubKahan
