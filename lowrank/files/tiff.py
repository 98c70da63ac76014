"""TIFF files: which pages are the image, what its axes are, and what its samples mean."""

import math
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import partial, reduce
from operator import attrgetter
from pathlib import Path
from typing import Any

import numpy as np
import tifffile
from tifffile import EXTRASAMPLE, PHOTOMETRIC, TiffPageSeries

from lowrank.files import exif, tiff_metadata, tiff_pages
from lowrank.files.pictures import grey_if_neutral
from lowrank.files.source import FileError, Index, StoredArray, check_size, describe_shape

Step = Callable[[np.ndarray], np.ndarray]

_COLOURS: dict[int, int] = {
    PHOTOMETRIC.MINISWHITE: 1,
    PHOTOMETRIC.MINISBLACK: 1,
    PHOTOMETRIC.MASK: 1,
    PHOTOMETRIC.PALETTE: 1,
    PHOTOMETRIC.RGB: 3,
    PHOTOMETRIC.YCBCR: 3,
    PHOTOMETRIC.SEPARATED: 4,
}
_JPEG = (6, 7, 33007, 34892)  # These decoders turn YCbCr into RGB.


def open_tiff(path: Path, stack: ExitStack) -> dict[str, StoredArray]:
    """Open the image or the stack of a TIFF, or list its images by number if it has several."""
    tiff = stack.enter_context(tifffile.TiffFile(path))
    tiff_pages.check_complete(tiff, path)
    found = list(tiff.series)
    found += [
        TiffPageSeries([page.aspage()], parent=tiff)
        for series in found
        if series.keyframe.is_reduced
        for page in series.keyframe.pages or ()
        if all(page.offset != other.keyframe.offset for other in found)
    ]
    # Thumbnails and transparency masks are pages too.
    images = [s for s in found if not (s.keyframe.is_reduced or s.keyframe.is_mask)] or found
    first = images[0].keyframe
    alike = all((s.keyframe.shape, s.dtype) == (first.shape, first.dtype) for s in images)
    # A stack may be written a page or a piece at a time. Volumes and channels stay whole.
    parts = {
        (s.shape[1:], s.axes) if s.axes[0] in "QIT" else (s.shape, f"Q{s.axes}") for s in images
    }
    if all(s.ndim == first.ndim or s.axes == f"I{first.axes}" for s in images) or (
        {s.axes.lstrip("Q") for s in images} == {first.axes} and len(parts) > 1
    ):
        parts = {(first.shape, f"Q{first.axes}")}
    if len(images) > 1 and alike and len(parts) == 1 and not tiff.is_ome:
        pages = sorted((page for series in images for page in series), key=attrgetter("treeindex"))
        ((part, axes),) = parts
        if len(pages) * first.size == (size := sum(s.size for s in images)):
            images = [TiffPageSeries(pages, (size // math.prod(part), *part), first.dtype, axes)]
    arrays = {str(i): _stored(tiff, series, path, i) for i, series in enumerate(images)}
    if len(images) == 1:
        return {"": arrays["0"]}
    *_, second, largest = sorted(arrays.values(), key=lambda stored: math.prod(stored.shape))
    if 3 * math.prod(second.shape) <= math.prod(largest.shape) and (tiff.is_ome or not alike):
        arrays[""] = largest  # The others are previews that are not marked as such.
    return arrays


def _stored(
    tiff: tifffile.TiffFile, series: TiffPageSeries, path: Path, number: int
) -> StoredArray:
    page = series.keyframe
    check_size(str(path), page.shape)
    _check_kind(page, path)
    count = series.size // page.size
    outer = next(
        (series.shape[:n] for n in range(series.ndim) if math.prod(series.shape[:n]) == count),
        (count,),
    )
    attributes, stated = tiff_metadata.read(tiff, page, number)
    decode, inner = _decoder(page, attributes, path)
    read_page = partial(tiff_pages.read_page, series, path)
    first = decode(read_page(0))
    if count == 1 and page.photometric == PHOTOMETRIC.PALETTE and first.ndim == 3:
        first = grey_if_neutral(first)
    is_padded = (
        attributes.get("bands") == (True, 1) and inner == "YXC" and not np.ptp(first[..., 3])
    )
    if count == 1 and is_padded:  # RGB in four bytes.
        first, inner, attributes["bands"] = first[..., :3], "YXS", None
    axes = series.axes[: len(outer)].ljust(len(outer), "Q") + inner[: first.ndim]
    if series.kind == "shaped" and series.shape == outer + first.shape and "S" not in series.axes:
        axes = series.axes if {"X", "Y"} <= set(series.axes) else axes
    if count == 1:
        return StoredArray.of(first, axes=axes[len(outer) :], attributes=attributes, stated=stated)

    def read(index: Index) -> np.ndarray:
        numbers = np.arange(count).reshape(outer)[index[: len(outer)]]
        part = index[len(outer) :]
        values = np.empty(numbers.shape + first[part].shape, first.dtype)
        for place, page_number in np.ndenumerate(numbers):
            values[place] = decode(read_page(int(page_number)))[part]
        return values

    return StoredArray(outer + first.shape, read, axes, attributes, stated)


def _check_kind(page: tifffile.TiffPage, path: Path) -> None:
    kind = getattr(page.photometric, "name", page.photometric)
    is_cmyk = page.samplesperpixel - len(page.extrasamples) == 4 and page.tags.valueof(332) != 2
    if (
        page.photometric not in _COLOURS
        or (kind == "YCBCR" and page.compression not in _JPEG)
        or (kind == "SEPARATED" and not (is_cmyk and np.dtype(page.dtype).kind == "u"))
    ):
        raise FileError(
            f"{path} stores its colours as {kind} (its photometric interpretation), which is "
            "not read; save it in grey or RGB."
        )
    if page.compression not in tifffile.TIFF.DECOMPRESSORS:
        name = getattr(page.compression, "name", page.compression)
        raise FileError(f"{path} has the compression {name}, which is not read; save it with LZW.")
    if page.dtype is None:
        raise FileError(
            f"{path} has samples of {page.bitspersample} bits in the format {page.sampleformat}, "
            f"which are not read; save its {describe_shape(page.shape)} pixels in 16 bits."
        )


def _decoder(page: tifffile.TiffPage, attributes: dict[str, Any], path: Path) -> tuple[Step, str]:
    """Return what turns a page's samples into upright pixels, and their axes.

    What it learns about the samples is added to `attributes`.
    """
    axes, meanings = page.axes, tuple(page.extrasamples)
    extras = page.samplesperpixel - _COLOURS[page.photometric]
    is_inks = page.photometric == PHOTOMETRIC.SEPARATED
    has_alpha = extras == 1 and (meanings != (EXTRASAMPLE.UNSPECIFIED,) or is_inks)
    if extras > is_inks and (is_inks or page.photometric == PHOTOMETRIC.PALETTE):
        raise FileError(f"{path} has {extras} samples beside its colours; save it as RGB.")
    steps = list(_value_steps(page, attributes, has_alpha))
    if extras and not has_alpha:  # Bands, such as infrared beside the colours.
        axes = axes.replace("S", "C")
        attributes["bands"] = (page.photometric == PHOTOMETRIC.RGB, extras)
    elif axes.startswith("S"):
        attributes["planar"] = True
        to_last, back = (partial(np.moveaxis, source=a, destination=-1 - a) for a in (0, -1))
        steps = [to_last, *steps, back]
    elif page.photometric == PHOTOMETRIC.PALETTE and "colormap" not in attributes:
        axes += "S"
    steps.append(partial(exif.upright, orientation=page.tags.valueof("Orientation"), axes=axes))
    return lambda samples: reduce(lambda pixels, step: step(pixels), steps, samples), axes


def _value_steps(
    page: tifffile.TiffPage, attributes: dict[str, Any], has_alpha: bool
) -> Iterator[Step]:
    """Yield the conversions from samples, which lie last, to amounts of light."""
    kind, is_whole = page.photometric, np.dtype(page.dtype).kind in "bu"
    bits = page.bitspersample if isinstance(page.bitspersample, int) else 8
    top = 2 ** max(bits, 8) - 1 if is_whole else 1
    # In microscopy the samples are measurements, and colours only say how to show them.
    is_measured = "imagej" in attributes or "ome" in attributes
    if kind == PHOTOMETRIC.PALETTE and page.colormap is not None:
        if is_measured and _is_lookup_table(page.colormap):
            attributes["colormap"] = page.colormap
        else:
            yield partial(np.take, _palette(page.colormap), axis=0)
    elif is_whole and bits < 8:
        yield lambda samples: np.rint(samples * (255 / (2**bits - 1))).astype(np.uint8)
    elif is_whole:
        attributes["ceiling"] = top
    if kind == PHOTOMETRIC.MINISWHITE and is_whole and not is_measured:
        attributes["white"] = top
        yield partial(_invert, white=top, has_alpha=has_alpha)
    elif kind == PHOTOMETRIC.MINISWHITE:
        attributes["shown_inverted"] = True
    if kind == PHOTOMETRIC.SEPARATED:
        yield partial(_from_inks, full=top)
    if has_alpha and tuple(page.extrasamples) == (EXTRASAMPLE.ASSOCALPHA,):
        yield partial(_divide_by_alpha, opaque=top)


def _is_lookup_table(colormap: np.ndarray) -> bool:
    """Tell the gradual colours in which ImageJ shows values from a picture's jumbled palette."""
    steps = np.abs(np.diff(colormap / max(colormap.max(), 1))).sum(axis=0)
    return bool(steps.sum() < 20 and (steps[len(steps) // 2 :].any() or steps.sum() < 3.1))


def _palette(colormap: np.ndarray) -> np.ndarray:
    palette = colormap.T
    high, low = palette >> 8, palette & 255
    if not high.any() or not low.any() or (high == low).all():  # 8-bit colours in 16 bits.
        palette = (high if high.any() else low).astype(np.uint8)
    return grey_if_neutral(palette)


def _invert(pixels: np.ndarray, white: int, has_alpha: bool) -> np.ndarray:
    inverted = white - pixels
    if has_alpha:
        inverted[..., -1] = pixels[..., -1]
    return inverted


def _from_inks(pixels: np.ndarray, full: int) -> np.ndarray:
    light = 1 - pixels / full
    colours = np.rint(full * light[..., :3] * light[..., 3:4]).astype(pixels.dtype)
    return np.concatenate([colours, pixels[..., 4:]], axis=-1)


def _divide_by_alpha(pixels: np.ndarray, opaque: int) -> np.ndarray:
    alpha = pixels[..., -1:]
    colours = pixels[..., :-1] * (opaque / np.where(alpha > 0, alpha, opaque))
    if pixels.dtype.kind != "f":
        colours = np.rint(colours).clip(0, opaque)
    return np.concatenate([colours.astype(pixels.dtype), alpha], axis=-1)
