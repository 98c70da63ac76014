"""How far a method lowers the objective that the paper sets out to minimise."""

from typing import Any

import numpy as np

from lowrank._core.system import make_system
from lowrank._linalg import spectral
from lowrank._registry import make_method
from lowrank._solver import drive
from lowrank.problems import Problem
from lowrank.scores import relative_error


def descent(problem: Problem, method: Any, regparam: float, products: int) -> dict[str, Any]:
    """Follow ‖b − A x‖² + 2λ ‖X‖_* along a run, whatever the method itself minimises.

    Parameters
    ----------
    problem : Problem
    method : str, class or object
        It must have the option `regparam`. One whose cycles start afresh is measured at their ends.
    regparam : float
        λ, for the method and for the objective.
    products : int
        The run ends at the first measured step that has taken this many products with A.

    Returns
    -------
    dict
        The arrays `products`, `svds`, `objective` and `error`, with an entry for each measured
        step, and the last step's duality `gap`, which is NaN if the method reports none.

    Examples
    --------
    >>> import lowrank
    >>> descent(lowrank.problems.binary_star(size=16), "lsqr", 1e-5, 3)["products"]
    array([1, 2, 3])
    """
    system = make_system(problem.A, problem.b, problem.shape)
    solver, rows, gap = make_method(method, {"regparam": regparam}), [], np.nan
    with spectral.counting() as svds:
        for step in drive(solver, system, products):
            if solver.cycles_start_afresh and not step.ends_cycle:
                continue
            matrix = step.image.reshape(len(step.image), -1)
            objective = step.residual_norm**2 + 2 * regparam * np.linalg.norm(matrix, "nuc")
            error = relative_error(step.image, problem.x_true)
            rows.append((system.A.products, svds.count, objective, error))
            gap = (step.details or {}).get("gap", np.nan)
            if system.A.products >= products:
                break
    columns = map(np.array, zip(*rows, strict=True))
    return dict(zip(("products", "svds", "objective", "error"), columns, strict=True), gap=gap)
