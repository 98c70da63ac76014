"""Other people's data files: found in LOWRANK_DATA or the user's cache, or else downloaded."""

import logging
import os
from pathlib import Path
from typing import NamedTuple

from lowrank._core import checks

logger = logging.getLogger(__name__)


class Origin(NamedTuple):
    """Where a file comes from, and its SHA-256."""

    url: str
    sha256: str


_GITHUB = "https://raw.githubusercontent.com"
_SET12 = f"{_GITHUB}/cszn/DnCNN/e93b27812d3ff523a3a79d19e5e50d233d7a8d0a/testsets/Set12"
_HELSINKI = f"{_GITHUB}/alexdenker/htc2022_LPD/93e607afa0aa526e5622c4e2aecbd3a12bd42838/examples"
_SEGMENTED = f"{_GITHUB}/robert-abc/HTC2022-Sparse-DIP/f725cda492bf9b7173d0d9b8a98f894b03673925"
_TOMOPY = f"{_GITHUB}/tomopy/tomopy/2c94ed18a06f7908b018c6f8e43d320f8a8488f2"
_LEVIN = (
    f"{_GITHUB}/rgbitx/image_deblur_code/596052ab57334ead2e8bdf6df0da9fba9edb00e0"
    "/16_cvpr_dark_channel_deblur_code_v1/test_data"
)

FILES = {
    "house.png": Origin(
        f"{_SET12}/02.png", "576b2b3b6ff4d7e6c8ddccb0df645774f9b986c81219c28e16ba1935990a0b29"
    ),
    "peppers.png": Origin(
        f"{_SET12}/03.png", "92de94d7b8ef9e645546821150eff5c765d0d29666f9bc7d20b61063f35c3305"
    ),
    "htc2022/tb_30.mat": Origin(
        f"{_HELSINKI}/30/tb_subsample_30.mat",
        "d6ee184be71c1a390ed2cdc48bb71924f7520736b96cd07f5e7bb2a9817fac6c",
    ),
    "htc2022/tb_60.mat": Origin(
        f"{_HELSINKI}/60/tb_subsample_60.mat",
        "d7b650b4ae266aaf2f5b0425a9f5b9b7374863e22633b69510372b411799fc85",
    ),
    "htc2022/tb_90.mat": Origin(
        f"{_HELSINKI}/90/tb_subsample_90.mat",
        "a8bcfa941bfc16f7ab965ec27d9d6c380221546844a1954b13f265327737f88e",
    ),
    "htc2022/tb_segmentation.png": Origin(
        f"{_SEGMENTED}/example/groundTruth/tb_category7.png",
        "4b3ab25aa6eb49dc946203ef2ee655d3e64f4c5bc249babec3000b7da59b39c8",
    ),
    "tooth.h5": Origin(
        f"{_TOMOPY}/source/tomopy/data/tooth.h5",
        "ab1d9bd073b7fb1beae4defa991c2a2626605c5cf1f4be0d0203656bc47b6489",
    ),
    "levin2009/im01_ker01.mat": Origin(
        f"{_LEVIN}/im01_ker01.mat",
        "9c6fa8560dcb4f3fe8899211dee39f74443d3eeb1817e27146184b2bee2984f7",
    ),
    "levin2009/im02_ker03.mat": Origin(
        f"{_LEVIN}/im02_ker03.mat",
        "083e646d670a9472401f0502bd14310a79c606e60d605715aa429fe578324bfe",
    ),
}


def find(name: str) -> Path | None:
    """Return the path of a data file, or None if it cannot be had.

    The folder that ``LOWRANK_DATA`` names comes first, then the cache (``LOWRANK_CACHE``, or the
    user's cache folder), then a checksummed download unless ``LOWRANK_OFFLINE=1``.

    Parameters
    ----------
    name : str
        A key of `FILES`.

    Returns
    -------
    Path or None
    """
    origin = FILES[checks.choice("data file", name, FILES)]
    folder = os.environ.get("LOWRANK_DATA")
    if folder and (given := Path(folder).expanduser() / name).is_file():
        return given.absolute()

    import pooch

    cached = Path(os.environ.get("LOWRANK_CACHE") or pooch.os_cache("lowrank")) / name
    if cached.is_file() and pooch.file_hash(str(cached)) == origin.sha256:
        return cached
    if os.environ.get("LOWRANK_OFFLINE", "").lower() not in ("", "0", "false", "no"):
        return None
    try:
        download = pooch.HTTPDownloader(timeout=15)
        pooch.retrieve(origin.url, origin.sha256, cached.name, cached.parent, downloader=download)
    except (OSError, ValueError) as error:  # No connection, or a wrong checksum.
        logger.warning("%s could not be downloaded: %s", name, error)
        return None
    return cached


def require(name: str) -> Path:
    """Return `find(name)`, or raise a `FileNotFoundError` that says how to get the file."""
    if (path := find(name)) is None:
        raise FileNotFoundError(
            f"{name} cannot be had. Save {FILES[name].url} as {name} in the folder that "
            "LOWRANK_DATA names, or go online and unset LOWRANK_OFFLINE."
        )
    return path
