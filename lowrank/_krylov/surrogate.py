"""A stand-in for AᵀA that costs no products, and the preconditioner that is made from it."""

from functools import partial
from itertools import islice
from typing import Protocol

import numpy as np
import scipy

from lowrank._core.system import System
from lowrank._krylov.conjugate import Map, Point, Quadratic, conjugate_gradients

# The spectrum is averaged over so many frequencies along each axis.
_WINDOW = 7
# Conjugate gradients end after so many steps, or once a step adds this fraction to their gain.
_MOST_STEPS, _LEAST_GAIN = 10, 0.03

_cosines = partial(scipy.fft.dctn, norm="ortho")
_pixels = partial(scipy.fft.idctn, norm="ortho")


class Weighting(Protocol):
    """A positive map W of images."""

    def __call__(self, X: np.ndarray) -> np.ndarray:
        """Return W X."""

    def root(self, X: np.ndarray) -> np.ndarray:
        """Return an array whose squared norm is ⟨X, W X⟩."""

    def rough_inverse(self, spectrum: np.ndarray, regparam: float) -> Map:
        """Return a map like (D + λ W)⁻¹, where D has this spectrum in the cosine basis."""


def cosine_filter(X: np.ndarray, gains: np.ndarray) -> np.ndarray:
    """Multiply each cosine in X by its gain."""
    return _pixels(gains * _cosines(X))


def cosine_spectrum(normal: Map, shape: tuple[int, ...]) -> np.ndarray:
    """Estimate how much a positive map of images amplifies each cosine, from one product."""
    signs = np.random.default_rng(1).choice([-1.0, 1.0], shape)
    energy = np.abs(_cosines(normal(_pixels(signs)))) ** 2
    for axis in range(len(shape)):  # A running sum would lose the small values to rounding.
        energy = scipy.ndimage.convolve1d(energy, np.full(_WINDOW, 1 / _WINDOW), axis)
    return np.sqrt(energy + np.finfo(float).eps ** 2 * (energy.max() or 1))


class Surrogate:
    """The matrix D, diagonal in the cosine basis, that resembles AᵀA.

    It only proposes directions, so a poor likeness costs steps but does not change the minimum.
    """

    def __init__(self, system: System) -> None:
        A, self._system = system.A, system
        self._spectrum = cosine_spectrum(
            lambda X: system.unvec(A.rmatvec(A.matvec(system.vec(X)))), system.shape
        )

    def solve(self, residual: np.ndarray, W: Weighting, regparam: float) -> np.ndarray:
        """Approach (D + λ W)⁻¹ `residual` by a few steps of conjugate gradients."""
        vec, unvec = self._system.vec, self._system.unvec
        if not (regparam and residual.any()):
            return residual

        def on_vectors(function: Map) -> Map:
            return lambda x: vec(function(unvec(x)))

        D = vec(self._spectrum * (1 + 1j if self._system.is_complex else 1))
        data, penalty = vec(_cosines(residual)) / D, on_vectors(lambda X: regparam * W(X))
        problem = Quadratic(on_vectors(_cosines), on_vectors(_pixels), data, D, penalty)
        point, total = Point(np.zeros_like(D), np.zeros_like(D)), 0.0
        rough_inverse = on_vectors(W.rough_inverse(self._spectrum, regparam))
        steps = conjugate_gradients(problem, point, rough_inverse)
        for point, gain in islice(steps, _MOST_STEPS):  # noqa: B007
            total += gain
            if gain < _LEAST_GAIN * total:
                break
        return unvec(point.image)
