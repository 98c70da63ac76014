"""Nothing that a job reads is lost, and no stale result is kept without a word."""

import os
import random
import shutil
import signal
import warnings
from pathlib import Path
from types import SimpleNamespace

import h5py
import numpy as np
import pytest
import scipy.io
import tifffile
from astropy.io import fits
from click.testing import CliRunner
from PIL import Image

import lowrank
from lowrank import files
from lowrank._restore.ct import task
from lowrank._restore.images import task as pictures
from lowrank.cli import main, report
from lowrank.files import records

ONES = np.ones((6, 8))
CT = "ct --angles 0:180"


def restoration(image):
    return lowrank.Restoration(image, "cycles", "", 1, 0.1, image, image, np.ones(1))


def summary(sinogram, angles, flat=0, center=0, **_):
    """Stands in for a solve, and shows which values went into it."""
    return restoration(np.array([[np.mean(sinogram), np.sum(flat)], [center, 0]]))


@pytest.fixture(autouse=True)
def _quick_tasks(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(task, "ct", summary)
    monkeypatch.setattr(pictures, "denoise", lambda image, **_: restoration(image + 1.0))
    monkeypatch.setattr(report, "write_report", lambda file, shown, *_: np.save(file, shown.image))


def run(line, *more, **options):
    return CliRunner(**options).invoke(main, [*line.split(), *more], catch_exceptions=False)


def contents(pattern="**/*"):
    return {path: path.read_bytes() for path in Path().glob(pattern) if path.is_file()}


def save_hdf5(path, **items):
    with h5py.File(path, "w") as file:
        file.update(items)


def save_virtual(path, source):
    layout = h5py.VirtualLayout(ONES.shape, float)
    layout[:] = h5py.VirtualSource(source, "data", ONES.shape)
    with h5py.File(path, "w") as file:
        file.create_virtual_dataset("data", layout)


def save_chain(path):
    save_virtual("middle.h5", "raw0.h5")
    save_hdf5(path, a=h5py.ExternalLink("middle.h5", "/"), b=h5py.ExternalLink(path, "a"))


def save_external(path):
    with h5py.File(path, "w") as file:
        file.create_dataset("data", data=ONES, external=[("raw0.h5", 0, ONES.nbytes)])


def save_numbered(path):
    properties, endless = h5py.h5p.create(h5py.h5p.DATASET_CREATE), h5py.h5s.UNLIMITED
    space = h5py.h5s.create_simple(ONES.shape, (endless, 8))
    space.select_hyperslab((0, 0), (endless, 1), ONES.shape, ONES.shape)
    properties.set_virtual(space, b"raw%b.h5", b"data", h5py.h5s.create_simple(ONES.shape))
    with h5py.File(path, "w") as file:
        h5py.h5d.create(file.id, b"data", h5py.h5t.NATIVE_DOUBLE, space, properties)


REACHES = {
    "link": lambda path: save_hdf5(path, data=h5py.ExternalLink("raw0.h5", "data")),
    "virtual": lambda path: save_virtual(path, "raw0.h5"),
    "chain": save_chain,
    "external": save_external,
    "numbered": save_numbered,
    "symbolic": lambda path: Path(path).symlink_to("raw0.h5"),
}


@pytest.mark.parametrize("kind", REACHES)
def test_a_file_behind_an_input_is_never_replaced(kind):
    save_hdf5("raw0.h5", data=ONES)
    REACHES[kind]("raw0.nxs")
    np.save("a.npy", ONES)
    before = contents()
    lines = [f"{CT} raw0.nxs --format h5 -o ./", f"{CT} a.npy --flat raw0.nxs -o raw0.h5"]
    lines += [f"{CT} raw0.nxs -o b.npy --error-map raw0.h5"]
    for line in lines + [f"{CT} raw0.nxs -o raw0.h5"] * (kind != "symbolic"):
        for force in ("", "--force"):
            said = run(f"{line} {force}").stderr
            assert "is an input" in said
            assert "--force" not in said
    assert contents() == before


def test_no_output_goes_among_the_flats():
    Path("flats").mkdir()
    for name in ("a.npy", "flats/0.npy"):
        np.save(name, ONES)
    for output in ("flats/0.npy", "flats/new.tif", "flats/", "b.npy --report flats/r.png"):
        assert "input" in run(f"{CT} a.npy --flat flats --force -o {output}").stderr
    assert len(contents()) == 2


def save_annotated(path):
    with h5py.File(path, "w") as file:
        file.create_group("entry").attrs["sample"] = "tooth"
        file["entry/data"] = ONES


def save_with_tail(path):
    np.save(path, ONES) if path.endswith("npy") else PHOTO.save(path)
    Path(path).write_bytes(Path(path).read_bytes() * 2 + b"a film")


def save_pages(path, *notes):
    for note in notes:
        tifffile.imwrite(path, ONES, append=True, description=note, metadata=None)


TABLE = fits.BinTableHDU.from_columns([fits.Column("flux", "E", array=[1.0])])
PHOTO = Image.new("RGB", (8, 8))


@pytest.mark.parametrize(
    ("name", "save", "holds_more"),
    [
        ("a.fits", fits.HDUList([fits.PrimaryHDU(ONES), TABLE]).writeto, True),
        ("a.fits", fits.HDUList([fits.PrimaryHDU(), fits.ImageHDU(ONES)]).writeto, False),
        ("a.mat", lambda path: scipy.io.savemat(path, {"x": ONES, "note": "text"}), True),
        ("a.mat", lambda path: scipy.io.savemat(path, {"s": {"x": ONES, "note": "text"}}), True),
        ("a.mat", lambda path: scipy.io.savemat(path, {"x": ONES}), False),
        ("a.h5", lambda path: save_hdf5(path, data=ONES, note="text"), True),
        ("a.h5", save_annotated, True),
        ("a.h5", lambda path: save_hdf5(path, data=ONES, same=h5py.SoftLink("data")), False),
        ("a.tif", lambda path: tifffile.imwrite(path, ONES, extratags=[(65000, 2, 0, "kV")]), True),
        ("a.tif", lambda path: tifffile.imwrite(path, np.float32(ONES), imagej=True), False),
        ("a.jpg", lambda path: PHOTO.save(path, "MPO", save_all=True, append_images=[PHOTO]), True),
        ("a.jpg", PHOTO.save, False),
        ("a.png", PHOTO.save, False),
        *((name, save_with_tail, True) for name in ("a.jpg", "a.png", "a.npy")),
        ("a.tif", lambda path: save_pages(path, "0 s", "1 s"), True),
        ("a.tif", lambda path: save_pages(path, "a film", None), False),
        ("a.tif", lambda path: files.write_image(path, np.ones((5, 6, 8))), False),
        ("a.tif", lambda path: tifffile.imwrite(path, ONES, metadata={"nodata": 0}), True),
        ("a.ome.tif", lambda path: tifffile.imwrite(path, ONES), False),
        (
            "a.ome.tif",
            lambda path: tifffile.imwrite(path, ONES, metadata={"CommentAnnotation": "a"}),
            True,
        ),
    ],
)
def test_a_result_takes_its_inputs_place_only_if_nothing_else_is_lost(name, save, holds_more):
    save(name)
    before = contents()
    outcome = run(f"denoise {name} -o {name} --force")
    assert (outcome.exit_code, "is an input" in outcome.stderr) == (holds_more, holds_more)
    assert (contents() == before) == holds_more


@pytest.mark.parametrize("slices", ["", "--slice 0", "--slice 0:2"])
def test_some_slices_never_replace_a_scan(slices):
    np.save("scan.npy", np.ones((6, 5, 8)))
    assert "is an input" in run(f"{CT} scan.npy {slices} -o scan.npy --force").stderr


def test_a_slice_replaces_only_a_bare_sinogram():
    np.save("a.npy", ONES)
    fits.writeto("a.fits", ONES, fits.Header({"ENERGY": 20}))
    assert run(f"{CT} a.npy -o a.npy --force").exit_code == 0
    assert "is an input" in run(f"{CT} a.fits -o a.fits --force").stderr


def test_what_a_format_cannot_hold_is_refused_before_the_work(monkeypatch):
    huge = files.Picture(np.broadcast_to(0.0, (513, 1024, 1024)), frame_axes="Z")
    with pytest.raises(files.FileError, match="4 GiB"):
        files.check_output("a.mat", like=huge)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(total=10**12, free=10**8))
    with pytest.raises(files.FileError, match="more room"):
        files.check_output("a.mat", like=huge, depth="16")
    with pytest.raises(files.FileError, match="4 GiB"):
        files.write_volume("a.mat", [np.zeros((1024, 1024))], 513)
    np.save("strip.npy", np.ones((2, 70000)))
    assert "a side of 70000" in run("denoise strip.npy -o strip.jpg").stderr


def test_no_name_stops_a_batch_and_what_is_passed_over_is_named():
    Path("in/more").mkdir(parents=True)
    names = ["星", os.fsdecode(b"caf\xe9"), "two\nlines", "-a", "a:b", r"\1{0}%s", "b", "B"]
    for name in (*names, "x" * 251):
        np.save(f"in/{name}.npy", ONES)
    Path("in/loop.npy").symlink_to("loop.npy")
    os.mkfifo("in/pipe.npy")
    Path("in/scan_0001").touch()
    outcome = run("denoise in -o out --report r.png", charset="cp1252")
    assert len(list(Path("out").glob("*.npy"))) == len(names)
    assert "3 of 11 files failed" in outcome.stderr
    assert "passed over 2 of the 13" in outcome.stderr
    assert "more/, scan_0001" in outcome.stderr


@pytest.mark.parametrize("is_large", [False, True])
def test_a_result_is_current_only_with_its_record(is_large, monkeypatch):
    if is_large:
        monkeypatch.setattr(records, "_READ_WHOLE_BYTES", 0)
        monkeypatch.setattr(records, "_SAMPLE_BYTES", 0)
    np.save("a.npy", ONES)
    Path("out").mkdir()
    run("denoise a.npy -o out/a.npy")
    assert run(f"denoise {Path('a.npy').absolute()} -o out -q").output == ""
    for other in ("inpaint a.npy", "denoise a.npy --depth 8", "denoise a.npy --nonnegative"):
        assert "out/a.npy is stale" in run(f"{other} -o out").stderr
    np.save("a.npy", 2 * ONES)
    os.utime("a.npy", (0, 0))
    assert "out/a.npy is stale" in run("denoise a.npy -o out").stderr
    Path("a.npy").replace("out/a.npy")
    outcome = run("denoise a.npy -o out/")
    assert (outcome.exit_code, "has no record" in outcome.stderr) == (0, True)


class Laboratory:
    """Three scans with their flats, which change at random, and what their results should be."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.scans, self.flats, self.center = {}, {}, 1
        for folder in ("in", "flats", "out"):
            Path(folder).mkdir()
        save_hdf5("in/linked.nxs", data=h5py.ExternalLink("../linked.h5", "data"))
        save_virtual("in/virtual.h5", "../virtual.h5")
        self.save("flats/0.npy", self.flats)
        for name in ("in/plain.h5", "linked.h5", "virtual.h5"):
            self.save(name, self.scans)

    def save(self, name, known):
        known[(path := Path(name)).stem] = value = self.random.randrange(1, 10**6)
        np.save(path, value * ONES) if known is self.flats else save_hdf5(path, data=value * ONES)
        os.utime(path, (0, 0))  # No date gives a change away.

    def change(self):
        outputs = sorted(Path("out").glob("[!.]*"))
        match self.random.randrange(12):
            case 0 | 1:
                self.save(
                    self.random.choice(["in/plain.h5", "linked.h5", "virtual.h5"]), self.scans
                )
            case 2:
                self.save(f"flats/{self.random.randrange(3)}.npy", self.flats)
            case 3 if len(self.flats) > 1:
                Path(f"flats/{self.flats.popitem()[0]}.npy").unlink()
            case 4:
                self.center += 1
            case 5 if outputs:
                self.random.choice(outputs).write_text("edited")
            case 6 | 7 | 8 if outputs:
                self.random.choice(outputs).unlink()

    def is_right(self, path):
        values = self.scans[path.name.partition(".")[0]], ONES.size * sum(self.flats.values())
        return path.stat().st_size > 20 and np.load(path).tolist() == [[*values], [self.center, 0]]


def disturb(patch, accident, countdown):
    """Let an accident happen before one of the steps that write a file."""
    steps = iter(range(countdown, -1, -1))

    def before(step):
        def disturbed(*arguments):
            if next(steps, None) == 0:
                accident()
            return step(*arguments)

        return disturbed

    for owner, name in ((os, "fsync"), (records, "write"), (os, "link"), (os, "replace")):
        patch.setattr(owner, name, before(getattr(owner, name)))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
def test_batches_with_random_changes_and_accidents_lose_nothing_and_hide_nothing(seed, monkeypatch):
    if seed % 2:  # As on macOS and Windows.
        monkeypatch.delattr(os, "setxattr", raising=False)
    laboratory = Laboratory(seed)
    chance, seen = laboratory.random, set()

    def interrupt():
        raise KeyboardInterrupt

    def intrude():
        for path in (Path(f"out/{name}.npy") for name in laboratory.scans):
            if not path.exists():
                path.write_text("another's")
                safe[path] = b"another's"

    def kill():
        os.kill(os.getpid(), signal.SIGKILL)

    for _ in range(30):
        laboratory.change()
        force, has_report = chance.random() < 0.25, chance.random() < 0.5
        accident = chance.choice([None, None, interrupt, kill, None if force else intrude])
        if accident is intrude:  # It needs a result that is still to be made.
            Path(f"out/{chance.choice([*laboratory.scans])}.npy").unlink(missing_ok=True)
        line = f"{CT} in --flat flats --center {laboratory.center} --format npy -o out"
        line += " --force" * force + " --report r.png" * has_report
        before = {path: old for path, old in contents().items() if path.name[0] != "."}
        safe = {path: old for path, old in before.items() if not force or path.parts[0] != "out"}
        with monkeypatch.context() as patch:
            if accident:
                disturb(patch, accident, chance.randrange(3 if accident is intrude else 6))
            if accident is kill:
                with warnings.catch_warnings(action="ignore"):  # Of the tests' own threads.
                    child = os.fork()
                if not child:
                    try:
                        run(line)
                    finally:
                        os._exit(0)
                os.waitpid(child, 0)
            else:
                outcome = run(line)
        after = contents()
        assert safe.items() <= after.items()
        assert before.keys() <= after.keys()
        for path in Path("out").glob("[!.]*"):
            assert after[path] == (before | safe).get(path) or laboratory.is_right(path)
        if accident is kill:
            continue
        assert not list(Path("out").glob("*.part"))
        if "Aborted" in outcome.stderr:
            continue
        assert outcome.exit_code == 0
        for result in (Path(f"out/{name}.npy") for name in laboratory.scans):
            for path in [result] + [Path(f"{result}.r.png")] * has_report:
                is_named = f"{path} is stale" in outcome.stderr or f"{path} may" in outcome.stderr
                assert is_named or laboratory.is_right(path)
                seen.add((is_named, path in before and not force))
                if is_named:
                    break
    assert seen >= {(True, True), (False, True), (False, False)}  # Stale, kept and made.
