"""Several methods on several problems, as one table."""

import inspect
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from lowrank._core import checks
from lowrank._core.recorder import Recorder
from lowrank._core.result import Result
from lowrank._core.system import make_system
from lowrank._registry import make_method
from lowrank._solver import drive, iterate
from lowrank.problems import Problem
from lowrank.scores import relative_error

if TYPE_CHECKING:
    import pandas

_COLUMNS = (
    "problem", "method", "seed", "error", "best_error", "iterations", "best_iteration",
    "products", "seconds", "stop_reason",
)  # fmt: skip
_ARRAYS = ("image", "x_true", "error_history", "products_history")
# After these stops a longer run has nothing to add.
_FINAL = ("maxiter", "maxiter_mid_cycle", "cycles", "converged", "breakdown", "finished")


def compare(
    problems: Mapping[str, Problem | Callable[..., Problem]],
    methods: Mapping[str, Any],
    seeds: int | Iterable[int] = 5,
    *,
    maxiter: int | None = None,
    state_noise: bool = True,
    arrays: bool = False,
    progress: bool = False,
) -> "pandas.DataFrame":
    """Run every method on every problem.

    Parameters
    ----------
    problems : mapping
        From a label to a `Problem`, which is solved once, or to a function of `seed` that returns
        one, such as `lowrank.problems.binary_star`.
    methods : mapping
        From a label to a name in `lowrank.METHODS`, or to a method's class or object.
    seeds : int or iterable of int
        The seeds, or how many of them, counted from 0.
    maxiter : int, optional
        The limit on iterations. By default each method has its own.
    state_noise : bool
        Whether the methods are told the problem's `noise_norm`.
    arrays : bool
        Whether each row also holds four arrays: the `image` at the own stop, `x_true`, and for each
        iteration up to the limit the `error_history` and the `products_history`, a running total.
    progress : bool
        Whether to show a progress bar.

    Returns
    -------
    pandas.DataFrame
        One row per run, named by `problem`, `method` and `seed`. `error`, `iterations`, `products`
        (with A and with Aᵀ), `seconds` and `stop_reason` describe the run up to its own stop.
        `best_error` and `best_iteration` describe its best iterate, for which a method that
        stopped early is run on to its limit.

    Warns
    -----
    UserWarning
        If a method does not suit one of the problems, as GMRES does not suit an A that is not
        square. Its row then holds no numbers, and the `stop_reason` "unsuitable".

    Examples
    --------
    >>> import lowrank
    >>> problems = {"star": lambda seed: lowrank.problems.binary_star(size=32, seed=seed)}
    >>> table = lowrank.compare(problems, {"LSQR": "lsqr", "GMRES": "gmres"}, seeds=3)
    >>> table.groupby("method").error.agg(["mean", "std"]).shape
    (2, 2)
    """
    import pandas
    from tqdm import tqdm

    for name, given in (("problems", problems), ("methods", methods)):
        if not isinstance(given, Mapping) or not given:
            raise TypeError(f"{name} must be a mapping from labels, with at least one entry.")
    made = {label: make_method(method, {}) for label, method in methods.items()}
    if not isinstance(seeds, Iterable):
        seeds = range(checks.integer("seeds", seeds))
    if not (seeds := [checks.integer("a seed", seed, low=0) for seed in seeds]):
        raise ValueError("seeds is empty; give at least one.")
    checks.flag("state_noise", state_noise)
    columns = _COLUMNS + _ARRAYS * checks.flag("arrays", arrays)

    rows, refusals = [], {}
    total = len(made) * sum(len(seeds) if callable(each) else 1 for each in problems.values())
    with tqdm(total=total, unit="run", disable=not progress) as bar:
        for title, seed, problem in _draws(problems, seeds):
            settings: dict[str, Any] = {"maxiter": maxiter, "x_true": problem.x_true}
            settings["noise_norm"] = problem.noise_norm if state_noise else None
            # Faults of the problem are raised here, so that those below are the method's.
            make_system(problem.A, problem.b, problem.shape, x_true=problem.x_true)
            for label, method in made.items():
                try:
                    iterate(problem.A, problem.b, problem.shape, method, **settings)
                except (ValueError, TypeError) as error:
                    refusals[label, title], row = error, {"stop_reason": "unsuitable"}
                else:
                    row = _measure(problem, method, settings)
                row |= {"problem": title, "method": label, "seed": seed}
                rows.append({key: row[key] for key in columns if key in row})
                bar.update()
    if all(row["stop_reason"] == "unsuitable" for row in rows):
        raise next(iter(refusals.values()))
    for (label, title), reason in refusals.items():
        warnings.warn(f"{label} was not run on {title}: {reason}", stacklevel=2)
    return pandas.DataFrame(rows, columns=columns)


def _draws(problems: Mapping[str, Any], seeds: list[int]) -> Iterator[tuple[str, Any, Problem]]:
    for title, given in problems.items():
        by_name = callable(given) and "seed" in inspect.signature(given).parameters
        for seed in seeds if callable(given) else [None]:
            problem = given if seed is None else given(seed=seed) if by_name else given(seed)
            if getattr(problem, "x_true", None) is None:
                raise TypeError(
                    f"{title} must be a Problem or a function of seed that returns one, but it "
                    f"gave {type(problem).__name__}; lowrank.problems.simulate makes a Problem."
                )
            yield title, seed, problem


def _measure(problem: Problem, method: Any, settings: dict[str, Any]) -> dict[str, Any]:
    start = time.perf_counter()
    result, products = _solve(problem, method, **settings)
    seconds, longest = time.perf_counter() - start, result
    if result.stop_reason not in _FINAL:
        longest, products = _solve(problem, method, early_stop=False, **settings)
    best = min(filter(None, (result.best, longest.best)), key=lambda each: each.error)
    truth = problem.x_true.reshape(problem.shape)
    return {
        "error": relative_error(result.image, truth),
        "best_error": best.error,
        "iterations": result.iterations,
        "best_iteration": best.iteration,
        "products": result.cost.products + result.cost.adjoint_products,
        "seconds": seconds,
        "stop_reason": result.stop_reason,
        "image": result.image,
        "x_true": truth,
        "error_history": longest.history.error,
        "products_history": products,
    }


def _solve(
    problem: Problem, method: Any, maxiter: int | None, **settings: Any
) -> tuple[Result, np.ndarray]:
    """Return what `solve` gives, and the products that it has taken after each step."""
    system = make_system(problem.A, problem.b, problem.shape, **settings)
    products: list[int] = []
    steps, recorder = drive(method, system, maxiter), Recorder(system, method.cycles_start_afresh)
    while True:
        try:
            recorder.add(next(steps))
        except StopIteration as end:
            return recorder.result(end.value, 0), np.array(products)
        products.append(system.A.products + system.A.adjoint_products)
