import numpy as np
import pytest
import scipy.ndimage
from numpy.testing import assert_array_equal
from skimage.transform import radon

import lowrank
from tests.support import error, scene


def noisy(image, level=0.003):
    return image + level * image.std() * np.random.default_rng(1).standard_normal(image.shape)


def disc_with_marks(side=48):
    row, column = np.indices((side, side)) * 48 / side
    image = 0.5 * (np.hypot(row - 24, column - 23) < 17)
    image += 0.6 * (np.hypot(row - 15, column - 29) < 4) - 0.4 * (
        np.hypot(row - 30, column - 15) < 4
    )
    return scipy.ndimage.gaussian_filter(image, 0.8)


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
