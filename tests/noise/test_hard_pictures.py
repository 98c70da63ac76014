"""Pictures whose noise is easily misjudged, and a blur that leaves much open."""

import numpy as np
import pytest
import scipy.ndimage
import scipy.signal

import lowrank
from lowrank._noise import NoiseModel
from lowrank.operators import gaussian_kernel
from lowrank.scores import relative_error
from tests.support import PICTURES, scene


def level_of(picture, width):
    blurred = scipy.ndimage.gaussian_filter(picture, width)
    frames = np.rint(255 * blurred + np.random.default_rng(0).normal(0, 0.3, picture.shape))[None]
    return NoiseModel().of_picture(frames, gaussian_kernel(width)[None], weighted=True).level


@pytest.mark.parametrize("side", [8, 16])
@pytest.mark.parametrize("width", [0.3, 0.5])
def test_squares_are_not_jpegs_blocks(side, width):
    values = np.random.default_rng(0).uniform(0.3, 0.7, (6, 6))
    assert level_of(np.kron(values, np.ones((side, side))), width) is None


def test_fine_detail_under_a_slight_blur_is_not_noise():
    from skimage import data

    assert level_of(data.text()[20:84, 100:164] / 255, 0.4) is None


@pytest.mark.filterwarnings("ignore:The fit leaves")
@pytest.mark.parametrize("gains", [[3], np.linspace(1, 4, 8)])
def test_a_few_photons_in_a_pixel_do_as_well_as_a_filter(gains):
    truth = np.multiply.outer(gains, scipy.ndimage.zoom(PICTURES["camera"], 0.4, order=1)[:48, :48])
    counts = np.random.default_rng(0).poisson(truth) * 1.0
    nothing = np.zeros(counts.shape, bool)
    result = lowrank.inpaint(counts, nothing, stack=True, noise_model="poisson", patches=False)
    filtered = scipy.ndimage.gaussian_filter(counts, 1.2)
    assert relative_error(result.image, truth) < 1.1 * relative_error(filtered, truth)


@pytest.mark.filterwarnings("ignore:The PSF")
def test_a_psf_with_long_wings_on_one_side():
    rows, columns = np.indices((63, 63)) - 31
    wing = np.exp(-((rows - 10) ** 2 + (columns - 8) ** 2) / 250)
    psf = np.exp(-(rows**2 + columns**2) / 4) + 0.1 * wing
    whole = scene((126, 126)) + PICTURES["coins"][:126, :126]
    blurred = scipy.signal.fftconvolve(whole, psf / psf.sum(), "valid")
    blurred += np.random.default_rng(0).normal(0, 1e-4, blurred.shape)
    error = relative_error(lowrank.deblur(blurred, psf, patches=False).image, whole[31:-31, 31:-31])
    assert error < 0.065
