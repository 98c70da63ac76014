"""What a file states beyond its samples: it is honoured, or named in one warning.

Each format translates its statements into the words of netCDF, and passes on those that it cannot.
"""

import re
import warnings
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

_LIMITS = ("valid_range", "valid_min", "valid_max")
_HONOURED = ("scale_factor", "add_offset", "_FillValue", "missing_value", *_LIMITS)
# Other conventions' words for what samples mean, with the value at which they change nothing.
_UNHEEDED = {
    r"(\w+_)?scal(e|ing)_?factor|(rescale|scl)?_?slope|oversampl?|psf_samp": 1,
    r"((data|add)_)?offset|(rescale)?_?intercept|scl_inter|image-min": 0,
    r"pixel_mask|image_white_is_zero": 0,
    r"no_?data\w*|_?fill_?value|missing_?value|valid_?range|image-max|palette|bayerpat": None,
    r"_unsigned": "false",
    r"display_origin": "ul",
}
# The entries of a header that are not true of a result: of any, and of one in other units or
# with another calibration. They describe the packing, or point at other parts of the old file.
STALE = (
    r"hdf5 (scale_factor|add_offset|_FillValue|missing_value|valid_(min|max|range)|actual_range"
    r"|\w+_LIST|_Netcdf4\w+|_Unsigned|coordinates|grid_mapping|ancillary_variables|target"
    r"|depends_on|IMAGE_MINMAXRANGE|(?i:checksum|md5|sha\d+|(min|max)(imum)?|mean))"
    r"|fits_header (BLANK|CHECKSUM|(DATA|GOOD)(SUM|MIN|MAX|MEAN)|INHERIT|NEXTEND)"
)
OF_VALUES = r"hdf5 units?|imagej (cf|c\d|vunit|min|max|Ranges)|fits_header (BUNIT|SATURATE)"
# These are not true of an image of errors, though its units are the same.
OF_RANGE = r"imagej (cf|c\d|min|max|Ranges)|fits_header SATURATE"
_OF_SPACING = (
    r"hdf5 (element_size_um|pixel_size(_unit)?)|imagej ([yz]?unit|spacing)|ome PhysicalSize\w+"
    r"|fits_header ((CDELT|CUNIT|CTYPE|CRVAL|CD\d_|PC\d_)\d|PIXSCALE|PIXELSCL)"
)


@dataclass(frozen=True)
class Stated:
    """An array's header, and any statements that its format could not translate."""

    header: Mapping[str, Any] = field(default_factory=dict)
    ignored: tuple[str, ...] = ()

    def values(self, samples: np.ndarray, zero_may_be_missing: bool = False) -> np.ndarray:
        """Unpack the samples, and put NaN for the missing ones."""
        scale, offset = self._packing() or (1, 0)
        values = samples if (scale, offset) == (1, 0) else samples * np.float64(scale) + offset
        marks = np.concatenate([self._all("_FillValue"), self._all("missing_value")])
        limits = self._all("valid_range")
        limits = limits if limits.size == 2 else np.array([-np.inf, np.inf])
        limits = np.array([self._one("valid_min", limits[0]), self._one("valid_max", limits[1])])
        if samples.dtype.kind == "f":
            with np.errstate(over="ignore"):
                marks, limits = marks.astype(samples.dtype), limits.astype(samples.dtype)
        missing = np.array(False)
        for mark in marks[(marks != 0) | zero_may_be_missing]:
            missing = missing | (samples == mark)
        if np.isfinite(limits).any():
            outside = (samples < limits[0]) | (samples > limits[1])
            # Beside packed integers, limits that are floats may be in the units of the values.
            if any(np.asarray(self.header.get(key, 0)).dtype.kind == "f" for key in _LIMITS):
                outside &= (values < limits[0]) | (values > limits[1])
            missing = missing | outside
        return np.where(missing, np.nan, values) if missing.any() else values

    def unheeded(self) -> list[str]:
        """Name what `values` does not honour."""
        others = [k for k, v in self.header.items() if k not in _HONOURED and matters(k, v)]
        return [*self.ignored, *others, *["a scale for each band"] * (self._packing() is None)]

    def _packing(self) -> tuple[float, float] | None:
        if max(self._all("scale_factor").size, self._all("add_offset").size) > 1:
            return None
        return self._one("scale_factor", 1), self._one("add_offset", 0)

    def _all(self, key: str) -> np.ndarray:
        with suppress(TypeError, ValueError):
            return np.unique(np.asarray(self.header.get(key, []), float))
        return np.empty(0)

    def _one(self, key: str, default: float) -> float:
        return float(numbers[0]) if (numbers := self._all(key)).size == 1 else default


def matters(name: str, value: Any = np.nan) -> bool:
    """Tell whether an entry of a header says that the samples are not simply the values."""
    for words, neutral in _UNHEEDED.items():
        if re.fullmatch(words, name.lower()):
            found = text(value).lower() if isinstance(neutral, str) else np.asarray(value, object)
            return bool(np.any(found != neutral))
    return False


def name_ignored(label: str, names: Iterable[str]) -> None:
    """Give the one warning."""
    if listed := ", ".join(dict.fromkeys(names)):
        warnings.warn(
            f"{label} states more than its samples, and this is ignored: {listed}. If it matters, "
            "apply it to the data first.",
            stacklevel=3,
        )


def without(attributes: Mapping[str, Any], entries: str) -> dict[str, Any]:
    """Copy a picture's attributes, less the `entries` of its headers."""
    kept = dict(attributes)
    for kind in {"hdf5", "imagej", "ome", "fits_header"} & set(kept):
        kept[kind] = header = kept[kind].copy()
        for name in {name for name in header if re.fullmatch(entries, f"{kind} {name}")}:
            del header[name]
    return kept


def respaced(attributes: Mapping[str, Any]) -> dict[str, Any]:
    """Copy a picture's attributes, less all that its headers say of where the pixels lie."""
    return without(attributes, _OF_SPACING) | {"tag_resolution": None, "geographic": []}


def text(attribute: Any) -> str:
    """Return the first element of an attribute as text."""
    value = np.ravel(attribute)[0] if np.size(attribute) else ""
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)
