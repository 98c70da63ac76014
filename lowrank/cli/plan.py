"""A job's plan: all that it reads and writes, for a single call, a batch and the workflow."""

import hashlib
import itertools
import os
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import click

from lowrank._registry import METHODS
from lowrank._restore.findings import Findings
from lowrank._restore.options import SHARED, Options
from lowrank.cli.outcome import IMAGES
from lowrank.files import records
from lowrank.files.angles import stated_angles
from lowrank.files.extent import files_read, lone_array
from lowrank.files.formats import WRITERS
from lowrank.files.source import locate, split_source
from lowrank.files.writing import check_format, holds_floats

# The flags that name a file to write, with the suffixes that it may have.
OUTPUTS = dict.fromkeys(IMAGES, tuple(WRITERS)) | {"report": (".png", ".pdf", ".svg")}
# The tasks have their own defaults for these.
_ONLY_IF_GIVEN = ("noise_model", "outliers", "bounds", "quick")


@dataclass(frozen=True)
class Job:
    """All that a process needs to restore one input. `outputs` has a file for each flag."""

    command_name: str
    source: str
    outputs: dict[str, str]
    options: dict[str, Any]
    depth: str | None
    force: bool

    @classmethod
    def of(cls, command: click.Command, source: str, flags: Mapping[str, Any]) -> "Job":
        """Sort a command's parsed flags into those for the files and those for the task."""
        others = (*OUTPUTS, "depth", "force", "suffix", "quiet")
        names = [p.name for p in command.params if isinstance(p, click.Option) and p.name]
        options = {
            name: flags[name]
            for name in names
            if name not in others and (name not in _ONLY_IF_GIVEN or flags[name])
        }
        outputs = {name: flags[name] for name in OUTPUTS if flags[name] is not None}
        return cls(str(command.name), source, outputs, options, flags["depth"], flags["force"])

    @property
    def command(self) -> click.Command:
        """The command, found by its name since a worker process cannot be sent its function."""
        from lowrank.cli import main

        return main.commands[self.command_name]

    @property
    def named(self) -> dict[str, str]:
        """The options that may name a file or a folder, such as the PSF."""
        takes_file = {p.name for p in self.command.params if "FILE" in (p.metavar or "")}
        return {name: v for name, v in self.options.items() if v and name in takes_file}

    def depth_of(self, flag: str) -> str | None:
        """Return an output's depth. An error may be below one grey level, so it is not rounded."""
        if flag == "error_map":
            return "float" if holds_floats(self.outputs[flag]) else None
        return self.depth if flag in IMAGES else None

    def origin(self) -> str:
        """Sum up the options and the present state of all that is read, wherever it lies."""
        facts = {name: value for name, value in self.options.items() if value is not None}
        for name, source in ({"": self.source} | self.named).items():
            path, variable = split_source(source)
            if os.path.exists(path):  # noqa: PTH110  (A list of angles is too long for pathlib.)
                facts[name] = (variable, records.state(files_read(source)))
        summary = (self.command_name, self.depth, sorted(facts.items()))
        return hashlib.sha256(repr(summary).encode()).hexdigest()

    def placed(self, source: str, result: Path) -> "Job":
        """Return the job for one of several inputs. Other outputs are named after its result."""
        outputs = {flag: f"{result}.{Path(path).name}" for flag, path in self.outputs.items()}
        return replace(self, source=source, outputs=outputs | {"output": str(result)})


def parse(words: Sequence[str]) -> Job:
    """Check a command with its flags, and return its job, which has no input or result yet."""
    from lowrank.cli import main

    command = main.commands[words[0]]
    try:
        words = [*words[1:], "--output=", "--", ""]
        flags = command.make_context(command.name, words, help_option_names=[]).params
    except click.UsageError as error:
        raise ValueError(error.format_message()) from None
    (argument,) = (str(p.name) for p in command.params if isinstance(p, click.Argument))
    if stray := flags[argument][:-1] + ("--format",) * bool(flags["suffix"]):
        raise ValueError(f"{stray[0]!r} is out of place among the flags; a name may need quotes.")
    job = Job.of(command, "", flags)
    if job.options["method"] in METHODS:
        Options.of(Findings(), **{name: v for name, v in job.options.items() if name in SHARED})
    for name, source in job.named.items():
        if name == "angles":
            stated_angles(source)
        elif (name, source) != ("support", "disc") and not Path(source).is_dir():
            locate(source)
    return job


def guard(jobs: Sequence[Job], *, in_place: bool = False) -> None:
    """Refuse, without touching a file, jobs that would destroy what any of them reads or writes.

    With `in_place`, a result may take the place of its own input if nothing else is lost.
    """
    readers: dict[object, list[str]] = {}
    named = {source for job in jobs for source in job.named.values()}
    for source in (*(job.source for job in jobs), *named):
        for file in files_read(source):
            readers.setdefault(_identity(file), []).append(source)
    folders, written = set(map(_identity, named)), set()
    for job in jobs:
        for flag, path in job.outputs.items():
            check_format(path, job.depth_of(flag), OUTPUTS[flag])
            sources = readers.get(identity := _identity(path), [])
            is_own = in_place and flag == "output" and sources == [job.source]
            if sources and not (is_own and _loses_nothing(job)):
                through = "" if identity == _identity(sources[0]) else f" through {sources[0]}"
                raise ValueError(
                    f"{path} is an input{through}, and would be lost; give another name or folder."
                )
            if _identity(folder := Path(path).parent) in folders:
                raise ValueError(f"the files in {folder} are inputs; give {path} another folder.")
            if identity in written:
                raise ValueError(f"two outputs have the same name, {path}; change one.")
            written.add(identity)


def _identity(path: Path | str) -> object:
    """Tell files apart, whatever links lead to them and whether or not the disk minds the case."""
    try:
        return Path(path).stat()[1:3]
    except OSError:
        return os.path.realpath(path)


def _loses_nothing(job: Job) -> bool:
    path = split_source(job.source)[0]
    if _identity(path) != _identity(job.outputs["output"]) or not (stored := lone_array(path)):
        return False
    if "slice_index" not in job.options:
        return True
    # A reconstruction does not carry the scan's description on, as a restored picture does.
    is_described = any(map(stored.attributes.get, ("hdf5", "exif", "text", "fits_header", "ome")))
    takes_all = job.options["slice_index"] == slice(None) or sum(n > 1 for n in stored.shape) < 3
    return takes_all and not is_described


def in_folder(pattern: Job, suffixes: Mapping[str, str], folder: Path) -> list[Job]:
    """Plan a job for each source, whose result has its name and the suffix that it is given.

    Where two names would collide, add what tells them apart: the folder, the old suffix, a number.
    """
    paths, stems, groups = {}, {}, defaultdict(list)
    for source, suffix in suffixes.items():
        paths[source], variable = split_source(source)
        part = "" if variable is None else "_" + re.sub(r"\W+", "_", variable).strip("_")
        stems[source] = paths[source].stem + part
        groups[(stems[source] + suffix).casefold()].append(source)
    real, jobs, taken = os.path.realpath, {}, set[str]()
    for group in sorted(groups.values(), key=len):  # A name that is alone keeps its result.
        common = os.path.commonpath([real(paths[source].parent) for source in group])
        differ = len({paths[source].suffix for source in group}) > 1
        for source in group:
            words = [*Path(real(paths[source].parent)).relative_to(common).parts, stems[source]]
            stem = "_".join(words + [paths[source].suffix[1:]] * differ)
            for number in itertools.count(1):
                name = stem + f"_{number}" * (number > 1) + suffixes[source]
                jobs[source] = pattern.placed(source, folder / name)
                # Some disks ignore the case.
                if taken.isdisjoint(names := [p.casefold() for p in jobs[source].outputs.values()]):
                    break
            taken.update(names)
    return [jobs[source] for source in suffixes]


def kept(job: Job) -> dict[str, bool | None]:
    """Say of each output that exists whether it is current; None if it has no record."""
    present = [flag for flag, path in job.outputs.items() if os.path.isfile(path)]  # noqa: PTH113
    origin = job.origin() if present else ""
    return {flag: records.agrees(origin, Path(job.outputs[flag])) for flag in present}


def doubt(job: Job, flag: str, is_current: bool | None) -> str:
    """Say why an output that exists may not be what the job would write."""
    if is_current is None:
        return f"{job.outputs[flag]} may be stale: it has no record of what it was made from"
    return (
        f"{job.outputs[flag]} is stale: it was not made from {job.source} with these options, "
        "or a file has changed since"
    )
