"""PNG, JPEG and their like, decoded to what a viewer shows: upright, grey or RGB, at full depth."""

import re
from contextlib import ExitStack
from pathlib import Path
from typing import IO, Any

import imagecodecs
import numpy as np
from PIL import ExifTags, Image

from lowrank.files import exif
from lowrank.files.calibration import Calibration
from lowrank.files.source import FileError, StoredArray, check_size
from lowrank.files.stated import Stated

_PNG_DEPTH_OFFSET = 24
_PNM_HEADER = re.compile(rb"P[2356](?:(?:\s|#.*\n)+(\d+)){3}")
_DEEP_JPEG = re.compile(rb"\xff[\xc1-\xc3]\x00[\x0b\x11][\x09-\x10]")
_PLAIN_MODES = ("L", "LA", "RGB", "RGBA", "F", "I;16", "I;16L", "I;16B")


def open_picture(path: Path, stack: ExitStack) -> dict[str, StoredArray]:
    """Read a PNG, a JPEG or another format that Pillow knows."""
    picture = _opened(stack.enter_context(path.open("rb")), path)
    check_size(str(path), (picture.height, picture.width))
    # The further pictures in a camera's JPEG are previews and depth maps.
    if (frames := getattr(picture, "n_frames", 1)) > 1 and picture.format != "MPO":
        raise FileError(f"{path} is an animation of {frames} frames; save it as a TIFF stack.")
    pixels, ceiling = _decode(picture, path, encoded := path.read_bytes())
    orientation = picture.getexif().get(ExifTags.Base.Orientation)
    pixels = exif.upright(pixels, orientation)
    attributes = {
        "lossy": picture.format in ("JPEG", "MPO")
        or (picture.format == "WEBP" and b"VP8L" not in encoded),
        "rows_run_up": False,
        "icc_profile": None if picture.mode == "CMYK" else picture.info.get("icc_profile"),
        "calibration": exif.upright_calibration(_calibration(picture), orientation),
        "exif": exif.descriptive_tags(picture.getexif()),
        "text": _text(picture),
        "png": {key: picture.info.get(key) for key in ("gamma", "srgb", "chromaticity")},
    } | ({"ceiling": ceiling} if ceiling else {})
    stated = Stated(ignored=_ignored(picture, encoded))
    axes = "YXS"[: pixels.ndim]
    return {"": StoredArray.of(pixels, axes=axes, attributes=attributes, stated=stated)}


def _ignored(picture: Image.Image, encoded: bytes) -> tuple[str, ...]:
    info = picture.info
    chunks = encoded.partition(b"IDAT")[0] if picture.format == "PNG" else b""
    aspect = info.get("aspect", info.get("jfif_density") if info.get("jfif_unit") == 0 else None)
    found = {
        "the colour space in cICP": b"cICP" in chunks,
        "the calibration of the values in pCAL": b"pCAL" in chunks,
        "the pixel size in sCAL": b"sCAL" in chunks,
        "a scale for the values": info.get("scale", 1) != 1,
        "pixels that are not square": len(set(aspect or ())) > 1,
        "the ICC profile of the inks": picture.mode == "CMYK" and info.get("icc_profile"),
    }
    return tuple(name for name, is_there in found.items() if is_there)


def _opened(stream: IO[bytes], path: Path) -> Image.Image:
    """Do as `Image.open`, which would warn of a size that is within our own limit."""
    Image.init()
    start = stream.read(16)
    stream.seek(0)
    for name in ("PNG", "JPEG", "BMP", "GIF", "PPM", "JPEG2000", "WEBP"):
        reader, accepts = Image.OPEN[name]
        if accepts and accepts(start) is True:
            try:
                return reader(stream, "")
            except SyntaxError:
                if _DEEP_JPEG.search(path.read_bytes()):
                    raise FileError(f"{path} is a JPEG of over 8 bits; save it as TIFF.") from None
                raise
    return Image.open(stream)


def _decode(picture: Image.Image, path: Path, encoded: bytes) -> tuple[np.ndarray, int | None]:
    """Return the samples as they were stored, which Pillow may stretch, and their stated top."""
    picture.load()
    if picture.format == "JPEG2000" and picture.mode not in ("P", "PA", "CMYK"):
        depth = encoded[encoded.index(b"\xff\x4f\xff\x51") + 42]  # Its high bit marks a sign.
        if depth >= 7:
            top = 2 ** (depth % 128 + (depth < 128)) - 1
            return np.asarray(imagecodecs.jpeg2k_decode(encoded)), top
    if picture.format == "PPM" and (header := _PNM_HEADER.match(encoded)):
        if (top := int(header[1])) > 255 and picture.mode == "RGB":
            raise FileError(f"{path} is a colour PPM of over 8 bits; save it as PNG or TIFF.")
        if top > 255:
            return np.rint(np.asarray(picture) * (top / 65535)).astype(np.uint16), top
    return _shown(picture, path, encoded), None


def _shown(picture: Image.Image, path: Path, encoded: bytes) -> np.ndarray:
    if picture.mode in ("P", "PA"):
        mode = "RGBA" if picture.has_transparency_data else "RGB"
        return grey_if_neutral(np.asarray(picture.convert(mode)))
    # Pillow would keep only the upper 8 bits of a colour, and ignore a transparent colour.
    if picture.format == "PNG" and (
        encoded[_PNG_DEPTH_OFFSET] == 16 or "transparency" in picture.info
    ):
        return np.asarray(imagecodecs.png_decode(encoded))
    if picture.mode == "1":
        return np.asarray(picture.convert("L"))
    if picture.mode in ("CMYK", "YCbCr"):
        return np.asarray(picture.convert("RGB"))
    if picture.mode not in _PLAIN_MODES:
        raise FileError(f"{path} has pixels of the kind {picture.mode}; save it in grey or RGB.")
    return np.asarray(picture)


def grey_if_neutral(pixels: np.ndarray) -> np.ndarray:
    """Return one channel, and any opacity, if a palette's colours are all grey."""
    if (pixels[..., :3] != pixels[..., :1]).any():
        return pixels
    return pixels[..., 2:] if pixels.shape[-1] == 4 else pixels[..., 0]


def _calibration(picture: Image.Image) -> Calibration | None:
    info = picture.info
    if info.get("jfif_unit") not in (1, 2) and picture.format in ("JPEG", "MPO"):
        # Pillow makes up 72 dots per inch where a JPEG states none.
        tags = picture.getexif()
        unit = {2: "inch", 3: "cm"}.get(tags.get(296, 2))
        return Calibration.from_resolution(tags.get(282, 0), tags.get(283, 0), unit)
    x, y = info.get("dpi", (0, 0))
    return Calibration.from_resolution(x, y, "inch")


def _text(picture: Image.Image) -> dict[str, Any]:
    """Return a PNG's texts or a JPEG's comment, but not those that could turn the picture again."""
    texts = dict(getattr(picture, "text", {}))
    if isinstance(comment := picture.info.get("comment"), bytes):
        texts["Comment"] = comment.decode(errors="replace")
    return {
        key: str(text)
        for key, text in texts.items()
        if not key.startswith("Raw profile") and "tiff:Orientation" not in text
    }
