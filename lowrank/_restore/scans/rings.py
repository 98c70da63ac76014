"""An unknown offset in each detector cell, which is a stripe in the data and a ring in the image.

The offsets are first estimated from each cell's neighbours. What that leaves of them is treated
as noise that is the same in every view. Solving for it and eliminating it comes to the same as
trusting each cell's mean over the views less, so any method can do it.
"""

import logging
from dataclasses import replace

import numpy as np
from scipy.sparse.linalg import LinearOperator

from lowrank._restore.scans.geometry import Scan
from lowrank._restore.scans.sinograms import filled, rough_noise

logger = logging.getLogger(__name__)

# A cell is compared with the median of this many, so a stripe may be half as wide.
_NEIGHBOURS = 9
# A cell is faulty if it strays from its neighbours this many times as much as they do.
_ERRATIC = 4


def stripes(scan: Scan) -> np.ndarray:
    """Return the offset by which each cell stands out in most views."""
    import scipy.ndimage

    data = filled(scan.data)
    # A running median ignores a stripe on level ground only, so the slope is taken out first.
    slopes = scipy.ndimage.median_filter(
        np.diff(data, axis=1, prepend=data[:, :1]), (1, _NEIGHBOURS), mode="nearest"
    )
    level = data - np.cumsum(slopes, axis=1)
    offsets = np.median(
        level - scipy.ndimage.median_filter(level, (1, _NEIGHBOURS), mode="mirror"), axis=0
    )
    # What stands out at the same distance on both sides of the axis is a round part of the object.
    opposite = np.interp(-scan.cells, scan.cells, offsets, 0, 0)
    usual = 1.4826 * np.median(np.abs(offsets))
    is_round = (offsets * opposite > 0) & (
        np.abs(opposite) > np.maximum(3 * usual, np.abs(offsets) / 3)
    )
    return np.where(is_round, 0, offsets)


def without_stripes(scan: Scan) -> tuple[Scan, np.ndarray]:
    """Return the scan less its stripes and its erratic cells, and the likely error of each cell."""
    import scipy.ndimage

    offsets = stripes(scan)
    data = filled(scan.data - offsets)
    strays = (data - scipy.ndimage.median_filter(data, (1, 5), mode="mirror")) * scan.weights
    bends = np.diff(np.pad(data, ((0, 0), (1, 1)), "edge"), 2) * scan.weights
    usual = scipy.ndimage.median_filter(bends.std(axis=0), 2 * _NEIGHBOURS + 1, mode="mirror") / 2
    erratic = (strays.std(axis=0) > _ERRATIC * usual) & (usual > 0)
    if erratic.any():
        logger.info("Left out %d detector cells that no offset can mend.", erratic.sum())
    errors = np.hypot(offsets / 2, 1.4826 * np.median(np.abs(offsets)))
    return replace(scan, data=scan.data - offsets).without(erratic), errors


class Discount(LinearOperator):
    """Shrinks each cell's mean over the views, so that offsets as large as `errors` are noise."""

    def __init__(self, scan: Scan, errors: np.ndarray) -> None:
        super().__init__(float, (scan.data.size,) * 2)
        precisions = (scan.weights / (rough_noise(scan.data * scan.weights) or 1.0)) ** 2
        total = precisions.sum(axis=0)
        self._mean = precisions / np.where(total > 0, total, 1)
        self._kept = 1 / np.sqrt(1 + total * errors**2)

    def offsets(self, residual: np.ndarray) -> np.ndarray:
        """Return the most likely offsets in a residual."""
        return (1 - self._kept**2) * np.nansum(self._mean * residual, axis=0)

    def _matvec(self, y: np.ndarray) -> np.ndarray:
        y = y.reshape(self._mean.shape)
        return (y - (1 - self._kept) * np.einsum("ij,ij->j", self._mean, y)).ravel()

    def _rmatvec(self, y: np.ndarray) -> np.ndarray:
        y = y.reshape(self._mean.shape)
        return (y - self._mean * ((1 - self._kept) * y.sum(axis=0))).ravel()
