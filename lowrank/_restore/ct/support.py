"""Where the object can be: the pixels to solve for, which need not be those that are returned."""

import logging
import math
from typing import Any, NamedTuple

import numpy as np

from lowrank._core import checks, memory
from lowrank._restore.arrays import floats
from lowrank._restore.ct.air import air_test, shadow_radius
from lowrank._restore.ct.disc import fitted_disc
from lowrank._restore.ct.geometry import Scan, coordinates, recentred
from lowrank._restore.ct.sinograms import (
    FULL_TURN,
    filled,
    span,
)
from lowrank._restore.findings import Findings
from lowrank._restore.options import report_unused

logger = logging.getLogger(__name__)

# An object wider than the detector is taken to be between so many times as wide.
_LEAST_WIDER, _MOST_WIDER = math.sqrt(2), 3.0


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

    def require_memory(self, bytes_per_pixel: int) -> None:
        """Refuse a grid that does not fit."""
        memory.require(
            bytes_per_pixel * self.side**2,
            f"solving for the {self.side} x {self.side} pixels that the rays see",
            "lower `size`, or raise `pixel_size`",
        )

    def pixels(self) -> np.ndarray:
        """Return which pixels of the grid may hold something."""
        inside = self.depth(self.side) >= (-1.5 if self.is_outline else 0)
        return inside if self.mask is None else inside & self.mask


def checked_support(support: Any, size: int) -> np.ndarray | str | None:
    """Return None, "disc", or a mask of the returned image."""
    if support is None or isinstance(support, str):
        return support if support is None else checks.choice("support", support, ["disc"])
    mask = floats("`support`", support) != 0
    if mask.shape != (size, size):
        raise ValueError(
            f"`support` has shape {mask.shape}, but the image is {size} x {size}; give a mask of "
            "that shape, or change `size`."
        )
    if not mask.any():
        raise ValueError("`support` marks no pixel; mark those where the object may be.")
    return mask


def find_support(
    scan: Scan, size: int, circle: bool | None, stated: np.ndarray | str | None, findings: Findings
) -> Support:
    """Return the support that is stated, or else one that covers all that the rays see."""

    def covering(radius: float) -> int:
        return size + 2 * math.ceil(radius - size / 2)

    if isinstance(stated, str):
        if (disc := fitted_disc(scan, findings)) is not None:
            if circle:
                report_unused("circle", 'with `support="disc"`', findings)
            radius, x, y, is_outline = disc
            side = covering(max(abs(x), abs(y)) + radius + 2)
            return Support(side, radius, x, y, is_outline=is_outline)
        stated = None
    inscribed = (size + 1) / 2
    if stated is not None:
        reach = np.hypot(*coordinates(size))[stated].max() + 0.5
        side = min(covering(reach + 2), size)
        return Support(
            side, min(reach, inscribed) if circle else reach, mask=recentred(stated, side)
        )

    distances, is_air = np.abs(scan.offsets), air_test(scan)
    # In a full turn, what the short side of the detector misses is seen by the long side.
    is_whole = is_air(distances == distances.max()) and (
        span(scan.degrees) >= FULL_TURN or is_air(np.isin(distances, distances[[0, -1]]))
    )
    if circle is None and is_whole and is_air(distances > size / 2):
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


def _half_widths(scan: Scan, side: int) -> np.ndarray:
    """Return, for each datum, how far the shadow of a square about the axis reaches."""
    radians = np.deg2rad(scan.degrees[:, None] - scan.tilts)
    return side / 2 * (np.abs(np.cos(radians)) + np.abs(np.sin(radians)))


def _radius_beyond(scan: Scan) -> float:
    """Guess the radius of an object wider than the detector, as if it were an even disc."""
    seen = np.abs(scan.offsets).max()
    chords = filled(scan.data).mean(axis=0)
    design = np.column_stack([np.ones(chords.size), -((scan.offsets / (seen or 1)) ** 2)])
    middle, fall = np.linalg.lstsq(design, chords**2)[0]
    wider = 1.1 * math.sqrt(middle / fall) if middle > 0 and fall > 0 else _MOST_WIDER
    return seen * min(max(wider, _LEAST_WIDER), _MOST_WIDER) + 1
