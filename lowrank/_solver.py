"""The entry points: check the input, drive a method, record what happened."""

import warnings
from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from itertools import count
from typing import Any

import numpy as np

from lowrank._core import checks, memory, stopping
from lowrank._core.method import Method, name_of
from lowrank._core.recorder import Recorder
from lowrank._core.result import Result
from lowrank._core.step import Step
from lowrank._core.stopping import Stop
from lowrank._core.system import Order, System, make_system
from lowrank._core.threads import one_thread_pool
from lowrank._linalg import spectral
from lowrank._registry import make_method

Callback = Callable[[Step], object]


def solve(
    A: Any,
    b: Any,
    shape: tuple[int, ...],
    method: Any = "auto",
    *,
    order: Order = "C",
    weights: Any = None,
    maxiter: int | None = None,
    noise_norm: float | None = None,
    safety: float = 1.01,
    early_stop: bool = True,
    x0: Any = None,
    x_true: Any = None,
    callback: Callback | None = None,
    progress: bool = False,
    **options: Any,
) -> Result:
    """Recover an image X from b = A vec(X) + noise.

    Parameters
    ----------
    A : array, sparse matrix or LinearOperator
        Whatever `scipy.sparse.linalg.aslinearoperator` takes, or a SigPy operator. If A or b is
        complex, so is the image.
    b : array_like
        The data: a vector, a column, or an image where A is square.
    shape : tuple of int
        The image's (rows, columns), or a stack's (frames, rows, columns). The paper's methods
        see a stack as the matrix frames × pixels.
    method : str, class or object
        A name in `lowrank.METHODS`, or anything with ``steps(system)``.
    order : {"C", "F"}
        How A expects an image to be flattened; "F" for operators from MATLAB.
    weights : array_like, optional
        One for each datum: the inverse of its noise, up to a common factor. A datum with the
        weight 0 is ignored, and may be NaN. Every residual, and the noise, is measured after
        it has been multiplied by the weights.
    maxiter : int, optional
        The limit on iterations, counted through all cycles. The default is 100, except for IRN
        and "auto", which run all their cycles.
    noise_norm : float, optional
        The norm ε of the noise.
    safety : float
        The solve stops at a residual norm of ``safety * noise_norm``. For IRN that ends only a
        cycle, and it does not stop "auto".
    early_stop : bool
        False runs on to the limit. IRN's cycles still end at the discrepancy.
    x0 : array_like, optional
        An image to start from.
    x_true : array_like, optional
        The true image. It fills ``history.error`` and ``best``, and steers nothing except
        ``regparam="optimal"``.
    callback : callable, optional
        Called with each `Step`.
    progress : bool
        Whether to show a progress bar.
    **options
        The method's options.

    Returns
    -------
    Result

    Raises
    ------
    ValueError, TypeError
        For a bad argument, or if A returns values that are not finite.

    Examples
    --------
    >>> import lowrank
    >>> star = lowrank.problems.binary_star(size=64)
    >>> result = lowrank.solve(star.A, star.b, star.shape, "lsqr", noise_norm=10 * star.noise_norm)
    >>> result.stop_reason, result.image.shape
    ('discrepancy', (64, 64))
    """
    system = make_system(
        A, b, shape, order=order, weights=weights, noise_norm=noise_norm, safety=safety, x0=x0,
        x_true=x_true, early_stop=early_stop,
    )  # fmt: skip
    method = make_method(method, options)
    steps = drive(method, system, maxiter, callback, progress)
    recorder = Recorder(system, method.cycles_start_afresh)
    with spectral.counting() as svds:
        while True:
            try:
                recorder.add(next(steps))
            except StopIteration as end:
                return recorder.result(end.value, svds.count)


def iterate(
    A: Any,
    b: Any,
    shape: tuple[int, ...],
    method: Any = "auto",
    *,
    order: Order = "C",
    weights: Any = None,
    maxiter: int | None = None,
    noise_norm: float | None = None,
    safety: float = 1.01,
    early_stop: bool = True,
    x0: Any = None,
    x_true: Any = None,
    callback: Callback | None = None,
    progress: bool = False,
    **options: Any,
) -> Iterator[Step]:
    """Take the steps of `solve` one at a time. The arguments are the same, and checked at once.

    Returns
    -------
    iterator of Step
        Where it can, a step forms its image only when asked for it.

    Examples
    --------
    >>> import lowrank
    >>> star = lowrank.problems.binary_star(size=64)
    >>> [step.iteration for step in lowrank.iterate(star.A, star.b, star.shape, "gmres", maxiter=3)]
    [1, 2, 3]
    """
    system = make_system(
        A, b, shape, order=order, weights=weights, noise_norm=noise_norm, safety=safety, x0=x0,
        x_true=x_true, early_stop=early_stop,
    )  # fmt: skip
    return drive(make_method(method, options), system, maxiter, callback, progress)


def drive(
    method: Method,
    system: System,
    maxiter: int | None,
    callback: Callback | None = None,
    progress: bool = False,
) -> Generator[Step, None, Stop]:
    """Check that `method` suits `system`, and return its steps up to the first stop."""
    if callback is not None and not callable(callback):
        raise TypeError(f"callback must be a function of one step, not {callback!r}.")
    if (system.is_complex or system.has_complex_data) and not method.takes_complex:
        raise TypeError(
            f"A or b is complex, but {name_of(method)} does not declare `takes_complex = True`."
        )
    seen = system if method.takes_stacks else system.unfolded()
    method.check(seen)
    if method.needs_square and system.data_count < system.b.size:
        warnings.warn(
            "GMRES builds the image from the data's pixels, so it restores badly or not at all "
            "where `weights` is zero; use an LSQR method or auto.",
            stacklevel=3,
        )
    limit = checks.integer("maxiter", method.default_maxiter if maxiter is None else maxiter)
    return _steps(method, replace(seen, maxiter=limit), system.shape, callback, progress)


def _steps(
    method: Method,
    system: System,
    shape: tuple[int, ...],
    callback: Callback | None,
    progress: bool,
) -> Generator[Step, None, Stop]:
    if not system.b.any() and system.x0 is None:
        return Stop("zero_data", "The data are zero, and so is the image.")
    memory.keep_freed_arrays()
    stops_early = system.early_stop and method.stops_at_discrepancy
    steps, maxiter = iter(method.steps(system)), system.maxiter or 0
    with _progress_bar(progress, maxiter) as show:
        for taken in count(1):
            try:
                with one_thread_pool():
                    step = next(steps)
            except StopIteration as end:
                return end.value if isinstance(end.value, Stop) else stopping.FINISHED
            except MemoryError as error:
                return Stop("memory", f"The next step does not fit in memory: {error}")
            if taken > maxiter:
                break
            _check_step(step, method)
            if shape != system.shape:
                step = step.with_image(partial(_folded, step, shape, system.order))
            show(step)
            if callback is not None:
                callback(step)
            yield step
            if stops_early and system.meets_discrepancy(step.residual_norm):
                return stopping.DISCREPANCY
            # A method that has just finished its last cycle is left to give its own reason.
            if taken == maxiter and not method.ends_last_cycle(step):
                break
    return stopping.MAXITER


def _folded(step: Step, shape: tuple[int, ...], order: Order) -> np.ndarray:
    return step.image.reshape(shape, order=order)


def _check_step(step: Any, method: Method) -> None:
    name = name_of(method)
    if not isinstance(step, Step):
        raise TypeError(f"{name}.steps must yield lowrank.Step, not {type(step).__name__}.")
    if not np.isfinite(step.residual_norm):
        raise ValueError(f"{name} overflowed at iteration {step.iteration}; rescale A and b.")


@contextmanager
def _progress_bar(wanted: bool, total: int) -> Iterator[Callback]:
    if not wanted:
        yield lambda step: None
        return
    from tqdm import tqdm

    with tqdm(total=total, unit="step") as bar:

        def show(step: Step) -> None:
            bar.set_postfix(cycle=step.cycle, residual=step.residual_norm, refresh=False)
            bar.update()

        yield show
        bar.total = bar.n
