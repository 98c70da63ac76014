"""MM-GKS against dense solutions, and the parts that it is made of."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import lsq_linear, minimize_scalar
from scipy.sparse.linalg import aslinearoperator

import lowrank
from lowrank import baselines
from lowrank._core.system import make_system
from lowrank.parts import GeneralizedSubspace, GolubKahan, Subspace
from lowrank.problems import simulate
from lowrank.reproduction import descent
from tests.support import error, images, small_problem, solve


def nuclear(X):
    return np.linalg.norm(X.reshape(len(X), -1), "nuc")


def differences(shape, order):
    units = np.eye(np.prod(shape)).reshape(-1, *shape)
    blocks = [np.diff(units, order, axis).reshape(len(units), -1) for axis in (1, 2)]
    return np.hstack(blocks).T


def misfit(problem, X):
    return np.linalg.norm(problem.b - problem.A @ X.ravel()) ** 2


def proximal_minimiser(A, b, shape, regparam):
    """Proximal gradient steps for ‖b − A x‖² + 2λ ‖X‖_*."""
    x, length = np.zeros(A.shape[1], A.dtype), np.linalg.norm(A, 2) ** -2
    for _ in range(1500):
        ahead = x + length * A.conj().T @ (b - A @ x)
        U, values, Vt = np.linalg.svd(ahead.reshape(shape[0], -1), full_matrices=False)
        x = ((U * np.maximum(values - length * regparam, 0)) @ Vt).ravel()
    return x.reshape(shape)


@pytest.mark.parametrize(
    ("shape", "unit"), [((6, 6), 0), ((8, 4), 0), ((4, 8), 1j), ((8, 4), 1j), ((3, 3, 4), 0)]
)
def test_the_nuclear_norms_minimum_is_reached_and_the_gap_bounds_the_rest(shape, unit):
    random, pixels = np.random.default_rng(2), np.prod(shape)

    def draw(*size):
        return random.standard_normal(size) + unit * random.standard_normal(size)

    A = draw(30, pixels)
    b = A @ np.outer(draw(shape[0]), draw(pixels // shape[0])).ravel() + draw(30)

    def objective(X):
        return np.linalg.norm(b - A @ X.ravel()) ** 2 + 40 * nuclear(X)

    exact, steps = proximal_minimiser(A, b, shape, 20), []
    options = {"regparam": 20, "tolerance": 1e-6, "callback": steps.append}
    result = lowrank.solve(A, b, shape, "mmgks-nnr", **options)
    assert np.linalg.matrix_rank(exact.reshape(shape[0], -1)) < min(shape[0], pixels // shape[0])
    assert result.stop_reason == "converged"
    assert result.details["gap"] <= 1e-6
    assert error(result.image, exact) < 1e-4
    assert_allclose(result.history.objective, [objective(step.image) for step in steps])
    assert all(1 - objective(exact) / s.objective <= s.details["gap"] + 1e-12 for s in steps)


@pytest.mark.parametrize("order", [None, 1, 2])
def test_the_l1_minimum_is_that_of_the_dual_problem(order):
    problem, regparam = small_problem((5, 4), rows=30), 0.1
    L = np.eye(20) if order is None else differences(problem.shape, order)
    # The minimiser is (AᵀA)⁻¹ (Aᵀb − Lᵀu), where u is a least-squares solution within ±λ.
    Q, R = np.linalg.qr(problem.A)
    B, c = np.linalg.solve(R.T, L.T), Q.T @ problem.b
    u = lsq_linear(B, c, (-regparam, regparam), "bvls", tol=1e-14).x
    exact = np.linalg.solve(R, c - B @ u)
    result = solve(problem, "mmgks", L=order, regparam=regparam, tolerance=1e-6)
    assert (abs(L @ exact) < 1e-9).any()
    assert result.stop_reason == "converged"
    lowest = misfit(problem, exact) + 2 * regparam * abs(L @ exact).sum()
    assert result.history.objective[-1] == pytest.approx(lowest, rel=1e-5)
    assert error(result.image.ravel(), exact) < 1e-3


@pytest.mark.parametrize("form", [lambda L: 2, np.asarray, aslinearoperator])
@pytest.mark.parametrize("order", "CF")
def test_p_2_is_tikhonov_in_general_form(form, order):
    problem = small_problem((6, 5), rows=20)
    L = differences(problem.shape if order == "C" else problem.shape[::-1], 2)
    exact = np.linalg.solve(problem.A.T @ problem.A + 0.3 * L.T @ L, problem.A.T @ problem.b)
    result = solve(problem, "mmgks", p=2, L=form(L), regparam=0.3, order=order, tolerance=1e-8)
    assert_allclose(result.image.ravel(order), exact, atol=1e-6)


def test_below_p_1_the_end_is_stationary_and_of_low_rank():
    problem, regparam = small_problem(), 0.02
    result = solve(problem, "mmgks-nnr", p=0.5, regparam=regparam, tolerance=1e-6)
    U, values, Vt = np.linalg.svd(result.image)
    pull = (problem.A.T @ (problem.b - problem.A @ result.image.ravel())).reshape(problem.shape)
    assert values[2] < 1e-6 < values[1]
    assert_allclose((U.T @ pull @ Vt.T).diagonal()[:2], regparam / np.sqrt(values[:2]), rtol=1e-3)
    expected = misfit(problem, result.image) + 4 * regparam * np.sqrt(values).sum()
    assert result.history.objective[-1] == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(("method", "options"), [("mmgks-nnr", {"p": 0.7}), ("mmgks", {"L": 1})])
@pytest.mark.parametrize("rule", ["discrepancy", "gcv"])
def test_units_do_not_matter(method, options, rule):
    problem = small_problem()

    def image(gain, unit):
        A, b, noise = gain * problem.A, unit * problem.b, unit * problem.noise_norm
        given = {"regparam": rule, "noise_norm": noise, "maxiter": 15, **options}
        return lowrank.solve(A, b, problem.shape, method, **given).image * gain / unit

    assert_allclose(image(1e-20, 1e30), image(1, 1), atol=1e-6)


@pytest.mark.parametrize("rule", ["secant", "gcv", "upre", "lcurve", "optimal"])
def test_a_rule_ends_at_a_minimum_that_is_nearly_the_best(rule):
    rows, columns = np.mgrid[:10, :10] / 9
    A = lowrank.operators.gaussian_blur(1.0, (10, 10)) @ np.eye(100)
    problem, L = (
        simulate(A, np.sin(3 * rows) * np.cos(4 * columns), 0.05, 0),
        differences((10, 10), 2),
    )

    def exact(regparam):
        return np.linalg.solve(A.T @ A + regparam * L.T @ L, A.T @ problem.b).reshape(10, 10)

    best = minimize_scalar(lambda log: error(exact(10**log), problem.x_true), bounds=(-4, 2)).fun
    known = {"noise_norm": problem.noise_norm, "x_true": problem.x_true}
    result = solve(problem, "mmgks", p=2, L=2, regparam=rule, **known)
    assert result.stop_reason == "converged"
    assert error(result.image, exact(result.history.regparam[-1])) < 1e-3
    assert result.history.error[-1] < 2 * best


def test_a_start_that_fits_the_noise_is_left():
    problem = small_problem(rows=50)
    start = np.linalg.pinv(problem.A) @ problem.b
    result = solve(problem, "mmgks", L=1, x0=start, noise_norm=problem.noise_norm)
    assert result.residual_norm == pytest.approx(1.01 * problem.noise_norm)


def test_a_table_with_little_noise_is_completed():
    random = np.random.default_rng(4)
    table = random.standard_normal((14, 1)) @ random.standard_normal((1, 12))
    problem = simulate(np.eye(168)[random.random(168) < 0.65], table, 1e-4, 0)
    result = solve(problem, "mmgks-nnr", noise_norm=problem.noise_norm, maxiter=150)
    assert error(result.image, table) < 1e-3


@pytest.mark.slow
def test_the_scan_takes_few_products_and_its_gap_closes():
    found = descent(lowrank.problems.limited_angle_ct(size=96), "mmgks-nnr", 20, 200)
    assert found["gap"] <= 1e-4
    assert found["products"][np.argmax(found["objective"] < 1.0001 * found["objective"][-1])] <= 100


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"L": 9}, "too high an order"),
        ({"L": np.eye(5)}, "5 columns"),
        ({"L": np.zeros((2, 63))}, "not zero"),
        ({"p": 0}, "p must"),
        ({"tolerance": 0}, "tolerance"),
        ({"regparam": "upre"}, "noise_norm"),
    ],
)
def test_a_bad_option_is_named(options, message):
    with pytest.raises(ValueError, match=message):
        solve(small_problem(), "mmgks", **options)


def test_a_subspace_stays_bounded_and_restarts_without_products():
    problem = small_problem()
    system = make_system(problem.A, problem.b, problem.shape)
    space = GeneralizedSubspace(system, 0.5, size=4)
    for _ in range(40):
        space.extend(space.descent() - 0.5 * space.image)
        space.step()
        assert len(space) <= 4
    exact = np.linalg.solve(problem.A.T @ problem.A + 0.5 * np.eye(63), problem.A.T @ problem.b)
    assert_allclose(space.image.ravel(), exact, atol=1e-8)
    assert system.A.products == 40


def test_a_step_takes_a_penalty_of_its_own():
    problem = small_problem((3, 3))
    system = make_system(problem.A, problem.b, problem.shape)
    with pytest.raises(ValueError, match="solution"):
        Subspace(system, GolubKahan, penalty="soluton")
    space, weights = Subspace(system, GolubKahan, 0.5), np.arange(1.0, 10).reshape(3, 3)
    for v in space.new_vectors():
        space.extend(v / weights)
    normal = problem.A.T @ problem.A + 0.5 * np.diag(weights.ravel() ** 2)
    exact = np.linalg.solve(normal, problem.A.T @ problem.b)
    assert_allclose(space.step(lambda X: weights * X).image.ravel(), exact)


def total_variation(X):
    down, right = np.diff(X, axis=0, append=X[-1:]), np.diff(X, axis=1, append=X[:, -1:])
    return np.hypot(down, right).sum()


def block_norms(X):
    cuts = [np.split(part, [at], 1) for at in (8, 4) for part in np.split(X, [at])]
    return sum(nuclear(block) for row in cuts for block in row if block.size) / 2


@pytest.mark.parametrize(
    ("method", "weight", "penalty"),
    [
        ("lsqr", 1, lambda X: np.sum(X**2)),
        ("gmres", 1, lambda X: np.sum(X**2)),
        (baselines.NuclearNorm, 0.5, nuclear),
        (baselines.TotalVariation, 0.5, total_variation),
        (baselines.LocallyLowRank, 0.5, block_norms),
        ("flsqr-nnr", 1, lambda X: np.nan),
    ],
)
def test_the_history_has_the_methods_own_objective(method, weight, penalty):
    problem, options = small_problem(), {"regparam": 0.1, "maxiter": 4}
    iterates = images(problem, method, **options)
    expected = [weight * misfit(problem, X) + 0.1 * penalty(X) for X in iterates]
    assert_allclose(solve(problem, method, **options).history.objective, expected, rtol=1e-6)


@pytest.mark.parametrize(("method", "options"), [("mmgks-nnr", {}), ("mmgks", {"L": 1})])
def test_a_small_p_does_not_collapse_under_the_first_large_regparam(method, options):
    p = lowrank.problems.defocus(size=16)
    result = lowrank.solve(p.A, p.b, p.shape, method, p=0.5, noise_norm=p.noise_norm, **options)
    assert result.residual_norm == pytest.approx(1.01 * p.noise_norm, rel=0.2)


@pytest.mark.parametrize(
    ("direction", "cause"), [(np.ones((3, 2)), "shape"), (np.full((2, 3), np.nan), "direction")]
)
def test_a_bad_direction_is_named(direction, cause):
    with pytest.raises(ValueError, match=cause):
        GeneralizedSubspace(make_system(np.eye(6), np.ones(6), (2, 3))).extend(direction)
