"""From a scan and its support to the problem that a method solves, and back."""

import logging
import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.sparse.linalg import LinearOperator

from lowrank._core import checks
from lowrank._noise import Noise, white_level
from lowrank._restore.bounds import Bounds
from lowrank._restore.ct import rings
from lowrank._restore.ct.air import shadow_radius
from lowrank._restore.ct.filtered import back_projection
from lowrank._restore.ct.fractions import Level, resampled
from lowrank._restore.ct.geometry import Scan, recentred
from lowrank._restore.ct.method import ScanMethod
from lowrank._restore.ct.setup import Setup
from lowrank._restore.ct.sinograms import HALF_TURN, span
from lowrank._restore.ct.support import Support, checked_support, find_support
from lowrank._restore.findings import Findings
from lowrank._restore.options import Options
from lowrank._restore.posed import Posed

logger = logging.getLogger(__name__)

# Surroundings are faint below this fraction of the largest line integral.
_FAINT = 0.01
# They are set apart in a scan of at least so many views, if that saves at least so many pixels.
_LEAST_VIEWS, _LEAST_SAVED = 120, 50_000
# Views are few if there are less than this many for each pixel across.
_FEW_VIEWS = 0.25
# The coarse start: its least side, and its steps.
_COARSE_SIDE, _COARSE_STEPS = 128, 150
# With `quick`: the fewest steps of that start, and the most steps of a cycle.
_QUICK_COARSE_STEPS, _QUICK_CYCLE_LENGTH = 40, 6
# A solve for more pixels than this takes the least effort, to save time and memory.
_MOST_PIXELS = 1200**2
# The most memory that a pixel of such a solve takes.
_SOLVE_BYTES = 750


@dataclass(frozen=True, eq=False)
class Knowledge:
    """The arguments of `ct` that say what is known of the object and the detector."""

    rings: bool = False
    one_material: bool = False
    circle: bool | None = None
    support: Any = None

    def __post_init__(self) -> None:
        checks.flag("rings", self.rings)
        checks.flag("one_material", self.one_material)
        if self.circle is not None:
            checks.flag("circle", self.circle)


@dataclass(frozen=True, eq=False, kw_only=True)
class PosedSlice(Posed):
    """The problem for the attenuation per pixel on the support's grid, with its way back.

    `data` are the line integrals of all that is seen, and `scan` those without the `surroundings`.
    `projection` is A before any offsets of the cells are discounted.
    """

    data: np.ndarray
    scan: Scan
    support: Support
    projection: LinearOperator
    inside: np.ndarray
    surroundings: np.ndarray | None
    size: int
    pixel_size: float

    def sinogram_residual(self, image: np.ndarray) -> np.ndarray:
        """Return the residual as views × cells, with NaN where data are missing."""
        return np.where(np.isnan(self.data), np.nan, self.residual(image).reshape(self.data.shape))

    def without_hardening(self, air: float, hardening: float) -> "PosedSlice":
        """Return the problem with the data that a beam of one energy would have given."""
        data = self.data - air + hardening * (self.data - air) ** 2
        b = self.b + np.nan_to_num(data - self.data).ravel()
        return replace(self, b=b, data=data, scan=replace(self.scan, data=data))

    def allowed(self, image: np.ndarray) -> np.ndarray:
        """Return the nearest image within the bounds and the support."""
        return self.bounds.clip(image) * self.inside

    def repose(
        self, truth: np.ndarray, b: np.ndarray, noise: Noise, options: Options
    ) -> tuple[Posed, Options]:
        """Return the same problem for the simulated data `b` of that truth."""
        data = b + self.projection @ truth.ravel() - self.A @ truth.ravel()
        data = np.where(np.isnan(self.data), np.nan, data.reshape(self.data.shape))
        scan, start = replace(self.scan, data=data), None
        if isinstance(options.method, ScanMethod):
            options = options.with_method_options(scan=scan)
        elif self.start is not None:
            start = self.allowed(_first_image(scan, self.support, "quick" in options.stated))
        return replace(self, b=b, noise=noise, start=start), options

    def variance_to_user(self, variance: np.ndarray) -> np.ndarray:
        """Return the squared errors of the pixels of `to_user`."""
        return recentred(variance * self.inside, self.size) / self.pixel_size**2

    def to_user(self, image: np.ndarray) -> np.ndarray:
        """Return the image at the size that was asked for, per unit of length."""
        around = 0 if self.surroundings is None else recentred(self.surroundings, self.size)
        return (recentred(image * self.inside, self.size) + around) / self.pixel_size


def pose(
    scan: Scan,
    setup: Setup,
    knowledge: Knowledge,
    options: Options,
    solver: type[ScanMethod] | None,
    projector: Callable[[int], LinearOperator],
    findings: Findings,
) -> tuple[PosedSlice, Options]:
    """Return the problem of one slice, and the options with the method that is to solve it."""
    size, pixel_size, errors = setup.size, setup.pixel_size, None
    assert size is not None and pixel_size is not None
    if knowledge.rings:
        scan, errors = rings.without_stripes(scan)
    else:
        rings.check_stripes(scan, findings)
    stated = checked_support(knowledge.support, size)
    support = find_support(scan, size, knowledge.circle, stated, findings)
    support.require_memory(solver.bytes_per_pixel if solver else _SOLVE_BYTES)
    data, around = scan.data, None
    if solver is None and knowledge.circle is not False and stated is None:
        scan, support, around = _split_off_surroundings(scan, support)
    inside, bounds = support.pixels(), _on_grid(options.bounds, size, support.side, pixel_size)

    start, is_preview = None, "quick" in options.stated
    if solver:
        quick = bool(options.of_method("quick"))
        options = replace(options, method=solver(scan, support)).with_method_options(quick=quick)
    elif options.method.estimates_noise:  # The paper's methods regularize by starting from zero.
        start = bounds.clip(_first_image(scan, support, is_preview)) * inside
        if is_preview and "cycle_length" not in options.stated:  # Such a start needs few steps.
            options = options.with_method_options(cycle_length=_QUICK_CYCLE_LENGTH)
    if inside.size > _MOST_PIXELS and options.of_method("patches"):
        logger.info("So large a slice is solved as with `quick=True`, and without patches.")
        options = options.with_method_options(quick=True, patches=False)

    if is_preview and scan.degrees.size < 2 * _FEW_VIEWS * support.side:
        projector = scan.projector  # So few views miss the finest detail, which a matrix holds.
    projection = _within(projector(support.side), inside.ravel())
    A, b = projection, np.nan_to_num(scan.data).ravel()
    if errors is not None:
        discount = rings.Discount(scan, errors)
        A, b = discount @ A, discount @ b
    weights = scan.weights.ravel() / np.median(scan.weights[scan.weights > 0])
    level = options.stated_noise(scan.data)
    level = options.rough_noise(scan.data) if level is None else level
    noise = Noise(level, weights if np.ptp(weights) else None)
    return PosedSlice(
        A, b, inside.shape, noise, bounds, options.ceiling, start, data=data, scan=scan,
        support=support, projection=projection, inside=inside, surroundings=around, size=size,
        pixel_size=pixel_size,
    ), options  # fmt: skip


def _within(A: LinearOperator, inside: np.ndarray) -> LinearOperator:
    """Return A for an image that is zero outside these pixels."""
    return LinearOperator(
        A.shape,
        lambda x: A @ (inside * x.ravel()),
        lambda y: inside * A.rmatvec(y.ravel()),
        dtype=float,
    )


def _on_grid(bounds: Bounds, size: int, side: int, pixel_size: float) -> Bounds:
    """Return the bounds per pixel of the grid that is solved for."""

    def cut(bound: np.ndarray, fill: float) -> np.ndarray:
        if bound.shape != (size, size):
            raise ValueError(f"`bounds` must hold numbers, or images of {size} x {size}.")
        return recentred(bound, side, fill)

    return bounds.reshaped(cut).mapped(lambda bound: bound * pixel_size)


def _split_off_surroundings(
    scan: Scan, support: Support
) -> tuple[Scan, Support, np.ndarray | None]:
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


def _first_image(scan: Scan, support: Support, quick: bool) -> np.ndarray:
    """Return a smooth back-projection or, if many directions are missing, something better.

    What the views do not see changes slowly in a solve, so it is filled on a coarse grid, where
    steps are cheap, by an image with few edges that is not negative.
    """
    misses_wedge = span(scan.degrees) < HALF_TURN
    is_narrow = misses_wedge or scan.degrees.size < _FEW_VIEWS * support.side
    is_positive = np.nanmean(scan.data) > 0 and (
        np.nanmin(scan.data) > -0.05 * np.nanmax(scan.data) - 5 * white_level(scan.data)
    )
    if not (is_narrow and is_positive):
        return back_projection(scan, support.side, support.reach, smooth=True)
    factor = max(support.side // _COARSE_SIDE, 1)
    level = Level(scan, support, factor, None, Bounds())
    steps = _COARSE_STEPS
    if quick and not misses_wedge:  # The fewer the views, the more is left to fill.
        steps = min(int(_QUICK_COARSE_STEPS * _FEW_VIEWS * support.side / scan.degrees.size), steps)
    deque(level.find_any_image(steps), maxlen=0)
    return resampled(level.x, support.side, factor) / (level.curve[0] * factor)
