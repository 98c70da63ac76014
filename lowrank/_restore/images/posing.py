"""From frames and their blur to a posed problem, and back. The scene goes on beyond the edges."""

import math
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import scipy.fft

from lowrank._auto.method import Auto
from lowrank._core.method import Method
from lowrank._linalg.filling import smooth_fill
from lowrank._noise import Noise, photon_limit, white_level, white_limit
from lowrank._restore.bounds import Bounds
from lowrank._restore.options import Options
from lowrank._restore.posed import Posed
from lowrank._restore.restoration import Summary
from lowrank.operators import bands, framewise, mask
from lowrank.operators.convolution import Convolution

# The PSF of a telescope or a microscope is often as large as its picture. Then only this many
# pixels beyond each edge are unknowns, and what lies further out is taken to mirror them.
_WIDEST_MARGIN, _VOLUME_MARGIN = 32, 8
# A blurred volume has so many more voxels than degrees of freedom that longer cycles gain nothing.
_VOLUME_STEPS = 7
# An estimate of the noise is refuted if it is this many times what the picture can hold.
_OVER_LIMIT = 1.2

# How many unknown pixels lie before and after the data, along each axis.
Margins = list[tuple[int, int]]


@dataclass(frozen=True, eq=False)
class Frames:
    """Frames × rows × columns, with NaN for missing data, and all that is known about them.

    `kernels` is as from `kernels_for`. Weights, and bounds that are images, are like `data`.
    """

    data: np.ndarray
    kernels: np.ndarray
    bounds: Bounds = field(default_factory=Bounds)
    ceiling: float | None = None
    noise: Noise = field(default_factory=Noise)

    def __getitem__(self, window: tuple[slice, ...]) -> "Frames":
        weights = self.noise.weights
        return Frames(
            self.data[window],
            self.kernels if len(self.kernels) == 1 else self.kernels[window[0]],
            self.bounds.reshaped(lambda side, _: side[window]),
            self.ceiling,
            self.noise._replace(weights=None if weights is None else weights[window]),
        )

    def with_noise_level(self, level: float | None) -> "Frames":
        """Return the frames with that noise in a pixel of weight one."""
        return replace(self, noise=self.noise._replace(level=level))

    def laid_out(self, values: np.ndarray) -> np.ndarray:
        """Return frames that hold one of the values in each known pixel, and NaN in the others."""
        frames = self.data.copy()
        frames[~np.isnan(frames)] = values
        return frames

    @property
    def reach(self) -> tuple[int, ...]:
        """A kernel's frames, rows and columns."""
        return (1, *self.kernels.shape[1:])[-3:]


class Solved(NamedTuple):
    """The restored frames, what is left of their data, and how each solve went.

    `variance` is the squared error to expect in each pixel, if it was asked for.
    """

    image: np.ndarray
    residual: np.ndarray
    summaries: list[Summary]
    variance: np.ndarray | None = None


def solve_whole(frames: Frames, options: Options) -> Solved:
    """Solve at once for all the pixels that the kernel brings into the frames."""
    if frames.reach[0] > 1:
        options = options.with_method_options(volume=True)
        if isinstance(options.method, Auto) and options.method.cycle_length == Auto.cycle_length:
            options = options.with_method_options(cycle_length=_VOLUME_STEPS)
    posed, margins = _pose(frames, options)
    scene, summary = posed.solve(options)
    residual = posed.residual(scene)
    if _is_smeared(frames, residual, options):
        return solve_whole(frames, options.with_method_options(volume=True))
    is_open = frames.noise.level is None and max(frames.reach) == 1
    if is_open and (level := _corrected_noise(frames, summary.noise_rms, options)) is not None:
        return solve_whole(frames.with_noise_level(level), options)
    inside = (slice(before, -after or None) for before, after in margins)
    image, variance = scene.reshape(-1, *posed.shape[-2:])[tuple(inside)], None

    def repose(_: np.ndarray, b: np.ndarray, noise: Noise, own: Options) -> tuple[Posed, Options]:
        weights = None if noise.weights is None else frames.laid_out(noise.weights)
        simulated = replace(frames, data=frames.laid_out(b), noise=Noise(noise.level, weights))
        return _pose(simulated, own)[0], own

    if options.uncertainty:
        variance = posed.error_variance(
            scene, summary, options, repose, margins[-scene.ndim :], posed.noise.weights is not None
        ).reshape(image.shape)
    return Solved(image, frames.laid_out(residual), [summary], variance)


def _is_smeared(frames: Frames, residual: np.ndarray, options: Options) -> bool:
    """Tell whether a stack of photons, without a blur, has lost more than its noise can be.

    Frames share their edges' weights, so a bright object that few of them hold passes for noise and
    is weighted down. In a volume each voxel has its own.
    """
    is_unblurred_stack = len(frames.data) > 1 and max(frames.reach) == 1
    has_only_photons = options.noise_model.poisson and not options.of_method("outliers")
    if not (is_unblurred_stack and has_only_photons and options.of_method("volume") is False):
        return False
    limit = min(white_limit(frames.data), photon_limit(frames.data))
    return np.sqrt(np.mean(residual**2)) > _OVER_LIMIT * limit


def _corrected_noise(frames: Frames, found: float, options: Options) -> float | None:
    """Return a better level of noise for frames without a blur, if they refute the one found."""
    # A rough scene can pass for noise. The more it has, the more of the limit is scene too.
    if found > (most := _OVER_LIMIT * (limit := white_limit(frames.data))):
        return limit * max(most / found, 0.5)
    # Noise can pass for scene if three colours share it, as they do in a JPEG.
    grey = frames.data.mean(axis=0, keepdims=True)
    if len(frames.data) == 3 and not np.isnan(grey).any() and found < white_level(grey) / 2:
        own = solve_whole(Frames(grey, frames.kernels[:1]), options.for_noise()).summaries[0]
        return np.sqrt(3) * own.noise_rms if own.noise_rms > found else None
    return None


def _pose(frames: Frames, options: Options) -> tuple[Posed, Margins]:
    known, method, weights = ~np.isnan(frames.data), options.method, frames.noise.weights
    A, margins = _operator(frames, known, method)
    shape = tuple(n + sum(margin) for n, margin in zip(known.shape, margins, strict=True))
    shape = shape[1:] if shape[0] == 1 else shape
    start = None
    if method.estimates_noise:
        start = smooth_fill(frames.data)
        # The data hardly see the margins, which from a flat start would settle last, and ring.
        start = np.pad(start, margins, "edge").reshape(shape)

    def widened(side: np.ndarray, fill: float) -> np.ndarray:
        loosest = side.min() if fill < 0 else side.max()
        return np.pad(side, margins, constant_values=loosest).reshape(shape)

    b = frames.data[known]
    noise = Noise(frames.noise.level, None if weights is None else weights[known])
    bounds, offset = frames.bounds.reshaped(widened), _pedestal(b, frames.bounds, method)
    return Posed(A, b, shape, noise, bounds, frames.ceiling, start, offset), margins


def _operator(frames: Frames, known: np.ndarray, method: Method) -> tuple[Any, Margins]:
    reach, none = np.array(frames.reach), [(0, 0)] * 3
    if method.needs_square and known.all():
        return _blur(frames.kernels, known.shape, none, float), none
    if reach.max() == 1:
        return mask(known), none
    is_volume = reach[0] > 1
    longest = 2 * (_VOLUME_MARGIN if is_volume else _WIDEST_MARGIN) + 1
    if is_volume or (method.estimates_noise and _is_faint_beyond(frames.kernels, longest)):
        reach = np.minimum(reach, longest)
    needed = known.shape + reach - 1
    # A few more unknown pixels give sizes at which the transforms are quick.
    shape = np.array([scipy.fft.next_fast_len(int(n), real=True) for n in needed])
    shape[0] = shape[0] if is_volume else needed[0]
    before = (reach - 1) // 2
    margins = list(zip(before, shape - before - known.shape, strict=True))
    # A method that estimates the noise takes the rounding for a little more of it.
    precision = np.float32 if method.estimates_noise else float
    A = _blur(frames.kernels, tuple(shape), margins, precision)
    return (A if known.all() else mask(known) @ A), margins


def _is_faint_beyond(kernels: np.ndarray, side: int) -> bool:
    """Tell whether flat kernels reach beyond a central square, but only with faint wings."""
    core = [slice(max(n // 2 - side // 2, 0), n // 2 + side // 2 + 1) for n in kernels.shape[1:]]
    inside = np.sum(kernels[:, core[0], core[1]] ** 2)
    return max(kernels.shape[1:]) > side and bool(inside > 0.95 * np.sum(kernels**2))


def _blur(kernels: np.ndarray, shape: tuple[int, ...], margins: Margins, precision: type) -> Any:
    shape = shape if len(kernels) == 1 else shape[1:]

    def by(kernel: np.ndarray) -> Any:
        if (pair := bands.profiles(kernel, precision)) is None:
            return Convolution(kernel, shape, "reflective", margins, precision)
        matrices = [
            bands.blur_matrix(profile.astype(precision), n, "reflective")[before : n - after]
            for profile, n, (before, after) in zip(pair, shape[-2:], margins[-2:], strict=True)
        ]
        return bands.BandedBlur(matrices, math.prod(shape[:-2]))

    return by(kernels[0]) if len(kernels) == 1 else framewise(map(by, kernels))


def _pedestal(values: np.ndarray, bounds: Bounds, method: Method) -> float:
    """Return the level to count from: zero where that is a bound which the image may meet."""
    is_far = method.takes_bounds and values.min() > np.ptp(values)
    if method.never_negative or (bounds.nonnegative and not is_far):
        return 0.0
    return float(np.median(values))
