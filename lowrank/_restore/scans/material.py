"""One material in air: its shapes, its density and its beam hardening, from coarse to fine."""

import logging
import math
import warnings
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lowrank._restore.restoration import Course
from lowrank._restore.scans.air import air_level
from lowrank._restore.scans.geometry import Scan
from lowrank._restore.scans.shares import Level
from lowrank._restore.scans.sinograms import rough_noise
from lowrank._restore.scans.support import Support
from lowrank._restore.settings import Settings

logger = logging.getLogger(__name__)

# The shapes are found on a grid with at least this many pixels across, and under twice as many.
_COARSEST = 96
# Steps to find the density, to find the shapes, and to sharpen them on each finer grid.
_FIRST_STEPS, _SHAPE_STEPS, _FINER_STEPS = 100, 1000, 60
_QUICK_SHARE = 0.3
# With fewer steps in all, too few are left to find the density.
_FEWEST_STEPS = 100
# Regions between air and solid are doubted if they exceed this share of the material.
_MOST_GREY = 0.005


def solve_one_material(
    scan: Scan, support: Support, settings: Settings, pixel_size: float
) -> tuple[np.ndarray, Scan, Course]:
    """Return the attenuation per pixel, the scan without its beam hardening, and the course."""
    scan = replace(scan, data=scan.data - air_level(scan))
    if not np.nanmean(scan.data) > 0:
        course = Course("no_signal", "The scan shows only air.", np.zeros(0), 0.0)
        return np.zeros((support.side,) * 2), scan, course
    noise = settings.noise_rms(scan.data)
    level, misfits = _from_coarse_to_fine(scan, support, settings, noise)
    density, hardening = 1 / level.curve[0], level.curve[1] / level.curve[0] / np.nanmax(scan.data)
    logger.info(
        "The material has a density of %.4g; a reading p stands for p %+.3g p² without hardening.",
        density / pixel_size, hardening,
    )  # fmt: skip
    if len(misfits) == settings.maxiter:
        stop = "maxiter", "The limit on iterations was reached."
        if len(misfits) < _FEWEST_STEPS:
            warnings.warn(
                f"`one_material=True` needs about {_FEWEST_STEPS} steps or more, so the density "
                "and the shapes may be far off; raise `maxiter`, or leave it out.",
                stacklevel=2,
            )
    else:
        stop = "finished", "All steps were taken, on all grids."
        _doubt_grey_regions(level.x)
    course = Course(*stop, np.array(misfits), noise or rough_noise(scan.data), noise is not None)
    straightened = replace(scan, data=scan.data + hardening * scan.data**2)
    return density * level.x.astype(float), straightened, course


def _from_coarse_to_fine(
    scan: Scan, support: Support, settings: Settings, noise: float | None
) -> tuple[Level, list[float]]:
    """Return the finest level, and the misfit at each step. Less effort shortens every stage."""
    from tqdm import tqdm

    halvings = max(int(math.log2(min(2 * support.radius, support.side) / _COARSEST)), 0)
    ends = np.cumsum([_FIRST_STEPS, _SHAPE_STEPS] + [_FINER_STEPS] * halvings)
    total = int(ends[-1] * (_QUICK_SHARE if settings.option("quick") else 1))
    total = min(total, settings.maxiter or total)
    first, shaping, *finer = np.diff(ends * total // ends[-1], prepend=0)
    level, misfits = Level(scan, support, 2**halvings, noise, settings.bounds), []
    with tqdm(total=total, unit="step", disable=not settings.progress) as bar:

        def take(steps: Iterator[float]) -> None:
            for misfit in steps:
                misfits.append(misfit)
                bar.update()

        take(level.find_density(first))
        take(level.find_shapes(shaping))
        for done, steps in enumerate(finer, 1):
            level = Level(scan, support, 2 ** (halvings - done), noise, settings.bounds, level)
            take(level.sharpen(steps))
    return level, misfits


def _doubt_grey_regions(x: np.ndarray) -> None:
    import scipy.ndimage

    grey = scipy.ndimage.binary_erosion((x > 0.15) & (x < 0.85), np.ones((3, 3)))
    if grey.sum() > _MOST_GREY * x.sum():
        warnings.warn(
            "Whole regions are neither air nor solid, so the object may have several materials; "
            "then leave out `one_material=True`.",
            stacklevel=2,
        )
