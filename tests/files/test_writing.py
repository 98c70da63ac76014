"""A result appears whole or not at all, and a volume is written as its slices arrive."""

import os
import signal
import subprocess
import sys
import tracemalloc
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io
import tifffile
from astropy.io import fits
from numpy.testing import assert_allclose, assert_array_equal

from lowrank import files
from lowrank.files import Calibration, FileError, formats

resource = pytest.importorskip("resource")

VOLUME = np.random.default_rng(4).integers(256, size=(3, 50, 50)).astype(float)
LIKE = files.Picture(VOLUME[0].astype(np.uint8))
SIZES = Calibration(0.25, 0.25, 0.5, "mm")


def write(path, is_volume):
    if is_volume:
        files.write_volume(path, iter(VOLUME), 3, force=True)
    else:
        files.write_image(path, VOLUME[0], like=LIKE, force=True)


@pytest.mark.parametrize(
    ("suffix", "is_volume"),
    [(s, v) for s in ("tif", "npy", "mat", "h5", "fits") for v in (False, True)]
    + [("png", False), ("jpg", False)],
)
def test_a_disk_that_fills_at_any_byte_leaves_the_old_file(suffix, is_volume, tmp_path):
    write(path := tmp_path / f"out.{suffix}", is_volume)
    before, limits = path.read_bytes(), resource.getrlimit(resource.RLIMIT_FSIZE)
    for room in (0, 100, len(before) // 2, len(before) - 500, len(before) - 1):
        with pytest.raises(FileError, match="too large"):
            try:
                resource.setrlimit(resource.RLIMIT_FSIZE, (room, limits[1]))
                write(path, is_volume)
            finally:
                resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        assert path.read_bytes() == before
        assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("suffix", [".tif", ".npy", ".mat", ".h5", ".fits", ".png", ".jpg"])
@pytest.mark.filterwarnings("ignore:File may have been truncated")
def test_a_file_that_does_not_read_back_replaces_nothing(suffix, tmp_path, monkeypatch):
    write(path := tmp_path / f"out{suffix}", False)
    before = path.read_bytes()
    monkeypatch.setitem(formats.WRITERS, suffix, lambda stream, _: stream.write(before[:-500]))
    with pytest.raises(FileError, match="did not read back"):
        write(path, False)
    assert path.read_bytes() == before


@pytest.mark.parametrize("ending", [signal.SIGTERM, signal.SIGHUP])
def test_a_signal_to_a_command_leaves_no_temporary_file(ending, tmp_path):
    np.save(source := tmp_path / "in.npy", VOLUME[0])
    (path := tmp_path / "out.npy").write_text("old")
    code = f"""
import os, signal, numpy, lowrank.cli
def save(stream, values):
    assert len(os.listdir()) == 3
    signal.raise_signal({int(ending)})
numpy.save = save
signal.signal({int(ending)}, signal.SIG_DFL)
lowrank.cli.main("deblur in.npy --gaussian 1 --method lsqr --maxiter 1 -o out.npy --force".split())
"""
    environment = os.environ | {"PYTHONPATH": str(Path(files.__file__).parents[2])}
    done = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, env=environment)
    assert done.returncode == -ending
    assert (sorted(tmp_path.iterdir()), path.read_text()) == ([source, path], "old")


@pytest.mark.parametrize("suffix", ["tif", "npy", "mat", "h5", "fits"])
@pytest.mark.parametrize("sizes", [None, SIZES])
def test_a_volume_reads_back(suffix, sizes, tmp_path):
    files.write_volume(path := tmp_path / f"out.{suffix}", iter(VOLUME), 3, calibration=sizes)
    picture = files.read_image(path, stack=True, axes="YXZ" if suffix == "mat" else None)
    assert picture.is_stack
    assert_array_equal(picture.pixels, VOLUME)


def test_the_size_of_a_pixel_is_written_as_each_format_has_it(tmp_path):
    for suffix in ("tif", "mat", "h5", "fits"):
        files.write_volume(tmp_path / f"out.{suffix}", iter(VOLUME), 3, calibration=SIZES)
    files.write_image(tmp_path / "slice.tif", VOLUME[0], calibration=SIZES)
    with tifffile.TiffFile(tmp_path / "out.tif") as tiff:
        assert (tiff.series[0].axes, tiff.pages[0].resolution) == ("ZYX", (4, 4))
        assert (tiff.imagej_metadata["unit"], tiff.imagej_metadata["spacing"]) == ("mm", 0.5)
    with tifffile.TiffFile(tmp_path / "slice.tif") as tiff:
        assert tiff.pages[0].get_resolution("millimeter") == (4, 4)
    with h5py.File(tmp_path / "out.h5") as root:
        assert_allclose(root["image"].attrs["element_size_um"], [500, 250, 250])
    header = fits.getheader(tmp_path / "out.fits")
    assert (header["CDELT1"], header["CDELT3"], header["CUNIT2"]) == (0.25, 0.5, "mm")
    assert_array_equal(scipy.io.loadmat(tmp_path / "out.mat")["pixel_size"], [[0.25, 0.25, 0.5]])


@pytest.mark.parametrize("suffix", ["tif", "npy", "h5", "fits"])
def test_a_volume_is_never_held_whole(suffix, tmp_path):
    slices = (np.full((128, 128), float(number)) for number in range(100))
    tracemalloc.start()
    files.write_volume(tmp_path / f"out.{suffix}", slices, 100)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20 * 128 * 128 * 8


def test_a_slice_that_fails_leaves_nothing_and_keeps_its_error(tmp_path):
    def slices():
        yield VOLUME[0]
        raise ValueError("slice 1 is empty")

    for suffix in ("tif", "npy", "h5", "fits"):
        with pytest.raises(ValueError, match="slice 1 is empty"):
            files.write_volume(tmp_path / f"out.{suffix}", slices(), 2)
    assert not list(tmp_path.iterdir())
