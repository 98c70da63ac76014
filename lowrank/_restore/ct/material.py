"""One material in air: its shapes, its density and its beam hardening, from coarse to fine."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from lowrank._core.step import Step, Steps
from lowrank._core.stopping import Stop
from lowrank._core.system import System
from lowrank._noise import white_level
from lowrank._restore.bounds import Bounds
from lowrank._restore.ct.air import air_level
from lowrank._restore.ct.fractions import Level, resampled
from lowrank._restore.ct.geometry import Scan
from lowrank._restore.ct.method import ScanMethod

# The shapes are found on a grid with at least this many pixels across, and under twice as many.
_COARSEST = 96
# Steps to find the density, to find the shapes, and to sharpen them on each finer grid.
FIRST_STEPS, _SHAPE_STEPS, _FINER_STEPS = 100, 1000, 60
_QUICK_FRACTION = 0.3


@dataclass(frozen=True, eq=False)
class OneMaterial(ScanMethod):
    """Solve for the fraction of each pixel that one material fills. Less effort cuts each stage.

    A step's details hold the `density` per pixel, the `air` that is taken off each reading, and the
    `hardening`: what is left, p, stands for p + `hardening` p².
    """

    quick: bool = False
    bounds: tuple[Any, Any] | None = None

    request = "`one_material=True`"
    uses = ("noise_level", "quick", "maxiter")
    bytes_per_pixel = 750

    @property
    def default_maxiter(self) -> int:
        """More than all stages take."""
        return int(self._stage_ends()[-1] * (_QUICK_FRACTION if self.quick else 1)) + 1

    def steps(self, system: System) -> Steps:
        """Yield the iterates of all grids, as images on the finest."""
        air, root = air_level(self.scan), math.sqrt(system.data_count)
        scan = replace(self.scan, data=self.scan.data - air)
        if not np.nanmean(scan.data) > 0:
            return Stop("no_signal", "The scan shows only air.")
        stated = None if system.noise_norm is None else system.noise_norm / root
        noise_norm, top = root * (stated or white_level(scan.data)), np.nanmax(scan.data)
        total = min(self.default_maxiter - 1, system.maxiter or math.inf)
        for iteration, (level, misfit) in enumerate(self._stages(scan, stated, int(total)), 1):
            length, bend = level.curve
            density = 1 / (length * level.factor)
            yield Step(
                iteration,
                partial(_on_finest, level.x, density, self.support.side, level.factor),
                root * misfit,
                noise_norm=noise_norm,
                details={"density": density, "air": air, "hardening": bend / length / top},
            )
        return Stop("finished", "All steps were taken, on all grids.")

    def _stage_ends(self) -> np.ndarray:
        across = min(2 * self.support.radius, self.support.side)
        halvings = max(int(math.log2(across / _COARSEST)), 0)
        return np.cumsum([FIRST_STEPS, _SHAPE_STEPS] + [_FINER_STEPS] * halvings)

    def _stages(self, scan: Scan, noise: float | None, total: int) -> Iterator[tuple[Level, float]]:
        ends, bounds = self._stage_ends(), Bounds(*self.bounds or ())
        first, shaping, *finer = np.diff(ends * total // ends[-1], prepend=0)
        level = Level(scan, self.support, 2 ** len(finer), noise, bounds)
        yield from ((level, misfit) for misfit in level.find_density(first))
        yield from ((level, misfit) for misfit in level.find_shapes(shaping))
        for steps in finer:
            level = Level(scan, self.support, level.factor // 2, noise, bounds, level)
            yield from ((level, misfit) for misfit in level.sharpen(steps))


def _on_finest(fractions: np.ndarray, density: float, side: int, factor: int) -> np.ndarray:
    return density * resampled(fractions, side, factor).astype(float)
