"""Deblurring and inpainting of photographs and stacks."""

import logging
from dataclasses import replace
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from lowrank._core import checks
from lowrank._noise import Noise
from lowrank._restore.arrays import floats, plain
from lowrank._restore.findings import Findings
from lowrank._restore.images.colours import solve_by_colour
from lowrank._restore.images.diagnostics import diagnose
from lowrank._restore.images.layout import Layout, fill_lost_frames, frames_of
from lowrank._restore.images.posing import Frames
from lowrank._restore.images.psf import kernels_for
from lowrank._restore.images.saturation import settle_ceiling
from lowrank._restore.images.tiles import solve_in_tiles
from lowrank._restore.images.width import gaussian_width
from lowrank._restore.options import Options, takes_shared_options
from lowrank._restore.restoration import Restoration, summarize

logger = logging.getLogger(__name__)


@takes_shared_options
def deblur(
    image: ArrayLike,
    psf: ArrayLike | None = None,
    *,
    gaussian: float | Literal["auto"] | None = None,
    mask: ArrayLike | None = None,
    invert_mask: bool = False,
    stack: bool = False,
    ceiling: float | None = None,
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
        Frames × 1 × rows × columns gives each frame its own.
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
    ceiling : float, optional
        The value at which the camera saturates: a pixel there says only that the light was at
        least that much. For integers the default is the top of the camera's range, or the value
        at which the picture is cut off.
    **options
        The method's own options, as for `lowrank.solve`.

    Returns
    -------
    Restoration
        Its `image` has the shape and the units of the input.

    Warns
    -----
    UserWarning
        If the PSF or the fit is suspect. `Restoration.findings` holds the same facts as data.

    Examples
    --------
    >>> import lowrank
    >>> star = lowrank.problems.binary_star(size=48)
    >>> lowrank.deblur(star.observed, gaussian=4).image.shape
    (48, 48)
    """
    if psf is None and gaussian is None:
        raise ValueError("the blur is not stated; give a `psf`, or the width of a `gaussian`.")
    with Findings() as findings:
        checked = Options.of(findings, **options)
        return _restore(image, stack, mask, invert_mask, psf, gaussian, ceiling, checked, findings)


@takes_shared_options
def inpaint(
    image: ArrayLike,
    mask: ArrayLike | None = None,
    *,
    invert_mask: bool = False,
    psf: ArrayLike | None = None,
    gaussian: float | Literal["auto"] | None = None,
    stack: bool = False,
    ceiling: float | None = None,
    **options: Any,
) -> Restoration:
    """Fill in missing pixels, remove noise from the others, and undo a blur if one is given.

    With no blur, ``noise_level=0`` keeps the known pixels exactly.

    Parameters
    ----------
    image, mask, invert_mask, psf, gaussian, stack, method : optional except for `image`
        As for `deblur`. NaN pixels are missing, with or without a mask.
    ceiling : float, optional
        As for `deblur`. With no blur there is none unless it is given.
    **options
        The method's own options, as for `lowrank.solve`.

    Returns
    -------
    Restoration

    Examples
    --------
    >>> ramp = np.add.outer(np.arange(20.0), np.arange(30.0))
    >>> inpaint(ramp, ramp == 25).image[10, 15].round(1)
    np.float64(25.0)
    """
    with Findings() as findings:
        checked = Options.of(findings, **options)
        is_marked = mask is not None or checked.of_method("outliers")
        if not is_marked and not np.isnan(floats("the image", image, finite=False)).any():
            raise ValueError(
                "nothing is marked as missing; give a mask, or an image with NaN pixels."
            )
        return _restore(image, stack, mask, invert_mask, psf, gaussian, ceiling, checked, findings)


@takes_shared_options
def denoise(
    image: ArrayLike,
    *,
    mask: ArrayLike | None = None,
    invert_mask: bool = False,
    psf: ArrayLike | None = None,
    gaussian: float | Literal["auto"] | None = None,
    stack: bool = False,
    ceiling: float | None = None,
    **options: Any,
) -> Restoration:
    """Remove noise. This is `inpaint` for a picture in which nothing needs to be missing.

    A volume is denoised as a stack, so give ``stack=True``.

    Parameters
    ----------
    image, mask, invert_mask, psf, gaussian, stack, ceiling : optional except for `image`
        As for `inpaint`.
    **options
        The method's own options, as for `lowrank.solve`.

    Returns
    -------
    Restoration

    Examples
    --------
    >>> noisy = np.random.default_rng(0).normal(5, 1, (32, 32))
    >>> bool(denoise(noisy + 9 * np.tri(32)).image[:9, -9:].std() < 0.3)
    True
    """
    with Findings() as findings:
        checked = Options.of(findings, **options)
        return _restore(image, stack, mask, invert_mask, psf, gaussian, ceiling, checked, findings)


def _restore(
    image: Any,
    stack: bool,
    mask: Any,
    invert_mask: bool,
    psf: Any,
    gaussian: Any,
    ceiling: float | None,
    options: Options,
    findings: Findings,
) -> Restoration:
    if psf is not None and gaussian is not None:
        raise ValueError("give either a PSF or the width of a Gaussian, not both.")
    is_blurred = psf is not None or gaussian is not None
    layout = Layout.of(pixels := plain(image), stack)
    data = frames_of(pixels, layout, mask, invert_mask, findings)
    bounds = options.bounds.reshaped(lambda side, _: layout.to_frames("a bound", side))
    if isinstance(gaussian, str):
        checks.choice("gaussian", gaussian, ["auto"])
        gaussian = gaussian_width(data, findings)
    ceiling = settle_ceiling(ceiling, data, pixels.dtype if is_blurred else None, options, findings)
    kernels = kernels_for(layout, psf, gaussian, findings)
    frames = Frames(data, kernels, bounds, ceiling, Noise(options.stated_noise(data)))

    if layout.has_colours and not options.method.takes_stacks:
        solved = solve_by_colour(
            frames, lambda one: solve_in_tiles(_measured(one, options), options)
        )
    else:
        solved = solve_in_tiles(frames := _measured(frames, options), options)
    if options.noise_level == 0 and not is_blurred:
        exact = data == bounds.clip(data)
        solved.image[exact], solved.residual[exact] = data[exact], 0
        if solved.variance is not None:
            solved.variance[exact] = 0

    findings.extend(filter(None, [diagnose(frames, solved, options, gaussian, layout.has_colours)]))
    image = solved.image if frames.reach[0] > 1 else fill_lost_frames(solved.image, data, findings)
    return summarize(
        layout.from_frames(bounds.clip(image)),
        layout.from_frames(data),
        layout.from_frames(solved.residual),
        solved.summaries,
        findings,
        None if solved.variance is None else layout.from_frames(solved.variance),
        psf=(kernels[0] if len(kernels) == 1 else np.dstack(list(kernels))) if is_blurred else None,
        gaussian=None if gaussian is None else float(gaussian),
    )


def _measured(frames: Frames, options: Options) -> Frames:
    """Add what the frames show of their noise. A stated level stays."""
    noise = options.noise_model.of_picture(
        frames.data, frames.kernels, options.method.estimates_noise
    )
    if noise.weights is not None:
        logger.info("The noise grows with the light, so bright pixels count for less.")
    stated = frames.noise.level
    level = (noise.level or options.rough_noise(frames.data)) if stated is None else stated
    return replace(frames, noise=noise._replace(level=level))
