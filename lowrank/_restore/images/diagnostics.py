"""What the residual and the result say about a restored picture."""

import numpy as np

from lowrank._noise import white_level
from lowrank._restore.diagnostics import Advice, check_residual
from lowrank._restore.findings import Finding
from lowrank._restore.images.posing import Frames, Solved
from lowrank._restore.images.width import apparent_width
from lowrank._restore.options import Options

# An overshoot below this fraction of the data's spread is not seen.
_FAINT = 0.04
# Sharpening fine detail overshoots too, but by less than this fraction of all that it changes.
_STRONG = 0.25
# A true Gaussian seldom looks narrower than this fraction of its width, whatever the scene.
_NARROWER = 0.75
# Noise is too coarse for its model if the solve finds this many times what the spectrum shows.
_COARSE = 3
# Denoising has done nothing if it removes less than this fraction of the finest detail.
_REMOVED = 0.1
# Blacks are clipped if black patches cover this fraction of the picture, and the pixels beside them
# are that fraction of its spread above black.
_BLACK, _STEEP = 0.02, 0.05


def diagnose(
    frames: Frames, solved: Solved, options: Options, gaussian: float | None, has_colours: bool
) -> Finding | None:
    """Return what is most likely wrong with the fit, if anything."""
    data, residual, weights = frames.data, solved.residual, frames.noise.weights
    is_blurred = max(frames.reach) > 1
    if weights is None:
        weights = options.noise_model.of_residual(data, residual).weights
    seen = data
    if has_colours:  # Cameras and JPEG keep colour coarsely, so its errors never look like noise.
        seen, residual = _brightness(data), _brightness(residual)
        weights = None if weights is None else _brightness(weights)
    on_misfit = _on_misfit(options, is_blurred, gaussian)
    finding = check_residual(seen, residual, weights, on_misfit, _on_outliers(options))
    if finding is None and is_blurred:
        used = max(summary.noise_rms for summary in solved.summaries)
        expected = frames.noise.level if options.noise_level is None else None
        return _check_ripples(data, solved.image, gaussian, used / (expected or np.inf))
    if finding is None and options.noise_level is None and not np.isnan(data).any():
        return _check_removal(seen, residual)
    return finding


def _check_removal(data: np.ndarray, residual: np.ndarray) -> Finding | None:
    """Notice that denoising has done nothing, though the picture has fine detail."""
    if np.sqrt(np.mean(residual**2)) >= _REMOVED * white_level(data, order=1):
        return None
    return Finding(
        "no_white_noise",
        "Hardly anything was removed, since the picture shows no white noise. If its noise is "
        "coarse, as after strong compression or resampling, give a `noise_level`.",
        "noise_level",
    )


def _brightness(colours: np.ndarray) -> np.ndarray:
    with np.errstate(invalid="ignore"):
        return np.nansum(colours, axis=0) / np.sum(~np.isnan(colours), axis=0)


def _on_misfit(options: Options, is_blurred: bool, gaussian: float | None) -> Advice:
    if options.maxiter is not None:
        return Advice("The solve may have been cut short; raise `maxiter`.", "maxiter")
    if not options.method.uses_noise:
        return Advice("The method's λ may be too large; lower its `regparam`.", "regparam")
    if options.noise_level is not None:
        text = "The stated noise may be too high; lower `noise_level`, or leave it out."
        return Advice(text, "noise_level")
    if options.bounds:
        text = "The data may lie outside the constraint; check `nonnegative` and `bounds`."
        return Advice(text, "bounds" if "bounds" in options.stated else "nonnegative")
    if is_blurred:
        text = "The PSF may be too wide or turned by 180°; check `psf` or `gaussian`."
        return Advice(text, "psf" if gaussian is None else "gaussian")
    text = "The known values were taken for noise; to keep them, give `noise_level=0`."
    return Advice(text, "noise_level")


def _on_outliers(options: Options) -> Advice | None:
    if not options.method_takes("outliers"):
        return Advice("If they are hot or dead pixels, give a `mask` of them.", "mask")
    if options.of_method("outliers"):
        return None
    text = "If they are hot or dead pixels, give `outliers=True` or a `mask`"
    if options.of_method("noise_model") == "gaussian":
        text += '; if they are the brightest ones, try `noise_model="poisson"`'
    return Advice(f"{text}.", "outliers")


def _check_ripples(
    data: np.ndarray, image: np.ndarray, gaussian: float | None, excess_noise: float
) -> Finding | None:
    """Notice a wrong blur. It leaves no trace in the residual: the image fits, with ripples."""
    ripples = _overshoot(data, image)
    if ripples <= _FAINT * (np.nanstd(data) + 1e-9 * np.nanmax(np.abs(data))):
        return None
    if _has_clipped_blacks(data):
        return Finding(
            "clipped_blacks",
            "The result has ripples, and the blacks look clipped at 0, which no blur explains; "
            "give a `mask` of the pixels that are 0.",
            "mask",
        )
    if excess_noise > _COARSE:
        return Finding(
            "coarse_noise",
            "The result has ripples, and the noise is coarse, as in a picture that was enlarged; "
            "use the original, or give a `noise_level` well above the one that was found.",
            "noise_level",
        )
    if gaussian is not None and (seen := apparent_width(data) or np.inf) < _NARROWER * gaussian:
        return Finding(
            "blur_too_wide",
            f"The result has ripples, and the picture looks blurred by only about {seen:.1f} "
            'pixels; lower `gaussian`, or give `gaussian="auto"`.',
            "gaussian",
        )
    if ripples > _STRONG * np.sqrt(np.nanmean((image - data) ** 2)):
        return Finding(
            "ripples",
            "The result has strong ripples. The stated blur may be too wide, turned or mirrored; "
            "check `psf` or `gaussian`, or raise `noise_level`.",
            "psf" if gaussian is None else "gaussian",
        )
    return None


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
