"""Where a scan's rays run, and the projector that follows them through a grid of pixels."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.sparse.linalg import LinearOperator

from lowrank.operators.slices import ParallelSlices, RaySlices, Slices
from lowrank.operators.tomography import fan_beam, parallel_beam

# A matrix with up to about this many entries is quick, and holds even the finest detail.
_FEW_LENGTHS = 6e6


@dataclass(frozen=True, eq=False)
class Scan:
    """Line integrals with their rays. Lengths are in pixels, as seen at the axis.

    Attributes
    ----------
    data, weights : ndarray
        Views × cells. A weight is the inverse of the noise, up to a factor; NaN has weight 0.
    degrees : ndarray
    center, spacing : float
        The detector index of the axis, and the width of a cell.
    source : float
        From the axis; infinite for a parallel beam.
    """

    data: np.ndarray
    weights: np.ndarray
    degrees: np.ndarray
    center: float
    spacing: float
    source: float

    @property
    def cells(self) -> np.ndarray:
        """Each cell's place on the detector."""
        return (np.arange(self.data.shape[1]) - self.center) * self.spacing

    @property
    def tilts(self) -> np.ndarray:
        """The degrees by which each cell's ray lags behind the view's central one."""
        return np.rad2deg(np.arctan(self.cells / self.source))

    @property
    def offsets(self) -> np.ndarray:
        """The signed distance at which each cell's ray passes the axis."""
        return self.cells * np.cos(np.deg2rad(self.tilts))

    def best_projector(self, side: int) -> LinearOperator:
        """Return the exact lengths of the rays if they are few, and otherwise `projector`."""
        if self.data.size * side > _FEW_LENGTHS or self.source <= side:
            return self.projector(side)
        layout: dict[str, Any] = {
            "detectors": self.cells.size,
            "spacing": self.spacing,
            "center": self.center,
        }
        if math.isinf(self.source):
            return parallel_beam((side, side), self.degrees, **layout)
        return fan_beam(
            (side, side), self.degrees, source_distance=self.source, detector_distance=0, **layout
        )

    def projector(self, side: int) -> Slices:
        """Return the matrix-free operator from an image of `side` × `side` pixels to the data."""
        if math.isinf(self.source):
            return ParallelSlices(side, self.degrees, self.cells[0], self.spacing, self.cells.size)
        return RaySlices(side, self.degrees[:, None] - self.tilts, self.offsets)

    def without(self, unusable: np.ndarray) -> "Scan":
        """Return the scan with those data left out."""
        data, weights = np.where(unusable, np.nan, self.data), np.where(unusable, 0, self.weights)
        return replace(self, data=data, weights=weights)

    def in_pixels_of(self, factor: float) -> "Scan":
        """Return the scan for pixels `factor` times as wide, with about one ray for each."""
        spacing = self.spacing / factor
        count = min(max(int(1 / spacing + 1e-9), 1), self.cells.size)
        used = self.cells.size // count * count
        return replace(
            self._merged(np.arange(0, used, count), used, axis=1),
            center=(self.center - (count - 1) / 2) / count,
            spacing=spacing * count,
            source=self.source / factor,
        )

    def with_views_every(self, step: float) -> "Scan":
        """Return the scan with successive views merged if they lie within `step` degrees."""
        starts = np.flatnonzero(np.diff(self.degrees // step, prepend=np.inf))
        degrees = np.add.reduceat(self.degrees, starts) / np.diff(starts, append=self.degrees.size)
        return replace(self._merged(starts, self.degrees.size, axis=0), degrees=degrees)

    def _merged(self, starts: np.ndarray, stop: int, axis: int) -> "Scan":
        def sums(values: np.ndarray) -> np.ndarray:
            return np.add.reduceat(values.take(range(stop), axis), starts, axis)

        # An even mean keeps a merged ray in the middle of its parts.
        known = self.weights > 0
        variances = np.divide(1, self.weights**2, out=np.zeros(known.shape), where=known)
        with np.errstate(invalid="ignore"):
            count = sums(known.astype(float))
            data, weights = sums(np.nan_to_num(self.data)) / count, count / np.sqrt(sums(variances))
        return replace(self, data=data, weights=np.nan_to_num(weights))


def coordinates(side: int) -> tuple[np.ndarray, np.ndarray]:
    """Return x and y of the pixels' centres, as a row and a column."""
    x = np.arange(side) - (side - 1) / 2
    return x[None, :], -x[:, None]


def recentred(image: np.ndarray, side: int, fill: float = 0) -> np.ndarray:
    """Crop or pad `image` about its centre. `side` has the parity of its own."""
    margin = (side - len(image)) // 2
    if margin < 0:
        return image[-margin:margin, -margin:margin].copy()
    return np.pad(image, margin, constant_values=fill)
