"""RS-LR-GMRES, the restarted low-rank method that the paper starts from."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import count

import numpy as np
from scipy.linalg import solve_triangular

from lowrank._core import checks
from lowrank._core.method import Method, require_adjoint, require_square
from lowrank._core.step import Step, Steps
from lowrank._core.stopping import BREAKDOWN
from lowrank._core.system import System
from lowrank._krylov.basis import GrowingQR
from lowrank._linalg.spectral import truncate
from lowrank._methods.base import ranks

_NEGLIGIBLE = 1e-13


@dataclass(frozen=True, kw_only=True)
class RSLRGMRES(Method):
    """Restarted GMRES with truncated basis vectors and iterates (Section 2).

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
        left = system.A.rmatvec if self.normal_equations else np.asarray
        X = system.zeros() if system.x0 is None else system.x0
        residual = system.residual(system.x0)
        iterations = count(1)
        for cycle in count(1):
            start = X
            for correction, is_last in self._cycle(
                lambda v: left(system.A.matvec(v)),
                left(residual),
                lambda w: system.vec(truncate(system.unvec(w), basis_rank)),
            ):
                X = truncate(start + system.unvec(correction), rank)
                residual = system.residual(X)
                residual_norm = float(np.linalg.norm(residual))
                yield Step(next(iterations), X, residual_norm, cycle=cycle, ends_cycle=is_last)
            if np.linalg.norm(X - start) <= _NEGLIGIBLE * np.linalg.norm(X):
                break
        return BREAKDOWN

    def _cycle(
        self,
        A: Callable[[np.ndarray], np.ndarray],
        r: np.ndarray,
        truncated: Callable[[np.ndarray], np.ndarray],
    ) -> Iterator[tuple[np.ndarray, bool]]:
        """Yield each V y that minimises ‖r − A V y‖, and whether it is the cycle's last.

        Truncation spoils orthogonality, so the paper solves with VᵀV and UᵀU, where U = A V.
        The QR factors of V and U give the same iterates without those squares.
        """
        V, U = GrowingQR(r.size), GrowingQR(r.size)
        projected_r, scale = [], 0.0
        v = _unit(r)
        more = V.append(v, scale=1)
        while more:
            u = A(v)
            scale = max(scale, float(np.linalg.norm(u)))
            if not U.append(u, scale):
                return
            projected_r.append(U.Q[-1] @ r)
            correction = V.Q.combine(V.R @ solve_triangular(U.R, projected_r))
            more = len(V.R) < self.cycle_length
            if more:
                _, w = V.Q.orthogonalize(u)
                v = _unit(truncated(w))
                more = bool(np.linalg.norm(w) > _NEGLIGIBLE * scale) and V.append(v, scale=1)
            yield correction, not more


def _unit(vector: np.ndarray) -> np.ndarray:
    return vector / (np.linalg.norm(vector) or 1)
