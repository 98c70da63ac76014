"""The small problem min ‖H y − β e₁‖² + λ ‖L y‖² that a Krylov process projects onto."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import lapack, solve_triangular

from lowrank._linalg import dense


@dataclass(frozen=True, eq=False)
class ProjectedProblem:
    """The problem after reducing H to triangular form: min ‖R y − g‖² + floor² + λ ‖L y‖².

    Attributes
    ----------
    R, g, floor
        The triangular factor, the rotated data, and the part of it that no y can fit.
    singular : bool
        Whether R is singular to working precision.
    penalty : callable or None
        Returns the triangular L, which is expensive and not needed at λ = 0. None means L = I.
    """

    R: np.ndarray
    g: np.ndarray
    floor: float
    singular: bool = False
    penalty: Callable[[], np.ndarray] | None = None

    def solve(self, regparam: float) -> np.ndarray:
        """Return the minimiser y for λ = `regparam`."""
        k = len(self.g)
        if regparam == 0 and not self.singular:
            return solve_triangular(self.R, self.g, check_finite=False)
        if self.singular:
            U, values, Vt = dense.svd(np.vstack([self.R, self._damping(regparam)]))
            kept = values > 1e-13 * values[0]
            return Vt[kept].T @ (U[:k, kept].T @ self.g / values[kept])
        return solve_triangular(*self._damped(regparam), check_finite=False)

    def _damping(self, regparam: float) -> np.ndarray:
        L = self.penalty() if regparam and self.penalty else np.eye(len(self.g))
        return np.sqrt(regparam) * L

    def _damped(self, regparam: float) -> tuple[np.ndarray, np.ndarray]:
        """Return the R and g that include the penalty, from the QR of two stacked triangles."""
        k = len(self.g)
        upper = np.zeros((k + 1, k + 1), order="F")
        upper[:k, :k], upper[:k, k] = self.R, self.g
        lower = np.zeros((k, k + 1), order="F")
        lower[:, :k] = self._damping(regparam)
        upper, *_ = lapack.dtpqrt(k, min(k, 16), upper, lower, overwrite_a=1, overwrite_b=1)
        return upper[:k, :k], upper[:k, k]

    def residual_norm(self, y: np.ndarray) -> float:
        """Return ‖H y − β e₁‖."""
        return float(np.hypot(np.linalg.norm(self.R @ y - self.g), self.floor))

    @cached_property
    def spectrum(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The σ, Vᵀ and c with which y = V (σ c / (σ² + λ)), to try many λ at little cost.

        σ holds the singular values of H L⁻¹, and c the data in its left singular vectors. The
        columns of L V are orthonormal, so ‖L y‖ is the norm of σ c / (σ² + λ).
        """
        if self.penalty is None:
            U, values, Vt = dense.svd(self.R)
            return values, Vt, U.T @ self.g
        L = self.penalty()
        inverse = solve_triangular(L, np.eye(len(L))) if L.diagonal().all() else np.linalg.pinv(L)
        U, values, Vt = dense.svd(self.R @ inverse)
        return values, Vt @ inverse.T, U.T @ self.g

    def filters(self, regparams: ArrayLike) -> np.ndarray:
        """Return the filter factors fᵢ = σᵢ² / (σᵢ² + λ), as one row for each positive λ."""
        squares = self.spectrum[0] ** 2
        return squares / (squares + np.asarray(regparams)[..., None])

    def misfit(self, regparams: ArrayLike) -> np.ndarray:
        """Return the squared residual norm for each positive λ."""
        values, _, data = self.spectrum
        damping = np.asarray(regparams)[..., None]
        return (damping / (values**2 + damping)) ** 2 @ data**2 + self.floor**2


def solve_nested(problems: Sequence[ProjectedProblem], regparam: float) -> list[np.ndarray]:
    """Solve the problems of a process's first steps, which are leading parts of the last one."""
    if problems[-1].singular:
        return [problem.solve(regparam) for problem in problems]
    R, g = problems[-1]._damped(regparam)
    # Column k holds the first k entries of g, so that one solve gives every y.
    solutions = solve_triangular(R, np.triu(np.outer(g, np.ones(g.size))), check_finite=False)
    return [solutions[:k, k - 1] for k in (problem.g.size for problem in problems)]


class HessenbergQR:
    """The QR factorisation of a growing (k + 1) × k Hessenberg matrix, by Givens rotations."""

    def __init__(self) -> None:
        self.Qt = np.ones((1, 1))
        self.R = np.empty((0, 0))

    def append(self, column: np.ndarray) -> None:
        """Add a column of k + 2 entries."""
        k = len(self.R)
        Qt, R = np.eye(k + 2), np.zeros((k + 1, k + 1))
        Qt[:-1, :-1], R[:k, :k] = self.Qt, self.R
        R[:, k] = self.Qt @ column[:-1]
        cosine, sine, R[k, k] = lapack.dlartg(R[k, k], column[-1])
        Qt[k:] = np.array([[cosine, sine], [-sine, cosine]]) @ Qt[k:]
        self.Qt, self.R = Qt, R

    @property
    def residual_direction(self) -> np.ndarray:
        """The unit vector that is orthogonal to every column."""
        return self.Qt[-1]
