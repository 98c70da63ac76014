"""Many slices of one scan, which share what the clearest of them shows about the scanner."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from lowrank._restore.doubts import keeps_warnings
from lowrank._restore.restoration import Course, Restoration, summarize
from lowrank._restore.scans.approach import Approach
from lowrank._restore.scans.setup import Setup
from lowrank._restore.scans.sinograms import NothingToSee, as_table, filled


class Readings(NamedTuple):
    """What the detector gave for one slice."""

    sinogram: np.ndarray
    flat: Any = None
    dark: Any = None


def clearest(sinograms: Sequence[np.ndarray]) -> int:
    """Return the index of the sinogram with the most contrast, since some may show only air."""
    return int(np.argmax([filled(as_table(sinogram)).std() for sinogram in sinograms]))


@dataclass(frozen=True, eq=False)
class Volume:
    """Reconstructs slices with one axis, one layout and one grid."""

    approach: Approach
    setup: Setup

    @classmethod
    def learnt_from(cls, readings: Readings, approach: Approach, setup: Setup) -> "Volume":
        """Settle all that `setup` leaves open by one slice."""
        return cls(approach, setup.read(*readings)[1])

    @keeps_warnings
    def reconstruct(self, readings: Readings, number: int) -> Restoration:
        """Return the image of one slice. One without usable data is zero, with a warning."""
        try:
            return self.approach.reconstruct(*self.setup.read(*readings))
        except NothingToSee as error:
            warnings.warn(f"Slice {number} was set to zero: {error}", stacklevel=2)
            course, nothing = (
                Course("zero_data", str(error), np.zeros(0), 0.0),
                np.zeros(readings.sinogram.shape),
            )
            image = np.zeros((self.setup.size or 0,) * 2)
            return summarize(
                image,
                nothing,
                nothing,
                [course],
                self.setup.center,
                pixel_size=self.setup.pixel_size,
            )
