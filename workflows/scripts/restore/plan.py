"""Turn the config's section `restore` into the command's jobs, and the pieces of a scan."""

import glob
import os
import shlex
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from lowrank.cli import plan
from lowrank.cli.outcome import IMAGES
from lowrank.files import read_slices
from lowrank.files.angles import parse_angles
from lowrank.files.extent import files_read
from lowrank.files.writing import check_size, check_volume

_KEPT_FORMATS = (".png", ".jpg", ".jpeg", ".tif", ".tiff", ".npy", ".fits")


class Restore:
    """The jobs by the names of their results in `folder`. Making one checks the settings."""

    def __init__(self, settings: dict[str, Any], warn: Callable[[str], None]) -> None:
        """Parse the arguments as the command will."""
        self._settings, self._warn = settings, warn
        self.folder = Path(settings["folder"]).expanduser()
        given = settings["arguments"]
        words = (
            shlex.split(given.replace("\\\n", "")) if isinstance(given, str) else map(str, given)
        )
        # A shell would do this; pathlib would also drop the slashes at the end.
        self._words = [settings["command"], *map(os.path.expanduser, words)]
        span = settings["slices"]
        if span and span != "all" and span[0] >= span[1]:
            raise ValueError("`slices` must be all, or [START, STOP] with START below STOP.")
        chosen = (
            [f"--slice={span if span == 'all' else '{:.0f}:{:.0f}'.format(*span)}"] if span else []
        )
        self._pattern = plan.parse([*self._words, *chosen])
        if span and (flags := [flag for flag in self._pattern.outputs if flag not in IMAGES]):
            raise ValueError(f"`slices` joins only images; leave out {_flag(flags[0])}.")
        self._origins: dict[tuple[str, bool], str] = {}

    @cached_property
    def jobs(self) -> dict[str, plan.Job]:
        """Results keep the folders that tell their inputs apart."""
        paths, settings = self._inputs(), self._settings
        common = os.path.commonpath([path.parent.resolve() for path in paths])
        folders: dict[Path, dict[str, str]] = {}
        for path in paths:
            keeps_format = settings["command"] != "ct" and path.suffix.lower() in _KEPT_FORMATS
            suffix = settings["format"] or (path.suffix if keeps_format else "tif")
            folder = self.folder / path.parent.resolve().relative_to(common)
            folders.setdefault(folder, {})[str(path)] = "." + suffix.lstrip(".")
        jobs = [
            job for f, each in folders.items() for job in plan.in_folder(self._pattern, each, f)
        ]
        if len(jobs) == 1:  # Then a report or a map has the name that it was given.
            outputs = self._pattern.outputs | {"output": jobs[0].outputs["output"]}
            jobs = [replace(jobs[0], outputs=outputs)]
        return {str(Path(job.outputs["output"]).relative_to(self.folder)): job for job in jobs}

    def _inputs(self) -> list[Path]:
        paths = {}
        for pattern in (str(Path(given).expanduser()) for given in self._settings["inputs"]):
            found = [pattern] if Path(pattern).is_file() else glob.glob(pattern, recursive=True)  # noqa: PTH207
            if not (files := [Path(file) for file in sorted(found) if Path(file).is_file()]):
                raise ValueError(f"no file matches {pattern!r}; for a folder, write FOLDER/*.tif.")
            paths |= {(path.parent.resolve(), path.name): path for path in files}
        for path in paths.values():
            if path.resolve().is_relative_to(self.folder.resolve()):
                raise ValueError(
                    f"{path} lies in `folder`; give the results a folder of their own."
                )
            if "{" in str(path):
                self._warn(f"Passed over {path}: Snakemake takes braces for a wildcard. Rename it.")
        if not (usable := [path for path in paths.values() if "{" not in str(path)]):
            raise ValueError(
                "`inputs` names no file; list yours there, or a pattern like in/*.tif."
            )
        return usable

    def wanted(self) -> list[Path]:
        """Return the results that Snakemake may make. A file without a record is not its own."""
        plan.guard(list(self.jobs.values()))
        results = []
        for job in self.jobs.values():
            kept = plan.kept(job)
            if kept.get("output", True) is None:
                self._warn(f"{plan.doubt(job, 'output', None)}. It is kept; delete it to redo it.")
                continue
            for flag in (flag for flag, is_current in kept.items() if is_current is None):
                raise ValueError(f"{job.outputs[flag]} exists, and is not ours; move it away.")
            results.append(result := Path(job.outputs["output"]))
            for flag in (flag for flag, is_current in kept.items() if not is_current):
                doubt = plan.doubt(job, flag, False)
                self._warn(f"{doubt}. If no job of this run redoes it, delete {result}.")
        return results

    def reads(self, name: str) -> list[str]:
        """Return the files that a job reads, as far as Snakemake can name them."""
        job = self.jobs[name]
        paths = (
            path for source in (job.source, *job.named.values()) for path in files_read(source)
        )
        return [str(path) for path in paths if os.path.isfile(path) and "{" not in str(path)]  # noqa: PTH113

    def origin(self, name: str, of_piece: bool = False) -> str:
        """Return what a result's record will say. When that changes, Snakemake makes it again."""
        if (name, of_piece) not in self._origins:
            plan.guard([job := self.jobs[name]])  # A result may be a target by itself.
            if of_piece:  # It stays valid if more slices are asked for.
                job = replace(job, options=job.options | {"slice_index": None})
            self._origins[name, of_piece] = job.origin()
        return self._origins[name, of_piece]

    def words(self, name: str) -> list[str]:
        """Return a job's command, which writes into a folder that is named after its result."""
        job = self.jobs[name]
        result, words = job.outputs["output"], [*self._words, "--force"]
        for flag, path in job.outputs.items():
            place = f"{result}.unfinished/{Path(path).name}" if path.startswith(result) else path
            words.append(f"{_flag(flag)}={place}")
        return [*words, "--", job.source]

    def words_of_piece(self, name: str, slices: str, piece: Path) -> list[str]:
        """Return the command for some slices of a scan."""
        flags = [f"--slice={slices}", f"--output={piece}"]
        if "error_map" in self.jobs[name].outputs:  # Snakemake does not remove an old one.
            flags += [f"--error-map={errors_of(piece)}", "--force"]
        return [*self._words, *flags, "--", self.jobs[name].source]

    def pieces(self, name: str) -> list[range]:
        """Return the slices of each job, unless their volume could not be written."""
        job, step = self.jobs[name], int(self._settings["slices_per_job"])
        result = job.outputs["output"]
        for flag, path in job.outputs.items():
            check_volume(path, job.depth_of(flag))
        counts = ()  # The number of angles tells a stack of sinograms from one of projections.
        if job.options["angles"] is not None:
            angles = parse_angles(job.options["angles"])
            counts = (angles.size,) if isinstance(angles, np.ndarray) else angles.counts
        scans = read_slices(job.source, job.options["slice_index"], counts)
        if result.lower().endswith(".mat") and job.options["pixel_size"] is None:
            side = job.options["size"] or scans[0].sinogram.shape[-1]
            check_size(result, (side, side), len(scans) * side**2 * np.dtype(float).itemsize)
        return [scans.rows[first : first + step] for first in range(0, len(scans), step)]


def errors_of(piece: Path | str) -> Path:
    """Return where the error map of a piece is kept."""
    return Path(piece).with_suffix(".errors.tif")


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")
