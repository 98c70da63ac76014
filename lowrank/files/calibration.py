"""The size of a pixel, and units of length and of angle."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

_METRES = {
    **dict.fromkeys(("m", "meter", "metre"), 1.0),
    **dict.fromkeys(("cm", "centimeter", "centimetre"), 1e-2),
    **dict.fromkeys(("mm", "millimeter", "millimetre"), 1e-3),
    **dict.fromkeys(("um", "µm", "μm", "\\u00b5m", "micron", "micrometer", "micrometre"), 1e-6),
    **dict.fromkeys(("nm", "nanometer", "nanometre"), 1e-9),
    **dict.fromkeys(("å", "\\u00c5", "\\u212b", "angstrom"), 1e-10),
    **dict.fromkeys(("pm", "picometer", "picometre"), 1e-12),
    **dict.fromkeys(("in", "inch", "inche"), 0.0254),
}
_DEGREES = {
    **dict.fromkeys(("deg", "degree", "°"), 1.0),
    **dict.fromkeys(("rad", "radian"), 180 / math.pi),
    **dict.fromkeys(("mrad", "milliradian"), 0.18 / math.pi),
    **{"mdeg": 1e-3, "arcmin": 1 / 60, "arcsec": 1 / 3600, "gon": 0.9},
}


def converted(size: float, unit: str | None, to: str | None) -> float | None:
    """Express a length or an angle in another unit, or return None if they do not convert."""
    names = [re.sub(r"(?<=\w{3})s$", "", (name or "").strip().lower()) for name in (unit, to)]
    for table in (_METRES, _DEGREES, {names[0]: 1.0}):
        if set(names) <= set(table):
            return size * (table[names[0]] / table[names[1]])
    return None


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

    @classmethod
    def of(cls, sizes: Sequence[float], units: Sequence[str | None]) -> "Calibration | None":
        """Take the distances along x, y and perhaps z, each in its own unit. Zero is unknown."""
        pairs = zip([*sizes, 0, 0, 0][:3], [*units, None][:3], strict=True)
        x, y, z = (converted(abs(size), unit, units[0]) for size, unit in pairs)
        return cls(x, y, z or None, units[0]) if x and y and math.isfinite(x * y) else None

    def __str__(self) -> str:
        sizes = " x ".join(f"{size:.4g}" for size in (self.z, self.y, self.x) if size)
        return f"{sizes} {self.unit or ''}".strip()

    @property
    def is_measured(self) -> bool:
        """Whether it is more than the dots per inch that programs fill in for printing."""
        dots = (self.resolution("inch") or (0, 0))[0]
        is_usual = any(abs(dots - usual) < 0.1 for usual in (72, 96, 300))
        return dots > 4800 if self.unit == "inch" else not is_usual

    def differs_from(self, other: "Calibration", in_depth: bool) -> bool:
        """Tell whether both are measurements that can be compared, and are not the same."""
        pairs = [(self.x, other.x), (self.y, other.y), *[(self.z, other.z)] * in_depth]
        ratios = [converted(a / b, self.unit, other.unit) for a, b in pairs if a and b]
        is_off = any(ratio and abs(ratio - 1) > 0.02 for ratio in ratios)
        return is_off and self.is_measured and other.is_measured

    def resolution(self, unit: str | None) -> tuple[float, float] | None:
        """Return the pixels per `unit` across and down, or None if the units do not convert."""
        if (length := converted(1, unit, self.unit)) is None:
            return None
        # Rounding undoes the error of dividing twice, so that 300 dots per inch stay 300.
        x, y = (float(f"{length / size:.13g}") for size in (self.x, self.y))
        return x, y
