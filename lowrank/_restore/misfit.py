"""The noise that an inexact PSF adds, from the spectrum of the blurred photograph.

A measured kernel K is never quite the blur. Where K has a dip the photograph then has more power
than K allows, and a solver that trusts K turns that power into ripples. So the spectrum is fitted
as (|K|² + δ²) S + σ², with a smooth S for the scene, by Whittle's likelihood.
"""

from typing import NamedTuple

import numpy as np
import scipy.fft

_LEAST_SIDE, _WINDOW, _MOST_WINDOWS = 64, 256, 4
# δ counts only if it gains this much log-likelihood per frequency.
_LEAST_GAIN = 0.01
# Told the same noise, `auto` smooths far more than a Wiener filter: it raises λ for caution, and
# learns its smoothness from its own result.
_WIENER_TO_AUTO = 0.4


class _Fit(NamedTuple):
    cost: float
    scene: np.ndarray
    misfit: float
    noise: float


def noise_with_misfit(data: np.ndarray, kernel: np.ndarray) -> float | None:
    """Return the white noise per pixel that stands for σ and δ, or None if K seems exact."""
    shape = np.minimum(data.shape, np.maximum(_WINDOW, 6 * np.array(kernel.shape)))
    if kernel.size == 1 or (shape < np.maximum(_LEAST_SIDE, 3 * np.array(kernel.shape))).any():
        return None
    taper = np.outer(*(np.hanning(n + 2)[1:-1] for n in shape))
    taper /= np.linalg.norm(taper)
    power = _mean_periodogram(data, taper)
    if power is None:
        return None
    down, across = np.meshgrid(
        scipy.fft.fftfreq(shape[0]), scipy.fft.rfftfreq(shape[1]), indexing="ij"
    )
    frequency = np.hypot(down, across)
    used = frequency > 4 / shape.min()
    # The taper leaks power into the dips, so it must blur |K|² in the same way.
    lags = [
        scipy.fft.irfft2(np.abs(scipy.fft.rfft2(a, shape)) ** 2, shape) for a in (kernel, taper)
    ]
    response = scipy.fft.rfft2(lags[0] * lags[1]).real[used].clip(1e-14)
    unit = np.median(power[used])
    basis = _smooth_basis(frequency[used], np.arctan2(down, across)[used])
    exact, inexact = (_fit(power[used] / unit, response, basis, free) for free in (False, True))
    noise = _WIENER_TO_AUTO**2 * _equivalent_noise(inexact, response)
    if exact.cost - inexact.cost < _LEAST_GAIN or noise < exact.noise:
        return None
    return float(np.sqrt(noise * unit))


def _mean_periodogram(data: np.ndarray, taper: np.ndarray) -> np.ndarray | None:
    """Average over windows spread across the picture, leaving out those with missing pixels."""
    starts = [
        np.linspace(0, n - side, min(n // side, _MOST_WINDOWS)).astype(int)
        for n, side in zip(data.shape, taper.shape, strict=True)
    ]
    windows = [data[i:, j:][: len(taper), : taper.shape[1]] for i in starts[0] for j in starts[1]]
    powers = [np.abs(scipy.fft.rfft2(taper * (w - w.mean()))) ** 2 for w in windows]
    usable = [power for power in powers if np.median(power) > 0]
    return np.mean(usable, axis=0) if usable else None


def _smooth_basis(frequency: np.ndarray, direction: np.ndarray) -> np.ndarray:
    """Return orthogonal columns for log S: cubic in log ω, with a slow change by direction."""
    radial = np.vander(np.log(frequency), 4, increasing=True).T
    waves = [wave(k * direction) for k in (2, 4) for wave in (np.cos, np.sin)]
    columns = [*radial, *(wave * power for wave in waves for power in radial[:2])]
    return np.linalg.qr(np.transpose(columns))[0] * np.sqrt(frequency.size)


def _fit(power: np.ndarray, response: np.ndarray, basis: np.ndarray, free: bool) -> _Fit:
    import scipy.optimize

    def terms(point: np.ndarray) -> tuple[np.ndarray, float, float]:
        return np.exp((basis @ point[2:]).clip(-60, 60)), free * np.exp(point[0]), np.exp(point[1])

    def cost(point: np.ndarray) -> tuple[float, np.ndarray]:
        scene, misfit, noise = terms(point)
        signal = (response + misfit) * scene
        ratio = power / (signal + noise)
        slope = (1 - ratio) / (signal + noise) / power.size
        gradient = np.r_[misfit * slope @ scene, noise * slope.sum(), (slope * signal) @ basis]
        return float(np.mean(np.log(signal + noise) + ratio)), gradient

    guess = np.log(power.clip(1e-12) / (response + 1e-3)) @ basis / power.size
    start = np.r_[np.log([1e-3, np.quantile(power, 0.1).clip(1e-12)]), guess]
    bounds = [(-30, 0), (-30, 30)] + [(None, None)] * len(guess)
    best = scipy.optimize.minimize(cost, start, jac=True, method="L-BFGS-B", bounds=bounds)
    return _Fit(best.fun, *terms(best.x))


def _equivalent_noise(fit: _Fit, response: np.ndarray) -> float:
    """Return the variance of white noise whose Wiener filter does best under the fitted model."""
    signal, disturbance = response * fit.scene, fit.misfit * fit.scene + fit.noise

    def expected_error(variance: float) -> float:
        return np.sum(fit.scene * (variance**2 + signal * disturbance) / (signal + variance) ** 2)

    return min(np.geomspace(disturbance.min(), disturbance.max(), 100), key=expected_error)
