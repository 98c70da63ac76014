"""Finding the axis of rotation on the detector."""

import logging

import numpy as np

from lowrank._core import checks
from lowrank._restore.ct.air import AIR
from lowrank._restore.ct.sinograms import FULL_TURN, end_levels, filled, span
from lowrank._restore.findings import Findings

logger = logging.getLogger(__name__)

# The axis is estimated only from this many degrees or more, and only to within this many cells.
_LEAST_SPAN = 80
_LARGEST_UNCERTAINTY = 0.5
# A stated axis is questioned if the estimate is further from it, in cells and as a fraction of them
# all.
_OFF_CELLS, _OFF_FRACTION = 1.5, 0.004
# Opposite views may miss half a turn by this many degrees, and differ by this fraction of variance.
_LARGEST_MISS, _LARGEST_MISFIT = 3, 0.1
_MOST_PAIRS = 24
# Views that are at most this many degrees apart change smoothly from one to the next.
_FINE_STEP = 1.5


def settle_center(
    stated: float | None,
    sinogram: np.ndarray,
    degrees: np.ndarray,
    is_fan: bool,
    findings: Findings,
) -> float:
    """Return the detector index of the axis: as stated, or as found, or else the middle."""
    last = sinogram.shape[1] - 1
    if stated is not None and not 0 <= checks.number("center", stated) <= last:
        raise ValueError(f"`center` must be a detector index from 0 to {last}, not {stated:g}.")
    found = find_center(sinogram, degrees, is_fan)
    if stated is not None:
        if found is not None and abs(found - stated) > max(_OFF_CELLS, _OFF_FRACTION * last):
            findings.add(
                "axis_mismatch",
                f"The scan puts its axis at detector {found:.1f}, not {stated:g}; check `center`.",
                "center",
            )
        return float(stated)
    if found is None:
        logger.info(
            "This scan cannot locate its axis; using the middle, %g. See `center`.", last / 2
        )
        return last / 2
    logger.info("The axis of rotation is at detector %.2f.", found)
    return found


def find_center(sinogram: np.ndarray, degrees: np.ndarray, is_fan: bool) -> float | None:
    """Return the detector index of the axis, or None if the scan cannot tell."""
    usable = np.isfinite(sinogram).sum(axis=1) > 1
    if usable.sum() <= 6:
        return None
    if span(degrees) < (FULL_TURN if is_fan else _LEAST_SPAN):
        return None
    rows, degrees = filled(sinogram[usable]), degrees[usable]
    if (center := _by_centres_of_mass(rows, degrees)) is None:
        return _by_opposite_views(rows, degrees)
    # Uneven air has a long lever, so a second look takes only the cells that the object reaches.
    distances = np.abs(np.arange(rows.shape[1]) - center)
    reach = distances[np.abs(rows).max(axis=0) >= AIR * np.abs(rows).max()].max()
    center = _by_centres_of_mass(rows, degrees, distances <= 1.03 * reach + 3) or center
    return center + _step_at_the_seam(rows, degrees, center)


def _step_at_the_seam(rows: np.ndarray, degrees: np.ndarray, center: float) -> float:
    """Return the shift with which a fine half turn runs on smoothly into its mirror image.

    Real views do not keep the centre of mass exactly. Four views are noisy, though, so a shift
    counts only if it is well beyond its error.
    """
    import scipy.ndimage

    seam = np.argsort(degrees)[[-2, -1, 0, 1]]
    gaps = np.diff(degrees[seam] + [0, 0, 180, 180])
    if np.ptp(gaps) > 0.05 * gaps[0] or gaps[0] > _FINE_STEP:
        return 0.0
    views = scipy.ndimage.gaussian_filter1d(rows[seam], 1.5, axis=1, mode="nearest")
    cells = np.arange(rows.shape[1])
    mirrored = np.interp(2 * center - cells, cells, 3 * views[2] - views[3])
    jump, change = views[0] - 3 * views[1] + mirrored, -2 * np.gradient(mirrored)
    step = -(jump @ change) / (change @ change or np.inf)
    # The smoothing has made about five neighbours alike.
    error = np.std(jump + step * change) * np.sqrt(5 / (change @ change or np.inf))
    return float(step) if 3 * error < abs(step) else 0.0


def _by_centres_of_mass(
    rows: np.ndarray, degrees: np.ndarray, used: np.ndarray | bool = True
) -> float | None:
    """Fit c + a cos φ + b sin φ, the path of the centre of mass of an object that stays in view."""
    count = rows.shape[1]
    air = end_levels(rows)
    if np.abs(air).max() > 0.1 * np.abs(rows).max():
        return None
    # Air that reads a little above zero would drag the centre of mass to the middle.
    rows = (rows - air.min()) * used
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
    return float(count - 1 + shifts[best] + vertex) / 2
