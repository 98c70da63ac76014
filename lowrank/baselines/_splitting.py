"""ADMM for min ½ ‖b − A x‖² + λ R(K X) within bounds, where A is known only by its products."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import scipy

from lowrank._core.system import System

_RELAXATION = 1.7
# Conjugate gradients cut the gradient by this factor at each iteration, in at most so many steps.
_REDUCTION, _MOST_STEPS = 0.3, 8
# Each basis is a transform and its inverse.
_PIXELS: Any = np.asarray, np.asarray
_KSPACE: Any = scipy.fft.fft2, scipy.fft.ifft2
_COSINES: Any = partial(scipy.fft.dctn, norm="ortho"), partial(scipy.fft.idctn, norm="ortho")


class Penalty(ABC):
    """A norm R of a linear map K of the image."""

    @abstractmethod
    def analyse(self, X: np.ndarray) -> np.ndarray:
        """Return K X."""

    @abstractmethod
    def synthesise(self, Z: np.ndarray) -> np.ndarray:
        """Return Kᵀ Z."""

    @abstractmethod
    def spectrum(self, shape: tuple[int, ...]) -> np.ndarray:
        """Return the eigenvalues of KᵀK, which is diagonal in the cosine basis."""

    @abstractmethod
    def shrink(self, Z: np.ndarray, threshold: float) -> np.ndarray:
        """Return the proximal map of `threshold` times R."""


def inner(first: np.ndarray, second: np.ndarray) -> float:
    """Return the real inner product."""
    return float(np.vdot(first, second).real)


class Normal:
    """AᵀA on images, and a diagonal that resembles it.

    The diagonal is exact if A samples pixels or k-space, and else estimated in the cosine basis.
    """

    def __init__(self, system: System) -> None:
        self.system = system
        signs = np.random.default_rng(1).choice([-1.0, 1.0], system.shape)
        for basis in (_PIXELS, _KSPACE) if system.is_complex else (_PIXELS,):
            self._basis, self.diagonal = basis, self._in(basis, np.ones(system.shape)).real
            if np.allclose(
                self._in(basis, signs) * signs, self.diagonal, 0, 1e-6 * self.diagonal.max()
            ):
                return
        energy = np.abs(self._in(_COSINES, signs)) ** 2
        box = np.full((3,) * energy.ndim, 3.0**-energy.ndim)
        self._basis, self.diagonal = _COSINES, np.sqrt(scipy.ndimage.convolve(energy, box))

    def forward(self, X: np.ndarray) -> np.ndarray:
        """Return A x."""
        return self.system.A.matvec(self.system.vec(X))

    def back(self, data: np.ndarray) -> np.ndarray:
        """Return Aᵀ data as an image."""
        return self.system.unvec(self.system.A.rmatvec(data))

    def preconditioner(self, spectrum: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
        """Return a rough inverse of AᵀA plus the matrix that has this spectrum in cosines."""
        added = spectrum if self._basis is _COSINES else spectrum.mean()
        gains = 1 / np.maximum(self.diagonal + added, 1e-14 * self.diagonal.max())
        transform, inverse = self._basis
        return lambda X: inverse(gains * transform(X))

    def _in(self, basis: Any, coefficients: np.ndarray) -> np.ndarray:
        transform, inverse = basis
        return transform(self.back(self.forward(inverse(coefficients))))


class Splitting:
    """The state of ADMM, with the copies Z = K X and, if there are bounds, W = X.

    Attributes
    ----------
    residual : ndarray
        b − A x for the unbounded copy X.
    value : float
        R(Z).
    """

    def __init__(
        self, normal: Normal, data: np.ndarray, penalty: Penalty, bounds: Any, X: np.ndarray
    ) -> None:
        self._normal, self._penalty, self._bounds = normal, penalty, bounds
        self._spectrum = penalty.spectrum(X.shape) + (bounds is not None)
        self._X, self.residual = X, data - normal.forward(X)
        self._descent = normal.back(self.residual)
        self._copies = self._split(X)
        self._duals = [np.zeros_like(copy) for copy in self._copies]
        self._threshold = 1.0
        # What counts as zero, for a minimum at which K X or the duals vanish.
        self._floor = 1e-4 * np.linalg.norm(data) / np.sqrt(normal.diagonal.max())
        self.value, self._gap, self._imbalance, self._movement = 0.0, np.inf, np.inf, np.inf

    @property
    def image(self) -> np.ndarray:
        """The iterate, which is within the bounds."""
        return self._X if self._bounds is None else self._copies[1]

    def advance(self, regparam: float, threshold: float) -> None:
        """Take one iteration, with the augmented Lagrangian's ρ = `regparam` / `threshold`."""
        duals = [dual * (threshold / self._threshold) for dual in self._duals]
        self._threshold, before = threshold, self._copies
        self._fit(regparam / threshold, [Z - U for Z, U in zip(before, duals, strict=True)])
        split = self._split(self._X)
        ahead = [
            Z + _RELAXATION * (S - Z) + U for S, Z, U in zip(split, before, duals, strict=True)
        ]
        self._copies = [self._penalty.shrink(ahead[0], threshold)]
        self._copies += [np.clip(V, *self._bounds) for V in ahead[1:]]
        self._duals = [V - Z for V, Z in zip(ahead, self._copies, strict=True)]
        # The dual is a subgradient of the threshold times R, and R is a norm.
        self.value = inner(self._duals[0], self._copies[0]) / threshold
        self._gap = _distance(split, self._copies) / max(_norm(split), self._floor)
        pull = [regparam / threshold * self._join(self._duals)]
        self._imbalance = _distance([self._descent], pull) / max(
            _norm(pull), 1e-7 * self._floor * self._normal.diagonal.max()
        )
        self._movement = _distance(before, self._copies) / (_norm(self._duals) or 1)

    def has_converged(self, tolerance: float) -> bool:
        """Tell whether the copies agree with X, and the penalty balances the data's gradient."""
        return self._gap < tolerance and self._imbalance < 10 * tolerance

    def keeps_up(self) -> bool:
        """Tell whether the inner solves are accurate enough for the penalty to be felt."""
        return self._imbalance < 1

    def rebalancing(self) -> float:
        """Return a factor for the threshold that evens out the primal and the dual progress."""
        if not (self._movement and self._gap):
            return 1.0
        return float(np.clip(np.sqrt(self._movement / self._gap), 0.5, 2))

    def _fit(self, rho: float, targets: list[np.ndarray]) -> None:
        """Approach min ‖b − A x‖² + ρ ‖split(X) − targets‖² by conjugate gradients."""
        precondition = self._normal.preconditioner(rho * self._spectrum)
        misses = [T - S for T, S in zip(targets, self._split(self._X), strict=True)]
        gradient = self._descent + rho * self._join(misses)
        direction = precondition(gradient)
        square = first = inner(gradient, direction)
        for _ in range(_MOST_STEPS if first > 0 else 0):
            product = self._normal.forward(direction)
            pushed = self._normal.back(product)
            curved = pushed + rho * self._join(self._split(direction))
            length = square / inner(direction, curved)
            self._X = self._X + length * direction
            self.residual = self.residual - length * product
            self._descent = self._descent - length * pushed
            gradient -= length * curved
            smoothed = precondition(gradient)
            last, square = square, inner(gradient, smoothed)
            if square <= _REDUCTION**2 * first:
                break
            direction = smoothed + square / last * direction

    def _split(self, X: np.ndarray) -> list[np.ndarray]:
        return [self._penalty.analyse(X)] + ([] if self._bounds is None else [X])

    def _join(self, parts: list[np.ndarray]) -> np.ndarray:
        return sum(parts[1:], start=self._penalty.synthesise(parts[0]))


def _norm(parts: list[np.ndarray]) -> float:
    return float(np.sqrt(sum(inner(part, part) for part in parts)))


def _distance(first: list[np.ndarray], second: list[np.ndarray]) -> float:
    return _norm([a - b for a, b in zip(first, second, strict=True)])
