"""The target `restore`: what its plan refuses, and what a run keeps."""

import os
from pathlib import Path

import numpy as np
import pytest
import yaml

from lowrank.files import records
from restore.plan import Restore
from tests.checkout import ROOT, Checkout

STATED = yaml.safe_load((ROOT / "workflows/config/config.yaml").read_text(encoding="utf-8"))
SCAN = {"command": "ct", "inputs": ["scan.npy"], "slices": "all", "arguments": "--angles 0:180"}


@pytest.fixture(autouse=True)
def _inputs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("restored").mkdir()
    for name in ("a.png", "a.npy", "{b}.png", "restored/a.png"):
        Path(name).touch()
    np.save("scan.npy", np.ones((4, 3, 5)))


def planned(said=None, **changes):
    settings = STATED["restore"] | {"inputs": ["a.*"]} | changes
    return Restore(settings, (said if said is not None else []).append)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"folder": "."}, "a folder of their own"),
        ({"inputs": ["*.jpg"]}, "no file matches"),
        ({"format": "xyz"}, "no known suffix"),
        ({"arguments": "--nonegative"}, "--nonnegative"),
        ({"arguments": "--gaussian 1,5"}, "neither a number"),
        ({"arguments": "--gaussian"}, "neither a number"),
        ({"arguments": "–gaussian 1"}, "out of place"),
        ({"arguments": "--psf my psf.tif"}, "may need quotes"),
        ({"arguments": "--psf pfs.tif"}, "does not exist"),
        ({"arguments": "--noise-level 5"}, "below 1"),
        ({"arguments": "--method lsqr --outliers"}, "does not take"),
        ({"arguments": "--depth float"}, "cannot hold the depth"),
        (SCAN | {"arguments": "--angles 0:180:0"}, "no range"),
        (SCAN | {"arguments": "--flat restored", "format": "npy"}, "are inputs"),
        (SCAN | {"arguments": "--report r.png"}, "leave out --report"),
        (SCAN | {"arguments": "--error-map e.png"}, "cannot hold a stack"),
        ({"inputs": ["a.npy"], "arguments": "--error-map a.npy"}, "is an input"),
        (SCAN | {"format": "png"}, "cannot hold a stack"),
        (SCAN | {"format": "mat", "arguments": "--size 14000"}, "4 GiB"),
        (SCAN | {"slices": [1, 9]}, "has no slices 1:9"),
    ],
)
def test_what_cannot_work_is_refused_while_planning(changes, message):
    with pytest.raises(ValueError, match=message):
        restore = planned(**changes)
        restore.wanted()
        restore.pieces(*restore.jobs)


def test_no_name_stops_the_others_and_a_strangers_file_is_kept():
    restore = planned(said := [], inputs=["a.*", "./a.png", "*}.png"], format="tif")
    assert list(map(str, restore.wanted())) == ["restored/a_npy.tif", "restored/a_png.tif"]
    assert list(map(str, planned(said).wanted())) == ["restored/a.npy"]
    assert "Passed over {b}.png" in said[0]
    assert "restored/a.png may be stale" in said[1]


def test_a_stale_error_map_beside_a_current_result_is_named():
    restore = planned(said := [], inputs=["a.npy"], arguments="--error-map e.npy")
    for path in map(Path, restore.jobs["a.npy"].outputs.values()):
        path.write_text("made")
        records.write(restore.origin("a.npy"), path, path)
    Path("e.npy").write_text("changed")
    restore.wanted()
    assert [line.split(":")[0] for line in said] == ["e.npy is stale"]


@pytest.mark.slow
def test_a_result_gives_way_only_to_its_successor(tmp_path):
    checkout = Checkout.fresh(tmp_path)
    for name in ("c", "psf", "other"):
        np.save(name, np.outer(*[np.hanning(5 + 2 * len(name) if name[1:] else 16)] * 2))

    def run(flags="", **options):
        arguments = f"--psf psf.npy --method lsqr --maxiter 2 {flags}"
        config = {"restore": {"inputs": ["c.npy"], "arguments": arguments}}
        return checkout.snakemake("restore", config=config, **options)

    run()
    before = (result := Path("restored/c.npy")).read_bytes()
    assert "different letters" in run("--axes XX", check=False)  # Only the command finds this.
    assert result.read_bytes() == before
    os.utime(Path("other.npy").replace("psf.npy"), (0, 0))  # Its date does not give it away.
    run()
    assert result.read_bytes() != before
    said = run()
    assert "Nothing to be done" in said
    assert "stale" not in said
    assert sorted(path.name for path in result.parent.iterdir()) == ["a.png", "c.npy"]
