"""Reading photographs, stacks, masks, kernels and scans from files, and writing results."""

from lowrank.files.angles import read_angles
from lowrank.files.calibration import Calibration
from lowrank.files.companions import read_mask, read_psf
from lowrank.files.images import Picture, read_image
from lowrank.files.scans import Scan, read_frames, read_scan, read_slices
from lowrank.files.source import MAX_PIXELS, FileError
from lowrank.files.writing import check_output, write_image, write_volume

__all__ = [
    "MAX_PIXELS",
    "Calibration",
    "FileError",
    "Picture",
    "Scan",
    "check_output",
    "read_angles",
    "read_frames",
    "read_image",
    "read_mask",
    "read_psf",
    "read_scan",
    "read_slices",
    "write_image",
    "write_volume",
]
