"""Join the pieces of a scan into one volume, holding one piece at a time."""

from pathlib import Path

from lowrank import files
from lowrank.files import records
from lowrank.files.atomic import remove_abandoned
from shared import job


def main(volume: Path, pieces: list[str], total: int, origin: str) -> None:
    """Write the slices in their order, with the pixel size of the first."""
    pictures = (files.read_image(piece, stack=True).pixels for piece in pieces)
    slices = (each for pixels in pictures for each in pixels.reshape(-1, *pixels.shape[-2:]))
    calibration = files.read_image(pieces[0], stack=True).attributes.get("calibration")
    remove_abandoned(volume.parent)
    files.write_volume(volume, slices, total, calibration=calibration)
    records.write(origin, volume, Path(snakemake.output.volume))


job.run(main, snakemake)
