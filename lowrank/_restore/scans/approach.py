"""Posing one slice as a problem, solving it in the way that was chosen, and judging the fit."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy.sparse.linalg import LinearOperator

from lowrank._core import checks, memory
from lowrank._restore.judging import Advice, judge
from lowrank._restore.restoration import Course, Restoration, summarize
from lowrank._restore.scans import rings, sinograms
from lowrank._restore.scans.filtered import back_projection
from lowrank._restore.scans.geometry import Scan, recentred
from lowrank._restore.scans.material import solve_one_material
from lowrank._restore.scans.posing import solve_scan, split_off_surroundings
from lowrank._restore.scans.setup import Setup
from lowrank._restore.scans.support import checked_support, find_support
from lowrank._restore.settings import Settings

# The most that a pixel takes: of the image that is returned, of a back-projection, of a solve.
_RETURNED_BYTES, _FBP_BYTES, _SOLVE_BYTES = 32, 120, 750
# Two values and one curve cannot explain scatter, which leaves up to this share of a real scan.
_SCATTER = 0.06
# Beyond this line integral, a real beam is seldom absorbed in proportion.
_DARK = 2


@dataclass(frozen=True, eq=False)
class Approach:
    """The arguments of `ct` that say how to solve, and what is known of the object."""

    settings: Settings
    is_fbp: bool = False
    rings: bool = False
    one_material: bool = False
    circle: bool | None = None
    support: Any = None
    # The last projector, which the next slice of a volume can often use again.
    _projectors: dict[int, LinearOperator] = field(default_factory=dict, init=False)

    def __post_init__(self) -> None:
        checks.flag("rings", self.rings)
        if self.circle is not None:
            checks.flag("circle", self.circle)
        is_auto = self.settings.finds_noise and not self.is_fbp
        if checks.flag("one_material", self.one_material) and not is_auto:
            raise ValueError("`one_material=True` has a solver of its own; leave out `method`.")

    def reconstruct(self, scan: Scan, setup: Setup) -> Restoration:
        """Return the image of `scan`, which `setup` has read."""
        size, pixel_size = setup.size, setup.pixel_size
        assert size is not None and pixel_size is not None
        memory.require(_RETURNED_BYTES * size**2, f"an image of {size} x {size}", "lower `size`")
        errors = None
        if self.rings:
            scan, errors = rings.without_stripes(scan)
        else:
            rings.warn_of_stripes(scan)
        support = find_support(scan, size, self.circle, checked_support(self.support, size))
        memory.require(
            (_FBP_BYTES if self.is_fbp else _SOLVE_BYTES) * support.side**2,
            f"solving for the {support.side} x {support.side} pixels that the rays see",
            "lower `size`, or raise `pixel_size`",
        )
        data, around = scan.data, None
        if not (self.is_fbp or self.one_material or self.circle is False) and self.support is None:
            scan, support, around = split_off_surroundings(scan, support)
        settings = self._settings_on_grid(size, support.side, pixel_size)
        if setup.holds_counts:
            settings = settings.with_options(noise_model="gaussian")  # The weights hold it already.

        A = self._projector(scan, support.side)
        discount = None if errors is None else rings.Discount(scan, errors)
        if self.one_material:
            image, scan, course = solve_one_material(scan, support, settings, pixel_size)
            data = scan.data
        elif self.is_fbp:
            image = back_projection(scan, support.side, support.reach) * support.pixels()
            noise = sinograms.rough_noise(scan.data)
            course = Course(
                "finished", "The views were filtered and back-projected.", np.zeros(0), noise
            )
        else:
            image, course = solve_scan(A, scan, support, settings, discount)
        image = settings.clip(image)
        residual = scan.data - (A @ image.ravel()).reshape(scan.data.shape)
        if discount is not None:
            residual -= discount.offsets(residual)
        if not self.is_fbp and course.stop_reason != "maxiter":
            self._judge(scan, residual, bool(setup.holds_counts))
        image = recentred(image, size) + (0 if around is None else recentred(around, size))
        image = self.settings.clip(image / pixel_size)
        return summarize(image, data, residual, [course], setup.center, pixel_size=pixel_size)

    def _projector(self, scan: Scan, side: int) -> LinearOperator:
        if side not in self._projectors:
            self._projectors.clear()
            is_rough = self.is_fbp or self.one_material
            self._projectors[side] = (scan.projector if is_rough else scan.best_projector)(side)
        return self._projectors[side]

    def _settings_on_grid(self, size: int, side: int, pixel_size: float) -> Settings:
        """Return the settings with their bounds per pixel of the grid that is solved for."""
        bounds = []
        for bound, is_open in zip(self.settings.bounds, (-np.inf, np.inf), strict=True):
            if np.ndim(bound) and np.shape(bound) != (size, size):
                raise ValueError(f"`bounds` must hold numbers, or images of {size} x {size}.")
            on_grid = recentred(bound, side, is_open) if np.ndim(bound) else bound
            bounds.append(None if bound is None else on_grid * pixel_size)
        return replace(self.settings, bounds=(bounds[0], bounds[1]))

    def _judge(self, scan: Scan, residual: np.ndarray, holds_counts: bool) -> None:
        """Warn of a poor fit, with the likeliest cause of each way in which it can fail."""
        if self.one_material and np.nanmean(residual**2) < _SCATTER**2 * np.nanvar(scan.data):
            return
        geometry = "Check `angles` and their unit, `center`, and that each row is a view."
        if is_bound := self.one_material or self.support is not None:
            stated = "`one_material=True`" if self.one_material else "`support`"
            geometry = f"The object may not be as {stated} says. If it is, c{geometry[1:]}"
        elif np.nanmax(scan.data) > _DARK and holds_counts:
            geometry = f"Dense parts may harden or scatter the beam. Otherwise c{geometry[1:]}"
        outliers: str | None = "If they are hot pixels or stray hits, give `outliers=True`."
        if self.settings.option("outliers") or not _misses_spikes(scan, residual):
            outliers = None
        weighted = np.nan_to_num(residual * scan.weights)
        if (
            not (self.rings or is_bound)
            and len(weighted) > 8
            and np.mean(weighted.mean(axis=0) ** 2) > 0.3 * np.mean(weighted**2)
        ):
            geometry = outliers = (
                "Some cells are off in every view; give `rings=True`, or check `center`."
            )
        judge(scan.data, residual, Advice(geometry, geometry, outliers), scan.weights)


def _misses_spikes(scan: Scan, residual: np.ndarray) -> bool:
    """Tell whether the worst misses stand out from nearby views, as those at an edge do not."""
    import scipy.ndimage

    data, residual = sinograms.filled(scan.data), np.nan_to_num(residual)
    spikes = data - scipy.ndimage.median_filter(data, (5, 1), mode="mirror")
    worst = np.argsort(np.abs(residual * scan.weights), axis=None)[-5:]
    misses = residual.flat[worst]  # A fit falls short of a stray hit, and never goes beyond it.
    return bool(np.median(spikes.flat[worst] * np.sign(misses) - np.abs(misses) / 2) > 0)
