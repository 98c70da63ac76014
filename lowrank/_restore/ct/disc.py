"""Fitting a disc to the rays that graze the object."""

import logging
import math

import numpy as np

from lowrank._noise import white_level
from lowrank._restore.ct.air import air_level
from lowrank._restore.ct.geometry import Scan
from lowrank._restore.ct.sinograms import HALF_TURN, NothingToSee, filled, span
from lowrank._restore.findings import Findings

logger = logging.getLogger(__name__)

# The shadow of a disc begins where it reaches this fraction of its depth.
_EDGE = 0.12


def fitted_disc(scan: Scan, findings: Findings) -> tuple[float, float, float, bool] | None:
    """Return the radius, x and y of a disc that holds the object, and whether it is its outline."""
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
        return radius, x, y, True
    # Only views from all round show that a disc holds the whole object.
    is_known = span(scan.degrees) >= HALF_TURN
    outcome = "took one around it" if is_known else "was left out"
    findings.add(
        "not_a_disc",
        f'The outline of the object is not a disc, so `support="disc"` {outcome}.',
        "support",
    )
    return (radius + outside.max() + blur, x, y, False) if is_known else None


def _tangents(scan: Scan) -> tuple[np.ndarray, float]:
    """Return rows (cos φ, sin φ, side, offset) for the rays that graze, and how sharp they are."""
    import scipy.ndimage

    seen = scan.weights.any(axis=1)
    data = filled(scan.data[seen]) - air_level(scan)
    depth, noise = np.quantile(data, 0.99), white_level(scan.data)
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
