"""The width of a Gaussian blur, from the picture alone.

The power of most scenes falls as a power of the frequency ω. A Gaussian of width σ multiplies it
by exp(−4π²σ²ω²), which bends that straight line down until it meets the noise.
"""

import logging
from typing import NamedTuple

import numpy as np

from lowrank._linalg.filling import smooth_fill
from lowrank._linalg.periodogram import Spectrum, spectrum_of
from lowrank._restore.findings import Findings

logger = logging.getLogger(__name__)

_LEAST_SIDE, _WINDOW = 32, 128
# The exponent of that power, with the softness of a sharp lens in it, and how far it may stray.
_SLOPE, _SLOPE_SPREAD = 2.6, 0.12
# How far the logarithm of a scene's power strays from its straight line.
_ROUGHNESS = 0.15
# How much the logarithm of the noise's power may fall per cycle per pixel, as JPEG makes it.
_NOISE_FALL = 2.0
# Power below this fraction of the largest may have leaked there through the taper.
_DEPTH = 1e-7
# A sharp photograph measures between these widths, in pixels.
_NARROWEST, _SHARP = 0.1, 0.7
# The estimate is uncertain above this relative error, this misfit in units of `_ROUGHNESS`, and
# this ratio of the widths in different directions.
_MOST_ERROR, _MOST_MISFIT, _MOST_RATIO = 0.12, 2.0, 1.6


class _Fit(NamedTuple):
    width: float
    error: float
    misfit: float


def gaussian_width(frames: np.ndarray, findings: Findings) -> float:
    """Return the standard deviation in pixels, and warn if the picture does not tell it well."""
    if (found := _measured(frames)) is None:
        raise ValueError(
            "the picture is too small, flat or noisy to tell the width of its blur; give "
            "`gaussian` as a number of pixels."
        )
    spectrum, fit = found
    widths = _by_direction(spectrum)
    reasons = {
        "it looks sharp already": fit.width < _SHARP,
        "too little of it stands above the noise": fit.error > _MOST_ERROR,
        "the blur differs with the direction": max(widths) > _MOST_RATIO * min(widths),
        "its spectrum is not that of a scene under a Gaussian": fit.misfit > _MOST_MISFIT,
    }
    if reason := next((reason for reason, holds in reasons.items() if holds), None):
        findings.add(
            "uncertain_width",
            f"The picture does not tell the width of its blur well: {reason}. A Gaussian of "
            f"{fit.width:.2f} pixels was used; give `gaussian` as a number, or a `psf`.",
            "gaussian",
        )
    logger.info("The blur is estimated as a Gaussian of %.2f pixels.", fit.width)
    return fit.width


def apparent_width(frames: np.ndarray) -> float | None:
    """Return the largest width that any direction shows, or None if there is none.

    A texture, such as a wall's, looks sharper than it is, but only across its lines.
    """
    found = _measured(frames)
    return None if found is None else max(_by_direction(found[0]))


def _by_direction(spectrum: Spectrum) -> list[float]:
    sectors = np.rint(spectrum.direction / (np.pi / 4)) % 4
    return [_fit(spectrum, sectors == sector).width for sector in range(4)]


def _measured(frames: np.ndarray) -> tuple[Spectrum, _Fit] | None:
    filled = smooth_fill(frames)
    spectrum = spectrum_of(filled, _WINDOW) if min(frames.shape[1:]) >= _LEAST_SIDE else None
    if spectrum is None or not _shows_a_scene(spectrum):
        return None
    fit = _fit(spectrum, spectrum.frequency > 0)
    if fit.width > _WINDOW / 25:
        spectrum = spectrum_of(filled, round(25 * fit.width)) or spectrum
        fit = _fit(spectrum, spectrum.frequency > 0)
    return spectrum, fit


def _shows_a_scene(spectrum: Spectrum) -> bool:
    coarsest = spectrum.frequency < 1.5 * spectrum.frequency.min()
    return bool(np.median(spectrum.power[coarsest]) > 5 * np.median(spectrum.power))


def _fit(spectrum: Spectrum, chosen: np.ndarray) -> _Fit:
    import scipy.optimize

    rings = np.rint(spectrum.frequency[chosen] * min(spectrum.taper.shape))
    _, ring, counts = np.unique(rings, return_inverse=True, return_counts=True)
    frequency = np.bincount(ring, spectrum.frequency[chosen]) / counts
    logs = np.bincount(ring, np.log(spectrum.power[chosen])) / counts
    logs = np.logaddexp(logs, logs.max() + np.log(_DEPTH))
    # The many rings of pure noise must not outvote the few that hold the scene.
    weights = (frequency[0] / frequency) ** 0.25 / _ROUGHNESS

    def misses(point: np.ndarray) -> np.ndarray:
        level, slope, log_width, noise, fall = point
        blur = (2 * np.pi * np.exp(min(log_width, np.log(_WINDOW))) * frequency) ** 2
        model = np.logaddexp(level - slope * np.log(frequency) - blur, noise - fall * frequency)
        return np.r_[weights * (model - logs), (slope - _SLOPE) / _SLOPE_SPREAD, fall / _NOISE_FALL]

    level = logs[0] + _SLOPE * np.log(frequency[0])
    starts = ([level, _SLOPE, np.log(width), logs.min() + 1, _NOISE_FALL] for width in (1, 2, 4))
    fits = (scipy.optimize.least_squares(misses, start, method="lm") for start in starts)
    best = min(fits, key=lambda fit: fit.cost)
    covariance = np.linalg.inv(best.jac.T @ best.jac + 1e-6 * np.eye(best.x.size))
    return _Fit(
        width=float(np.exp(best.x[2].clip(np.log(_NARROWEST), np.log(_WINDOW)))),
        error=float(np.sqrt(covariance[2, 2])),
        misfit=float(np.sqrt(np.mean(best.fun**2))),
    )
