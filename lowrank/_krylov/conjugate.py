"""Preconditioned conjugate gradients for least squares with any quadratic penalty."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from lowrank._core.system import System
from lowrank._krylov.basis import Vectors

ImageMap = Callable[[np.ndarray], np.ndarray]

_SOLVED = 1e-9


class Iterate(NamedTuple):
    """An image, its residual, and whether no further one follows."""

    image: np.ndarray
    residual: np.ndarray
    is_last: bool


def conjugate_gradients(
    system: System,
    data: np.ndarray,
    penalty: ImageMap,
    precondition: ImageMap,
    X: np.ndarray,
    steps: int,
) -> Iterator[Iterate]:
    """Yield up to `steps` iterates from `X` towards the minimum of ‖data − A x‖² + ⟨X, penalty(X)⟩.

    The gradients are reorthogonalised. Without that, rounding errors grow until a change of
    units changes the image.
    """
    residual = data - system.A.matvec(system.vec(X))
    pull = penalty(X)
    gradients, preconditioned = Vectors(X.size), Vectors(X.size)
    direction, last_square, first_square = np.zeros(X.shape), np.inf, 0.0
    for step in range(1, steps + 1):
        g = system.A.rmatvec(residual) - system.vec(pull)
        g -= gradients.combine(preconditioned.dot(g))
        h = system.vec(precondition(system.unvec(g)))
        square = g @ h
        first_square = first_square or square
        if square <= _SOLVED**2 * abs(first_square):
            yield Iterate(X, residual, True)
            return
        gradients.append(g / np.sqrt(square))
        preconditioned.append(h / np.sqrt(square))
        direction = system.unvec(h) + (square / last_square) * direction
        product, penalised = system.A.matvec(system.vec(direction)), penalty(direction)
        length = square / (product @ product + np.vdot(direction, penalised))
        X, residual = X + length * direction, residual - length * product
        pull += length * penalised
        last_square = square
        yield Iterate(X, residual, step == steps)
