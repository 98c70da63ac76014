"""The noise of a real photograph, which is seldom white.

Demosaicing, resampling and JPEG remove the finest noise, and an inexact PSF adds errors that are
as coarse as the scene. A method that takes the noise for white measures it at the finest scales,
finds far too little, and turns the rest into ripples. So the spectrum is fitted as |K|² S + N, with
a smooth S for the scene and an N that may fall with the frequency. Under a slight blur the spectrum
cannot tell JPEG's errors from the scene, but the seams between its blocks can.
"""

from typing import NamedTuple

import numpy as np
import scipy.fft

from lowrank._linalg.periodogram import Spectrum, spectrum_of

_LEAST_SIDE, _LEAST_WINDOW, _WINDOW = 48, 32, 96
# N falls to 1/e at a frequency in this range, in cycles per pixel. If it could fall sooner, it
# could not be told from the blurred scene.
_BANDWIDTHS = (0.2, 0.6)
# The noise counts as white unless the other model lowers the misfit by this fraction, and finds
# this many times the noise.
_LEAST_GAIN, _LEAST_RATIO = 0.06, 1.25
# Such errors gather at edges and in textures, where they do the harm, so the mean over the picture
# understates them. Between 1.2 and 2 this factor changes real photographs by about 0.3 dB.
_UNEVEN = 1.5
# JPEG's block, its number of levels, and the ratio by which its seams stand out. Chance adds to
# that ratio in a small picture.
_BLOCK, _LEVELS, _SEAMS, _CHANCE = 8, 256, 1.15, 3
# Blocks that straddle JPEG's own hold at least this many times as much of the finest detail.
_OFF_GRID = 2
# The noise over that of the seams. The colours' own errors are smoothed, so they leave no seams.
_OVER_SEAMS_GREY, _OVER_SEAMS_COLOUR = 1.3, 2.4
# Noise below this fraction of the picture's spread cannot be told from what leaks through the
# taper.
_FAINTEST = 1e-3
# Noise shows only where the blur has removed the scene, so some frequency must keep less than this
# fraction of its power. A slighter blur hardly amplifies the noise anyway.
_MOST_KEPT = 0.05


class _Fit(NamedTuple):
    cost: float
    scene: np.ndarray
    noise: np.ndarray


def coloured_noise(frames: np.ndarray, kernels: np.ndarray) -> float | None:
    """Return the white noise per pixel that does the same harm, or None if it is white anyway."""
    reach = max(kernels.shape[1:])
    if reach == 1 or min(frames.shape[1:]) < max(_LEAST_SIDE, 2 * reach):
        return None
    # One window alone would be too rough to tell the two models apart.
    side = min(_WINDOW, min(frames.shape[1:]) // 2)
    spectrum = spectrum_of(frames, max(side, _LEAST_WINDOW, 3 * reach))
    if spectrum is None:
        return None
    unit = np.median(spectrum.power)
    spectrum = spectrum._replace(power=spectrum.power / unit)
    response = np.mean([spectrum.response(kernel) for kernel in kernels], axis=0)
    if response.min() > _MOST_KEPT:
        return None
    white, coloured = (_fit(spectrum, response, free) for free in (False, True))
    variance = _equivalent_variance(coloured, response)
    fits_better = coloured.cost < (1 - _LEAST_GAIN) * white.cost
    least = max(_LEAST_RATIO**2 * white.noise[0], _FAINTEST**2 * np.nanvar(frames) / unit)
    return _UNEVEN * float(np.sqrt(variance * unit)) if fits_better and variance > least else None


def _scene_basis(spectrum: Spectrum) -> np.ndarray:
    """Return orthogonal columns for log S: quadratic in log ω, and changing with the direction."""
    radial = np.vander(np.log(spectrum.frequency), 3, increasing=True).T
    waves = [wave(k * spectrum.direction) for k in (2, 4, 6, 8) for wave in (np.cos, np.sin)]
    columns = np.transpose([*radial, *waves, *(wave * radial[1] for wave in waves[:4])])
    return np.linalg.qr(columns)[0] * np.sqrt(len(columns))


def _fit(spectrum: Spectrum, response: np.ndarray, coloured: bool) -> _Fit:
    """Fit the logarithm, with a loss that forgives the streaks which straight edges draw."""
    import scipy.optimize

    basis, logs, squares = _scene_basis(spectrum), np.log(spectrum.power), spectrum.frequency**2

    def terms(point: np.ndarray) -> tuple[np.ndarray, float, np.ndarray]:
        scene = np.exp((basis @ point[3:]).clip(-60, 60))
        return scene, np.exp(point[0]), coloured * np.exp(point[1] - point[2] * squares)

    def cost(point: np.ndarray) -> tuple[float, np.ndarray]:
        scene, floor, bump = terms(point)
        total = response * scene + floor + bump
        miss = np.log(total) - logs
        loss = np.hypot(miss, 0.5)
        slope = miss / loss / total / logs.size
        of_noise = [floor * slope.sum(), slope @ bump, -slope @ (bump * squares)]
        return float(loss.mean() - 0.5), np.r_[of_noise, (slope * response * scene) @ basis]

    # Start from the scene of most photographs, whose power falls as 1/ω².
    level = np.median((logs - np.log(response / squares))[squares <= np.quantile(squares, 0.02)])
    floor = np.quantile(logs, 0.1)
    decays = (_BANDWIDTHS[1] ** -2, _BANDWIDTHS[0] ** -2)
    start = np.r_[floor, floor + 1, np.mean(decays), (level - np.log(squares)) @ basis / logs.size]
    bounds = [(-40, 40), (-40, 40), decays] + [(None, None)] * basis.shape[1]
    best = scipy.optimize.minimize(cost, start, jac=True, method="L-BFGS-B", bounds=bounds)
    scene, floor, bump = terms(best.x)
    return _Fit(best.fun, scene, floor + bump)


def _equivalent_variance(fit: _Fit, response: np.ndarray) -> float:
    """Return the variance of white noise whose Wiener filter does best under the fitted model."""
    signal = response * fit.scene

    def expected_error(variance: float) -> float:
        return np.sum(fit.scene * (variance**2 + signal * fit.noise) / (signal + variance) ** 2)

    return min(np.geomspace(fit.noise.min(), fit.noise.max(), 60), key=expected_error)


def block_noise(frames: np.ndarray, kernel: np.ndarray) -> float | None:
    """Return the noise that shows as JPEG's seams between blocks, or None if there are none."""
    frames = frames[:3, :1024, :1024]
    side = min(frames.shape[1:])
    if side < 3 * _BLOCK or np.unique(frames[~np.isnan(frames)]).size > _LEVELS:
        return None
    if all(_has_squares(frames, kernel, axis) for axis in (1, 2)):
        return None
    ratios, variances = [], []
    for axis in (1, 2):
        # A step between the middle two of four pixels gives twice its height, and a curve nothing.
        steps = np.moveaxis(np.abs(np.diff(frames, 3, axis)), axis, 0)
        phases = [steps[phase::_BLOCK] for phase in range(_BLOCK)]
        phases = [values[~np.isnan(values)] for values in phases]
        if min(values.size for values in phases) < 50:
            return None
        # The roots keep a few strong edges from deciding where the seams lie.
        roots = np.array([np.sqrt(values).mean() for values in phases])
        seam = int(roots.argmax())
        inside = [(seam + shift) % _BLOCK for shift in (3, 4, 5)]
        ratios.append(roots[seam] / (roots[inside].mean() + 1e-300))
        variances.append((roots[seam] ** 4 - roots[inside].mean() ** 4) * np.pi / 2 / 8)
    # A picture too small for its spectrum is given a finer test.
    if min(ratios) < _SEAMS + _CHANCE / side and not (side < _LEAST_SIDE and _is_on_grid(frames)):
        return None
    factor = _OVER_SEAMS_COLOUR if len(frames) == 3 else _OVER_SEAMS_GREY
    return factor * float(np.sqrt(np.mean(variances)))


def _has_squares(frames: np.ndarray, kernel: np.ndarray, axis: int) -> bool:
    """Tell whether steps on a grid are the scene itself: they hold most of it, and are blurred."""
    squares = np.moveaxis(np.nan_to_num(np.diff(frames, axis=axis)) ** 2, axis, 0)
    phases = np.array([squares[phase::_BLOCK].mean() for phase in range(_BLOCK)])
    edge = kernel.sum(axis=2 - axis) ** 2
    is_blurred = phases.max() / _SEAMS <= phases.sum() * edge.max() / edge.sum()
    return bool(is_blurred and phases.max() > _BLOCK * np.median(phases))


def _is_on_grid(frames: np.ndarray) -> bool:
    """Tell whether the blocks from the corner on lack their finest cosines, which JPEG drops."""
    is_fine = np.add.outer(np.arange(_BLOCK), np.arange(_BLOCK)) >= _BLOCK
    brightness = np.tensordot([0.299, 0.587, 0.114], frames, 1) if len(frames) == 3 else frames[0]

    def detail(picture: np.ndarray) -> float:
        blocks = np.lib.stride_tricks.sliding_window_view(picture, is_fine.shape)[
            ::_BLOCK, ::_BLOCK
        ]
        return float(
            np.median(scipy.fft.dctn(blocks, axes=(2, 3), norm="ortho")[..., is_fine] ** 2)
        )

    return detail(brightness[_BLOCK // 2 :, _BLOCK // 2 :]) > _OFF_GRID * detail(brightness) > 1e-9
