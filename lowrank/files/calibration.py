"""The size of a pixel, and units of length."""

import math
from dataclasses import dataclass

_METRES = {
    **dict.fromkeys(("m", "meter", "metre"), 1.0),
    **dict.fromkeys(("cm", "centimeter", "centimetre"), 1e-2),
    **dict.fromkeys(("mm", "millimeter", "millimetre"), 1e-3),
    **dict.fromkeys(("um", "µm", "μm", "\\u00b5m", "micron", "micrometer", "micrometre"), 1e-6),
    **dict.fromkeys(("nm", "nanometer", "nanometre"), 1e-9),
    **dict.fromkeys(("å", "angstrom"), 1e-10),
    **dict.fromkeys(("in", "inch"), 0.0254),
}


def metres(unit: str | None) -> float | None:
    """Return the length of a unit, or None if it is not known."""
    return _METRES.get((unit or "").strip().lower().removesuffix("s"))


@dataclass(frozen=True)
class Calibration:
    """The distances between pixels.

    Attributes
    ----------
    x, y : float
        Between columns and between rows.
    z : float or None
        Between the slices of a volume.
    unit : str or None
        Such as "mm", or None if the unit of length is not known.
    """

    x: float
    y: float
    z: float | None = None
    unit: str | None = None

    @classmethod
    def from_resolution(cls, x: float, y: float, unit: str | None) -> "Calibration | None":
        """Convert from pixels per unit, which many files leave at zero, or at one with no unit."""
        if not (0 < x < math.inf and 0 < y < math.inf) or (x, y, unit) == (1, 1, None):
            return None
        return cls(1 / float(x), 1 / float(y), None, unit)

    def resolution(self, unit: str | None) -> tuple[float, float] | None:
        """Return the pixels per `unit` across and down, or None if the units do not convert."""
        ours, theirs = (1.0, 1.0) if unit == self.unit else (metres(self.unit), metres(unit))
        if ours is None or theirs is None:
            return None
        # Rounding undoes the error of dividing twice, so that 300 dots per inch stay 300.
        x, y = (float(f"{theirs / ours / size:.13g}") for size in (self.x, self.y))
        return x, y
