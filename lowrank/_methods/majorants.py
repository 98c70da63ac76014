"""Quadratics ⟨X, W X⟩ that lie above a smoothed penalty, and touch it at the last image.

The penalty is (2/p) Σ vᵢᵖ, where the values v are singular values or the sizes of the entries of
L x. Smoothing replaces each v by s = √(v² + ε²).
"""

import math
from abc import ABC, abstractmethod
from functools import reduce
from typing import Any, ClassVar

import numpy as np
import scipy

from lowrank._core import checks
from lowrank._core.forward import GivenOperator, given_operator
from lowrank._core.system import System
from lowrank._krylov.conjugate import Map
from lowrank._krylov.surrogate import cosine_filter, cosine_spectrum
from lowrank._linalg import spectral

# A smaller ε, as a fraction of the first, would weight nothing but rounding errors.
_LEAST_SMOOTHING = 1e-12


class Majorant(ABC):
    """The map W = Kᵀ diag(weights) K, which starts at X with an ε as large as a typical value."""

    # ε is due to shrink once a step gains less than this fraction of what ε costs.
    haste: ClassVar[float] = 1.0

    def __init__(self, X: np.ndarray, p: float) -> None:
        self.p = p
        self._values = self._measure(X)
        self._smoothing = float(np.sqrt(np.mean(self._values**2)) or np.abs(X).max())
        self._least_smoothing = _LEAST_SMOOTHING * self._smoothing
        self._weights = self._weigh()

    def touch(self, X: np.ndarray) -> None:
        """Move the point of contact to X."""
        self._values = self._measure(X)
        self._weights = self._weigh()

    def sharpen(self) -> None:
        """Halve ε."""
        self._smoothing = max(self._smoothing / 2, self._least_smoothing)
        self._weights = self._weigh()

    def penalty(self) -> float:
        """Return (2/p) Σ vᵖ at the point of contact."""
        return 2 / self.p * float(np.sum(self._values**self.p))

    def smoothed_penalty(self) -> float:
        """Return (2/p) Σ sᵖ."""
        return 2 / self.p * float(np.sum(self._smoothed**self.p))

    def smoothing_cost(self) -> float:
        """Return what ε adds to the minimum, per unit of λ: for p = 1, the gap it leaves."""
        return self.penalty() - 2 / self.p * float(self._values**2 @ self._smoothed ** (self.p - 2))

    def __call__(self, X: np.ndarray) -> np.ndarray:
        """Return W X."""
        return self._synthesise(self._weights * self._analyse(X))

    def root(self, X: np.ndarray) -> np.ndarray:
        """Return an array whose squared norm is ⟨X, W X⟩."""
        return np.sqrt(self._weights) * self._analyse(X)

    @abstractmethod
    def dual_norm(self, X: np.ndarray) -> float | None:
        """Return the norm of X that is dual to Σ v, or None if the penalty has none in reach."""

    @abstractmethod
    def rough_inverse(self, spectrum: np.ndarray, regparam: float) -> Map:
        """Return a map like (D + λ W)⁻¹, where D has this spectrum in the cosine basis."""

    @property
    def _smoothed(self) -> np.ndarray:
        return np.hypot(self._values, self._smoothing)

    @abstractmethod
    def _measure(self, X: np.ndarray) -> np.ndarray:
        """Return the values v of X, and fit K to it."""

    @abstractmethod
    def _weigh(self) -> np.ndarray:
        """Return the weights for the present v and ε."""

    @abstractmethod
    def _analyse(self, X: np.ndarray) -> np.ndarray:
        """Return K X."""

    @abstractmethod
    def _synthesise(self, Z: np.ndarray) -> np.ndarray:
        """Return Kᵀ Z."""


class SingularValues(Majorant):
    """Weights the entry (i, j) of Uᵀ X V by ((sᵢᵖ + sⱼᵖ) / 2)^(1 − 2/p): 2 / (sᵢ + sⱼ) for p = 1.

    The paper's weights use U alone. With V too, the quadratic lies much closer to the penalty, so
    the singular vectors stay free to turn. The SVD is thin, and if X is not square, a second block
    of K X holds what lies outside V, where σ = 0.
    """

    def __init__(self, X: np.ndarray, p: float) -> None:
        self._shape = X.shape
        self._is_tall, self._is_square = len(X) ** 2 > X.size, len(X) ** 2 == X.size
        super().__init__(X, p)

    def dual_norm(self, X: np.ndarray) -> float | None:
        """Return the largest singular value, if p = 1."""
        return spectral.largest_singular_value(self._wide(X)) if self.p == 1 else None

    def rough_inverse(self, spectrum: np.ndarray, regparam: float) -> Map:
        """Return S (D + ρ)⁻¹ S with S = (λ W + ρ)^(−1/2), as alternating directions would."""
        weights = regparam * self._weights
        shift = _shift(weights, spectrum)
        scaling, gains = 1 / np.sqrt(weights + shift), 1 / (spectrum + shift)

        def scale(X: np.ndarray) -> np.ndarray:
            return self._synthesise(scaling * self._analyse(X))

        return lambda X: scale(cosine_filter(scale(X), gains))

    def _measure(self, X: np.ndarray) -> np.ndarray:
        self._U, values, self._Vt = spectral.svd(self._wide(X))
        return values

    def _weigh(self) -> np.ndarray:
        rows = self._smoothed
        outside = np.full(0 if self._is_square else self._Vt.shape[1], self._smoothing)
        columns = np.append(rows, outside)
        return (np.add.outer(rows**self.p, columns**self.p) / 2) ** (1 - 2 / self.p)

    def _analyse(self, X: np.ndarray) -> np.ndarray:
        rotated = self._U.conj().T @ self._wide(X)
        inside = rotated @ self._Vt.conj().T
        return inside if self._is_square else np.hstack([inside, rotated - inside @ self._Vt])

    def _synthesise(self, Z: np.ndarray) -> np.ndarray:
        inside, outside = np.hsplit(Z, [len(Z)])
        if self._is_square:
            return (self._U @ inside @ self._Vt).reshape(self._shape)
        # The large weight of `outside` has magnified its rounding errors, which may lie inside V.
        X = self._U @ ((inside - outside @ self._Vt.conj().T) @ self._Vt + outside)
        return (X.T if self._is_tall else X).reshape(self._shape)

    def _wide(self, X: np.ndarray) -> np.ndarray:
        matrix = X.reshape(len(X), -1)
        return matrix.T if self._is_tall else matrix


class Entries(Majorant):
    """Weights the entry i of L x by sᵢᵖ⁻²."""

    # A small ε locks a flat region at its level, so the levels must be found first.
    haste = 0.05

    def __init__(self, X: np.ndarray, p: float, L: Any, system: System) -> None:
        self._system, self._is_identity = system, L is None
        self._L, self._squares = penalty_operator(L, system)
        self._spectrum = cosine_spectrum(lambda X: self._synthesise(self._analyse(X)), X.shape)
        super().__init__(X, p)

    def dual_norm(self, X: np.ndarray) -> float | None:
        """Return the size of the largest pixel, if p = 1 and L is the identity."""
        return float(np.abs(X).max()) if self.p == 1 and self._is_identity else None

    def rough_inverse(self, spectrum: np.ndarray, regparam: float) -> Map:
        """Return S (D + ρ LᵀL)⁻¹ S with S = (λ diag W + ρ)^(−1/2), for L at a unit scale."""
        system, scale = self._system, self._spectrum.mean()
        if self._squares is None:
            diagonal = np.exp(np.log(self._weights).mean(keepdims=True)) * scale
        else:
            diagonal = (self._weights @ self._squares).reshape(system.shape, order=system.order)
        shift = _shift(regparam * diagonal[diagonal > 0], spectrum)
        scaling = 1 / np.sqrt(regparam * diagonal + shift)
        gains = 1 / (spectrum + shift / scale * self._spectrum)
        return lambda X: scaling * cosine_filter(scaling * X, gains)

    def _measure(self, X: np.ndarray) -> np.ndarray:
        return np.abs(self._analyse(X))

    def _weigh(self) -> np.ndarray:
        return self._smoothed ** (self.p - 2)

    def _analyse(self, X: np.ndarray) -> np.ndarray:
        return self._L.apply(self._L.forward, X.ravel(self._system.order))

    def _synthesise(self, Z: np.ndarray) -> np.ndarray:
        system = self._system
        X = self._L.apply(self._L.adjoint, Z).reshape(system.shape, order=system.order)
        return X if system.is_complex else X.real


def _shift(weights: np.ndarray, spectrum: np.ndarray) -> float:
    """Return the ρ in the geometric middle of the range in which D and λ W compete."""
    return math.sqrt(weights.min()) * math.sqrt(min(weights.max(), spectrum.max()))


def penalty_operator(L: Any, system: System) -> tuple[GivenOperator, Any]:
    """Check the option `L`, and return its operator and, for a matrix, its squared entries."""
    pixels = math.prod(system.shape)
    if L is None:
        L = scipy.sparse.eye_array(pixels, format="csr")
    elif isinstance(L, str):
        raise TypeError(f"L must be an order of differences or an operator, not {L!r}; try L=1.")
    elif np.isscalar(L):
        lengths = system.shape if system.order == "C" else system.shape[::-1]
        if (order := checks.integer("L", L)) >= max(lengths):
            raise ValueError(f"L={order} is too high an order for the shape {system.shape}.")
        L = _differences(order, lengths)
    operator = given_operator(L, system.order, "L")
    if operator.shape[1] != pixels:
        raise ValueError(f"L has {operator.shape[1]} columns, but the image has {pixels} pixels.")
    try:
        sample = operator.apply(operator.forward, np.random.default_rng(0).random(pixels))
        sample = operator.apply(operator.adjoint, sample)
    except (NotImplementedError, AttributeError):
        raise TypeError("the method needs the adjoint of L; give it an rmatvec.") from None
    if not (sample.any() and np.isfinite(sample).all()):
        raise ValueError("L must be finite and not zero; for no penalty, use regparam=0.")
    return operator, abs(scipy.sparse.csr_array(L) * 1.0).power(2) if operator.is_matrix else None


def _differences(order: int, lengths: tuple[int, ...]) -> Any:
    """Return the differences of that order along each axis, stacked."""
    blocks = []
    for axis in range(len(lengths)):
        factors = [scipy.sparse.eye_array(length, format="csr") for length in lengths]
        for _ in range(order):
            factors[axis] = factors[axis][1:] - factors[axis][:-1]
        blocks.append(reduce(scipy.sparse.kron, factors))
    return scipy.sparse.vstack(blocks, format="csr")
