"""What a prior is, and what it is told."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import ClassVar, Protocol

import numpy as np

from lowrank._auto import constants
from lowrank._auto.sensitivity import Sensitivity

Map = Callable[[np.ndarray], np.ndarray]


class Estimate(Protocol):
    """The state of a solve. It changes after each cycle, so read it anew each time.

    Attributes
    ----------
    image : ndarray
        Real, of shape (frames, rows, columns), in units that make its contrast roughly one. With
        `volume=True` each frame has three axes.
    noise, bare_noise : float
        The noise in one datum, in units that make the norm of A roughly one. The first has a floor
        under a blur, where a smaller λ would stall the steps.
    regparam, freedom : float
        The λ of the last cycle, and how many numbers the fit has taken from the data.
    data_count : int
        How many data there are.
    sensitivity : Sensitivity
        Rough diagonals of AᵀA.
    """

    noise: float
    bare_noise: float
    regparam: float
    freedom: float
    data_count: int
    sensitivity: Sensitivity

    @property
    def image(self) -> np.ndarray:
        """The last image."""

    def gradient(self) -> np.ndarray:
        """Return Aᵀ(b − A X)."""


@dataclass(frozen=True, eq=False)
class Penalty:
    """The quadratic term λ ⟨X, Q X⟩ of one cycle.

    Attributes
    ----------
    apply : callable
        Returns Q X, for a symmetric Q without negative eigenvalues.
    regparam : float, optional
        λ. The default is the most likely value, which costs a second solve in each cycle.
    preconditioner : callable, optional
        Given the `Sensitivity` and λ, it returns a function that roughly inverts AᵀA + λ Q.
    caution : float
        The most by which the most likely λ is raised, since Q has been fitted to the noise too.
    start : ndarray, optional
        An image to start from, in place of the last one.
    centre : ndarray, optional
        An image Z that makes the term λ ⟨X − Z, Q (X − Z)⟩. It needs a `regparam`.
    """

    apply: Map
    regparam: float | None = None
    preconditioner: Callable[[Sensitivity, float], Map] | None = None
    caution: float = constants.INFLATION
    start: np.ndarray | None = None
    centre: np.ndarray | None = None


class Prior:
    """An assumption about the image, which competes with the others for the data.

    Attributes
    ----------
    name : str
        Its key among the shares that `auto` reports.
    cycles : int
        How many cycles it would like.
    sharp : bool
        Whether its weights span many orders of magnitude. Its cycles are then longer, and keep
        all their directions conjugate.

    Examples
    --------
    >>> class Faint(Prior):
    ...     name = "faint"
    ...
    ...     def penalties(self, estimate, cycles):
    ...         for _ in range(cycles):
    ...             weights = 1 / np.hypot(estimate.image, 0.1)
    ...             yield Penalty(lambda X, weights=weights: weights * X)
    >>> import lowrank
    >>> star = lowrank.problems.binary_star(size=32)
    >>> "faint" in lowrank.solve(star.A, star.b, star.shape, priors=[Faint()]).details["scores"]
    True
    """

    name: ClassVar[str] = "own"
    cycles: int = 6
    sharp: ClassVar[bool] = False

    def suits(self, pilot: Estimate) -> bool:
        """Tell from a first restoration whether this prior is worth its time."""
        return True

    def penalties(self, estimate: Estimate, cycles: int) -> Iterator[Penalty]:
        """Yield the penalty for each of at most `cycles` cycles, learnt from `estimate`."""
        raise NotImplementedError(f"{type(self).__name__} must define penalties(estimate, cycles).")


def is_rough(estimate: Estimate) -> bool:
    """Tell whether neighbours say little about a pixel: the estimate is rough, or fits badly."""
    X = estimate.image - estimate.image.mean()
    steps = max(np.sum(np.diff(X, axis=axis) ** 2) for axis in range(1, X.ndim))
    return bool(steps > constants.ROUGH * np.sum(X**2) or fits_badly(estimate))


def fits_badly(estimate: Estimate) -> bool:
    """Tell whether the estimate takes a tenth of the data's variance, or more, for noise."""
    return estimate.noise**2 > constants.MINOR * estimate.image.size / estimate.data_count


def is_sparse(estimate: Estimate) -> bool:
    """Tell whether a tenth of the pixels hold nearly all of the contrast."""
    squares = (estimate.image - np.median(estimate.image)) ** 2
    return bool(
        squares[squares <= np.quantile(squares, 1 - constants.MINOR)].sum()
        < constants.SPARSE * squares.sum()
    )


def mixed(matrix: np.ndarray, X: np.ndarray) -> np.ndarray:
    """Return the frames that the rows of `matrix` make of those of X."""
    return matrix[0, 0] * X if matrix.size == 1 else np.tensordot(matrix, X, 1)
