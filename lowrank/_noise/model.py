"""The model of the noise, which turns data and a prediction into a level and weights."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lowrank._linalg.filling import smooth_fill
from lowrank._noise.coloured import block_noise, coloured_noise
from lowrank._noise.outliers import Data, line_weights, outlier_weights
from lowrank._noise.photons import photon_variance, photon_weights, surrounding_light

# The weight of a saturated datum whose limit the image already keeps to.
_IDLE = 1e-6


class Noise(NamedTuple):
    """What is known of the noise before a solve.

    `weights` are the inverse of each datum's noise, and `level` is that of a datum of weight one.
    A level of None is left to the method, and weights of None are even.
    """

    level: float | None = None
    weights: np.ndarray | None = None


class Weighing(NamedTuple):
    """The data to fit, and the weight of each squared residual.

    `quiet` is the fraction of each datum's variance that it is only credited with, and `features`
    marks the data of sharp detail. The fraction `kept` of the data is not discounted as outliers.
    """

    target: np.ndarray
    weights: np.ndarray = np.ones(())
    quiet: np.ndarray = np.zeros(())
    features: np.ndarray = np.zeros((), bool)
    kept: float = 1.0


@dataclass(frozen=True)
class NoiseModel:
    """What is known of the noise, apart from its size."""

    poisson: bool = False
    outliers: bool = False
    ceiling: float | None = None

    def of_picture(self, frames: np.ndarray, kernels: np.ndarray, weighted: bool) -> Noise:
        """Return what blurred frames show of noise that a method would wrongly take for white.

        NaN marks a missing pixel. `kernels` has one kernel, or one for each frame. `weighted`
        says whether the method can make use of weights.
        """
        # Told of photon noise, `weigh` finds better weights than the picture alone gives.
        weights = photon_weights(frames, kernels) if weighted and not self.poisson else None
        if weights is not None:
            return Noise(None, weights)
        if kernels.ndim > frames.ndim or kernels[0].size == 1:
            return Noise()
        # A few missing pixels hardly change the spectrum once they are filled.
        filled = smooth_fill(frames) if np.mean(np.isnan(frames)) < 0.02 else frames
        found = coloured_noise(filled, kernels), block_noise(frames, kernels.mean(axis=0))
        return Noise(max(filter(None, found), default=None))

    def of_residual(self, data: np.ndarray, residual: np.ndarray) -> Noise:
        """Return the weights that make the residual of a finished solve even. NaN is missing."""
        if not self.poisson:
            return Noise()
        known = ~np.isnan(residual)
        light, ones = np.nan_to_num(data - residual), np.ones(data.shape)
        return Noise(None, photon_variance(light, residual, ones, known, robust=True)[0] ** -0.5)

    def weigh(
        self,
        data: Data,
        prediction: np.ndarray,
        unfitted: np.ndarray,
        noise: float,
        last: Weighing,
        initial: np.ndarray | None = None,
    ) -> Weighing:
        """Return what the next cycle is to fit.

        `unfitted` tells, for each datum, roughly what share of its noise stays in the residual.
        `noise` is zero before the first cycle, when the residual says nothing yet. A candidate
        gives the `initial` estimate's prediction for the light: by its own, it could win by
        predicting each dark datum as dark, and so as exact.
        """
        target, weights, quiet, features = data.b, np.ones(1), np.zeros(()), last.features
        saturated, kept = self._saturated(data), 1.0
        if saturated.any():
            target = np.where(saturated, np.maximum(data.b, prediction), data.b)
        residual, used = target - prediction, data.counted & ~saturated
        if self.poisson and noise and used.any():
            if (light := surrounding_light(data)) is None:
                light = prediction if initial is None else initial
                light = light / np.where(data.counted, data.given_weights, 1)
            variance, quiet = photon_variance(light, residual, unfitted, used, self.outliers)
            weights = 1 / variance
        if self.outliers and noise and used.any():
            misses = residual * np.sqrt(weights)
            factors, features = outlier_weights(data, prediction, misses, used, features)
            factors *= line_weights(data, misses, used)
            weights, kept = weights * factors, float(factors[used].mean())
        if saturated.any():
            idle = saturated & (residual < (2 * noise or np.inf))
            weights, quiet = np.where(idle, _IDLE, weights), np.maximum(quiet, idle)
        weights = np.ones(()) if weights.size == 1 else weights.clip(1e-12)
        return Weighing(target, weights, quiet, features, kept)

    def _saturated(self, data: Data) -> np.ndarray:
        if self.ceiling is None:
            return np.zeros(1, bool)
        return data.counted & (data.values >= self.ceiling - 1e-9 * abs(self.ceiling))
