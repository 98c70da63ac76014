"""From a user's point spread function to a kernel, past the ways in which one is often saved."""

from typing import Any

import numpy as np

from lowrank._core import checks
from lowrank._noise import robust_deviation
from lowrank._restore.arrays import describe, floats
from lowrank._restore.findings import Findings
from lowrank._restore.images.layout import Layout
from lowrank.operators.gaussian import gaussian_kernel

# Borders that hold less than this fraction of a kernel are cut off.
_NEGLIGIBLE = 1e-7
# A kernel with a shorter side than this is too small to have a background.
_LEAST_SIDE = 5
# A background is flat if it changes by less than this fraction of itself towards the rim, where the
# wings of any real PSF still fall. It matters if it holds more than that fraction of the light.
_FLAT, _LEAST_BACKGROUND = 0.15, 0.03


def kernels_for(layout: Layout, psf: Any, gaussian: float | None, findings: Findings) -> np.ndarray:
    """Return normalised kernels along the first axis: one for all frames, or one for each.

    A kernel is flat, or has three axes if it blurs a stack as a volume.
    """
    if gaussian is not None:
        if checks.positive("gaussian", gaussian) > max(layout.frame_shape) / 2:
            raise ValueError(
                f"a Gaussian of {gaussian:g} pixels is wider than the image; lower it."
            )
        return gaussian_kernel(gaussian)[None]
    if psf is None:
        return np.ones((1, 1, 1))
    values = np.atleast_2d(floats("the PSF", psf))
    is_coloured = layout.has_colours and values.shape[2:] == layout.shape[2:]
    is_framewise = layout.is_stack and values.shape[:-2] == (layout.shape[0], 1)
    if values.size == 0 or values.ndim > 2 + (layout.is_stack or is_coloured) + is_framewise:
        raise ValueError(
            f"the PSF has shape {values.shape}; give one grey kernel, or a stack with "
            "`stack=True` for a PSF of planes x rows x columns, or of frames x 1 x rows x columns."
        )
    kernels = np.moveaxis(values, 2, 0) if is_coloured else values[None]
    kernels = values[:, 0] if is_framewise else kernels
    room = layout.shape if kernels.ndim == 4 else layout.frame_shape
    lit = _trimmed(kernels / (np.abs(kernels).sum() or 1))
    if np.any(np.greater(lit.shape[1:], room)):
        raise ValueError(
            f"the PSF ({describe(kernels.shape[1:])}) is larger than the image "
            f"({describe(room)}); crop it, or check that the two are not swapped."
        )
    kernels = _trimmed(np.array([_checked(kernel, findings) for kernel in kernels]))
    return kernels[:, 0] if kernels.ndim == 4 and kernels.shape[1] == 1 else kernels


def _checked(kernel: np.ndarray, findings: Findings) -> np.ndarray:
    kernel = _unwrapped(_normalised(kernel), findings)
    kernel = _normalised(_without_background(kernel, findings))
    _check_centre(kernel, findings)
    return kernel


def _normalised(kernel: np.ndarray) -> np.ndarray:
    if abs(kernel.sum()) <= 1e-6 * np.abs(kernel).sum():
        raise ValueError("the PSF sums to zero; give the image of a point of light.")
    return kernel / kernel.sum()


def _unwrapped(kernel: np.ndarray, findings: Findings) -> np.ndarray:
    """Centre a kernel that is laid out for an FFT, with its spot split over the corners."""
    spot = _spot(kernel)
    axes = [axis for axis, n in enumerate(kernel.shape) if n >= _LEAST_SIDE]
    # Two or three separate points are a double exposure, however they lie.
    if kernel.size < _LEAST_SIDE**2 or not axes or np.count_nonzero(spot) < 4:
        return kernel
    given = [_profile(spot, axis) for axis in axes]
    moved = [np.fft.fftshift(profile) for profile in given]

    def on_edges(profiles: list[np.ndarray]) -> float:
        return sum(p[0] + p[-1] for p in profiles)

    is_split = any(p[0] > 0 and p[-1] > 0 for p in given)
    gathers = on_edges(moved) < 0.2 * on_edges(given)
    if not (is_split and gathers):
        return kernel
    findings.add(
        "psf_in_corner",
        "The PSF has its origin in the corner, as for an FFT, so it was moved to the centre.",
        "psf",
    )
    return np.fft.fftshift(kernel)


def _without_background(kernel: np.ndarray, findings: Findings) -> np.ndarray:
    """Remove the flat level that a camera adds, or the white on which a dark spot is drawn."""
    if min(kernel.shape[-2:]) < _LEAST_SIDE:
        return kernel
    # Out of focus, a microscope's PSF is itself wide and flat.
    plane = kernel if kernel.ndim == 2 else kernel[np.ptp(kernel, axis=(1, 2)).argmax()]
    radii = np.hypot.outer(*(np.linspace(-1, 1, n) for n in plane.shape))
    outwards = plane.ravel()[np.argsort(radii, axis=None, kind="stable")]
    inner, rim = np.split(outwards, [int(0.6 * plane.size), int(0.85 * plane.size)])[1:]
    level = np.median(rim)
    scatter = robust_deviation(rim - level)
    above, below = kernel.max() - level, level - kernel.min()
    # An aperture that fills its array is dark too, but at the corners.
    if below > max(3 * above, 2 * (level - rim.min())) and level > 0:
        findings.add(
            "psf_inverted", "The PSF is dark on a bright ground, so it was inverted.", "psf"
        )
        return level - kernel
    error = 4 * scatter / np.sqrt(rim.size)
    is_flat = abs(np.median(inner) - level) <= _FLAT * abs(level) + error / 2
    matters = abs(level) > max(_LEAST_BACKGROUND / kernel.size, error)
    # A box or a disc is flat too, but no spot rises above it.
    if is_flat and matters and above > max(15 * scatter, 0.05 * abs(level)):
        findings.add(
            "psf_background",
            f"The PSF lies on a flat background, {abs(level) / kernel.max():.2%} of its peak, "
            "which was subtracted.",
            "psf",
        )
        return kernel - level
    return kernel


def _check_centre(kernel: np.ndarray, findings: Findings) -> None:
    """A shake is often centred by its outline and a spot by its light, so either will do."""
    spot = np.where(kernel >= 0.05 * kernel.max(), kernel, 0)
    profiles = [_profile(spot, axis) for axis in range(kernel.ndim)]
    first, last = np.transpose([np.flatnonzero(profile)[[0, -1]] for profile in profiles])
    middles = [profile @ np.arange(profile.size) / profile.sum() for profile in profiles]
    centres = np.array([middles, (first + last) / 2])
    box = spot[tuple(map(slice, first, last + 1))]
    is_symmetric = np.abs(box - np.flip(box)).sum() < 0.3 * box.sum()
    is_sharp = np.ptp(np.nonzero(kernel >= 0.5 * kernel.max()), axis=1).max() <= 2
    peak = np.unravel_index(kernel.argmax(), kernel.shape)
    is_spot = is_symmetric or (is_sharp and np.abs(centres - peak).max() <= 0.75)
    allowed = 0.75 if is_spot else 1.5 + 0.1 * (last - first)
    if np.any(np.abs(centres - np.array(kernel.shape) // 2).min(axis=0) > allowed):
        findings.add(
            "psf_off_centre",
            f"The PSF's light is centred at ({', '.join(f'{m:.1f}' for m in middles)}), not at "
            f"{tuple(n // 2 for n in kernel.shape)}, so the result is shifted. Crop the PSF "
            "around its light to avoid that.",
            "psf",
        )


def _spot(kernel: np.ndarray) -> np.ndarray:
    """Return how far the kernel rises above its darkest part, where it does so clearly."""
    height = kernel - np.quantile(kernel, 0.1)
    return np.where(height >= 0.05 * height.max(), height, 0)


def _profile(values: np.ndarray, axis: int) -> np.ndarray:
    return np.moveaxis(values, axis, 0).reshape(values.shape[axis], -1).sum(axis=1)


def _trimmed(kernels: np.ndarray) -> np.ndarray:
    """Cut off empty borders, equally on opposite sides so that the centre stays."""
    for axis in range(1, kernels.ndim):
        mass = _profile(np.abs(kernels), axis)
        outer = np.cumsum(mass + mass[::-1])[: (len(mass) - 1) // 2]
        cut = np.count_nonzero(outer <= _NEGLIGIBLE)
        kernels = kernels.take(range(cut, len(mass) - cut), axis)
    return kernels
