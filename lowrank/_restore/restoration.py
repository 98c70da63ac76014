"""What `deblur`, `inpaint` and `ct` return."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from lowrank._restore.findings import Finding, Findings
from lowrank._uncertainty.bootstrap import relative_size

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


class Summary(NamedTuple):
    """How the solve of one channel or tile went. Norms are per datum, in the data's units."""

    stop_reason: str
    message: str
    residual_rms: np.ndarray
    noise_rms: float
    noise_is_stated: bool = False
    overruled: bool = False
    details: Mapping[str, Any] = {}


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
        The noise that was used, stated or estimated, as a fraction of the data's norm.
    data, residual : ndarray
        What was fitted and what is left of it, with NaN where data are missing.
    convergence : ndarray
        The residual's fraction of the data's norm at each iteration.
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
        The text of each finding, which is also raised as a `UserWarning`.
    findings : tuple of Finding
        What may be wrong with the input or the fit.
    error_map : ndarray or None
        With ``uncertainty=True``, the error to expect in each pixel of `image`, as a root mean
        square and in its units.
    relative_error : float or None
        The norm of `error_map` over that of the image.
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
    findings: tuple[Finding, ...] = field(default=(), repr=False)
    error_map: np.ndarray | None = field(default=None, repr=False)
    relative_error: float | None = None

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.array(self.image, dtype=dtype, copy=copy)


def summarize(
    image: np.ndarray,
    data: np.ndarray,
    residual: np.ndarray,
    summaries: Sequence[Summary],
    findings: Findings,
    variance: np.ndarray | None = None,
    **known: Any,
) -> Restoration:
    """Merge the summaries of all channels and tiles. `known` fills further fields."""
    data_rms = float(np.sqrt(np.nanmean(data**2))) or 1.0
    solved = [each for each in summaries if each.residual_rms.size] or summaries
    worst = max(summaries, key=lambda each: _badness(each.stop_reason))
    steps = max(each.residual_rms.size for each in solved)
    curves = [np.pad(s.residual_rms, (0, steps - s.residual_rms.size), "edge") for s in solved]
    convergence = np.sqrt(np.sum(np.square(curves), axis=0) / len(summaries)) / data_rms
    noise = float(np.sqrt(np.mean([each.noise_rms**2 for each in summaries]))) / data_rms
    if worst.stop_reason == "memory":
        findings.add("out_of_memory", f"The solve ended early. {worst.message}")
    if any(each.overruled for each in summaries):
        findings.add(
            "noise_level_too_low",
            f"`noise_level` is far below the noise in the data, so {noise:.3g} was used instead.",
            "noise_level",
        )
    priors = [each.details.get("shares", {}) for each in solved]
    names = dict.fromkeys(name for weights in priors for name in weights)
    if variance is not None:
        error_map = np.sqrt(variance)
        known |= {"error_map": error_map, "relative_error": relative_size(error_map, image)}
    return Restoration(
        image,
        worst.stop_reason,
        worst.message,
        steps,
        noise,
        data,
        residual,
        convergence,
        noise_is_stated=all(each.noise_is_stated for each in solved),
        shares={name: float(np.mean([each.get(name, 0) for each in priors])) for name in names},
        warnings=tuple(finding.text for finding in findings),
        findings=tuple(findings),
        **known,
    )


def worst_stop(reasons: Sequence[str]) -> str:
    """Return the stop reason that a user most needs to hear of."""
    return max(reasons, key=_badness)


def _badness(reason: str) -> int:
    return _STOPS.index(reason if reason in _STOPS else "finished")
