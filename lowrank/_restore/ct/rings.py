"""An unknown offset in each detector cell, which is a stripe in the data and a ring in the image.

The offsets are first estimated from a back-projection. What that leaves of them is treated
as noise that is the same in every view. Solving for it and eliminating it comes to the same as
trusting each cell's mean over the views less, so any method can do it.
"""

import logging
import math
from dataclasses import replace

import numpy as np
from scipy.sparse.linalg import LinearOperator

from lowrank._noise import robust_deviation, white_level
from lowrank._restore.ct.filtered import BackProjection, back_projection
from lowrank._restore.ct.geometry import Scan
from lowrank._restore.ct.sinograms import HALF_TURN, filled, span
from lowrank._restore.ct.support import find_support
from lowrank._restore.findings import Findings

logger = logging.getLogger(__name__)

# A stripe is narrower than half of this many cells.
_WIDEST = 15
_ROUNDS = 3
# The model misses this fraction of a sharp bend, and the estimate this fraction of an offset.
_BLUR, _LEFT = 0.3, 0.4
# A cell is faulty if it strays from its neighbours this many times as much as they do.
_ERRATIC = 4
# Stripes are looked for in about this many views, and matter above this fraction of the data's
# spread.
_SAMPLED_VIEWS, _HARMFUL = 60, 0.01


def check_stripes(scan: Scan, findings: Findings) -> None:
    """Report cells that are off in most views. The fit absorbs them, so no residual shows them."""
    if min(scan.data.shape) >= 8 and _stripiness(scan) > _HARMFUL:
        findings.add(
            "stripes",
            "Some detector cells are dead, or off in most views, which draws rings in the image; "
            "give `rings=True`.",
            "rings",
        )


def _stripiness(scan: Scan) -> float:
    """Return how far cells keep to one side of their neighbours, over the data's spread."""
    import scipy.ndimage

    data = filled(scan.data[:: max(len(scan.data) // _SAMPLED_VIEWS, 1)])
    # In a narrow scan a detail of the object may stay put, so only one cell in all views counts.
    is_whole = span(scan.degrees) >= HALF_TURN
    width, share = (5, 0.25) if is_whole else (3, 0)
    strays = data - scipy.ndimage.median_filter(data, (1, width), mode="nearest")
    energy = 0.0
    for sign in (1, -1):
        heights = np.quantile(sign * strays, share, axis=0).clip(0)
        # What also stands out on the other side of the axis is a round part of the object.
        nearby = scipy.ndimage.maximum_filter1d(np.median(sign * strays, axis=0).clip(0), 3)
        opposite = np.interp(-scan.cells, scan.cells, nearby, 0, 0)
        energy += np.mean(heights**2 * (heights > 2 * opposite))
    return float(np.sqrt(energy) / (data.std() or 1))


def without_stripes(scan: Scan) -> tuple[Scan, np.ndarray]:
    """Return the scan without stripes or erratic values, and the likely error of each cell."""
    if min(scan.data.shape) < 8:
        raise ValueError("`rings=True` needs at least 8 views and 8 cells; leave it out.")
    offsets, errors = _stripes(scan)
    scan = replace(scan, data=scan.data - offsets)
    erratic = _erratic_cells(scan)
    if erratic.any():
        logger.info(
            "%d cells that no offset can fix were read from their neighbours.", erratic.sum()
        )
        # Left out, such a cell would leave its own ring undetermined.
        rest = scan.without(erratic)
        weights = filled(np.where(erratic, np.nan, scan.weights)) / 2
        scan = replace(
            scan,
            data=np.where(erratic & (weights > 0), filled(rest.data), rest.data),
            weights=np.where(erratic, weights, scan.weights),
        )
    return scan, errors


def _stripes(scan: Scan) -> tuple[np.ndarray, np.ndarray]:
    """Return what each cell keeps in most views beyond an image without lines, and its error."""
    import scipy.ndimage

    support = find_support(scan, 2 * math.ceil(np.abs(scan.offsets).max()), None, None, Findings())
    support.require_memory(BackProjection.bytes_per_pixel)
    A, offsets = scan.projector(support.side), np.zeros(scan.cells.size)
    for _ in range(_ROUNDS):
        image = back_projection(
            replace(scan, data=scan.data - offsets), support.side, support.reach
        )
        # A median wipes out rings, and leaves the edges of the object where they are.
        image = (
            scipy.ndimage.median_filter(image.astype(np.float32), 3 if support.side < 100 else 5)
            * support.pixels()
        )
        model = A.project(image)
        offsets = np.median(filled(scan.data - model), axis=0)
        broad = scipy.ndimage.median_filter(offsets, _WIDEST, mode="mirror")
        offsets -= scipy.ndimage.gaussian_filter1d(broad, _WIDEST / 4)
        # What stands out alike on both sides of the axis is a round part of the object.
        opposite = np.interp(-scan.cells, scan.cells, offsets, 0, 0)
        alike = np.abs(offsets - opposite) < np.abs(offsets + opposite) / 2
        offsets[alike & (np.abs(offsets + opposite) > 6 * robust_deviation(offsets))] = 0
        # The model blurs an edge that stays on one cell, and that is no stripe either.
        bends = np.median(np.diff(model, 2, prepend=model[:, :1], append=model[:, -1:]), axis=0)
        blur = _BLUR * scipy.ndimage.maximum_filter1d(np.abs(bends), 3)
        trust = 1 / (1 + (blur / max(robust_deviation(offsets), 1e-30)) ** 2)
        offsets -= (1 - trust) * offsets.clip(-2 * blur, 2 * blur)
    return offsets, _LEFT * np.hypot(trust * robust_deviation(offsets), offsets / 4)


def _erratic_cells(scan: Scan) -> np.ndarray:
    import scipy.ndimage

    data = filled(scan.data)
    strays = (data - scipy.ndimage.median_filter(data, (1, 5), mode="mirror")) * scan.weights
    spreads = strays.std(axis=0)
    usual = scipy.ndimage.median_filter(spreads, 15, mode="mirror")
    # On a steep slope every value is its neighbours' median, so the noise sets a floor.
    floor = max(white_level(scan.data * scan.weights) / 2, 1e-3 * (data * scan.weights).std())
    return spreads > _ERRATIC * np.maximum(usual, floor)


class Discount(LinearOperator):
    """Shrinks each cell's mean over the views, so that offsets as large as `errors` are noise."""

    def __init__(self, scan: Scan, errors: np.ndarray) -> None:
        super().__init__(float, (scan.data.size,) * 2)
        precisions = (scan.weights / (white_level(scan.data * scan.weights) or 1.0)) ** 2
        total = precisions.sum(axis=0)
        self._mean = precisions / np.where(total > 0, total, 1)
        self._kept = 1 / np.sqrt(1 + total * errors**2)

    def _matvec(self, y: np.ndarray) -> np.ndarray:
        y = y.reshape(self._mean.shape)
        return (y - (1 - self._kept) * np.einsum("ij,ij->j", self._mean, y)).ravel()

    def _rmatvec(self, y: np.ndarray) -> np.ndarray:
        y = y.reshape(self._mean.shape)
        return (y - self._mean * ((1 - self._kept) * y.sum(axis=0))).ravel()
