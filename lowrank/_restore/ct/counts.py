"""From a detector's counts to line integrals, and how far each of them can be trusted."""

import logging
from typing import Any

import numpy as np

from lowrank._restore.arrays import floats
from lowrank._restore.ct.sinograms import NothingToSee, end_levels, ends, filled
from lowrank._restore.findings import Findings

logger = logging.getLogger(__name__)

# A detector cell with less than this fraction of the usual flat field is dead.
_DEAD_RESPONSE = 0.05
_LEAST_TRANSMISSION = 1e-5
# A view is blocked if its brightest rays have less than this fraction of those of a usual view.
_BLOCKED = 0.1
# As fractions of the sinogram's range: a bright end of the detector is this near its top, and an
# even one changes by less than this towards the middle, and by less than this during the scan.
_BRIGHT, _EVEN, _STEADY = 0.25, 0.05, 0.15


def holds_counts(values: np.ndarray, findings: Findings) -> bool:
    """Tell whether a sinogram without a flat field is of counts, with a finding if that is unclear.

    Air is the least of line integrals, and the most of counts.
    """
    values = filled(values)
    low, high = np.quantile(values, [0.01, 0.99])
    levels = end_levels(values)
    if high < 0.1 * -low and levels.max() > high - _BRIGHT * (high - low):
        findings.add(
            "negative_sinogram",
            "The sinogram is negative where the object is. If it holds the logarithm of the "
            "transmission, change its sign.",
        )
    # An end that reads nearly zero is the air of line integrals.
    if levels.min() <= 0.1 * high or low == high or values.shape[1] < 2:
        return False
    is_integer = (values == values.round()).mean() > 0.9
    # A beam may drift. The ends of a wide object change too, but they come back as it turns.
    beam = np.median(ends(values), axis=2).mean(axis=0)
    if beam.min() > 0 and abs(beam[-1] - beam[0]) > np.ptp(beam) / 2:
        values = values * (np.median(beam) / beam)[:, None]
    low, high = np.quantile(values, [0.01, 0.99])
    bright = end_levels(values) > high - _BRIGHT * (high - low)
    shows_air = (bright & _even_ends(values, high - low)).any()
    # The middle of a wide object can be bright and even too, but has little contrast.
    if shows_air and (is_integer or (bright.all() and low < 0.9 * high)):
        return True
    if is_integer or shows_air or (bright.all() and values.mean() < high - _BRIGHT * (high - low)):
        findings.add(
            "looks_like_counts",
            "The sinogram looks like counts, but shows too little air to be sure, so it was "
            "taken for line integrals. If it holds counts, give `flat`.",
            "flat",
        )
    return False


def _even_ends(values: np.ndarray, contrast: float) -> np.ndarray:
    """Tell for each end of the detector whether it reads the same further in, and in all views."""
    sides = ends(values)
    width = sides.shape[2]
    further_in = np.stack([values[:, width : 2 * width], values[:, -2 * width : -width]])
    slopes = np.abs(np.median(further_in - sides, axis=(1, 2)))
    periods = np.array_split(sides, min(8, len(values)), axis=1)
    changes = np.ptp([period.mean(axis=(1, 2)) for period in periods], axis=0)
    return (slopes < _EVEN * contrast) & (changes < _STEADY * contrast)


def line_integrals(
    counts: np.ndarray, flat: Any, dark: Any, findings: Findings
) -> tuple[np.ndarray, np.ndarray]:
    """Return −log((counts − dark) / (flat − dark)), and the inverse of its noise up to a factor.

    Where a reading means nothing, they are NaN and 0. Without `flat`, the air serves for it.
    """
    floor = 0.0 if dark is None else _mean_frame("the dark field", dark, counts.shape[1])
    signal = counts - floor
    if flat is None:
        response = _air(signal, findings)
    else:
        response = _mean_frame("the flat field", flat, counts.shape[1]) - floor
    if not (response > 0).any():
        raise NothingToSee("the flat field is nowhere above the dark field; are the two swapped?")
    response[~(response > _DEAD_RESPONSE * np.median(response[response > 0]))] = np.nan
    transmission = signal / response
    if flat is not None:
        _check_they_are_counts(counts / (response + floor), findings)
    brightest = np.quantile(np.nan_to_num(transmission), 0.95, axis=1)
    blocked = brightest < _BLOCKED * np.quantile(brightest, 0.75)
    if lost := np.count_nonzero(blocked & np.isfinite(transmission).any(axis=1)):
        findings.add(
            "blocked_views", f"{lost} of {len(counts)} views got almost no beam, and were left out."
        )
    usable = (transmission > _LEAST_TRANSMISSION) & ~blocked[:, None]
    if dead := np.count_nonzero(~usable[~blocked]):
        logger.info("Left out %d of %d readings, from dead or starved cells.", dead, counts.size)
    if np.median(brightest) > 2:
        findings.add(
            "flat_exposure",
            f"The views are up to {np.median(brightest):.3g} times as bright as the flat field; "
            "check that `flat` has their exposure.",
            "flat",
        )
    # The logarithm of N counts has a variance of 1/N.
    return -np.log(np.where(usable, transmission, np.nan)), np.sqrt(np.where(usable, signal, 0))


def _check_they_are_counts(ratios: np.ndarray, findings: Findings) -> None:
    """Counts are about as bright as their flat field where the object is thin or absent."""
    ratios = filled(ratios)
    bright = np.quantile(ratios, 0.95)
    if 0 < bright < _DEAD_RESPONSE or end_levels(ratios).max() < _DEAD_RESPONSE * bright:
        findings.add(
            "already_normalised",
            "The sinogram is far darker than its flat field, so it seems to be normalised already, "
            "or to hold line integrals. If so, leave out `flat` and `dark`.",
            "flat",
        )


def _air(signal: np.ndarray, findings: Findings) -> np.ndarray:
    """Return the beam in each view, from the ends of the detector that see only air."""
    import scipy.ndimage

    sides = np.median(ends(filled(signal)), axis=2)
    # The beam drifts slowly, and the object may cover one end in some views or in all.
    sides = scipy.ndimage.median_filter(sides, (1, len(signal) // 8 | 1), mode="nearest")
    left, right = np.where(sides > 0.9 * sides.max(axis=0), sides, sides.max(axis=0))
    findings.add(
        "no_flat",
        f"The sinogram holds counts, but there is no flat field, so the air at the ends of the "
        f"detector ({np.median(sides.max(axis=0)):.5g}) was taken for it. Give `flat` if you can, "
        "and always if the object fills the detector.",
        "flat",
    )
    return np.linspace(left, right, signal.shape[1], axis=1)


def _mean_frame(name: str, frames: Any, detectors: int) -> np.ndarray:
    values = np.atleast_2d(floats(name, frames, finite=False))
    if values.ndim == 2 and values.shape[1] != detectors and len(values) == detectors:
        values = values.T
    if values.ndim != 2 or values.shape[1] not in (1, detectors):
        raise ValueError(f"{name} has shape {values.shape}; give frames x {detectors} detectors.")
    mean = np.ma.masked_invalid(values).mean(axis=0).filled(np.nan)
    return np.broadcast_to(mean, detectors).copy()
