"""The flags that the restoring commands share, and what turns a task into a command."""

from __future__ import annotations

import functools
import inspect
import math
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import click

from lowrank._registry import METHODS
from lowrank._restore.options import SHARED
from lowrank.cli.console import Console
from lowrank.cli.outcome import Outcome, restored

__all__ = ["Outcome", "SliceChoice", "restored", "restoring"]

Task = Callable[..., Outcome]


class SliceChoice(click.ParamType):
    """One slice, ``A:B`` as in Python, or ``all``."""

    name = "N|A:B|all"

    def convert(self, value: Any, param: Any, ctx: Any) -> int | slice:
        """Return an index or a slice."""
        if isinstance(value, int | slice):
            return value
        text = ":" if value.lower() == "all" else value
        try:
            if ":" not in text:
                return int(text)
            chosen = slice(*(int(end) if end.strip() else None for end in text.split(":")))
            if chosen.step is None or chosen.step > 0:
                return chosen
        except (ValueError, TypeError):
            pass
        self.fail(f"{value!r} is not a slice's number, A:B (from A, and below B), or all.")


class _Bounds(click.ParamType):
    name = "LOW:HIGH"

    def convert(self, value: Any, param: Any, ctx: Any) -> tuple[float | None, float | None]:
        try:
            low, high = (float(end) if end.strip() else None for end in value.split(":"))
        except ValueError:
            self.fail(f"{value!r} is not LOW:HIGH, as in 0:255; one side may be left empty.")
        if not (-math.inf if low is None else low) < (math.inf if high is None else high):
            self.fail(f"in {value!r}, LOW must be below HIGH.")
        return (None if low == -math.inf else low), (None if high == math.inf else high)


# How each shared option is typed. The others have no flag.
_FORMS: dict[str, dict[str, Any]] = {
    "noise_level": {"type": float, "metavar": "FRACTION"},
    "noise_model": {"type": click.Choice(["gaussian", "poisson"])},
    "outliers": {"is_flag": True},
    "nonnegative": {"is_flag": True},
    "bounds": {"type": _Bounds()},
    "quick": {"is_flag": True},
    "maxiter": {"type": click.IntRange(1), "metavar": "N"},
}


def _flags(methods: Sequence[str]) -> list[Callable[[Any], Any]]:
    others = "".join(f"{name}, " for name in methods)
    return [
        click.option("-o", "--output", required=True, metavar="FILE|FOLDER",
                     help="The result: .png .jpg .tif .npy .mat .h5 or .fits. For several inputs, "
                          "a folder."),
        click.option("--method", default="auto", type=click.Choice([*METHODS, *methods]),
                     metavar="NAME",
                     help=f"auto (the default), {others}or one of the paper's, such as lsqr."),
        *(click.option("--" + name.replace("_", "-"), help=SHARED[name].meaning, **form)
          for name, form in _FORMS.items()),
        click.option("--depth", type=click.Choice(["8", "16", "float"]),
                     help="Another depth for the result than the input's."),
        click.option("--format", "suffix", metavar="SUFFIX",
                     help="With a folder: write this format, such as tif, and not each input's."),
        click.option("--error-map", metavar="FILE",
                     help="Also write the error to expect in each pixel, from four more solves."),
        click.option("--report", metavar="FILE.png",
                     help="Draw the data, result, residual, convergence and singular values."),
        click.option("--force", is_flag=True, help="Replace existing files."),
        click.option("-q", "--quiet", is_flag=True, help="Print only warnings and errors."),
    ]  # fmt: skip


def restoring(task: Task | None = None, *, methods: Sequence[str] = ()) -> Any:
    """Give a task its inputs and the common flags, run it on each input, and write the results.

    The task's first parameter takes one input. `methods` are those that only this task has.
    """
    if task is None:
        return functools.partial(restoring, methods=methods)
    argument = next(iter(inspect.signature(task).parameters))

    @functools.wraps(task)
    def command(**flags: Any) -> None:
        # The readers are slow to import, and --help needs none.
        from lowrank.cli import batch, job, plan
        from lowrank.files.atomic import remove_abandoned

        context = click.get_current_context()
        inputs, output, suffix = flags[argument], flags["output"], flags["suffix"]
        console = Console(context.command, flags["quiet"])
        first = plan.Job.of(context.command, inputs[0], flags)
        progress = not console.quiet and sys.stderr.isatty()
        with console.plain_errors():
            if batch.is_wanted(inputs, output):
                context.exit(batch.run(first, inputs, suffix, console, progress))
            if suffix is not None or not Path(output).suffix:
                raise ValueError(
                    f"end {output} in / if it is a folder. A file needs a suffix, and no --format."
                )
            with console.listening():
                plan.guard([first], in_place=first.force)
            remove_abandoned(Path(output).parent)
            console.result(job.run(first, console, progress))

    flags = [click.argument(argument, nargs=-1, required=True), *_flags(methods)]
    return functools.reduce(lambda wrapped, flag: flag(wrapped), reversed(flags), command)
