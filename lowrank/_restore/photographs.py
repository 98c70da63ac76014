"""Deblurring and inpainting of photographs and stacks."""

import logging
from dataclasses import replace
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from lowrank._core import checks
from lowrank._restore.arrays import Layout, fill_lost_frames, frames_of, plain, smooth_fill
from lowrank._restore.doubts import keeps_warnings
from lowrank._restore.frames import Job, Restored
from lowrank._restore.judging import Advice, judge
from lowrank._restore.kernels import kernels_for
from lowrank._restore.noise import block_noise, coloured_noise
from lowrank._restore.photons import photon_weights, residual_weights
from lowrank._restore.restoration import Restoration, summarize
from lowrank._restore.ripples import warn_of_ripples
from lowrank._restore.saturation import ceiling_of
from lowrank._restore.settings import Bounds, Settings
from lowrank._restore.tiles import restore
from lowrank._restore.width import gaussian_width

logger = logging.getLogger(__name__)

# Brightness and two differences of colour. The rows are orthonormal, so white noise stays white.
_OPPONENTS = np.array([[1, 1, 1], [1, 0, -1], [1, -2, 1]]) / np.sqrt([[3], [2], [6]])


@keeps_warnings
def deblur(
    image: ArrayLike,
    psf: ArrayLike | None = None,
    *,
    gaussian: float | Literal["auto"] | None = None,
    mask: ArrayLike | None = None,
    invert_mask: bool = False,
    stack: bool = False,
    method: Any = "auto",
    noise_level: float | None = None,
    noise_model: str = "gaussian",
    outliers: bool = False,
    ceiling: float | None = None,
    nonnegative: bool = False,
    bounds: Bounds | None = None,
    patches: bool = True,
    quick: bool = False,
    maxiter: int | None = None,
    progress: bool = False,
    **options: Any,
) -> Restoration:
    """Undo a blur. The scene may go on beyond the frame.

    Parameters
    ----------
    image : array_like
        Rows × columns, or rows × columns × up to four colours. A pixel is missing if it is NaN,
        or if the array carries a mask that hides it.
    psf : array_like, optional
        The image of a point of light at ``(rows // 2, columns // 2)``. It is divided by its sum.
        On a stack, a flat one blurs each frame, and one with three axes blurs the volume.
    gaussian : float or "auto", optional
        In place of `psf`, the standard deviation of a Gaussian blur, in pixels. "auto" estimates
        it from the picture.
    mask : array_like, optional
        Not zero where a pixel is missing. What lies under it has no effect. For a stack it is one
        frame or the whole stack.
    invert_mask : bool
        Whether zero marks the missing pixels instead.
    stack : bool
        Whether the image is frames × rows × columns.
    method : str or object
        As for `lowrank.solve`.
    noise_level : float, optional
        The noise's norm as a share of the data's. The default is to estimate it.
    noise_model : {"gaussian", "poisson"}
        Whether the noise is even, or grows with the light.
    outliers : bool
        Whether a few pixels, such as hot ones, may be far off.
    ceiling : float, optional
        The value at which the camera saturates: a pixel there says only that the light was at
        least that much. For integers the default is the top of the camera's range, or the value
        at which the picture is cut off.
    nonnegative : bool
        Whether the result has no negative pixel.
    bounds : (low, high), optional
        Limits on the result, in the units of the input. Each is None, a number or an image.
    patches : bool
        Whether "auto" may use groups of similar patches.
    quick : bool
        Whether to spend less effort, for a preview or a large job.
    maxiter, progress, **options
        As for `lowrank.solve`.

    Returns
    -------
    Restoration
        Its `image` has the shape and the units of the input.

    Warns
    -----
    UserWarning
        If the PSF or the fit is in doubt. `Restoration.warnings` keeps the same sentences.

    Examples
    --------
    >>> import lowrank
    >>> star = lowrank.problems.binary_star(size=48)
    >>> lowrank.deblur(star.observed, gaussian=4).image.shape
    (48, 48)
    """
    if psf is None and gaussian is None:
        raise ValueError("the blur is not stated; give a `psf`, or the width of a `gaussian`.")
    settings = Settings.checked(
        method, noise_level, nonnegative, maxiter, progress, options, patches=patches,
        noise_model=noise_model, outliers=outliers, bounds=bounds, quick=quick,
    )  # fmt: skip
    return _restore(plain(image), stack, mask, invert_mask, psf, gaussian, ceiling, settings)


@keeps_warnings
def inpaint(
    image: ArrayLike,
    mask: ArrayLike | None = None,
    *,
    invert_mask: bool = False,
    psf: ArrayLike | None = None,
    gaussian: float | Literal["auto"] | None = None,
    stack: bool = False,
    method: Any = "auto",
    noise_level: float | None = None,
    noise_model: str = "gaussian",
    outliers: bool = False,
    ceiling: float | None = None,
    nonnegative: bool = False,
    bounds: Bounds | None = None,
    patches: bool = True,
    quick: bool = False,
    maxiter: int | None = None,
    progress: bool = False,
    **options: Any,
) -> Restoration:
    """Fill in missing pixels, remove noise from the others, and undo a blur if one is given.

    Parameters
    ----------
    image, mask, invert_mask, psf, gaussian, stack, method : optional except for `image`
        As for `deblur`. NaN pixels are missing, with or without a mask.
    noise_level : float, optional
        As for `deblur`. With no blur, 0 keeps the known pixels exactly.
    noise_model, outliers, ceiling, nonnegative, bounds, patches, quick : optional
        As for `deblur`. With no blur there is no `ceiling` unless one is given.
    maxiter, progress, **options
        As for `lowrank.solve`.

    Returns
    -------
    Restoration

    Examples
    --------
    >>> ramp = np.add.outer(np.arange(20.0), np.arange(30.0))
    >>> inpaint(ramp, ramp == 25).image[10, 15].round(1)
    np.float64(25.0)
    """
    settings = Settings.checked(
        method, noise_level, nonnegative, maxiter, progress, options, patches=patches,
        noise_model=noise_model, outliers=outliers, bounds=bounds, quick=quick,
    )  # fmt: skip
    pixels = plain(image)
    has_gaps = np.ma.is_masked(pixels) or np.any(pixels != pixels)
    if mask is None and not has_gaps and not settings.option("outliers"):
        raise ValueError("nothing is marked as missing; give a mask, or an image with NaN pixels.")
    return _restore(pixels, stack, mask, invert_mask, psf, gaussian, ceiling, settings)


def _restore(
    pixels: np.ndarray,
    stack: bool,
    mask: Any,
    invert_mask: bool,
    psf: Any,
    gaussian: Any,
    ceiling: float | None,
    settings: Settings,
) -> Restoration:
    if psf is not None and gaussian is not None:
        raise ValueError("give either a PSF or the width of a Gaussian, not both.")
    layout = Layout.of(pixels, stack)
    data = frames_of(pixels, layout, mask, invert_mask)
    settings = settings.with_bounds_mapped(
        lambda bound: layout.to_frames("a bound", bound) if np.ndim(bound) else bound
    )
    if isinstance(gaussian, str):
        checks.choice("gaussian", gaussian, ["auto"])
        gaussian = gaussian_width(data)
    is_blurred = psf is not None or gaussian is not None
    if ceiling is not None:
        ceiling = checks.number("ceiling", ceiling)
    elif is_blurred and pixels.dtype.kind in "iu":
        ceiling = ceiling_of(data, pixels.dtype)
    kernels = kernels_for(layout, psf, gaussian)
    # Told of photon noise, the method finds better weights than the picture alone gives.
    is_even = settings.finds_noise and settings.option("noise_model") != "poisson"
    weights = photon_weights(data, kernels) if is_even else None
    if weights is not None:
        logger.info("The noise grows with the light, so bright pixels count for less.")
    job = Job(data, kernels, settings, settings.noise_rms(data), ceiling, weights)
    by_colour = layout.has_colours and not settings.method.takes_stacks
    image, residual, courses = (_restore_by_colour if by_colour else _restore_together)(job)
    if settings.noise_level == 0 and not is_blurred:
        exact = data == settings.clip(data)
        image[exact], residual[exact] = data[exact], 0
    if weights is None and settings.option("noise_model") == "poisson":
        weights = residual_weights(data, residual)
    judged = residual
    if layout.has_colours and len(data) == 3 and block_noise(data):
        # JPEG stores colour coarsely, so only its errors of brightness look like noise.
        judged = np.broadcast_to(residual.mean(axis=0), residual.shape)
    if judge(data, judged, _advice(settings, is_blurred), weights) and is_blurred:
        warn_of_ripples(data, image, kernels, gaussian, max(course.noise_rms for course in courses))
    if job.reach[0] == 1:
        image = settings.clip(fill_lost_frames(image, data))
    return summarize(
        layout.from_frames(image),
        layout.from_frames(data),
        layout.from_frames(residual),
        courses,
        psf=(kernels[0] if len(kernels) == 1 else np.dstack(list(kernels))) if is_blurred else None,
        gaussian=None if gaussian is None else float(gaussian),
    )


def _restore_together(job: Job) -> Restored:
    if job.noise_rms is None and job.weights is None and job.reach[0] == 1 < max(job.reach):
        # A few missing pixels hardly change the spectrum once they are filled.
        few_gaps = np.mean(np.isnan(job.data)) < 0.02
        frames = smooth_fill(job.data) if few_gaps else job.data
        found = coloured_noise(frames, job.kernels), block_noise(job.data)
        job = replace(job, noise_rms=max(filter(None, found), default=None))
    return restore(job)


def _restore_by_colour(job: Job) -> Restored:
    """Give one grey picture at a time to a method that cannot learn how colours go together."""
    data, gaps = job.data, np.isnan(job.data)
    # Detail is mostly in the brightness, so mixing the colours separates it from the noise.
    mixes = len(data) == 3 and len(job.kernels) == 1 and not job.settings.is_bounded
    mixes = mixes and bool((gaps == gaps[0]).all())
    if mixes:
        mixed = np.tensordot(_OPPONENTS, data, 1)
        # Grey stored as colour leaves only rounding errors in the differences.
        mixed[np.nanmax(np.abs(mixed), axis=(1, 2)) < 1e-14 * np.nanmax(np.abs(data))] *= 0
        job = replace(job, data=mixed, ceiling=None)
    parts = [_restore_together(job.part((slice(i, i + 1),))) for i in range(len(data))]
    image, residual = (np.concatenate([part[field] for part in parts]) for field in (0, 1))
    if mixes:
        image, residual = (np.tensordot(_OPPONENTS.T, array, 1) for array in (image, residual))
    return Restored(image, residual, [course for part in parts for course in part.courses])


def _advice(settings: Settings, is_blurred: bool) -> Advice:
    if settings.maxiter is not None:
        cause = "The solve may have been cut short; raise `maxiter`."
    elif settings.noise_level is not None:
        cause = "The stated noise may be too high; lower `noise_level`, or leave it out."
    elif settings.is_bounded:
        cause = "The data may lie outside the constraint; check `nonnegative` and `bounds`."
    elif is_blurred:
        cause = "The PSF may be too wide or turned by 180°; check `psf` or `gaussian`."
    else:
        cause = "The known values were taken for noise; to keep them, give `noise_level=0`."
    outliers = "If they are hot or dead pixels, give `outliers=True` or a `mask`"
    if settings.option("noise_model") != "poisson":
        outliers += '; if they are the brightest ones, try `noise_model="poisson"`'
    return Advice(cause, cause, None if settings.option("outliers") else f"{outliers}.")
