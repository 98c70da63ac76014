"""The width of a Gaussian blur, from the picture alone.

The power of most scenes falls as a power of the frequency ω. A Gaussian of width σ multiplies it
by exp(−4π²σ²ω²), which bends that straight line down until it meets the noise.
"""

import logging
import warnings
from typing import NamedTuple

import numpy as np

from lowrank._restore.arrays import smooth_fill
from lowrank._restore.spectra import Spectrum, spectrum_of

logger = logging.getLogger(__name__)

_LEAST_SIDE, _WINDOW = 32, 128
# The exponent of that power, with the softness of a sharp lens in it, and how far it may stray.
_SLOPE, _SLOPE_SPREAD = 2.6, 0.12
# How far the logarithm of a scene's power strays from its straight line.
_ROUGHNESS = 0.15
# A sharp photograph measures up to this width, in pixels.
_SHARP = 0.7
# The estimate is in doubt above this relative error, this misfit in units of `_ROUGHNESS`, and
# this ratio of the widths in different directions.
_MOST_ERROR, _MOST_MISFIT, _MOST_RATIO = 0.12, 1.5, 1.6


class _Fit(NamedTuple):
    width: float
    error: float
    misfit: float


def gaussian_width(frames: np.ndarray) -> float:
    """Return the standard deviation in pixels, and warn if the picture does not tell it well."""
    filled = smooth_fill(frames)
    spectrum = spectrum_of(filled, _WINDOW) if min(frames.shape[1:]) >= _LEAST_SIDE else None
    fit = None if spectrum is None else _fit(spectrum, spectrum.frequency > 0)
    if spectrum is None or fit is None or (fit.error > 1 > fit.misfit and fit.width > _SHARP):
        raise ValueError(
            "the picture is too small, flat or noisy to tell the width of its blur; give "
            "`gaussian` as a number of pixels."
        )
    if fit.width > _WINDOW / 25:
        spectrum = spectrum_of(filled, round(25 * fit.width)) or spectrum
        fit = _fit(spectrum, spectrum.frequency > 0)
    sectors = np.rint(spectrum.direction / (np.pi / 4)) % 4
    widths = [_fit(spectrum, sectors == sector).width for sector in range(4)]
    doubts = {
        "it looks sharp already": fit.width < _SHARP,
        "too little of it stands above the noise": fit.error > _MOST_ERROR,
        "the blur differs with the direction": max(widths) > _MOST_RATIO * min(widths),
        "its spectrum is not that of a scene under a Gaussian": fit.misfit > _MOST_MISFIT,
    }
    if reason := next((reason for reason, holds in doubts.items() if holds), None):
        warnings.warn(
            f"The picture does not tell the width of its blur well: {reason}. A Gaussian of "
            f"{fit.width:.2f} pixels was used; give `gaussian` as a number, or a `psf`.",
            stacklevel=2,
        )
    logger.info("The blur is estimated as a Gaussian of %.2f pixels.", fit.width)
    return fit.width


def _fit(spectrum: Spectrum, chosen: np.ndarray) -> _Fit:
    import scipy.optimize

    rings = np.rint(spectrum.frequency[chosen] * min(spectrum.taper.shape))
    _, ring, counts = np.unique(rings, return_inverse=True, return_counts=True)
    frequency = np.bincount(ring, spectrum.frequency[chosen]) / counts
    logs = np.bincount(ring, np.log(spectrum.power[chosen])) / counts
    # The many rings of pure noise must not outvote the few that hold the scene.
    weights = (frequency[0] / frequency) ** 0.25 / _ROUGHNESS

    def misses(point: np.ndarray) -> np.ndarray:
        level, slope, log_width, noise = point
        scene = level - slope * np.log(frequency) - (2 * np.pi * np.exp(log_width) * frequency) ** 2
        return np.r_[
            weights * (np.logaddexp(scene, noise) - logs), (slope - _SLOPE) / _SLOPE_SPREAD
        ]

    level = logs[0] + _SLOPE * np.log(frequency[0])
    limits = ([-np.inf, 0, np.log(0.1), -np.inf], [np.inf, 6, np.log(_WINDOW), np.inf])
    fits = (
        scipy.optimize.least_squares(misses, [level, _SLOPE, log_width, logs.min()], bounds=limits)
        for log_width in np.log([1, 4])
    )
    best = min(fits, key=lambda fit: fit.cost)
    covariance = np.linalg.inv(best.jac.T @ best.jac + 1e-6 * np.eye(4))
    misfit = np.sqrt(np.mean(best.fun**2))
    return _Fit(float(np.exp(best.x[2])), float(np.sqrt(covariance[2, 2])), float(misfit))
