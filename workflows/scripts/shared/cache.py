"""The cached files: plain arrays and one JSON string in an `.npz`, never a pickle."""

import json
import platform
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import numpy as np

FORMAT_VERSION = 1

Described = dict[str, Any]


@dataclass(frozen=True)
class Record:
    """A cached file, and the description of its run. `record[key]` is an array or a scalar."""

    arrays: dict[str, np.ndarray]
    parameters: dict[str, Any]
    versions: dict[str, str]
    run: Described | None = None

    def __getitem__(self, key: str) -> Any:
        array = self.arrays[key]
        return array.item() if array.ndim == 0 else array

    def __contains__(self, key: str) -> bool:
        return key in self.arrays


Records = dict[str, Record]


def save(path: Path, parameters: dict[str, Any], **arrays: Any) -> None:
    """Write `arrays`, except those that are None, with what is needed to make them again."""
    versions = {name: import_module(name).__version__ for name in ("lowrank", "numpy", "scipy")}
    metadata = {
        "format_version": FORMAT_VERSION,
        "parameters": parameters,
        "versions": {"python": platform.python_version(), **versions},
    }
    present = {key: np.asarray(value) for key, value in arrays.items() if value is not None}
    if pickled := [key for key, array in present.items() if array.dtype.hasobject]:
        raise TypeError(f"{', '.join(pickled)} must be numbers or text to be cached")
    np.savez(path, metadata=json.dumps(metadata), **present)


def load(path: str | Path, run: Described | None = None) -> Record:
    """Read a cached file, or raise a `ValueError` that names it."""
    advice = "Delete the file and run snakemake again."
    try:
        with Path(path).open("rb") as stream, np.load(stream) as file:
            arrays = dict(file)
        metadata = json.loads(arrays.pop("metadata").item())
    except (BadZipFile, EOFError, KeyError, ValueError):
        raise ValueError(f"{path} is cut off or damaged. {advice}") from None
    if (found := metadata["format_version"]) != FORMAT_VERSION:
        raise ValueError(f"{path} has format {found}, not format {FORMAT_VERSION}. {advice}")
    return Record(arrays, metadata["parameters"], metadata["versions"], run)


def load_runs(runs: list[Described], files: list[str]) -> dict[str, Records]:
    """Read the file of each run, and return the records by problem and by name."""
    records: dict[str, Records] = {}
    for run, file in zip(runs, files, strict=True):
        records.setdefault(run["problem"], {})[run["name"]] = load(file, run)
    return records
