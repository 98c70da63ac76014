"""Other people's data files: found in LOWRANK_DATA or the user's cache, or else downloaded."""

import logging
import os
import tomllib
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
_RETRIES = 2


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

    path.parent.mkdir(parents=True, exist_ok=True)  # Pooch fails if two jobs create it at once.
    registry, urls = {path.name: origin.sha256}, {path.name: origin.url}
    cache = pooch.Pooch(path.parent, "", registry, urls, retry_if_failed=_RETRIES)
    cache.fetch(path.name, downloader=pooch.HTTPDownloader(timeout=15))
    # Pooch leaves the file readable by its owner alone, also in a cache that others use.
    path.chmod(path.parent.stat().st_mode & 0o666)


def require(name: str) -> Path:
    """Return `find(name)`, or raise a `FileNotFoundError` that says how to get the file."""
    if (path := find(name)) is None:
        raise FileNotFoundError(
            f"{name} cannot be had. Save {FILES[name].url} as {name} in the folder that "
            "LOWRANK_DATA names, or go online and unset LOWRANK_OFFLINE."
        )
    return path
