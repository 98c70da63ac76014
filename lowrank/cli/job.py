"""One input to its outputs: run the task, write, and sum up."""

import inspect
import io
import itertools
import tempfile
import threading
import warnings
from collections import deque
from collections.abc import Generator, Iterator
from contextlib import ExitStack, closing
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from tqdm import tqdm

from lowrank import files
from lowrank._restore.restoration import Restoration, worst_stop
from lowrank.cli.console import Console
from lowrank.cli.outcome import IMAGES, Outcome, parts, percent
from lowrank.cli.plan import OUTPUTS, Job
from lowrank.files import records
from lowrank.files.atomic import atomic_output, before_renaming
from lowrank.files.stated import OF_RANGE, without
from lowrank.files.writing import check_volume, holds_floats

# Its own lock is a semaphore, which a worker that is ended would leave behind.
tqdm.set_lock(threading.RLock())


@dataclass
class _Tally:
    """What the closing line and the report need of a job's restorations."""

    shown: Restoration | None = None
    stop_reasons: list[str] = field(default_factory=list)
    iterations: int = 0
    noise_levels: list[float] = field(default_factory=list)
    noise_is_stated: bool = True
    shares: dict[str, float] = field(default_factory=dict)
    # The sums of the squares of the error maps, and of their images.
    energies: np.ndarray = field(default_factory=lambda: np.zeros(2))

    def add(self, restoration: Restoration) -> None:
        self.stop_reasons.append(restoration.stop_reason)
        self.iterations = max(self.iterations, restoration.iterations)
        self.noise_levels.append(restoration.noise_level)
        self.noise_is_stated &= restoration.noise_is_stated
        for name, weight in restoration.shares.items():
            self.shares[name] = self.shares.get(name, 0) + weight
        if restoration.error_map is not None:
            self.energies += np.nansum(restoration.error_map**2), np.sum(restoration.image**2)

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
        if self.energies[1]:
            sentences.append(f"Error to expect: {percent(np.sqrt(np.divide(*self.energies)))}.")
        return " ".join(sentences)


def run(job: Job, console: Console, progress: bool) -> str:
    """Do a job that the guard has passed, and return the line that sums it up."""
    for flag, path in job.outputs.items():
        files.check_output(path, force=job.force, suffixes=OUTPUTS[flag])
    task, tally = inspect.unwrap(job.command.callback or print), _Tally()
    # The origin is taken first, so that a file which changes during the work leaves it stale.
    with before_renaming(partial(records.write, job.origin())), console.listening():
        wanted = {"uncertainty": True} if "error_map" in job.outputs else {}
        outcome: Outcome = task(job.source, progress=progress, **job.options, **wanted)
        with closing(_tallied(outcome, tally, console, progress)) as results:
            _write(job, outcome, results)
        if (report := job.outputs.get("report")) and tally.shown is not None:
            is_stack = outcome.like is not None and outcome.like.is_stack
            _write_report(report, tally.shown, is_stack, console.warnings, job.force)
    return f"Wrote {next(iter(job.outputs.values()))}. {tally.describe()}"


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
    """Write each of the job's images, from one pass over the restorations."""
    paths = {IMAGES[flag]: path for flag, path in job.outputs.items() if flag in IMAGES}
    options: dict[str, dict[str, Any]] = {
        IMAGES[flag]: {"depth": job.depth_of(flag), "force": job.force}
        for flag in job.outputs.keys() & IMAGES
    }
    if (like := outcome.like) is not None:
        images = {name: np.empty(like.pixels.shape) for name in paths}
        for name, path in paths.items():
            files.check_output(path, like=replace(like, pixels=images[name]), **options[name])
        for index, restoration in zip(parts(like), results, strict=True):
            for name, image in images.items():
                image[index] = getattr(restoration, name)
        for name, path in paths.items():
            model = like if name == "image" else _like_for_errors(like, images[name], path)
            files.write_image(path, images[name], like=model, **options[name])
        return
    is_volume = not isinstance(outcome.result, Restoration)
    for name, path in paths.items() if is_volume else ():
        check_volume(path, options[name]["depth"])
    first, sizes = next(results), outcome.calibration
    for own in options.values():
        own["calibration"] = sizes(first) if callable(sizes) else sizes
    if is_volume:
        _write_volumes(paths, itertools.chain([first], results), outcome.count, options)
        return
    for name, path in paths.items():
        files.write_image(path, getattr(first, name), **options[name])


def _like_for_errors(like: files.Picture, errors: np.ndarray, path: str) -> files.Picture:
    """Return the input without what it says of its own range. Warn of errors lost in rounding."""
    if like.pixels.dtype.kind == "u" and not holds_floats(path) and 0 < errors.mean() < 1:
        warnings.warn(
            f"{path} holds whole numbers, and the mean error is only {errors.mean():.2g}; "
            "write the map as a TIFF to keep it.",
            stacklevel=2,
        )
    return replace(like, attributes=without(like.attributes, OF_RANGE))


def _write_volumes(
    paths: dict[str, str],
    results: Iterator[Restoration],
    count: int,
    options: dict[str, dict[str, Any]],
) -> None:
    """Write the first volume as its slices arrive. Those of the others wait on the disk."""
    with ExitStack() as stack:
        waiting = {
            name: stack.enter_context(tempfile.TemporaryFile(dir=Path(path).parent))
            for name, path in list(paths.items())[1:]
        }

        def slices() -> Iterator[Restoration]:
            for restoration in results:
                for name, file in waiting.items():
                    np.save(file, getattr(restoration, name))
                yield restoration

        for name, path in paths.items():
            if (file := waiting.get(name)) is None:
                images = (getattr(restoration, name) for restoration in slices())
            else:
                file.seek(0)
                images = (np.load(file) for _ in range(count))
            files.write_volume(path, images, count, **options[name])
    deque(results, maxlen=0)  # A report alone needs the work too.


def _write_report(
    path: str, restoration: Restoration, is_stack: bool, warned: list[str], force: bool
) -> None:
    from lowrank.cli.report import write_report  # Matplotlib is slow to import.

    drawing = io.BytesIO()
    write_report(drawing, restoration, Path(path).suffix[1:].lower(), is_stack, list(warned))
    with atomic_output(path, force=force) as stream:
        stream.write(drawing.getvalue())
