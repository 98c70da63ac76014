"""Files that appear whole or not at all."""

import io
import os
import secrets
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from lowrank.files.source import FileError, PathLike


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


def already_exists(path: Path) -> FileError:
    """Return the error for a file that may not be replaced."""
    return FileError(f"{path} exists; choose another name, or replace it with `force=True`.")


@contextmanager
def temporary_beside(path: Path) -> Iterator[Path]:
    """Create a file beside `path`, and remove it afterwards unless it has been renamed."""
    temporary = path.resolve().with_name(f".lowrank-{secrets.token_hex(6)}.part")
    try:
        try:
            temporary.touch()
            yield temporary
        finally:
            temporary.unlink(missing_ok=True)
    except OSError as error:
        cause = error.strerror or error
        raise FileError(f"{path} cannot be written ({cause}); choose another folder.") from error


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
        if path.exists():
            if not force:
                raise already_exists(path)
            temporary.chmod(path.stat().st_mode)
        temporary.replace(path.resolve())
