"""NumPy, MATLAB and FITS files, opened as their numeric arrays by name."""

import os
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

from lowrank.files.source import FileError, Index, StoredArray, pickled, read_mapped

MATLAB = {"frames_last": True}
_NOT_NUMERIC_IN_MATLAB = ("char", "object", "function", "opaque", "unknown")


def open_npy(path: Path, stack: ExitStack) -> dict[str, StoredArray]:
    """Map a ``.npy`` file into memory."""
    with path.open("rb") as stream:
        shape = _npy_shape(stream, path)
    return {"": StoredArray(shape, partial(read_mapped, partial(np.load, path, mmap_mode="r")))}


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
                shape = _npy_shape(stream, path)
            arrays[member.removesuffix(".npy")] = StoredArray(shape, partial(read, member))
    if not arrays:
        raise FileError(f"{path} is a zip archive or a spreadsheet; unpack it or save it as CSV.")
    return arrays


def _npy_shape(stream: IO[bytes], path: Path) -> tuple[int, ...]:
    if np.lib.format.read_magic(stream) == (1, 0):
        shape, _, dtype = np.lib.format.read_array_header_1_0(stream)
    else:
        shape, _, dtype = np.lib.format.read_array_header_2_0(stream)
    if dtype.hasobject:
        raise pickled(path)
    return shape


def open_mat(path: Path, stack: ExitStack) -> dict[str, StoredArray]:
    """List the variables of a MATLAB file up to version 7, and what its structs and cells hold."""
    arrays: dict[str, StoredArray] = {}
    for name, shape, kind in scipy.io.whosmat(path):
        if kind in ("struct", "cell"):
            fields = dict(_struct_fields(name, _variable(path, name)))
            # mat_dtype undoes MATLAB's packing of whole numbers, but drops imaginary parts.
            if not any(np.iscomplexobj(stored.read(())) for stored in fields.values()):
                fields = dict(_struct_fields(name, _variable(path, name, mat_dtype=True)))
            arrays |= fields
        elif kind not in _NOT_NUMERIC_IN_MATLAB and not name.startswith("__"):
            arrays[name] = StoredArray(shape, partial(_read_mat, path, name, kind), None, MATLAB)
    return arrays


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
    if not isinstance(value, np.ndarray):
        return
    if value.dtype.names and value.size == 1:
        for field in value.dtype.names:
            yield from _struct_fields(f"{name}/{field}", value.flat[0][field])
    elif value.dtype.hasobject and not value.dtype.names:
        for number, cell in enumerate(value.ravel("F"), start=1):
            yield from in_cell(_struct_fields(f"{name}/{number}", cell))
    elif value.dtype.kind in "buifc":
        yield name, StoredArray.of(value, attributes=MATLAB)


def in_cell(arrays: Iterable[tuple[str, StoredArray]]) -> Iterator[tuple[str, StoredArray]]:
    """Mark the arrays of a MATLAB cell, which are not chosen while the file has others."""
    for name, stored in arrays:
        yield name, replace(stored, attributes={**stored.attributes, "in_cell": True})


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
            axes = None
            if len(unit.shape) == 3 and (kind := str(header.get("CTYPE3", "")).strip()):
                axes = "SYX" if kind == "RGB" and unit.shape[0] == 3 else "ZYX"
            read = partial(_read_fits, unit, header)
            arrays[name] = StoredArray(unit.shape, read, axes, {"fits_header": header})
    return arrays


def _read_fits(unit: Any, header: Any, index: Index) -> np.ndarray:
    values = np.asarray(unit.section[index] if index else unit.data)
    if values.dtype.kind in "ui" and isinstance(header.get("BLANK"), int):
        # Astropy turns blank pixels into NaN, except in unsigned images.
        blank = values == header["BLANK"] + header.get("BZERO", 0)
        return np.where(blank, np.nan, values) if blank.any() else values
    return values
