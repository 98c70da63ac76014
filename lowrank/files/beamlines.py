"""Where the parts of a scan lie in a file: NXtomo, Data Exchange, Helsinki's, or a bare array."""

import re
import warnings
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from lowrank.files import nexus
from lowrank.files.angles import angles_in, named_angles
from lowrank.files.calibration import converted
from lowrank.files.opening import OpenFile
from lowrank.files.source import FileError, describe_shape
from lowrank.files.stated import name_ignored

# NXtomo's image keys. Frames with another key, 3 in the standard, are invalid.
_KEYS = {"projection": 0, "flat": 1, "dark": 2}
_EXCHANGE_SUFFIXES = {"flat": "_white", "dark": "_dark"}
# What has to be zero for the views to lie as we take them.
_DISPLACEMENTS = {
    "shifts": ("data_shift_x", "data_shift_y"),
    "a mirror image": ("x_flipped", "y_flipped", "transformations/rx", "transformations/ry"),
    "a turn": ("transformations/rz",),
}
# The image size that the Helsinki Tomography Challenge fixes for its detector of 560 cells.
_HELSINKI_SIZES = {560: 512}


@dataclass(frozen=True)
class Frames:
    """An array in a file, or those of its frames that `chosen` marks."""

    name: str
    chosen: np.ndarray | None = None


@dataclass(frozen=True)
class Layout:
    """What a file says about its scan. Lengths of cells are in millimetres."""

    data: Frames
    references: dict[str, Frames] = field(default_factory=dict)
    angles: np.ndarray | None = None
    angles_in_degrees: bool = False
    geometry: dict[str, Any] = field(default_factory=dict)
    cell_width: float | None = None
    cell_height: float | None = None
    angles_are_assumed: bool = False


def layout_of(file: OpenFile) -> Layout:
    """Recognise the convention that a file follows."""
    name = _data_name(file)
    group = name.rpartition("/")[0]
    ignored = [
        f"{kind} of the views ({word})"
        for kind, words in _DISPLACEMENTS.items()
        for word in words
        if (found := _beside(file, name, word)) and file.numbers(found).any()
    ]
    if keys := _keys(file, name):
        return _nxtomo(file, name, keys, ignored)
    name_ignored(str(file.path), ignored)
    if f"{group}/parameters/distanceSourceOrigin" in file.arrays:
        return _helsinki(file, name, group)
    return _data_exchange(file, name, group)


def reference_frames(file: OpenFile, kind: str) -> Frames:
    """Find the flat or dark frames in a file that was given for them, which may be a whole scan."""
    if file.requested is None:
        named = [name for name in file.arrays if name.endswith(f"data{_EXCHANGE_SUFFIXES[kind]}")]
        if len(named) == 1 and file.get(named[0]) and 0 not in file.arrays[named[0]].shape:
            return Frames(named[0])
    name = _data_name(file)
    if keys := _keys(file, name):
        chosen = file.numbers(keys) == _KEYS[kind]
        if chosen.any():
            return Frames(name, chosen)
        if file.numbers(keys).any():
            raise FileError(f"{file.path} has no frame whose image_key marks it as a {kind} field.")
    return Frames(name)


def _data_name(file: OpenFile) -> str:
    """Name the frames that were asked for, or the only ones that fit the rest of the file."""
    place = (file.requested or "").strip("/")
    within = [name for name in file.arrays if not place or name.startswith(f"{place}/")]
    if found := nexus.detector(file, within):
        return found
    known = [name for name in within if re.fullmatch("exchange/data|(.*/)?sinogram", name)]
    known = file.distinct(known)
    return known[0] if len(known) == 1 and file.get(known[0]) else file.chosen_name()


def _keys(file: OpenFile, name: str) -> str | None:
    return nexus.image_keys(file, name) or _beside(file, name, "image_key")


def _beside(file: OpenFile, name: str, *wanted: str) -> str | None:
    """Name the first of `wanted` in a group of `name`, or in the nearest group above one."""
    groups = [link.split("/")[:-1] for link in file.links(name)]
    for steps in range(max(map(len, groups)) + 1):
        for parts in (parts for parts in groups if steps <= len(parts)):
            for ending in wanted:
                if file.get(found := "/".join([*parts[: len(parts) - steps], ending])):
                    return found
    return None


def _millimetres(file: OpenFile, name: str | None, default_unit: str = "") -> float | None:
    if name is None or 0 in file.arrays[name].shape:
        return None
    unit = file.arrays[name].attributes.get("units") or default_unit
    length = float(file.numbers(name)[0])
    return converted(length, unit, "mm") if 0 < length < np.inf else None


def _nxtomo(file: OpenFile, name: str, keys_name: str, ignored: list[str]) -> Layout:
    keys, shape = file.numbers(keys_name), file.arrays[name].shape
    if shape[:1] != keys.shape:
        raise FileError(
            f"{file.path} has {keys.size} image keys for data of {describe_shape(shape)}; "
            "it needs one for each frame."
        )
    # The ESRF marks the projections that only check the alignment with -1 here.
    control = _beside(file, name, "image_key_control", "instrument/detector/image_key_control")
    if control and file.arrays[control].shape == keys.shape:
        keys[file.numbers(control) == -1] = -1
    chosen = {kind: keys == key for kind, key in _KEYS.items()}
    if not (projections := chosen.pop("projection")).any():
        raise FileError(f"{file.path} has no projection: none of its image keys is 0.")
    angles, in_degrees = None, False
    if len(lists := nexus.rotations(file, name)) > 1:
        advice = f"for `angles`, {file.choices(lists)}"
        warnings.warn(f"{file.path} has several lists of angles; {advice}.", stacklevel=2)
    elif rotation := lists[0] if lists else _beside(file, name, "sample/rotation_angle"):
        angles, in_degrees = angles_in(file, rotation)
        if angles.size == keys.size:
            angles = angles[projections]
    width, height = (_nxtomo_cell(file, name, axis) for axis in "xy")
    for place in (_beside(file, name, f"sample/{axis}_translation") for axis in "xyz"):
        if place and (steps := file.numbers(place)).size in (keys.size, projections.sum()):
            # The sample also leaves the beam for the flats.
            moved = np.ptp(steps[projections] if steps.size == keys.size else steps)
            size = converted(moved, file.arrays[place].attributes.get("units"), "mm")
            ignored += [f"shifts of the views ({place})"] * bool(
                size > width / 4 if size and width else moved
            )
    if (place := _beside(file, name, "count_time")) and file.arrays[place].shape == keys.shape:
        times = file.numbers(place)[projections | chosen["flat"]]
        ignored += [f"exposures that differ ({place})"] * bool(np.ptp(times) > 0.01 * times.max())
    name_ignored(str(file.path), ignored)
    references = {kind: Frames(name, marks) for kind, marks in chosen.items() if marks.any()}
    return Layout(Frames(name, projections), references, angles, in_degrees, {}, width, height)


def _nxtomo_cell(file: OpenFile, name: str, axis: str) -> float | None:
    """Return the size of a cell at the sample, if the file has that, or else at the detector."""
    size, magnified = f"{axis}_pixel_size", f"{axis}_magnified_pixel_size"
    places = (f"sample/{size}", magnified, size, f"instrument/detector/{size}")
    return next(filter(None, (_millimetres(file, _beside(file, name, p)) for p in places)), None)


def _data_exchange(file: OpenFile, name: str, group: str) -> Layout:
    """Read the names of Data Exchange, of which a bare array has none or only some."""
    # The attribute "axes" names the dataset of the angles, which is "theta" by default.
    scales = [n for n in file.arrays[name].attributes.get("axis_names", ()) if n not in ("x", "y")]
    theta = next((f"{group}/{n}" for n in (*scales, "theta") if file.get(f"{group}/{n}")), None)
    is_standard = group.startswith("exchange") and len(file.arrays[name].shape) == 3
    theta = theta or named_angles(file)
    if is_standard and theta and theta.endswith(("_white", "_dark")):
        theta = None
    angles, in_degrees = (None, False) if theta is None else angles_in(file, theta)
    # The program tomoscan may record only its settings.
    turn = [f"process/acquisition/rotation/rotation_{word}" for word in ("start", "step")]
    is_set = all(part in file.arrays for part in turn)
    if assumed := is_standard and angles is None:
        names = file.arrays[name].attributes.get("axis_names") or ["theta"]
        count = file.arrays[name].shape[names.index(scales[0]) if scales else 0]
        angles, in_degrees = np.linspace(0, 180, count), True  # The standard's default.
        if is_set:
            start, step = (file.numbers(part)[0] for part in turn)
            angles, assumed = start + step * np.arange(count), False
    references = {}
    for kind, suffix in _EXCHANGE_SUFFIXES.items():
        frames, level = name + suffix, f"process/acquisition/{kind}_fields/{kind}_field_value"
        if has_frames := frames in file.arrays and 0 not in file.arrays[frames].shape:
            references[kind] = Frames(frames)
        is_stated = level in file.arrays and file.numbers(level).any()
        if is_stated and not (has_frames and file.load(frames, (0,)).any()):
            references[kind] = Frames(level)
    width, height = (_exchange_cell(file, axis) for axis in "xy")
    return Layout(Frames(name), references, angles, in_degrees, {}, width, height, assumed)


def _exchange_cell(file: OpenFile, axis: str) -> float | None:
    """Return the size of a cell at the sample, which is smaller than the camera's behind a lens."""

    def find(*names: str) -> str | None:
        paths = (f"measurement/instrument/{name}" for name in names)
        return next((path for path in paths if path in file.arrays), None)

    actual = find(f"detector/actual_pixel_size_{axis}", f"detector/{axis}_actual_pixel_size")
    lenses = ("detection_system/objective", "detector/objective", "objective")
    if size := _millimetres(file, actual, "m") or _millimetres(
        file, find(*(f"{lens}/resolution" for lens in lenses))
    ):
        return size
    camera = find(
        f"detector/pixel_size_{axis}", f"detector/{axis}_pixel_size", "detector/pixel_size"
    )
    size = _millimetres(file, camera, "m")
    if size and (lens := find(*(f"{lens}/magnification" for lens in lenses))):
        size /= file.numbers(lens)[0] or 1
    if size and (binning := find(f"detector/binning_{axis}", f"detector/{axis}_binning")):
        size *= file.numbers(binning)[0] or 1
    return size


def _helsinki(file: OpenFile, name: str, group: str) -> Layout:
    def parameter(*names: str) -> np.ndarray:
        if found := _beside(file, name, *(f"parameters/{n}" for n in names)):
            return file.numbers(found)
        raise FileError(
            f"{file.path} lacks {group}.parameters.{names[0]}; add it, or save the sinogram alone "
            "and give the geometry as options."
        )

    source_distance, cells = parameter("distanceSourceOrigin").item(), file.arrays[name].shape[-1]
    spacing = parameter("pixelSizePost", "pixelSize").item()
    geometry = {
        "source_distance": source_distance,
        "detector_distance": parameter("distanceSourceDetector").item() - source_distance,
        "detector_spacing": spacing,
        "center": (cells - 1) / 2,
        "size": _HELSINKI_SIZES.get(cells),
    }
    return Layout(Frames(name), {}, parameter("angles"), True, geometry, spacing)
