"""Where the object can be: the pixels to solve for, which need not be those that are returned."""

import logging
import math
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from lowrank._core import checks
from lowrank._restore.scans.geometry import Scan, coordinates, recentred
from lowrank._restore.scans.sinograms import (
    FULL_TURN,
    HALF_TURN,
    NothingToSee,
    ends,
    filled,
    rough_noise,
    span,
)

logger = logging.getLogger(__name__)

# Air reads less than this share of the largest line integral.
_AIR = 0.04
# Rays beyond this share of the inscribed circle's radius count as its rim.
_RIM = 0.96
# An object wider than the detector is taken to be between so many times as wide.
_LEAST_WIDER, _MOST_WIDER = math.sqrt(2), 3.0
# The shadow of a disc begins where it reaches this share of its depth.
_EDGE = 0.12


class Support(NamedTuple):
    """A disc about (x, y) that holds the object, and the side of a grid about the axis that does.

    `mask`, on that grid, narrows it further. `is_outline` says that the object reaches the rim.
    """

    side: int
    radius: float
    x: float = 0.0
    y: float = 0.0
    mask: np.ndarray | None = None
    is_outline: bool = False

    @property
    def reach(self) -> float:
        """How far from the axis the object may go."""
        return min(self.radius + math.hypot(self.x, self.y), self.side / math.sqrt(2))

    def depth(self, side: int, factor: int = 1) -> np.ndarray:
        """Return how far inside the disc each pixel lies, for pixels `factor` times as wide."""
        x, y = coordinates(side)
        return self.radius / factor - np.hypot(x - self.x / factor, y - self.y / factor)

    def pixels(self) -> np.ndarray:
        """Return which pixels of the grid may hold something."""
        inside = self.depth(self.side) >= (-1.5 if self.is_outline else 0)
        return inside if self.mask is None else inside & self.mask


def checked_support(support: Any, size: int) -> np.ndarray | str | None:
    """Return None, "disc", or a mask of the returned image."""
    if support is None or isinstance(support, str):
        return support if support is None else checks.choice("support", support, ["disc"])
    mask = checks.real_array("`support`", support) != 0
    if mask.shape != (size, size):
        raise ValueError(
            f"`support` has shape {mask.shape}, but the image is {size} x {size}; give a mask of "
            "that shape, or change `size`."
        )
    if not mask.any():
        raise ValueError("`support` marks no pixel; mark those where the object may be.")
    return mask


def find_support(
    scan: Scan, size: int, circle: bool | None, stated: np.ndarray | str | None
) -> Support:
    """Return the support that is stated, or else one that covers all that the rays see."""

    def covering(radius: float) -> int:
        return size + 2 * math.ceil(radius - size / 2)

    if isinstance(stated, str):
        if (disc := _fitted_disc(scan)) is not None:
            return disc._replace(side=covering(max(abs(disc.x), abs(disc.y)) + disc.radius + 2))
        stated = None
    inscribed = (size + 1) / 2
    if stated is not None:
        reach = np.hypot(*coordinates(size))[stated].max() + 0.5
        side = min(covering(reach + 2), size)
        return Support(
            side, min(reach, inscribed) if circle else reach, mask=recentred(stated, side)
        )

    distances, is_air = np.abs(scan.offsets), _air_test(scan)
    # In a full turn, what the short side of the detector misses is seen by the long side.
    is_whole = is_air(distances == distances.max()) and (
        span(scan.degrees) >= FULL_TURN or is_air(np.isin(distances, distances[[0, -1]]))
    )
    if circle is None and is_whole and is_air(distances > _RIM * size / 2):
        logger.info("The object seems to lie in the image's circle; `circle=False` overrules that.")
        circle = True
    if circle:
        radius = min(inscribed, shadow_radius(scan))
        return Support(min(covering(radius), size), radius)
    if not is_whole:
        logger.info("The object is wider than the detector, so values near the rim are less sure.")
        radius = min(_radius_beyond(scan), scan.source)
    elif is_air(distances > _half_widths(scan, size + 2)):
        return Support(size, math.inf)
    else:
        radius = distances.max() + 1
    return Support(max(covering(radius), size), max(radius, size / math.sqrt(2)))


def shadow_width(scan: Scan) -> float:
    """Return the width that is seen if the object overhangs a lopsided detector, or else 0."""
    distances, is_air = np.abs(scan.offsets), _air_test(scan)
    if (
        is_air(distances == distances[[0, -1]].min())
        or np.ptp(distances[[0, -1]]) < distances.max() / 5
    ):
        return 0
    return 2 * distances.max()


def air_level(scan: Scan) -> float:
    """Return what the air reads at the ends of the detector, or 0 if neither sees air."""
    data = filled(scan.data)
    levels = np.median(ends(data), axis=(1, 2))
    is_air = np.abs(levels) < 3 * _AIR * np.abs(data).max()
    agree = np.ptp(levels) < _AIR / 4 * np.abs(data).max()
    return float((levels.mean() if agree else levels.min()) if is_air.any() else 0)


def _air_test(scan: Scan) -> Callable[[np.ndarray], bool]:
    """Return a test of whether all of some rays, given by cell or by datum, read nearly zero."""
    import scipy.ndimage

    data = filled(scan.data)
    calm = np.abs(scipy.ndimage.uniform_filter1d(data, 5, axis=0))
    is_empty = calm <= max(_AIR * np.abs(data).max(), 2 * rough_noise(scan.data))

    def is_air(rays: np.ndarray) -> bool:
        return bool(is_empty[np.broadcast_to(rays, data.shape)].all())

    return is_air


def _half_widths(scan: Scan, side: int) -> np.ndarray:
    """Return, for each datum, how far the shadow of a square about the axis reaches."""
    radians = np.deg2rad(scan.degrees[:, None] - scan.tilts)
    return side / 2 * (np.abs(np.cos(radians)) + np.abs(np.sin(radians)))


def shadow_radius(scan: Scan, faint: float = 0) -> float:
    """Return a radius beyond which every line has been measured, and holds only noise.

    What is below the share `faint` of the largest line integral counts as noise too.
    """
    import scipy.ndimage

    if span(scan.degrees) < HALF_TURN or scan.degrees.size < 30:
        return math.inf
    data = filled(scan.data)
    data -= air_level(scan)
    noise = min(rough_noise(scan.data), _AIR / 4 * np.abs(data).max())
    floor = faint * np.abs(data).max()
    # A small speck shows in a few neighbouring readings, and a faint body in the mean of many.
    specks = scipy.ndimage.uniform_filter(data, 3).max(axis=0) > max(4 * noise, 2 * floor)
    bodies = np.abs(scipy.ndimage.uniform_filter1d(data.mean(axis=0), 9)) > max(noise, floor)
    shadow = np.abs(scan.offsets[specks | bodies])
    return 8 * math.ceil((1.02 * shadow.max() + 3) / 8) if shadow.size else math.inf


def _radius_beyond(scan: Scan) -> float:
    """Guess the radius of an object wider than the detector, as if it were an even disc."""
    seen = np.abs(scan.offsets).max()
    chords = filled(scan.data).mean(axis=0)
    design = np.column_stack([np.ones(chords.size), -((scan.offsets / (seen or 1)) ** 2)])
    middle, fall = np.linalg.lstsq(design, chords**2)[0]
    wider = 1.1 * math.sqrt(middle / fall) if middle > 0 and fall > 0 else _MOST_WIDER
    return seen * min(max(wider, _LEAST_WIDER), _MOST_WIDER) + 1


def _fitted_disc(scan: Scan) -> Support | None:
    """Return the disc that the outermost rays graze. Its grid is still to be chosen."""
    tangents, blur = _tangents(scan)
    if len(tangents) < max(scan.degrees.size // 2, 3) or np.linalg.cond(tangents[:, :3]) > 1e3:
        raise NothingToSee(
            'too few views show where the object ends, so `support="disc"` has nothing to fit; '
            "give a mask, or leave it out."
        )
    design, offsets, kept = tangents[:, :3], tangents[:, 3], np.ones(len(tangents), dtype=bool)
    for _ in range(3):  # A speck or a stripe in the air must not pull the disc.
        x, y, radius = fit = np.linalg.lstsq(design[kept], offsets[kept])[0]
        outside = (offsets - design @ fit) * design[:, 2]
        kept = np.abs(outside) <= 5 * np.median(np.abs(outside))
    if np.quantile(np.abs(outside), 0.9) < max(blur, 0.01 * radius):
        logger.info("The disc has a radius of %.1f pixels, about x = %.1f, y = %.1f.", radius, x, y)
        return Support(0, radius, x, y, is_outline=True)
    # Only views from all round show that a disc holds the whole object.
    is_known = span(scan.degrees) >= HALF_TURN
    outcome = "took one around it" if is_known else "was left out"
    warnings.warn(
        f'The outline of the object is not a disc, so `support="disc"` {outcome}.', stacklevel=2
    )
    return Support(0, radius + outside.max() + blur, x, y) if is_known else None


def _tangents(scan: Scan) -> tuple[np.ndarray, float]:
    """Return rows (cos φ, sin φ, side, offset) for the rays that graze, and how sharp they are."""
    import scipy.ndimage

    seen = scan.weights.any(axis=1)
    data = filled(scan.data[seen]) - air_level(scan)
    depth, noise = np.quantile(data, 0.99), rough_noise(scan.data)
    # Noise that could pass for the shadow is averaged down, over an odd number of cells.
    width = min(int((4 * noise / (_EDGE * depth)) ** 2), len(data.T) // 16) | 1 if depth > 0 else 1
    data = scipy.ndimage.uniform_filter1d(data, width, axis=1)
    level = max(_EDGE * depth, 4 * noise / math.sqrt(width))
    shadow = scipy.ndimage.median_filter(data, (1, 5), mode="nearest") > level
    cells, tilts, offsets = np.arange(data.shape[1]), scan.tilts, scan.offsets
    tangents = []
    for view, is_dark, degrees in zip(data, shadow, scan.degrees[seen], strict=True):
        dark = np.flatnonzero(is_dark)
        for edge, side in ((dark[0], -1), (dark[-1], 1)) if dark.size > 4 else ():
            if 0 < edge < cells[-1]:
                # Near the rim, the square of a chord grows in proportion to its depth.
                outer, inner = view[edge] ** 2, view[edge - 2 * side] ** 2
                beyond = 2 * outer / (inner - outer) if inner > outer and width == 1 else 0.5
                place = edge + side * min(beyond, 2 + cells.size / 100)
                angle = math.radians(degrees - np.interp(place, cells, tilts))
                offset = np.interp(place, cells, offsets)
                tangents.append([math.cos(angle), math.sin(angle), side, offset])
    return np.array(tangents), width * scan.spacing
