"""Which arrays of a NeXus file belong together: a detector's frames, their keys and their angles.

Beamlines name and link them in many ways, so they are matched by their lengths and by nearness.
"""

import logging
import re
from collections.abc import Callable
from itertools import takewhile

import numpy as np

from lowrank.files.angles import is_angular
from lowrank.files.calibration import converted
from lowrank.files.opening import OpenFile
from lowrank.files.source import FileError

logger = logging.getLogger(__name__)

_KEY = re.compile(r"(^|/)image_?key$", re.IGNORECASE)
_MOTOR = re.compile(r"(rot|rotation|omega|theta|angle)(/value)?$", re.IGNORECASE)


def detector(file: OpenFile, among: list[str]) -> str | None:
    """Name the frames that match image keys, if any do. If several fit equally, list them."""

    def has_own_keys(name: str) -> bool:
        return any(re.sub(r"[^/]+$", "image_key", n) in file.arrays for n in file.links(name))

    def is_there(name: str) -> bool:
        try:
            return file.arrays[name].read((0,) * len(file.arrays[name].shape)) is not None
        except FileError:
            return False

    def is_frames(name: str) -> bool:
        shape = file.arrays[name].shape
        return shape[2] > 1 if len(shape) == 3 else len(shape) > 1 and name.endswith("/data")

    names = [name for name in file.distinct(filter(is_frames, among)) if image_keys(file, name)]
    preferences: list[Callable[[str], bool]] = [
        lambda name: bool(rotations(file, name)),
        lambda name: len(file.arrays[name].shape) == 3,
        has_own_keys,
        is_there,
        # An entry's other groups repeat what its instrument holds.
        lambda name: any("instrument/" in link for link in file.links(name)),
    ]
    for prefer in preferences:
        names = names if len(names) == 1 else list(filter(prefer, names)) or names
    if names and not any(map(has_own_keys, names)):  # Their owner may have stopped early.
        names += [n for n in among if n.endswith("/data") and is_frames(n) and has_own_keys(n)]
    if len(names) > 1:
        raise FileError(f"{file.path} holds several scans or detectors; {file.choices(names)}.")
    for name in (name for name in among if name.endswith("/data")):
        if problem := file.arrays[name].attributes.get("broken"):
            if has_own_keys(name) and not any(map(has_own_keys, names)):  # It was the one meant.
                raise FileError(problem + f" Or {file.choices(names)}." * len(names))
            if names:
                logger.info("Took %s. %s", file.label(names[0]), problem)
    return names[0] if names else None


def image_keys(file: OpenFile, name: str) -> str | None:
    """Name the list that has an image key for each of these frames."""
    lists = _lists(file, *file.arrays[name].shape[:1])
    keys = _nearest(file, name, list(filter(_KEY.search, lists)))
    if len(keys) > 1:
        raise FileError(f"{file.path} has image keys that disagree: {' and '.join(keys[:2])}.")
    return keys[0] if keys else None


def rotations(file: OpenFile, name: str) -> list[str]:
    """Name the lists that may be the angles of these frames, with or without flats and darks."""
    is_view = file.numbers(keys := image_keys(file, name) or "") == 0
    entry = re.sub(r"(?<=/).*", "", keys) if keys.startswith("entry") else ""
    lists = [n for n in _lists(file, is_view.size, int(is_view.sum())) if n.startswith(entry)]
    standard = [n for n in lists if n.endswith("rotation_angle")]
    motors = (
        n
        for n in lists
        if is_angular(n)
        or _MOTOR.search(n)
        or converted(1, file.arrays[n].attributes.get("units"), "deg")
    )
    return _nearest(file, name, standard or [n for n in motors if np.ptp(file.numbers(n))])


def _lists(file: OpenFile, *lengths: int) -> list[str]:
    shapes = {shape for n in lengths if n for shape in ((n,), (n, 1), (1, n))}
    return [name for name, stored in file.arrays.items() if stored.shape in shapes]


def _nearest(file: OpenFile, name: str, others: list[str]) -> list[str]:
    """Keep those of `others` that share the most groups with `name`, and equal ones only once."""

    def shared(one: str, other: str) -> int:
        steps = zip(one.split("/")[:-1], other.split("/"), strict=False)
        return len(list(takewhile(lambda pair: pair[0] == pair[1], steps)))

    depths = {n: max(shared(link, n) for link in file.links(name)) for n in others}
    nearest = [n for n in reversed(others) if depths[n] == max(depths.values())]
    return sorted({file.numbers(n).tobytes(): n for n in nearest}.values())
