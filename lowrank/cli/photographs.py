"""``lowrank deblur``, ``lowrank inpaint`` and ``lowrank denoise``."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial, reduce
from typing import Any

import click
import numpy as np

from lowrank._restore.images import task as restore
from lowrank.cli.common import Outcome, restored, restoring


class _Width(click.ParamType):
    name = "SIGMA|auto"

    def convert(self, value: Any, param: Any, ctx: Any) -> float | str:
        try:
            return "auto" if str(value).lower() == "auto" else float(value)
        except ValueError:
            self.fail(f"{value!r} is neither a number of pixels nor auto.")


_FLAGS = [
    click.option("--psf", metavar="FILE",
                 help="The image of a point, centred at (rows // 2, columns // 2)."),
    click.option("--gaussian", type=_Width(), metavar=_Width.name,
                 help="A Gaussian blur of SIGMA pixels; auto estimates SIGMA from the picture."),
    click.option("--mask", metavar="FILE", help="Not zero where a pixel is missing."),
    click.option("--invert-mask", is_flag=True, help="Zero marks the missing pixels instead."),
    click.option("--ceiling", type=float, metavar="VALUE",
                 help="The value at which the camera saturates. Found for integers if absent."),
    click.option("--axes", metavar="LETTERS",
                 help="The axes of a stack that names none, such as ZYX or YXC."),
]  # fmt: skip


def _photograph_command(task: Callable[..., Outcome]) -> click.Command:
    return click.command()(reduce(lambda f, flag: flag(f), reversed(_FLAGS), restoring(task)))


@_photograph_command
def deblur(image: str, **options: Any) -> Outcome:
    """Undo a blur in IMAGE.

    Any file may be written FILE:variable, to choose among several arrays.
    """
    if options["psf"] is None and options["gaussian"] is None:
        raise ValueError(
            "the blur is not stated; give --psf FILE or --gaussian SIGMA (or --gaussian auto)."
        )
    return _run(restore.deblur, image, **options)


@_photograph_command
def inpaint(image: str, **options: Any) -> Outcome:
    """Fill in the masked and the NaN pixels of IMAGE.

    Any file may be written FILE:variable, to choose among several arrays.
    """
    return _run(restore.inpaint, image, **options)


@_photograph_command
def denoise(image: str, **options: Any) -> Outcome:
    """Remove the noise from IMAGE, which may be a picture, a stack or a volume.

    Any file may be written FILE:variable, to choose among several arrays.
    """
    return _run(restore.denoise, image, **options)


def _run(
    task: Any,
    image: str,
    psf: str | None,
    mask: str | None,
    axes: str | None,
    ceiling: float | None,
    **options: Any,
) -> Outcome:
    from lowrank import files
    from lowrank.files.companions import mask_for, psf_for

    picture = files.read_image(image, stack=True, axes=axes)
    missing = None if mask is None else mask_for(picture, mask, axes)
    kernel = None if psf is None else psf_for(picture, psf, axes)
    fills_gaps = task is restore.inpaint and mask is None
    if fills_gaps and (picture.erased is not None or np.isnan(picture.pixels).any()):
        task = restore.denoise  # The file has gaps, even if one of its stacks has none.
    outcome = restored(picture, partial(task, **options), ceiling, missing, kernel)
    if fills_gaps and picture.erased is not None and not options.get("outliers"):
        return replace(outcome, like=replace(picture, alpha=None))
    return outcome
