"""Frames whose noise or units differ, and rows of A that are zero."""

import numpy as np
import pytest
import scipy.ndimage
from scipy.sparse.linalg import LinearOperator

import lowrank
from lowrank import operators
from lowrank._auto.data import Data
from lowrank._core.system import make_system
from lowrank._noise import group_levels
from lowrank._noise.outliers import line_weights
from lowrank.scores import relative_error
from tests.support import scene

MAPS = np.array([scene((28, 28)), scene((28, 28)).T[::-1], scene((28, 28))[:, ::-1] ** 2])
CUBE = np.tensordot(1.2 + np.sin(np.outer(np.linspace(1, 2, 12), [2, 4, 6])), MAPS, 1) / 4
WHITE = np.random.default_rng(0).standard_normal(CUBE.shape)
LEVELS = np.random.default_rng(1).permutation(np.geomspace(0.003, 0.1, 12))[:, None, None]


def denoised(given, **options):
    return lowrank.solve(operators.mask(np.ones(given.shape, bool)), given, given.shape, **options)


def test_levels_are_found_only_beyond_chance():
    random, ones = np.random.default_rng(0), np.ones(40)
    for count in (3, 30, 3000):
        energy = random.chisquare(count, 40)
        assert group_levels(energy, count * ones, count * ones, ones, ones) is None
    true = np.geomspace(1, 5, 40)
    found = group_levels(energy * true**2, count * ones, count * ones, ones, ones)
    assert found == pytest.approx(true, rel=0.05)


def test_the_frames_of_the_data_are_found_unless_they_are_mixed():
    def frames(A):
        return Data(make_system(A, np.ones(A.shape[0]), CUBE.shape)).groups(0)

    known = WHITE > 0
    assert np.array_equal(frames(operators.mask(known)), known.nonzero()[0])
    assert frames(operators.blur(np.ones((3, 3, 3)), CUBE.shape)) is None


def test_each_band_has_its_own_noise():
    given = CUBE + LEVELS * WHITE
    result = denoised(given, bounds=(0, 2))
    errors = np.std(result.image - CUBE, axis=(1, 2), keepdims=True)
    assert np.all(errors < 1.2 * LEVELS) and errors.max() < 0.02
    assert result.noise_norm == pytest.approx(np.linalg.norm(given - CUBE), rel=0.1)
    assert result.history.residual_norm[-1] == pytest.approx(np.linalg.norm(given - result.image))


@pytest.mark.parametrize("missing", [0.01, 0.4])
def test_the_units_of_a_band_do_not_matter(missing):
    units, given = LEVELS**4, CUBE + 0.03 * WHITE
    given[np.random.default_rng(3).random(CUBE.shape) < missing] = np.nan
    plain, scaled = (lowrank.inpaint(given * each, stack=True).image / each for each in (1, units))
    assert relative_error(scaled, CUBE) < 1.2 * relative_error(plain, CUBE)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("spoil", [lambda band: band + 0.3 * WHITE[0], lambda band: 0 * band])
def test_a_noisy_or_a_dead_band_does_not_spoil_the_others(spoil):
    blurred = scipy.ndimage.gaussian_filter(CUBE, (0, 1, 1)) + 0.005 * WHITE
    spoilt = np.r_[blurred[:-1], spoil(blurred[-1:])]
    with_it, without = (
        relative_error(lowrank.deblur(each, gaussian=1, stack=True).image[:-1], CUBE[:-1])
        for each in (spoilt, blurred)
    )
    assert with_it < 1.2 * without


@pytest.mark.parametrize(("coils", "elsewhere"), [(1, 0), (1, 1), (3, 1)])
def test_a_row_that_is_zero_is_no_datum(coils, elsewhere):
    random, truth = np.random.default_rng(0), MAPS[0]
    kept = random.random(truth.shape) < 0.3
    kept[np.ix_(range(-2, 3), range(-2, 3))] = True
    gains = np.exp(1j * np.arange(coils)[:, None, None] * np.linspace(0, 3, 28))
    A = LinearOperator(
        (gains.size * 28, truth.size),
        lambda x: np.ravel(kept * np.fft.fft2(gains * x.reshape(28, 28), norm="ortho")),
        lambda y: np.sum(
            gains.conj() * np.fft.ifft2(kept * y.reshape(-1, 28, 28), norm="ortho"), 0
        ),
        dtype=complex,
    )
    weights = np.tile(kept.ravel(), coils)
    noise = 0.01 * random.normal(size=(weights.size, 2)) @ [1, 1j] * np.maximum(weights, elsewhere)
    b = A @ truth.ravel() + noise
    plain, told = (lowrank.solve(A, b, truth.shape, weights=each) for each in (None, weights))
    assert relative_error(plain.image, told.image) < 1e-3
    assert plain.noise_norm == pytest.approx(told.noise_norm * np.mean(kept) ** (-elsewhere / 2))
    left = np.linalg.norm(b - A @ plain.image.ravel())
    assert plain.history.residual_norm[-1] == pytest.approx(left)


@pytest.mark.parametrize("axis", [1, 2])
def test_outliers_cover_impulses_stripes_and_dead_lines(axis):
    random, given = np.random.default_rng(2), CUBE + LEVELS / 4 * WHITE
    plain = denoised(given).image
    chosen = np.expand_dims(random.random((12, 28)), axis)
    given += (chosen < 0.1) * np.where(chosen < 0.05, 1, -1) * LEVELS
    given[random.random(CUBE.shape) < 0.03] = 1
    spoilt = denoised(given * (chosen < 0.98), outliers=True).image
    assert relative_error(spoilt, CUBE) < 1.4 * relative_error(plain, CUBE)


def test_a_line_that_all_frames_miss_is_no_stripe():
    data = Data(make_system(operators.mask(WHITE < 9), CUBE, CUBE.shape))
    misses = WHITE.copy()
    misses[:, :, 5] += 3
    misses[4, :, 9] += 3
    factors = line_weights(data, misses.ravel(), data.counted).reshape(CUBE.shape)
    assert factors[:, :, 5].mean() > 0.9 and factors[4, :, 9].max() < 0.1
