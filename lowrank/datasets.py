"""Other people's data files: found in LOWRANK_DATA or the user's cache, or else downloaded."""

import hashlib
import io
import logging
import os
import time
import tomllib
import uuid
from pathlib import Path
from typing import NamedTuple

from lowrank._core import checks

logger = logging.getLogger(__name__)


class Origin(NamedTuple):
    """Where a file comes from, and its SHA-256."""

    url: str
    sha256: str


FILES = {
    name: Origin(f"{source['url']}/{remote}", sha256)
    for source in tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))["source"]
    for name, (remote, sha256) in source["files"].items()
}
# The seconds to wait before each further attempt, when a server is busy.
_PAUSES = (1, 2, 4)


def find(name: str, *, download: bool = True) -> Path | None:
    """Return the path of a data file, or None if it cannot be had.

    The folder that ``LOWRANK_DATA`` names comes first, then the cache (``LOWRANK_CACHE``, or the
    user's cache folder), then a checksummed download unless ``LOWRANK_OFFLINE=1``.

    Parameters
    ----------
    name : str
        A key of `FILES`, which datasets.toml lists with their origins and licences.
    download : bool
        False looks only on this computer.

    Returns
    -------
    Path or None
    """
    origin = FILES[checks.choice("data file", name, FILES)]
    folder = os.environ.get("LOWRANK_DATA")
    if folder and (given := Path(folder).expanduser() / name).is_file():
        return given.absolute()

    import pooch

    cache = Path(os.environ.get("LOWRANK_CACHE") or pooch.os_cache("lowrank"))
    cached = cache.expanduser().absolute() / name
    if cached.is_file() and pooch.file_hash(str(cached)) == origin.sha256:
        return cached
    offline = os.environ.get("LOWRANK_OFFLINE", "").lower() not in ("", "0", "false", "no")
    if offline or not download:
        return None
    try:
        _download(origin, cached)
    except (OSError, ValueError) as error:  # No connection, or a wrong checksum.
        logger.warning("%s could not be downloaded: %s", name, error)
        return None
    return cached


def _download(origin: Origin, path: Path) -> None:
    import pooch

    for pause in (*_PAUSES, None):
        try:
            pooch.HTTPDownloader(timeout=15)(origin.url, content := io.BytesIO(), None)
            break
        except OSError as error:
            status = getattr(getattr(error, "response", None), "status_code", None)
            if pause is None or status not in (429, 500, 502, 503, 504):
                raise
            time.sleep(pause)
    if hashlib.sha256(content.getvalue()).hexdigest() != origin.sha256:
        raise ValueError(f"{origin.url} does not have the expected checksum.")
    # Pooch's own temporary file would be readable by its owner alone.
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{uuid.uuid4().hex}.part")
    try:
        draft.write_bytes(content.getvalue())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def require(name: str) -> Path:
    """Return `find(name)`, or raise a `FileNotFoundError` that says how to get the file."""
    if (path := find(name)) is None:
        raise FileNotFoundError(
            f"{name} cannot be had. Save {FILES[name].url} as {name} in the folder that "
            "LOWRANK_DATA names, or go online and unset LOWRANK_OFFLINE."
        )
    return path
