"""A TIFF's calibration and description, in its own tags, ImageJ's and OME's: read and written."""

import re
import struct
from collections.abc import Mapping
from contextlib import suppress
from typing import IO, Any
from xml.etree import ElementTree

import numpy as np
import tifffile
from PIL import Image, TiffImagePlugin

from lowrank.files import exif
from lowrank.files.calibration import Calibration, converted
from lowrank.files.stated import Stated, matters, respaced, without

# Where a GeoTIFF lies on the map.
_GEOGRAPHIC = (33550, 33922, 34264, 34735, 34736, 34737, 50844)
_GDAL_NOTES, _NO_DATA = 42112, 42113
# The private tags that a result carries on: also copyright, EXIF, ICC, GPS and ImageJ's notes.
CARRIED_TAGS = (*_GEOGRAPHIC, 33432, 34665, 34675, 34853, 50838, 50839)
_IMAGEJ_LAYOUT = ("ImageJ", "images", "channels", "slices", "frames", "hyperstack")
_OME_PIXELS = ("PhysicalSize", "TimeIncrement")
_OME_CHANNEL = ("Name", "Color", "Fluor", "Emission", "Excitation", "Pinhole", "Acquisition")
_OME_PLANE = ("DeltaT", "Exposure", "Position")


def read(
    tiff: tifffile.TiffFile, page: tifffile.TiffPage, number: int
) -> tuple[dict[str, Any], Stated]:
    """Return what is known of the file's image `number`, whose first page is `page`."""
    tags = _exif_tags(tiff, page)
    unit = {2: "inch", 3: "cm", 4: "mm", 5: "um"}.get(page.resolutionunit)
    across, down = (page.tags.valueof(code, (0, 1))[:2] for code in (282, 283))
    sizes = Calibration.from_resolution(
        across[0] / (across[1] or 1), down[0] / (down[1] or 1), unit
    )
    attributes: dict[str, Any] = {"exif": tags, "lossy": page.compression in (6, 7)}
    attributes |= {"tag_resolution": sizes, "rows_run_up": False}
    if tiff.is_ome:
        attributes["ome"] = ome = _read_ome(tiff.ome_metadata or "", number)
        sizes = _ome_calibration(ome) or sizes
    elif tiff.is_imagej:
        found = tiff.imagej_metadata or {}
        attributes["imagej"] = {k: v for k, v in found.items() if k not in _IMAGEJ_LAYOUT}
        sizes = _imagej_calibration(found, sizes)
    elif tiff.is_shaped:
        found = (tiff.shaped_metadata or [{}])[0]
        attributes["shaped"] = {k: v for k, v in found.items() if k not in ("shape", "truncated")}
    if tiff.is_ome or tiff.is_imagej or page.shaped_description == page.description:
        tags.pop(exif.DESCRIPTION, None)
    elif page.description:  # Of two descriptions, Pillow keeps the last.
        tags[exif.DESCRIPTION] = page.description.encode().decode("latin-1")
    if page.photometric != tifffile.PHOTOMETRIC.SEPARATED:
        attributes["icc_profile"] = page.iccprofile
    orientation = page.tags.valueof("Orientation", 1)
    attributes["calibration"] = exif.upright_calibration(sizes, orientation)
    attributes["geographic"] = [
        (tag.code, tag.dtype, tag.count, tag.value, True)
        for tag in page.tags.values()
        if tag.code in _GEOGRAPHIC
    ]
    stated = _stated(tiff, page, attributes)
    if "imagej" in attributes and "add_offset" in stated.header:
        attributes = without(attributes, r"imagej (cf|c\d|min|max|Ranges)")
    return attributes if orientation == 1 else respaced(attributes), stated


def _stated(tiff: tifffile.TiffFile, page: tifffile.TiffPage, known: Mapping[str, Any]) -> Stated:
    """Translate what GDAL and ImageJ say of the values, and list what else is said."""
    value, imagej = page.tags.valueof, known.get("imagej", {})
    header: dict[str, Any] = {"_FillValue": value(_NO_DATA, [])}
    for key, role in (("scale_factor", "scale"), ("add_offset", "offset")):
        if found := re.findall(rf'role="{role}"[^>]*>([^<]+)', str(value(_GDAL_NOTES))):
            header[key] = found + [np.nan] * (len(found) < page.samplesperpixel)
    # ImageJ calibrates only grey integers. Its function number 0 is the straight line.
    is_calibrated = "cf" in imagej and page.sampleformat != 3 and page.samplesperpixel == 1
    if is_linear := is_calibrated and imagej["cf"] == 0 and not imagej.get("zeroclip"):
        header |= {"add_offset": imagej.get("c0", 0), "scale_factor": imagej.get("c1", 1)}
    red = value("PrimaryChromaticities", (64, 100))
    others = {
        "ImageJ's calibration of the values": is_calibrated and not is_linear,
        "the scale of an MD Gel file": "MDFileTag" in page.tags,
        "a transfer function": "TransferFunction" in page.tags,
        "primary colours": abs(red[0] - 0.64 * red[1]) > 0.005 * red[1] and not page.iccprofile,
        "the ICC profile of the inks": page.iccprofile and "icc_profile" not in known,
        "a page that masks pixels": any(series.keyframe.is_mask for series in tiff.series),
        "the position on the map": known["geographic"] and value("Orientation", 1) != 1,
    } | {key: matters(key, note) for key, note in known.get("shaped", {}).items()}
    return Stated(header, tuple(name for name, is_there in others.items() if is_there))


def _imagej_calibration(notes: Mapping[str, Any], sizes: Calibration | None) -> Calibration | None:
    if sizes is None and "unit" not in notes:
        return None
    sizes = sizes or Calibration(1, 1)
    unit = str(notes["unit"]) if "unit" in notes else sizes.unit
    depth = notes["spacing"] if isinstance(notes.get("spacing"), int | float) else 0
    units = [unit, notes.get("yunit", unit), notes.get("zunit", unit)]
    return Calibration.of([sizes.x, sizes.y, depth], units)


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
    x, y, z = (float(ome.get(f"PhysicalSize{axis}", 0)) for axis in "XYZ")
    units = [ome.get(f"PhysicalSize{axis}Unit", "µm") for axis in ("XYZ" if y else "XXZ")]
    return Calibration.of([x, y or x, z], units)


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
    if "ome" in attributes:
        for axis in [axis for axis in axes if axis not in "TZCYXS"]:  # OME has no unnamed axes.
            axes = axes.replace(axis, next((a for a in "TZC" if a not in axes), "Q"), 1)
        counts = {
            "Channel": shape[axes.index("C")] if "C" in axes else 1,
            "Plane": int(np.prod(shape[: axes.index("Y")])),
        }
        ome = {k: v for k, v in attributes["ome"].items() if k not in counts or len(v) == counts[k]}
        if sizes and sizes.is_measured and "PhysicalSizeX" not in ome:
            lengths = zip("XYZ", (sizes.x, sizes.y, sizes.z or 0), strict=True)
            ome |= {
                f"PhysicalSize{a}": um for a, n in lengths if (um := converted(n, sizes.unit, "um"))
            }
        options |= {"ome": True, "metadata": ome | {"axes": axes}}
        sizes = attributes.get("tag_resolution") or sizes
    elif ("imagej" in attributes or has_depth) and _suits_imagej(axes, shape, dtype):
        stated = {"unit": sizes.unit, "spacing": sizes.z} if sizes else {}
        imagej = {k: v for k, v in stated.items() if v} | attributes.get("imagej", {})
        if "imagej" in attributes:  # Its axes may each have a unit of their own.
            sizes = attributes.get("tag_resolution") or sizes
        if "unit" in imagej:  # ImageJ's description is ASCII.
            imagej["unit"] = (
                str(imagej["unit"]).replace("µ", "u").encode("ascii", "backslashreplace").decode()
            )
        options |= {"imagej": True, "metadata": imagej | {"axes": axes}}
        if sizes and sizes.unit not in ("inch", "cm"):
            return options | {"resolution": sizes.resolution(sizes.unit), "resolutionunit": "NONE"}
    else:
        notes = attributes.get("shaped", {}) | {"axes": axes}
        # tifffile's notes are a second description, which some programs show in place of the first.
        is_plain = len(notes) == 1 and re.fullmatch("[QI]?YXS?", axes)
        options["metadata"] = None if description and is_plain else notes
        options["description"] = description and exif.text_bytes(description)
    if sizes:
        unit = "inch" if sizes.unit == "inch" else "cm" if sizes.resolution("cm") else sizes.unit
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
