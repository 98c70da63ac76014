"""GMRES and LSQR, plain or hybrid: the methods that the paper sets out to beat."""

from dataclasses import dataclass

from lowrank._core.step import Steps
from lowrank._core.stopping import BREAKDOWN
from lowrank._core.system import System
from lowrank._krylov.processes import Arnoldi, GolubKahan
from lowrank._krylov.subspace import Subspace
from lowrank._methods.base import KrylovMethod


@dataclass(frozen=True, kw_only=True)
class Standard(KrylovMethod):
    """Minimise ‖b − A x‖² + λ ‖x‖² over a growing Krylov space.

    Parameters
    ----------
    regparam : float, "secant" or "optimal"
        λ, which is SciPy's ``damp`` squared, or the rule that chooses it.
    """

    regparam: float | str = 0.0

    flexible = False
    basis_ignores_regparam = True

    def steps(self, system: System) -> Steps:
        """Yield the iterates."""
        space = Subspace(system, self.process, self.regparam)
        for _ in space.new_vectors():
            space.extend()
            yield space.step()
        return BREAKDOWN


class GMRES(Standard):
    """GMRES, for a square A. The options are those of `Standard`."""

    process = Arnoldi


class LSQR(Standard):
    """LSQR with reorthogonalisation. The options are those of `Standard`."""

    process = GolubKahan
