"""``lowrank ct``."""

from __future__ import annotations

import logging
import warnings
from typing import TYPE_CHECKING, Any

import click

from lowrank._restore.ct import task
from lowrank._restore.ct.volume import Volume
from lowrank._restore.restoration import Restoration
from lowrank.cli.common import Outcome, SliceChoice, restoring

if TYPE_CHECKING:
    from lowrank.files.angles import AngleRange
    from lowrank.files.scans import Slices

logger = logging.getLogger(__name__)


@click.command()
@click.option(
    "--angles", metavar="SPEC|FILE", help="START:STOP:STEP, a list with commas, or a file."
)
@click.option("--radians", is_flag=True, help="The angles are in radians, not degrees.")
@click.option(
    "--center", type=float, help="The axis, as a detector index from 0. Estimated if absent."
)
@click.option(
    "--size",
    type=int,
    metavar="N",
    help="Reconstruct N x N pixels. Default: as many as the scan shows.",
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
    "--flat", metavar="FILE", help="Frames without the object, for counts. Default: the air."
)
@click.option("--dark", metavar="FILE", help="Frames without the beam.")
@click.option("--rings", is_flag=True, help="Solve for an offset in each detector cell.")
@click.option(
    "--one-material", is_flag=True, help="The object is one material in air, of unknown density."
)
@click.option(
    "--support",
    metavar="disc|FILE",
    help="Where the object may be: in a disc that is fitted to the data, or where a mask is white.",
)
@click.option(
    "--slice",
    "slice_index",
    type=SliceChoice(),
    help="A slice of a stack, from 0; A:B or all give a volume. Default: the middle.",
)
@restoring(methods=("fbp",))
def ct(
    sinogram: str,
    angles: str | None,
    radians: bool,
    flat: str | None,
    dark: str | None,
    support: str | None,
    slice_index: int | slice | None,
    **options: Any,
) -> Outcome:
    """Reconstruct a slice or a volume from SINOGRAM, which is angles x detectors.

    NXtomo, Data Exchange and the Helsinki .mat files bring their own geometry. Any file may be
    written FILE:variable, to choose among several arrays.
    """
    from lowrank import files
    from lowrank.files.angles import AngleRange, stated_angles
    from lowrank.files.scans import check_is_sinogram

    stated, in_degrees = (None, False) if angles is None else stated_angles(angles)
    counts: tuple[int, ...] = ()
    if stated is not None:
        counts = stated.counts if isinstance(stated, AngleRange) else (stated.size,)
    if support not in (None, "disc"):
        options["support"] = files.read_mask(support, stack=False)
    scans = files.read_slices(sinogram, slice_index, counts, flat=flat, dark=dark)
    check_is_sinogram(sinogram, scan := scans[0], counts)

    if isinstance(stated, AngleRange):
        values = stated.values(_count_of_views(stated, scans))
    elif stated is not None:
        values = scans.of_views(stated)
    elif scan.angles is not None:
        values, in_degrees = scan.angles, scan.angles_in_degrees
        if scan.angles_are_assumed:
            warnings.warn(f"{sinogram} holds no angles; took 0 to 180. See `angles`.", stacklevel=1)
    else:
        raise ValueError(f"{sinogram} holds no angles; give them, as in --angles 0:180:1.")
    # What the user states wins over what the file brings.
    given = {
        key: value for key, value in ({"support": support} | options).items() if value is not None
    }
    if radians and in_degrees:
        logger.info("The file of the angles states their unit, which holds in place of `radians`.")
    given["radians"] = radians and not in_degrees

    def calibration(first: Restoration) -> Any:
        return scan.calibration(first.pixel_size or 1, given.get("detector_spacing"))

    if isinstance(slice_index, slice):
        slices = task.ct_volume(scans, values, **given | {"progress": False})
        return Outcome(slices, len(scans), calibration=calibration)
    return Outcome(task.ct(scan.sinogram, values, **scan.options | given), calibration=calibration)


def _count_of_views(angles: AngleRange, scans: Slices) -> int:
    """Return how many angles a range has. If both rows and columns fit, the data decide."""
    by_rows, by_columns = (angles.count_for(scans[0].sinogram.shape[::way]) for way in (1, -1))
    return by_columns if by_rows != by_columns and Volume(scans).has_views_as_columns() else by_rows
