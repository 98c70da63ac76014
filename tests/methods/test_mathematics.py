"""The methods against SciPy, the paper's Kronecker formulas and a plain transcription."""

import itertools

import numpy as np
import pylops
import pyproximal
import pytest
import scipy.linalg
import scipy.sparse.linalg
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.sparse.linalg import aslinearoperator

import lowrank
from benchmarks import plain
from lowrank.parts import Arnoldi, GolubKahan
from tests.support import TWELVE, error, images, small_problem, solve


@pytest.mark.parametrize("damp", [0, 0.3])
@pytest.mark.parametrize("rows", [40, 63, 90])
def test_lsqr_is_scipys(damp, rows):
    problem = small_problem(rows=rows)
    expected = scipy.sparse.linalg.lsqr(problem.A, problem.b, damp, 0, 0, 0, iter_lim=8)[0]
    actual = solve(problem, "lsqr", regparam=damp**2, maxiter=8).image
    assert_allclose(actual.ravel(), expected, atol=1e-10)


def test_gmres_is_scipys():
    problem = small_problem()
    expected, _ = scipy.sparse.linalg.gmres(problem.A, problem.b, rtol=0, restart=9, maxiter=1)
    assert_allclose(solve(problem, "gmres", maxiter=9).image.ravel(), expected, atol=1e-10)


@given(st.integers(1, 40), st.integers(1, 30), st.booleans(), st.integers(0, 999))
def test_exhausted_lsqr_is_the_pseudoinverse(rows, rank, consistent, seed):
    random = np.random.default_rng(seed)
    A = random.standard_normal((rows, rank)) @ random.standard_normal((rank, 30))
    b = A @ random.standard_normal(30) if consistent else random.standard_normal(rows)
    result = lowrank.solve(A, b, (5, 6), "lsqr", maxiter=500)
    assert result.stop_reason == "breakdown"
    assert error(result.image.ravel(), np.linalg.pinv(A, 1e-12) @ b) < 1e-7


@pytest.mark.parametrize("process", [Arnoldi, GolubKahan])
@pytest.mark.parametrize("flexible", [False, True])
def test_process_identities(process, flexible):
    random = np.random.default_rng(0)
    A = random.standard_normal((200, 200)) * np.geomspace(1, 1e-8, 200)
    b = random.standard_normal(200)
    krylov = process(aslinearoperator(A), b)
    for _ in range(80):
        v = krylov.next_vector()
        krylov.extend(v * random.uniform(1, 2, 200) if flexible else None)
    U, V, Z = (np.array(list(basis)).T for basis in (krylov.U, krylov.V, krylov.Z))
    assert_allclose(A @ Z[:, :80], U @ krylov.H, atol=1e-12)
    assert_allclose(krylov.beta * U[:, 0], b)
    for basis in (U, V):
        assert_allclose(basis.T @ basis, np.eye(basis.shape[1]), atol=1e-9)
    if process is GolubKahan:
        assert_allclose(A.T @ U[:, :80], V @ krylov.T, atol=1e-12)


@pytest.mark.parametrize("method", TWELVE)
@pytest.mark.parametrize("shape", [(8, 8), (11, 6), (6, 11)])
def test_methods_follow_the_plain_transcription(method, shape):
    problem = small_problem(shape)
    options = {"rank": 3} if "lr-" in method else {"p": 0.75} if "nnr" in method else {}
    options |= {"cycle_length": 4} if method.startswith(("rs", "irn")) else {}
    options |= {"threshold": 0.5, "step": 0.3} if method == "svt" else {}
    expected = list(plain.iterates(problem.A, problem.b, shape, method, 12, 0, **options))[:12]
    actual = images(problem, method, maxiter=12, **options)
    assert_allclose(actual.reshape(12, -1), expected, atol=1e-7)


def kronecker_weights(x, n, p, gamma):
    """The paper's S = Vᵀ ⊗ Uᵀ and W = I ⊗ diag((σ² + γ)^(p/4 − 1/2)), for column-major x."""
    U, s, Vt = np.linalg.svd(x.reshape(n, n, order="F"))
    return np.kron(Vt, U.T), np.kron(np.eye(n), np.diag((s**2 + gamma) ** (p / 4 - 1 / 2)))


def tikhonov_in(Z, A, b, regparam, L):
    stacked = np.vstack([A @ Z, np.sqrt(regparam) * L])
    return Z @ np.linalg.lstsq(stacked, np.r_[b, np.zeros(len(L))])[0]


def orthonormalized(w, basis):
    return np.linalg.qr(np.column_stack([*basis, w]))[0][:, -1]


@pytest.mark.parametrize("kind", ["gmres", "lsqr"])
@pytest.mark.parametrize(("p", "regparam"), [(1, 0), (0.75, 0.05)])
def test_irn_follows_the_kronecker_formulas(kind, p, regparam):
    n, length = 6, 5
    problem = small_problem((n, n))
    A, b = problem.A, problem.b
    S = W = np.eye(n * n)
    for cycle in range(3):
        back = S.T @ np.linalg.inv(W)
        M, r = (S @ A @ back, S @ b) if kind == "gmres" else (A @ back, b)
        operator, start = (M, r) if kind == "gmres" else (M.T @ M, M.T @ r)
        V = [start / np.linalg.norm(start)]
        while len(V) < length:
            V.append(orthonormalized(operator @ V[-1], V))
        x = back @ tikhonov_in(np.array(V).T, M, r, regparam, np.eye(length))
        S, W = kronecker_weights(x, n, p, 1e-3 / 2**cycle)
    options = {"p": p, "gamma": 1e-3, "cycles": 3, "cycle_length": length, "regparam": regparam}
    actual = solve(problem, f"irn-{kind}-nnr", order="F", **options).image
    assert_allclose(actual.ravel("F"), x, atol=1e-9)


@pytest.mark.parametrize("method", ["fgmres-nnr", "flsqr-nnr", "fgmres-nnr-v", "flsqr-nnr-v"])
@pytest.mark.parametrize("penalty", ["coefficients", "solution"])
def test_flexible_methods_follow_the_kronecker_formulas(method, penalty):
    n, p, regparam = 6, 0.75, 0.05
    problem = small_problem((n, n))
    A, b = problem.A, problem.b
    is_lsqr, by_vector = "lsqr" in method, method.endswith("-v")
    U, V, Z, x = [b / np.linalg.norm(b)], [], [], None
    for k in range(7):
        V.append(orthonormalized(A.T @ U[-1], V) if is_lsqr else U[-1])
        S = W = np.eye(n * n)
        if by_vector:
            S, W = kronecker_weights(V[-1], n, p, 0)
        elif x is not None:
            S, W = kronecker_weights(x, n, p, 1e-3 / 2 ** (k - 1))
        Z.append(S.T @ np.linalg.matrix_power(W, -2 if is_lsqr else -1) @ S @ V[-1])
        U.append(orthonormalized(A @ Z[-1], U))
        L = np.eye(k + 1) if penalty == "coefficients" else np.array(Z).T
        x = tikhonov_in(np.array(Z).T, A, b, regparam, L)
    options = {"p": p, "regparam": regparam, "penalty": penalty}
    if not by_vector:
        options["gamma"] = 1e-3
    elif not is_lsqr:
        options["power"] = 2 - p / 2  # What Sᵀ W⁻¹ S does; the default is the printed power.
    actual = solve(problem, method, order="F", maxiter=7, **options).image
    assert_allclose(actual.ravel("F"), x, atol=1e-8)


@pytest.mark.slow
def test_irn_converges_to_the_nuclear_norm_minimiser():
    # A fixed point of IRN minimises ½ ‖A x − b‖² + λ ‖X‖_*.
    problem, regparam = small_problem((6, 5)), 0.05
    minimiser = pyproximal.optimization.primal.ProximalGradient(
        pyproximal.L2(pylops.MatrixMult(problem.A), problem.b),
        pyproximal.Nuclear(problem.shape, regparam),
        np.zeros(30),
        tau=1 / np.linalg.norm(problem.A, 2) ** 2,
        niter=3000,
    ).reshape(problem.shape)
    slowly = {"gamma": 1e-2, "gamma_decay": 0.97, "cycles": 600}
    result = solve(problem, "irn-lsqr-nnr", regparam=regparam, **slowly)
    assert np.linalg.matrix_rank(minimiser, 1e-8) < 5
    assert error(result.image, minimiser) < 1e-3


def test_the_secant_rule_settles_at_the_discrepancy():
    problem = small_problem(noise_level=0.1)
    result = solve(
        problem, "lsqr", regparam="secant", noise_norm=problem.noise_norm, early_stop=False
    )
    assert result.history.regparam[0] == 1
    assert result.residual_norm == pytest.approx(1.01 * problem.noise_norm, rel=1e-4)


def test_the_optimal_rule_beats_every_fixed_value():
    problem = small_problem(noise_level=0.2)
    known = {"x_true": problem.x_true, "maxiter": 15}
    optimal = solve(problem, "lsqr", regparam="optimal", **known).history.error
    grid = np.r_[0, np.geomspace(1e-4, 1, 60)]
    path = lowrank.regularization_path(problem.A, problem.b, problem.shape, "lsqr", grid, **known)
    assert (optimal <= path.error.min(axis=0) + 1e-9).all()


@pytest.mark.parametrize("method", ["gmres", "lsqr", "fgmres-nnr-v", "flsqr-nnr-v"])
def test_the_path_equals_separate_solves(method):
    problem, grid = small_problem(), [0, 1e-3, 0.5]
    known = {"x_true": problem.x_true, "maxiter": 9}
    path = lowrank.regularization_path(problem.A, problem.b, problem.shape, method, grid, **known)
    for row, regparam in enumerate(grid):
        result = solve(problem, method, regparam=regparam, **known)
        assert_allclose(path.error[row], result.history.error)
        assert_allclose(path.residual_norm[row], result.history.residual_norm)
        assert_allclose(path.image(regparam), result.image)


@pytest.mark.parametrize("method", ["lsqr", "irn-lsqr-nnr"])
@pytest.mark.slow
def test_the_search_extends_its_grid(method):
    problem = small_problem(noise_level=0.3)
    found = [
        lowrank.search_regparam(
            unit * problem.A, unit * problem.b, problem.shape, method, x_true=problem.x_true
        )
        for unit in (1, 1e4)
    ]
    assert found[1].regparam == pytest.approx(1e8 * found[0].regparam)
    assert found[1].error == pytest.approx(found[0].error)


@pytest.mark.parametrize("method", ["fgmres-nnr", "irn-lsqr-nnr"])
def test_the_short_search_finds_what_the_exhaustive_one_does(method):
    problem = small_problem(noise_level=0.3)
    given = (problem.A, problem.b, problem.shape, method)
    full, short = (
        lowrank.search_regparam(*given, x_true=problem.x_true, maxiter=30, exhaustive=flag)
        for flag in (True, False)
    )
    assert (short.regparam, short.error) == (full.regparam, full.error)
    assert short.errors.size < 0.8 * full.errors.size


@pytest.mark.parametrize("method", ["lr-fgmres", "lr-flsqr", "rs-lr-gmres"])
def test_the_basis_has_a_rank_of_its_own(method):
    problem, applied_to = small_problem(), []

    def apply(x):
        applied_to.append(np.linalg.matrix_rank(x.reshape(problem.shape), 1e-9))
        return problem.A @ x

    A = scipy.sparse.linalg.LinearOperator((63, 63), apply, problem.A.T.__matmul__, dtype=float)
    lowrank.solve(A, problem.b, problem.shape, method, rank=3, basis_rank=2, maxiter=4)
    assert applied_to[-4:] == [2, 3, 2, 3]  # A direction, and then the iterate for its residual.


def test_the_secant_rule_follows_its_formula_through_the_cycles():
    problem = small_problem(noise_level=0.01)
    options = {"regparam": "secant", "noise_norm": problem.noise_norm, "cycle_length": 3}
    steps = list(lowrank.iterate(problem.A, problem.b, problem.shape, "irn-lsqr-nnr", **options))
    assert steps[-1].cycle == 4
    for step, following in itertools.pairwise(steps):
        undamped = step.with_regparam(0).residual_norm
        slope = (1.01 * problem.noise_norm - undamped) / (step.residual_norm - undamped)
        assert following.regparam == pytest.approx(step.regparam * abs(slope))


def test_irn_starts_only_its_first_cycle_from_x0():
    problem = small_problem()
    options = {"gamma": 1e-3, "cycle_length": 3, "x0": np.ones(problem.shape)}
    iterates = images(problem, "irn-gmres-nnr", **options)
    P = plain.weights(iterates[2], problem.shape, 1e-3 / 2, 1 / 4)
    direction = (P @ problem.b.reshape(problem.shape)).reshape(-1, 1)
    assert_allclose(iterates[3].ravel(), tikhonov_in(direction, problem.A, problem.b, 0, np.eye(1)))


def test_a_flexible_method_takes_its_first_weights_from_x0():
    problem = small_problem()
    x0 = problem.x_true / 2
    r = problem.b - problem.A @ x0.ravel()
    direction = plain.weights(x0, problem.shape, 1e-3, 1 / 4) @ r.reshape(problem.shape)
    expected = x0.ravel() + tikhonov_in(direction.reshape(-1, 1), problem.A, r, 0, np.eye(1))
    assert_allclose(images(problem, "fgmres-nnr", x0=x0, gamma=1e-3)[0].ravel(), expected)


def test_the_optimal_rule_of_irn_measures_the_weighted_distance():
    problem = small_problem(noise_level=0.5)
    options = {"regparam": "optimal", "x_true": problem.x_true, "gamma": 0.1, "cycle_length": 8}
    steps = list(lowrank.iterate(problem.A, problem.b, problem.shape, "irn-lsqr-nnr", **options))
    inverse, step = plain.weights(steps[7].image, problem.shape, 0.1, -1 / 4), steps[15]
    below, chosen, above = (
        np.linalg.norm(inverse @ (step.with_regparam(f * step.regparam).image - problem.x_true))
        for f in (0.99, 1, 1.01)
    )
    assert below > chosen < above


def test_the_defaults_of_svt_are_as_documented():
    b = small_problem().b
    threshold = np.linalg.norm(5 * b.reshape(9, 7), 2) / 25
    given = (5 * np.eye(63), b, (9, 7), "svt")
    expected = lowrank.solve(*given, threshold=threshold, step=1.5 / 25, maxiter=3).image
    assert expected.any()
    assert_allclose(lowrank.solve(*given, maxiter=3).image, expected)
