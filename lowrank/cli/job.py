"""One input to one result: check the outputs, run the task, write, and sum up."""

import inspect
import io
import itertools
import threading
from collections.abc import Generator, Iterator
from contextlib import closing, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import click
import numpy as np
from tqdm import tqdm

from lowrank import files
from lowrank._restore.restoration import Restoration, worst_stop
from lowrank.cli.console import Console
from lowrank.cli.outcome import Outcome, parts
from lowrank.files.atomic import atomic_output
from lowrank.files.opening import open_file
from lowrank.files.source import split_source
from lowrank.files.writing import check_volume

REPORT_SUFFIXES = (".png", ".pdf", ".svg")

# Its own lock is a semaphore, which a worker that is ended would leave behind.
tqdm.set_lock(threading.RLock())


@dataclass(frozen=True)
class Job:
    """All that a process needs to restore one input."""

    command_name: str
    source: str
    output: str
    report: str | None
    options: dict[str, Any]
    depth: str | None
    force: bool

    @property
    def command(self) -> click.Command:
        """The command, found by its name since a worker process cannot be sent its function."""
        from lowrank.cli import main

        return main.commands[self.command_name]

    @property
    def inputs(self) -> set[Path]:
        """The files that are read. The options name some too, such as the PSF."""
        paths = set()
        for value in (self.source, *self.options.values()):
            with suppress(OSError):  # A list of angles may be too long for a name.
                if isinstance(value, str):
                    paths.add(split_source(value)[0].resolve())
        return paths


@dataclass
class _Tally:
    """What the closing line and the report need of a job's restorations."""

    shown: Restoration | None = None
    stop_reasons: list[str] = field(default_factory=list)
    iterations: int = 0
    noise_levels: list[float] = field(default_factory=list)
    noise_is_stated: bool = True
    shares: dict[str, float] = field(default_factory=dict)

    def add(self, restoration: Restoration) -> None:
        self.stop_reasons.append(restoration.stop_reason)
        self.iterations = max(self.iterations, restoration.iterations)
        self.noise_levels.append(restoration.noise_level)
        self.noise_is_stated &= restoration.noise_is_stated
        for name, weight in restoration.shares.items():
            self.shares[name] = self.shares.get(name, 0) + weight

    def describe(self) -> str:
        count = len(self.stop_reasons)
        steps = f", after {self.iterations} iterations" if self.iterations else ""
        sentences = [f"Stop reason: {worst_stop(self.stop_reasons)}{steps}."]
        ranked = sorted(self.shares.items(), key=lambda item: -item[1])
        shares = [f"{n.replace('_', ' ')} {s / count:.0%}" for n, s in ranked if s / count > 0.005]
        if shares:
            sentences.append(f"Priors: {', '.join(shares)}.")
        if self.iterations or any(self.noise_levels):  # A direct method uses no noise level.
            ends = dict.fromkeys(f"{f(self.noise_levels):.3g}" for f in (min, max))
            origin = "as given" if self.noise_is_stated else "estimated"
            sentences.append(f"Noise level: {' to '.join(ends)} ({origin}).")
        return " ".join(sentences)


def run(job: Job, console: Console, progress: bool) -> str:
    """Do a job, and return the line that sums it up."""
    _protect_inputs(job)
    files.check_output(job.output, force=job.force, depth=job.depth)
    if job.report is not None:
        files.check_output(job.report, force=job.force, suffixes=REPORT_SUFFIXES)
        if Path(job.report).resolve() == Path(job.output).resolve():
            raise ValueError("the report and the result have the same name; change one.")
    task, tally = inspect.unwrap(job.command.callback or print), _Tally()
    with console.listening():
        outcome: Outcome = task(job.source, progress=progress, **job.options)
        with closing(_tallied(outcome, tally, console, progress)) as results:
            _write(job, outcome, results)
        if job.report is not None and tally.shown is not None:
            is_stack = outcome.like is not None and outcome.like.is_stack
            _write_report(job.report, tally.shown, is_stack, console.warnings, job.force)
    return f"Wrote {job.output}. {tally.describe()}"


def _protect_inputs(job: Job) -> None:
    """Refuse to write over what is read, except a picture's forced replacement by its result."""
    source, output = split_source(job.source)[0].resolve(), Path(job.output).resolve()
    protected = job.inputs
    if job.force and output == source and _holds_one_array(source):
        protected -= {source}
    for target in filter(None, (job.report, job.output)):
        if Path(target).resolve() in protected:
            raise ValueError(f"{target} is an input, and would be lost; give another name.")


def _holds_one_array(path: Path) -> bool:
    with open_file(path) as file:
        return len(file.distinct(file.arrays)) == 1


def _tallied(
    outcome: Outcome, tally: _Tally, console: Console, progress: bool
) -> Generator[Restoration, None, None]:
    """Pass the restorations on, keeping only the middle one, for the report."""
    result = outcome.result
    results = (each for each in [result]) if isinstance(result, Restoration) else result
    has_bar = progress and outcome.like is None and outcome.count > 1
    bar = tqdm(results, total=outcome.count, unit="slice", disable=not has_bar)
    with closing(results), bar:  # After an error, the slices that are under way are given up.
        for number, restoration in enumerate(bar):
            tally.add(restoration)
            if number == outcome.count // 2:
                tally.shown = restoration
            for sentence in restoration.warnings:
                console.warn(sentence)
            yield restoration


def _write(job: Job, outcome: Outcome, results: Iterator[Restoration]) -> None:
    options: dict[str, Any] = {"depth": job.depth, "force": job.force}
    if (like := outcome.like) is not None:
        files.check_output(job.output, like=like, **options)
        image = np.empty(like.pixels.shape)
        for index, restoration in zip(parts(like), results, strict=True):
            image[index] = restoration.image
        files.write_image(job.output, image, like=like, **options)
        return
    is_volume = not isinstance(outcome.result, Restoration)
    if is_volume:
        check_volume(job.output, job.depth)
    first, sizes = next(results), outcome.calibration
    options["calibration"] = sizes(first) if callable(sizes) else sizes
    if is_volume:
        images = (restoration.image for restoration in itertools.chain([first], results))
        files.write_volume(job.output, images, outcome.count, **options)
    else:
        files.write_image(job.output, first.image, **options)


def _write_report(
    path: str, restoration: Restoration, is_stack: bool, warnings: list[str], force: bool
) -> None:
    from lowrank.cli.report import write_report  # Matplotlib is slow to import.

    drawing = io.BytesIO()
    write_report(drawing, restoration, Path(path).suffix[1:].lower(), is_stack, list(warnings))
    with atomic_output(path, force=force) as stream:
        stream.write(drawing.getvalue())
