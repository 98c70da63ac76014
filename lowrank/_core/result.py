"""What a solve returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np


@dataclass(frozen=True, eq=False)
class History:
    """Arrays with one entry per iteration.

    Attributes
    ----------
    residual_norm, regparam, cycle : ndarray
        As in each `Step`.
    error : ndarray or None
        ‖X − x_true‖ / ‖x_true‖, if `x_true` was given.
    objective : ndarray
        What the method minimises, without any smoothing, for that step's λ. NaN if it states none.
    """

    residual_norm: np.ndarray
    regparam: np.ndarray
    cycle: np.ndarray
    error: np.ndarray | None
    objective: np.ndarray = field(default_factory=lambda: np.empty(0))


@dataclass(frozen=True, eq=False)
class Best:
    """The iterate nearest to `x_true`, with its relative error and its iteration, from 1."""

    image: np.ndarray = field(repr=False)
    error: float
    iteration: int


@dataclass(frozen=True)
class Cost:
    """The products with A and with Aᵀ, and the full or partial SVDs of an image."""

    products: int
    adjoint_products: int
    svds: int


@dataclass(frozen=True, eq=False)
class Result:
    """The outcome of `lowrank.solve`.

    Attributes
    ----------
    image : ndarray
        The restored image.
    iterations : int
        How many steps were taken.
    stop_reason, message : str
        Why the solve ended, as a keyword and as a sentence.
    residual_norm : float
        ‖b − A vec(image)‖, with each entry multiplied by its weight if `weights` was given.
    noise_norm : float or None
        The ε that was used: the given one, or the method's estimate.
    history : History
    best : Best or None
        Present if `x_true` was given.
    cost : Cost
    details : mapping or None
        What else the method reports about this image.
    """

    image: np.ndarray = field(repr=False)
    iterations: int
    stop_reason: str
    message: str
    residual_norm: float
    noise_norm: float | None
    history: History = field(repr=False)
    best: Best | None
    cost: Cost
    details: Mapping[str, Any] | None = None
