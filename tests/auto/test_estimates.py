"""What the first restoration learns of the noise and of the frames, where that is hard."""

import numpy as np
import pytest
import scipy.ndimage
import skimage.data

import lowrank
from lowrank import operators
from lowrank.contests._scenes import scene
from lowrank.problems import MatlabRandom, shake_kernel
from tests.support import error


def test_an_estimate_of_the_noise_that_creeps_is_followed():
    levels = []
    for seed in range(4):
        table = scene("table", (64, 64), np.random.default_rng(seed))
        psf = shake_kernel(3, MatlabRandom(seed + 1))
        clean = scipy.ndimage.convolve(table, psf)
        levels.append(lowrank.deblur(clean, psf, patches=False).noise_level)
    assert np.mean(levels) < 0.018


def test_the_parts_of_a_complex_image_are_no_mosaic():
    truth = skimage.data.camera()[::8, ::8] * np.exp(0.7j)
    y, x = np.meshgrid(*[np.fft.fftfreq(64)] * 2)
    A = operators.fourier(
        (np.hypot(y, x) < 0.1) | (np.random.default_rng(0).random(y.shape) < 0.25)
    )
    image = lowrank.solve(A, A @ truth.ravel(), truth.shape, patches=False).image
    # The phase is even, so the image has rank one across its parts.
    assert np.linalg.norm((image * np.exp(-0.7j)).imag) < 1e-3 * np.linalg.norm(truth)


def test_a_texture_that_adds_little_to_the_estimate_still_loses_its_noise():
    random = np.random.default_rng(5)
    truth = scene("brick", (112, 112), random)
    given = truth + random.normal(0, 0.02, truth.shape)
    assert error(lowrank.denoise(given, quick=True).image, truth) < 0.75 * error(given, truth)


@pytest.mark.parametrize("width", [0.4, 0.5])
def test_a_texture_under_a_narrow_blur_is_not_taken_for_noise(width):
    truth = skimage.data.gravel()[::3, ::3][:64, :64] / 255
    given = scipy.ndimage.gaussian_filter(truth, width)
    given += np.random.default_rng(0).normal(0, 0.005, truth.shape)
    restored = lowrank.deblur(given, gaussian=width, quick=True)
    assert error(restored.image, truth) < 0.5 * error(given, truth)


def test_the_first_cycle_ends_early_only_where_its_steps_gain_little():
    def first_steps(problem, **options):
        cycles = []
        lowrank.solve(
            problem.A, problem.b, problem.shape, cycles=1, callback=cycles.append, **options
        )
        return len(cycles)

    blur = operators.gaussian_blur(1.5, (48, 48))
    easy = lowrank.problems.simulate(blur, scene("camera", (48, 48), None), 0.03)
    assert first_steps(easy) < 20 < first_steps(lowrank.problems.seismic(48))
    assert first_steps(easy, patches=False) > 20
