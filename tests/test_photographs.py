import numpy as np
import pytest
import scipy.ndimage
from numpy.testing import assert_allclose, assert_array_equal

import lowrank
from lowrank import contests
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
@pytest.mark.parametrize("name", ["im01_ker01", "im02_ker03"])
def test_real_camera_shake(name, data_file):
    data_file(f"levin2009/{name}.mat")
    (case,) = contests.measured.shake([name])
    blurred = contests.attempt(case, contests.peers.unrestored)["score"]
    assert contests.attempt(case, contests.restore)["score"] > blurred + 8


def test_a_pedestal_changes_nothing_else():
    blurred = noisy(scipy.ndimage.gaussian_filter(TRUTH, 1))
    raised = lowrank.deblur(blurred + 1000, gaussian=1).image
    assert_allclose(raised - 1000, lowrank.deblur(blurred, gaussian=1), atol=1e-4)
