"""Deblurring and inpainting of grey and colour photographs."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lowrank._core import checks
from lowrank._restore.frames import restore_frame
from lowrank._restore.kernels import kernels_for
from lowrank._restore.misfit import noise_with_misfit
from lowrank._restore.restoration import Restoration, summarize
from lowrank._restore.settings import Settings
from lowrank._restore.tiles import LARGEST_WHOLE, restore_tiled

# Brightness and two differences of colour. The rows are orthonormal, so white noise stays white.
_OPPONENTS = np.array([[1, 1, 1], [1, 0, -1], [1, -2, 1]]) / np.sqrt([[3], [2], [6]])


def deblur(
    image: ArrayLike,
    psf: ArrayLike | None = None,
    *,
    gaussian: float | None = None,
    method: Any = "auto",
    noise_level: float | None = None,
    nonnegative: bool = False,
    maxiter: int | None = None,
    progress: bool = False,
    **options: Any,
) -> Restoration:
    """Undo a known blur. The scene may go on beyond the frame.

    Parameters
    ----------
    image : array_like
        Rows × columns, or rows × columns × channels. NaN marks a missing pixel.
    psf : array_like, optional
        The image of a point of light at ``(rows // 2, columns // 2)``. It is divided by its sum.
    gaussian : float, optional
        In place of `psf`, the standard deviation of a Gaussian blur, in pixels.
    method : str or object
        As for `lowrank.solve`.
    noise_level : float, optional
        The noise's norm as a share of the data's. The default is to estimate it.
    nonnegative : bool
        Whether the result has no negative pixel.
    maxiter, progress, **options
        As for `lowrank.solve`.

    Returns
    -------
    Restoration
        Its `image` has the shape and the units of the input.

    Examples
    --------
    >>> import lowrank
    >>> star = lowrank.problems.binary_star(size=48)
    >>> lowrank.deblur(star.observed, gaussian=4).image.shape
    (48, 48)
    """
    if psf is None and gaussian is None:
        raise ValueError("the blur is not stated; give a PSF or the width of a Gaussian.")
    settings = Settings.checked(method, noise_level, nonnegative, maxiter, progress, options)
    return _restore(_with_missing(image, None), psf, gaussian, settings)


def inpaint(
    image: ArrayLike,
    mask: ArrayLike | None = None,
    *,
    invert_mask: bool = False,
    psf: ArrayLike | None = None,
    gaussian: float | None = None,
    method: Any = "auto",
    noise_level: float | None = None,
    nonnegative: bool = False,
    maxiter: int | None = None,
    progress: bool = False,
    **options: Any,
) -> Restoration:
    """Fill in missing pixels, remove noise from the others, and undo a blur if one is given.

    Parameters
    ----------
    image : array_like
        As for `deblur`. NaN pixels are missing, with or without a mask.
    mask : array_like, optional
        Rows × columns, not zero where a pixel is missing. What lies under it has no effect.
    invert_mask : bool
        Whether zero marks the missing pixels instead.
    psf, gaussian, method, noise_level, nonnegative, maxiter, progress, **options
        As for `deblur`. With no blur, ``noise_level=0`` keeps the known pixels exactly.

    Returns
    -------
    Restoration

    Examples
    --------
    >>> ramp = np.add.outer(np.arange(20.0), np.arange(30.0))
    >>> inpaint(ramp, ramp == 25).image[10, 15].round(1)
    np.float64(25.0)
    """
    settings = Settings.checked(method, noise_level, nonnegative, maxiter, progress, options)
    missing = None
    if mask is not None:
        marks = checks.real_array("the mask", mask, finite=False) != 0
        missing = (marks.max(axis=2) if marks.ndim == 3 else marks) != bool(invert_mask)
    data = _with_missing(image, missing)
    if mask is None and not np.isnan(data).any():
        raise ValueError("nothing is marked as missing; give a mask, or an image with NaN pixels.")
    restoration = _restore(data, psf, gaussian, settings)
    if noise_level == 0 and psf is None and gaussian is None:
        known = data >= 0 if nonnegative else ~np.isnan(data)
        restoration.image[known], restoration.residual[known] = data[known], 0
    return restoration


def _with_missing(image: Any, missing: np.ndarray | None) -> np.ndarray:
    """Return a float copy of the image, with NaN for all that is missing."""
    if np.ma.is_masked(image):
        image = image.astype(float).filled(np.nan)
    data = checks.real_array("the image", image, finite=False)
    if data.size == 0 or data.ndim not in (2, 3) or (data.ndim == 3 and data.shape[2] > 4):
        raise ValueError(f"the image has shape {data.shape}; give rows x columns (x channels).")
    if missing is not None:
        if missing.shape != data.shape[:2]:
            raise ValueError(
                f"the mask is {' x '.join(map(str, missing.shape))} but the image is "
                f"{data.shape[0]} x {data.shape[1]}; draw the mask at the image's size."
            )
        if missing.all():
            raise ValueError("the mask hides every pixel; mark only what is missing, or invert it.")
        data[missing] = np.nan
    if count := np.count_nonzero(np.isinf(data)):
        raise ValueError(f"the image holds {count} infinite values; set them to NaN or mask them.")
    if np.isnan(data).all(axis=(0, 1)).any():
        raise ValueError("every pixel is masked or NaN; some must be known.")
    return data


def _restore(data: np.ndarray, psf: Any, gaussian: float | None, settings: Settings) -> Restoration:
    kernels = kernels_for(data.shape, psf, gaussian)
    channels = np.atleast_3d(data)
    count = channels.shape[2]
    gaps = np.isnan(channels)
    # Detail is mostly in the brightness, so mixing the colours separates it from the noise.
    mixes = count == 3 and len(kernels) == 1 and not settings.nonnegative
    mixes = mixes and bool((gaps == gaps[..., :1]).all())
    is_large = channels[..., 0].size > LARGEST_WHOLE
    restore = restore_tiled if is_large else restore_frame
    noise_rms = settings.noise_rms(data)
    image, residual, courses = np.empty(channels.shape), np.empty(channels.shape), []
    for index in range(count):
        channel = channels @ _OPPONENTS[index] if mixes else channels[..., index].copy()
        if mixes and index and np.nanmax(np.abs(channel)) < 1e-14 * np.nanmax(np.abs(data)):
            channel *= 0  # Grey stored as colour leaves only rounding errors here.
        kernel = kernels[index % len(kernels)]
        noise = noise_with_misfit(channel, kernel) if noise_rms is None else noise_rms
        frame = restore(channel, kernel, settings, noise)
        image[..., index], residual[..., index] = frame.image, frame.residual
        courses += frame.courses
    if mixes:
        image = image @ _OPPONENTS
        residual = residual @ _OPPONENTS
    return summarize(image.reshape(data.shape), data, residual.reshape(data.shape), courses)
