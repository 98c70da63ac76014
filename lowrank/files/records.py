"""What a result was made from, kept with the result as one digest."""

import hashlib
import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

_ATTRIBUTE = "user.lowrank.record"
# A large scan would take longer to read for this than to reconstruct a slice of it.
_READ_WHOLE_BYTES, _SAMPLE_BYTES = 2**26, 2**16


def state(paths: Iterable[Path], *, dated: bool = True) -> str:
    """Sum files up by their contents; or, if they are large, by size, date and first bytes."""
    found = {}
    for path in paths:
        with suppress(OSError):  # A file that cannot be read counts by its absence.
            if path.is_file():
                found[path] = path.stat()
    digest = hashlib.sha256()
    is_small = sum(status.st_size for status in found.values()) <= _READ_WHOLE_BYTES
    for path, status in found.items():
        with suppress(OSError), path.open("rb") as file:
            digest.update(
                f"{status.st_size} {is_small or not dated or status.st_mtime_ns}".encode()
            )
            digest.update(file.read(-1 if is_small else _SAMPLE_BYTES))
    return digest.hexdigest()


def write(origin: str, temporary: Path, path: Path) -> None:
    """Record the origin of a complete file, which is about to be renamed to `path`."""
    record = _record(origin, temporary)
    try:
        os.setxattr(temporary, _ATTRIBUTE, record)
    except (OSError, AttributeError):  # Only Linux has these, and not on every disk.
        with suppress(OSError):
            _beside(path).write_bytes(record)


def agrees(origin: str, path: Path) -> bool | None:
    """Tell whether a file has that origin and has not changed since; None if it has no record."""
    with suppress(OSError, AttributeError):
        return os.getxattr(path, _ATTRIBUTE) == _record(origin, path)
    with suppress(OSError):
        return _beside(path).read_bytes() == _record(origin, path)
    return None


def _record(origin: str, path: Path) -> bytes:
    # A copy of a result has another date, and Snakemake renews it too.
    return hashlib.sha256((origin + state([path], dated=False)).encode()).digest()


def _beside(path: Path) -> Path:
    name = hashlib.sha256(os.fsencode(path.resolve().name)).hexdigest()[:16]
    return path.resolve().with_name(f".lowrank-{name}.record")
