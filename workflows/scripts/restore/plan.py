"""Turn the config's section `restore` into results, each with its input and its pieces."""

import glob
import os
import shlex
from pathlib import Path
from typing import Any

_WRITABLE = (".png", ".jpg", ".jpeg", ".tif", ".tiff", ".npy", ".fits")


def arguments(settings: dict[str, Any]) -> list[str]:
    """Return the command's flags as separate words."""
    given = settings["arguments"]
    return shlex.split(given) if isinstance(given, str) else list(map(str, given))


def files_among(words: list[str]) -> list[str]:
    """Return the files that flags name, such as a PSF, so that a new one renews the results."""
    names = (word.partition("=")[2] if word.startswith("--") else word for word in words)
    return [
        file for name in names for file in {name, name.rpartition(":")[0]} if Path(file).is_file()
    ]


def sources(settings: dict[str, Any]) -> dict[str, str]:
    """Return the input for each result's name. Inputs from several folders keep them apart."""
    paths = []
    for pattern in (str(Path(given).expanduser()) for given in settings["inputs"]):
        found = [pattern] if Path(pattern).is_file() else sorted(glob.glob(pattern, recursive=True))  # noqa: PTH207
        if not (found := [Path(file) for file in found if Path(file).is_file()]):
            raise ValueError(f"no file matches {pattern!r}; for a folder, write FOLDER/*.tif.")
        paths += found
    if not paths:
        raise ValueError("`inputs` is empty; list your files there, or patterns such as in/*.tif.")
    common, results = os.path.commonpath([path.parent.resolve() for path in paths]), {}
    for path in dict.fromkeys(paths):
        if path.resolve().is_relative_to(Path(settings["folder"]).resolve()):
            raise ValueError(f"{path} lies in `folder`; give the results a folder of their own.")
        if "{" in str(path):
            raise ValueError(f"Snakemake takes the braces in {path} for a wildcard; rename it.")
        keeps_format = settings["command"] != "ct" and path.suffix.lower() in _WRITABLE
        suffix = settings["format"] or (path.suffix if keeps_format else "tif")
        name = str(path.parent.resolve().relative_to(common) / f"{path.stem}.{suffix.lstrip('.')}")
        if results.setdefault(name, str(path)) != str(path):
            raise ValueError(f"{path} and {results[name]} would both become {name}; rename one.")
    return results


def pieces(settings: dict[str, Any], source: str) -> list[range]:
    """Return the slices of each job."""
    if settings["slices"] == "all":
        from lowrank.files import read_slices
        from lowrank.files.angles import parse_angles

        # The number of angles tells a stack of sinograms from one of projections.
        words, counts = [part for word in arguments(settings) for part in word.split("=", 1)], ()
        if "--angles" in words:
            angles = parse_angles(words[words.index("--angles") + 1])
            counts = getattr(angles, "counts", None) or (angles.size,)
        start, stop = 0, len(read_slices(source, slice(None), counts))
    else:
        start, stop = settings["slices"]
    if start >= stop:
        raise ValueError("`slices` must be all, or [START, STOP] with START below STOP.")
    step = settings["slices_per_job"]
    return [range(first, min(first + step, stop)) for first in range(start, stop, step)]
