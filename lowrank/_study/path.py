"""Many values of λ from one run, and the paper's search for the best fixed λ."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from lowrank._core import checks
from lowrank._core.recorder import relative_error
from lowrank._core.step import Step
from lowrank._core.system import Order, System, make_system
from lowrank._core.threads import one_thread_pool
from lowrank._krylov.subspace import ProjectedStep
from lowrank._registry import make_method
from lowrank._solver import drive

# The search counts in tenths of a decade, so that its two grids share their points exactly.
_COARSE = range(-100, 51, 10)
_WIDEST = (-160, 200)
# A smaller change in the relative error counts as none.
_FLAT = 1e-6
_MUCH_WORSE = 1.1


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

    def image(self, regparam: float, iteration: int | None = None) -> np.ndarray:
        """Return the iterate for any λ, at an iteration counted from 1 or else at the last."""
        taken = len(self._steps)
        if checks.integer("iteration", taken if iteration is None else iteration) > taken:
            raise ValueError(f"iteration must be at most {taken}, not {iteration}.")
        step = self._steps[(iteration or taken) - 1]
        return step.with_regparam(checks.nonnegative("regparam", regparam)).image.copy()


@dataclass(frozen=True, eq=False)
class RegparamSearch:
    """The outcome of `search_regparam`.

    Attributes
    ----------
    regparam, error, iteration
        The best λ, its lowest relative error, and where that occurs.
    regparams, errors : ndarray
        Each λ that was tried, in rising order, and its lowest error.
    """

    regparam: float
    error: float
    iteration: int
    regparams: np.ndarray = field(repr=False)
    errors: np.ndarray = field(repr=False)


def regularization_path(
    A: Any,
    b: Any,
    shape: tuple[int, int],
    method: Any,
    regparams: Any,
    *,
    order: Order = "C",
    maxiter: int | None = None,
    x0: Any = None,
    x_true: Any = None,
    **options: Any,
) -> RegularizationPath:
    """Solve for many values of λ at the price of one run.

    Parameters
    ----------
    A, b, shape, order, maxiter, x0, x_true, **options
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
    system = make_system(A, b, shape, order=order, x0=x0, x_true=x_true)
    method = make_method(method, options)
    if not getattr(method, "basis_ignores_regparam", False):
        raise ValueError(
            "this method has no regularization path; use gmres, lsqr, fgmres-nnr-v or "
            "flsqr-nnr-v, or call solve once for each λ."
        )
    return _evaluate(_projected_steps(method, system, maxiter), system, values)


def search_regparam(
    A: Any,
    b: Any,
    shape: tuple[int, int],
    method: Any,
    *,
    x_true: Any,
    order: Order = "C",
    maxiter: int | None = None,
    noise_norm: float | None = None,
    safety: float = 1.01,
    exhaustive: bool = True,
    **options: Any,
) -> RegparamSearch:
    """Find the fixed λ with the lowest error over a run, as the paper's λ study does.

    The search tries each decade from 1e-10 to 1e5, goes further if the best is at an end, and
    then tries 21 values over the two decades round the best, unless the error is flat there. It
    needs the true image, so it judges methods and cannot restore images.

    Parameters
    ----------
    A, b, shape, method, x_true, order, maxiter, noise_norm, safety, **options
        As for `solve`. Each run goes on to its limit.
    exhaustive : bool
        False saves half of the runs where each λ needs its own. It leaves out the larger decades
        once two in a row have made the error much worse, and tries every other fine value before
        the two beside the best.

    Returns
    -------
    RegparamSearch
    """
    system = make_system(
        A, b, shape, order=order, noise_norm=noise_norm, safety=safety, x_true=x_true,
        early_stop=False,
    )  # fmt: skip
    if (truth := system.x_true) is None:
        raise ValueError("search_regparam needs x_true; without it, use regparam='secant'.")
    method = make_method(method, {**options, "regparam": 0.0})
    is_shared = getattr(method, "basis_ignores_regparam", False)
    shared = _projected_steps(method, system, maxiter) if is_shared else []

    def lowest(regparam: float) -> tuple[float, int]:
        steps: Iterable[Step] = (step.with_regparam(regparam) for step in shared)
        if not is_shared:
            steps = drive(make_method(method, {"regparam": regparam}), system, maxiter)
        with one_thread_pool():
            # No run is cut short: a flexible method's error can fall again after a long rise.
            return min((relative_error(step, truth), step.iteration) for step in steps)

    tried = _search(lambda tenths: lowest(10.0 ** (tenths / 10)), exhaustive or is_shared)
    grid = sorted(tried)
    regparams, errors = 10.0 ** (np.array(grid) / 10), np.array([tried[t][0] for t in grid])
    best = int(errors.argmin())
    return RegparamSearch(float(regparams[best]), *tried[grid[best]], regparams, errors)


def _search(
    lowest: Callable[[int], tuple[float, int]], exhaustive: bool
) -> dict[int, tuple[float, int]]:
    tried: dict[int, tuple[float, int]] = {}

    def best_after(grid: Iterable[int]) -> int:
        tried.update({tenths: lowest(tenths) for tenths in grid if tenths not in tried})
        return min(tried, key=tried.__getitem__)

    for tenths in _COARSE:
        best = best_after([tenths])
        last = [tried[t][0] for t in (tenths - 10, tenths) if t > best]
        if not exhaustive and len(last) == 2 and _MUCH_WORSE * tried[best][0] < last[0] < last[1]:
            break
    while True:
        sides = (best - 10, best + 10)
        if max(tried[t][0] for t in sides if t in tried) - tried[best][0] < _FLAT:
            return tried
        beyond = [t for t in sides if t not in tried and _WIDEST[0] <= t <= _WIDEST[1]]
        if not beyond:
            break
        best = best_after(beyond)
    best = best_after(range(best - 10, best + 11, 1 if exhaustive else 2))
    best_after((best - 1, best + 1))
    return tried


def _projected_steps(method: Any, system: System, maxiter: int | None) -> list[ProjectedStep]:
    return [step for step in drive(method, system, maxiter) if isinstance(step, ProjectedStep)]


def _evaluate(steps: list[ProjectedStep], system: System, values: np.ndarray) -> RegularizationPath:
    residual_norm, error = np.zeros((2, values.size, len(steps)))
    with one_thread_pool():
        for row, column in np.ndindex(error.shape):
            step = steps[column].with_regparam(values[row])
            residual_norm[row, column] = step.residual_norm
            if system.x_true is not None:
                error[row, column] = relative_error(step, system.x_true)
    return RegularizationPath(
        values, residual_norm, None if system.x_true is None else error, steps
    )
