"""The slices of a scan, from arrays or from a file."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from lowrank._restore.arrays import describe, plain
from lowrank._restore.ct.sinograms import as_table, filled, views_look_like_columns
from lowrank._restore.findings import Findings

# So many slices are looked at to find a clear one, since some may show only air.
_SAMPLES = 5
_REFERENCES = ("flat", "dark")


class Readings(NamedTuple):
    """What the detector gave for one slice, and the geometry that its file states."""

    number: int
    sinogram: Any
    flat: Any
    dark: Any
    geometry: dict[str, Any]


class Volume:
    """Sinograms, or the `Scan` objects of a file, each read when it is asked for."""

    def __init__(self, sinograms: Any, flat: Any = None, dark: Any = None) -> None:
        self._slices = sinograms if hasattr(sinograms, "__len__") else plain(sinograms)
        if getattr(self._slices, "ndim", 3) != 3 or not len(self._slices):
            raise ValueError("`sinograms` must be slices x angles x detectors; for one, call `ct`.")
        given = zip(_REFERENCES, (flat, dark), strict=True)
        self._references = {name: plain(frames) for name, frames in given if frames is not None}
        for name, frames in self._references.items():
            if frames.ndim and len(frames) != len(self):
                raise ValueError(
                    f"`{name}` is {describe(frames.shape)}, but there are {len(self)} slices; give "
                    "slices x frames x detectors, slices x detectors, or one number."
                )

    def __len__(self) -> int:
        return len(self._slices)

    def __iter__(self) -> Iterator[Readings]:
        return map(self._read, range(len(self)))

    def clearest(self) -> Readings:
        """Return the slice with the most contrast among a few."""
        places = np.unique((np.arange(_SAMPLES) + 0.5) * len(self) // _SAMPLES).astype(int)
        return max(map(self._read, places), key=lambda each: filled(as_table(each.sinogram)).std())

    def has_views_as_columns(self) -> bool:
        """Decide for sinograms that could fit their angles both ways round."""
        with Findings() as findings:
            return views_look_like_columns(as_table(self.clearest().sinogram), findings)

    def _read(self, index: int) -> Readings:
        each, number, known = self._slices[index], index, {}
        if hasattr(each, "sinogram"):
            each, number, known = each.sinogram, (each.row or [index])[0], dict(each.options)
        known |= {
            name: frames[index] if frames.ndim else frames
            for name, frames in self._references.items()
        }
        flat, dark = (known.pop(name, None) for name in _REFERENCES)
        return Readings(number, each, flat, dark, known)
