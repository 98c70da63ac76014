"""Reading and writing leave the process as it is, even for a moment, and so work in threads."""

import logging
import signal
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import tifffile

from lowrank import files

STACK = np.random.default_rng(0).integers(256, size=(30, 16, 16), dtype=np.uint8)


def settings():
    log = logging.getLogger("tifffile")
    hooks = (warnings.showwarning, signal.getsignal(signal.SIGTERM))
    return (*hooks, tuple(warnings.filters), tuple(log.filters), tuple(log.handlers))


@pytest.mark.parametrize("suffix", ["tif", "png", "jpg", "npy", "mat", "h5", "fits"])
def test_no_setting_changes_at_any_time(suffix, tmp_path):
    def write_and_read():
        path = tmp_path / f"out.{suffix}"
        files.write_image(path, STACK[0], like=files.Picture(STACK[0]), force=True)
        files.read_image(path)

    def watch(frame, event, argument):
        if frame.f_globals.get("__name__", "").startswith("lowrank."):
            seen.add(settings())

    write_and_read()  # Other packages may change settings when they are imported.
    before, seen = settings(), set()
    sys.setprofile(watch)
    try:
        write_and_read()
    finally:
        sys.setprofile(None)
    assert seen == {before}


def test_threads_tell_a_cut_off_tiff_from_a_sound_one(tmp_path):
    sound, cut = tmp_path / "sound.tif", tmp_path / "cut.tif"
    with tifffile.TiffWriter(sound) as writer:
        for frame in STACK:
            writer.write(frame, metadata=None)
    with tifffile.TiffFile(sound) as tiff:
        cut.write_bytes(sound.read_bytes()[: tiff.pages[20].offset])

    def frames(path):
        try:
            return len(files.read_image(path).pixels)
        except files.FileError:
            return 0

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(frames, [sound, cut] * 60)) == [30, 0] * 60
