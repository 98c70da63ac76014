"""The angles of a scan, as a range, a list or a file."""

import math
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from lowrank.files.calibration import converted
from lowrank.files.opening import OpenFile, open_file
from lowrank.files.source import FileError, PathLike, describe_shape
from lowrank.files.stated import name_ignored
from lowrank.files.text import COUNTER, parse_table

_ANGLE_NAME = re.compile(r"angle|theta|\b(deg|degrees?|m?rad|radians?)\b")
_TYPED = re.compile(r"[-+\d.eE\s:,;]+")
_UPWARDS = [0, 1, 0]  # In the coordinates of NeXus.


@dataclass(frozen=True)
class AngleRange:
    """``START:STOP:STEP``, or ``START:STOP`` in equal steps.

    Python leaves STOP out and MATLAB takes it in, so the sinogram's length decides.
    """

    start: float
    stop: float
    step: float | None

    @property
    def counts(self) -> tuple[int, ...]:
        """The numbers of angles that the range can mean; empty if it can mean any."""
        if self.step is None:
            return ()
        steps = (self.stop - self.start) / self.step
        if abs(steps - round(steps)) < 1e-2:  # A step like 1/3 is typed with few digits.
            return round(steps) + 1, round(steps)
        return (math.floor(steps) + 1,)

    def count_for(self, shape: tuple[int, ...]) -> int:
        """Return the count that fits a sinogram's rows, or else its columns, or else the first."""
        fitting = [n for n in shape if n in self.counts or not self.counts]
        return (fitting or self.counts)[0]

    def values(self, count: int) -> np.ndarray:
        """Return the first `count` angles."""
        step = (self.stop - self.start) / count if self.step is None else self.step
        return self.start + step * np.arange(count)


def parse_angles(text: str) -> AngleRange | np.ndarray:
    """Interpret a range, a list of numbers, or the name of a file of angles.

    Examples
    --------
    >>> parse_angles("0:90:1").counts
    (91, 90)
    >>> parse_angles("0, 45, 90")
    array([ 0., 45., 90.])
    """
    if _names_a_file(text):
        return read_angles(text)
    if ":" not in text:
        return parse_table(text.replace(",", " "), "the list of angles")[0].ravel()
    try:
        start, stop, *rest = map(float, text.split(":"))
        (step,) = rest if rest else (None,)
        steps = (stop - start) / (stop - start if step is None else step)
    except (ValueError, ZeroDivisionError):
        steps = math.nan
    if not 0 < steps < 1e7:
        raise ValueError(f"{text!r} is no range of angles; write START:STOP:STEP, as in 0:180:1.")
    return AngleRange(start, stop, step)


def _names_a_file(text: str) -> bool:
    return not _TYPED.fullmatch(text) or (len(text) < 200 and Path(text).exists())


def stated_angles(text: str) -> tuple[AngleRange | np.ndarray, bool]:
    """Do as `parse_angles`, but turn a file's angles into degrees if it states their unit.

    The second value says whether it did.
    """
    if not _names_a_file(text):
        return parse_angles(text), False
    with open_file(text) as file:
        return angles_in(file, _angles_name(file))


def read_angles(source: PathLike) -> np.ndarray:
    """Read one row or one column of angles.

    Parameters
    ----------
    source : str or path
        ``FILE`` or ``FILE:variable``. In a table with a header, the variable names a column,
        and a column called "angle" or "theta" is found without it.

    Returns
    -------
    ndarray
        One-dimensional, in the file's units.
    """
    with open_file(source) as file:
        return _vector(file, _angles_name(file))


def _angles_name(file: OpenFile) -> str:
    name = named_angles(file) if file.requested is None else None
    name = file.chosen_name(dimensions=1) if name is None else name
    # The only numbers in a table may be those of the views, beside a column that is empty.
    table = file.arrays[name].attributes
    names, others = table.get("names", ()), table.get("left_out", ())
    if len(names) == 1 and others and (COUNTER.match(names[0]) or any(map(is_angular, others))):
        empty = next(filter(is_angular, others), others[0])
        raise FileError(
            f"{file.path} has no numbers in its column {empty!r}; "
            f"fill in the angles, or write {file.path.name}:{names[0]} if that column holds them."
        )
    return name


def _vector(file: OpenFile, name: str) -> np.ndarray:
    stored = file.arrays[name]
    if len(joined := stored.attributes.get("as_one_column", ())) > 2:
        steps, rises = np.diff(joined), np.diff(file.load(name)[:, 1])
        # Behind a running index, the second column would be the angles, and would keep rising.
        if np.ptp(steps) < 0.05 * abs(steps.mean()) and not (abs(np.sign(rises).mean()) > 0.99):
            return joined
    if sum(n > 1 for n in stored.shape) > 1:
        raise FileError(
            f"{file.label(name)} holds a table of {describe_shape(stored.shape)}; give one row or "
            "one column of angles, with decimal points, or name a column as FILE:NAME. A header "
            "with spaces in its names needs commas or tabs between them."
        )
    return file.numbers(name)


def angles_in(file: OpenFile, name: str) -> tuple[np.ndarray, bool]:
    """Return a file's angles, and whether they are in degrees by its attribute or their name."""
    angles, attributes = _vector(file, name), file.arrays[name].attributes
    axis = np.ravel(attributes.get("hdf5", {}).get("vector", _UPWARDS)).tolist()
    name_ignored(file.label(name), [f"the direction of the axis, {axis}"] * (axis != _UPWARDS))
    stated = attributes.get("units", "").strip()
    for words in (stated, _words(name)):
        found = {converted(1, word, "deg") for word in re.findall(r"[a-zA-Z]+|°", words)}
        if len(scales := [scale for scale in found if scale]) == 1:
            return angles * scales[0], True
    name_ignored(file.label(name), [f"the unit {stated!r}"] * bool(stated))
    return angles, False


def is_angular(name: str) -> bool:
    """Tell whether the last part of a name speaks of angles."""
    return bool(_ANGLE_NAME.search(_words(name)))


def named_angles(file: OpenFile) -> str | None:
    """Name the file's vector of angles, if exactly one vector is called like that."""
    names = file.distinct(
        name
        for name, stored in file.arrays.items()
        if is_angular(name) and sum(n > 1 for n in stored.shape) == 1
    )
    return names[0] if len(names) == 1 else None


def _words(name: str) -> str:
    """Spell the last part of a name in words: "scan/anglesRad" gives "angles rad"."""
    last = name if re.search(r"(?i)/\s*(deg|m?rad)[a-z]{0,4}$", name) else name.rpartition("/")[2]
    return re.sub(r"(?<=[a-z])(?=[A-Z])|[\W\d_]+", " ", last).lower()
