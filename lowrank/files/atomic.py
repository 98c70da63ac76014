"""Files that appear whole or not at all."""

import io
import os
import platform
import re
import secrets
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import IO, Any

import psutil

from lowrank.files.source import FileError, PathLike

# A temporary file's name says which machine and process it belongs to.
_PREFIX = f".lowrank-{zlib.crc32(os.fsencode(platform.node())):08x}-"
_last_step: ContextVar[Callable[[Path, Path], None] | None] = ContextVar("step", default=None)


class AlreadyExists(FileError):
    """The file of this name is there, and may not be replaced."""

    def __str__(self) -> str:
        return f"{self.args[0]} exists; choose another name, or replace it with `force=True`."


class _Stream(io.BufferedRandom):
    """A file on which no failed write goes unnoticed."""

    failure: OSError | None = None

    def fileno(self) -> int:
        # Given a descriptor, NumPy writes through C's buffer, and loses the error of its last part.
        raise io.UnsupportedOperation("fileno")

    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except OSError as error:
            self.failure = error  # HDF5 swallows it while it closes.
            raise


@contextmanager
def temporary_beside(path: Path) -> Iterator[Path]:
    """Create a file beside `path`, and remove it afterwards unless it has been renamed."""
    temporary = path.resolve().with_name(f"{_PREFIX}{os.getpid()}-{secrets.token_hex(4)}.part")
    try:
        try:
            temporary.touch()
            yield temporary
        finally:
            temporary.unlink(missing_ok=True)
    except OSError as error:
        cause = error.strerror or error
        raise FileError(f"{path} cannot be written ({cause}); choose another folder.") from error


def remove_abandoned(folder: Path) -> None:
    """Remove the temporary files of this machine's processes that were killed."""
    for path in folder.glob(f"{_PREFIX}*.part"):
        if owner := re.match(r"\d+", path.name.removeprefix(_PREFIX)):
            with suppress(OSError):
                if not psutil.pid_exists(int(owner[0])):
                    path.unlink()


@contextmanager
def before_renaming(step: Callable[[Path, Path], None]) -> Iterator[None]:
    """Call `step` with each file that this thread completes in the block, and its future name."""
    token = _last_step.set(step)
    try:
        yield
    finally:
        _last_step.reset(token)


@contextmanager
def atomic_output(
    path: PathLike, *, force: bool = False, check: Callable[[Path], None] | None = None
) -> Iterator[IO[bytes]]:
    """Open a stream whose contents appear at `path` once they are complete and pass `check`."""
    path = Path(path)
    with temporary_beside(path) as temporary:
        with _Stream(io.FileIO(temporary, "r+")) as stream:
            try:
                yield stream
            finally:
                if stream.failure:
                    raise stream.failure
            stream.flush()
            os.fsync(stream.raw.fileno())
        if check is not None:
            check(temporary)
        if (step := _last_step.get()) is not None:
            step(temporary, path)
        if not force:
            with suppress(OSError):  # Not every disk has links.
                os.link(temporary, path.resolve())  # Unlike a rename, it never replaces a file.
                return
        if path.exists():
            if not force:
                raise AlreadyExists(path)
            temporary.chmod(path.stat().st_mode)
        temporary.replace(path.resolve())
