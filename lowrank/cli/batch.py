"""Several inputs into a folder: what is left to do, and what went wrong."""

import os
import re
from collections import defaultdict
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import click
from tqdm import tqdm

from lowrank.cli import job as single
from lowrank.cli import plan
from lowrank.cli.console import INPUT_ERRORS, Console
from lowrank.cli.plan import Job
from lowrank.cli.workers import in_processes
from lowrank.files.atomic import AlreadyExists, remove_abandoned
from lowrank.files.formats import WRITERS
from lowrank.files.opening import files_in
from lowrank.files.source import split_source


@dataclass(frozen=True)
class _Reply:
    fate: str  # "restored", "kept" or "failed"
    lines: list[str] = field(default_factory=list)
    summary: str | None = None


def is_wanted(inputs: Sequence[str], output: str) -> bool:
    """Tell whether `output` is meant as a folder."""
    is_folder = Path(output).is_dir() or output.endswith(("/", os.sep))
    return is_folder or len(inputs) > 1 or Path(inputs[0]).is_dir()


def run(
    pattern: Job, inputs: Sequence[str], suffix: str | None, console: Console, progress: bool
) -> int:
    """Write the outputs that are missing, and return the exit status."""
    folder = Path(pattern.outputs["output"])
    if not folder.is_dir() and (folder.exists() or folder.suffix.lower() in WRITERS):
        raise ValueError(f"several inputs need a folder for their results, and {folder} is a file.")
    if suffix is not None and (suffix := "." + suffix.lstrip(".")).lower() not in WRITERS:
        raise ValueError(f"--format must be one of {' '.join(s[1:] for s in WRITERS)}.")
    suffixes = {source: suffix or _own_suffix(source) for source in _sources(inputs, console)}
    plan.guard(jobs := plan.in_folder(pattern, suffixes, folder))
    folder.mkdir(parents=True, exist_ok=True)
    remove_abandoned(folder)
    fates = defaultdict(list)
    with (
        closing(_replies(jobs, console.quiet)) as replies,
        tqdm(replies, total=len(jobs), unit="file", disable=not progress) as bar,
    ):
        for job, reply in bar:
            for line in reply.lines:
                console.show(line)
            if reply.summary is not None:
                console.result(reply.summary)
            fates[reply.fate].append(job.source)
    kept, failed = len(fates["kept"]), fates["failed"]
    console.result(
        f"Restored {len(fates['restored'])} of {len(jobs)} files into {pattern.outputs['output']}."
        + f" Kept {kept} that were already there; --force does them again." * bool(kept)
    )
    if failed:
        remove_abandoned(folder)
        listed = ", ".join(sorted(failed)[:5]) + ", ..." * (len(failed) > 5)
        console.show(f"Error: {len(failed)} of {len(jobs)} files failed: {listed}")
    return int(bool(failed))


def _sources(inputs: Sequence[str], console: Console) -> Iterator[str]:
    """List the files of each folder, and each file only once."""
    seen = set()
    for given in inputs:
        with Console(console.command, console.quiet).listening():  # Each folder gets its warning.
            sources = map(str, files_in(Path(given))) if os.path.isdir(given) else [given]  # noqa: PTH112
        for source in sources:
            path, variable = split_source(source)
            if (identity := (os.path.realpath(path.parent), path.name, variable)) not in seen:
                seen.add(identity)
                yield source


def _own_suffix(source: str) -> str:
    suffix = split_source(source)[0].suffix
    return suffix if suffix.lower() in WRITERS else ".tif"


def _replies(jobs: Sequence[Job], quiet: bool) -> Generator[tuple[Job, _Reply], None, None]:
    """Settle the jobs whose outputs are kept, and share the others among the cores."""
    waiting = []
    for job in jobs:
        for path in map(Path, job.outputs.values()):
            with suppress(OSError):
                if path.is_file() and path.stat().st_size == 0:  # An empty file is no result.
                    path.unlink()
        if _missing(job, transcript := _Transcript(job, quiet)):
            waiting.append(job)
        else:
            yield job, _Reply("kept", transcript.lines)
    with closing(in_processes(partial(_attempt, quiet=quiet), waiting)) as replies:
        for job, reply in replies:
            killed = f"Error: {job.source}: its process was killed; out of memory?"
            yield job, reply or _Reply("failed", [killed])


def _missing(job: Job, console: Console) -> dict[str, str]:
    """Return the outputs to write. A doubtful result gets no new ones, which would not match it."""
    kept = {} if job.force else plan.kept(job)
    for flag in (flag for flag, is_current in kept.items() if not is_current):
        doubt = plan.doubt(job, flag, kept[flag])
        console.show(f"Warning: {doubt}. It is kept; delete it or give --force to redo it.")
    if not kept.get("output", True):
        return {}
    return {flag: path for flag, path in job.outputs.items() if flag not in kept}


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
        while outputs := _missing(job, transcript):
            with suppress(AlreadyExists):  # Another run was faster.
                summary = single.run(replace(job, outputs=outputs), transcript, progress=False)
                return _Reply("restored", transcript.lines, summary)
        return _Reply("kept", transcript.lines)
    except Exception as error:  # Whatever goes wrong with one file, the others are still done.
        is_plain = isinstance(error, (*INPUT_ERRORS, click.ClickException))
        transcript.show(f"Error: {transcript.translate(error if is_plain else repr(error))}")
        return _Reply("failed", transcript.lines)
