"""What `deblur`, `inpaint` and `ct` return."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

# From the best to the worst. The first two only say that a tile or a channel is empty.
_STOPS = (
    "zero_data",
    "no_signal",
    "converged",
    "discrepancy",
    "spectrum",
    "cycles",
    "finished",
    "breakdown",
    "maxiter_mid_cycle",
    "maxiter",
    "noise_norm_too_small",
    "memory",
)


class Course(NamedTuple):
    """How the solve of one channel or tile went. Norms are per datum, in the data's units."""

    stop_reason: str
    message: str
    residual_rms: np.ndarray
    noise_rms: float
    noise_is_stated: bool = False
    shares: Mapping[str, float] = {}
    overruled: bool = False


@dataclass(frozen=True, eq=False)
class Restoration:
    """A restored image. NumPy takes it for the array `image`.

    Attributes
    ----------
    image : ndarray
        In float64, in the units of the input.
    stop_reason, message : str
        As in `Result`; of several channels or tiles, the worst.
    iterations : int
        The most that any channel or tile took.
    noise_level : float
        The noise that was used, stated or estimated, as a share of the data's norm.
    data, residual : ndarray
        What was fitted and what is left of it, with NaN where data are missing.
    convergence : ndarray
        The residual's share of the data's norm at each iteration.
    center : float or None
        For a scan, the detector index of the axis of rotation.
    noise_is_stated : bool
        Whether `noise_level` is the one that was given, and not an estimate.
    shares : mapping
        How much each of the priors of "auto" counted, by name. Empty for other methods.
    pixel_size : float or None
        For a scan, the side of a pixel, in the unit of the detector's spacing.
    psf : ndarray or None
        For a photograph, the kernel that was used.
    gaussian : float or None
        The standard deviation of a Gaussian blur, stated or estimated, in pixels.
    warnings : tuple of str
        Each doubt about the input or the fit, as the commands print it.
    """

    image: np.ndarray = field(repr=False)
    stop_reason: str
    message: str
    iterations: int
    noise_level: float
    data: np.ndarray = field(repr=False)
    residual: np.ndarray = field(repr=False)
    convergence: np.ndarray = field(repr=False)
    center: float | None = None
    noise_is_stated: bool = False
    shares: Mapping[str, float] = field(default_factory=dict)
    pixel_size: float | None = None
    psf: np.ndarray | None = field(default=None, repr=False)
    gaussian: float | None = None
    warnings: tuple[str, ...] = ()

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.array(self.image, dtype=dtype, copy=copy)


def summarize(
    image: np.ndarray,
    data: np.ndarray,
    residual: np.ndarray,
    courses: Sequence[Course],
    center: float | None = None,
    **known: Any,
) -> Restoration:
    """Merge the courses of all channels and tiles. `known` fills further fields."""
    data_rms = float(np.sqrt(np.nanmean(data**2))) or 1.0
    solved = [course for course in courses if course.residual_rms.size] or courses
    worst = max(courses, key=lambda course: _badness(course.stop_reason))
    steps = max(course.residual_rms.size for course in solved)
    curves = [np.pad(c.residual_rms, (0, steps - c.residual_rms.size), "edge") for c in solved]
    convergence = np.sqrt(np.sum(np.square(curves), axis=0) / len(courses)) / data_rms
    noise = float(np.sqrt(np.mean([course.noise_rms**2 for course in courses]))) / data_rms
    if worst.stop_reason == "memory":
        warnings.warn(f"The solve ended early. {worst.message}", stacklevel=2)
    if any(course.overruled for course in courses):
        warnings.warn(
            f"`noise_level` is far below the noise in the data, so {noise:.3g} was used instead.",
            stacklevel=2,
        )
    names = dict.fromkeys(name for course in solved for name in course.shares)
    return Restoration(
        image,
        worst.stop_reason,
        worst.message,
        steps,
        noise,
        data,
        residual,
        convergence,
        center,
        noise_is_stated=all(course.noise_is_stated for course in solved),
        shares={name: float(np.mean([c.shares.get(name, 0) for c in solved])) for name in names},
        **known,
    )


def worst_stop(reasons: Sequence[str]) -> str:
    """Return the stop reason that a user most needs to hear of."""
    return max(reasons, key=_badness)


def _badness(reason: str) -> int:
    return _STOPS.index(reason if reason in _STOPS else "finished")
