import numpy as np
import pytest
from numpy.testing import assert_allclose

import lowrank
from lowrank import operators
from lowrank.problems import simulate
from tests.support import error, scene, solve

SHAPE = (28, 36)
KERNEL = np.array([[0, 1, 0, 0], [1, 3, 2, 0], [0, 1, 4, 1]]) / 13


def blurred(level=0.02):
    return simulate(operators.blur(KERNEL, SHAPE), scene(SHAPE), level, 1)


def scanned(level=0.02):
    return simulate(operators.parallel_beam(SHAPE, np.arange(1, 110, 3)), scene(SHAPE), level, 1)


def masked(level=0.02):
    keep = np.random.default_rng(0).random(SHAPE) < 0.6
    return simulate(
        operators.mask(keep) @ operators.gaussian_blur(1, SHAPE), scene(SHAPE), level, 1
    )


each_problem = pytest.mark.parametrize("make", [blurred, scanned, masked])


def test_it_is_the_default():
    problem = blurred()
    default = lowrank.solve(problem.A, problem.b, problem.shape)
    assert_allclose(default.image, solve(problem, "auto").image, rtol=0)


@each_problem
@pytest.mark.parametrize("level", [1e-3, 1e-2, 1e-1])
def test_it_beats_lsqr_with_or_without_the_noise_norm(make, level):
    problem = make(level)
    lsqr, told = (solve(problem, m, noise_norm=problem.noise_norm) for m in ("lsqr", "auto"))
    assert error(told.image, problem.x_true) < error(lsqr.image, problem.x_true)
    blind = solve(problem, "auto")
    assert error(blind.image, problem.x_true) < 1.25 * error(told.image, problem.x_true)


@each_problem
def test_it_reports_the_noise_that_it_estimated(make):
    problem = make(0.05)
    assert solve(problem, "auto").noise_norm == pytest.approx(problem.noise_norm, rel=0.2)


@each_problem
@pytest.mark.parametrize(("data", "gain"), [(1e-6, 1), (65535, 1), (1, 1e3)])
@pytest.mark.parametrize("options", [{}, {"nonnegative": True}])
def test_units_do_not_matter(make, data, gain, options):
    p = make()
    plain = solve(p, "auto", noise_norm=p.noise_norm, **options)
    scaled = lowrank.solve(
        gain * p.A, data * p.b, p.shape, noise_norm=data * p.noise_norm, **options
    )
    assert error(scaled.image * gain / data, plain.image) < 3e-3


@each_problem
def test_a_noise_norm_that_is_far_too_small_is_overruled(make):
    problem = make(0.05)
    result = solve(problem, "auto", noise_norm=problem.noise_norm / 100)
    assert result.stop_reason == "noise_norm_too_small"
    told = solve(problem, "auto", noise_norm=problem.noise_norm)
    assert error(result.image, problem.x_true) < 1.25 * error(told.image, problem.x_true)


def test_nonnegative_images_and_their_residuals():
    star = lowrank.problems.binary_star(size=64)
    free, held = (solve(star, "auto", nonnegative=flag) for flag in (False, True))
    assert free.image.min() < 0 == held.image.min()
    assert held.residual_norm == pytest.approx(np.linalg.norm(star.b - star.A @ held.image.ravel()))
    assert error(held.image, star.x_true) < 0.1


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "bound"),
    [("binary_star", 0.20), ("limited_angle_ct", 0.030), ("house", 0.080), ("peppers", 0.065)],
)
def test_it_beats_the_papers_best_errors(name, bound, data_file):
    if name in ("house", "peppers"):
        data_file(f"{name}.png")
    problem = getattr(lowrank.problems, name)()
    free, held = (
        error(
            solve(problem, "auto", noise_norm=problem.noise_norm, nonnegative=n).image,
            problem.x_true,
        )
        for n in (False, True)
    )
    assert free <= bound
    assert held <= (0.06 if name == "binary_star" else 1.05 * free)


@pytest.mark.parametrize("seed", range(3))
def test_an_image_without_structure_is_not_taken_for_noise(seed):
    truth = np.random.default_rng(seed).standard_normal((48, 56))
    A = operators.parallel_beam(truth.shape, np.arange(3, 180, 12))
    problem = simulate(A, truth, 0.003, seed)
    lsqr, auto = (solve(problem, m, noise_norm=problem.noise_norm) for m in ("lsqr", "auto"))
    assert error(auto.image, truth) < 1.05 * error(lsqr.image, truth)
