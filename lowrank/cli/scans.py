"""``lowrank ct``."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import closing
from functools import partial
from typing import TYPE_CHECKING, Any

import click
import numpy as np

from lowrank import _restore as restore
from lowrank._restore.scans import sinograms
from lowrank._restore.scans.task import plan
from lowrank._restore.scans.volume import Readings, Volume, clearest
from lowrank.cli.common import Outcome, SliceChoice, restoring
from lowrank.cli.console import INPUT_ERRORS

if TYPE_CHECKING:
    from lowrank.files import Scan
    from lowrank.files.angles import AngleRange
    from lowrank.files.scans import Slices

# So many slices of a volume are looked at, to choose the one that the axis is found from.
_SAMPLES = 5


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

    stated, in_degrees = (None, False) if angles is None else stated_angles(angles)
    counts: tuple[int, ...] = ()
    if stated is not None:
        counts = stated.counts if isinstance(stated, AngleRange) else (stated.size,)
    if support not in (None, "disc"):
        options["support"] = files.read_mask(support, stack=False)
    scans = files.read_slices(sinogram, slice_index, counts, flat=flat, dark=dark)
    places = np.unique((np.arange(_SAMPLES) + 0.5) * len(scans) // _SAMPLES)
    samples = [scans[int(place)] for place in places]
    scan = samples[clearest([sample.sinogram for sample in samples])]

    if isinstance(stated, AngleRange):
        values = stated.values(_count_of_views(stated, scan.sinogram))
    elif stated is not None:
        values = stated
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
    arguments = scan.options | given | {"radians": radians and not in_degrees}

    def calibration(first: restore.Restoration) -> Any:
        return scan.calibration(first.pixel_size or 1, given.get("detector_spacing"))

    if not isinstance(slice_index, slice):
        return Outcome(restore.ct(scan.sinogram, values, **arguments), calibration=calibration)
    arguments = {key: value for key, value in arguments.items() if key not in Readings._fields}
    volume = Volume.learnt_from(_readings(scan), *plan(values, **arguments | {"progress": False}))
    return Outcome(_all_slices(volume, scans), len(scans), calibration=calibration)


def _count_of_views(angles: AngleRange, sinogram: np.ndarray) -> int:
    """Return how many angles a range has. If both rows and columns fit, the data decide."""
    by_rows, by_columns = (angles.count_for(sinogram.shape[::way]) for way in (1, -1))
    if by_rows != by_columns and sinograms.views_look_like_columns(sinograms.as_table(sinogram)):
        return by_columns
    return by_rows


def _readings(scan: Scan) -> Readings:
    return Readings(scan.sinogram, scan.options.get("flat"), scan.options.get("dark"))


def _all_slices(volume: Volume, scans: Slices) -> Iterator[restore.Restoration]:
    """Reconstruct on all cores, and yield in order."""
    from lowrank.cli.workers import in_processes

    early, due = {}, 0
    with closing(in_processes(partial(_one_slice, volume, scans), range(len(scans)))) as answers:
        for position, answer in answers:
            if answer is None:
                raise MemoryError(
                    f"the process for slice {scans.rows[position]} was killed, probably for lack "
                    "of memory; set OMP_NUM_THREADS to fewer cores, or lower `size`."
                )
            if isinstance(answer, Exception):
                raise answer
            early[position] = answer
            while due in early:
                yield early.pop(due)
                due += 1


def _one_slice(volume: Volume, scans: Slices, position: int) -> restore.Restoration | Exception:
    """Return an error too, since a worker process cannot raise it to the user."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # The restoration carries them.
            return volume.reconstruct(_readings(scans[position]), scans.rows[position])
    except INPUT_ERRORS as error:
        return error
