"""Preparing a sinogram: its layout, its line integrals and its axis of rotation."""

import logging
import warnings
from typing import Any

import numpy as np

from lowrank._core import checks

logger = logging.getLogger(__name__)

# A detector cell with less than this share of the usual flat field is dead.
_DEAD_RESPONSE = 0.05
_LEAST_TRANSMISSION = 1e-5
# Air reads less than this share of the largest line integral.
_AIR = 0.04
# The axis is estimated only from this many degrees or more, and only to within this many cells.
_LEAST_SPAN = 80
_LARGEST_UNCERTAINTY = 0.5


def to_degrees(angles: Any, radians: bool) -> np.ndarray:
    """Return the angles in degrees, with a warning if their unit looks wrong."""
    values = np.atleast_1d(checks.real_array("the angles", angles).squeeze())
    if values.ndim != 1 or values.size == 0:
        raise ValueError(f"the angles have shape {values.shape}; give one list of them.")
    largest = np.abs(values).max()
    if not radians and values.size > 2 and largest <= 2 * np.pi + 0.1:
        warnings.warn(
            f"the angles reach only {largest:.3g} degrees; if they are in radians, say so with "
            "--radians (radians=True).",
            stacklevel=3,
        )
    if radians and largest > 8 * np.pi:
        warnings.warn(f"the angles reach {largest:.3g} radians; are they degrees?", stacklevel=3)
    return np.rad2deg(values).round(10) if radians else values


def by_angle(sinogram: Any, count: int) -> np.ndarray:
    """Return a float copy with one row for each of `count` angles."""
    values = checks.real_array("the sinogram", sinogram, finite=False)
    if values.ndim != 2 or values.size == 0:
        raise ValueError(f"the sinogram has shape {values.shape}; give angles x detectors.")
    if infinite := np.count_nonzero(np.isinf(values)):
        raise ValueError(
            f"the sinogram holds {infinite} infinite values; set them to NaN to leave them out."
        )
    if count not in values.shape:
        raise ValueError(
            f"there are {count} angles, but the sinogram is {values.shape[0]} x {values.shape[1]}; "
            "give one angle for each row."
        )
    if len(values) != count:
        logger.info("The sinogram has a column for each angle, so it was transposed.")
        return np.ascontiguousarray(values.T)
    return values


def line_integrals(counts: np.ndarray, flat: Any, dark: Any) -> np.ndarray:
    """Return −log((counts − dark) / (flat − dark)), with NaN where that means nothing."""
    if flat is None:
        if dark is not None:
            raise ValueError("a dark field needs a flat field too; give both, or neither.")
        return counts
    floor = 0.0 if dark is None else _mean_frame("the dark field", dark, counts.shape[1])
    response = _mean_frame("the flat field", flat, counts.shape[1]) - floor
    if not (response > 0).any():
        raise ValueError("the flat field is nowhere above the dark field; are the two swapped?")
    response[~(response > _DEAD_RESPONSE * np.median(response[response > 0]))] = np.nan
    transmission = (counts - floor) / response
    transmission[~(transmission > _LEAST_TRANSMISSION)] = np.nan
    if dead := np.count_nonzero(np.isnan(transmission)):
        logger.info("Left out %d of %d readings, from dead or starved cells.", dead, counts.size)
    return -np.log(transmission)


def _mean_frame(name: str, frames: Any, detectors: int) -> np.ndarray:
    values = np.atleast_2d(checks.real_array(name, frames, finite=False))
    if values.ndim == 2 and values.shape[1] != detectors and len(values) == detectors:
        values = values.T
    if values.ndim != 2 or values.shape[1] not in (1, detectors):
        raise ValueError(f"{name} has shape {values.shape}; give frames x {detectors} detectors.")
    mean = np.ma.masked_invalid(values).mean(axis=0).filled(np.nan)
    return np.broadcast_to(mean, detectors).copy()


def meets_only_air(sinogram: np.ndarray, cells: np.ndarray) -> bool:
    """Tell whether there are such cells, and all of them read nearly zero in every view."""
    import scipy.ndimage

    values = np.nan_to_num(sinogram)
    calm = scipy.ndimage.uniform_filter1d(values[:, cells], 5, axis=0)
    return bool(cells.any() and np.abs(calm).max() < _AIR * np.abs(values).max())


def find_center(sinogram: np.ndarray, degrees: np.ndarray, is_fan: bool) -> float:
    """Return the detector index of the axis, or the middle if the scan cannot tell."""
    middle = (sinogram.shape[1] - 1) / 2
    around = np.sort(degrees % 360)
    span = 360 - np.diff(around, append=around[0] + 360).max()
    center = None
    usable = np.isfinite(sinogram).sum(axis=1) > 1
    if usable.sum() > 6 and sinogram.shape[1] > 8 and span >= (340 if is_fan else _LEAST_SPAN):
        cells = np.arange(sinogram.shape[1])
        rows = np.array([
            np.interp(cells, cells[np.isfinite(row)], row[np.isfinite(row)])
            for row in sinogram[usable]
        ])  # fmt: skip
        center = _by_centres_of_mass(rows, degrees[usable])
        if center is None and not is_fan:
            center = _by_opposite_views(rows, degrees[usable])
    if center is None:
        logger.info("This scan cannot locate its axis; using the middle, %g. See --center.", middle)
        return middle
    logger.info("The axis of rotation is at detector %.2f.", center)
    return center


def _by_centres_of_mass(rows: np.ndarray, degrees: np.ndarray) -> float | None:
    """Fit c + a cos φ + b sin φ, the path of the centre of mass of an object that stays in view."""
    count = rows.shape[1]
    rim = max(count // 100, 1)
    rims = np.array([rows[:, :rim].mean(axis=1), rows[:, -rim:].mean(axis=1)])
    air = np.median(rims, axis=1)
    if np.abs(air).max() > 0.1 * np.abs(rows).max():
        return None
    # Air that reads a little above zero would drag the centre of mass to the middle.
    rows = rows - air.min()
    masses = rows.sum(axis=1)
    if not masses.std() < 0.05 * abs(masses.mean()):
        return None
    positions = rows @ np.arange(count) / masses
    radians = np.deg2rad(degrees)
    design = np.column_stack([np.ones(len(rows)), np.cos(radians), np.sin(radians)])
    solver = np.linalg.pinv(design)
    misfit = positions - design @ (solver @ positions)
    center, uncertainty = solver[0] @ positions, misfit.std(ddof=3) * np.linalg.norm(solver[0])
    if uncertainty > _LARGEST_UNCERTAINTY:
        return None
    middle = (count - 1) / 2
    return middle if abs(center - middle) < max(2 * uncertainty, 0.05) else float(center)


def _by_opposite_views(rows: np.ndarray, degrees: np.ndarray) -> float | None:
    """Find the shift that best lays a view on the mirror image of the one opposite."""
    order = np.argsort(degrees)
    partners = np.searchsorted(degrees[order], degrees + 180 - 1e-9).clip(0, len(rows) - 1)
    misses = np.abs(degrees[order][partners] - degrees - 180)
    if misses.min() > 3:
        return None
    first, mirrored = rows[misses.argmin()], rows[order[partners[misses.argmin()]], ::-1]
    count = first.size
    shifts = np.arange(-(count // 2), count // 2 + 1)
    misfits = []
    for shift in shifts:
        a, b = first[max(shift, 0) : count + shift], mirrored[max(-shift, 0) : count - shift]
        misfits.append(np.var(a - b) / ((np.var(a) + np.var(b)) or np.nan))
    if not np.isfinite(misfits).any() or np.nanmin(misfits) > 0.1:
        return None
    return float(count - 1 + shifts[np.nanargmin(misfits)]) / 2
