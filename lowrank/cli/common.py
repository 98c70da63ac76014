"""The flags and the steps that `deblur`, `inpaint` and `ct` share."""

from __future__ import annotations

import functools
import io
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from lowrank._registry import METHODS
from lowrank._restore import Restoration
from lowrank.cli.console import messages

if TYPE_CHECKING:
    from lowrank.files import Picture

Task = Callable[..., "tuple[Restoration, Picture | None]"]

_FLAGS = [
    click.option("-o", "--output", required=True, metavar="FILE",
                 help="The result: .png .jpg .tif .npy .mat .h5 or .fits."),
    click.option("--method", default="auto", type=click.Choice(list(METHODS)), metavar="NAME",
                 help="auto (the default), or one of the paper's, such as lsqr or flsqr-nnr-v."),
    click.option("--noise-level", type=float, metavar="SHARE",
                 help="The noise as a share of the data: 0.01 is 1%. Estimated if absent."),
    click.option("--nonnegative", is_flag=True, help="Allow no negative pixel."),
    click.option("--maxiter", type=click.IntRange(1), metavar="N", help="Take at most N steps."),
    click.option("--depth", type=click.Choice(["8", "16", "float"]),
                 help="Another depth for the result than the input's."),
    click.option("--report", metavar="FILE.png",
                 help="Draw the data, result, residual, convergence and singular values."),
    click.option("--force", is_flag=True, help="Replace existing files."),
    click.option("-q", "--quiet", is_flag=True, help="Print only warnings and errors."),
]  # fmt: skip


def restoring(task: Task) -> Callable[..., None]:
    """Give a task the common flags: check the outputs, run it, write them, and sum up."""

    @functools.wraps(task)
    def command(
        output: str, depth: str | None, report: str | None, force: bool, quiet: bool, **given: Any
    ) -> None:
        from lowrank import files  # Its readers are slow to import, and --help needs none.

        files.check_output(output, force=force, depth=depth)
        if report is not None:
            files.check_output(report, force=force, suffixes=(".png", ".pdf", ".svg"))
            if Path(report).resolve() == Path(output).resolve():
                raise ValueError("the report and the result have the same name; change one.")
        with messages(quiet):
            restoration, like = task(progress=not quiet and sys.stderr.isatty(), **given)
            files.write_image(output, restoration.image, like=like, depth=depth, force=force)
            if report is not None:
                _write_report(report, restoration, force)
        overruled = restoration.stop_reason == "noise_norm_too_small"
        if overruled and given["noise_level"] is not None:
            click.echo("Warning: --noise-level is far below the noise in the data.", err=True)
        if not quiet:
            origin = "estimated" if given["noise_level"] is None or overruled else "as given"
            click.echo(
                f"Wrote {output}. Stop reason: {restoration.stop_reason}, after "
                f"{restoration.iterations} iterations. Noise level: {restoration.noise_level:.3g} "
                f"({origin})."
            )

    return functools.reduce(lambda wrapped, flag: flag(wrapped), reversed(_FLAGS), command)


def _write_report(path: str, restoration: Restoration, force: bool) -> None:
    from lowrank.cli.report import write_report
    from lowrank.files.writing import atomic_output

    drawing = io.BytesIO()
    write_report(drawing, restoration, Path(path).suffix[1:].lower())
    with atomic_output(path, force=force) as stream:
        stream.write(drawing.getvalue())
