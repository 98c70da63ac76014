"""The weights P = L S E of `auto`, under which the image looks like white noise: X = P Z."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from lowrank._auto import cosine
from lowrank._linalg import spectral

# Below this frequency, in radians per pixel, smoothness stops growing.
LOWEST_FREQUENCY = 0.015
# L: how many singular pairs are weighted, the power of σ on each side, and the least σ / σ₁.
RANK = 32
RANK_EXPONENT = 0.12
RANK_FLOOR = 1e-2
# E: the window's width in pixels and in widths of the detail, and the least share of the energy.
LEAST_WIDTH = 1.0
DETAIL_WIDTHS = 0.7
ENERGY_FLOOR = 0.05


@lru_cache(maxsize=2)
def log_frequencies(shape: tuple[int, ...]) -> np.ndarray:
    """Return log(ω / ω_min) for each cosine coefficient."""
    return 0.5 * np.log1p(cosine.squared_frequencies(shape) / LOWEST_FREQUENCY**2)


@dataclass(frozen=True, eq=False)
class Prior:
    """Three symmetric, invertible factors.

    Attributes
    ----------
    low_rank : TwoSidedWeights or None
        L favours the leading singular vectors of the last iterate.
    gains : ndarray
        S damps the cosine of frequency ω by ω^(−order).
    local : ndarray
        E lets each pixel of S⁻¹L⁻¹X vary as its neighbours do, which keeps edges and points.
    """

    low_rank: spectral.TwoSidedWeights | None
    gains: np.ndarray
    local: np.ndarray

    @classmethod
    def learnt_from(cls, X: np.ndarray, order: float, low_rank: bool, local: bool) -> "Prior":
        """Fit each factor to what the ones before leave of `X`. A zero image gives S alone."""
        gains, scales, weights = np.exp(-order * log_frequencies(X.shape)), np.ones(X.shape), None
        if not X.any():
            return cls(weights, gains, scales)
        if low_rank:
            weights = spectral.TwoSidedWeights.of(X, RANK, RANK_EXPONENT, RANK_FLOOR)
            X = weights(X, -1)
        # The mean brightness is no sign of roughness, however large it is.
        whitened = np.abs(cosine.transform(X)).ravel() / gains.ravel()
        gains[0, 0] *= max(whitened[0] / max(whitened[1:].max(initial=0), 1e-4 * whitened[0]), 1)
        if local:
            scales = _local_scales(cosine.transform(X) / gains)
        return cls(weights, gains, scales)

    def whiten(self, X: np.ndarray) -> np.ndarray:
        """Return Z = P⁻¹ X."""
        return cosine.filtered(self._weigh(X, -1), 1 / self.gains) / self.local

    def precision(self, X: np.ndarray) -> np.ndarray:
        """Return (P Pᵀ)⁻¹ X."""
        return self._weigh(cosine.filtered(self.whiten(X) / self.local, 1 / self.gains), -1)

    def transposed(self, X: np.ndarray) -> np.ndarray:
        """Return Pᵀ X."""
        return self.local * cosine.filtered(self._weigh(X, 1), self.gains)

    def covariance(self, X: np.ndarray) -> np.ndarray:
        """Return P Pᵀ X."""
        return self._weigh(cosine.filtered(self.local * self.transposed(X), self.gains), 1)

    def cosine_diagonal(self) -> np.ndarray:
        """Return roughly the diagonal of `precision` in the cosine basis."""
        return np.mean(self.local**-2) / self.gains**2

    def _weigh(self, X: np.ndarray, power: int) -> np.ndarray:
        return X if self.low_rank is None else self.low_rank(X, power)


def _local_scales(coefficients: np.ndarray) -> np.ndarray:
    """Return the fourth root of the local energy of the image with these cosine coefficients."""
    import scipy.ndimage

    shape, squares = coefficients.shape, coefficients**2
    frequency = np.sqrt(np.average(cosine.squared_frequencies(shape), weights=squares))
    # A window that is narrower than the image's detail would follow single bumps of noise.
    width = max(DETAIL_WIDTHS / max(frequency, LOWEST_FREQUENCY), LEAST_WIDTH)
    energy = scipy.ndimage.gaussian_filter(cosine.inverse(coefficients) ** 2, width)
    return (energy / energy.mean() + ENERGY_FLOOR) ** 0.25
