"""What `auto` promises. Its parts are tested in test_auto_parts.py."""

import numpy as np
import pytest
import scipy.ndimage
from numpy.testing import assert_allclose
from scipy.sparse.linalg import LinearOperator

import lowrank
from lowrank import operators, problems
from lowrank._auto.priors.points import Points
from lowrank.parts import Penalty, Prior
from lowrank.problems import simulate
from tests.support import dense, error, scene, solve

pytestmark = pytest.mark.slow

SHAPE = (36, 44)
KERNEL = np.array([[0, 1, 0, 0], [1, 3, 2, 0], [0, 1, 4, 1]]) / 13


def blurred(level=0.02):
    return simulate(operators.blur(KERNEL, SHAPE), scene(SHAPE), level, 1)


def scanned(level=0.02):
    return simulate(operators.parallel_beam(SHAPE, np.arange(1, 110, 3)), scene(SHAPE), level, 1)


def masked(level=0.02):
    keep = np.random.default_rng(0).random(SHAPE) < 0.6
    A = operators.mask(keep) @ operators.gaussian_blur(1, SHAPE)
    return simulate(A, scene(SHAPE), level, 1)


def stars(size=48, count=12):
    random, truth = np.random.default_rng(0), np.zeros((size, size))
    truth[tuple(random.integers(5, size - 5, (2, count)))] = 10 ** random.uniform(2.5, 4, count)
    return truth


def error_of(problem, **options):
    return error(solve(problem, "auto", **options).image, problem.x_true)


each_problem = pytest.mark.parametrize("make", [blurred, scanned, masked])


def test_it_is_the_default():
    problem = blurred()
    default = lowrank.solve(problem.A, problem.b, problem.shape)
    assert_allclose(default.image, solve(problem, "auto").image, rtol=0)


@each_problem
@pytest.mark.parametrize("level", [1e-3, 1e-2, 1e-1])
def test_it_beats_lsqr_without_being_told_the_noise(make, level):
    problem = make(level)
    lsqr = solve(problem, "lsqr", x_true=problem.x_true).best.error
    assert error_of(problem) < 0.8 * lsqr


@each_problem
def test_it_reports_the_noise_that_it_used(make):
    problem = make(0.05)
    assert solve(problem, "auto").noise_norm == pytest.approx(problem.noise_norm, rel=0.2)
    assert solve(problem, "auto", noise_norm=problem.noise_norm).noise_norm == problem.noise_norm


@each_problem
def test_a_noise_norm_that_is_far_too_small_is_overruled(make):
    problem = make(0.05)
    result = solve(problem, "auto", noise_norm=problem.noise_norm / 100)
    assert result.stop_reason == "noise_norm_too_small"
    assert result.noise_norm == pytest.approx(problem.noise_norm, rel=0.2)
    assert error(result.image, problem.x_true) < 1.25 * error_of(problem)


@pytest.mark.parametrize("make", [blurred, scanned, lambda: problems.binary_star(size=48)])
@pytest.mark.parametrize("options", [{}, {"nonnegative": True}])
def test_units_do_not_matter(make, options):
    p = make()
    plain = solve(p, "auto", **options).image
    for data, gain in [(1e-6, 1), (65535, 777)]:
        scaled = lowrank.solve(gain * p.A, data * p.b, p.shape, **options)
        assert error(scaled.image * gain / data, plain) < 3e-3


def test_a_pedestal_does_not_matter():
    p = blurred()
    raised = lowrank.solve(p.A, p.b + 1e5, p.shape).image - 1e5
    assert error(raised, solve(p, "auto").image) < 3e-3


def test_a_turned_problem_is_restored_as_well():
    problem = scanned()
    pixels = np.rot90(np.arange(problem.x_true.size).reshape(SHAPE))
    turned = lowrank.solve(dense(problem.A)[:, pixels.ravel()], problem.b, pixels.shape).image
    assert error(turned, np.rot90(problem.x_true)) == pytest.approx(error_of(problem), rel=0.2)


@pytest.mark.parametrize("width", [1, 3])
@pytest.mark.parametrize("options", [{}, {"noise_norm": 0}, {"cycles": 9}, {"maxiter": 6}])
def test_clean_data_and_short_runs_beat_the_input(width, options):
    p = simulate(operators.gaussian_blur(width, SHAPE), scene(SHAPE), 0)
    assert error_of(p, **options) < 0.9 * error(p.b.reshape(SHAPE), p.x_true)


@pytest.mark.parametrize("maxiter", [20, 45, 70, 100, 150])
def test_a_limit_never_ends_it_inside_a_candidates_trial(maxiter):
    star = problems.binary_star(size=48)
    result = solve(star, "auto", maxiter=maxiter)
    assert result.iterations <= maxiter
    assert error(result.image, star.x_true) < 1.05 * error_of(star, maxiter=20)


@pytest.mark.parametrize(
    ("make", "winner", "bound"),
    [
        (lambda: problems.binary_star(size=64), "points", 0.035),
        (lambda: problems.limited_angle_ct(size=48), "smooth", 0.035),
        (lambda: problems.matrix_completion(size=60, rank=3, share=0.35), "rank", 1e-7),
        (lambda: problems.matrix_completion(80, 3, 0.3, condition=1000), "rank", 1e-7),
        (blurred, "patches", 0.02),
    ],
)
def test_the_data_choose_the_prior(make, winner, bound):
    problem = make()
    result = solve(problem, "auto")
    assert result.details["shares"] == {winner: 1}
    assert error(result.image, problem.x_true) < bound
    assert result.residual_norm == pytest.approx(
        np.linalg.norm(problem.b - problem.A @ result.image.ravel()), abs=1e-8
    )


def test_a_missing_row_is_filled_from_its_neighbours():
    truth = 1 + np.outer(np.sin(np.arange(40) / 5), np.cos(np.arange(40) / 3))
    keep = np.ones(truth.shape, bool)
    keep[20:22] = False
    result = lowrank.solve(operators.mask(keep), truth[keep], truth.shape)
    assert error(result.image[~keep], truth[~keep]) < 0.1


def test_a_table_with_an_empty_row_is_still_completed():
    random = np.random.default_rng(0)
    truth = random.random((40, 2)) ** 2 @ random.random((2, 48)) ** 2
    keep = random.random(truth.shape) < 0.9
    keep[20] = False
    image = lowrank.solve(operators.mask(keep), truth[keep], truth.shape).image
    assert error(np.delete(image, 20, 0), np.delete(truth, 20, 0)) < 1e-6
    assert image[20].mean() == pytest.approx(truth.mean(), rel=0.5)


def test_a_hopeless_candidate_gives_up():
    class Dark(Prior):
        cycles, asked = 9, 0

        def penalties(self, estimate, cycles):
            for self.asked in range(1, cycles + 1):
                yield Penalty(lambda X: X, regparam=self.asked)

    solve(blurred(), "auto", priors=[dark := Dark()])
    assert dark.asked == 3


def glowing_spots(seed, shape=(24, 24, 24)):
    random, spots = np.random.default_rng(seed), np.zeros(shape)
    spots[tuple(random.integers(shape, size=(9, 3)).T)] = random.uniform(1, 3, 9)
    truth = 2 + 200 * scipy.ndimage.gaussian_filter(spots, 1.1)
    psf = scipy.ndimage.gaussian_filter(np.pad([[[1.0]]], 4), (2, 1, 1), mode="constant")
    A = operators.blur(psf / psf.sum(), shape)
    return A, 1.0 * random.poisson(8 * A @ truth.ravel()), 8 * truth


@pytest.mark.parametrize("seed", range(2))
def test_a_volume_beats_richardson_lucy_at_its_best_step(seed):
    A, b, truth = glowing_spots(seed)
    x, best = np.full(b.size, b.mean()), np.inf
    for _ in range(200):
        x = x * (A.T @ (b / (A @ x)))
        best = min(best, error(x, truth.ravel()))
    result = lowrank.solve(A, b, truth.shape, volume=True, noise_model="poisson", nonnegative=True)
    assert result.details["shares"] == {"sheets": 1}
    assert error(result.image, truth) < 0.9 * best


def test_points_that_fade_away_do_not_overflow_single_precision():
    A, _, truth = glowing_spots(3, (32, 32, 32))
    b, sizes = 1.0 * np.random.default_rng(0).poisson(A @ truth.ravel() / 8), []

    def forward(x):
        sizes.append(np.abs(x).max())
        return A @ x

    watched = LinearOperator(A.shape, forward, A.rmatvec, dtype=float)
    options = {"volume": True, "noise_model": "poisson", "nonnegative": True}
    lowrank.solve(watched, b, truth.shape, priors=[Points()], **options)
    assert max(sizes) < 1e18


def on_black(photons, seed=0):
    truth = photons * (np.hypot(*np.indices((64, 64)) - 30) < 5)
    truth[9:13, 40:52] = photons
    A = operators.gaussian_blur(1.5, truth.shape)
    light = (A @ truth.ravel()).clip(0)
    return A, 1.0 * np.random.default_rng(seed).poisson(light), truth


@pytest.mark.parametrize("photons", [10, 100])
def test_black_without_noise_does_not_hide_the_noise_of_the_light(photons):
    A, b, truth = on_black(photons)
    result = lowrank.solve(A, b, truth.shape, noise_model="poisson", nonnegative=True)
    assert result.noise_norm == pytest.approx(np.linalg.norm(b - A @ truth.ravel()), rel=0.2)
    assert error(result.image, truth) < 0.9 * error(b, truth.ravel())


@pytest.mark.parametrize("noise_model", ["gaussian", "poisson"])
def test_light_on_black_is_not_taken_for_outliers(noise_model):
    options, errors = {"noise_model": noise_model, "nonnegative": True}, []
    # Under the wrong model of noise, the error varies twofold from one draw to the next.
    for A, b, truth in (on_black(3000, seed) for seed in range(21)):
        images = [
            lowrank.solve(A, b, truth.shape, outliers=on, **options).image for on in (False, True)
        ]
        assert images[1].sum() == pytest.approx(truth.sum(), rel=0.02)
        errors.append([error(image, truth) for image in images])
    plain, robust = np.transpose(errors)
    assert np.median(robust / plain) < 1.1


def test_a_complex_volume_with_a_hole():
    truth = np.exp(1j * np.indices((9, 10, 11)).sum(axis=0) / 6)
    keep = np.ones(truth.shape, bool)
    keep[4], keep[2:7, 3:6, 3:6] = False, False
    image = lowrank.solve(operators.mask(keep), truth[keep], truth.shape, volume=True).image
    assert error(image[~keep], truth[~keep]) < 0.1


@pytest.mark.parametrize("seed", range(2))
def test_an_image_without_structure_is_not_taken_for_noise(seed):
    truth = np.random.default_rng(seed).standard_normal((32, 40))
    A = operators.parallel_beam(truth.shape, np.arange(3, 180, 12))
    problem = simulate(A, truth, 0.003, seed)
    lsqr = solve(problem, "lsqr", noise_norm=problem.noise_norm)
    assert error_of(problem, noise_norm=problem.noise_norm) < 1.05 * error(lsqr.image, truth)


@pytest.mark.parametrize("cycles", [1, 4, 9])
def test_few_cycles_are_a_normal_end(cycles):
    result = solve(scanned(), "auto", cycles=cycles, cycle_length=5, nonnegative=True)
    assert (result.stop_reason, result.history.cycle[-1]) == ("cycles", cycles)


@pytest.mark.parametrize("width", [0.01, 0.5])
def test_a_true_noise_norm_is_trusted_on_a_rough_image(width):
    truth = np.random.default_rng(0).random((32, 24))
    problem = simulate(operators.gaussian_blur(width, truth.shape), truth, 0.01)
    assert error_of(problem, noise_norm=problem.noise_norm) < 0.025


def test_poisson_noise_on_a_star_field():
    truth = 1 + stars(count=15)
    counts = np.random.default_rng(1).poisson(scipy.ndimage.gaussian_filter(truth, 1.5))
    result = lowrank.deblur(1.0 * counts, gaussian=1.5, noise_model="poisson", nonnegative=True)
    assert error(result.image, truth) < 0.12


def test_a_prior_that_cannot_win_is_not_probed():
    applied = []

    class Stiff(Prior):
        def penalties(self, estimate, cycles):
            yield Penalty(lambda X: applied.append(1) or X, 1e6, lambda *_: lambda G: G)

    result = solve(blurred(), "auto", priors=[Stiff()], patches=False)
    steps = np.sum(result.history.cycle == result.history.cycle[-1])
    assert result.details["scores"]["own"] > 1
    assert len(applied) <= steps + 1


def test_each_switch_removes_its_prior():
    star, table = problems.binary_star(size=48), problems.matrix_completion(40, 2, 0.5)
    assert "points" not in solve(star, "auto", local=False).details["scores"]
    assert "rank" not in solve(table, "auto", low_rank=False).details["scores"]
    assert "edges" not in solve(star, "auto", smoothness=False).details["scores"]
    assert error_of(blurred(), patches=False) > 1.1 * error_of(blurred())


def test_an_own_prior_wins_where_it_is_right():
    class Mirrored(Prior):
        name = "mirrored"

        def penalties(self, estimate, cycles):
            for _ in range(cycles):
                yield Penalty(lambda X: X - X[:, ::-1] + 1e-4 * X, regparam=1.0)

    half = np.random.default_rng(0).random((12, 24))
    truth, keep = np.vstack([half, half[::-1]]), np.random.default_rng(1).random((24, 24)) < 0.9
    problem = simulate(operators.mask(keep), truth, 0.01)
    result = solve(problem, "auto", priors=[Mirrored()])
    assert result.details["shares"] == {"mirrored": 1}
    assert error(result.image, truth) < 0.6 * error_of(problem)


def test_bounds_are_solved_for_and_not_clipped():
    truth = stars()
    problem = simulate(operators.gaussian_blur(2.5, truth.shape), truth, 0.01)
    steps = list(lowrank.iterate(problem.A, problem.b, problem.shape, nonnegative=True))
    assert min(step.image.min() for step in steps) == 0
    assert steps[-1].residual_norm < 1.15 * problem.noise_norm
    assert steps[-1].image.sum() == pytest.approx(truth.sum(), rel=0.02)


def test_a_bound_may_be_an_image():
    truth = 1.0 * (scene(SHAPE) > 0.5)
    high = scipy.ndimage.maximum_filter(truth, 7)
    problem = simulate(operators.parallel_beam(SHAPE, np.arange(0, 70, 3)), truth, 0.01)
    result = solve(problem, "auto", bounds=(0, high))
    assert ((result.image >= 0) & (result.image <= high)).all()
    assert result.residual_norm < 1.2 * problem.noise_norm
    assert error(result.image, truth) < 0.6 * error_of(problem)


@pytest.mark.parametrize(
    "options",
    [{"bounds": (1, 0)}, {"bounds": 3}, {"bounds": (np.zeros(5), None)}, {"noise_model": "poison"}],
)
def test_bad_options_are_named(options):
    with pytest.raises(ValueError, match=r"bound|poisson"):
        solve(blurred(), "auto", **options)


def test_poisson_noise_of_unknown_gain():
    truth = 3 + 3000 * scene((48, 48)) ** 8
    A, random = operators.gaussian_blur(1.2, truth.shape), np.random.default_rng(0)
    b = 2.5 * random.poisson(A @ truth.ravel()) + random.normal(0, 2, truth.size)
    even, poisson = (
        lowrank.solve(A, b, truth.shape, noise_model=model).image / 2.5
        for model in ("gaussian", "poisson")
    )
    assert error(poisson, truth) < 0.9 * error(even, truth)


def test_hot_pixels_cost_under_a_decibel():
    p = blurred()
    hot = np.where(np.random.default_rng(0).random(p.b.size) < 0.01, 5, p.b)
    naive, robust = (lowrank.solve(p.A, hot, p.shape, outliers=on).image for on in (False, True))
    assert error(robust, p.x_true) < 1.12 * error_of(p) < error(naive, p.x_true) / 3


def test_a_saturated_datum_is_only_a_lower_limit():
    truth = scene(SHAPE)
    truth[16:19, 28:31] += 4
    p = simulate(operators.gaussian_blur(1.5, SHAPE), truth, 0.003)
    b = p.b.clip(max=1.6)
    naive, told = (lowrank.solve(p.A, b, SHAPE, ceiling=top).image for top in (None, 1.6))
    assert error(told, truth) < 0.6 * error(naive, truth)


@pytest.mark.parametrize("width", [1, 1.4])
@pytest.mark.parametrize("hot", [0, 0.005])
def test_stars_are_told_from_hot_pixels(width, hot):
    random, truth = np.random.default_rng(20), np.zeros((48, 48))
    truth[tuple(random.integers(4, 44, (2, 9)))] = random.uniform(0.2, 1, 9)
    p = simulate(operators.gaussian_blur(width, truth.shape), truth, 0.01)
    b = np.where(random.random(p.b.size) < hot, p.b.max(), p.b)
    assert error(lowrank.solve(p.A, b, p.shape, outliers=True).image, truth) < 0.05


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("entries", [(0, 1), (-1, 1)])
@pytest.mark.parametrize("told", [False, True])
def test_a_table_is_found_from_random_sums_of_its_entries(seed, entries, told):
    random = np.random.default_rng(seed)
    A = 1.0 * random.choice(entries, (600, 1024))
    p = simulate(A, random.random((32, 2)) @ random.random((2, 32)), 1e-5)
    assert error_of(p, noise_norm=p.noise_norm if told else None) < 1e-3


@pytest.mark.parametrize("decades", [3, 4])
def test_noise_that_falls_by_decades_across_the_image(decades):
    truth, random = scene(SHAPE), np.random.default_rng(0)
    noise = np.tile(np.logspace(-1, -1 - decades, SHAPE[1]), SHAPE[0])
    b = truth.ravel() + noise * random.standard_normal(noise.size)
    result = lowrank.solve(operators.mask(np.ones(SHAPE, bool)), b, SHAPE, weights=1 / noise)
    assert error(result.image, truth) < 0.6 * error(b, truth.ravel())


@pytest.mark.parametrize("weight", [1e3, 1e6])
def test_a_few_precise_data_do_no_harm(weight):
    p, weights = blurred(), np.ones(np.prod(SHAPE))
    weights[::77] = weight
    exact = p.A @ p.x_true.ravel()
    b = exact + (p.b - exact) / weights
    result = lowrank.solve(p.A, b, SHAPE, weights=weights)
    assert error(result.image, p.x_true) < 1.1 * error_of(p)
    residual = weights * (b - p.A @ result.image.ravel())
    assert result.residual_norm == pytest.approx(np.linalg.norm(residual))


def test_weights_of_zero_hide_data():
    p = blurred()
    weights = 1.0 * (np.random.default_rng(0).random(p.b.size) < 0.7)
    result = lowrank.solve(p.A, np.where(weights, p.b, np.nan), p.shape, weights=weights)
    assert error(result.image, p.x_true) < 1.6 * error_of(p)
    assert result.noise_norm == pytest.approx(0.7**0.5 * p.noise_norm, rel=0.3)


@pytest.mark.parametrize("frames", [3, 10])
def test_it_learns_how_frames_are_correlated(frames):
    random = np.random.default_rng(0)
    truth = np.tensordot(random.random((frames, 1)) + 0.5, scene(SHAPE)[None], 1)
    truth *= 1 + 0.3 * random.standard_normal(SHAPE)
    problem = simulate(operators.mask(random.random(truth.shape) < 0.5), truth, 0.005)
    assert error_of(problem) < 0.7 * error_of(problem, low_rank=False)


def test_blocks_refine_a_stack_unless_it_is_blurred():
    truth = np.stack([np.roll(scene((24, 28)), shift, 1) for shift in range(6)])
    keep = np.random.default_rng(0).random(truth.shape) < 0.4
    keep[:, 8:17] = False  # The highest frequencies of the rows are never measured.
    keep[:, 0] = True
    sampled, soft = operators.fourier(keep), operators.gaussian_blur(1.5, truth.shape)
    assert "blocks" in solve(simulate(sampled, truth, 0.01), "auto").details["shares"]
    assert "blocks" not in solve(simulate(soft, truth, 0.01), "auto").details["shares"]


def test_a_complex_image_from_a_part_of_its_spectrum():
    truth = scene(SHAPE) * np.exp(1j * np.linspace(0, 2, SHAPE[1]))
    keep = np.random.default_rng(0).random(SHAPE) < 0.4
    keep[np.ix_(range(-3, 4), range(-3, 4))] = True
    p = simulate(operators.fourier(keep), truth, 0.005)
    assert error_of(p) < 0.3 * error(p.A.rmatvec(p.b).reshape(SHAPE), truth)


@pytest.mark.parametrize("shape", [(1, 1), (1, 30), (30, 1), (3, 3), (7, 60), (6, 5, 4)])
@pytest.mark.parametrize("flat", [False, True])
def test_tiny_and_flat_images(shape, flat):
    truth = 2 + (not flat) * np.sin(np.arange(np.prod(shape)) / 9).reshape(shape)
    result = lowrank.solve(np.eye(truth.size), truth.ravel(), shape)
    assert error(result.image, truth) < (1e-9 if flat else 0.11)


@pytest.mark.parametrize(
    ("name", "bound"),
    [("binary_star", 0.02), ("limited_angle_ct", 0.012), ("house", 0.042), ("peppers", 0.038)],
)
def test_the_papers_problems(name, bound, data_file):
    if name in ("house", "peppers"):
        data_file(f"{name}.png")
    assert error_of(getattr(problems, name)()) <= bound
