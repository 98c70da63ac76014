"""A sinogram's angles and layout, and what can be read from it at a glance."""

import logging
from typing import Any

import numpy as np

from lowrank._restore.arrays import floats
from lowrank._restore.findings import Findings

logger = logging.getLogger(__name__)

# Angles that span this many degrees see every line, or see it from both sides.
HALF_TURN, FULL_TURN = 170, 340
# A ray with less than this fraction of the usual weight is only noise.
_STARVED = 0.03


class NothingToSee(ValueError):
    """A fault of one slice's data, which the other slices of a volume need not share."""


def to_degrees(angles: Any, radians: bool, findings: Findings) -> np.ndarray:
    """Return the angles in degrees, with a finding if their unit looks wrong."""
    values = np.atleast_1d(floats("the angles", angles).squeeze())
    if values.ndim != 1 or values.size == 0:
        raise ValueError(f"the angles have shape {values.shape}; give one list of them.")
    extent = np.ptp(values)
    if not radians and values.size > 2 and extent <= 4 * np.pi + 0.1:
        findings.add(
            "angle_unit",
            f"The angles span only {extent:.3g} degrees; if they are radians, give `radians=True`.",
            "radians",
        )
    if radians and 8 * np.pi < extent <= 720:
        findings.add(
            "angle_unit", f"The angles span {extent:.3g} radians; are they degrees?", "radians"
        )
    return np.rad2deg(values).round(10) if radians else values


def span(degrees: np.ndarray) -> float:
    """Return the degrees of the circle that are left without the widest gap between views."""
    around = np.sort(degrees % 360)
    return float(360 - np.diff(around, append=around[0] + 360).max())


def as_table(sinogram: Any) -> np.ndarray:
    """Return a two-dimensional float copy, with NaN for what is masked."""
    values = floats("the sinogram", sinogram, finite=False)
    if values.ndim != 2 or values.size == 0:
        raise ValueError(f"the sinogram has shape {values.shape}; give angles x detectors.")
    if infinite := np.count_nonzero(np.isinf(values)):
        raise ValueError(
            f"the sinogram holds {infinite} infinite values; set them to NaN to leave them out."
        )
    return values


def is_transposed(values: np.ndarray, count: int, findings: Findings) -> bool:
    """Tell whether the `count` views are the columns."""
    if count not in values.shape:
        raise ValueError(
            f"there are {count} angles, but the sinogram is {values.shape[0]} x {values.shape[1]}; "
            "give one angle for each row."
        )
    transposed = (
        views_look_like_columns(values, findings)
        if values.shape == (count, count)
        else len(values) != count
    )
    if transposed:
        logger.info("The sinogram has a column for each angle, so it was transposed.")
    return transposed


def views_look_like_columns(values: np.ndarray, findings: Findings) -> bool:
    """Decide for a sinogram that fits its angles both ways round, or report a tie.

    Every view holds the whole object, so all have nearly the same sum, and none is blank.
    """
    values = filled(values)
    by_row, by_column = values.mean(axis=1).std(), values.mean(axis=0).std()
    if not by_row > 2 * by_column:
        return False
    if values[[0, -1]].std(axis=1).min() < 0.1 * values.std():
        return True
    findings.add(
        "ambiguous_layout",
        "The sinogram fits the angles both ways round. Its rows were taken for the views, but "
        "its columns look more like them; if they are, transpose it.",
    )
    return False


def filled(values: np.ndarray) -> np.ndarray:
    """Return `values` with each NaN interpolated along its view, or else between views."""
    values = values.copy()
    for lines in (values, values.T):
        gaps = np.isnan(lines)
        for i in np.flatnonzero(gaps.any(axis=1) & ~gaps.all(axis=1)):
            known = np.flatnonzero(~gaps[i])
            lines[i] = np.interp(np.arange(lines.shape[1]), known, lines[i, known])
    return np.nan_to_num(values, copy=False)


def ends(values: np.ndarray) -> np.ndarray:
    """Return the outermost cells, as 2 sides × views × cells."""
    width = max(values.shape[1] // 50, 1)
    return np.stack([values[:, :width], values[:, -width:]])


def end_levels(values: np.ndarray) -> np.ndarray:
    """Return what the two ends of the detector usually read."""
    return np.median(ends(values), axis=(1, 2))


def starved(weights: np.ndarray) -> np.ndarray:
    """Mark the rays that only a weighted solve can use. Elsewhere they would draw streaks."""
    return weights < _STARVED * np.median(weights[weights > 0])
