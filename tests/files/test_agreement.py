"""A PSF, a mask or a flat field fits its image, or the difference is named."""

import numpy as np
import pytest
import tifffile
from astropy.io import fits
from click.testing import CliRunner
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image
from scipy import ndimage

import lowrank
from lowrank import files
from lowrank.cli import main
from lowrank.cli.outcome import parts
from lowrank.files.companions import mask_for, psf_for

pytestmark = pytest.mark.usefixtures("in_a_new_folder")
silent = pytest.mark.filterwarnings("error::UserWarning")

RANDOM = np.random.default_rng(0)
ANGLES = np.arange(0, 180, 15.0)


def save(name, axes, frames, side=8, size=0.1, unit="um", spacing=0.3):
    values = RANDOM.random((*frames, side, side)).astype("f4")
    notes = {"axes": f"{axes}YX", "unit": unit, "spacing": spacing}
    tifffile.imwrite(name, values, imagej=True, resolution=(1 / size, 1 / size), metadata=notes)
    return values


def kernels(image="in.tif", psf="psf.tif", axes=None):
    picture = files.read_image(image, stack=True, axes=axes)
    return list(map(psf_for(picture, psf, axes), parts(picture)))


def run(line):
    return CliRunner().invoke(main, line.split())


@silent
@pytest.mark.parametrize(
    ("image", "psf", "expected"),
    [
        (("C", [2]), ("C", [2]), lambda k: [k[:, None]]),
        (("C", [2]), ("Z", [2]), lambda k: [k[:, None]]),  # ImageJ calls any stack slices.
        (("T", [4]), ("T", [4]), lambda k: [k[:, None]]),
        (("Z", [5]), ("Z", [3]), lambda k: [k]),
        (("ZC", [5, 2]), ("ZC", [3, 2]), lambda k: [k[:, 0], k[:, 1]]),
        (("ZC", [5, 2]), ("C", [2]), lambda k: [k[0], k[1]]),
        (("ZC", [5, 2]), ("Z", [2]), lambda k: [k, k]),
        (("TC", [4, 2]), ("", []), lambda k: [k, k]),
    ],
)
def test_each_channel_gets_its_own_psf(image, psf, expected):
    save("in.tif", *image)
    values = save("psf.tif", *psf, side=3)
    assert_array_equal(kernels(), expected(values))


@pytest.mark.parametrize(
    ("image", "psf"),
    [(("C", [3]), ("C", [2])), (("C", [5]), ("Z", [3])), (("Z", [5]), ("C", [5])),
     (("C", [2]), ("ZC", [3, 2])), (("", []), ("C", [2]))],
)  # fmt: skip
def test_no_psf_blurs_across_channels(image, psf):
    save("in.tif", *image)
    save("psf.tif", *psf, side=3)
    with pytest.raises(files.FileError, match="as many channels"):
        kernels()


@pytest.mark.parametrize("count", [2, 4])
def test_the_last_channel_of_a_bare_psf_is_no_opacity(count):
    save("in.tif", "C", [count])
    np.save("psf.npy", psf := RANDOM.random((count, 5, 5)).T)
    assert_array_equal(kernels(psf="psf.npy"), [np.moveaxis(psf, -1, 0)[:, None]])


def test_a_bare_psf_that_may_have_channels_or_depth_is_named():
    save("in.tif", "ZC", [5, 2])
    np.save("psf.npy", psf := RANDOM.random((2, 5, 5)))
    with pytest.warns(UserWarning, match="axes CYX"):
        assert_array_equal(kernels(psf="psf.npy"), [psf, psf])


def test_stated_axes_overrule_both_files():
    save("in.tif", "C", [5])
    psf = save("psf.tif", "C", [3], side=3)
    assert_array_equal(kernels(axes="ZYX"), [psf])


def test_colours_and_wavelengths_are_channels():
    psf = save("psf.tif", "C", [3], side=3)
    Image.new("RGB", (8, 8)).save("in.png")
    assert_array_equal(kernels("in.png"), [np.dstack(list(psf))])
    for name, values in (("in.fits", np.ones((3, 8, 8))), ("psf.fits", psf)):
        fits.writeto(name, values, fits.Header({"CTYPE3": "WAVE"}))
    assert_array_equal(kernels("in.fits", "psf.fits"), [psf[:, None]])


def test_the_command_undoes_each_channels_own_blur():
    truth = np.kron(RANDOM.random((2, 4, 4)), np.ones((5, 5)))
    psf = np.zeros((2, 3, 3))
    psf[0, 1], psf[1, :, 1] = [0.2, 0.6, 0.2], [0.2, 0.6, 0.2]
    blurred = np.stack(list(map(ndimage.convolve, truth, psf)))
    for name, values in (("in.tif", blurred), ("psf.tif", psf)):
        tifffile.imwrite(name, values.astype("f4"), imagej=True, metadata={"axes": "CYX"})
    run("deblur in.tif --psf psf.tif --quick --noise-level 1e-4 -o out.npy")
    assert np.linalg.norm(np.load("out.npy") - truth) < 0.2 * np.linalg.norm(blurred - truth)


def test_a_mask_for_each_channel_is_not_laid_along_the_depth():
    save("in.tif", "ZC", [2, 2])
    marks = RANDOM.random((2, 8, 8)) > 0.5
    tifffile.imwrite("mask.tif", marks.astype("u1"), imagej=True, metadata={"axes": "CYX"})
    assert_array_equal(mask_for(files.read_image("in.tif"), "mask.tif", None), [marks, marks])


@pytest.mark.parametrize("other", [{"size": 0.05}, {"spacing": 0.1}, {"unit": "nm"}])
def test_another_spacing_is_named(other):
    save("in.tif", "Z", [5])
    save("psf.tif", "Z", [3], side=3, **other)
    with pytest.warns(UserWarning, match="spacing .* image is 0.3 x 0.1 x 0.1 um"):
        kernels()


def test_another_scale_on_the_sky_is_named():
    steps = {"CD1_1": 0.6e-4, "CD1_2": 0.8e-4, "CD2_1": -0.8e-4, "CD2_2": 0.6e-4}
    header = fits.Header({"CTYPE1": "RA---TAN", "CTYPE2": "DEC--TAN"} | steps)
    fits.writeto("in.fits", np.ones((8, 8)), header)
    for scale in (0.36, 0.09):
        fits.writeto(f"{scale}.fits", np.ones((3, 3)), fits.Header({"PIXELSCL": scale}))
    with pytest.warns(UserWarning, match="spacing") as said:
        kernels("in.fits", "0.36.fits")
        kernels("in.fits", "0.09.fits")
    assert ["0.09" in str(each.message) for each in said] == [True]


@silent
def test_other_units_and_dots_for_printing_are_no_other_spacing():
    save("in.tif", "Z", [5])
    psf = save("psf.tif", "Z", [3], side=3, size=100, unit="nm", spacing=300)
    assert_allclose(kernels(), [psf])
    Image.new("L", (3, 3), 9).save("psf.png", dpi=(144, 144))
    assert_allclose(kernels(psf="psf.png"), 9)


def test_a_mask_whose_rows_run_the_other_way_is_named():
    fits.writeto("in.fits", np.ones((8, 8)))
    Image.fromarray(np.tri(8, dtype=bool)).save("mask.png")
    with pytest.warns(UserWarning, match="bottom in FITS"):
        mask_for(files.read_image("in.fits"), "mask.png", None)


def views(centre=5):
    cells = np.arange(32) - 15.5 - centre * np.cos(np.deg2rad(ANGLES))[:, None]
    return 0.2 * np.sqrt((36 - cells**2).clip(0))


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("readings", "flat", "is_named"),
    [(np.exp(-views()), 2e4, True), (100 * np.exp(-views()), 4e3, True), (views(), 1, True),
     (2e4 * np.exp(-views()), 2e4, False), (2e4 * np.exp(-1 - views()), 2e4, False)],
)  # fmt: skip
def test_a_flat_for_data_that_need_none_is_named(readings, flat, is_named):
    found = lowrank.ct(readings, ANGLES, flat=flat, method="fbp").findings
    assert ("already_normalised" in [each.code for each in found]) == is_named


@pytest.mark.parametrize(("rows", "angles"), [(5, "0:180:15"), (12, "0:180:15"), (9, "0:180")])
def test_a_folder_of_projections_is_named(rows, angles):
    for number, view in enumerate(views()):
        np.save(f"view_{number}.npy", np.outer(np.hanning(rows), view))
    said = run(f"ct view_0.npy --angles {angles} --method fbp -o out.tif").output
    assert "look like projections" in said


@pytest.mark.parametrize("angles", ["0:180:15", "0:180"])
def test_a_folder_of_sinograms_is_not(angles):
    for number in range(9):
        np.save(f"slice_{number}.npy", (1 + number / 9) * views(number))
    said = run(f"ct slice_0.npy --angles {angles} --method fbp -o out.tif").output
    assert "Wrote" in said and "look like projections" not in said
