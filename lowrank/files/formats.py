"""One writer for each format. All but MATLAB's can take a volume a slice at a time."""

import math
import struct
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import IO, Any

import h5py
import imagecodecs
import numpy as np
import scipy.io
import tifffile
from PIL import Image

from lowrank.files import exif, tiff_metadata
from lowrank.files.calibration import Calibration, converted
from lowrank.files.containers import fits_calibration
from lowrank.files.hdf5 import AXIS_NAMES

_FITS_BLOCK = 2880
_PNG_HEADER = 33
_LARGEST_CLASSIC_TIFF = 2**32 - 2**26


@dataclass(frozen=True)
class Content:
    """What a file is to hold: an array, or its parts along the first axis as they arrive."""

    values: Iterable[np.ndarray]
    shape: tuple[int, ...]
    dtype: np.dtype
    axes: str
    attributes: Mapping[str, Any]

    @property
    def calibration(self) -> Calibration | None:
        """The size of a pixel, if it is known."""
        return self.attributes.get("calibration")

    @property
    def spacing(self) -> list[float]:
        """The known distances, in the order of the axes."""
        if (sizes := self.calibration) is None:
            return []
        return [sizes.z, sizes.y, sizes.x] if sizes.z and "Z" in self.axes else [sizes.y, sizes.x]

    def whole(self) -> np.ndarray:
        """Return all values in one array."""
        return self.values if isinstance(self.values, np.ndarray) else np.stack(list(self.values))


Writer = Callable[[IO[bytes], Content], None]


def write_npy(stream: IO[bytes], content: Content) -> None:
    """Write NumPy's format, which holds nothing but the values."""
    if isinstance(content.values, np.ndarray):
        np.save(stream, np.ascontiguousarray(content.values))
        return
    header = {"descr": content.dtype.str, "fortran_order": False, "shape": content.shape}
    np.lib.format.write_array_header_1_0(stream, header)
    for part in content.values:
        stream.write(part.tobytes())


def write_mat(stream: IO[bytes], content: Content) -> None:
    """Write the variable ``image``, with the frames last as is usual in MATLAB."""
    values = content.whole()
    variables: dict[str, Any] = {"image": values}
    if content.axes[:1] not in ("", "Y") and not content.attributes.get("keeps_layout"):
        frames = range(content.axes.index("Y"))
        variables["image"] = np.moveaxis(values, frames, [axis - len(frames) for axis in frames])
    if sizes := content.calibration:
        variables |= {"pixel_size": content.spacing[::-1], "pixel_size_unit": sizes.unit or ""}
    scipy.io.savemat(stream, variables)


def write_hdf5(stream: IO[bytes], content: Content) -> None:
    """Write the dataset ``image``, with its axes and calibration as attributes."""
    with h5py.File(stream, "w") as root:
        image = root.create_dataset("image", content.shape, content.dtype)
        if isinstance(content.values, np.ndarray):
            image[...] = content.values
        else:
            for number, part in enumerate(content.values):
                image[number] = part
        described = dict(content.attributes.get("hdf5", {}))
        if set(content.axes) - set("YXS") - set("Q" * (content.shape[0] != 3)):
            names = (AXIS_NAMES.get(axis, "frame") for axis in content.axes)
            described.setdefault("axes", ":".join(names))
        if (sizes := content.calibration) and not {"element_size_um", "pixel_size"} & set(
            described
        ):
            described["pixel_size"] = content.spacing
            if sizes.unit:
                described["pixel_size_unit"] = sizes.unit
            if length := converted(1, sizes.unit, "um"):  # What ImageJ's plugin and ilastik read.
                described["element_size_um"] = np.multiply(content.spacing, length)
        for key, value in described.items():
            with suppress(TypeError, ValueError):  # Such as a reference into the old file.
                image.attrs[key] = value


def write_fits(stream: IO[bytes], content: Content) -> None:
    """Write the input's header with the tables that it needs, and colours as planes."""
    from astropy.io import fits  # Slow to import, and seldom needed.

    values, shape = content.values, content.shape
    header = content.attributes.get("fits_header", fits.Header()).copy(strip=True)
    if content.axes.endswith("S"):
        values = np.moveaxis(content.whole(), -1, -3)
        shape = values.shape
        header.setdefault("CTYPE3", "RGB")
    if (sizes := content.calibration) and not fits_calibration(header):
        length = converted(1, sizes.unit, "mm")
        for number, spacing in enumerate(content.spacing[::-1], start=1):
            header[f"CDELT{number}"] = spacing * (length or 1)
            if length or converted(1, sizes.unit, "deg"):
                header[f"CUNIT{number}"] = "mm" if length else sizes.unit
    if content.attributes.get("rows_run_up") is False:
        header["ROWORDER"] = "TOP-DOWN"
    unit = fits.PrimaryHDU(np.broadcast_to(np.zeros((), content.dtype), shape), header)
    if tables := content.attributes.get("fits_tables", b""):
        unit.header.set("EXTEND", True, after=f"NAXIS{len(shape)}")
    unit.verify("silentfix+ignore")
    stream.write(unit.header.tostring().encode("ascii", "replace"))
    offset = content.dtype.type(unit.header.get("BZERO", 0))  # FITS has no unsigned words.
    for part in values:
        stream.write((part - offset).astype(content.dtype.newbyteorder(">")).tobytes())
    stream.write(bytes(-stream.tell() % _FITS_BLOCK) + tables)


def write_tiff(stream: IO[bytes], content: Content) -> None:
    """Write a TIFF of the input's kind: plain, ImageJ's or OME's."""
    attributes, axes, shape, dtype = content.attributes, content.axes, content.shape, content.dtype
    samples = shape[-1] if "S" in axes else 1
    options = tiff_metadata.write_options(attributes, axes, shape, dtype)
    options["photometric"] = "rgb" if samples > 2 else "minisblack"
    if options.get("imagej") and dtype == np.float64:
        dtype = np.dtype(np.float32)  # ImageJ's format has no doubles.
    if options.get("ome") and dtype.str[1:] in ("i8", "u8", "f2"):
        dtype = np.dtype(np.float64)
    if samples in (2, 4):
        options |= {"extrasamples": ["unassalpha"], "planarconfig": "contig"}
    elif attributes.get("bands") and axes in ("YXC", "CYX") and not options.get("ome"):
        is_rgb, extras = attributes["bands"]
        options["photometric"] = "rgb" if is_rgb else "minisblack"
        options["extrasamples"] = ["unspecified"] * extras
        options["planarconfig"] = "contig" if axes == "YXC" else "separate"
    elif attributes.get("shown_inverted"):
        options["photometric"] = "miniswhite"
    elif np.shape(attributes.get("colormap", ())) == (3, 256**dtype.itemsize) and samples == 1:
        options |= {"photometric": "palette", "colormap": attributes["colormap"]}
    values: Any = (part.astype(dtype) for part in content.values)
    if isinstance(content.values, np.ndarray):
        values = content.values.astype(dtype, copy=False)
        if attributes.get("planar") and samples > 2 and not options.get("imagej"):
            values = np.moveaxis(values, -1, -3)
            shape, options["planarconfig"] = values.shape, "separate"
            if notes := options["metadata"]:
                notes["axes"] = notes["axes"].replace("YXS", "SYX")
    is_large = math.prod(shape) * dtype.itemsize > _LARGEST_CLASSIC_TIFF
    options["bigtiff"] = is_large and not options.get("imagej")
    options["truncate"] = is_large and bool(options.get("imagej"))
    tifffile.imwrite(stream, values, shape=shape, dtype=dtype, **options)
    tiff_metadata.append_exif_groups(stream, attributes)


def write_png(stream: IO[bytes], content: Content) -> None:
    """Write a PNG. Pillow cannot write 16-bit colour, so the chunks are added here."""
    encoded = imagecodecs.png_encode(np.ascontiguousarray(content.whole()))
    stream.write(encoded[:_PNG_HEADER])
    for kind, body in _png_chunks(content):
        stream.write(struct.pack(">I", len(body)) + kind + body)
        stream.write(struct.pack(">I", zlib.crc32(kind + body)))
    stream.write(encoded[_PNG_HEADER:])


def _png_chunks(content: Content) -> Iterator[tuple[bytes, bytes]]:
    attributes, colour = content.attributes, content.attributes.get("png", {})
    if profile := attributes.get("icc_profile"):
        yield b"iCCP", b"ICC profile\0\0" + zlib.compress(profile)
    elif colour.get("srgb") is not None:
        yield b"sRGB", bytes([colour["srgb"]])
    for kind, key in ((b"gAMA", "gamma"), (b"cHRM", "chromaticity")):
        if colour.get(key):
            yield kind, np.rint(1e5 * np.ravel(colour[key])).astype(">u4").tobytes()
    if dots := _whole_resolution(content, "m", 2**31):
        yield b"pHYs", struct.pack(">IIB", *dots, 1)
    if tags := attributes.get("exif"):
        yield b"eXIf", exif.encode(tags)[6:]
    for key, text in attributes.get("text", {}).items():
        yield b"iTXt", key.encode("latin-1", "replace") + bytes(5) + text.encode()


def write_jpeg(stream: IO[bytes], content: Content) -> None:
    """Write a JPEG of high quality, with its colours at full resolution."""
    tags = exif.encode(content.attributes["exif"]) if content.attributes.get("exif") else b""
    Image.fromarray(content.whole()).save(
        stream,
        "JPEG",
        quality=95,
        subsampling=0,
        icc_profile=content.attributes.get("icc_profile"),
        exif=tags if len(tags) < 65000 else b"",
        dpi=_whole_resolution(content, "inch", 2**16) or (0, 0),
        comment=content.attributes.get("text", {}).get("Comment", "").encode()[:65000],
    )


def _whole_resolution(content: Content, unit: str, limit: int) -> tuple[int, ...] | None:
    dots = content.calibration and content.calibration.resolution(unit)
    is_true = dots and max(dots) < limit - 1 and np.allclose(np.rint(dots), dots, rtol=0.01, atol=0)
    return tuple(map(round, dots)) if dots and is_true else None


WRITERS: dict[str, Writer] = {
    ".png": write_png,
    ".jpg": write_jpeg,
    ".jpeg": write_jpeg,
    ".tif": write_tiff,
    ".tiff": write_tiff,
    ".npy": write_npy,
    ".mat": write_mat,
    ".h5": write_hdf5,
    ".hdf5": write_hdf5,
    ".fits": write_fits,
    ".fit": write_fits,
    ".fts": write_fits,
}
