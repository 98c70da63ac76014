"""What every method promises."""

import numpy as np
import pylops
import pytest
import scipy.sparse
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse.linalg import LinearOperator

import lowrank
from tests.support import error, images, small_problem, solve

pytestmark = pytest.mark.parametrize("method", list(lowrank.METHODS))


def truncating(method):
    return {"rank": 2} if "lr-" in method else {}


@given(st.integers(1, 9), st.integers(1, 9), st.integers(0, 99))
def test_history_describes_the_reported_images(method, rows, columns, seed):
    problem = small_problem((rows, columns), seed=seed)
    options = {"maxiter": 8, **({"rank": 1} if "lr-" in method else {})}
    if method.startswith("mmgks"):
        options |= {"maxiter": 3, "regparam": 0.01}
    result = solve(problem, method, x_true=problem.x_true, **options)
    iterates = images(problem, method, **options)
    residuals = [np.linalg.norm(problem.b - problem.A @ x.ravel()) for x in iterates]
    errors = [error(x, problem.x_true) for x in iterates]
    assert_allclose(result.history.residual_norm, residuals, rtol=1e-6, atol=1e-11)
    assert_allclose(result.history.error, errors, rtol=1e-6, atol=1e-11)
    final = np.linalg.norm(problem.b - problem.A @ result.image.ravel())
    assert result.residual_norm == pytest.approx(final, rel=1e-6, abs=1e-11)
    assert result.iterations == len(iterates) == len(result.history.cycle)
    assert_allclose(result.best.image, iterates[result.best.iteration - 1])
    assert result.best.error == result.history.error.min()


def test_steps_stay_valid(method):
    problem = small_problem()
    late = list(lowrank.iterate(problem.A, problem.b, problem.shape, method, maxiter=70))
    assert_array_equal([step.image for step in late], images(problem, method, maxiter=70))
    assert [step.iteration for step in late] == list(range(1, len(late) + 1))


def test_the_truth_steers_nothing(method):
    problem = small_problem()
    blind = solve(problem, method, noise_norm=problem.noise_norm)
    seeing = solve(problem, method, noise_norm=problem.noise_norm, x_true=np.ones(problem.shape))
    assert_array_equal(blind.image, seeing.image)
    assert blind.best is None
    assert blind.history.error is None


@pytest.mark.parametrize("factor", [0.1, 1, 10])
def test_discrepancy_is_claimed_only_when_met(method, factor):
    problem = small_problem()
    noise = factor * problem.noise_norm
    result = solve(problem, method, noise_norm=noise, **truncating(method))
    met = result.history.residual_norm <= 1.01 * noise
    if method == "auto":
        timid = solve(problem, method, noise_norm=noise, safety=1e6)
        assert result.stop_reason != "discrepancy"
        assert_array_equal(timid.image, result.image)
    elif method.startswith("mmgks"):  # The noise sets λ, and the solve goes on to the minimum.
        assert result.stop_reason == "converged"
        assert result.residual_norm == pytest.approx(1.01 * noise)
    elif method.startswith("irn"):
        ends = np.diff(result.history.cycle, append=0) != 0
        assert result.stop_reason == "cycles"
        assert not met[~ends].any()
        assert met[ends].all() or factor < 1
    else:
        assert not met[:-1].any()
        assert (result.stop_reason == "discrepancy") == met[-1]
        actual = np.linalg.norm(problem.b - problem.A @ result.image.ravel())
        assert (actual <= 1.01 * noise) == met[-1]


def test_inputs_are_unchanged_even_by_an_operator_that_works_in_place(method):
    problem = small_problem()

    def in_place(matrix):
        def apply(x):
            x[:] = matrix @ x
            return x

        return apply

    A = LinearOperator(problem.A.shape, in_place(problem.A), in_place(problem.A.T), dtype=float)
    b, truth = problem.b.copy(), problem.x_true.copy()
    result = lowrank.solve(A, b, problem.shape, method, x_true=truth, maxiter=5)
    assert_allclose(result.image, solve(problem, method, maxiter=5).image, atol=1e-10)
    assert_array_equal(b, problem.b)
    assert_array_equal(truth, problem.x_true)
    assert b.flags.writeable
    assert result.image.flags.writeable


def test_forms_of_input_agree(method):
    shape = (6, 4)
    random = np.random.default_rng(1)
    A = 9 * np.eye(24, dtype=int) + random.integers(0, 2, (24, 24))
    b = random.integers(0, 255, 24)
    expected = lowrank.solve(A.astype(float), b.astype(float), shape, method, maxiter=5).image
    for operator, data in [
        (A, b.astype(np.uint8)),
        (A.astype(np.float32), b.astype(np.float32)[:, None]),
        (scipy.sparse.coo_matrix(A), b.reshape(shape)),
        (pylops.MatrixMult(A.astype(float)), list(b)),
    ]:
        actual = lowrank.solve(operator, data, shape, method, maxiter=5).image
        assert error(actual, expected) < 1e-8


def test_column_major_operators(method):
    problem = small_problem()
    to_fortran = np.arange(63).reshape(problem.shape).ravel("F")
    A, b = problem.A[np.ix_(to_fortran, to_fortran)], problem.b.reshape(problem.shape)
    options = {"maxiter": 6, "x_true": problem.x_true, **truncating(method)}
    if method.startswith("mmgks"):  # The default rule has a random probe.
        options["regparam"] = 0.01
    result = lowrank.solve(A, b, problem.shape, method, order="F", **options)
    expected = solve(problem, method, **options)
    tolerance = 0.03 if method == "auto" else 1e-7  # Its random probe does not follow the data.
    assert_allclose(result.image, expected.image, atol=tolerance)
    assert_allclose(result.history.error, expected.history.error, atol=tolerance)


def test_zero_data_give_a_zero_image(method):
    result = lowrank.solve(np.eye(12), np.zeros(12), (3, 4), method, x_true=np.ones((3, 4)))
    assert_array_equal(result.image, np.zeros((3, 4)))
    assert (result.residual_norm, result.iterations, result.best.error) == (0, 0, 1)


@pytest.mark.parametrize("kind", ["identity", "rank 3", "full", "zero"])
def test_an_exhausted_space_ends_well(method, kind):
    random = np.random.default_rng(2)
    A = {
        "identity": np.eye(20),
        "rank 3": random.standard_normal((20, 3)) @ random.standard_normal((3, 20)),
        "full": random.standard_normal((20, 20)),
        "zero": np.zeros((20, 20)),
    }[kind]
    b = random.standard_normal(20)
    result = lowrank.solve(A, b, (5, 4), method, maxiter=300)
    assert np.abs(result.image).max() < 1e4
    actual = np.linalg.norm(b - A @ result.image.ravel())
    assert result.residual_norm == pytest.approx(actual, rel=1e-6, abs=1e-10)
    assert (result.stop_reason == "maxiter") <= (result.iterations == 300)
    assert result.stop_reason != "discrepancy"


def test_nan_from_the_operator_is_named(method):
    calls = iter(range(10**6))

    def apply(x):
        return x * np.linspace(0.5, 1, 12) * (np.nan if next(calls) > 3 else 1)

    A = LinearOperator((12, 12), apply, apply, dtype=float)
    with pytest.raises(ValueError, match="A returned NaN"):
        lowrank.solve(A, np.random.default_rng(0).random(12), (3, 4), method)


def test_a_warm_start_helps(method):
    problem = small_problem(noise_level=1e-4)
    if method == "auto":  # Without a blur it cannot tell a start that fits the data from the noise.
        blur = lowrank.operators.gaussian_blur(1.0, problem.shape)
        problem = lowrank.problems.simulate(blur, problem.x_true, 1e-4, 0)
    if method == "svt":
        with pytest.raises(ValueError, match="x0"):
            solve(problem, method, x0=problem.x_true)
        return
    options = {"x_true": problem.x_true, "maxiter": 2, **truncating(method)}
    warm = solve(problem, method, x0=problem.x_true + 1e-3, **options)
    assert warm.best.error < solve(problem, method, **options).best.error / 5
    actual = np.linalg.norm(problem.b - problem.A @ warm.image.ravel())
    assert warm.residual_norm == pytest.approx(actual)


def test_products_are_counted(method):
    problem = small_problem()
    calls = []

    def counted(matrix, name):
        return lambda x: (x.any() and calls.append(name), matrix @ x)[1]

    A = LinearOperator((63, 63), counted(problem.A, "A"), counted(problem.A.T, "At"), dtype=float)
    cost = lowrank.solve(A, problem.b, problem.shape, method, maxiter=6, **truncating(method)).cost
    assert cost.adjoint_products == calls.count("At")
    assert 0 <= cost.products - calls.count("A") <= 2  # Products with zero are not seen above.
