"""PyProximal's FISTA with a nuclear norm or total variation, and the search for its best λ."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pylops
import pyproximal
from pyproximal.optimization.primal import ProximalGradient

from lowrank._core.system import make_system
from lowrank._methods.svt import squared_norm
from support.scores import relative_error

LABELS = {"nuclear": "Nuclear-norm FISTA", "tv": "Total-variation FISTA"}
# A run is given up after this many steps without a lower error.
_PATIENCE = 60
# λ is counted in quarters of a decade from a guess, and goes at most this far.
_FARTHEST = 32


@dataclass(frozen=True)
class Course:
    """The error and the seconds so far at each step of one run, and its best image."""

    regparam: float
    error: np.ndarray
    seconds: np.ndarray
    best_image: np.ndarray


class _GivenUpError(Exception):
    pass


def fista(problem: Any, penalty: str, regparam: float, iterations: int) -> Course:
    """Minimise ½ ‖b − A x‖² + λ penalty(X). Measuring the error is not timed."""
    system = make_system(problem.A, problem.b, problem.shape)
    A = pylops.FunctionOperator(system.A.matvec, system.A.rmatvec, *system.A.shape)
    truth = np.ravel(problem.x_true)
    prior = {"nuclear": pyproximal.Nuclear, "tv": pyproximal.TV}[penalty](problem.shape, regparam)
    step = 1 / (1.02 * squared_norm(system))
    errors, seconds, best = [], [0.0], np.zeros(truth.size)
    resumed = time.perf_counter()

    def watch(x: np.ndarray) -> None:
        nonlocal resumed
        seconds.append(seconds[-1] + time.perf_counter() - resumed)
        errors.append(relative_error(x, truth))
        since_best = len(errors) - 1 - np.argmin(errors)
        if since_best == 0:
            best[:] = x
        elif since_best >= _PATIENCE:
            raise _GivenUpError
        resumed = time.perf_counter()

    with suppress(_GivenUpError):
        ProximalGradient(
            pyproximal.L2(Op=A, b=system.b), prior, np.zeros(truth.size), tau=step,
            niter=iterations, acceleration="fista", callback=watch,
        )  # fmt: skip
    return Course(regparam, np.array(errors), np.array(seconds[1:]), best.reshape(problem.shape))


def best_fista(problem: Any, penalty: str, iterations: int) -> Course:
    """Return the run of lowest error, with λ found to a quarter of a decade by the truth."""
    system = make_system(problem.A, problem.b, problem.shape)
    noise = np.random.default_rng(0).standard_normal(system.b.size)
    noise *= (problem.noise_norm or 1e-3 * np.linalg.norm(system.b)) / np.linalg.norm(noise)
    # A λ near the dual norm of the back-projected noise just suppresses that noise.
    back = system.unvec(system.A.rmatvec(noise))
    guess = float(0.3 * (np.linalg.norm(back, 2) if penalty == "nuclear" else back.std()))
    courses: dict[int, Course] = {}

    def lowest(quarters: int) -> float:
        if quarters not in courses:
            courses[quarters] = fista(problem, penalty, guess * 10 ** (quarters / 4), iterations)
        return courses[quarters].error.min()

    return courses[_descend(lowest, _descend(lowest, 0, stride=3), stride=1)]


def _descend(cost: Callable[[int], float], position: int, stride: int) -> int:
    for move in (-stride, stride):
        while abs(position + move) <= _FARTHEST and cost(position + move) < cost(position) - 1e-5:
            position += move
    return position
