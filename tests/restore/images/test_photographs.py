import io
import re

import numpy as np
import pytest
import scipy.ndimage
import scipy.signal
import skimage.data
import skimage.transform
from click.testing import CliRunner
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image

import lowrank
from lowrank import contests
from lowrank._restore.images.saturation import ceiling_of
from lowrank.baselines import RichardsonLucy
from lowrank.cli import main
from lowrank.operators.gaussian import gaussian_kernel
from lowrank.scores import levin_psnr
from tests.support import error, scene

SHAPE = (40, 52)
TRUTH = scene(SHAPE)
MISSING = np.random.default_rng(0).random(SHAPE) < 0.3


def noisy(image, level=0.003):
    return image + level * image.std() * np.random.default_rng(1).standard_normal(image.shape)


@pytest.mark.parametrize("kernel_shape", [(5, 5), (4, 7), (1, 6)])
def test_deblurring_keeps_position_and_edges(kernel_shape):
    psf = 90 * np.random.default_rng(2).random(kernel_shape) ** 3
    world = scene((60, 72))
    # SciPy's centre, like ours, is at shape // 2.
    blurred = scipy.ndimage.convolve(world, psf / psf.sum())[10:-10, 10:-10]
    truth, restored = world[10:-10, 10:-10], lowrank.deblur(noisy(blurred), psf).image
    assert error(restored, truth) < 0.3 * error(blurred, truth)
    assert np.abs(restored - truth)[[0, -1]].max() < 0.05


@pytest.mark.filterwarnings("ignore:The residual has structure")
@pytest.mark.parametrize("method", list(lowrank.METHODS))
def test_every_method_works_in_any_units(method):
    blurred = noisy(scipy.ndimage.gaussian_filter(TRUTH, 1))
    small, large = (
        lowrank.deblur(
            unit * blurred, gaussian=1, method=method, noise_level=0.01, maxiter=30
        ).image
        for unit in (1, 65536)
    )
    assert_allclose(large / 65536, small, atol=1e-6)
    assert error(small, TRUTH) < 0.15


def test_colours_stay_apart():
    colour = np.dstack([TRUTH, scene(SHAPE, 1)[::-1], 1 - TRUTH])
    blurred = noisy(scipy.ndimage.gaussian_filter(colour, (1.2, 1.2, 0)))
    assert error(lowrank.deblur(blurred, gaussian=1.2).image, colour) < 0.5 * error(blurred, colour)


def test_what_lies_under_the_mask_has_no_effect():
    expected = lowrank.inpaint(TRUTH, MISSING).image
    assert error(expected, TRUTH) < 0.04
    for filling in (0, 1e30, np.inf, np.nan):
        assert_array_equal(lowrank.inpaint(np.where(MISSING, filling, TRUTH), MISSING), expected)
    assert_array_equal(lowrank.inpaint(np.where(MISSING, np.nan, TRUTH)), expected)
    assert_array_equal(lowrank.inpaint(TRUTH, ~MISSING, invert_mask=True), expected)


def test_whole_rows_and_columns_are_filled():
    missing = np.zeros(SHAPE, dtype=bool)
    missing[[0, 12, 13]], missing[:, 33] = True, True
    restored = lowrank.inpaint(TRUTH, missing, noise_level=0).image
    assert_array_equal(restored[~missing], TRUTH[~missing])
    assert error(restored[missing], TRUTH[missing]) < 0.05


@pytest.mark.parametrize("value", [0, 200])
def test_a_flat_picture_stays_flat(value):
    flat = np.full(SHAPE, value, dtype=np.uint8)
    assert_allclose(lowrank.deblur(flat, gaussian=2), value, atol=0.1)
    assert_allclose(lowrank.inpaint(flat, MISSING), value, atol=0.1)


@pytest.mark.slow
def test_real_camera_shake(data_file):
    data_file("levin2009/im02_ker06.mat")
    (case,) = contests.measured.shake(["im02_ker06"])
    restored = lowrank.deblur(**case.arguments)
    assert levin_psnr(restored.image, case.truth) > 36.5
    assert (restored.warnings, restored.noise_is_stated) == ((), False)


def test_a_pedestal_changes_nothing_else():
    blurred = noisy(scipy.ndimage.gaussian_filter(TRUTH, 1))
    raised = lowrank.deblur(blurred + 1000, gaussian=1).image
    plain = lowrank.deblur(blurred, gaussian=1).image
    # Adding 1000 rounds the data, and a few pixels at the rim feel that.
    assert error(raised - 1000, plain) < 0.02 * error(plain, TRUTH)


BLURRED = noisy(scipy.ndimage.gaussian_filter(TRUTH, 1))
CHEAP = {"gaussian": 1, "method": "lsqr", "noise_level": 0.002}


def containers():
    import astropy.units as u
    import xarray
    from astropy.nddata import CCDData, NDData
    from astropy.utils.masked import Masked

    spoilt = np.where(MISSING, 99, BLURRED)
    return [
        np.ma.array(spoilt, mask=MISSING),
        CCDData(spoilt, unit="adu", mask=MISSING),
        NDData(spoilt, mask=MISSING),
        Masked(spoilt * u.Jy, mask=MISSING),
        np.where(MISSING, np.nan, BLURRED) * u.Jy,
        xarray.DataArray(spoilt, dims=("y", "x")).where(~MISSING),
    ]


def test_a_mask_counts_the_same_however_it_is_carried():
    expected = lowrank.deblur(BLURRED, mask=MISSING, **CHEAP).image
    assert error(expected, TRUTH) < 0.1
    for image in containers():
        for task in (lowrank.deblur, lowrank.inpaint):
            restored = task(image, **CHEAP).image
            assert type(restored) is np.ndarray
            assert_array_equal(restored, expected)


@pytest.mark.parametrize("frames", [1, 3])
def test_a_flat_psf_blurs_each_frame_of_a_stack(frames):
    truth = np.array([TRUTH * (1 + frame / 4) for frame in range(frames)])
    blurred = noisy(scipy.ndimage.gaussian_filter(truth, (0, 1.2, 1.2)))
    restored = lowrank.deblur(blurred, gaussian=1.2, stack=True)
    assert restored.image.shape == restored.residual.shape == truth.shape
    assert error(restored.image, truth) < 0.6 * error(blurred, truth)


def test_a_psf_with_depth_deconvolves_the_volume():
    truth = np.zeros((14, 20, 22))
    truth[4:9, 5:12, 6:15], truth[9:11, 13:16, 3:7] = 1, 2
    # Its planes are of even number and lopsided, so that a turn or a shift would show.
    psf = np.multiply.outer([1, 4, 3, 1.5], np.outer([1, 2, 1], [1, 3, 2]))
    blurred = noisy(scipy.ndimage.convolve(truth, psf / psf.sum()), 0.01)
    assert error(lowrank.deblur(blurred, psf, stack=True).image, truth) < 0.3 * error(
        blurred, truth
    )


@pytest.mark.parametrize("name", ["grass", "gravel", "immunohistochemistry"])
def test_a_rough_texture_is_not_taken_for_noise(name):
    picture = np.atleast_3d(getattr(skimage.data, name)()).mean(axis=2)
    truth = skimage.transform.resize(picture, (96, 96))
    missing = np.zeros(truth.shape, bool)
    missing[40:46, 20:27] = missing[70] = True
    nearest = scipy.ndimage.distance_transform_edt(missing, return_indices=True)[1]
    restored = lowrank.inpaint(truth, missing, quick=True)
    assert error(restored.image, truth) < error(truth[tuple(nearest)], truth)


def test_other_frames_fill_a_hole():
    texture = np.random.default_rng(0).random((24, 24))
    truth = np.multiply.outer(np.linspace(1, 2, 6), texture)
    missing = np.random.default_rng(1).random(truth.shape) < 0.3
    assert error(lowrank.inpaint(truth, missing, stack=True).image, truth) < 0.05


def test_each_colour_may_have_its_own_psf():
    colour = np.dstack([TRUTH, TRUTH**2, 1 - TRUTH])
    psfs = np.dstack([np.eye(5), np.eye(5)[::-1], np.ones((5, 5))])
    blurred = [
        scipy.ndimage.convolve(colour[..., c], psfs[..., c] / psfs[..., c].sum()) for c in range(3)
    ]
    blurred = noisy(np.dstack(blurred))
    assert error(lowrank.deblur(blurred, psfs).image, colour) < 0.4 * error(blurred, colour)


def test_a_colour_jpeg_keeps_its_colours():
    truth, file = skimage.data.coffee()[100:196, 200:296] * 1.0, io.BytesIO()
    soft = noisy(scipy.ndimage.gaussian_filter(truth, (1.5, 1.5, 0)), 0.015)
    Image.fromarray(soft.clip(0, 255).round().astype("u1")).save(file, "JPEG", quality=90)
    given = np.asarray(Image.open(file))
    restored = lowrank.deblur(given, gaussian=1.5)
    assert error(restored.image, truth) < 0.95 * error(given, truth)
    assert_allclose(restored.image.mean(axis=(0, 1)), truth.mean(axis=(0, 1)), atol=1)
    assert restored.warnings == ()


@pytest.mark.parametrize("colours", [0, slice(None)])
def test_a_slightly_blurred_jpeg_of_ordinary_quality_gets_better(colours):
    truth, file = (
        skimage.transform.downscale_local_mean(skimage.data.astronaut()[:256, 100:356], (4, 4, 1)),
        io.BytesIO(),
    )
    truth = truth[..., colours]
    soft = noisy(scipy.ndimage.gaussian_filter(truth, 1, axes=(0, 1)), 0.015)
    Image.fromarray(soft.clip(0, 255).round().astype("u1")).save(file, "JPEG", quality=75)
    given = np.asarray(Image.open(file))
    assert error(lowrank.deblur(given, gaussian=1).image, truth) < 0.9 * error(given, truth)


def small_jpeg(quality):
    truth = skimage.transform.resize(skimage.data.astronaut()[:256, 100:356], (64, 64))[:40, :40]
    soft, file = noisy(scipy.ndimage.gaussian_filter(255 * truth, (1, 1, 0)), 0.015), io.BytesIO()
    Image.fromarray(soft.clip(0, 255).round().astype("u1")).save(file, "JPEG", quality=quality)
    return np.asarray(Image.open(file)), 255 * truth


@pytest.mark.parametrize("quality", [50, 75, 90])
def test_a_small_colour_jpeg_gets_better_without_a_warning(quality):
    given, truth = small_jpeg(quality)
    restored = lowrank.deblur(given, gaussian=1)
    assert error(restored.image, truth) < 0.9 * error(given, truth)
    assert restored.warnings == ()


PORTRAIT = skimage.transform.resize(skimage.data.astronaut()[:256, 100:356], (64, 64)).mean(axis=2)


def test_clipped_blacks_are_named_and_the_advice_works():
    truth = 255 * (PORTRAIT - 0.35)
    given = noisy(scipy.ndimage.gaussian_filter(truth, 1.5), 0.04).clip(0).round().astype("u1")
    with pytest.warns(UserWarning, match="blacks look clipped"):
        lowrank.deblur(given, gaussian=1.5)
    restored = lowrank.deblur(given, gaussian=1.5, mask=given == 0).image
    assert error(restored.clip(0), truth.clip(0)) < 0.8 * error(given, truth.clip(0))


def test_the_ripples_of_an_enlarged_picture_are_named():
    small = noisy(scipy.ndimage.gaussian_filter(PORTRAIT, 1), 0.05)[:40, :40]
    given = scipy.ndimage.zoom(small, 2, order=1, grid_mode=True, mode="reflect")
    with pytest.warns(UserWarning, match="enlarged"):
        lowrank.deblur(given, gaussian=2)


def test_lost_frames_are_filled_from_their_neighbours():
    truth = np.multiply.outer([1, 1, 2, 3, 4, 5], TRUTH[:20, :20])
    given = truth.copy()
    given[[0, 3, 4]] = np.nan
    with pytest.warns(UserWarning, match="3 of 6 frames"):
        restored = lowrank.inpaint(given, stack=True, noise_level=0, quick=True)
    assert_allclose(restored.image, truth)


def test_a_table_that_looks_like_noise_gets_advice_that_works():
    table = np.random.default_rng(0).standard_normal((40, 8))
    missing = np.random.default_rng(1).random(table.shape) < 0.05
    with pytest.warns(UserWarning, match="to keep them, give `noise_level=0`"):
        lowrank.inpaint(table, missing)
    assert_array_equal(
        lowrank.inpaint(table, missing, noise_level=0).image[~missing], table[~missing]
    )


def test_saturated_pixels_say_only_that_there_was_that_much_light():
    truth = 1.5 * skimage.data.camera()[60:124, 200:264]
    given = noisy(scipy.ndimage.gaussian_filter(truth, 1.5), 0.01).round().clip(0, 255)
    aware, unaware = (lowrank.deblur(given.astype(t), gaussian=1.5).image for t in ("u1", "f8"))
    assert error(aware, truth) < 0.85 * error(unaware, truth)
    assert_array_equal(lowrank.deblur(given, gaussian=1.5, ceiling=255), aware)


@pytest.mark.parametrize("bits", [10, 12, 14])
def test_a_camera_saturates_below_the_top_of_its_files(bits):
    top = 2**bits - 1
    given = (
        (1.3 * top * scipy.ndimage.gaussian_filter(TRUTH, 1.5) / TRUTH.max()).clip(0, top).round()
    )
    assert given.max() == top
    told = lowrank.deblur(given, gaussian=1.5, ceiling=top, quick=True)
    assert_array_equal(lowrank.deblur(given.astype("u2"), gaussian=1.5, quick=True), told)


def test_a_saturated_block_gets_back_much_of_its_light():
    truth = np.pad(np.full((14, 14), 400.0), 13, constant_values=50)
    given = noisy(scipy.ndimage.gaussian_filter(truth, 1.5), 0.01).round().clip(0, 255)
    aware, unaware = (lowrank.deblur(given.astype(t), gaussian=1.5).image for t in ("u1", "f8"))
    assert error(aware, truth) < 0.6 * error(unaware, truth)


@pytest.mark.parametrize("unit", [1, 4000])
def test_bounds_are_in_the_users_units_and_solved_for(unit):
    truth = unit * (2 + (TRUTH > 0.5))
    blurred = noisy(scipy.ndimage.gaussian_filter(truth * 1.0, 2), 0.03)
    free = lowrank.deblur(blurred, gaussian=2).image
    bounded = lowrank.deblur(blurred, gaussian=2, bounds=(2 * unit, np.full(SHAPE, 3 * unit))).image
    assert (bounded.min(), bounded.max()) == (2 * unit, 3 * unit)
    assert error(bounded, truth) < error(free.clip(2 * unit, 3 * unit), truth)


def test_a_constraint_in_the_method_object_counts():
    method = lowrank.METHODS["auto"](nonnegative=True, quick=True)
    expected = lowrank.deblur(BLURRED - 0.1, gaussian=1, nonnegative=True, quick=True)
    assert_array_equal(lowrank.deblur(BLURRED - 0.1, gaussian=1, method=method), expected)


def test_richardson_lucy_counts_from_zero():
    restored = lowrank.deblur(BLURRED, **CHEAP | {"method": RichardsonLucy()}).image
    assert error(restored, TRUTH) < error(BLURRED, TRUTH)


def test_the_noise_that_was_used_is_reported():
    blurred = noisy(scipy.ndimage.gaussian_filter(TRUTH, 1), 0.05)
    level = 0.05 * blurred.std() / np.sqrt(np.mean(blurred**2))
    stated, found = (lowrank.deblur(blurred, gaussian=1, noise_level=n) for n in (level, None))
    assert (stated.noise_is_stated, found.noise_is_stated) == (True, False)
    assert (stated.noise_level, found.noise_level) == pytest.approx((level, level), rel=0.15)
    assert sum(found.shares.values()) == pytest.approx(1)
    with pytest.warns(UserWarning, match="`noise_level` is far below"):
        overruled = lowrank.deblur(blurred, gaussian=1, noise_level=level / 100)
    assert not overruled.noise_is_stated
    assert overruled.noise_level == pytest.approx(level, rel=0.2)


def test_hot_pixels_are_named_and_the_advice_works():
    spotted = BLURRED.copy()
    spotted[tuple(np.random.default_rng(0).integers(3, 37, (2, 8)))] = 5
    with pytest.warns(UserWarning, match="`outliers=True`"):
        assert len(lowrank.deblur(spotted, gaussian=1).warnings) == 1
    restored = lowrank.deblur(spotted, gaussian=1, outliers=True)
    assert error(restored.image, TRUTH) < error(BLURRED, TRUTH)
    assert restored.warnings == ()


@pytest.mark.parametrize(
    ("blur", "words"), [({"gaussian": 2}, "only about 1"), ({"psf": gaussian_kernel(2)}, "ripples")]
)
def test_too_wide_a_blur_is_named(blur, words):
    blurred = noisy(scipy.ndimage.gaussian_filter(skimage.data.coins()[:96, :96] / 255, 1), 0.03)
    with pytest.warns(UserWarning, match=words):
        lowrank.deblur(blurred, **blur, quick=True)
    assert lowrank.deblur(blurred, gaussian=1, quick=True).warnings == ()


def test_the_overshoot_of_a_sound_result_is_not_taken_for_ripples():
    rows, columns = np.indices((64, 64))
    stripes = (rows > 32) + 1.5 * (columns % 6 < 3)
    blurred = noisy(scipy.ndimage.gaussian_filter(stripes, 1.5), 0.01)
    restored = lowrank.deblur(blurred, gaussian_kernel(1.5))
    assert error(restored.image, stripes) < 0.6 * error(blurred, stripes)
    assert restored.warnings == ()


def test_a_mirrored_psf_is_named():
    psf = (np.eye(7) + np.eye(7, k=1)) / 13
    blurred = noisy(
        scipy.ndimage.convolve(skimage.data.camera()[60:188, 180:308] / 255, psf), 0.015
    )
    with pytest.warns(UserWarning, match="mirrored"):
        lowrank.deblur(blurred, psf[::-1], quick=True)


@pytest.mark.parametrize(
    ("image", "options", "words"),
    [
        (np.ones((8, 9, 10)), {}, "`stack=True`"),
        (TRUTH, {"stack": True}, "frames x rows x columns"),
        (TRUTH, {"gaussian": None, "psf": np.ones((3, 3, 3))}, "`stack=True`"),
        (
            np.ones((4, 9, 9)),
            {"gaussian": None, "psf": np.ones((5, 3, 3)), "stack": True},
            "larger",
        ),
        (TRUTH, {"gaussian": "wide"}, "auto"),
        (TRUTH, {"mask": MISSING.T}, "image's size"),
        (TRUTH, {"bounds": (1, 0)}, "above the upper"),
        (TRUTH, {"bounds": (None, -1), "nonnegative": True}, "above the upper"),
        (TRUTH, {"bounds": (np.nan, 1)}, "numbers"),
        (TRUTH, {"bounds": 1}, "a pair"),
        (TRUTH, {"bounds": (np.zeros(3), 1)}, "image's size"),
        (TRUTH, {"noise_model": "poison"}, "poisson"),
        (TRUTH, {"method": "lsqr", "outliers": True}, "`outliers`"),
    ],
)
def test_bad_input_names_its_fix(image, options, words):
    with pytest.raises(ValueError, match=words):
        lowrank.deblur(image, **{"gaussian": 1} | options)


def test_the_command_takes_a_mask_and_prints_the_width_that_it_found(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    truth = skimage.data.camera()[80:176, 180:276] / 255
    blurred = noisy(scipy.ndimage.gaussian_filter(truth, 2))
    np.save("in.npy", np.where(np.eye(96), 50, blurred))
    np.save("mask.npy", np.eye(96))
    said = CliRunner().invoke(
        main, "deblur in.npy --mask mask.npy --gaussian auto --quick -o out.npy"
    )
    assert float(re.search(r"Gaussian of ([\d.]+) pixels", said.output)[1]) == pytest.approx(
        2, 0.15
    )
    assert error(np.load("out.npy"), truth) < 0.8 * error(blurred, truth)


def test_photon_noise_under_a_psf_as_large_as_the_picture():
    truth = np.pad(300 * scene((30, 30)), 25)
    radius = np.hypot(*(np.indices((79, 79)) - 39))
    psf = (1 + (radius / 3) ** 2) ** -1.7
    light = scipy.signal.fftconvolve(truth, psf / psf.sum(), "same")
    counts = np.random.default_rng(0).poisson(light + 1) - 1.0
    restored = lowrank.deblur(counts, psf)
    assert error(restored.image, truth) < 0.6 * error(counts, truth)
    assert restored.image.sum() == pytest.approx(truth.sum(), rel=0.03)
    assert restored.noise_level == pytest.approx(error(light, counts), rel=0.15)


@pytest.mark.parametrize(("gain", "black"), [(1, 0), (16, 0), (1, 64), (4, 100)])
def test_stars_that_are_cut_off_flat_show_the_ceiling(gain, black):
    light = 200 + scipy.ndimage.gaussian_filter(np.pad([[3e5]], 20), 2)
    counts = np.random.default_rng(0).poisson(light)[None] * 1.0
    assert ceiling_of(gain * counts.clip(0, 4095) - black, np.dtype("u2")) == gain * 4095 - black
    assert ceiling_of(counts, np.dtype("u2")) > counts.max()


@pytest.mark.parametrize("width", [0.7, 1.5, 4])
@pytest.mark.parametrize("top", [230, 3000, 50000])
def test_a_blurred_plateau_is_no_ceiling(width, top):
    frames = scipy.ndimage.gaussian_filter(np.pad(np.full((40, 40), 1.0 * top), 20), width)
    assert ceiling_of(frames.round()[None], np.dtype("u2")) > top


def test_the_flat_top_of_a_dim_picture_is_no_ceiling():
    frames = scipy.ndimage.gaussian_filter(np.pad(np.full((15, 15), 20.0), 10), 2).round()[None]
    assert ceiling_of(frames, np.dtype("u1")) == 255
