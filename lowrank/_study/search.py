"""The paper's search for the best fixed λ."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from lowrank._core.recorder import relative_error
from lowrank._core.step import Step
from lowrank._core.system import Order, make_system
from lowrank._core.threads import one_thread_pool
from lowrank._krylov.subspace import all_with_regparam
from lowrank._registry import make_method
from lowrank._solver import drive
from lowrank._study.path import projected_steps

# The search counts in tenths of a decade, so that its two grids share their points exactly.
_COARSE = range(-100, 51, 10)
_WIDEST = (-160, 200)
# A smaller change in the relative error counts as none.
_FLAT = 1e-6
_MUCH_WORSE = 1.1
# While the error stays within this fraction of its first value, λ is too small to act.
_LEVEL = 1e-3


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


def search_regparam(
    A: Any,
    b: Any,
    shape: tuple[int, ...],
    method: Any,
    *,
    x_true: Any,
    order: Order = "C",
    weights: Any = None,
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
    A, b, shape, method, x_true, order, weights, maxiter, noise_norm, safety, **options
        As for `solve`. Each run goes on to its limit.
    exhaustive : bool
        False saves most of the runs where each λ needs its own. It strides over the decades in
        which λ is too small to act, leaves out the larger ones once the error has risen twice in a
        row and is much worse, and walks downhill on the fine grid.

    Returns
    -------
    RegparamSearch
    """
    system = make_system(
        A, b, shape, order=order, weights=weights, noise_norm=noise_norm, safety=safety,
        x_true=x_true, early_stop=False,
    )  # fmt: skip
    method = make_method(method, {**options, "regparam": 0.0})
    if method.basis_ignores_regparam:
        system = system.unfolded()
    if (truth := system.x_true) is None:
        raise ValueError("search_regparam needs x_true; without it, use regparam='wgcv'.")
    is_shared = method.basis_ignores_regparam
    shared = projected_steps(method, system, maxiter) if is_shared else []

    def lowest(regparam: float) -> tuple[float, int]:
        steps: Iterable[Step] = all_with_regparam(shared, regparam)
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

    def is_level(tenths: int) -> bool:
        best_after([tenths])
        return abs(tried[tenths][0] - tried[_COARSE[0]][0]) <= _LEVEL * tried[tenths][0]

    level_up_to = _COARSE[0]
    for tenths in (tenths for tenths in _COARSE if tenths >= level_up_to):
        best = best_after([tenths])
        if exhaustive:
            continue
        last = [tried[t][0] for t in (tenths - 10, tenths) if t > best and t in tried]
        if len(last) == 2 and max(_MUCH_WORSE * tried[best][0], last[0]) < last[1]:
            break
        if (
            tenths > _COARSE[0]
            and tenths + 30 in _COARSE
            and all(map(is_level, (tenths, tenths + 30)))
        ):
            level_up_to = tenths + 30
    while True:
        sides = (best - 10, best + 10)
        if max((tried[t][0] for t in sides if t in tried), default=np.inf) - tried[best][0] < _FLAT:
            return tried
        beyond = [t for t in sides if t not in tried and _WIDEST[0] <= t <= _WIDEST[1]]
        if not beyond:
            break
        best = best_after(beyond)
    if exhaustive:
        best = best_after(range(best - 10, best + 11))

    # The error is jagged on the fine grid, and strides pass over dips that would hold a parabola.
    def downhill(start: int, stride: int) -> int:
        found = best_after([start + stride])
        return best_after([start - stride]) if found == start else found

    best = downhill(downhill(best, 5), 2)
    while _WIDEST[0] <= best <= _WIDEST[1] and (lower := downhill(best, 1)) != best:
        best = lower
    return tried
