"""What the groups of patches achieve: strong noise, mosaics and film."""

import numpy as np
import pytest
import scipy.ndimage
import scipy.sparse
import skimage.data

import lowrank
from lowrank import operators
from lowrank.contests._scenes import film
from tests.support import error

PICTURE = skimage.data.text()[:64, :64] / 255


def noisy(image, level):
    return image + level * np.random.default_rng(0).standard_normal(image.shape)


@pytest.mark.parametrize("level", [0.06, 0.2])
def test_denoising_beats_the_edges_and_every_gaussian_filter(level):
    given = noisy(PICTURE, level)
    ours = error(lowrank.denoise(given).image, PICTURE)
    widths = np.arange(0.4, 3, 0.2)
    assert ours < min(error(scipy.ndimage.gaussian_filter(given, w), PICTURE) for w in widths)
    assert ours < 0.95 * error(lowrank.denoise(given, patches=False).image, PICTURE)


def test_a_bound_that_the_noise_crosses_does_not_hide_the_noise():
    given = noisy(PICTURE - PICTURE.min(), 0.05)
    free, bounded = (lowrank.denoise(given, nonnegative=on, quick=True) for on in (False, True))
    assert bounded.noise_level == pytest.approx(free.noise_level, rel=0.05)


@pytest.mark.parametrize("pattern", [[[0, 1], [1, 2]], [[0, 1, 2], [1, 2, 0], [2, 0, 1]]])
def test_a_mosaic_beats_filling_each_colour_alone(pattern):
    truth, side = np.moveaxis(skimage.data.coffee()[200:248, 150:198] / 255, 2, 0), len(pattern)
    kept = np.tile(pattern, (48 // side,) * 2) == np.arange(3)[:, None, None]
    sums, counts = (
        scipy.ndimage.gaussian_filter(a, (0, 0.6, 0.6)) for a in (truth * kept, 1.0 * kept)
    )
    alone = np.where(kept, truth, sums / counts)
    together = lowrank.solve(operators.mask(kept), truth[kept], truth.shape).image
    assert error(together, truth) < 0.8 * error(alone, truth)


@pytest.mark.slow
def test_a_film_is_found_from_one_snapshot():
    random = np.random.default_rng(0)
    truth = film("camera", (6, 48, 48), random)
    masks = random.integers(0, 2, truth.shape) * 1.0
    A = scipy.sparse.hstack([scipy.sparse.diags_array(mask.ravel()) for mask in masks])
    result, plain = (
        lowrank.solve(A, A @ truth.ravel(), truth.shape, patches=on) for on in (True, False)
    )
    assert result.details["shares"] == {"film": 1}
    assert error(result.image, truth) < 0.6 * error(plain.image, truth)
    assert result.residual_norm < 0.05 * np.linalg.norm(A @ truth.ravel())


@pytest.mark.slow
@pytest.mark.parametrize(("summed", "period"), [(1, 2), (4, 4), (8, 8)])
def test_the_rows_that_a_film_lacks_do_not_stay_as_stripes(summed, period):
    truth = film("camera", (8, 48, 48), np.random.default_rng(0))
    frames, rows, columns = np.indices(truth.shape)
    kept = (frames + rows) % period < period // 2
    data = np.ravel_multi_index((frames // summed, rows, columns), truth.shape)
    A = scipy.sparse.csr_array((1.0 * kept.ravel(), (data.ravel(), np.arange(truth.size))))
    result, plain = (
        lowrank.solve(A, A @ truth.ravel(), truth.shape, patches=on) for on in (True, False)
    )
    assert error(result.image, truth) < 1.05 * error(plain.image, truth)


def bands_with_and_without_patches(count, width, known):
    random = np.random.default_rng(0)
    maps = scipy.ndimage.gaussian_filter(random.standard_normal((2, 40, 40)), (0, width, width))
    truth = np.tensordot(random.uniform(0.5, 1.5, (count, 2)), maps, 1)
    kept = random.random(truth.shape) < known
    result, plain = (
        lowrank.solve(operators.mask(kept), truth[kept], truth.shape, patches=on)
        for on in (True, False)
    )
    return truth, result, plain


@pytest.mark.slow
def test_the_films_prior_costs_little_on_rough_bands_where_the_data_cannot_choose():
    truth, result, plain = bands_with_and_without_patches(6, 0.8, 0.2)
    assert error(result.image, truth) < 1.05 * error(plain.image, truth)


@pytest.mark.slow
def test_data_that_are_held_out_keep_the_films_prior_from_bands():
    _, result, plain = bands_with_and_without_patches(10, 2, 0.15)
    assert result.iterations > plain.iterations + 20
    assert error(result.image, plain.image) < 1e-9


def cartoon():
    shapes = np.zeros((48, 48))
    shapes[8:30, 8:36], shapes[38:, :15] = 1, 0.4
    shapes[np.hypot(*np.ogrid[-44:4, -40:8]) < 11] = 0.7
    return np.array([np.roll(shapes, 2 * t, 1) for t in range(6)])


def test_a_film_that_is_said_to_have_no_noise_is_kept():
    truth = cartoon()
    assert error(lowrank.denoise(truth, stack=True, noise_level=0).image, truth) < 1e-5


@pytest.mark.slow
@pytest.mark.parametrize("sigma", [1e-3, 1e-2])
def test_data_that_were_held_out_are_put_back(sigma):
    truth = cartoon()
    given = truth + sigma * np.random.default_rng(0).standard_normal(truth.shape)
    result = lowrank.denoise(given, stack=True, noise_level=error(truth, given))
    assert result.shares == {"film": 1}
    assert np.abs(result.image - truth).max() < 6 * sigma
    assert error(result.image, truth) < 0.7 * error(given, truth)


def test_masks_from_the_usual_seed_are_not_taken_for_noise():
    scene = skimage.data.camera()[::2, ::2] / 255
    truth = np.array([scene[50:82, 100 + t : 132 + t] for t in range(6)])
    masks = np.random.default_rng(0).integers(0, 2, truth.shape) * 1.0
    A = scipy.sparse.hstack([scipy.sparse.diags_array(mask.ravel()) for mask in masks])
    b = A @ truth.ravel()
    assert lowrank.solve(A, b, truth.shape, patches=False).noise_norm < 0.1 * np.linalg.norm(b)


@pytest.mark.slow
def test_patches_give_back_a_texture_that_they_took_for_noise():
    truth = skimage.data.grass()[::5, ::5][:64, :64] / 255
    kept = np.random.default_rng(1).random(truth.shape) < 0.4
    A, b = operators.mask(kept), truth[kept]
    refined, plain = (lowrank.solve(A, b, truth.shape, patches=on).image for on in (True, False))
    assert error(refined, truth) < 1.01 * error(plain, truth)


def test_the_filter_keeps_a_cloth_that_the_first_stage_has_found():
    y, x = 2 * np.pi * np.mgrid[:64, :64] / 64
    cloth = sum(np.cos(i * y + j * x) for i, j in [(6, 3), (-4, 8), (9, 7), (3, -11), (12, -6)])
    kept = np.random.default_rng(1).random(cloth.shape) < 0.25
    b, level = noisy(cloth, 0.1)[kept], 0.1 * np.sqrt(kept.sum())
    result = lowrank.solve(operators.mask(kept), b, cloth.shape, noise_norm=level)
    assert error(result.image, cloth) < 0.1
