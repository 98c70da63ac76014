"""From a user's point spread function to a kernel."""

from typing import Any

import numpy as np

from lowrank._core import checks
from lowrank.operators.gaussian import gaussian_kernel

# Borders that hold less than this share of a kernel are cut off.
_NEGLIGIBLE = 1e-7


def kernels_for(shape: tuple[int, ...], psf: Any, gaussian: float | None) -> list[np.ndarray]:
    """Return one normalised kernel for all channels, or one for each."""
    if psf is not None and gaussian is not None:
        raise ValueError("give either a PSF or the width of a Gaussian, not both.")
    if gaussian is not None:
        if checks.positive("gaussian", gaussian) > max(shape[:2]) / 2:
            raise ValueError(
                f"a Gaussian of {gaussian:g} pixels is wider than the image; lower it."
            )
        return [gaussian_kernel(gaussian)]
    if psf is None:
        return [np.ones((1, 1))]
    values = np.atleast_2d(checks.real_array("the PSF", psf))
    if values.size == 0 or values.shape[2:] not in ((), shape[2:]):
        raise ValueError(f"the PSF has shape {values.shape}; give one grey kernel.")
    if values.shape[0] > shape[0] or values.shape[1] > shape[1]:
        raise ValueError(
            f"the PSF ({values.shape[0]} x {values.shape[1]}) is larger than the image "
            f"({shape[0]} x {shape[1]}); crop it, or check that the two are not swapped."
        )
    return [_trimmed(_normalised(kernel)) for kernel in np.moveaxis(np.atleast_3d(values), 2, 0)]


def _normalised(kernel: np.ndarray) -> np.ndarray:
    if abs(kernel.sum()) <= 1e-6 * np.abs(kernel).sum():
        raise ValueError("the PSF sums to zero; give the image of a point of light.")
    return kernel / kernel.sum()


def _trimmed(kernel: np.ndarray) -> np.ndarray:
    """Cut off empty borders, equally on opposite sides so that the centre stays."""
    for _ in range(2):
        mass = np.abs(kernel).sum(axis=1)
        outer = np.cumsum(mass + mass[::-1])[: (len(mass) - 1) // 2]
        cut = np.count_nonzero(outer <= _NEGLIGIBLE)
        kernel = kernel[cut : len(mass) - cut].T
    return kernel
