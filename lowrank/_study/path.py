"""Many values of λ from one run."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from lowrank._core import checks
from lowrank._core.method import Method
from lowrank._core.recorder import relative_error
from lowrank._core.system import Order, System, make_system
from lowrank._core.threads import one_thread_pool
from lowrank._krylov.subspace import ProjectedStep, all_with_regparam
from lowrank._registry import make_method
from lowrank._solver import drive


@dataclass(frozen=True, eq=False)
class RegularizationPath:
    """The iterates for every λ and every iteration.

    Attributes
    ----------
    regparams : ndarray
    residual_norm, error : ndarray
        One row for each λ and one column for each iteration. `error` is None without `x_true`.
    """

    regparams: np.ndarray
    residual_norm: np.ndarray = field(repr=False)
    error: np.ndarray | None = field(repr=False)
    _steps: Sequence[ProjectedStep] = field(repr=False)
    _system: System = field(repr=False)

    def image(self, regparam: float, iteration: int | None = None) -> np.ndarray:
        """Return the iterate for any λ, at an iteration counted from 1 or else at the last."""
        taken = len(self._steps)
        if checks.integer("iteration", taken if iteration is None else iteration) > taken:
            raise ValueError(f"iteration must be at most {taken}, not {iteration}.")
        step = self._steps[(iteration or taken) - 1]
        image = step.with_regparam(checks.nonnegative("regparam", regparam)).image
        return image.reshape(self._system.shape, order=self._system.order).copy()


def regularization_path(
    A: Any,
    b: Any,
    shape: tuple[int, ...],
    method: Any,
    regparams: Any,
    *,
    order: Order = "C",
    weights: Any = None,
    maxiter: int | None = None,
    x0: Any = None,
    x_true: Any = None,
    **options: Any,
) -> RegularizationPath:
    """Solve for many values of λ at the price of one run.

    Parameters
    ----------
    A, b, shape, order, weights, maxiter, x0, x_true, **options
        As for `solve`.
    method : str or object
        One whose basis does not depend on λ: "gmres", "lsqr" or a (v) form.
    regparams : array_like
        The values of λ.

    Returns
    -------
    RegularizationPath

    Examples
    --------
    >>> import lowrank
    >>> star = lowrank.problems.binary_star(size=32)
    >>> path = regularization_path(star.A, star.b, star.shape, "lsqr", [0, 1e-4, 1], maxiter=20)
    >>> path.residual_norm.shape, path.image(1e-3).shape
    ((3, 20), (32, 32))
    """
    values = checks.real_array("regparams", regparams).ravel()
    if values.size == 0 or (values < 0).any():
        raise ValueError("regparams must hold one or more values of λ, none of them negative.")
    system = make_system(A, b, shape, order=order, weights=weights, x0=x0, x_true=x_true)
    method = make_method(method, options)
    if not method.basis_ignores_regparam:
        raise ValueError(
            "this method has no regularization path; use gmres, lsqr, fgmres-nnr-v or "
            "flsqr-nnr-v, or call solve once for each λ."
        )
    matrix_system = system.unfolded()
    steps, truth = projected_steps(method, matrix_system, maxiter), matrix_system.x_true
    residual_norm, error = np.zeros((2, values.size, len(steps)))
    with one_thread_pool():
        for row, value in enumerate(values):
            for column, step in enumerate(all_with_regparam(steps, value)):
                residual_norm[row, column] = step.residual_norm
                if truth is not None:
                    error[row, column] = relative_error(step, truth)
    return RegularizationPath(
        values, residual_norm, None if truth is None else error, steps, system
    )


def projected_steps(method: Method, system: System, maxiter: int | None) -> list[ProjectedStep]:
    """Run a method whose basis ignores λ. A stack must come unfolded."""
    steps = drive(method, system, maxiter)
    return [step for step in steps if isinstance(step, ProjectedStep)]
