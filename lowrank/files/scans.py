"""Sinograms, with the angles, reference frames and geometry that their files bring."""

import logging
import math
import re
import warnings
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from lowrank.files.beamlines import Frames, Layout, layout_of, reference_frames
from lowrank.files.calibration import Calibration, converted
from lowrank.files.opening import OpenFile, files_in, open_file
from lowrank.files.source import FileError, PathLike, StoredArray, describe_shape, split_source

logger = logging.getLogger(__name__)

# Projections are often compressed whole, so a few neighbouring slices are read together.
_BLOCK_SLICES, _BLOCK_VALUES = 8, 2**24
_FEWEST_VIEWS = 8


@dataclass(frozen=True)
class Scan:
    """One slice of a scan, ready for ``lowrank.ct(scan.sinogram, scan.angles, **scan.options)``.

    Attributes
    ----------
    sinogram : ndarray
        As stored: line integrals, or counts if `options` has a flat field.
    angles : ndarray or None
        In degrees if the file states their unit, and otherwise as stored.
    options : dict
        Keywords of `lowrank.ct` that the file gives: reference frames and geometry.
    row : tuple of int or None
        For a stack, which slice this is and how many there are.
    angles_in_degrees : bool
        Whether the file states the unit of its angles.
    cell_width, slice_spacing : float or None
        The width of a detector cell and the distance to the next slice, in millimetres.
    angles_are_assumed : bool
        Whether the angles are only the default of Data Exchange, from 0° to 180°.
    """

    sinogram: np.ndarray
    angles: np.ndarray | None = None
    options: dict[str, Any] = field(default_factory=dict)
    row: tuple[int, int] | None = None
    angles_in_degrees: bool = False
    cell_width: float | None = None
    slice_spacing: float | None = None
    angles_are_assumed: bool = False

    def calibration(self, pixel_size: float, detector_spacing: float | None = None) -> Calibration:
        """Return the size of the result's pixels, in millimetres if the file allows.

        The arguments are those that `lowrank.ct` used; None stands for the file's spacing.
        """
        if "detector_spacing" in self.options:  # Then all lengths are in millimetres.
            return Calibration(pixel_size, pixel_size, self.slice_spacing, "mm")
        if self.cell_width is None:
            return Calibration(pixel_size, pixel_size)
        spacing = detector_spacing or 1
        if spacing == 1:
            logger.info(
                "The values are per detector cell; `detector_spacing=%g` gives them per mm.",
                self.cell_width,
            )
        elif abs(math.remainder(math.log10(spacing / self.cell_width), 1)) > 0.01:
            warnings.warn(
                f"`detector_spacing` is not the file's {self.cell_width:g} mm in any metric unit, "
                "so the result's pixel size is written in your unit, without naming it.",
                stacklevel=2,
            )
            return Calibration(pixel_size, pixel_size)
        size = pixel_size / spacing * self.cell_width
        return Calibration(size, size, self.slice_spacing, "mm")


class Slices(Sequence[Scan]):
    """Some slices of a scan, each read when it is asked for. No file is held open."""

    def __init__(
        self,
        source: PathLike,
        selection: int | slice | None,
        angle_counts: tuple[int, ...],
        references: dict[str, PathLike],
    ) -> None:
        """Read the file's layout; `read_slices` describes the arguments."""
        self._source, self._references = source, references
        with open_file(source) as file:
            self._layout = layout = layout_of(file)
            stored, label = file.arrays[layout.data.name], str(file.path)
        counts = angle_counts or (() if layout.angles is None else (layout.angles.size,))
        self._axis = _slice_axis(stored, layout, counts, label)
        self._total = 1 if self._axis is None else stored.shape[self._axis]
        self.rows = _chosen_rows(selection, self._total, label)
        fitting = _BLOCK_VALUES * self._total // max(math.prod(stored.shape), 1)
        self._block_size = min(max(fitting, 1), _BLOCK_SLICES) if self.rows.step == 1 else 1
        self._block: dict[int, Scan] = {}
        width, height = layout.cell_width, layout.cell_height or layout.cell_width
        sizes: Calibration | None = stored.attributes.get("calibration")
        if width is None and sizes and sizes.is_measured and (mm := converted(1, sizes.unit, "mm")):
            width, height = sizes.x * mm, (sizes.y if self._axis else sizes.z or 0) * mm
        self._cell = (width, height * abs(self.rows.step) if height else None)

    def of_views(self, angles: np.ndarray) -> np.ndarray:
        """Leave out the angles of the flats and darks, if there is an angle for every frame."""
        chosen = self._layout.data.chosen
        return angles[chosen] if chosen is not None and chosen.shape == angles.shape else angles

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, position: Any) -> Any:
        if isinstance(position, slice):
            return [self[i] for i in range(len(self))[position]]
        row, block = self.rows[position], self._block
        if row not in block:
            start = self.rows.index(row)
            self._block = block = self._read(self.rows[start : start + self._block_size])
        return block[row]

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_block": {}}

    def _read(self, rows: range) -> dict[int, Scan]:
        layout, part = self._layout, slice(rows[0], rows[-1] + 1)
        total = None if self._axis is None else self._total
        with open_file(self._source) as file:
            sinograms = _rows(file, layout.data, self._axis, part)
            frames = {
                kind: _reference_rows(file, found, part, total, self._axis)
                for kind, found in layout.references.items()
                if kind not in self._references
            }
        for kind, source in self._references.items():
            frames[kind] = _read_references(source, kind, part, total, self._axis)
        return {
            row: Scan(
                sinograms[i],
                layout.angles,
                layout.geometry | {kind: values[i] for kind, values in frames.items()},
                None if total is None else (row, total),
                layout.angles_in_degrees,
                *self._cell,
                layout.angles_are_assumed,
            )
            for i, row in enumerate(rows)
        }


def read_slices(
    source: PathLike,
    selection: int | slice | None = None,
    angle_counts: tuple[int, ...] = (),
    *,
    flat: PathLike | None = None,
    dark: PathLike | None = None,
) -> Slices:
    """Choose slices of a scan, to be read one by one.

    Parameters
    ----------
    source : str or path
        ``FILE`` or ``FILE:variable``. NXtomo and Data Exchange files and the ``.mat`` files of
        the Helsinki tomography data are recognised.
    selection : int or slice, optional
        The slices of a stack, counted from 0. The default is the middle one.
    angle_counts : tuple of int
        How many angles there may be. It tells a stack of sinograms (slices × angles ×
        detectors) from the usual stack of projections (angles × slices × detectors).
    flat, dark : str or path, optional
        A file, or a folder of files, with reference frames to use in place of the scan's own.

    Returns
    -------
    sequence of Scan
    """
    references = {kind: path for kind, path in (("flat", flat), ("dark", dark)) if path}
    return Slices(source, selection, angle_counts, references)


def read_scan(
    source: PathLike,
    slice_index: int | None = None,
    angle_counts: tuple[int, ...] = (),
    *,
    flat: PathLike | None = None,
    dark: PathLike | None = None,
) -> Scan:
    """Read a sinogram, or one slice of a stack without loading the others.

    Parameters
    ----------
    source, angle_counts, flat, dark
        As for `read_slices`.
    slice_index : int, optional
        The slice of a stack, counted from 0. The default is the middle one.

    Returns
    -------
    Scan
    """
    return read_slices(source, slice_index, angle_counts, flat=flat, dark=dark)[0]


def check_is_sinogram(source: PathLike, scan: Scan, counts: tuple[int, ...]) -> None:
    """Warn if the file seems to be one of a folder of projections, for these numbers of angles."""
    path = split_source(source)[0]
    pattern = re.compile(r"\d+".join(map(re.escape, re.split(r"\d+", path.name))))
    series = sorted(other for other in path.parent.glob("*") if pattern.fullmatch(other.name))
    if (scan.row and scan.row[1] > 1) or scan.angles is not None or len(series) < _FEWEST_VIEWS:
        return
    if counts:
        is_view = len(series) in counts or not set(counts) & set(scan.sinogram.shape)
    else:
        # Two views of an object differ by more than noise, but their rows hold the same mass.
        is_view, other = False, series[(series.index(path) + len(series) // 3) % len(series)]
        with suppress(ValueError):
            change = scan.sinogram.astype(float) - read_scan(other).sinogram
            lost, noise = np.abs(change.mean(axis=1)).mean(), np.abs(np.diff(change)).mean()
            is_view = max(10 * lost, noise) < np.abs(change).mean()
    if is_view:
        warnings.warn(
            f"{path.parent / series[0].name} and the {len(series) - 1} files like it look like "
            "projections, with one view each, but each is taken for a sinogram. If they are, "
            "stack them into one file of angles x rows x columns.",
            stacklevel=2,
        )


def read_frames(source: PathLike, scan: Scan, kind: str = "flat") -> np.ndarray:
    """Read "flat" or "dark" frames, and keep the detector row that `scan` was taken from."""
    row, total = scan.row or (0, None)
    return _read_references(source, kind, slice(row, row + 1), total, 1)[0]


def _chosen_rows(selection: int | slice | None, total: int, label: str) -> range:
    if selection is None:
        selection = total // 2
        if total > 1:
            logger.info("Using slice %d of 0 to %d; `slice_index` chooses.", selection, total - 1)
    if isinstance(selection, slice):
        rows = range(total)[selection]
        if rows and all(abs(end or 0) <= total for end in (selection.start, selection.stop)):
            return rows
        wanted = (
            f"slices {selection.start or 0}:{total if selection.stop is None else selection.stop}"
        )
    elif -total <= selection < total:
        return range(selection % total, selection % total + 1)
    else:
        wanted = f"slice {selection}"
    if total == 1:
        raise FileError(f"{label} holds a single sinogram; leave out `slice_index`.")
    raise FileError(f"{label} has no {wanted}; choose from 0 to {total - 1}.")


def _grey_shape(stored: StoredArray) -> tuple[int, ...]:
    colours = (stored.axes or "").find("S")
    return tuple(n for axis, n in enumerate(stored.shape) if axis != colours)


def _slice_axis(
    stored: StoredArray, layout: Layout, counts: tuple[int, ...], label: str
) -> int | None:
    """Return the axis along which the slices lie, or None for a single sinogram."""
    shape = _grey_shape(stored)
    if len(shape) == 2:
        return None
    if len(shape) != 3:
        raise FileError(
            f"{label} is {describe_shape(shape)}; give a sinogram of angles x detectors, or a "
            "stack of angles x slices x detectors."
        )
    if layout.data.chosen is not None:
        return 1
    if "y" in (names := stored.attributes.get("axis_names", [])):
        return names.index("y")
    if 1 in shape:
        return shape.index(1)
    return 0 if shape[0] not in counts and shape[1] in counts else 1


def _rows(file: OpenFile, frames: Frames, axis: int | None, part: slice) -> np.ndarray:
    """Return slices × frames × detectors, from an array with its slices along `axis`."""
    stored, label = file.arrays[frames.name], file.label(frames.name)
    colours = (stored.axes or "").find("S")
    before = 0 if axis is None else axis + (0 <= colours <= axis)
    values = file.load(frames.name, () if axis is None else (*[slice(None)] * before, part))
    if colours >= 0:
        values = np.moveaxis(values, colours, -1)
        if values.shape[-1] > 2 and (values[..., :3] != values[..., :1]).any():
            raise FileError(f"{label} is in colour; save the measured values as a grey image.")
        values = values[..., 0]
    values = values[None] if axis is None else np.moveaxis(values, axis, 0)
    names = [name for name in stored.attributes.get("axis_names", ()) if name != "y"]
    if names[:1] == ["x"] and values.ndim == 3:
        values = values.swapaxes(1, 2)
    return values if frames.chosen is None else values[:, frames.chosen]


def _reference_rows(
    file: OpenFile, frames: Frames, part: slice, total: int | None, scan_axis: int | None
) -> np.ndarray:
    """Do as `_rows` for flat or dark frames, which may lack the axis of frames or of slices."""
    stored = file.get(frames.name) or file.arrays[frames.name]
    shape = _grey_shape(stored)
    names = stored.attributes.get("axis_names", [])
    if math.prod(shape) == 1 or ((total or 1) == 1 and sum(n > 1 for n in shape) <= 2):
        values = _rows(file, frames, None, part)[0]
        values = values.squeeze() if total is None else np.atleast_2d(values.squeeze())
        return np.broadcast_to(values, (part.stop - part.start, *values.shape))
    # Frames are frames × slices × detectors, or else they lie as the scan does.
    candidates = [names.index("y")] if "y" in names else [len(shape) - 2, scan_axis or 0]
    for axis in candidates:
        if len(shape) in (2, 3) and axis < len(shape) and shape[axis] == total:
            values = _rows(file, frames, axis, part)
            return values.reshape(len(values), -1, values.shape[-1])
    raise FileError(
        f"{file.label(frames.name)} is {describe_shape(shape)}, but the scan has "
        f"{total or 1} slice{'s' * ((total or 1) > 1)}; give frames x slices x detectors."
    )


def _read_references(
    source: PathLike, kind: str, part: slice, total: int | None, scan_axis: int | None
) -> np.ndarray:
    if Path(source).is_dir():
        each = [_read_references(p, kind, part, total, scan_axis) for p in files_in(Path(source))]
        if len({values.shape[-1] for values in each}) > 1:
            raise FileError(f"the frames in {source} differ in size; keep only the {kind} fields.")
        return np.concatenate([v.reshape(len(v), -1, v.shape[-1]) for v in each], axis=1)
    with open_file(source) as file:
        return _reference_rows(file, reference_frames(file, kind), part, total, scan_axis)
