"""Noise that is not the same in every datum: photons, outliers and saturation."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lowrank._auto.constants import OUTLIER
from lowrank._auto.data import Data
from lowrank._auto.outliers import outlier_weights

# The weight of a saturated datum whose limit the image already keeps to.
_IDLE = 1e-6
_BRIGHTNESS_CLASSES = 24
# The darkest datum has at most this many times the weight of the brightest.
_WIDEST_RATIO = 1e3


class Weighing(NamedTuple):
    """The data to fit, and the weight of each squared residual.

    `quiet` counts the data that show no noise, and `features` marks those of sharp detail.
    """

    target: np.ndarray
    weights: np.ndarray = np.ones(())
    quiet: float = 0.0
    features: np.ndarray = np.zeros((), bool)


@dataclass(frozen=True)
class NoiseModel:
    """What is known of the noise, apart from its size."""

    poisson: bool = False
    outliers: bool = False
    ceiling: float | None = None

    def weigh(
        self, data: Data, prediction: np.ndarray, unfitted: np.ndarray, noise: float, last: Weighing
    ) -> Weighing:
        """Return what the next cycle is to fit.

        `unfitted` tells, for each datum, roughly what share of its noise stays in the residual.
        `noise` is zero before the first cycle, when the residual says nothing yet.
        """
        target, weights, quiet, features = data.b, np.ones(1), 0.0, last.features
        saturated = self._saturated(data)
        if saturated.any():
            target = np.where(saturated, np.maximum(data.b, prediction), data.b)
        residual, used = target - prediction, data.counted & ~saturated
        if self.poisson and noise and used.any():
            light = prediction / np.where(data.counted, data.given_weights, 1)
            variance, quiet = photon_variance(light, residual, unfitted, used, self.outliers)
            weights = 1 / variance
        if self.outliers and noise and used.any():
            misses = residual * np.sqrt(weights)
            factors, features = outlier_weights(data, prediction, misses, used, features)
            weights = weights * factors
        if saturated.any():
            idle = saturated & (residual < (2 * noise or np.inf))
            weights, quiet = np.where(idle, _IDLE, weights), quiet + int(idle.sum())
        weights = np.ones(()) if weights.size == 1 else weights.clip(1e-12)
        return Weighing(target, weights, quiet, features)

    def _saturated(self, data: Data) -> np.ndarray:
        if self.ceiling is None:
            return np.zeros(1, bool)
        top = (self.ceiling - 1e-9 * abs(self.ceiling)) * data.given_weights
        return data.counted & (data.b * data.unit >= top)


def photon_variance(
    light: np.ndarray, residual: np.ndarray, unfitted: np.ndarray, used: np.ndarray, robust: bool
) -> tuple[np.ndarray, float]:
    """Return each datum's variance over their mean, and how many data show none of it.

    The variance is read noise plus gain times light, in the ratio that is most likely given the
    residuals in classes of brightness. The ratio is capped, which credits black with a noise that
    it does not have.
    """
    light = (light - np.quantile(light[used], 0.02)).clip(0)
    light /= light[used].max() or 1
    classes = (np.log1p(1e4 * light[used]) * _BRIGHTNESS_CLASSES / np.log(1e4)).astype(int)
    counts = np.bincount(classes)
    squares = residual[used] ** 2
    for _ in range(3 * robust):
        squares = squares.clip(
            0, OUTLIER**2 * (np.bincount(classes, squares) / counts.clip(1))[classes]
        )
    freedom = np.bincount(classes, unfitted[used]).clip(0.02 * counts)
    brightness = np.bincount(classes, light[used]) / counts.clip(1)
    ratios = np.geomspace(1e-2, 1e6, 65)
    shapes = 1 + np.outer(ratios, brightness)
    energy = (np.bincount(classes, squares) / shapes).sum(axis=1) + 1e-300
    likeliest = ratios[np.argmin(freedom.sum() * np.log(energy) + np.log(shapes) @ freedom)]
    variance = light + 1 / min(likeliest, _WIDEST_RATIO)
    shown = (light + 1 / likeliest) / variance
    return variance / variance[used].mean(), float(np.sum(1 - shown[used]))
