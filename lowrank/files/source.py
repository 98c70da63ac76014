"""Finding a file, telling its format, and the checks that come before decoding."""

import math
import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from lowrank.files.stated import Stated

MAX_PIXELS = 160_000_000
_MAPPED_BYTES = 2**23

PathLike = str | os.PathLike[str]
Index = tuple[int | slice, ...]

# The first bytes decide, since files are often saved under another format's suffix.
_SIGNATURES = {
    "npy": (b"\x93NUMPY",),
    "npz": (b"PK\x03\x04",),
    "hdf5": (b"\x89HDF",),
    "mat": (b"MATLAB 5",),
    "fits": (b"SIMPLE  =",),
    "tiff": (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"),
    "picture": (b"\x89PNG", b"\xff\xd8\xff", b"GIF8"),
}
# Formats that are not read, but could pass for text or have the suffix of one that is:
# where the mark is, the mark, and the name.
_FOREIGN = (
    (0, b"%PDF", "a PDF"),
    (0, b"\x0e\x03\x13\x01", "an HDF4 file"),
    (4, b"ftyp", "a HEIC, AVIF or video file"),
    (128, b"DICM", "a DICOM file"),
)
_SUFFIXES = {
    "npy": (".npy",),
    "hdf5": (".h5", ".hdf5", ".hdf", ".nxs", ".nx"),
    "mat": (".mat",),
    "fits": (".fits", ".fit", ".fts", ".fits.gz"),
    "tiff": (".tif", ".tiff"),
    "picture": (".png", ".jpg", ".jpeg", ".bmp", ".pgm", ".ppm", ".pbm", ".jp2", ".gif", ".webp"),
}
KNOWN_SUFFIXES = (".npz", *(suffix for group in _SUFFIXES.values() for suffix in group))


class FileError(ValueError):
    """A file cannot be read or written. The message is one line, with the cause and the fix."""


@dataclass(frozen=True)
class StoredArray:
    """An array in an open file, of which only the header has been read.

    ``axes`` has a letter for each axis if the file names them: Y and X for rows and columns, S for
    a pixel's colours and opacity, Z for depth, T for time, C for channels and Q for anything else.
    """

    shape: tuple[int, ...]
    read: Callable[[Index], Any]
    axes: str | None = None
    attributes: Mapping[str, Any] = field(default_factory=dict)
    stated: Stated = field(default_factory=Stated)

    @classmethod
    def of(cls, array: Any, **details: Any) -> "StoredArray":
        """Wrap anything that has a shape and can be indexed."""
        return cls(tuple(array.shape), array.__getitem__, **details)

    def load(self, name: str, index: Index = ()) -> np.ndarray:
        """Decode the array or a part of it, in this machine's byte order."""
        padded = index + (slice(None),) * (len(self.shape) - len(index))
        parts = zip(self.shape, padded, strict=True)
        check_size(name, tuple(len(range(n)[part]) for n, part in parts if isinstance(part, slice)))
        values = np.asarray(self.read(index))
        if values.dtype.kind == "c":
            raise complex_values(name)
        if values.dtype.kind not in "buif":
            raise FileError(f"{name} holds {values.dtype} values; save real numbers instead.")
        if values.size == 0:
            raise FileError(f"{name} holds an empty array; save it again with its values.")
        return np.array(values, dtype=values.dtype.newbyteorder("="), order="C")


def read_mapped(mapped: Callable[[], np.ndarray], index: Index) -> np.ndarray:
    """Copy a part of a memory map. It is mapped anew now and then, since touched pages pile up."""
    whole = mapped()
    if whole.flags.f_contiguous and not whole.flags.c_contiguous:
        padded = index + (slice(None),) * (whole.ndim - len(index))
        return read_mapped(lambda: mapped().T, padded[::-1]).T
    if not index or isinstance(index[0], int):
        return whole[index]
    part = np.empty(whole[index].shape, whole.dtype)
    step = max(_MAPPED_BYTES // whole.strides[0], 1)
    for start in range(0, len(part), step):
        part[start : start + step] = mapped()[index][start : start + step]
    return part


def describe_shape(shape: tuple[int, ...]) -> str:
    """Spell a shape as in "480 x 640"."""
    return " x ".join(map(str, shape)) or "a single number"


def check_size(name: str, shape: tuple[int, ...]) -> None:
    """Refuse an array of more than `MAX_PIXELS` pixels, whose channels are not counted."""
    channels = min(shape) if len(shape) == 3 and 0 < min(shape) <= 4 else 1
    if math.prod(shape) // channels > MAX_PIXELS:
        raise FileError(
            f"{name} ({describe_shape(shape)}) is over the limit of {MAX_PIXELS // 10**6} "
            "megapixels; crop or shrink it."
        )


def split_source(source: PathLike) -> tuple[Path, str | None]:
    """Split ``FILE`` or ``FILE:variable``. A colon may also be part of the file's name."""
    head, _, tail = os.fspath(source).rpartition(":")
    # Unlike pathlib, these take a name that is too long for one that does not exist.
    if not os.path.exists(source) and os.path.isfile(head):  # noqa: PTH110, PTH113
        return Path(head), tail or None
    return Path(source), None


def locate(source: PathLike) -> tuple[Path, str | None]:
    """Split the source, and check that the file is there and not empty."""
    path, variable = split_source(source)
    if path.is_dir():
        raise FileError(f"{path} is a folder; name a file in it.")
    if not path.exists():
        raise FileError(f"{path} does not exist; check the name and the folder.")
    if path.stat().st_size == 0:
        raise FileError(f"{path} is empty; save or copy it again.")
    return path, variable


def detect_format(path: Path) -> str:
    """Name the format by the file's first bytes, or else by its suffix."""
    with path.open("rb") as stream:
        start = stream.read(256)
    for name, signatures in _SIGNATURES.items():
        if start.startswith(signatures):
            return name
    if h5py.is_hdf5(path):  # It may follow another header, as in the files of MATLAB 7.3.
        return "hdf5"
    if start.startswith(b"WEBP", 8):
        return "picture"
    for offset, mark, name in _FOREIGN:
        if start.startswith(mark, offset):
            raise FileError(f"{path} is {name}, which is not read; save it as TIFF or .npy.")
    if start[:1] == b"\x80" and start[1:2] in (b"\2", b"\3", b"\4", b"\5"):
        raise pickled(path)
    if start.startswith(b"\x1f\x8b") and not path.name.lower().endswith(_SUFFIXES["fits"]):
        raise FileError(f"{path} is packed with gzip; unpack it.")
    for name, suffixes in _SUFFIXES.items():
        if path.name.lower().endswith(suffixes):
            return name
    return "text"


def complex_values(name: str) -> FileError:
    """Return the refusal of a complex array."""
    return FileError(
        f"{name} holds complex values, which the commands do not take; save its magnitude or its "
        "real part, or load it in Python and call lowrank.solve, which takes complex data."
    )


def pickled(path: Path) -> FileError:
    """Return the error for a pickle, which could run code if it were loaded."""
    return FileError(
        f"{path} holds pickled Python objects, which are unsafe to load; "
        "save a plain numeric array with numpy.save."
    )


@contextmanager
def decoding(path: Path) -> Iterator[None]:
    """Turn whatever a decoder raises into a `FileError`."""
    try:
        yield
    except (FileError, MemoryError):
        raise
    except PermissionError as error:
        raise FileError(f"{path} may not be read; check its permissions.") from error
    except BlockingIOError as error:
        raise FileError(f"{path} is locked; close the program that is writing it.") from error
    except Exception as error:  # Each library has errors of its own for a damaged file.
        detail = " ".join(str(error).split())[:120] or type(error).__name__
        raise FileError(
            f"{path} is damaged or cut off ({detail}); save or copy it again."
        ) from error
