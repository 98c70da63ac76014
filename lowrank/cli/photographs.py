"""``lowrank deblur`` and ``lowrank inpaint``."""

from functools import partial
from typing import Any

import click

from lowrank import _restore as restore
from lowrank.cli.common import Outcome, restored, restoring

_psf = click.option(
    "--psf", metavar="FILE", help="The image of a point, centred at (rows // 2, columns // 2)."
)
_gaussian = click.option(
    "--gaussian", type=float, metavar="SIGMA", help="A Gaussian blur of SIGMA pixels."
)
_axes = click.option(
    "--axes", metavar="LETTERS", help="The axes of a stack that names none, such as ZYX or YXC."
)


@click.command()
@_psf
@_gaussian
@_axes
@restoring
def deblur(image: str, psf: str | None, axes: str | None, **options: Any) -> Outcome:
    """Undo a known blur in IMAGE.

    Any file may be written FILE:variable, to choose among several arrays.
    """
    from lowrank import files

    if psf is None and options["gaussian"] is None:
        raise ValueError("the blur is not stated; give --psf FILE or --gaussian SIGMA.")
    picture = files.read_image(image, stack=True, axes=axes)
    kernel = None if psf is None else files.read_psf(psf, stack=picture.is_stack)
    return restored(picture, partial(restore.deblur, psf=kernel, **options))


@click.command()
@click.option("--mask", metavar="FILE", help="Not zero where a pixel is missing.")
@click.option("--invert-mask", is_flag=True, help="Zero marks the missing pixels instead.")
@_psf
@_gaussian
@_axes
@restoring
def inpaint(
    image: str, mask: str | None, psf: str | None, axes: str | None, **options: Any
) -> Outcome:
    """Fill in the masked and the NaN pixels of IMAGE.

    Any file may be written FILE:variable, to choose among several arrays.
    """
    from lowrank import files

    picture = files.read_image(image, stack=True, axes=axes)
    missing = None if mask is None else files.read_mask(mask, stack=picture.is_stack)
    kernel = None if psf is None else files.read_psf(psf, stack=picture.is_stack)
    return restored(picture, partial(restore.inpaint, mask=missing, psf=kernel, **options))
