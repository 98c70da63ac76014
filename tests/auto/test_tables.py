"""Tables with gaps, of several kinds, each against what a simple method makes of it."""

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d

import lowrank
from lowrank import operators
from lowrank._auto.tables import gaps
from lowrank.contests._scenes import scene


def solved(table, lost, **options):
    return lowrank.solve(operators.mask(~lost), table[~lost], table.shape, **options)


def error(filled, table, lost, unit=1):
    return np.sqrt(np.mean(((filled - table) / unit)[lost] ** 2))


def of_rank(random, shape, rank, noise=0.0):
    product = random.normal(size=(shape[0], rank)) @ random.normal(size=(rank, shape[1]))
    return product + noise * random.normal(size=shape)


def interpolated(table, lost):
    times = np.arange(table.shape[1])
    lines = zip(table, ~lost, strict=True)
    return np.array([np.interp(times, times[known], line[known]) for line, known in lines])


def counts(random):
    """Stations × days × hours, with two rushes a day and quiet weekends."""
    rushes = np.exp(-((np.arange(24) - np.c_[[8, 13, 18]]) ** 2) / 4)
    days = np.where(np.arange(14)[:, None] % 7 < 5, [1, 0.5, 1], [0.2, 1, 0.5])
    stations = 50 * np.exp(random.normal(size=(20, 1)) + 0.5 * random.normal(size=(20, 3)))
    return 1.0 * random.poisson(np.einsum("sk,dk,kh->sdh", stations, days, rushes))


@pytest.mark.parametrize(
    ("shape", "condition", "oversampling"),
    [((130, 130), 10, 1.6), ((130, 130), 1e5, 1.7), ((80, 140), 100, 1.6)],
)
def test_a_matrix_is_exact_from_few_entries(shape, condition, oversampling):
    random, lost = np.random.default_rng(0), np.ones(shape, bool)
    U, V = (np.linalg.qr(random.normal(size=(n, 5)))[0] for n in shape)
    truth, count = U * np.geomspace(condition, 1, 5) @ V.T, oversampling * 5 * (sum(shape) - 5)
    while min((~lost).sum(0).min(), (~lost).sum(1).min()) < 5:
        lost = random.permutation(truth.size).reshape(shape) >= count
    assert np.linalg.norm(solved(truth, lost).image - truth) < 1e-8 * np.linalg.norm(truth)


@pytest.mark.parametrize("shape", [(100, 8), (40, 90), (20, 5)])
@pytest.mark.parametrize("turn", [np.asarray, np.transpose])
def test_columns_or_rows_may_have_their_own_units(shape, turn):
    random = np.random.default_rng(0)
    table = of_rank(random, shape, 2, 0.1)
    units = random.permutation(np.geomspace(1, 1e4, shape[1]))
    table, lost = (
        (table / table.std(0) + random.normal(0, 5, shape[1])) * units,
        random.random(shape) < 0.15,
    )
    assert error(turn(solved(turn(table), turn(lost)).image), table, lost, units) < 0.7


def test_counts_with_seasons_beat_interpolation_and_are_not_negative():
    table = counts(random := np.random.default_rng(0)).reshape(20, -1)
    lost = random.random(table.shape) < 0.4
    filled = solved(table, lost).image
    assert error(filled, table, lost) < 0.5 * error(interpolated(table, lost), table, lost)
    assert filled.min() > -1e-9


@pytest.mark.parametrize("seed", range(2))
def test_lost_days_are_filled_from_the_other_axes(seed):
    table = counts(random := np.random.default_rng(seed)).transpose(1, 0, 2)
    lost = np.broadcast_to(random.random((14, 20, 1)) < 0.3, table.shape)
    usual_day = np.mean(table, axis=0, where=~lost)
    assert error(solved(table, lost).image, table, lost) < 0.6 * error(usual_day, table, lost)


def test_a_cube_of_low_rank_along_each_axis_is_exact():
    random = np.random.default_rng(0)
    cube = np.einsum("ir,jr,kr->ijk", *(random.normal(size=(n, 2)) for n in (12, 14, 16)))
    lost = random.random(cube.shape) < 0.4
    assert error(solved(cube, lost).image, cube, lost) < 1e-8


def test_sensors_in_their_own_units_follow_time_even_through_a_lost_moment():
    random = np.random.default_rng(0)
    table = gaussian_filter1d(random.normal(size=(6, 400)), 4) + 0.01 * random.normal(size=(6, 400))
    units = np.c_[[1, 300, 0.1, 20, 1000, 5]]
    table, lost = (table + 3) * units, random.random(table.shape) < 0.25
    lost[:, 50::60] = True
    simple = error(interpolated(table, lost), table, lost, units)
    assert error(solved(table, lost).image, table, lost, units) < simple


def test_ratings_stay_on_their_scale_and_beat_the_means():
    random = np.random.default_rng(0)
    table = (3.5 + 0.6 * of_rank(random, (120, 60), 2, 0.7)).round().clip(1, 5)
    lost = random.random(table.shape) < 0.7
    filled = solved(table, lost).image
    assert error(filled, table, lost) < 0.7 * table.std()
    assert 1 - 1e-9 < filled.min() < filled.max() < 5 + 1e-9


def test_wrong_entries_are_left_out_if_asked():
    random = np.random.default_rng(0)
    units = random.permutation(np.geomspace(1, 1e4, 20))
    table, lost = of_rank(random, (80, 20), 2, 0.05) * units, random.random((80, 20)) < 0.2
    given = table + 30 * units * (random.random(table.shape) < 0.03)
    filled = solved(given, lost, outliers=True).image
    assert error(filled, table, np.ones_like(lost), units) < 0.15


def test_a_stated_noise_keeps_the_entries():
    table = of_rank(random := np.random.default_rng(0), (50, 30), 2, 0.3)
    result = solved(table, lost := random.random(table.shape) < 0.3, noise_norm=1e-3)
    assert result.details["shares"] == {"rank": 1}
    assert np.linalg.norm((result.image - table)[~lost]) < 2e-3


def test_gaps_that_hide_half_of_the_pairs_are_not_filled_by_rank():
    ramp = np.linspace(0, 5, 40)
    table = np.outer(np.sin(ramp), np.cos(ramp)) + np.outer(np.cos(2 * ramp), np.sin(2 * ramp))
    lost = np.add.outer(range(40), range(40)) % 2 == 0
    assert error(solved(table, lost).image, table, lost) < 0.1 * table.std()


def test_entries_are_held_out_in_runs_like_the_gaps():
    random = np.random.default_rng(0)
    known = np.broadcast_to(random.random((20, 1, 30)) > 0.3, (20, 10, 30))
    held = gaps.held_out(known, random)
    assert np.array_equal(held.any(axis=1), held.all(axis=1))
    assert 0.05 < held.sum() / known.sum() < 0.15
    assert known[held].all()


@pytest.mark.parametrize("column", range(6))
def test_a_single_gap_is_filled_in_the_units_of_its_column(column):
    units = np.array([1, 1000, 4, 250, 16, 60])
    table = (of_rank(np.random.default_rng(0), (50, 6), 4, 0.1) + 5) * units
    lost = np.zeros(table.shape, bool)
    lost[20, column] = True
    assert error(solved(table, lost).image, table, lost, units) < 1


def test_a_matrix_of_high_rank_is_exact():
    table = of_rank(random := np.random.default_rng(0), (100, 100), 20)
    lost = random.random(table.shape) < 0.2
    assert error(solved(table, lost).image, table, lost) < 1e-8


def test_a_matrix_is_folded_at_its_season():
    random = np.random.default_rng(0)
    days = random.normal(size=(6, 20, 1)) * random.normal(size=12) + 3 * random.normal(size=12)
    table = days.reshape(6, -1)[:, :-5] + 0.05 * random.normal(size=(6, 235))
    lost = random.random(table.shape) < 0.2
    assert error(solved(table, lost).image, table, lost) < 0.25


@pytest.mark.slow
@pytest.mark.parametrize(("noise", "most"), [(0, 1e-8), (0.1, 0.1)])
def test_a_large_matrix_with_few_entries_needs_only_its_factors(noise, most):
    table = of_rank(random := np.random.default_rng(0), (610, 610), 2)
    lost = random.random(table.shape) < 0.97
    given = np.where(lost, np.nan, table + noise * random.normal(size=table.shape))
    result = lowrank.inpaint(given)  # A picture of this size is cut into tiles.
    assert error(result.image, table, lost) < most
    assert result.iterations == 1


def test_few_noisy_pixels_of_a_smooth_picture_are_no_table():
    random, wave = np.random.default_rng(0), np.sin(np.linspace(0, 6, 128))
    picture, lost = np.outer(wave, wave), random.random((128, 128)) < 0.91
    given = picture + 0.8 * random.normal(size=picture.shape)
    assert gaps.is_unordered(given, ~lost)
    assert solved(given, lost, cycles=1).details["shares"] == {"edges": 1}


@pytest.mark.parametrize("stripes", [0, 0.05])
@pytest.mark.parametrize("seed", range(4))
def test_stars_that_no_model_predicts_are_not_erased_as_a_tables_noise(seed, stripes):
    random = np.random.default_rng(seed)
    sky, lost = scene("stars", (64, 80), random), np.zeros((64, 80), bool)
    sky += stripes * random.random(80)
    lost[30] = lost[5:14, 50:60] = lost[44:50, 10:22] = True
    assert np.abs(solved(sky, lost, quick=True).image - sky)[~lost].max() < 0.05


@pytest.mark.parametrize("outliers", [False, True])
@pytest.mark.parametrize("shape", [(128, 16), (64, 64)])
def test_rare_large_entries_do_not_spoil_the_others(shape, outliers):
    random = np.random.default_rng(0)
    table = random.random((shape[0], 2)) @ random.random((2, shape[1]))
    large, lost = random.random(shape) < 0.005, random.random(shape) < 0.2
    given = table + 50 * large + random.normal(0, 0.02, shape)
    filled = solved(given, lost, outliers=outliers).image
    assert error(filled, table, ~large) < 0.03
    assert error(filled, table if outliers else given, large & ~lost) < 1
