"""RS-LR-GMRES, the restarted low-rank method that the paper starts from."""

from dataclasses import dataclass
from itertools import count

import numpy as np
from numpy.linalg import norm

from lowrank._core import checks
from lowrank._core.method import Method, require_adjoint, require_square
from lowrank._core.step import Step, Steps
from lowrank._core.stopping import BREAKDOWN
from lowrank._core.system import System
from lowrank._krylov.columns import Columns, LeastSquares
from lowrank._linalg.spectral import truncate
from lowrank._methods.base import ranks

_NEGLIGIBLE = 1e-13


@dataclass(frozen=True, kw_only=True)
class RSLRGMRES(Method):
    """RS-LR-GMRES (Section 2): restarted GMRES with truncated basis vectors and iterates.

    A cycle starts from the residual r of its first image x. Each new basis vector is
    τ((I − V (VᵀV)⁻¹ Vᵀ) A v), scaled to length one, where τ keeps the largest singular values.
    The iterate is τ(x + V y), and y minimises ‖r − A V y‖.

    Parameters
    ----------
    rank : int, optional
        κ, the rank of the iterate. The default is 30, or the image's shorter side if less.
    basis_rank : int, optional
        κ_B, the rank of the basis vectors. The default is `rank`.
    cycle_length : int
        The steps between restarts.
    normal_equations : bool
        Solve AᵀA x = Aᵀb, for an A that is not square. The residual is still ‖b − A x‖.

    Examples
    --------
    >>> import lowrank
    >>> star = lowrank.problems.binary_star(size=32)
    >>> method = lowrank.METHODS["rs-lr-gmres"](rank=4, cycle_length=5)
    >>> result = lowrank.solve(star.A, star.b, star.shape, method, maxiter=12)
    >>> result.history.cycle.tolist()
    [1, 1, 1, 1, 1, 2, 2, 2, 2, 2, 3, 3]
    """

    rank: int | None = None
    basis_rank: int | None = None
    cycle_length: int = 40
    normal_equations: bool = False

    takes_complex = True

    @property
    def needs_square(self) -> bool:
        """Whether A itself must be square."""
        return not self.normal_equations

    def check(self, system: System) -> None:
        """Check the options."""
        if checks.flag("normal_equations", self.normal_equations):
            require_adjoint(system)
        else:
            require_square(system, "use 'lr-flsqr', or pass normal_equations=True")
        ranks(self.rank, self.basis_rank, system.shape)
        checks.integer("cycle_length", self.cycle_length)

    def steps(self, system: System) -> Steps:
        """Yield the iterates."""
        rank, basis_rank = ranks(self.rank, self.basis_rank, system.shape)
        vec, unvec = system.vec, system.unvec
        left = system.A.rmatvec if self.normal_equations else np.asarray
        X = system.zeros() if system.x0 is None else system.x0
        residual, iterations = system.residual(system.x0), count(1)
        for cycle in count(1):
            start, r = X, left(residual)
            V, U = Columns(r.size), LeastSquares(r)
            v = V.append_normalized(r)
            while v is not None and U.append(u := left(system.A.matvec(v))):
                y = U.solve()  # (UᵀU) y = Uᵀr, with U = A V.
                X = truncate(start + unvec(V @ y), rank)
                v = None
                if len(V) < self.cycle_length:
                    w = V.remainder(u)  # (I − V (VᵀV)⁻¹ Vᵀ) u.
                    v = V.append_normalized(vec(truncate(unvec(w), basis_rank)))
                residual = system.residual(X)
                yield Step(next(iterations), X, norm(residual), cycle=cycle, ends_cycle=v is None)
            if norm(X - start) <= _NEGLIGIBLE * norm(X):
                break
        return BREAKDOWN
