"""NumPy, MATLAB and FITS files, opened as their numeric arrays by name."""

import math
import os
import re
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import IO, Any

import numpy as np
import scipy.io
import scipy.sparse

from lowrank.files.calibration import Calibration
from lowrank.files.source import FileError, Index, StoredArray, pickled, read_mapped
from lowrank.files.stated import Stated, text

MATLAB: dict[str, Any] = {"frames_last": True}
_NOT_NUMERIC_IN_MATLAB = ("char", "object", "function", "opaque", "unknown")
_DISTORTIONS = ("WCSDVARR", "D2IMARR")
_SPECTRAL = ("FREQ", "ENER", "WAV", "AWAV", "LAMBDA", "VRAD", "VOPT", "VELO", "FELO", "STOKES")


def open_npy(path: Path, stack: ExitStack) -> dict[str, StoredArray]:
    """Map a ``.npy`` file into memory."""
    with path.open("rb") as stream:
        shape, dtype = _npy_header(stream, path)
        is_longer = path.stat().st_size > stream.tell() + math.prod(shape) * dtype.itemsize
    read = partial(read_mapped, partial(np.load, path, mmap_mode="r"))
    stated = Stated(ignored=("what follows the first array",) * is_longer)
    return {"": StoredArray(shape, read, stated=stated)}


def open_npz(path: Path, stack: ExitStack) -> dict[str, StoredArray]:
    """List the arrays of a ``.npz`` file."""
    archive = stack.enter_context(zipfile.ZipFile(path))

    def read(member: str, index: Index) -> np.ndarray:
        with archive.open(member) as stream:
            return np.lib.format.read_array(stream)[index]

    arrays = {}
    for member in archive.namelist():
        if member.endswith(".npy"):
            with archive.open(member) as stream:
                shape, _ = _npy_header(stream, path)
            arrays[member.removesuffix(".npy")] = StoredArray(shape, partial(read, member))
    if not arrays:
        raise FileError(f"{path} is a zip archive or a spreadsheet; unpack it or save it as CSV.")
    return arrays


def _npy_header(stream: IO[bytes], path: Path) -> tuple[tuple[int, ...], np.dtype]:
    if np.lib.format.read_magic(stream) == (1, 0):
        shape, _, dtype = np.lib.format.read_array_header_1_0(stream)
    else:
        shape, _, dtype = np.lib.format.read_array_header_2_0(stream)
    if dtype.hasobject:
        raise pickled(path)
    return shape, dtype


def open_mat(path: Path, stack: ExitStack) -> dict[str, StoredArray]:
    """List the variables of a MATLAB file up to version 7, and what its structs and cells hold."""
    arrays: dict[str, StoredArray] = {}
    listed = _variables(path)
    spacing = {name: _variable(path, name) for name, *_ in listed if name.startswith("pixel_size")}
    sizes = np.ravel(spacing.get("pixel_size", []))
    units = [text(spacing.get("pixel_size_unit", "")) or None] * 3
    calibration = Calibration.of(sizes.tolist(), units) if sizes.dtype.kind in "uif" else None
    for name, shape, kind in listed:
        if kind in ("struct", "cell"):
            fields = dict(_struct_fields(name, _variable(path, name)))
            # mat_dtype undoes MATLAB's packing of whole numbers, but drops imaginary parts.
            if not any(np.iscomplexobj(stored.read(())) for stored in fields.values()):
                fields = dict(_struct_fields(name, _variable(path, name, mat_dtype=True)))
            arrays |= fields
        elif kind not in _NOT_NUMERIC_IN_MATLAB and not name.startswith("__"):
            axes = "YXZ" if calibration and calibration.z and len(shape) == 3 else None
            read = partial(_read_mat, path, name, kind)
            arrays[name] = StoredArray(shape, read, axes, MATLAB | {"calibration": calibration})
    return arrays


def _variables(path: Path) -> list[tuple[str, tuple[int, ...], str]]:
    try:
        return scipy.io.whosmat(path)
    except TypeError:  # It fails on a string, a table or a date, which SciPy calls "None".
        with path.open("rb") as stream:
            each = scipy.io.matlab.varmats_from_mat(stream)
        return [scipy.io.whosmat(variable)[0] for name, variable in each if name != "None"]


def _variable(path: Path, name: str, mat_dtype: bool = False) -> Any:
    return scipy.io.loadmat(path, variable_names=[name], mat_dtype=mat_dtype)[name]


def _read_mat(path: Path, name: str, kind: str, index: Index) -> np.ndarray:
    values = _variable(path, name)
    if scipy.sparse.issparse(values):
        return values.toarray()[index]
    # MATLAB packs whole numbers into a smaller type than that of their class.
    dtype = values.dtype if np.iscomplexobj(values) else kind.replace("logical", "bool")
    return values[index].astype(dtype, copy=False)


def _struct_fields(name: str, value: Any) -> Iterator[tuple[str, StoredArray]]:
    if not isinstance(value, np.ndarray) or isinstance(value, scipy.io.matlab.MatlabOpaque):
        return
    if value.dtype.names and value.size == 1:
        for field in value.dtype.names:
            yield from _struct_fields(f"{name}/{field}", value.flat[0][field])
    elif value.dtype.hasobject and not value.dtype.names:
        for number, cell in enumerate(value.ravel("F"), start=1):
            yield from secondary(_struct_fields(f"{name}/{number}", cell))
    elif value.dtype.kind in "buifc":
        yield name, StoredArray.of(value, attributes=MATLAB)


def secondary(arrays: Iterable[tuple[str, StoredArray]]) -> Iterator[tuple[str, StoredArray]]:
    """Mark arrays, such as those of a MATLAB cell, not to be chosen while the file has others."""
    for name, stored in arrays:
        yield name, replace(stored, attributes={**stored.attributes, "secondary": True})


def open_fits(path: Path, stack: ExitStack) -> dict[str, StoredArray]:
    """List the images of a FITS file, by extension name or else by number."""
    from astropy.io import fits  # Slow to import, and seldom needed.

    units = stack.enter_context(fits.open(stack.enter_context(path.open("rb")), memmap=False))
    last = units[-1].fileinfo()
    last["file"].seek(0, os.SEEK_END)  # Unlike the size on disk, this holds for gzip too.
    if last["file"].tell() < last["datLoc"] + last["datSpan"]:
        raise EOFError("the last unit ends early")
    arrays: dict[str, StoredArray] = {}
    for number, unit in enumerate(units):
        if unit.is_image and unit.shape:
            name = unit.name if unit.name and unit.name not in arrays else str(number)
            header = unit.header.copy()
            if number and not units[0].shape:  # An empty first unit describes the observation.
                header.extend(units[0].header, unique=True)
            attributes = {
                "fits_header": header,
                "fits_tables": b"".join(_tables(units, header)),
                "calibration": (sizes := fits_calibration(header)),
                "rows_run_up": header.get("ROWORDER") != "TOP-DOWN",
            } | ({"secondary": True} if unit.name in _DISTORTIONS else {})
            kind = str(header.get("CTYPE3", "")).strip().upper()
            axes = None
            if len(unit.shape) == 3 and (kind or (sizes and sizes.z)):
                is_colour = kind == "RGB" and unit.shape[0] == 3
                third = "C" if kind.startswith(_SPECTRAL) else "T" if kind == "TIME" else "Z"
                axes = ("S" if is_colour else third) + "YX"
            # In FITS, OFFSET is a setting of the camera.
            stated = Stated(
                {k: header[k] for k in ("BAYERPAT", "OVERSAMP", "PSF_SAMP") if k in header}
            )
            read = partial(_read_fits, unit, header)
            arrays[name] = StoredArray(unit.shape, read, axes, attributes, stated)
    return arrays


def _tables(units: Any, header: Any) -> Iterator[bytes]:
    """Yield the extensions without which the header's coordinates cannot be computed."""
    names = {header[key] for key in header if re.fullmatch(r"PS\d_0[A-Z]?", key)}
    if any(key.startswith(("CPDIS", "CQDIS", "D2IM")) for key in header):
        names.update(_DISTORTIONS)
    for place in [unit.fileinfo() for unit in units[1:] if unit.name in names]:
        place["file"].seek(place["hdrLoc"])
        yield place["file"].read(place["datLoc"] + place["datSpan"] - place["hdrLoc"])


def fits_calibration(header: Any) -> Calibration | None:
    """Return the spacing that a header's coordinates have, or that a PSF's header states."""

    def number(key: str, default: float = 0) -> float:
        return float(header[key]) if isinstance(header.get(key), int | float) else default

    axes = (1, 2, 3)
    steps = [
        [number(f"CD{i}_{j}") for j in axes]
        if "CD1_1" in header or "CD1_2" in header
        else [number(f"CDELT{i}") * number(f"PC{i}_{j}", i == j) for j in axes]
        for i in axes
    ]
    is_sky = [str(header.get(f"CTYPE{i}"))[4:5] == "-" and i < 3 for i in axes]
    units = [str(header.get(f"CUNIT{i}") or "deg" * is_sky[i - 1]) or None for i in axes]
    sizes = Calibration.of(np.linalg.norm(steps, axis=0).tolist(), units)
    if sizes and (sizes.x, sizes.y, sizes.unit) != (1, 1, None):
        return sizes
    return Calibration.of([number("PIXSCALE") or number("PIXELSCL")] * 2, ["arcsec"] * 2)


def _read_fits(unit: Any, header: Any, index: Index) -> np.ndarray:
    values = np.asarray(unit.section[index] if index else unit.data)
    if values.dtype.kind in "ui" and isinstance(header.get("BLANK"), int):
        # Astropy turns blank pixels into NaN, except in unsigned images.
        blank = values == header["BLANK"] + header.get("BZERO", 0)
        return np.where(blank, np.nan, values) if blank.any() else values
    return values
