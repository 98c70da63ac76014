"""Writing results: checked beforehand, in the input's units, and read back before they count."""

import itertools
import math
import shutil
import warnings
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from lowrank.files import exif, formats
from lowrank.files.atomic import AlreadyExists, atomic_output, temporary_beside
from lowrank.files.calibration import Calibration
from lowrank.files.depth import to_integers, to_unsigned
from lowrank.files.formats import WRITERS, Content, Writer
from lowrank.files.images import Picture
from lowrank.files.opening import open_file
from lowrank.files.source import FileError, PathLike, describe_shape
from lowrank.files.stated import OF_VALUES, STALE, respaced, without

DEPTHS = ("8", "16", "float")

_LARGEST_MAT, _LONGEST_JPEG = 2**32 - 2**8, 65500
_ONLY_INTEGERS: dict[Writer | None, tuple[int, ...]] = {
    formats.write_png: (8, 16),
    formats.write_jpeg: (8,),
}
_DESCRIPTIONS: dict[Writer, str] = {formats.write_fits: "fits_header", formats.write_hdf5: "hdf5"}


def check_output(
    path: PathLike,
    *,
    force: bool = False,
    depth: str | None = None,
    suffixes: Collection[str] = tuple(WRITERS),
    like: Picture | None = None,
) -> None:
    """Raise a `FileError` now if `path` could not be written later."""
    path = Path(path)
    if path.is_dir():
        raise FileError(f"{path} is a folder; name a file in it.")
    check_format(path, depth, suffixes)
    if not path.parent.is_dir():
        raise FileError(f"the folder {path.parent} does not exist; create it or choose another.")
    if path.exists() and not path.is_file():
        raise FileError(f"{path} is a device or a pipe; name an ordinary file.")
    if path.exists() and not force:
        raise AlreadyExists(path)
    if like is not None:
        if _writer(path) in _ONLY_INTEGERS and like.is_stack and not _may_be_colour(like):
            raise _no_stacks(path)
        values = like.pixels.size + (0 if like.alpha is None else like.alpha.size)
        width = like.pixels.itemsize if depth in (None, "float") else int(depth) // 8
        check_size(path, like.pixels.shape, values * width)
        if _writer(path) not in _ONLY_INTEGERS:  # The others are compressed.
            _check_room(path, values)
    with temporary_beside(path):
        pass


def check_format(
    path: PathLike, depth: str | None = None, suffixes: Collection[str] = tuple(WRITERS)
) -> None:
    """Raise a `FileError` if the name alone shows that `path` cannot be written."""
    if Path(path).suffix.lower() not in suffixes:
        raise FileError(f"{path} has no known suffix; end it in one of {' '.join(suffixes)}.")
    bits = _ONLY_INTEGERS.get(_writer(path))
    if depth is not None and depth not in (DEPTHS if bits is None else map(str, bits)):
        raise FileError(f"{path} cannot hold the depth {depth}; write a TIFF instead.")


def holds_floats(path: PathLike) -> bool:
    """Tell whether the format of `path` can hold values without rounding them."""
    return _writer(path) not in _ONLY_INTEGERS


def check_size(path: PathLike, shape: tuple[int, ...], nbytes: int) -> None:
    """Raise a `FileError` if the format of `path` cannot count that far."""
    if _writer(path) is formats.write_mat and nbytes > _LARGEST_MAT:
        raise FileError(f"{path} would be over 4 GiB, the limit of .mat; write HDF5 or TIFF.")
    if _writer(path) is formats.write_jpeg and max(shape) > _LONGEST_JPEG:
        raise FileError(f"{path} cannot hold a side of {max(shape)} pixels; write PNG or TIFF.")


def _check_room(path: PathLike, needed: int) -> None:
    disk = shutil.disk_usage(Path(path).resolve().parent)
    if disk.total and needed > disk.free:  # Some network disks state no size.
        raise FileError(f"{path} needs over {needed / 1e9:.2g} GB; choose a disk with more room.")


def _writer(path: PathLike) -> Writer | None:
    return WRITERS.get(Path(path).suffix.lower())


def _may_be_colour(picture: Picture) -> bool:
    """Tell three planes of a file that names no axes, as a colour picture in FITS has."""
    return picture.axes == "QYX" and len(picture.pixels) == 3 and "exif" not in picture.attributes


def _no_stacks(path: PathLike) -> FileError:
    return FileError(f"{path} cannot hold a stack; write TIFF, .npy, .mat, HDF5 or FITS.")


def write_image(
    path: PathLike,
    image: np.ndarray,
    *,
    like: Picture | None = None,
    depth: str | None = None,
    force: bool = False,
    calibration: Calibration | None = None,
) -> None:
    """Write an image or a stack in the format that the suffix names.

    Clipping, rescaling, and whatever will make it look different come with a warning.

    Parameters
    ----------
    path : str or path
        PNG, JPEG, TIFF, ``.npy``, ``.mat``, HDF5 or FITS.
    image : ndarray
        Rows × columns, rows × columns × 3, frames × rows × columns, or in the shape of `like`.
    like : Picture, optional
        The input, whose units, axes, alpha channel, calibration and description are kept. PNG,
        JPEG and TIFF also keep its depth where they can; the other formats hold `image` exactly.
    depth : {"8", "16", "float"}, optional
        Another depth than that.
    force : bool
        Whether to replace an existing file.
    calibration : Calibration, optional
        The size of a pixel, in place of that of `like`.
    """
    image = np.asarray(image)
    frame_axes = "Q" * (image.ndim - 2 - (image.ndim > 2 and image.shape[-1] <= 4))
    if like is not None and like.pixels.ndim == image.ndim:
        frame_axes = like.frame_axes
    attributes = without({} if like is None else like.attributes, STALE)
    if like is not None and like.pixels.shape != image.shape:
        attributes.pop("layout", None)
    if calibration is not None:
        attributes = respaced(attributes) | {"calibration": calibration}
    result = Picture(image, None, attributes, frame_axes)
    check_output(path, force=force, depth=depth, like=result)
    writer = WRITERS[Path(path).suffix.lower()]
    pixels, keeps_units = _stored_values(image, like, writer, depth, str(path))
    if not keeps_units:
        attributes = without(attributes, OF_VALUES)
    alpha = None if like is None else like.alpha
    result = Picture(pixels, alpha, attributes | _flavour(path, attributes), frame_axes)
    _write(Path(path), _content(_shown_as(result, writer, path), writer), force)


def _flavour(path: PathLike, attributes: Mapping[str, Any]) -> dict[str, Any]:
    """Return the attribute that makes a TIFF an OME-TIFF, if its name says that it is one."""
    is_ome = Path(path).name.lower().endswith((".ome.tif", ".ome.tiff"))
    return {"ome": attributes.get("ome", {})} if is_ome else {}


def _shown_as(picture: Picture, writer: Writer, path: PathLike) -> Picture:
    """Fit a picture to a format that viewers show, and name what will look different in it."""
    attributes, alpha = dict(picture.attributes), picture.alpha
    png, jpeg, tiff, fits = (WRITERS[suffix] for suffix in (".png", ".jpg", ".tif", ".fits"))
    profile, colour = attributes.get("icc_profile") or b"", attributes.get("png", {})
    if profile[16:20] == b"RGB " and "S" not in picture.axes and not attributes.get("bands"):
        attributes["icc_profile"] = None  # It was that of a palette of greys.
    is_adobe = exif.ADOBE_RGB in attributes.get("exif", {}).get(34665, {}).values()
    red = (colour.get("chromaticity") or [0.64] * 3)[2]
    is_odd = max(abs((colour.get("gamma") or 0.45) - 0.45), abs(red - 0.64)) > 0.01  # Unlike sRGB.
    upwards = attributes.get("rows_run_up")
    downwards = upwards is False and "fits_header" not in attributes
    statements = [  # What is stated, whether it is, and the formats that have no place for it.
        ("the transparency", alpha is not None and alpha.min() != alpha.max(), (jpeg, fits)),
        ("the statement that zero is white", attributes.get("shown_inverted"), (png, jpeg, fits)),
        ("the camera's mark for Adobe RGB", is_adobe and not profile, (png, tiff, fits)),
        ("the PNG's gamma and primaries", is_odd and not profile, (jpeg, tiff, fits)),
        ("the position on the map", attributes.get("geographic"), (png, jpeg, fits)),
        ("the direction of the rows, which run upwards in FITS", upwards, (png, jpeg, tiff)),
        ("the direction of the rows, which run upwards in FITS", downwards, (fits,)),
    ]
    if lost := [what for what, is_stated, lack in statements if is_stated and writer in lack]:
        listed = ", nor ".join(lost)
        warnings.warn(f"{path} cannot hold {listed}, so it may look different.", stacklevel=3)
    if alpha is not None:
        alpha = None if writer in (jpeg, fits) else _alpha_as(alpha, picture.pixels.dtype)
    return replace(picture, alpha=alpha, attributes=attributes)


def write_volume(
    path: PathLike,
    slices: Iterable[np.ndarray],
    count: int,
    *,
    depth: str | None = None,
    force: bool = False,
    calibration: Calibration | None = None,
) -> None:
    """Write slices as they arrive, without holding them all.

    Parameters
    ----------
    path : str or path
        TIFF, ``.npy``, HDF5 or FITS; or ``.mat``, for which all slices are held after all.
    slices : iterable of ndarray
        Each is rows × columns.
    count : int
        How many there are.
    depth, force, calibration
        As for `write_image`, but only floats can be written.
    """
    check_volume(path, depth)
    check_output(path, force=force)
    remaining = iter(slices)
    first = next(remaining)
    check_size(path, first.shape, count * first.nbytes)
    _check_room(path, count * first.nbytes // 2)
    numbered = zip(range(count), itertools.chain([first], remaining), strict=True)
    values = (np.asarray(part, first.dtype) for _, part in numbered)
    shape = (count, *first.shape)
    attributes = {"calibration": calibration} | _flavour(path, {})
    _write(Path(path), Content(values, shape, first.dtype, "ZYX", attributes), force)


def check_volume(path: PathLike, depth: str | None) -> None:
    """Raise a `FileError` now if `path` could not take a volume slice by slice."""
    if _writer(path) in _ONLY_INTEGERS:
        raise _no_stacks(path)
    if depth not in (None, "float"):
        raise FileError("a volume is written before its range is known; leave out `depth`.")


def _content(picture: Picture, writer: Writer) -> Content:
    """Join the opacity to the pixels, and put the axes as the format has them."""
    values, axes, attributes = picture.pixels, picture.axes, dict(picture.attributes)
    if picture.alpha is not None:
        colours = values if "S" in axes else values[..., None]
        values = np.concatenate([colours, picture.alpha[..., None]], axis=-1)
        axes = picture.frame_axes + "YXS"
    if writer in _ONLY_INTEGERS and picture.is_stack:
        values, axes = np.moveaxis(values, 0, -1), "YXS"
    shape, order = attributes.get("layout", ((), ()))
    is_bare = writer in (formats.write_npy, formats.write_mat, formats.write_hdf5)
    # An HDF5 attribute or a FITS header describes the axes as the input had them.
    is_described = _DESCRIPTIONS.get(writer)
    if writer is formats.write_tiff and "ome" not in attributes:
        is_bare = bool(attributes.get("bands") or attributes.get("shaped")) and "S" not in axes
    is_wanted = (
        is_bare and (picture.is_stack or attributes.get("given_axes"))
    ) or is_described in attributes
    if is_wanted and math.prod(shape) == values.size and len(order) == values.ndim:
        back = np.argsort(order)
        values, axes = values.transpose(back), "".join(axes[i] for i in back)
        if len(shape) > values.ndim and writer is not formats.write_tiff:
            values, axes = values.reshape(shape), ""
        attributes["keeps_layout"] = attributes.get("frames_last")
    given, stated = (attributes.get(key) or "" for key in ("given_axes", "stated_axes"))
    if given.find("XY") == stated.find("YX") >= 0:  # A picture keeps its rows under another name.
        if (rows := axes.find("YX")) >= 0:
            values = values.swapaxes(rows, rows + 1)
        axes = axes.replace("XY", "YX")
    return Content(values, values.shape, values.dtype, axes, attributes)


def _write(path: Path, content: Content, force: bool) -> None:
    check = partial(_read_back, path, content.shape)
    with atomic_output(path, force=force, check=check) as stream:
        WRITERS[path.suffix.lower()](stream, content)


def _read_back(path: Path, shape: tuple[int, ...], temporary: Path) -> None:
    """Check that the new file opens, has all its values, and decodes at its very end."""
    try:
        with open_file(temporary) as file:
            stored = file.arrays.get("image") or file.chosen()
            if math.prod(stored.shape) != math.prod(shape):
                raise EOFError(f"it holds {describe_shape(stored.shape)}")
            stored.read(tuple(n - 1 for n in stored.shape))
    except FileError as error:
        raise FileError(
            f"{path} did not read back as it was written, so nothing was replaced; "
            "check that the disk has room."
        ) from error


def _stored_values(
    image: np.ndarray, like: Picture | None, writer: Writer, depth: str | None, name: str
) -> tuple[np.ndarray, bool]:
    """Return the samples, and whether they are still in the units of `image`."""
    if depth == "float":
        return image, True
    original = None if like is None else like.pixels
    bits = (int(depth),) if depth else _ONLY_INTEGERS.get(writer)
    if bits:
        return to_unsigned(image, original, bits, name)
    if writer is formats.write_tiff and original is not None and original.dtype.kind in "ui":
        return to_integers(image, original.dtype, name), True
    return image, True


def _alpha_as(alpha: np.ndarray, dtype: np.dtype) -> np.ndarray:
    """Keep opaque pixels opaque at another integer depth."""
    if dtype.kind == "f" or dtype == alpha.dtype:
        return alpha.astype(dtype)
    opaque = np.iinfo(alpha.dtype).max if alpha.dtype in (np.uint8, np.uint16) else alpha.max()
    return np.rint(alpha * (np.iinfo(dtype).max / max(float(opaque), 1))).astype(dtype)
