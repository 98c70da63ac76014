"""GMRES and LSQR, plain or hybrid: the methods that the paper sets out to beat."""

from dataclasses import dataclass

from lowrank._core.step import Steps
from lowrank._core.stopping import BREAKDOWN
from lowrank._core.system import System
from lowrank._krylov.processes import Arnoldi, GolubKahan
from lowrank._krylov.subspace import Subspace
from lowrank._methods.base import KrylovMethod, with_family_docstring


@dataclass(frozen=True, kw_only=True)
class Standard(KrylovMethod):
    """A Krylov method that does not change its basis vectors.

    Each step minimises ‖b − A x‖² + λ ‖x‖² over the space so far.

    Parameters
    ----------
    regparam : float, str or Rule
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
            step = space.step()
            y = step.coefficients  # The basis is orthonormal, so ‖y‖ = ‖x − x₀‖.
            step.objective = step.residual_norm**2 + step.regparam * float(y @ y)
            yield step
        return BREAKDOWN


@with_family_docstring
class GMRES(Standard):
    """GMRES, plain or hybrid, for a square A.

    The space of step k is spanned by b, A b, …, Aᵏ⁻¹ b. It needs no adjoint.

    Examples
    --------
    >>> import lowrank
    >>> star = lowrank.problems.binary_star(size=32)
    >>> method = lowrank.METHODS["gmres"]()
    >>> result = lowrank.solve(star.A, star.b, star.shape, method, noise_norm=star.noise_norm)
    >>> result.stop_reason
    'discrepancy'
    """

    process = Arnoldi


@with_family_docstring
class LSQR(Standard):
    """LSQR, plain or hybrid, with reorthogonalization.

    The space of step k is spanned by Aᵀb, (AᵀA) Aᵀb, …, (AᵀA)ᵏ⁻¹ Aᵀb.

    Examples
    --------
    >>> import lowrank
    >>> scan = lowrank.problems.limited_angle_ct(size=32)
    >>> method = lowrank.METHODS["lsqr"](regparam="wgcv")
    >>> result = lowrank.solve(scan.A, scan.b, scan.shape, method, maxiter=30)
    >>> bool(result.history.regparam[-1] > 0)
    True
    """

    process = GolubKahan
