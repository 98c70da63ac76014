import numpy as np
import pylops
import pyproximal
import pytest
import scipy.sparse
import skimage.restoration
from numpy.testing import assert_allclose
from pyproximal.optimization.primal import ProximalGradient

import lowrank
from lowrank import operators, problems
from lowrank.baselines import LocallyLowRank, NuclearNorm, RichardsonLucy, TotalVariation
from tests.support import error, scene, small_problem, solve

SHAPE = (40, 36)


def blurred(noise_level=0.02):
    return problems.simulate(operators.gaussian_blur(1.5, SHAPE), scene(SHAPE), noise_level)


def test_the_nuclear_norm_reaches_the_minimum_of_fista():
    p = small_problem(rows=40)
    expected = ProximalGradient(
        pyproximal.L2(Op=pylops.MatrixMult(p.A), b=p.b), pyproximal.Nuclear(p.shape, 0.1),
        np.zeros(63), tau=np.linalg.norm(p.A, 2) ** -2, niter=3000, acceleration="fista",
    )  # fmt: skip
    result = solve(p, NuclearNorm(regparam=0.1, tolerance=1e-7))
    assert result.stop_reason == "converged"
    assert_allclose(result.image.ravel(), expected, atol=1e-5)
    assert error(solve(p, NuclearNorm(regparam=0.1)).image.ravel(), expected) < 0.01


@pytest.mark.parametrize("shape", [(12, 9), (4, 7, 6)])
@pytest.mark.parametrize("phase", [1, np.exp(0.7j)])
def test_total_variation_denoises_as_chambolle_does(shape, phase):
    noisy = np.random.default_rng(0).random(shape)
    expected = skimage.restoration.denoise_tv_chambolle(noisy, 0.1, 1e-12, 5000)
    method = TotalVariation(regparam=0.1, tolerance=1e-6)
    result = lowrank.solve(scipy.sparse.eye(noisy.size), phase * noisy, shape, method)
    assert_allclose(result.image, phase * expected, atol=2e-3)


def test_a_complex_stack_is_shrunk_as_frames_by_pixels():
    stack = np.random.default_rng(0).standard_normal((4, 5, 12)).view(complex)
    U, values, Vt = np.linalg.svd(stack.reshape(4, -1), full_matrices=False)
    method = NuclearNorm(regparam=values[2], tolerance=1e-7)
    result = lowrank.solve(np.eye(stack.size), stack, stack.shape, method)
    assert_allclose(result.image.reshape(4, -1), U * (values - values[2]).clip(0) @ Vt, atol=1e-5)


@pytest.mark.parametrize("shape", [(6, 5), (3, 5, 6)])
def test_locally_low_rank_denoises_as_dykstras_projections_do(shape):
    noisy = np.random.default_rng(0).standard_normal((*shape, 2)) @ [1, 1j]

    def shrunk(X, edges):
        X = X.copy()
        for rows in np.split(X, edges, -2):
            for block in np.split(rows, edges, -1):
                U, values, Vt = np.linalg.svd(block.reshape(len(block), -1), full_matrices=False)
                block[:] = (U * (values - 0.4).clip(0) @ Vt).reshape(block.shape)
        return X

    X, rests = noisy, [0, 0]
    for _ in range(100):
        for tiling, edges in enumerate(([4], [2])):
            X, rests[tiling] = (new := shrunk(X + rests[tiling], edges)), X + rests[tiling] - new
    method = LocallyLowRank(block=4, regparam=0.8, tolerance=1e-6)
    assert_allclose(lowrank.solve(np.eye(noisy.size), noisy, shape, method).image, X, atol=1e-4)


@pytest.mark.parametrize("method", [TotalVariation, NuclearNorm])
def test_bounds_are_solved_for_and_not_clipped(method):
    p = blurred()
    bounded = solve(p, method(regparam=1e-3, bounds=(0.2, 0.6)))
    clipped = solve(p, method(regparam=1e-3)).image.clip(0.2, 0.6)
    assert (bounded.image.min(), bounded.image.max()) == (0.2, 0.6)
    assert_allclose(bounded.residual_norm, np.linalg.norm(p.b - p.A @ bounded.image.ravel()))
    assert bounded.residual_norm < 0.995 * np.linalg.norm(p.b - p.A @ clipped.ravel())


@pytest.mark.parametrize(
    "method", [TotalVariation, NuclearNorm, pytest.param(LocallyLowRank, marks=pytest.mark.slow)]
)
@pytest.mark.parametrize("noise_level", [0.005, 0.05])
def test_a_missing_regparam_follows_from_the_noise(method, noise_level):
    p = blurred(noise_level)
    told, untold = solve(p, method, noise_norm=p.noise_norm), solve(p, method)
    assert untold.noise_norm == pytest.approx(p.noise_norm, rel=0.1)
    tried = told.history.regparam[-1] * np.logspace(-1, 1, 5)
    best = min(error(solve(p, method, regparam=each).image, p.x_true) for each in tried)
    assert max(error(told.image, p.x_true), error(untold.image, p.x_true)) < 1.5 * best
    in_other_units = lowrank.solve(1e-3 * p.A, 1e4 * p.b, p.shape, method)
    assert error(1e-7 * in_other_units.image, untold.image) < 0.01


def test_the_nuclear_norm_completes_a_clean_matrix():
    random = np.random.default_rng(0)
    table = random.standard_normal((40, 2)) @ random.standard_normal((2, 40))
    p = problems.simulate(operators.mask(random.random((40, 40)) < 0.5), table, 0)
    assert error(solve(p, NuclearNorm).image, table) < 0.01


def test_richardson_lucy_is_that_of_scikit_image():
    kernel, image = np.arange(1.0, 10).reshape(3, 3) / 45, np.pad(scene((12, 12)), 4)
    A = operators.blur(kernel, image.shape, "zero")
    data = (A @ image.ravel()).reshape(image.shape).clip(0)
    result = lowrank.solve(A, data, image.shape, RichardsonLucy, maxiter=9, early_stop=False)
    expected = skimage.restoration.richardson_lucy(data, kernel, 9, clip=False)
    assert_allclose(result.image, expected, atol=1e-8)


def test_richardson_lucy_stops_near_its_best_without_the_noise():
    p = blurred()
    result = solve(p, RichardsonLucy)
    best = solve(p, RichardsonLucy, x_true=p.x_true, early_stop=False, maxiter=300).best
    assert result.stop_reason == "cross_validation"
    assert error(result.image, p.x_true) < 1.1 * best.error


def test_unsuitable_problems_are_refused():
    with pytest.raises(ValueError, match="negative entries"):
        lowrank.solve(np.diag([1.0, -1, 1, 1]), np.ones(4), (2, 2), RichardsonLucy)
    with pytest.raises(ValueError, match="no order"):
        lowrank.solve(np.eye(4), np.ones(4) * 1j, (2, 2), TotalVariation(nonnegative=True))


def test_nearly_clean_kspace_is_filled_in():
    random = np.random.default_rng(0)
    stack = np.multiply.outer([1, 0.9j, 0.8, -0.7, 0.9, 1], scene((16, 12)))
    keep = random.random(stack.shape) < 0.7
    keep[:, 0, 0] = True
    p = problems.simulate(operators.fourier(keep), stack, 1e-4)
    assert error(solve(p, NuclearNorm).image, stack) < 0.05


def test_a_flat_minimum_counts_as_converged():
    result = lowrank.solve(np.eye(20), np.arange(20.0), (4, 5), TotalVariation(regparam=1e3))
    assert result.stop_reason == "converged"
    assert_allclose(result.image, 9.5, atol=1e-3)
