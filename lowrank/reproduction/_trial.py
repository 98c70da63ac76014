"""One run as the paper makes it: to the limit, with the truth at hand."""

from typing import Any

import numpy as np

from lowrank._core.method import Method
from lowrank._core.step import Step
from lowrank._methods.base import KrylovMethod
from lowrank._registry import make_method
from lowrank._solver import solve
from lowrank._study.search import search_regparam
from lowrank.problems import Problem
from lowrank.reproduction import _measures

_SAFETY = 1.01
_KEPT_CYCLES = 10


def has_own_end(method: Any) -> bool:
    """Tell whether a method runs to an end of its own, as "auto" and the baselines do.

    Such a method is of no use when it is cut short. The others, the paper's among them, are
    compared over a fixed number of iterations.

    Parameters
    ----------
    method : str, class or object

    Returns
    -------
    bool
    """
    made = make_method(method, {})
    has_limit = made.estimates_noise or made.default_maxiter != Method().default_maxiter
    return has_limit and not isinstance(made, KrylovMethod)


def trial(
    problem: Problem,
    method: Any,
    options: dict[str, Any],
    maxiter: int | None = None,
    search: bool = False,
) -> dict[str, Any]:
    """Run a method to its limit, and measure it at its best and where it would have stopped.

    Parameters
    ----------
    problem : Problem
    method, options, maxiter
        As for `lowrank.solve`.
    search : bool
        Whether to search for the best fixed λ instead of making one run.

    Returns
    -------
    dict
        The arrays and numbers that the workflow caches. Its manual lists the keys.

    Examples
    --------
    >>> import lowrank
    >>> run = trial(lowrank.problems.binary_star(size=32), "lsqr", {}, maxiter=5)
    >>> run["best_iteration"], run["error"].shape
    (5, (5,))
    """
    solver = make_method(method, options)
    given = (problem.A, problem.b, problem.shape, solver)
    known: dict[str, Any] = {
        "maxiter": maxiter,
        "noise_norm": problem.noise_norm,
        "safety": _SAFETY,
        "x_true": problem.x_true,
    }
    stand_in = getattr(problem, "stand_in", False)
    if search:
        found = search_regparam(*given, **known, exhaustive=False)
        return {
            "stand_in": stand_in,
            "best_error": found.error,
            "best_iteration": found.iteration,
            "best_regparam": found.regparam,
            "regparams": found.regparams,
            "errors": found.errors,
        }

    cycle_ends: list[Step] = []
    first_fit: list[Step] = []

    def watch(step: Step) -> None:
        if step.ends_cycle:
            cycle_ends.append(step.detached())
        if not first_fit and step.residual_norm <= _SAFETY * (problem.noise_norm or 0):
            first_fit.append(step.detached())

    result = solve(*given, **known, early_stop=has_own_end(solver), callback=watch)
    history, best = result.history, result.best
    if best is None or history.error is None:
        raise ValueError(f"the method took no step that could be measured. {result.message}")
    if first_fit and solver.stops_at_discrepancy:
        stop_image, stop_iteration = first_fit[0].image, first_fit[0].iteration
    else:
        stop_image, stop_iteration = result.image, result.iterations
    course = _measures.of_run(history.error, cycle_ends)
    at_best = _measures.of_image(best.image, problem) | course | {"iteration": best.iteration}
    at_stop = _measures.of_image(stop_image, problem) | course | {"iteration": stop_iteration}
    return {
        "stand_in": stand_in,
        "error": history.error,
        "residual_norm": history.residual_norm,
        "regparam": history.regparam,
        "cycle": history.cycle,
        "best_image": best.image,
        "best_regparam": history.regparam[best.iteration - 1],
        "cycle_images": np.array([step.image for step in cycle_ends[:_KEPT_CYCLES]]),
        "cycle_iterations": np.array([step.iteration for step in cycle_ends[:_KEPT_CYCLES]]),
        "products": result.cost.products,
        "adjoint_products": result.cost.adjoint_products,
        "svds": result.cost.svds,
        **{f"best_{name}": value for name, value in at_best.items()},
        **{f"stop_{name}": value for name, value in at_stop.items()},
    }
