"""The estimates of the noise, against noise of a known kind and size."""

import numpy as np
import pytest
import scipy.ndimage

from lowrank._noise import NoiseModel, photon_limit, white_level, white_limit
from lowrank.operators import gaussian_kernel
from lowrank.problems import MatlabRandom, shake_kernel
from tests.support import PICTURES, photograph


def noise_of(frames, kernel):
    return NoiseModel().of_picture(frames, kernel[None], weighted=True)


@pytest.mark.parametrize("name", PICTURES)
@pytest.mark.parametrize("kernel", [gaussian_kernel(1.5), shake_kernel(4, MatlabRandom(1))])
def test_only_noise_that_is_not_white_is_taken_out_of_the_methods_hands(name, kernel):
    assert noise_of(photograph(PICTURES[name], kernel, 0.004), kernel).level is None
    clean = photograph(PICTURES[name], kernel, 0)
    assert noise_of(clean, kernel).level is None
    white = np.random.default_rng(1).normal(0, 0.006, clean.shape)
    # Smoothing keeps the noise's coarse part at 0.006, and leaves a tenth of its finest.
    smooth = scipy.ndimage.gaussian_filter(white, (0, 0.6, 0.6))
    assert 0.003 < noise_of(clean + smooth, kernel).level < 0.01
    jpeg = photograph(PICTURES[name], kernel, 0.004, quality=85)
    assert 0.9 < noise_of(jpeg, kernel).level / np.std(jpeg - clean) < 3


def test_only_noise_that_grows_with_the_light_gives_weights():
    kernel, random = gaussian_kernel(2), np.random.default_rng(0)
    light = 20 + 2000 * photograph(PICTURES["coins"] ** 3, kernel, 0)
    weights = noise_of(3 * random.poisson(light) + 100.0, kernel).weights
    assert np.quantile(weights * np.sqrt(light / light.mean()), [0.05, 0.95]) == pytest.approx(
        1, 0.15
    )
    for even in (light, light.round(), light + random.normal(0, 10, light.shape)):
        assert noise_of(even, kernel).weights is None
    # Without a blur, fine texture could pass for noise.
    assert noise_of(1.0 * random.poisson(light), np.ones((1, 1))).weights is None


@pytest.mark.parametrize("shape", [(1, 40, 40), (3, 90, 70), (1, 700, 500)])
def test_the_limit_on_white_noise_is_met_by_noise_on_a_smooth_scene(shape):
    frames = np.indices(shape).sum(axis=0) + np.random.default_rng(0).normal(0, 2, shape)
    frames[0, 9, 9] = np.nan
    assert white_limit(frames) == pytest.approx(2, rel=0.1)


@pytest.mark.parametrize("shape", [(1, 4000), (2, 2000), (60, 70)])
def test_white_noise_on_a_smooth_scene_is_measured(shape):
    values = np.indices(shape).sum(axis=0) + np.random.default_rng(0).normal(0, 2, shape)
    values[0, 9] = np.nan
    assert white_level(values) == pytest.approx(2, rel=0.1)


@pytest.mark.parametrize(("gain", "pedestal", "read"), [(1, 0, 0), (4, 100, 3)])
def test_the_limit_on_photon_noise_leaves_out_sharp_edges(gain, pedestal, read):
    random = np.random.default_rng(0)
    light = 5 + 300 * (scipy.ndimage.gaussian_filter(random.normal(size=(6, 90, 90)), 4) > 0.02)
    frames = gain * random.poisson(light) + random.normal(pedestal, read, light.shape)
    frames[0, 9, 9] = np.nan
    noise = np.sqrt(gain**2 * light.mean() + read**2)
    assert white_limit(frames) > 1.5 * noise
    assert photon_limit(frames) == pytest.approx(noise, rel=0.15)


def test_the_limit_on_white_noise_is_found_between_many_gaps():
    random = np.random.default_rng(0)
    frames = np.indices((1, 99, 99)).sum(axis=0) + random.normal(0, 2, (1, 99, 99))
    frames[random.random(frames.shape) < 0.5] = np.nan
    assert white_limit(frames) == pytest.approx(2, rel=0.15)
