"""`uncertainty`: a solve, and the error to expect in its image."""

import math
import threading
import warnings
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from scipy.sparse.linalg import LinearOperator

from lowrank._core import checks
from lowrank._core.forward import Order, Product, given_operator
from lowrank._core.method import options_of
from lowrank._core.result import Result
from lowrank._core.system import System, make_system
from lowrank._core.threads import end_if_abandoned
from lowrank._registry import make_method
from lowrank._solver import Callback, solve
from lowrank._uncertainty.bootstrap import Pair, error_variance, for_trials, relative_size
from lowrank._uncertainty.changes import Change
from lowrank._uncertainty.simulation import Simulator


@dataclass(frozen=True, eq=False, kw_only=True)
class Uncertainty(Result):
    """The outcome of `lowrank.uncertainty`: a `Result` with two more attributes.

    Attributes
    ----------
    error_map : ndarray
        The error to expect in each pixel, as a root mean square, in the image's units.
    relative_error : float
        The norm of `error_map` over that of the image.
    """

    error_map: np.ndarray = field(repr=False)
    relative_error: float


def uncertainty(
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
) -> Uncertainty:
    """Solve as `solve` does, and estimate the error of the image without knowing the truth.

    The image is changed in four ways, each is taken for a truth, and the method solves again for
    its simulated data, on all cores. The estimate trusts A, and is no confidence interval.

    The arguments are those of `solve`. `callback` and `cost` see only the first solve. Give
    `noise_norm` to a method that does not estimate it, or else the residual stands for the noise.

    Returns
    -------
    Uncertainty
        All that `solve` returns, with `error_map` and `relative_error`.

    Examples
    --------
    >>> import lowrank
    >>> scan = lowrank.problems.limited_angle_ct(size=32)
    >>> result = lowrank.uncertainty(scan.A, scan.b, scan.shape, "lsqr", noise_norm=scan.noise_norm)
    >>> true_error = lowrank.scores.relative_error(result.image, scan.x_true)
    >>> result.error_map.shape, bool(0.5 < result.relative_error / true_error < 2)
    ((32, 32), True)
    """
    method = make_method(method, options)
    same: dict[str, Any] = {
        "order": order, "maxiter": maxiter, "noise_norm": noise_norm, "safety": safety,
        "early_stop": early_stop,
    }  # fmt: skip
    result = solve(
        A, b, shape, method, weights=weights, x0=x0, x_true=x_true, callback=callback,
        progress=progress, **same,
    )  # fmt: skip
    if result.noise_norm is None and not result.history.regparam[-1:].any():
        warnings.warn(
            "The residual stands for the noise, but a run without a penalty may have fitted the "
            "noise. The error to expect is then far too low; give `noise_norm`.",
            stacklevel=2,
        )
    system = make_system(A, b, shape, order=order, weights=weights, x0=x0)
    image, own = result.image, options_of(method)
    low, high = checks.bounds(own.get("bounds"), own.get("nonnegative", False))
    scales = 1 if system.weights is None else np.where(system.weights, system.weights, 1)
    lock = threading.Lock()

    def exact_data(truth: np.ndarray) -> np.ndarray:
        with lock:
            return system.A.matvec(system.vec(truth)) / scales

    level = None if result.noise_norm is None else result.noise_norm / math.sqrt(system.data_count)
    simulator = Simulator.of(method, system.b / scales, exact_data(image), system.weights, level)
    shared = _one_product_at_a_time(A, system, lock)

    def trial(change: Change, random: np.random.Generator) -> Pair:
        truth = change(image)
        truth = truth if low is None and high is None else truth.clip(low, high)
        data, weights = simulator.measure(exact_data(truth), random)
        if system.has_complex_data:
            data, weights = data.view(complex), None if weights is None else weights[::2]
        return truth, solve(
            shared, data, shape, for_trials(method), weights=weights,
            x0=None if system.x0 is None else change(system.x0),
            x_true=None if x_true is None else truth, callback=lambda _: end_if_abandoned(), **same,
        ).image  # fmt: skip

    unfitted = system.zeros()
    if system.A.has_adjoint():
        unfitted = system.unvec(simulator.unfitted(system.A.matvec, system.A.rmatvec))
    is_volume = bool(own.get("volume"))
    error_map = np.sqrt(error_variance(image, trial, unfitted, is_volume, progress=progress))
    return Uncertainty(
        **vars(result), error_map=error_map, relative_error=relative_size(error_map, image)
    )


def _one_product_at_a_time(A: Any, system: System, lock: AbstractContextManager[Any]) -> Any:
    """Return an A that threads can share, since a user's operator may reuse a buffer."""
    given = given_operator(A, system.order)
    if given.is_matrix:
        return A

    def alone(product: Product, vector: np.ndarray) -> np.ndarray:
        with lock:
            return np.array(product(vector))

    dtype = complex if system.is_complex and given.is_complex is not False else float
    return LinearOperator(
        given.shape, partial(alone, given.forward), partial(alone, given.adjoint), dtype=dtype
    )
