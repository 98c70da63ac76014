"""What a camera or an editor recorded about a picture, and the turn that makes it upright."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from PIL import ExifTags, Image

from lowrank.files.calibration import Calibration

DESCRIPTION = 270
# Name, description, make, model, page name, date, artist, copyright. Others describe the layout.
_DESCRIPTIVE = (269, DESCRIPTION, 271, 272, 285, 306, 315, 33432)
# Sizes and places, which change with a turn, and offsets into the old file.
_STALE = (37396, 40962, 40963, 41492, ExifTags.IFD.Interop, ExifTags.IFD.MakerNote)
# How a camera marks Adobe RGB, in place of a profile.
ADOBE_RGB = {1: "R03"}


def descriptive_tags(exif: Image.Exif) -> dict[int, Any]:
    """Return the tags that are still true of the restored picture, with a dict for each group."""
    tags: dict[int, Any] = {
        code: exif[code] for code in _DESCRIPTIVE if isinstance(exif.get(code), str)
    }
    for code in (ExifTags.IFD.Exif, ExifTags.IFD.GPSInfo):
        # Cameras write many faulty tags. Those that cannot be written again are dropped.
        with suppress(Exception):
            found = exif.get_ifd(code).items()
            if group := {k: v for k, v in found if k not in _STALE and _writable({code: {k: v}})}:
                tags[int(code)] = group
    with suppress(Exception):
        if ADOBE_RGB.items() <= exif.get_ifd(ExifTags.IFD.Interop).items():
            tags.setdefault(int(ExifTags.IFD.Exif), {})[int(ExifTags.IFD.Interop)] = ADOBE_RGB
    return tags


def _writable(tags: dict[int, Any]) -> bool:
    try:
        return bool(encode(tags))
    except Exception:
        return False


def encode(tags: dict[int, Any]) -> bytes:
    """Return the block that JPEG holds. PNG holds it without the first six bytes."""
    exif = Image.Exif()
    for code, value in tags.items():
        exif[code] = text_bytes(value) if isinstance(value, str) else value
    return exif.tobytes()


def text_bytes(text: str) -> bytes:
    """Return the bytes of a tag, which Pillow reads as Latin-1 whatever they were."""
    return text.encode("latin-1" if max(text, default="") <= "\xff" else "utf-8")


def upright(pixels: np.ndarray, orientation: int | None, axes: str = "YX") -> np.ndarray:
    """Undo the turn or reflection that an orientation from 1 to 8 records."""
    rows, columns = axes.index("Y"), axes.index("X")
    if orientation in (5, 6, 7, 8):
        pixels = pixels.swapaxes(rows, columns)
    if orientation in (2, 3, 6, 7):
        pixels = np.flip(pixels, columns)
    if orientation in (3, 4, 7, 8):
        pixels = np.flip(pixels, rows)
    return pixels


def upright_calibration(sizes: Calibration | None, orientation: int | None) -> Calibration | None:
    """Exchange the width and the height of a pixel where `upright` exchanges the axes."""
    return replace(sizes, x=sizes.y, y=sizes.x) if sizes and orientation in (5, 6, 7, 8) else sizes
