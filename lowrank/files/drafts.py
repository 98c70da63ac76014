"""Files that appear whole or not at all."""

import io
import os
import secrets
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from lowrank.files.source import FileError, PathLike

_ENDINGS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]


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
def draft_of(path: Path) -> Iterator[Path]:
    """Create a file beside `path`, and remove it afterwards unless it has been renamed."""
    draft = path.resolve().with_name(f".lowrank-{secrets.token_hex(6)}.part")
    try:
        with _removed_on_signal(draft):
            draft.touch(exist_ok=False)
            try:
                yield draft
            finally:
                draft.unlink(missing_ok=True)
    except OSError as error:
        cause = error.strerror or error
        raise FileError(f"{path} cannot be written ({cause}); choose another folder.") from error


@contextmanager
def _removed_on_signal(draft: Path) -> Iterator[None]:
    """Remove the draft if a signal ends the process, which by default runs no clean-up."""
    owner = os.getpid()

    def end(number: int, _: object) -> None:
        if os.getpid() == owner:
            draft.unlink(missing_ok=True)
        signal.signal(number, signal.SIG_DFL)
        signal.raise_signal(number)

    is_main = threading.current_thread() is threading.main_thread()
    caught = [n for n in _ENDINGS if is_main and signal.getsignal(n) == signal.SIG_DFL]
    for number in caught:
        signal.signal(number, end)
    try:
        yield
    finally:
        for number in caught:
            signal.signal(number, signal.SIG_DFL)


@contextmanager
def atomic_output(
    path: PathLike, *, force: bool = False, check: Callable[[Path], None] | None = None
) -> Iterator[IO[bytes]]:
    """Open a stream whose contents appear at `path` once they are complete and pass `check`."""
    path = Path(path)
    with draft_of(path) as draft:
        with _Stream(io.FileIO(draft, "r+")) as stream:
            try:
                yield stream
            finally:
                if stream.failure:
                    raise stream.failure
            stream.flush()
            os.fsync(stream.raw.fileno())
        if check is not None:
            check(draft)
        if path.exists():
            if not force:
                raise already_exists(path)
            draft.chmod(path.stat().st_mode)
        draft.replace(path.resolve())
