import re
import warnings

import numpy as np
import pytest
import scipy.io
import scipy.ndimage
import tifffile
from click.testing import CliRunner
from numpy.testing import assert_array_equal
from PIL import Image
from skimage.transform import radon

import lowrank
from lowrank import files
from lowrank.cli import main
from tests.support import error, scene

TRUTH = scene((30, 40))
ANGLES = np.arange(0, 91, 3)


@pytest.fixture(autouse=True)
def inputs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    blurred = scipy.ndimage.convolve(TRUTH, np.ones((3, 3)) / 9)
    tifffile.imwrite("blurred.tif", (60000 * blurred).round().astype(np.uint16))
    Image.fromarray((255 * TRUTH).round().astype(np.uint8)).save("photo.png")
    Image.fromarray(np.eye(30, 40, dtype=bool)).save("holes.png")
    np.savetxt("psf.txt", np.ones((3, 3)))
    np.save("sinogram.npy", radon(np.pad(scene((17, 17)), 4), ANGLES).T)
    np.save("everything.npy", np.ones(TRUTH.shape))
    np.save("large.npy", np.ones((31, 5)))
    np.save("edges.npy", [[1, -1]])
    np.save("infinite.npy", np.where(np.eye(31), np.inf, 1))
    np.save("filled.npy", np.where(np.eye(31), np.finfo(float).min, 1))
    np.save("pickled.npy", np.array([None]))
    (tmp_path / "empty.png").touch()
    (tmp_path / "cut.png").write_bytes((tmp_path / "photo.png").read_bytes()[:200])


def run(command):
    return CliRunner().invoke(main, command, catch_exceptions=False)


def test_deblur_keeps_units_and_depth_and_reports():
    outcome = run("deblur blurred.tif --psf psf.txt -o sharp.tif --report report.png")
    assert re.fullmatch(r"Wrote sharp.tif. Stop reason: \w+, .* \(estimated\).\n", outcome.stdout)
    sharp = tifffile.imread("sharp.tif")
    assert sharp.dtype == np.uint16
    assert error(sharp / 60000, TRUTH) < 0.3 * error(tifffile.imread("blurred.tif") / 60000, TRUTH)
    with Image.open("report.png") as report:
        assert np.ptp(report) > 0


def test_inpaint_is_the_python_call():
    outcome = run("inpaint photo.png --mask holes.png --noise-level 0.01 -o whole.npy --quiet")
    assert (outcome.exit_code, outcome.output) == (0, "")
    with Image.open("photo.png") as photo:
        expected = lowrank.inpaint(np.asarray(photo), np.eye(30, 40), noise_level=0.01)
    assert_array_equal(np.load("whole.npy"), expected)


def test_ct_is_the_python_call_whichever_way_the_sinogram_lies():
    sinogram = np.load("sinogram.npy")
    np.save("turned.npy", sinogram.T)
    np.save("stack.npy", np.stack([0 * sinogram, 0 * sinogram, sinogram], axis=1))
    np.savetxt("angles.csv", ANGLES, header="angle", comments="")
    expected = lowrank.ct(sinogram, ANGLES, nonnegative=True, maxiter=20)
    for source in (
        "sinogram.npy --angles 0:90:3 --report report.png",
        "stack.npy --slice 2 --angles angles.csv",
        "turned.npy --angles 0:93:3",
    ):
        outcome = run(f"ct {source} --nonnegative --maxiter 20 -o slice.tif --force")
        assert_array_equal(tifffile.imread("slice.tif"), expected)
    assert "transposed" in outcome.stderr


def test_angles_that_look_like_radians_get_a_warning():
    np.save("angles.npy", np.deg2rad(ANGLES))
    command = "ct sinogram.npy --angles angles.npy -o slice.npy --maxiter 1 -q --force"
    assert "--radians" in run(command).stderr
    assert run(f"{command} --radians").output == ""


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("deblur absent.png --gaussian 1 -o out.png", "does not exist"),
        ("deblur empty.png --gaussian 1 -o out.png", "is empty"),
        ("deblur cut.png --gaussian 1 -o out.png", "cut off"),
        ("deblur pickled.npy --gaussian 1 -o out.png", "pickled"),
        ("deblur infinite.npy --gaussian 1 -o out.png", "infinite"),
        ("denoise filled.npy -o out.png", "too large to square"),
        ("deblur photo.png -o out.png", "--psf FILE or --gaussian"),
        ("deblur photo.png --gaussian 1 --psf psf.txt -o out.png", "not both"),
        ("deblur photo.png --gaussian nan -o out.png", "gaussian"),
        ("deblur photo.png --psf edges.npy -o out.png", "sums to zero"),
        ("deblur photo.png --psf large.npy -o out.png", "larger than the image"),
        ("deblur photo.png --gaussian 1 --noise-level 5 -o out.png", "for 1% give 0.01"),
        ("deblur photo.png --gaussian 1 --method best -o out.png", "lsqr"),
        ("deblur absent.png --gaussian 1 -o nowhere/out.png", "folder nowhere"),
        ("deblur absent.png --gaussian 1 -o out.xyz", "suffix"),
        ("deblur absent.png --gaussian 1 -o photo.png", "--force"),
        ("deblur absent.png --gaussian 1 -o out.png --report photo.png", "--force"),
        ("inpaint photo.png --mask large.npy -o out.png", "31 x 5 but the image is 30 x 40"),
        ("inpaint photo.png --mask everything.npy -o out.png", "every pixel"),
        ("inpaint photo.png -o out.png", "give a mask"),
        ("inpaint photo.png --mask holes.png --method gmres --noise-level .1 -o out.png", "lsqr"),
        ("ct sinogram.npy -o out.tif", "--angles"),
        ("ct sinogram.npy --angles 0:90:1 -o out.tif", "91 angles, but the sinogram is 31 x 25"),
        ("ct infinite.npy --angles 0:90:3 -o out.tif", "infinite"),
        ("ct sinogram.npy --angles 0:90:3 --center 99 -o out.tif", "from 0 to 24"),
        ("ct sinogram.npy --angles 0:90:3 --source-distance 99 -o out.tif", "give both"),
    ],
)
def test_bad_input_gets_one_line_and_writes_nothing(command, cause, tmp_path):
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    outcome = run(command)
    assert outcome.exit_code != 0
    (line,) = outcome.output.splitlines()
    assert cause in line
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.parametrize(
    "command",
    [
        "deblur photo.png --gaussian 1 -o out.png --report photo.png",
        "inpaint photo.png --mask holes.png -o holes.png",
        "deblur two.mat:first --gaussian 1 -o two.mat",
    ],
)
def test_not_even_force_destroys_an_input(command, tmp_path):
    scipy.io.savemat("two.mat", {"first": TRUTH, "second": TRUTH})
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert "is an input" in run(f"{command} --force").stderr
    assert before == {path: path.read_bytes() for path in tmp_path.iterdir()}


def test_a_picture_may_be_replaced_by_its_result():
    run("deblur blurred.tif --psf psf.txt -o sharp.tif --quick")
    assert run("deblur blurred.tif --psf psf.txt -o blurred.tif --quick --force").exit_code == 0
    assert_array_equal(tifffile.imread("blurred.tif"), tifffile.imread("sharp.tif"))


def test_a_long_list_of_angles_is_no_file_name():
    angles = ",".join(f"{angle:.20f}" for angle in ANGLES)
    assert run(f"ct sinogram.npy --angles {angles} --method fbp -o slice.npy").exit_code == 0


def test_a_pixel_size_in_another_unit_gets_a_warning():
    np.save("angles.npy", ANGLES)
    command = "ct sinogram.npy --angles angles.npy --method fbp -o slice.npy --pixel-size 0.013"
    assert "give --detector-spacing in the same unit" in run(command).stderr
    assert run(f"{command} --detector-spacing 0.013 --force -q").output == ""


def test_a_mask_of_the_good_pixels_gets_a_warning():
    holes = np.eye(30, 40, dtype=bool)
    np.save("scratched.npy", np.where(holes, 0, TRUTH))
    np.save("good.npy", ~holes)
    command = "inpaint scratched.npy --mask good.npy -o whole.npy --quick -q --force"
    assert "switch --invert-mask" in run(command).stderr
    assert run(f"{command} --invert-mask").output == ""


def test_the_axes_hold_for_a_psf_and_a_mask_too():
    random = np.random.default_rng(0)
    volume = scipy.ndimage.gaussian_filter(random.random((7, 12, 14)), 1)
    psf = np.multiply.outer(np.outer([1, 3, 4, 3, 1], [1, 5, 1]), [1, 4, 1])
    for name, order in (("ZYX", (0, 1, 2)), ("YXZ", (1, 2, 0))):
        for part, array in {"v": volume, "p": psf, "m": volume > 0.57}.items():
            np.save(f"{part}.npy", array.transpose(order))
        run(f"deblur v.npy --psf p.npy --mask m.npy --axes {name} --maxiter 5 -o {name}.npy")
    assert_array_equal(np.load("YXZ.npy").transpose(2, 0, 1), np.load("ZYX.npy"))


@pytest.mark.parametrize("task", ["deblur --gaussian 1", "inpaint"])
def test_wiped_transparent_pixels_are_missing(task):
    grey, seen = (255 * TRUTH).round().astype(np.uint8), ~np.eye(30, 40, dtype=bool)
    Image.fromarray(np.dstack([grey * seen, seen * np.uint8(255)])).save("cut_out.png")
    run(f"{task} cut_out.png --quick -o transparent.png")
    run(f"{task} photo.png --mask holes.png --quick -o masked.png")
    transparent, masked = map(files.read_image, ("transparent.png", "masked.png"))
    assert_array_equal(transparent.pixels, masked.pixels)
    assert (transparent.alpha is None) == (task == "inpaint")


def test_the_ceiling_can_be_stated():
    run("deblur blurred.tif --psf psf.txt --ceiling 30000 --quick -o sharp.npy")
    given = tifffile.imread("blurred.tif")
    with warnings.catch_warnings(action="ignore"):
        expected = lowrank.deblur(given, np.ones((3, 3)), ceiling=30000, quick=True)
    assert_array_equal(np.load("sharp.npy"), expected)


@pytest.mark.parametrize("marks", ["NaN", "four axes", "one stack"])
def test_inpaint_takes_four_axes(marks):
    truth = np.multiply.outer(np.arange(1.0, 11).reshape(2, 5), TRUTH[:12, :12])
    gaps = np.random.default_rng(0).random(truth.shape) < 0.1
    gaps[0] = gaps[1] if marks == "one stack" else False
    np.save("in.npy", np.where(gaps, np.nan if marks == "NaN" else 99, truth))
    np.save("mask.npy", gaps[0] if marks == "one stack" else gaps)
    mask = "" if marks == "NaN" else "--mask mask.npy"
    assert run(f"inpaint in.npy {mask} --quick -o out.npy").exit_code == 0
    assert error(np.load("out.npy"), truth) < 0.02
    np.save("mask.npy", gaps[:, :4])
    assert "2 x 4 x 12 x 12" in run("inpaint in.npy --mask mask.npy -o other.npy").stderr


def test_denoise_is_the_python_call():
    np.save("noisy.npy", noisy := TRUTH + np.random.default_rng(0).normal(0, 0.05, TRUTH.shape))
    assert run("denoise noisy.npy --quick --nonnegative -o clean.npy").exit_code == 0
    assert_array_equal(np.load("clean.npy"), lowrank.denoise(noisy, quick=True, nonnegative=True))
    assert error(np.load("clean.npy"), TRUTH) < 0.55 * error(noisy, TRUTH)
