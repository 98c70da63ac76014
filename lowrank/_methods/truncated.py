"""LR-FGMRES and LR-FLSQR, which truncate the basis vectors and the iterate."""

from dataclasses import dataclass

from lowrank._core.step import Step, Steps
from lowrank._core.stopping import BREAKDOWN
from lowrank._core.system import System
from lowrank._krylov.processes import Arnoldi, GolubKahan
from lowrank._krylov.subspace import Subspace
from lowrank._linalg.spectral import truncate
from lowrank._methods.base import KrylovMethod, ranks, with_family_docstring


@dataclass(frozen=True, kw_only=True)
class Truncated(KrylovMethod):
    """A flexible method whose preconditioner is truncation (Algorithms 1 and 2).

    Each new basis vector v gives the direction z = τ(v), where τ keeps the largest singular values.
    The iterate is τ(Z y), and y minimises ‖b − A Z y‖² + λ ‖y‖².

    Parameters
    ----------
    rank : int, optional
        κ, the rank of the iterate. The default is 30, or the image's shorter side if less.
    basis_rank : int, optional
        κ_B, the rank of the search directions. The default is `rank`.
    regparam : float, str or Rule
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


@with_family_docstring
class LRFGMRES(Truncated):
    """LR-FGMRES (Algorithm 1): flexible GMRES with low-rank directions, for a square A.

    Examples
    --------
    >>> import lowrank
    >>> star = lowrank.problems.binary_star(size=32)
    >>> method = lowrank.METHODS["lr-fgmres"](rank=3, basis_rank=10)
    >>> result = lowrank.solve(star.A, star.b, star.shape, method, maxiter=10)
    >>> int((lowrank.parts.singular_values(result.image) > 1e-9).sum())
    3
    """

    process = Arnoldi
    lsqr_sibling = "lr-flsqr"


@with_family_docstring
class LRFLSQR(Truncated):
    """LR-FLSQR (Algorithm 2): flexible LSQR with low-rank directions.

    Examples
    --------
    >>> import lowrank
    >>> scan = lowrank.problems.limited_angle_ct(size=32)
    >>> method = lowrank.METHODS["lr-flsqr"](rank=5)
    >>> result = lowrank.solve(scan.A, scan.b, scan.shape, method, maxiter=10)
    >>> int((lowrank.parts.singular_values(result.image) > 1e-9).sum())
    5
    """

    process = GolubKahan
