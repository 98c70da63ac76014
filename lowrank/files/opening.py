"""Opening a file of any format, and choosing one array in it."""

import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import accumulate
from pathlib import Path

import numpy as np

from lowrank.files import containers, hdf5, pictures, text, tiff
from lowrank.files.source import (
    KNOWN_SUFFIXES,
    FileError,
    Index,
    PathLike,
    StoredArray,
    decoding,
    describe_shape,
    detect_format,
    locate,
)
from lowrank.files.stated import Stated, matters, name_ignored

_MAIN_ARRAY = re.compile(r"data|image|sino|proj|entry|exchange|stack", re.IGNORECASE)
_OPENERS = {
    "npy": containers.open_npy,
    "npz": containers.open_npz,
    "mat": containers.open_mat,
    "hdf5": hdf5.open_hdf5,
    "fits": containers.open_fits,
    "tiff": tiff.open_tiff,
    "picture": pictures.open_picture,
}


@dataclass(frozen=True)
class OpenFile:
    """The arrays of a file by name; the name is empty in a format that holds only one."""

    path: Path
    arrays: dict[str, StoredArray]
    requested: str | None

    def get(self, name: str) -> StoredArray | None:
        """Return the array of that name, if any. A broken link on the way to it is an error."""
        for step in accumulate(name.split("/"), "{}/{}".format):
            if step in self.arrays and "broken" in self.arrays[step].attributes:
                raise FileError(self.arrays[step].attributes["broken"])
        return self.arrays.get(name)

    def label(self, name: str) -> str:
        """Return what to call an array in a message."""
        return f"{self.path}:{name}".removesuffix(":")

    def load(self, name: str, index: Index = ()) -> np.ndarray:
        """Decode the values of the array of that name, or of a part of it."""
        samples = (self.get(name) or self.arrays[name]).load(self.label(name), index)
        return self.stated(name).values(samples)

    def numbers(self, name: str) -> np.ndarray:
        """Return a small array as one list of floats."""
        return self.load(name).astype(float).ravel()

    def stated(self, name: str) -> Stated:
        """Return what the samples mean, and name what is ignored, also in the arrays beside."""
        stored, group = self.arrays[name], name.rpartition("/")[0]
        ignored = stored.stated.unheeded()
        for other, beside in self.arrays.items() if name and len(stored.shape) > 1 else ():
            place, _, word = other.rpartition("/")
            if place == group and other != name and matters(word):
                ignored += [word] * bool(matters(word, beside.read(())))
        name_ignored(self.label(name), ignored)
        return stored.stated

    def chosen_name(self, dimensions: int = 2) -> str:
        """Name the array that was asked for, or else the only one that could be meant."""
        if self.requested is not None:
            alike = [name for name in self.arrays if _canonical(name) == _canonical(self.requested)]
            for name in (self.requested.strip("/"), *alike):
                if self.get(name):
                    return name
            raise FileError(f"{self.path} has no array {self.requested!r}; {self.choices()}.")
        if "" in self.arrays:
            return ""
        broken = [name for name, stored in self.arrays.items() if "broken" in stored.attributes]
        names = self.distinct(name for name in self.arrays if name not in broken)
        for name in broken:  # It may have stood for the very array that is meant.
            if _MAIN_ARRAY.search(name) or not any(len(self.arrays[n].shape) > 1 for n in names):
                others = f" Or {self.choices()}." * bool(names)
                raise FileError(self.arrays[name].attributes["broken"] + others)
            warnings.warn(self.arrays[name].attributes["broken"], stacklevel=2)
        names = [name for name in names if "secondary" not in self.arrays[name].attributes] or names
        if not names:
            raise FileError(f"{self.path} holds no numeric array; save one in it.")
        if len(names) > 1:
            names = [
                name
                for name in names
                if min(sum(n > 1 for n in self.arrays[name].shape), 2) == dimensions
            ]
        if len(names) != 1:
            raise FileError(f"{self.path} holds several arrays; {self.choices()}.")
        return names[0]

    def distinct(self, names: Iterable[str]) -> list[str]:
        """Leave out the names that are only further links to one array."""
        first: dict[object, str] = {}
        for name in names:
            first.setdefault(self.arrays[name].attributes.get("identity", name), name)
        return list(first.values())

    def links(self, name: str) -> list[str]:
        """List all the names of an array, beginning with `name`."""
        own = self.arrays[name]
        alike = (n for n, other in self.arrays.items() if other.shape == own.shape and n != name)
        return [name, *(n for n in alike if self.distinct([name, n]) == [name])]

    def chosen(self) -> StoredArray:
        """Return the array that `chosen_name` names."""
        return self.arrays[self.chosen_name()]

    def choices(self, names: Iterable[str] = ()) -> str:
        """Say how to choose among `names`, or else among all the arrays that can be read."""
        sound = [n for n in names or self.arrays if "broken" not in self.arrays[n].attributes]
        largest = sorted(self.distinct(sound), key=lambda n: -len(self.arrays[n].shape))
        named = [f"{name} ({describe_shape(self.arrays[name].shape)})" for name in largest if name]
        if not named:
            return "leave out the colon and the name"
        listed = ", ".join(named[:8]) + (", ..." if len(named) > 8 else "")
        return f"write {self.path.name}:NAME with one of {listed}"


def _canonical(name: str) -> str:
    return name.replace(".", "/").strip("/").lower()


@contextmanager
def open_file(source: PathLike, *, gaps: bool = False) -> Iterator[OpenFile]:
    """Open ``FILE`` or ``FILE:variable``. Errors in decoding it become a `FileError`.

    With `gaps`, a table in text may have empty cells.
    """
    path, requested = locate(source)
    openers = _OPENERS | {"text": partial(text.open_text, gaps=gaps)}
    with decoding(path), ExitStack() as stack:
        yield OpenFile(path, openers[detect_format(path)](path, stack), requested)


def sort_folder(folder: Path) -> tuple[list[Path], list[Path]]:
    """List a folder's files of known formats, and its other entries, without hidden ones."""
    known, others = list[Path](), list[Path]()
    for path in (path for path in sorted(folder.iterdir()) if path.name[0] != "."):
        is_known = path.name.lower().endswith(KNOWN_SUFFIXES) and not path.is_dir()
        (known if is_known else others).append(path)
    return known, others


def files_in(folder: Path) -> list[Path]:
    """List the files of known formats in a folder, by name, and warn of what is passed over."""
    paths, others = sort_folder(folder)
    if not paths:
        raise FileError(f"the folder {folder} holds no image or array; name the files to read.")
    if others:
        names = ", ".join(path.name + "/" * path.is_dir() for path in others[:20])
        warnings.warn(
            f"passed over {len(others)} of the {len(paths) + len(others)} entries of {folder}, "
            f"which lack the suffix of an image or array: {names}{', ...' * (len(others) > 20)}.",
            stacklevel=2,
        )
    return paths
