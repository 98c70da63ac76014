"""Noticing a wrong blur. It leaves no trace in the residual: the image fits, with ripples."""

import warnings

import numpy as np

from lowrank._restore.noise import coloured_noise
from lowrank._restore.width import apparent_width

# An overshoot below this share of the data's spread is not seen.
_FAINT = 0.04
# Sharpening fine detail overshoots too, but by less than this share of all that it changes.
_STRONG = 0.25
# A true Gaussian seldom looks narrower than this share of its width, whatever the scene.
_NARROWER = 0.75
# Noise is too coarse for its model if the solve finds this many times what the spectrum shows.
_COARSE = 3
# Blacks are clipped if black patches cover this share of the picture, and the pixels beside them
# are that share of its spread above black.
_BLACK, _STEEP = 0.02, 0.05


def warn_of_ripples(
    data: np.ndarray, image: np.ndarray, kernels: np.ndarray, gaussian: float | None, noise: float
) -> None:
    """Warn if the frames `image` swing too far to be the scene behind `data`.

    `noise` is what the solve used, per pixel.
    """
    ripples = _overshoot(data, image)
    if ripples <= _FAINT * (np.nanstd(data) + 1e-9 * np.nanmax(np.abs(data))):
        return
    seen = None if gaussian is None else apparent_width(data)
    if _has_clipped_blacks(data):
        warnings.warn(
            "The result has ripples, and the blacks look clipped at 0, which no blur explains; "
            "give a `mask` of the pixels that are 0.",
            stacklevel=2,
        )
    elif kernels.ndim == 3 and noise > _COARSE * (coloured_noise(data, kernels) or np.inf):
        warnings.warn(
            "The result has ripples, and the noise is coarse, as in a picture that was enlarged; "
            "use the original, or give a `noise_level` well above the one that was found.",
            stacklevel=2,
        )
    elif gaussian is not None and seen is not None and seen < _NARROWER * gaussian:
        warnings.warn(
            f"The result has ripples, and the picture looks blurred by only about {seen:.1f} "
            'pixels; lower `gaussian`, or give `gaussian="auto"`.',
            stacklevel=2,
        )
    elif ripples > _STRONG * np.sqrt(np.nanmean((image - data) ** 2)):
        warnings.warn(
            "The result has strong ripples. The stated blur may be too wide, turned or mirrored; "
            "check `psf` or `gaussian`, or raise `noise_level`.",
            stacklevel=2,
        )


def _overshoot(data: np.ndarray, image: np.ndarray) -> float:
    """Return how far the image leaves the data's range on both sides, as a root mean square.

    A restored star or a thin dark line leaves it on one side only, and ripples on both.
    """
    above, below = (image - np.nanmax(data)).clip(0), (np.nanmin(data) - image).clip(0)
    return float(np.sqrt(min(np.mean(above**2), np.mean(below**2))))


def _has_clipped_blacks(data: np.ndarray) -> bool:
    """Tell whether the picture falls steeply into patches of zeros. A blur would fade into them."""
    from scipy.ndimage import binary_dilation, binary_opening

    if np.nanmin(data) != 0:
        return False
    black = binary_opening(data == 0, np.ones((1, 3, 3)))
    beside = data[binary_dilation(black, np.ones((1, 3, 3))) & (data > 0)]
    if black.mean() < _BLACK or not beside.size:
        return False
    # Beside the empty sky of a photon count lie single photons.
    return bool(np.median(beside) > max(_STEEP * np.nanstd(data), 2 * data[data > 0].min()))
