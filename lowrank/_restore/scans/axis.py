"""Finding the axis of rotation on the detector."""

import logging
import math
import warnings
from dataclasses import replace

import numpy as np

from lowrank._core import checks
from lowrank._restore.scans.filtered import back_projection
from lowrank._restore.scans.geometry import Scan
from lowrank._restore.scans.sinograms import FULL_TURN, HALF_TURN, filled, span

logger = logging.getLogger(__name__)

# The axis is estimated only from this many degrees or more, and only to within this many cells.
_LEAST_SPAN = 80
_LARGEST_UNCERTAINTY = 0.5
# A stated axis is doubted if the estimate is further from it, in cells and as a share of them all.
_DOUBTED_CELLS, _DOUBTED_SHARE = 1.5, 0.004
# Opposite views may miss half a turn by this many degrees, and differ by this share of variance.
_LARGEST_MISS, _LARGEST_MISFIT = 3, 0.1
_MOST_PAIRS = 24
# An estimate is polished from this many views or more, by a step of between so many cells.
_LEAST_VIEWS, _LEAST_STEP, _LARGEST_STEP = 60, 0.15, 3


def settle_center(stated: float | None, scan: Scan) -> float:
    """Return the detector index of the axis: as stated, or as found, or else the middle."""
    last = scan.cells.size - 1
    if stated is not None and not 0 <= checks.number("center", stated) <= last:
        raise ValueError(f"`center` must be a detector index from 0 to {last}, not {stated:g}.")
    found = _find_center(scan, polish=stated is None)
    if stated is not None:
        if found is not None and abs(found - stated) > max(_DOUBTED_CELLS, _DOUBTED_SHARE * last):
            warnings.warn(
                f"The scan puts its axis at detector {found:.1f}, not {stated:g}; check `center`.",
                stacklevel=2,
            )
        return float(stated)
    if found is None:
        logger.info(
            "This scan cannot locate its axis; using the middle, %g. See `center`.", last / 2
        )
        return last / 2
    logger.info("The axis of rotation is at detector %.2f.", found)
    return found


def _find_center(scan: Scan, polish: bool) -> float | None:
    """Return the detector index of the axis, or None if the scan cannot tell."""
    usable = np.isfinite(scan.data).sum(axis=1) > 1
    if usable.sum() <= 6 or scan.cells.size <= 8:
        return None
    if span(scan.degrees) < (_LEAST_SPAN if math.isinf(scan.source) else FULL_TURN):
        return None
    rows, degrees = filled(scan.data[usable]), scan.degrees[usable]
    center = _by_centres_of_mass(rows, degrees)
    if center is None:
        return _by_opposite_views(rows, degrees)
    if polish and span(degrees) >= HALF_TURN and degrees.size >= _LEAST_VIEWS:
        return _polished(Scan(rows, np.ones(rows.shape), degrees, center, 1.0, scan.source))
    return center


def _polished(scan: Scan) -> float:
    """Move the axis by one Gauss-Newton step on what a back-projection cannot explain.

    Uneven air draws the centre of mass aside, but hardly changes this.
    """
    import scipy.ndimage

    views = scipy.ndimage.gaussian_filter1d(scan.data, 2, axis=1, mode="nearest")
    radius = math.ceil(np.abs(scan.offsets).max())
    A = scan.projector(2 * radius)
    misfit, change = (
        (data - A.project(back_projection(replace(scan, data=data), 2 * radius, radius))).ravel()
        for data in (views, np.gradient(views, axis=1))
    )
    step = -(misfit @ change) / (change @ change or np.inf)
    return scan.center + (float(step) if _LEAST_STEP < abs(step) < _LARGEST_STEP else 0)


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
    """Find the shift that best lays views on the mirror images of those opposite."""
    misses = np.abs((degrees[:, None] - degrees) % 360 - 180)
    if misses.min() > _LARGEST_MISS:
        return None
    pairs = np.argwhere(misses <= misses.min() + 0.1)
    views, opposites = pairs[:: -(-len(pairs) // _MOST_PAIRS)].T
    first, mirrored, count = rows[views], rows[opposites, ::-1], rows.shape[1]
    # Only a full turn can have its axis near an end of the detector.
    overlap = max(count // 25, 4) if span(degrees) >= FULL_TURN else count // 2
    shifts = np.arange(overlap - count, count - overlap + 1)
    misfits = np.ones(shifts.size)
    for i, shift in enumerate(shifts):
        a = first[:, max(shift, 0) : count + shift]
        b = mirrored[:, max(-shift, 0) : count - shift]
        misfits[i] = np.mean((a - b) ** 2) / (np.var(a) + np.var(b) or np.nan)
    best = np.nan_to_num(misfits, nan=1).argmin()
    if not 0 < best < shifts.size - 1 or not misfits[best] < _LARGEST_MISFIT:
        return None
    before, at, after = np.nan_to_num(misfits[best - 1 : best + 2], nan=1)
    vertex = (before - after) / (2 * (before - 2 * at + after))
    # Views that are not quite opposite have moved against each other, so finer steps mean nothing.
    return float(count - 1 + shifts[best] + (vertex if len(pairs) > 4 else 0)) / 2
