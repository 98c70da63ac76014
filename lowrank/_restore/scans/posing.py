"""From a scan and its support to the problem that a method solves, and back."""

import logging
import math
from collections import deque
from dataclasses import replace

import numpy as np
from scipy.sparse import diags_array
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from lowrank._restore.restoration import Course
from lowrank._restore.scans.air import shadow_radius
from lowrank._restore.scans.filtered import back_projection
from lowrank._restore.scans.geometry import Scan
from lowrank._restore.scans.shares import Level, resampled
from lowrank._restore.scans.sinograms import HALF_TURN, rough_noise, span
from lowrank._restore.scans.support import Support
from lowrank._restore.settings import Settings

logger = logging.getLogger(__name__)

# Surroundings are faint below this share of the largest line integral.
_FAINT = 0.01
# They are set apart in a scan of at least so many views, if that saves at least so many pixels.
_LEAST_VIEWS, _LEAST_SAVED = 120, 50_000
# Views are few if there are less than this many for each pixel across.
_FEW_VIEWS = 0.25
# The coarse start: its least side, its steps, and its λ as a multiple of that for one material.
_COARSE_SIDE, _COARSE_STEPS, _SMOOTHER = 128, 150, 4
# A solve for more pixels than this takes the least effort, to spare time and memory.
_MOST_PIXELS = 1200**2


def split_off_surroundings(scan: Scan, support: Support) -> tuple[Scan, Support, np.ndarray | None]:
    """Return the scan and the support of the object alone, and an image of its surroundings.

    Real air is never quite empty. It needs no iterations, since a smooth back-projection holds
    all that can be seen in it.
    """
    import scipy.ndimage

    radius = min(shadow_radius(scan, _FAINT), support.side / 2)
    core = Support(support.side - 2 * int(support.side / 2 - radius), radius)
    if scan.degrees.size < _LEAST_VIEWS or support.side**2 - core.side**2 < _LEAST_SAVED:
        return scan, support, None
    image = back_projection(scan, support.side, support.reach)
    # Half of the distance between views at the rim, so that their streaks cancel.
    width = max(math.pi * support.side / 4 / scan.degrees.size, 1.5)
    around = support.pixels() & (core.depth(support.side) < 0)
    image = scipy.ndimage.gaussian_filter(image, width) * around
    return replace(scan, data=scan.data - scan.projector(support.side).project(image)), core, image


def solve_scan(
    A: LinearOperator,
    scan: Scan,
    support: Support,
    settings: Settings,
    discount: LinearOperator | None,
) -> tuple[np.ndarray, Course]:
    """Return the attenuation per pixel of the support's grid, by the method of `settings`."""
    inside = support.pixels()
    if inside.size > _MOST_PIXELS and settings.option("patches"):
        logger.info("So large a slice is solved as with `quick=True`, and without patches.")
        settings = settings.with_options(quick=True, patches=False)
    A = A @ aslinearoperator(diags_array(inside.ravel().astype(float)))
    b = np.nan_to_num(scan.data).ravel()
    if discount is not None:
        A, b = discount @ A, discount @ b
    # The paper's methods regularize by starting from zero; auto only gets there sooner.
    start = settings.clip(_first_image(scan, support)) * inside if settings.finds_noise else None
    weights = None if np.ptp(scan.weights) == 0 else scan.weights.ravel()
    noise = settings.noise_rms(scan.data)
    image, course = settings.solve(A, b, inside.shape, noise, start, weights=weights)
    return image * inside, course


def _first_image(scan: Scan, support: Support) -> np.ndarray:
    """Return a smooth back-projection or, if many directions are missing, something better.

    What the views do not see changes slowly in a solve, so it is filled on a coarse grid, where
    steps are cheap, by an image with few edges that is not negative.
    """
    is_narrow = span(scan.degrees) < HALF_TURN or scan.degrees.size < _FEW_VIEWS * support.side
    is_positive = np.nanmean(scan.data) > 0 and (
        np.nanmin(scan.data) > -0.05 * np.nanmax(scan.data) - 5 * rough_noise(scan.data)
    )
    if not (is_narrow and is_positive):
        return back_projection(scan, support.side, support.reach, smooth=True)
    factor = max(support.side // _COARSE_SIDE, 1)
    level = Level(scan, support, factor, None)
    level.least_smoothing *= _SMOOTHER
    deque(level.find_any_image(_COARSE_STEPS), maxlen=0)
    return resampled(level.x, support.side, factor) / (level.curve[0] * factor)
