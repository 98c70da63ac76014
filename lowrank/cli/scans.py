"""``lowrank ct``."""

import warnings
from typing import Any

import click

from lowrank import _restore as restore
from lowrank.cli.common import Outcome, restoring


@click.command()
@click.option("--angles", metavar="SPEC", help="START:STOP:STEP, a list with commas, or a file.")
@click.option("--radians", is_flag=True, help="The angles are in radians, not degrees.")
@click.option(
    "--center", type=float, help="The axis, as a detector index from 0. Estimated if absent."
)
@click.option(
    "--size", type=int, metavar="N", help="Reconstruct N x N pixels. Default: the detectors."
)
@click.option(
    "--circle/--no-circle",
    default=None,
    help="Whether the object lies in the image's circle. Default: if its rim reads air.",
)
@click.option(
    "--pixel-size", type=float, help="Default: a detector cell, or more to cover the scan."
)
@click.option(
    "--detector-spacing", type=float, help="A cell's width, which sets the unit of length."
)
@click.option("--source-distance", type=float, help="Fan beam: from the source to the axis.")
@click.option("--detector-distance", type=float, help="Fan beam: from the axis to the detector.")
@click.option(
    "--flat", metavar="FILE", help="Frames without the object; SINOGRAM then holds counts."
)
@click.option("--dark", metavar="FILE", help="Frames without the beam.")
@click.option(
    "--slice", "slice_index", type=int, help="The slice of a stack, from 0. Default: the middle."
)
@restoring
def ct(
    sinogram: str,
    angles: str | None,
    radians: bool,
    flat: str | None,
    dark: str | None,
    slice_index: int | None,
    **options: Any,
) -> Outcome:
    """Reconstruct a slice from SINOGRAM, which is angles x detectors.

    Data Exchange HDF5 files and the Helsinki .mat files bring their own geometry. Any file may be
    written FILE:variable, to choose among several arrays.
    """
    from lowrank import files
    from lowrank.files.angles import AngleRange, stated_angles

    stated, in_degrees = (None, False) if angles is None else stated_angles(angles)
    radians = radians and not in_degrees
    counts: tuple[int, ...] = ()
    if stated is not None:
        counts = stated.counts if isinstance(stated, AngleRange) else (stated.size,)
    scan = files.read_scan(sinogram, slice_index, counts, flat=flat, dark=dark)
    if isinstance(stated, AngleRange):
        values = stated.values(stated.count_for(scan.sinogram.shape))
    elif stated is not None:
        values = stated
    elif scan.angles is not None:
        values, radians = scan.angles, radians and not scan.angles_in_degrees
        if scan.angles_are_assumed:
            warnings.warn(f"{sinogram} holds no angles; took 0 to 180. See `angles`.", stacklevel=1)
    else:
        raise ValueError(f"{sinogram} holds no angles; give them, as in --angles 0:180:1.")
    # What the user states wins over what the file brings.
    given = {key: value for key, value in options.items() if value is not None}
    restoration = restore.ct(scan.sinogram, values, radians=radians, **(scan.options | given))
    size = restoration.pixel_size
    return Outcome(
        restoration, calibration=size and scan.calibration(size, given.get("detector_spacing"))
    )
