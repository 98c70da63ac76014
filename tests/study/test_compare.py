import numpy as np
import pytest
import scipy.ndimage
import skimage.filters

import lowrank
from lowrank import scores
from tests.support import error, scene, small_problem, solve


def test_each_row_is_what_solve_gives():
    def make(s):
        return lowrank.problems.binary_star(size=24, noise_level=1e-2, seed=s)

    table = lowrank.compare({"star": make}, {"A": "lsqr", "B": lowrank.METHODS["gmres"]()}, [3, 7])
    assert table[["method", "seed"]].values.tolist() == [["A", 3], ["B", 3], ["A", 7], ["B", 7]]
    p, row = make(7), table.iloc[2]
    stopped = solve(p, "lsqr", noise_norm=p.noise_norm)
    best = solve(p, "lsqr", x_true=p.x_true).best
    assert (row.error, row.best_error) == pytest.approx(
        (error(stopped.image, p.x_true), best.error)
    )
    assert (row.iterations, row.best_iteration) == (stopped.iterations, best.iteration)
    assert row.best_iteration > row.iterations
    assert row.products == stopped.cost.products + stopped.cost.adjoint_products


def test_the_arrays_follow_a_run_past_its_stop():
    p = lowrank.problems.binary_star(size=24, noise_level=1e-2)
    table = lowrank.compare({"star": p}, {"A": "lsqr", "B": "gmres"}, maxiter=60, arrays=True)
    for row, method, each in zip(table.itertuples(), ("lsqr", "gmres"), (2, 1), strict=True):
        assert row.iterations < 60
        assert row.products_history.tolist() == list(range(each, 61 * each, each))
        assert row.error_history[row.iterations - 1] == pytest.approx(error(row.image, row.x_true))
        assert row.error_history.min() == solve(p, method, x_true=p.x_true, maxiter=60).best.error


def test_an_unsuitable_pair_leaves_a_gap_and_a_fixed_problem_runs_once():
    problems = {"square": small_problem, "wide": small_problem(rows=30)}
    with pytest.warns(UserWarning, match="G was not run on wide.*square"):
        table = lowrank.compare(problems, {"G": "gmres"}, seeds=2)
    assert table.error.isna().tolist() == [False, False, True]
    with pytest.raises(ValueError, match="square"):
        lowrank.compare({"wide": problems["wide"]}, {"G": "gmres"})


def test_levins_score_is_the_best_of_all_bilinear_shifts():
    truth = scene((50, 44))
    image = scipy.ndimage.shift(truth, (2.3, -5.4), mode="nearest")
    inside, steps = np.s_[15:-15, 15:-15], np.arange(-5, 5.1, 0.25)
    moved = (scipy.ndimage.shift(image, (i, j), order=1)[inside] for i in steps for j in steps)
    expected = max(scores.psnr(each, truth[inside]) for each in moved)
    assert scores.levin_psnr(image, truth) == pytest.approx(expected)
    assert scores.psnr(np.uint8([0, 0]), np.uint8([51, 51]), peak=255) == pytest.approx(13.9794)


def test_matthews_follows_its_definition():
    solid = scene((40, 40)) > 0.5
    image = solid + 0.4 * np.random.default_rng(0).standard_normal(solid.shape)
    found = image > skimage.filters.threshold_otsu(image.clip(0))
    tn, fn, fp, tp = np.bincount((2 * found + solid).ravel())
    expected = (tp * tn - fp * fn) / np.sqrt((tp + fp) * (tp + fn) * (tn + fp) * (tn + fn))
    assert scores.matthews(image, solid) == pytest.approx(expected)
    assert scores.matthews(np.zeros((20, 20)), solid) == 0
