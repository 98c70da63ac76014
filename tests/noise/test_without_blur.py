"""Noise that is not white and even, in pictures that have no blur."""

import io

import numpy as np
import pytest
import scipy.sparse
import skimage.data
from PIL import Image
from scipy.ndimage import gaussian_filter

import lowrank
from lowrank.scores import psnr

CAT = skimage.data.chelsea()[80:128, 130:178] / 255
GREY, WHITE = CAT.mean(axis=2), np.random.default_rng(0).standard_normal(CAT.shape)


def test_a_colour_jpeg_is_denoised():
    file = io.BytesIO()
    noisy = np.uint8(255 * (CAT + 0.06 * WHITE).clip(0, 1))
    Image.fromarray(noisy).save(file, "JPEG", quality=90)
    given = np.array(Image.open(file)) / 255
    assert psnr(lowrank.denoise(given).image, CAT) > psnr(given, CAT) + 3


def test_coarse_noise_that_stays_is_named():
    with pytest.warns(UserWarning, match="no white noise"):
        lowrank.denoise(GREY + 0.3 * gaussian_filter(WHITE[..., 0], 0.8))


def test_clear_colours_do_not_shield_the_noise_of_another():
    result = lowrank.denoise(CAT + [0.01, 0.03, 0.2] * WHITE).image
    assert np.std((result - CAT)[..., 2]) < 0.07


def test_few_photons_keep_most_of_their_light():
    light = 2 * GREY**2 / np.max(GREY**2)
    counts = np.random.default_rng(0).poisson(light)
    result = lowrank.denoise(counts, noise_model="poisson").image
    assert result.mean() == pytest.approx(counts.mean(), rel=0.12)
    assert np.std(result - light) < 0.35 * np.std(counts - light)


@pytest.mark.parametrize("noise_is_stated", [False, True])
@pytest.mark.parametrize(("depth", "photons"), [(8, 20), (8, 60), (14, 100)])
def test_photons_do_not_smear_frames_with_edges_of_their_own(depth, photons, noise_is_stated):
    random = np.random.default_rng(1)
    places, light = np.moveaxis(np.indices((depth, 36, 40)), 0, -1), 0.05
    for centre in random.random((6, 3)) * places.shape[:3]:
        light += np.linalg.norm(places - centre, axis=-1) < random.uniform(3, 5)
    light *= photons
    counts = random.poisson(light)
    level = np.std(counts - light) / np.sqrt(np.mean(counts**2)) if noise_is_stated else None
    result = lowrank.denoise(counts, stack=True, noise_model="poisson", noise_level=level).image
    assert np.linalg.norm(result - light) < np.linalg.norm(counts - light)


def test_discounting_outliers_does_not_let_a_prior_fit_all_the_rest():
    bands = np.exp(-((np.arange(8) - np.c_[[0, 3.5, 7]]) ** 2) / 8)
    truth = np.einsum(
        "yxc,cb->byx", skimage.data.immunohistochemistry()[100:148, 100:148] / 255, bands
    )
    levels = np.reshape([0.01, 0.1, 0.02, 0.05, 0.01, 0.1, 0.08, 0.02], (-1, 1, 1))
    given = truth + levels * np.random.default_rng(0).standard_normal(truth.shape)
    assert psnr(lowrank.denoise(given, stack=True, outliers=True).image, truth) > 35


def test_an_uneven_gain_is_no_plain_denoising():
    gain = np.geomspace(0.05, 1, 48) * np.ones((48, 1))
    b = gain * GREY + 0.02 * WHITE[..., 0]
    found = lowrank.solve(scipy.sparse.diags_array(gain.ravel()), b.ravel(), b.shape).image
    smoothed = gaussian_filter(b * gain, 1.5) / gaussian_filter(gain**2, 1.5)
    assert psnr(found, GREY) > psnr(smoothed, GREY) - 1
