"""Restoring frames in one solve. Their scene goes on beyond their edges."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import scipy.fft

from lowrank._restore.arrays import smooth_fill
from lowrank._restore.noise import most_white_noise
from lowrank._restore.restoration import Course
from lowrank._restore.settings import Settings
from lowrank.operators import blur, framewise, mask

# The PSF of a telescope or a microscope is often as large as its picture. Then only this many
# pixels beyond each edge are unknowns, and what lies further out is taken to mirror them.
_WIDEST_MARGIN, _VOLUME_MARGIN = 32, 8
# An estimate of the noise is refuted if it is this many times what the picture can hold.
_OVER_LIMIT = 1.2


@dataclass(frozen=True, eq=False)
class Job:
    """Frames × rows × columns, with NaN for missing data, and all that is known about them.

    `kernels` is as from `kernels_for`, and a bound in `settings` is a number or like `data`.
    With `weights`, the noise is that of a pixel of weight one.
    """

    data: np.ndarray
    kernels: np.ndarray
    settings: Settings
    noise_rms: float | None = None
    ceiling: float | None = None
    weights: np.ndarray | None = None

    def part(self, window: tuple[slice, ...]) -> "Job":
        """Return the job for a part of the data."""
        return replace(
            self,
            data=self.data[window],
            weights=None if self.weights is None else self.weights[window],
            kernels=self.kernels if len(self.kernels) == 1 else self.kernels[window[0]],
            settings=self.settings.with_bounds_mapped(lambda b: b[window] if np.ndim(b) else b),
        )

    @property
    def reach(self) -> tuple[int, ...]:
        """A kernel's frames, rows and columns."""
        return (1, *self.kernels.shape[1:])[-3:]


class Restored(NamedTuple):
    """The restored frames, what is left of their data, and how each solve went."""

    image: np.ndarray
    residual: np.ndarray
    courses: list[Course]


def restore_whole(job: Job) -> Restored:
    """Solve for all the pixels that the kernel brings into the frames."""
    data, known = job.data, ~np.isnan(job.data)
    A, margins = _operator(job, known)
    shape = tuple(n + sum(margin) for n, margin in zip(data.shape, margins, strict=True))
    solved_shape = shape[1:] if shape[0] == 1 else shape
    # A keeps a constant as it is, so a pedestal can be left out.
    pedestal = _pedestal(data[known], job.settings)

    def posed(bound: Any, loosest: Any) -> Any:
        if np.ndim(bound):
            bound = np.pad(bound, margins, constant_values=loosest(bound)).reshape(solved_shape)
        return None if bound is None else bound - pedestal

    low, high = job.settings.bounds
    settings = replace(job.settings, bounds=(posed(low, np.min), posed(high, np.max)))
    if job.reach[0] > 1:
        settings = settings.with_options(volume=True)
    saturated = np.zeros_like(known) if job.ceiling is None else data >= job.ceiling
    ceiling = job.ceiling - pedestal if job.ceiling is not None and saturated.any() else None
    x0 = None
    if settings.finds_noise:
        # The data hardly see the margins, which from a flat start would settle last, and ring.
        x0 = np.pad(_start(job), margins, "edge").reshape(solved_shape) - pedestal
    weights = None if job.weights is None else job.weights[known]
    typical = 1.0 if weights is None else float(np.median(weights))
    noise_rms = None if job.noise_rms is None else job.noise_rms / typical
    scene, course = settings.solve(
        A, data[known] - pedestal, solved_shape, noise_rms, x0, weights=weights, ceiling=ceiling
    )
    course = course._replace(
        noise_rms=course.noise_rms * typical, residual_rms=course.residual_rms * typical
    )
    if job.noise_rms is None and weights is None and max(job.reach) == 1:
        # Without a blur a rough scene can pass for noise. What the limit allows may be scene too.
        limit = most_white_noise(data)
        if course.noise_rms > _OVER_LIMIT * limit:
            return restore_whole(replace(job, noise_rms=limit / 2))
    scene = scene.reshape(shape) + pedestal
    residual = data.copy()
    residual[known] -= A @ scene.ravel()
    residual[saturated] = residual[saturated].clip(0)
    inside = tuple(
        slice(first, first + n) for (first, _), n in zip(margins, data.shape, strict=True)
    )
    return Restored(job.settings.clip(scene[inside]), residual, [course])


def _start(job: Job) -> np.ndarray:
    from scipy.ndimage import median_filter

    filled = smooth_fill(job.data)
    return median_filter(filled, (1, 3, 3)) if job.settings.option("outliers") else filled


def _operator(job: Job, known: np.ndarray) -> tuple[Any, list[tuple[int, int]]]:
    """Return A, and how many unknown pixels lie before and after the data along each axis."""
    reach, none = np.array(job.reach), [(0, 0)] * 3
    if job.settings.needs_square_operator and known.all():
        return _blur(job.kernels, known.shape, "reflective"), none
    if reach.max() == 1:
        return mask(known), none
    is_volume = reach[0] > 1
    longest = 2 * (_VOLUME_MARGIN if is_volume else _WIDEST_MARGIN) + 1
    mirrors = is_volume or (job.settings.finds_noise and _is_faint_beyond(job.kernels, longest))
    if mirrors:
        reach = np.minimum(reach, longest)
    needed = known.shape + reach - 1
    # A few more unknown pixels give sizes at which the transforms are quick.
    shape = np.array([scipy.fft.next_fast_len(int(n), real=True) for n in needed])
    shape[0] = shape[0] if is_volume else needed[0]
    before = (reach - 1) // 2
    margins = list(zip(before, shape - before - known.shape, strict=True))
    seen = np.pad(known, margins if mirrors else [(0, extra) for extra in shape - needed])
    A = _blur(job.kernels, tuple(shape), "reflective" if mirrors else "unknown")
    return (A if seen.all() else mask(seen) @ A), margins


def _is_faint_beyond(kernels: np.ndarray, side: int) -> bool:
    """Tell whether flat kernels reach beyond a central square, but only with faint wings."""
    core = [slice(max(n // 2 - side // 2, 0), n // 2 + side // 2 + 1) for n in kernels.shape[1:]]
    inside = np.sum(kernels[:, core[0], core[1]] ** 2)
    return max(kernels.shape[1:]) > side and bool(inside > 0.95 * np.sum(kernels**2))


def _blur(kernels: np.ndarray, shape: tuple[int, ...], boundary: str) -> Any:
    if len(kernels) == 1:
        return blur(kernels[0], shape, boundary)
    return framewise([blur(kernel, shape[1:], boundary) for kernel in kernels])


def _pedestal(values: np.ndarray, settings: Settings) -> float:
    """Return the level to count from: zero where that is a bound which the image may meet."""
    is_far = settings.method.takes_bounds and values.min() > np.ptp(values)
    if settings.method.never_negative or (settings.nonnegative and not is_far):
        return 0.0
    return float(np.median(values))
