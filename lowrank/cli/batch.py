"""Several inputs into a folder: their names there, what is left to do, and what went wrong."""

import os
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import click
from tqdm import tqdm

from lowrank.cli import job as single
from lowrank.cli import origins
from lowrank.cli.console import INPUT_ERRORS, Console
from lowrank.cli.job import Job
from lowrank.cli.workers import in_processes
from lowrank.files.formats import WRITERS
from lowrank.files.opening import files_in
from lowrank.files.source import split_source


@dataclass(frozen=True)
class _Reply:
    lines: list[str]
    summary: str | None = None


def is_wanted(inputs: Sequence[str], output: str) -> bool:
    """Tell whether `output` is meant as a folder."""
    is_folder = Path(output).is_dir() or output.endswith(("/", os.sep))
    return is_folder or len(inputs) > 1 or Path(inputs[0]).is_dir()


def run(
    pattern: Job, inputs: Sequence[str], suffix: str | None, console: Console, progress: bool
) -> int:
    """Do the jobs whose results are missing, and return the exit status."""
    jobs = _plan(pattern, inputs, suffix)
    Path(pattern.output).mkdir(parents=True, exist_ok=True)
    waiting = [replace(job, force=True) for job in jobs if job.force or _is_missing(job, console)]
    failed = []
    work = partial(_attempt, quiet=console.quiet)
    with (
        closing(in_processes(work, waiting)) as replies,
        tqdm(
            total=len(jobs), initial=len(jobs) - len(waiting), unit="file", disable=not progress
        ) as bar,
    ):
        for job, reply in replies:
            reply = reply or _Reply(
                [f"Error: {job.source}: its process was killed; out of memory?"]
            )
            for line in reply.lines:
                console.show(line)
            if reply.summary is None:
                failed.append(job.source)
            else:
                console.result(reply.summary)
            bar.update()
    kept = len(jobs) - len(waiting)
    console.result(
        f"Restored {len(waiting) - len(failed)} of {len(jobs)} files into {pattern.output}."
        + f" Kept {kept} that were already there; --force does them again." * bool(kept)
    )
    if failed:
        listed = ", ".join(sorted(failed)[:5]) + ", ..." * (len(failed) > 5)
        console.show(f"Error: {len(failed)} of {len(jobs)} files failed: {listed}")
    return int(bool(failed))


def _plan(pattern: Job, inputs: Sequence[str], suffix: str | None) -> list[Job]:
    folder = Path(pattern.output)
    if not folder.is_dir() and (folder.exists() or folder.suffix.lower() in WRITERS):
        raise ValueError(f"several inputs need a folder for their results, and {folder} is a file.")
    if suffix is not None and (suffix := "." + suffix.lstrip(".")).lower() not in WRITERS:
        raise ValueError(f"--format must be one of {' '.join(s[1:] for s in WRITERS)}.")
    if pattern.report and Path(pattern.report).suffix.lower() not in single.REPORT_SUFFIXES:
        raise ValueError(f"the report needs the suffix {' or '.join(single.REPORT_SUFFIXES)}.")
    sources = list(_sources(inputs))
    jobs = []
    for source, name in zip(sources, _result_names(sources, suffix), strict=True):
        report = pattern.report and str(folder / f"{name}.{Path(pattern.report).name}")
        jobs.append(replace(pattern, source=source, output=str(folder / name), report=report))
    read = set().union(*(job.inputs for job in jobs))
    for job in jobs:
        if Path(job.output).resolve() in read:
            raise ValueError(f"{job.output} is an input; give the results a folder of their own.")
    return jobs


def _sources(inputs: Sequence[str]) -> Iterator[str]:
    """List the files of each folder, and each file only once."""
    seen = set()
    for given in inputs:
        for source in map(str, files_in(Path(given))) if Path(given).is_dir() else [given]:
            path, variable = split_source(source)
            if (identity := (path.parent.resolve(), path.name, variable)) not in seen:
                seen.add(identity)
                yield source


def _result_names(sources: Sequence[str], suffix: str | None) -> list[str]:
    """Name each result as its input. Where two would collide, add what tells them apart."""
    paths, variables = zip(*map(split_source, sources), strict=True)
    own = [path.suffix if path.suffix.lower() in WRITERS else ".tif" for path in paths]
    stems = [
        path.stem + ("" if variable is None else "_" + re.sub(r"\W+", "_", variable).strip("_"))
        for path, variable in zip(paths, variables, strict=True)
    ]
    names = [stem + (suffix or ending) for stem, ending in zip(stems, own, strict=True)]
    groups: dict[str, list[int]] = {}
    for number, name in enumerate(names):
        groups.setdefault(name.casefold(), []).append(number)  # Some disks ignore the case.
    for group in (group for group in groups.values() if len(group) > 1):
        folders = [paths[i].parent.resolve() for i in group]
        differ = len({paths[i].suffix for i in group}) > 1
        for i, folder in zip(group, folders, strict=True):
            words = [*folder.relative_to(os.path.commonpath(folders)).parts, stems[i]]
            names[i] = "_".join(words + [paths[i].suffix[1:]] * differ) + (suffix or own[i])
    counts = Counter(name.casefold() for name in names)
    if alike := [s for s, name in zip(sources, names, strict=True) if counts[name.casefold()] > 1]:
        raise ValueError(f"{alike[0]} and {alike[1]} would have the same result; rename one.")
    return names


def _is_missing(job: Job, console: Console) -> bool:
    """A result appears only once it is complete, so one that is there is done."""
    result, source = Path(job.output), split_source(job.source)[0]
    if not result.is_file() or result.stat().st_size == 0:
        return True
    if source.is_file() and source.stat().st_mtime > result.stat().st_mtime:
        console.show(f"Warning: {source} is newer than {result}, which is kept; see --force.")
    elif origins.differs(job):
        console.show(
            f"Warning: {result} is kept, but was made from another input than {source} or with "
            "other options; give another folder, or --force."
        )
    return False


class _Transcript(Console):
    """Keeps a job's lines, each with the name of its input, for the main process to print."""

    def __init__(self, job: Job, quiet: bool) -> None:
        super().__init__(job.command, quiet)
        self.lines: list[str] = []
        self._source = job.source

    def show(self, line: str) -> None:
        if self._source not in line:
            line = re.sub(r"^(Warning: |Error: )?", lambda m: f"{m[0]}{self._source}: ", line)
        self.lines.append(line)


def _attempt(job: Job, quiet: bool) -> _Reply:
    transcript = _Transcript(job, quiet)
    try:
        summary = single.run(job, transcript, progress=False)
        origins.record(job)
        return _Reply(transcript.lines, summary)
    except Exception as error:  # Whatever goes wrong with one file, the others are still done.
        is_plain = isinstance(error, (*INPUT_ERRORS, click.ClickException))
        transcript.show(f"Error: {transcript.translate(error if is_plain else repr(error))}")
        return _Reply(transcript.lines)
