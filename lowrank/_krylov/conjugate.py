"""Preconditioned conjugate gradients for least squares with a quadratic penalty and bounds."""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg.blas import daxpy

Map = Callable[[np.ndarray], np.ndarray]
Box = tuple[np.ndarray | float, np.ndarray | float]


class Point(NamedTuple):
    """An image X, and the data A X that it predicts."""

    image: np.ndarray
    prediction: np.ndarray


@dataclass(frozen=True, eq=False)
class Quadratic:
    """The function Σ weights · (data − A X)² + ⟨D, penalty(D)⟩, for D = X − `centre`.

    X stays inside `box`.
    """

    forward: Map
    adjoint: Map
    data: np.ndarray
    weights: np.ndarray | float
    penalty: Map
    box: Box | None = None
    centre: np.ndarray | None = None


def conjugate_gradients(
    problem: Quadratic, start: Point, precondition: Map, memory: int = 1
) -> Iterator[tuple[Point, float]]:
    """Yield each iterate and by how much it lowered the function, until no step does.

    Each direction is made conjugate to the last `memory` ones. One is enough in exact arithmetic;
    more keep rounding errors down where the preconditioner leaves a wide spectrum. A step that
    would leave the box is bent along its walls, so every iterate is feasible.
    """
    X, prediction = start
    pull = problem.penalty(X if problem.centre is None else X - problem.centre).astype(float)
    earlier: deque[tuple[np.ndarray, np.ndarray]] = deque(maxlen=memory)
    last: tuple[np.ndarray, np.ndarray] | None = None
    while True:
        downhill = problem.adjoint(problem.weights * (problem.data - prediction)) - pull
        if last is not None:
            move, change = last
            change -= downhill  # The Hessian times the last move.
            change *= 1 / (np.vdot(move, change) or np.inf)
            earlier.append((move, change))
        free = None if problem.box is None else ~_pressed(X, downhill, problem.box)
        plain = precondition(downhill if free is None else downhill * free)
        direction = (plain if free is None else plain * free).astype(float, "C")
        for move, change in earlier:  # In place, since a long memory makes this the main cost.
            daxpy(move.ravel(), direction.ravel(), a=-np.vdot(direction, change))
        step = _line_search(problem, X, downhill, direction if free is None else direction * free)
        if step is None and free is not None:
            earlier.clear()
            step = _line_search(problem, X, downhill, downhill * free)
        if step is None:
            return
        move, product, penalised, decrease = step
        X, prediction, last = X + move, prediction + product, (move, downhill)
        if problem.box is not None:
            X.clip(*problem.box, out=X)
        pull += penalised
        yield Point(X, prediction), decrease


def _pressed(X: np.ndarray, direction: np.ndarray, box: Box) -> np.ndarray:
    """Tell which pixels lie on a wall of the box that `direction` points through."""
    return ((box[0] >= X) & (direction < 0)) | ((box[1] <= X) & (direction > 0))


def _line_search(
    problem: Quadratic, X: np.ndarray, downhill: np.ndarray, direction: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray, float] | None:
    """Return a move, its images under A and the penalty, and the decrease; or None."""

    def measure(move: np.ndarray) -> tuple[np.ndarray, np.ndarray, float, float]:
        product, penalised = problem.forward(move), problem.penalty(move).astype(float, copy=False)
        curvature = np.vdot(product, problem.weights * product) + np.vdot(move, penalised)
        return product, penalised, float(np.vdot(move, downhill)), float(curvature)

    if problem.box is not None:
        direction = direction * ~_pressed(X, direction, problem.box)
    product, penalised, slope, curvature = measure(direction)
    if not (slope > 0 and curvature > 0):
        return None
    length = slope / curvature
    move = length * direction
    if problem.box is None or ((target := X + move) == target.clip(*problem.box)).all():
        return move, length * product, length * penalised, length * slope
    for _ in range(8):
        bent = (X + move).clip(*problem.box) - X
        product, penalised, slope, curvature = measure(bent)
        if 2 * slope > curvature:
            return bent, product, penalised, 2 * slope - curvature
        move /= 3
    return None
