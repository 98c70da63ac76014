"""``lowrank deblur`` and ``lowrank inpaint``."""

from typing import Any

import click

from lowrank import _restore as restore
from lowrank.cli.common import restoring

_psf = click.option(
    "--psf", metavar="FILE", help="The image of a point, centred at (rows // 2, columns // 2)."
)
_gaussian = click.option(
    "--gaussian", type=float, metavar="SIGMA", help="A Gaussian blur of SIGMA pixels."
)


@click.command()
@click.argument("image")
@_psf
@_gaussian
@restoring
def deblur(image: str, psf: str | None, **options: Any) -> Any:
    """Undo a known blur in IMAGE.

    Any file may be written FILE:variable, to choose among several arrays.
    """
    from lowrank import files

    if psf is None and options["gaussian"] is None:
        raise ValueError("the blur is not stated; give --psf FILE or --gaussian SIGMA.")
    picture = files.read_image(image)
    kernel = None if psf is None else files.read_psf(psf)
    return restore.deblur(picture.pixels, kernel, **options), picture


@click.command()
@click.argument("image")
@click.option("--mask", metavar="FILE", help="Not zero where a pixel is missing.")
@click.option("--invert-mask", is_flag=True, help="Zero marks the missing pixels instead.")
@_psf
@_gaussian
@restoring
def inpaint(image: str, mask: str | None, psf: str | None, **options: Any) -> Any:
    """Fill in the masked and the NaN pixels of IMAGE.

    Any file may be written FILE:variable, to choose among several arrays.
    """
    from lowrank import files

    picture = files.read_image(image)
    missing = None if mask is None else files.read_mask(mask)
    kernel = None if psf is None else files.read_psf(psf)
    return restore.inpaint(picture.pixels, missing, psf=kernel, **options), picture
