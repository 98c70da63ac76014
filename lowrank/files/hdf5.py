"""HDF5 files, with their links, virtual datasets and compression filters."""

import os
import re
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from functools import partial
from itertools import accumulate
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from lowrank.files.calibration import Calibration
from lowrank.files.containers import MATLAB, secondary
from lowrank.files.source import FileError, Index, StoredArray, complex_values
from lowrank.files.stated import Stated, text

AXIS_NAMES = {"X": "x", "Y": "y", "Z": "z", "T": "t", "C": "c", "S": "rgb", "Q": "frame"}
_LETTERS = {name: letter for letter, name in AXIS_NAMES.items()} | {"time": "T", "channel": "C"}
# A scan's angles are honoured, and netCDF has an empty scale for an axis without coordinates.
_NO_COORDINATES = re.compile("theta|angle|not a netCDF variable")


def open_hdf5(path: Path, stack: ExitStack) -> dict[str, StoredArray]:
    """List the numeric datasets of an HDF5 file, or the variables of a MATLAB 7.3 file."""
    root = stack.enter_context(h5py.File(path, "r"))
    return dict(_walk(root, "", (), path))


def _walk(
    group: h5py.Group, prefix: str, above: tuple[h5py.Group, ...], path: Path
) -> Iterator[tuple[str, StoredArray]]:
    """Visit all datasets. Unlike h5py's own visit, follow links, also into other files."""
    for key in group:
        name, node = f"{prefix}{key}", None
        with suppress(RuntimeError, OSError):  # Links that go round in a circle.
            node = group.get(key)
        if node is None:
            yield name, _broken_link(group, key, f"{path}:{name}")
        elif isinstance(node, h5py.Group):
            if name[0] != "#" and node not in (*above, group):
                yield from _walk(node, f"{name}/", (*above, group), path)
        elif isinstance(node, h5py.Dataset) and text(node.attrs.get("MATLAB_class", "")) == "cell":
            references = () if "MATLAB_empty" in node.attrs else np.ravel(node[()])
            yield from secondary(
                (f"{name}/{number}", _stored(cell, f"{path}:{name}/{number}"))
                for number, cell in enumerate(map(node.file.get, references), start=1)
                if isinstance(cell, h5py.Dataset) and _is_numeric(cell)
            )
        elif isinstance(node, h5py.Dataset) and _is_numeric(node):
            yield name, _stored(node, f"{path}:{name}")


def _broken_link(group: h5py.Group, key: str, label: str) -> StoredArray:
    link = group.get(key, getlink=True)
    if isinstance(link, h5py.HardLink):
        raise OSError(f"{key} cannot be opened")
    if isinstance(link, h5py.SoftLink):  # It often leads through an external one.
        for step in accumulate(link.path.split("/"), "{}/{}".format):
            with suppress(KeyError, RuntimeError, ValueError):
                if isinstance(found := group.get(step, getlink=True), h5py.ExternalLink):
                    link = found
    target = f"{link.filename}:{link.path}" if isinstance(link, h5py.ExternalLink) else link.path
    return StoredArray((), np.empty(()).__getitem__, None, {"broken": _missing(label, target)})


def _missing(label: str, target: str) -> str:
    return f"{label} takes its values from {target}, which is missing; copy that beside the file."


def _is_numeric(node: h5py.Dataset) -> bool:
    if "MATLAB_class" in node.attrs:
        return (
            text(node.attrs["MATLAB_class"]) != "char"
            and not {"MATLAB_empty", "MATLAB_object_decode"} & set(node.attrs)
            and (node.dtype.kind in "buif" or node.dtype.names == ("real", "imag"))
        )
    return node.dtype.kind in "buifc"


def _stored(node: h5py.Dataset, label: str) -> StoredArray:
    read = partial(_read, node, label)
    if "MATLAB_class" in node.attrs:
        return StoredArray(node.shape[::-1], partial(_read_column_major, node, label), None, MATLAB)
    described = {}
    for key in node.attrs:
        with suppress(OSError, TypeError):  # An attribute of a type that NumPy does not have.
            if not h5py.check_ref_dtype(node.attrs.get_id(key).dtype):  # It points into this file.
                described[key] = node.attrs[key]
    tags = re.findall(r'"key": *"(\w)"', text(described.get("axistags", "")))  # Those of ilastik.
    names = _axis_names(described.get("axes", described.get("DIMENSION_LABELS", tags)))
    attributes = {
        "identity": node.id,
        "units": text(described.get("units", described.get("unit", ""))),
        "axis_names": names if len(names) == node.ndim else [],
        "calibration": _calibration(described),
        "hdf5": described,
    }
    letters = "".join(_LETTERS.get(name, "Q") for name in attributes["axis_names"])
    axes = letters if letters.count("X") == letters.count("Y") == 1 else None
    return StoredArray(node.shape or (), read, axes, attributes, _stated(node, described))


def _stated(node: h5py.Dataset, described: dict[str, Any]) -> Stated:
    ignored = ["PALETTE"] * ("PALETTE" in node.attrs)
    # What was never written, or has no source, reads as the dataset's own fill value.
    if node.dtype.itemsize > 1 and node.dtype.kind in "uif" and abs(fill := node.fillvalue) > 0:
        if node.is_virtual or "_NCProperties" in node.file.attrs:
            described = {"_FillValue": fill} | described
        elif "_FillValue" not in described:  # It may be a true value as well.
            ignored.append(f"the fill value {fill:g}")
    with suppress(RuntimeError, OSError):  # A copy of a dataset points at scales that are gone.
        for scale in (scale for axis in node.dims for scale in axis.values()):
            if not _NO_COORDINATES.search(f"{scale.name} {text(scale.attrs.get('NAME', ''))}"):
                ignored.append(f"the coordinates in {scale.name[1:]}")
    return Stated(described, tuple(ignored))


def _axis_names(attribute: Any) -> list[str]:
    """Split "theta:y:x", "zyx" or a list of names."""
    names = ":".join(map(text, np.ravel(attribute))).lower()
    return list(names) if re.fullmatch("[xyztc]+", names) else re.split(r"\s*[:,]\s*", names)


def _calibration(described: dict[str, Any]) -> Calibration | None:
    """Read the spacing that ImageJ's HDF5 plugin and ilastik write, or our own."""
    for key, unit in (("pixel_size", described.get("pixel_size_unit")), ("element_size_um", "um")):
        if (sizes := np.ravel(described.get(key, []))[::-1]).dtype.kind in "uif" and sizes.size > 1:
            return Calibration.of(sizes.tolist(), [unit and text(unit)] * 3)
    return None


def _read(node: h5py.Dataset, label: str, index: Index) -> np.ndarray:
    _prepare(node, label)
    return node[index]


def _read_column_major(node: h5py.Dataset, label: str, index: Index) -> np.ndarray:
    if node.dtype.names:
        raise complex_values(label)
    padded = index + (slice(None),) * (node.ndim - len(index))
    return _read(node, label, padded[::-1]).T


def _prepare(node: h5py.Dataset, label: str) -> None:
    """Load the filters that a dataset needs, and check its sources, which HDF5 reads as zeros."""
    properties = node.id.get_create_plist()
    for code, _, _, name in map(properties.get_filter, range(properties.get_nfilters())):
        if not h5py.h5z.filter_avail(code):
            import hdf5plugin  # noqa: F401  (Importing it registers its filters.)
        if not h5py.h5z.filter_avail(code):
            raise FileError(
                f"{label} is compressed with the HDF5 filter {code} {text(name)[:30]}".rstrip()
                + ", which is not installed; set HDF5_PLUGIN_PATH, or save it with gzip."
            )
    for file_name, _, _ in node.external or ():
        if not Path(file_name).exists():
            raise FileError(f"{label} takes its values from {file_name}, which is missing here.")
    if not node.is_virtual:
        return
    count = properties.get_virtual_count()
    sources = {
        (properties.get_virtual_filename(i), properties.get_virtual_dsetname(i))
        for i in range(count)
    }
    for file_name, name in sorted(sources):
        if "%b" in file_name + name:  # A pattern, which stands for as many files as there are.
            continue
        path = find_source(file_name.replace("%%", "%"), Path(node.file.filename))
        if not path.is_file():
            raise FileError(_missing(label, file_name))
        with h5py.File(path, "r") as source:
            if not isinstance(part := source.get(name), h5py.Dataset):
                raise FileError(_missing(label, f"{file_name}:{name}"))
            _prepare(part, f"{path}:{name}")


def find_source(file_name: str, holder: Path, variable: str = "HDF5_VDS_PREFIX") -> Path:
    """Look for a virtual or linked file where HDF5 does. `variable` may list more folders."""
    if file_name == ".":
        return holder
    given = Path(file_name)
    prefixes = os.environ.get(variable, "").replace("${ORIGIN}", str(holder.parent))
    folders: list[Any] = [
        *filter(None, prefixes.split(os.pathsep)),
        holder.parent,
        "",
        holder.resolve().parent,
    ]
    places = [Path(folder, given.name if given.is_absolute() else given) for folder in folders]
    return next(filter(Path.is_file, [given] * given.is_absolute() + places), holder.parent / given)
