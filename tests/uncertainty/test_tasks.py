"""`uncertainty=True` in the tasks, and `--error-map` in the commands."""

import numpy as np
import pytest
import scipy.ndimage
import tifffile
from click.testing import CliRunner
from numpy.testing import assert_allclose, assert_array_equal

import lowrank
from lowrank._restore.images import tiles
from lowrank.cli import main
from tests.support import error, scene

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

RANDOM, TRUTH = np.random.default_rng(0), scene((32, 44))
BLURRED = RANDOM.normal(scipy.ndimage.gaussian_filter(TRUTH, 1.2), 0.005)
HOLE = np.pad(np.ones((6, 6), bool), ((12, 14), (18, 20)))
LSQR = {"method": "lsqr", "noise_level": 0.012, "maxiter": 20}
ANGLES = np.arange(0, 120, 3.0)
SLICE = scene((32, 32)) * (np.hypot(*(np.indices((32, 32)) - 15.5)) < 14)
SINOGRAM = RANDOM.normal(
    lowrank.operators.parallel_beam((32, 32), ANGLES, detectors=32) @ SLICE.ravel(), 0.05
).reshape(-1, 32)
SCAN = {"sinogram": SINOGRAM, "angles": ANGLES, "center": 15.5}
COLOURS = np.dstack([TRUTH, TRUTH**2, 1 - TRUTH])
PHOTONS = RANDOM.poisson(500 * scipy.ndimage.gaussian_filter(TRUTH**2, 1.2))
slow = pytest.mark.slow


@pytest.mark.parametrize(
    ("task", "arguments", "truth"),
    [
        ("deblur", {"image": BLURRED, "gaussian": 1.2} | LSQR, TRUTH),
        ("deblur", {"image": 1e4 * BLURRED + 7, "gaussian": 1.2} | LSQR, 1e4 * TRUTH + 7),
        ("denoise", {"image": RANDOM.normal(COLOURS, 0.006)} | LSQR, COLOURS),
        ("ct", SCAN | {"method": "fbp"}, SLICE),
        ("ct", SCAN | LSQR | {"detector_spacing": 0.1, "rings": True}, 10 * SLICE),
        pytest.param("ct", SCAN | {"quick": True, "nonnegative": True}, SLICE, marks=slow),
        pytest.param(
            "deblur",
            {"image": PHOTONS, "gaussian": 1.2, "noise_model": "poisson", "quick": True},
            500 * TRUTH**2,
            marks=slow,
        ),
    ],
)
def test_the_estimate_is_near_the_true_error_and_leaves_the_image(task, arguments, truth):
    plain = getattr(lowrank, task)(**arguments)
    result = getattr(lowrank, task)(**arguments, uncertainty=True)
    assert plain.error_map is plain.relative_error is None
    assert_array_equal(result.image, plain.image)
    assert result.findings == plain.findings
    assert result.error_map.shape == truth.shape
    assert 0.5 < result.relative_error / error(result.image, truth) < 2


def test_pixels_that_are_kept_exactly_have_no_error():
    result = lowrank.inpaint(TRUTH, HOLE, noise_level=0, maxiter=8, uncertainty=True)
    assert_array_equal(result.error_map > 0, HOLE)


def test_tiles_give_the_map_of_the_whole(monkeypatch):
    picture = np.tile(BLURRED, (3, 2))
    picture[60:66, 30:36] = np.nan
    whole = lowrank.inpaint(picture, uncertainty=True, **LSQR)
    monkeypatch.setattr(tiles, "_LARGEST_FRAME", 1000)
    monkeypatch.setattr(tiles, "_SIDE", 64)
    # Threads within threads would multiply the memory.
    monkeypatch.setattr("lowrank._uncertainty.bootstrap.in_threads", None)
    tiled = lowrank.inpaint(picture, uncertainty=True, **LSQR)
    assert tiled.relative_error == pytest.approx(whole.relative_error, rel=0.3)
    assert np.isnan(picture.flat[tiled.error_map.argmax()])


def test_each_slice_of_a_volume_has_its_map(monkeypatch):
    options = {"center": 15.5, "method": "fbp", "uncertainty": True}
    alone = lowrank.ct(SINOGRAM, ANGLES, **options)
    monkeypatch.setattr("lowrank._uncertainty.bootstrap.in_threads", None)
    one, two, lost = lowrank.ct_volume(
        [SINOGRAM, 2 * SINOGRAM, np.nan * SINOGRAM], ANGLES, **options
    )
    assert_allclose([one.error_map, two.error_map / 2], [alone.error_map] * 2, rtol=1e-3, atol=1e-9)
    assert np.isnan(lost.error_map).all()


def command(words):
    result = CliRunner().invoke(main, words.split())
    assert result.exit_code == 0, result.output
    return result.output


@slow
def test_the_map_is_written_unrounded_with_its_calibration_and_is_reported(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pixels = np.rint(255 * BLURRED).astype("u1")
    tifffile.imwrite("in.tif", pixels, resolution=(4, 4), resolutionunit="centimeter")
    call = "deblur in.tif --gaussian 1.2 --method lsqr --noise-level 0.012 --maxiter 20"
    assert "Error to expect" not in command(f"{call} -o plain.tif")
    said = command(f"{call} -o out.tif --error-map map.tif --report report.svg")
    expected = lowrank.deblur(pixels, gaussian=1.2, uncertainty=True, **LSQR)
    assert f"Error to expect: {100 * expected.relative_error:.2g}%." in said
    assert_array_equal(tifffile.imread("out.tif"), tifffile.imread("plain.tif"))
    with tifffile.TiffFile("map.tif") as file:
        assert_allclose(file.asarray(), expected.error_map, rtol=1e-6)
        assert file.pages[0].resolution == (4, 4)
    assert "Error to expect" in (tmp_path / "report.svg").read_text(encoding="utf-8")


def test_a_volume_gets_a_volume_of_errors(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("scan.npy", np.stack([SINOGRAM, 2 * SINOGRAM], axis=1))
    said = command(
        "ct scan.npy --angles 0:120:3 --center 15.5 --method fbp --slice all -o out.npy "
        "--error-map map.npy"
    )
    errors = np.load("map.npy")
    assert_allclose(errors[1], 2 * errors[0], rtol=1e-3, atol=1e-9)
    assert f"{100 * np.linalg.norm(errors) / np.linalg.norm(np.load('out.npy')):.2g}%" in said


def test_a_batch_adds_the_maps_that_are_missing_and_keeps_them(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    faint = np.rint(20 * BLURRED).astype("u1")
    tifffile.imwrite("in.tif", faint, imagej=True, metadata={"min": 5, "max": 20, "unit": "um"})
    call = "deblur in.tif --gaussian 0.5 --method lsqr --noise-level 0.03 --depth 8 -o out/"
    command(call)
    assert "Error to expect" in command(f"{call} --error-map map.tif")
    assert "stale" not in (said := command(f"{call} --error-map map.tif"))
    assert "Kept 1" in said
    with tifffile.TiffFile("out/in.tif.map.tif") as file:
        assert 0 < file.asarray().mean() < 1
        assert file.imagej_metadata["unit"] == "um"
        assert "min" not in file.imagej_metadata
    assert "write the map as a TIFF" in command(f"{call} --error-map map.png")
