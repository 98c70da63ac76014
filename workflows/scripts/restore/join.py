"""Join the pieces of a scan into one volume, holding one piece at a time."""

from functools import partial
from pathlib import Path

from lowrank import files
from lowrank.files import records
from lowrank.files.atomic import before_renaming, remove_abandoned
from restore.plan import errors_of
from shared import job


def main(volume: Path, pieces: list[str], total: int, origin: str, error_map: str | None) -> None:
    """Write the volume, and before it that of its errors if they are asked for."""
    remove_abandoned(volume.parent)
    if error_map:
        with before_renaming(partial(records.write, origin)):
            join(Path(error_map), list(map(errors_of, pieces)), total)
    join(volume, list(map(Path, pieces)), total)
    records.write(origin, volume, Path(snakemake.output.volume))


def join(volume: Path, pieces: list[Path], total: int) -> None:
    """Write the slices in their order, with the pixel size of the first."""
    pictures = (files.read_image(piece, stack=True).pixels for piece in pieces)
    slices = (each for pixels in pictures for each in pixels.reshape(-1, *pixels.shape[-2:]))
    calibration = files.read_image(pieces[0], stack=True).attributes.get("calibration")
    files.write_volume(volume, slices, total, calibration=calibration, force=True)


job.run(main, snakemake)
