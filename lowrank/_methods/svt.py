"""Singular value thresholding, the paper's peer that is not a Krylov method."""

from dataclasses import dataclass
from itertools import count

import numpy as np

from lowrank._core import checks
from lowrank._core.method import Method, require_adjoint
from lowrank._core.step import Step, Steps
from lowrank._core.stopping import BREAKDOWN
from lowrank._core.system import System
from lowrank._linalg.power import largest_eigenvalue
from lowrank._linalg.spectral import shrink, singular_values

_DIVERGED = 1e6
_ROUNDING = 1e-14


@dataclass(frozen=True, kw_only=True)
class SVT(Method):
    """Singular value thresholding, after Cai, Candès and Shen (Section 5).

    From y = 0, each step takes X = D(Aᵀy) and then adds δ (b − A x) to y. D lowers each singular
    value by τ, but not below zero.

    Parameters
    ----------
    threshold : float, optional
        τ, by which singular values shrink. The default is σ₁(Aᵀb) / ‖A‖².
    step : float, optional
        δ, which must not exceed 2 / ‖A‖². The default is 1.5 / ‖A‖².

    Examples
    --------
    >>> import lowrank
    >>> star = lowrank.problems.binary_star(size=32)
    >>> method = lowrank.METHODS["svt"](threshold=1, step=2)
    >>> result = lowrank.solve(star.A, star.b, star.shape, method, maxiter=50)
    >>> bool(result.residual_norm < result.history.residual_norm[0])
    True
    """

    threshold: float | None = None
    step: float | None = None

    takes_complex = True

    def check(self, system: System) -> None:
        """Check the options."""
        require_adjoint(system)
        if system.x0 is not None:
            raise ValueError("svt iterates on the data, not on an image; leave out x0.")
        if self.threshold is not None:
            checks.nonnegative("threshold", self.threshold)
        if self.step is not None:
            checks.positive("step", self.step)

    def steps(self, system: System) -> Steps:
        """Yield the iterates."""
        data_norm = system.residual_norm(None)
        gradient = system.unvec(system.A.rmatvec(system.b))
        if not gradient.any():
            return BREAKDOWN
        first_slope = np.linalg.norm(gradient)
        threshold, step = self._settings(system, gradient)
        yield Step(1, system.zeros(), data_norm)
        Y = system.zeros()  # The paper's Aᵀy.
        for iteration in count(2):
            Y += step * gradient
            X = shrink(Y, threshold)
            residual = system.residual(X)
            residual_norm = float(np.linalg.norm(residual))
            if residual_norm > _DIVERGED * data_norm:
                limit = 2 / squared_norm(system)
                raise ValueError(f"svt diverges with step={step:g}; keep step below {limit:.3g}.")
            yield Step(iteration, X, residual_norm)
            gradient = system.unvec(system.A.rmatvec(residual))
            if np.linalg.norm(gradient) <= _ROUNDING * first_slope:
                break
        return BREAKDOWN

    def _settings(self, system: System, back_projection: np.ndarray) -> tuple[float, float]:
        threshold, step = self.threshold, self.step
        if threshold is None or step is None:
            scale = 1 / squared_norm(system)
            if threshold is None:
                threshold = scale * singular_values(back_projection)[0]
            step = step or 1.5 * scale
        return threshold, step


def squared_norm(system: System) -> float:
    """Estimate ‖A‖² from below by the power method."""
    start = system.vec(np.random.default_rng(0).standard_normal(system.shape))
    return largest_eigenvalue(lambda v: system.A.rmatvec(system.A.matvec(v)), start, 30)
