"""A TIFF's calibration and description, in its own tags, ImageJ's and OME's: read and written."""

import struct
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import IO, Any
from xml.etree import ElementTree

import numpy as np
import tifffile
from PIL import Image, TiffImagePlugin

from lowrank.files import exif
from lowrank.files.calibration import Calibration, metres

# Where a GeoTIFF lies on the map.
_GEOGRAPHIC = (33550, 33922, 34264, 34735, 34736, 34737)
_NO_DATA = 42113  # GDAL's tag for the value that marks a missing pixel.
# The private tags that a result carries on: also copyright, EXIF, ICC, GPS and ImageJ's notes.
CARRIED_TAGS = (*_GEOGRAPHIC, 33432, 34665, 34675, 34853, 50838, 50839)
_IMAGEJ_LAYOUT = ("ImageJ", "images", "channels", "slices", "frames", "hyperstack")
_OME_PIXELS = ("PhysicalSize", "TimeIncrement")
_OME_CHANNEL = ("Name", "Color", "Fluor", "Emission", "Excitation", "Pinhole", "Acquisition")
_OME_PLANE = ("DeltaT", "Exposure", "Position")


def read(tiff: tifffile.TiffFile, page: tifffile.TiffPage, number: int) -> dict[str, Any]:
    """Return the attributes of the file's image `number`, whose first page is `page`."""
    tags = _exif_tags(tiff, page)
    unit = {2: "inch", 3: "cm", 4: "mm", 5: "um"}.get(page.resolutionunit)
    across, down = (page.tags.valueof(code, (0, 1))[:2] for code in (282, 283))
    sizes = Calibration.from_resolution(
        across[0] / (across[1] or 1), down[0] / (down[1] or 1), unit
    )
    attributes: dict[str, Any] = {"exif": tags, "lossy": page.compression in (6, 7)}
    if tiff.is_ome:
        attributes["ome"] = ome = _read_ome(tiff.ome_metadata or "", number)
        attributes["ome_resolution"] = sizes
        sizes = _ome_calibration(ome) or sizes
    elif tiff.is_imagej:
        found = tiff.imagej_metadata or {}
        attributes["imagej"] = {k: v for k, v in found.items() if k not in _IMAGEJ_LAYOUT}
        if "unit" in found:
            sizes = replace(sizes or Calibration(1, 1), unit=str(found["unit"]))
        if sizes and isinstance(found.get("spacing"), int | float):
            sizes = replace(sizes, z=found["spacing"])
    elif tiff.is_shaped:
        found = (tiff.shaped_metadata or [{}])[0]
        attributes["shaped"] = {k: v for k, v in found.items() if k not in ("shape", "truncated")}
    if tiff.is_ome or tiff.is_imagej or page.shaped_description == page.description:
        tags.pop(exif.DESCRIPTION, None)
    elif page.description:  # Of two descriptions, Pillow keeps the last.
        tags[exif.DESCRIPTION] = page.description.encode().decode("latin-1")
    if page.photometric != tifffile.PHOTOMETRIC.SEPARATED:
        attributes["icc_profile"] = page.iccprofile
    attributes["calibration"] = exif.upright_calibration(sizes, page.tags.valueof("Orientation"))
    attributes["no_data"] = page.tags.valueof(_NO_DATA)
    attributes["geographic"] = [
        (tag.code, tag.dtype, tag.count, tag.value, True)
        for tag in page.tags.values()
        if tag.code in _GEOGRAPHIC
    ]
    return attributes


def _exif_tags(tiff: tifffile.TiffFile, page: tifffile.TiffPage) -> dict[int, Any]:
    tags = Image.Exif()
    tags.endian, tags.bigtiff = tiff.byteorder, tiff.is_bigtiff
    with suppress(Exception):
        tags.load_from_fp(page.parent.filehandle, page.offset)  # type: ignore[arg-type]
        return exif.descriptive_tags(tags)
    return {}  # Faulty tags do not harm the pixels.


def other_files(tiff: tifffile.TiffFile) -> list[str]:
    """Name the other files over which an OME-TIFF spreads its planes."""
    root = ElementTree.fromstring(tiff.ome_metadata or "<none/>")
    links = [
        link for link in root.iterfind(".//{*}TiffData/{*}UUID") if link.text != root.get("UUID")
    ]
    names = {link.get("FileName", tiff.filename) for link in links}
    return sorted(name for name in names if name.lower() != tiff.filename.lower())


def _read_ome(xml: str, number: int) -> dict[str, Any]:
    """Return an image's description in the form in which tifffile writes it."""
    images = ElementTree.fromstring(xml).findall("{*}Image")
    if number >= len(images) or (pixels := images[number].find("{*}Pixels")) is None:
        return {}

    def chosen(element: ElementTree.Element, starts: tuple[str, ...]) -> dict[str, str]:
        return {key: value for key, value in element.items() if key.startswith(starts)}

    ome: dict[str, Any] = chosen(images[number], ("Name",)) | chosen(pixels, _OME_PIXELS)
    for name in ("Description", "AcquisitionDate"):
        if text := images[number].findtext(f"{{*}}{name}"):
            ome[name] = text
    ome["Channel"] = [chosen(channel, _OME_CHANNEL) for channel in pixels.findall("{*}Channel")]
    planes = pixels.findall("{*}Plane")
    order = pixels.get("DimensionOrder", "XYCZT")[:1:-1]
    planes.sort(key=lambda plane: [int(plane.get(f"The{axis}", 0)) for axis in order])
    ome["Plane"] = [chosen(plane, _OME_PLANE) for plane in planes]
    return ome


def _ome_calibration(ome: Mapping[str, Any]) -> Calibration | None:
    unit = ome.get("PhysicalSizeXUnit", "µm")

    def size(axis: str) -> float:
        own = metres(ome.get(f"PhysicalSize{axis}Unit", "µm"))
        return float(ome.get(f"PhysicalSize{axis}", 0)) * (own or 1) / (metres(unit) or 1)

    return (
        Calibration(size("X"), size("Y") or size("X"), size("Z") or None, unit)
        if size("X")
        else None
    )


def write_options(
    attributes: Mapping[str, Any], axes: str, shape: tuple[int, ...], dtype: np.dtype
) -> dict[str, Any]:
    """Return the arguments of `tifffile.imwrite` that carry the attributes."""
    sizes: Calibration | None = attributes.get("calibration")
    tags = dict(attributes.get("exif", {}))
    texts = attributes.get("text", {})
    description = tags.pop(exif.DESCRIPTION, None) or texts.get("Description", texts.get("Comment"))
    options: dict[str, Any] = {
        "iccprofile": attributes.get("icc_profile"),
        "extratags": [*attributes.get("geographic", ()), *map(_extra_tag, tags.items())],
    }
    has_depth = "Z" in axes and sizes is not None and bool(sizes.z and sizes.unit)
    if "ome" in attributes and set(axes) <= set("TZCYXS"):
        counts = {
            "Channel": shape[axes.index("C")] if "C" in axes else 1,
            "Plane": int(np.prod(shape[: axes.index("Y")])),
        }
        ome = {k: v for k, v in attributes["ome"].items() if k not in counts or len(v) == counts[k]}
        options |= {"ome": True, "metadata": ome | {"axes": axes}}
        sizes = attributes["ome_resolution"] or sizes
    elif ("imagej" in attributes or has_depth) and _suits_imagej(axes, shape, dtype):
        stated = {"unit": sizes.unit, "spacing": sizes.z} if sizes else {}
        imagej = {k: v for k, v in stated.items() if v} | attributes.get("imagej", {})
        if "unit" in imagej:  # ImageJ's description is ASCII.
            imagej["unit"] = (
                str(imagej["unit"]).replace("µ", "u").encode("ascii", "backslashreplace").decode()
            )
        options |= {"imagej": True, "metadata": imagej | {"axes": axes}}
        if sizes and sizes.unit not in ("inch", "cm"):
            return options | {"resolution": sizes.resolution(sizes.unit), "resolutionunit": "NONE"}
    else:
        options["metadata"] = attributes.get("shaped", {}) | {"axes": axes}
        options["description"] = description and exif.text_bytes(description)
    if sizes:
        unit = "inch" if sizes.unit == "inch" else "cm" if metres(sizes.unit) else sizes.unit
        options["resolution"] = resolution = sizes.resolution(unit)
        options["resolutionunit"] = {"inch": "INCH", "cm": "CENTIMETER"}.get(str(unit), "NONE")
        if resolution and max(resolution) >= 2**32:  # Beyond TIFF's fractions.
            del options["resolution"], options["resolutionunit"]
    return options


def _suits_imagej(axes: str, shape: tuple[int, ...], dtype: np.dtype) -> bool:
    in_order = "".join(axis for axis in "TZCYXS" if axis in axes) == axes
    if "S" in axes:
        return in_order and dtype == np.uint8 and shape[-1] == 3
    return in_order and dtype.char in "BHhfd"


def _extra_tag(tag: tuple[int, Any]) -> tuple[int, str, int, Any, bool]:
    code, value = tag
    # tifffile writes no groups of tags, so a tag with the next lower code holds the place.
    if isinstance(value, dict):
        return code - 1, "I", 1, 0, True
    return code, "s", 0, exif.text_bytes(value), True


def append_exif_groups(stream: IO[bytes], attributes: Mapping[str, Any]) -> None:
    """Add the camera's and the GPS tags to a TIFF that was written with `write_options`."""
    for code, group in attributes.get("exif", {}).items():
        if not isinstance(group, dict):
            continue
        stream.seek(0)
        with tifffile.TiffFile(stream, name="result.tif") as tiff:
            if tiff.is_bigtiff:
                return
            place, order = tiff.pages.first.tags[code - 1].offset, tiff.byteorder
        directory = TiffImagePlugin.ImageFileDirectory_v2(
            prefix=b"II" if order == "<" else b"MM", group=code
        )
        directory.update(group)
        end = stream.seek(0, 2)
        stream.write(bytes(end % 2) + directory.tobytes(end + end % 2))
        stream.seek(place)
        stream.write(struct.pack(f"{order}HHII", code, 4, 1, end + end % 2))
