"""The pages of a TIFF: whether all are there, and the samples of each.

tifffile only logs that pages are lost and goes on without them, so the file itself is asked.
"""

import struct
from pathlib import Path

import numpy as np
from tifffile import TiffFile, TiffPageSeries

from lowrank.files.source import FileError
from lowrank.files.tiff_metadata import other_files


def check_complete(tiff: TiffFile, path: Path) -> None:
    """Refuse a file that has lost pages, or that lacks planes which its description states."""
    if not tiff.pages:
        raise EOFError("it has no pages")
    count, has_end = _follow_pages(tiff, tiff.pages.first.offset)
    for name in other_files(tiff):
        if not (path.parent / name).exists():
            raise FileError(f"{path} goes on in {name}, which is missing; copy that beside it.")
        with TiffFile(path.parent / name) as other:
            if not other.pages or not _follow_pages(other, other.pages.first.offset)[1]:
                raise EOFError(f"{name} has lost pages")
    # ImageJ's later pages only repeat the first, and old ScanImage's offsets overflow.
    repeats = tiff.is_imagej and count > 1 and _is_one_block(tiff.series[0])
    overflows = tiff.is_scanimage and not tiff.is_bigtiff and tiff.filehandle.size >= 2**31
    if not (repeats or overflows) and (not has_end or len(tiff.pages) < count):
        raise EOFError("pages are lost")
    if (tiff.is_imagej and tiff.series[0].kind == "generic") or any(
        page is None for series in tiff.series if series.kind == "ome" for page in series
    ):
        raise EOFError("it lacks planes that its description states")
    for page in tiff.pages if tiff.pages.first.subifds else ():
        if not all(_follow_pages(tiff, offset)[1] for offset in page.subifds or ()):
            raise EOFError("pages of another resolution are lost")


def _follow_pages(tiff: TiffFile, offset: int) -> tuple[int, bool]:
    """Count the whole pages from `offset` on, and tell whether the last says that it is."""
    handle, form = tiff.filehandle, tiff.tiff
    seen: set[int] = set()
    while offset:
        if offset in seen:  # tifffile would follow them for ever.
            raise ValueError("its pages go round in a circle")
        try:
            handle.seek(offset)
            (tags,) = struct.unpack(form.tagnoformat, handle.read(form.tagnosize))
            handle.seek(offset + form.tagnosize + tags * form.tagsize)
            (following,) = struct.unpack(form.offsetformat, handle.read(form.offsetsize))
        except struct.error:
            return len(seen), False
        seen.add(offset)
        offset = following
    return len(seen), True


def _is_one_block(series: TiffPageSeries) -> bool:
    """Tell whether the planes follow each other, so that only the first need have a page."""
    return series.is_truncated or (series.kind == "imagej" and series.dataoffset is not None)


def read_page(series: TiffPageSeries, path: Path, number: int) -> np.ndarray:
    """Return the samples of one page of a series."""
    key = series.keyframe
    if _is_one_block(series):
        dtype = np.dtype(key.dtype).newbyteorder(key.parent.byteorder)
        offset = key.dataoffsets[0] + number * key.nbytes
        return np.fromfile(path, dtype, key.size, offset=offset).reshape(key.shape)
    page = series[number]
    if page is None:
        raise EOFError(f"page {number} is missing")
    # Some codecs pad a strip that is cut short, without a word.
    if max(np.add(page.dataoffsets, page.databytecounts)) > page.parent.filehandle.size:
        raise EOFError("the pixels end early")
    if not (handle := page.parent.filehandle).closed:
        return page.asarray()
    handle.open()  # The page is in another file of an OME set.
    with handle:
        return page.asarray()
