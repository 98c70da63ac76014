import numpy as np
import pytest
import scipy.ndimage
import skimage.data
from numpy.testing import assert_allclose, assert_array_equal
from skimage.transform import radon

import lowrank
from lowrank._restore import photographs, tiles
from lowrank._restore.misfit import noise_with_misfit
from real_data import helsinki, shake
from tests.support import error, scene

SHAPE = (40, 52)
TRUTH = scene(SHAPE)
MISSING = np.random.default_rng(0).random(SHAPE) < 0.3


def noisy(image, level=0.003):
    return image + level * image.std() * np.random.default_rng(1).standard_normal(image.shape)


def disc_with_marks(side=48):
    row, column = np.indices((side, side)) * 48 / side
    image = 0.5 * (np.hypot(row - 24, column - 23) < 17)
    image += 0.6 * (np.hypot(row - 15, column - 29) < 4) - 0.4 * (
        np.hypot(row - 30, column - 15) < 4
    )
    return scipy.ndimage.gaussian_filter(image, 0.8)


@pytest.mark.parametrize("kernel_shape", [(5, 5), (4, 7), (1, 6)])
def test_deblurring_keeps_position_and_edges(kernel_shape):
    psf = 90 * np.random.default_rng(2).random(kernel_shape) ** 3
    world = scene((60, 72))
    # SciPy's centre, like ours, is at shape // 2.
    blurred = scipy.ndimage.convolve(world, psf / psf.sum())[10:-10, 10:-10]
    truth, restored = world[10:-10, 10:-10], lowrank.deblur(noisy(blurred), psf).image
    assert error(restored, truth) < 0.3 * error(blurred, truth)
    assert np.abs(restored - truth)[[0, -1]].max() < 0.05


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


def test_tiles_leave_no_seams(monkeypatch):
    truth = scene((130, 170))
    blurred = noisy(scipy.ndimage.gaussian_filter(truth, 1.2), 0.02)
    whole = lowrank.deblur(blurred, gaussian=1.2)
    monkeypatch.setattr(photographs, "LARGEST_WHOLE", 1000)
    monkeypatch.setattr(tiles, "_SIDE", 64)
    tiled = lowrank.deblur(blurred, gaussian=1.2)
    assert tiled.iterations < whole.iterations
    assert error(tiled.image, truth) < 0.7 * error(blurred, truth)
    assert tiled.noise_level == pytest.approx(whole.noise_level, rel=0.1)


def test_orientation_and_units_are_those_of_radon():
    truth, angles = disc_with_marks(49), np.arange(0, 180, 4)
    sinogram = radon(truth, angles)
    restored = lowrank.ct(sinogram.T, angles).image
    assert error(restored, truth) < 0.04
    assert_array_equal(lowrank.ct(sinogram, np.deg2rad(angles), radians=True), restored)


@pytest.mark.parametrize("span", [120, 180, 360])
@pytest.mark.parametrize("shift", [-4.3, 0, 2.6])
def test_the_axis_is_found(span, shift):
    angles = np.linspace(0, span, 40, endpoint=False)
    sinogram = np.pad(radon(disc_with_marks(49), angles).T, ((0, 0), (8, 8)))
    sinogram = noisy(scipy.ndimage.shift(sinogram, (0, shift)), 0.01)
    assert lowrank.ct(sinogram, angles, maxiter=1).center == pytest.approx(32 + shift, abs=0.3)


def test_a_fan_beam_against_sampled_rays():
    truth, angles, cells = disc_with_marks(), np.arange(0, 360, 8), np.arange(64) - 31.5
    # In millimetres: pixels of 0.5, cells of 0.75, the source at 60 and the detector at 30.
    turns = np.exp(1j * np.deg2rad(angles))[:, None, None]
    source, ends = -60j * turns, (0.75 * cells[:, None] + 30j) * turns
    points = (source + (ends - source) * np.linspace(0, 1, 900)) / 0.5
    samples = scipy.ndimage.map_coordinates(truth, [23.5 - points.imag, 23.5 + points.real])
    sinogram = samples.mean(axis=2) * np.abs(ends - source)[..., 0]
    geometry = {"source_distance": 60, "detector_distance": 30, "detector_spacing": 0.75}
    assert error(lowrank.ct(sinogram, angles, size=48, **geometry).image, truth) < 0.04


def test_counts_with_dead_cells():
    truth, angles = disc_with_marks(49) / 20, np.arange(0, 180, 3)
    gain = np.random.default_rng(0).uniform(800, 1200, 49)
    gain[10] = 0
    counts = 100 + gain * np.exp(-radon(truth, angles).T)
    counts[7, 30] = 0
    restored = lowrank.ct(counts, angles, flat=100 + gain, dark=np.full((3, 49), 100))
    assert np.isnan(restored.data).sum() == angles.size + 1
    assert error(restored.image, truth) < 0.05


def test_a_smaller_size_covers_the_same_object():
    angles = np.arange(0, 180, 4)
    small = lowrank.ct(radon(disc_with_marks(75), angles).T, angles, size=25).image
    assert error(small, disc_with_marks(75).reshape(25, 3, 25, 3).mean(axis=(1, 3))) < 0.1


def test_corners_are_kept_unless_the_rim_reads_air():
    angles = np.arange(0, 120, 3)
    A = lowrank.operators.parallel_beam((32, 32), angles)
    square, disc = (
        lowrank.ct((A @ truth.ravel()).reshape(40, -1), angles, size=32, center=22).image
        for truth in (scene((32, 32)), disc_with_marks(32))
    )
    assert error(square, scene((32, 32))) < 0.1
    assert not disc[:3, :3].any()


def test_an_inexact_psf_counts_as_noise_and_an_exact_one_does_not():
    truth = skimage.data.camera()[60:190, 150:290] / 255
    psf = np.eye(9) + np.eye(9)[::-1] * (np.arange(9) < 4)
    psf /= psf.sum()
    blurred = noisy(scipy.ndimage.convolve(truth, psf))
    assert noise_with_misfit(blurred, psf) is None
    wrong = psf * np.random.default_rng(0).uniform(0.3, 1.7, psf.shape)
    wary, trusting = (lowrank.deblur(blurred, wrong, noise_level=n) for n in (None, 0.002))
    assert error(wary.image, truth) < 0.9 * error(trusting.image, truth)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["im01_ker01", "im02_ker03"])
def test_real_camera_shake(name, data_file):
    data_file(f"levin2009/{name}.mat")
    blurred, *peers, ours = shake.compare(name, shrink=1).scores
    assert ours > max(blurred + 8, *peers)


def test_the_fan_beam_peer_inverts_a_full_turn():
    truth, angles = disc_with_marks(), np.arange(0, 360, 2)
    layout = {"detectors": 72, "source_distance": 100, "detector_distance": 0}
    sinogram = lowrank.operators.fan_beam(truth.shape, angles, **layout) @ truth.ravel()
    image = helsinki.fan_back_projection(sinogram.reshape(-1, 72), angles, 48, 1, 100)
    assert error(image, truth) < 0.06


def test_a_pedestal_changes_nothing_else():
    blurred = noisy(scipy.ndimage.gaussian_filter(TRUTH, 1))
    raised = lowrank.deblur(blurred + 1000, gaussian=1).image
    assert_allclose(raised - 1000, lowrank.deblur(blurred, gaussian=1), atol=1e-4)
