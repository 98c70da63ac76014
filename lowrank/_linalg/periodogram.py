"""The power spectrum of a blurred picture, from which the noise and the blur can be read."""

from itertools import product
from typing import NamedTuple

import numpy as np
import scipy.fft

# More windows than this along a side, or in all, would add time and no accuracy.
_MOST_ALONG, _MOST_WINDOWS = 8, 96
# Below this many cycles per window, the taper hides what the picture holds.
_FEWEST_CYCLES = 3.5


class Spectrum(NamedTuple):
    """Power per pixel, averaged over tapered windows, at the frequencies that `used` marks."""

    power: np.ndarray
    frequency: np.ndarray
    direction: np.ndarray
    used: np.ndarray
    taper: np.ndarray

    def response(self, kernel: np.ndarray) -> np.ndarray:
        """Return |K|² as seen through the taper, which leaks power into its dips."""
        shape = self.taper.shape
        lags = [
            scipy.fft.irfft2(np.abs(scipy.fft.rfft2(array, shape)) ** 2, shape)
            for array in (kernel, self.taper)
        ]
        return scipy.fft.rfft2(lags[0] * lags[1]).real[self.used].clip(1e-14)


def spectrum_of(frames: np.ndarray, side: int) -> Spectrum | None:
    """Average over windows of that side. Those that are flat or hold NaN are left out."""
    shape = np.minimum(frames.shape[1:], side)
    taper = np.outer(*(np.hanning(n + 2)[1:-1] for n in shape))
    taper /= np.linalg.norm(taper)
    starts = [
        np.linspace(0, n - m, min(-(-2 * (n - m) // m) + 1, _MOST_ALONG)).astype(int)
        for n, m in zip(frames.shape[1:], shape, strict=True)
    ]
    windows = [
        frame[i : i + shape[0], j : j + shape[1]] for i, j, frame in product(*starts, frames)
    ]
    windows = [window for window in windows if np.ptp(window) > 0]
    if not windows:
        return None
    picks = np.linspace(0, len(windows) - 1, min(len(windows), _MOST_WINDOWS)).astype(int)
    power = sum(
        np.abs(scipy.fft.rfft2(taper * (window - np.average(window, weights=taper)))) ** 2
        for window in (windows[pick] for pick in picks)
    )
    down, across = np.meshgrid(
        scipy.fft.fftfreq(shape[0]), scipy.fft.rfftfreq(shape[1]), indexing="ij"
    )
    frequency = np.hypot(down, across)
    used = frequency > _FEWEST_CYCLES / shape.min()
    if not np.any(used):
        return None
    power = np.asarray(power)[used] / len(picks)
    power = power.clip(1e-16 * power.max() + np.finfo(float).tiny)
    return Spectrum(power, frequency[used], np.arctan2(down, across)[used], used, taper)
