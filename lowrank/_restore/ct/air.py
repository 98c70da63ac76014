"""Which rays meet only air, and what that says about the size of the object."""

import math
from collections.abc import Callable

import numpy as np

from lowrank._noise import white_level
from lowrank._restore.ct.geometry import Scan
from lowrank._restore.ct.sinograms import HALF_TURN, end_levels, filled, span

# Air reads less than this fraction of the largest line integral.
AIR = 0.04


def shadow_width(scan: Scan) -> float:
    """Return the width that is seen if the object overhangs a lopsided detector, or else 0."""
    distances, is_air = np.abs(scan.offsets), air_test(scan)
    if (
        is_air(distances == distances[[0, -1]].min())
        or np.ptp(distances[[0, -1]]) < distances.max() / 5
    ):
        return 0
    return 2 * distances.max()


def air_level(scan: Scan) -> float:
    """Return what the air reads at the ends of the detector, or 0 if neither sees air."""
    data = filled(scan.data)
    levels = end_levels(data)
    is_air = np.abs(levels) < 3 * AIR * np.abs(data).max()
    agree = np.ptp(levels) < AIR / 4 * np.abs(data).max()
    return float((levels.mean() if agree else levels.min()) if is_air.any() else 0)


def air_test(scan: Scan) -> Callable[[np.ndarray], bool]:
    """Return a test of whether all of some rays, given by cell or by datum, read nearly zero."""
    import scipy.ndimage

    data = filled(scan.data)
    calm = np.abs(scipy.ndimage.uniform_filter1d(data, 5, axis=0))
    is_empty = calm <= max(AIR * np.abs(data).max(), 2 * white_level(scan.data))

    def is_air(rays: np.ndarray) -> bool:
        return bool(is_empty[np.broadcast_to(rays, data.shape)].all())

    return is_air


def shadow_radius(scan: Scan, faint: float = 0) -> float:
    """Return a radius beyond which every line has been measured, and holds only noise.

    What is below the share `faint` of the largest line integral counts as noise too.
    """
    import scipy.ndimage

    if span(scan.degrees) < HALF_TURN or scan.degrees.size < 30:
        return math.inf
    data = filled(scan.data)
    data -= air_level(scan)
    noise = min(white_level(scan.data), AIR / 4 * np.abs(data).max())
    floor = faint * np.abs(data).max()
    # A small speck shows in a few neighbouring readings, and a faint body in the mean of many.
    specks = scipy.ndimage.uniform_filter(data, 3).max(axis=0) > max(4 * noise, 2 * floor)
    bodies = np.abs(scipy.ndimage.uniform_filter1d(data.mean(axis=0), 9)) > max(noise, floor)
    shadow = np.abs(scan.offsets[specks | bodies])
    return 8 * math.ceil((1.02 * shadow.max() + 3) / 8) if shadow.size else math.inf
