"""Weights, stacks and complex data, for the paper's methods and for a user's own."""

import numpy as np
import pylops
import pytest
import scipy.sparse
import scipy.sparse.linalg
from numpy.testing import assert_allclose, assert_array_equal

import lowrank
from lowrank import parts
from tests.support import TWELVE, error, small_problem

each_method = pytest.mark.parametrize("method", TWELVE)


def options(method, **more):
    if method == "svt":  # Its defaults come from a random start, which no change of basis keeps.
        more |= {"step": 0.1, "threshold": 0.2}
    return {"maxiter": 7, **({"rank": 2} if "lr-" in method else {}), **more}


def complex_normal(random, *shape):
    return random.standard_normal(shape) + 1j * random.standard_normal(shape)


def complex_problem(shape=(5, 6), rows=30):
    random = np.random.default_rng(0)
    pixels = np.prod(shape)
    A = np.eye(rows, pixels) + complex_normal(random, rows, pixels) / 20
    X = complex_normal(random, shape[0], 2) @ complex_normal(random, 2, pixels // shape[0])
    return A, A @ X.ravel() + complex_normal(random, rows) / 100, X.reshape(shape)


@each_method
def test_weights_multiply_the_rows(method):
    problem = small_problem()
    w = np.random.default_rng(0).uniform(0.5, 2, 63)
    given = options(method, noise_norm=0.3)
    weighted = lowrank.solve(problem.A, problem.b, (9, 7), method, weights=w.reshape(9, 7), **given)
    by_hand = lowrank.solve(w[:, None] * problem.A, w * problem.b, (9, 7), method, **given)
    assert_allclose(weighted.image, by_hand.image, atol=1e-7)
    assert_allclose(weighted.history.residual_norm, by_hand.history.residual_norm, rtol=1e-6)


@pytest.mark.parametrize("method", [name for name in TWELVE if "gmres" not in name])
@pytest.mark.parametrize("spoilt", [np.nan, np.inf, 1e300, np.ma.masked])
def test_a_weight_of_zero_removes_the_datum(method, spoilt):
    problem = small_problem()
    keep = np.arange(63) % 5 > 0
    b = np.ma.array(problem.b, copy=True)
    b[~keep] = spoilt
    weighted = lowrank.solve(problem.A, b, (9, 7), method, weights=keep, **options(method))
    by_hand = lowrank.solve(problem.A[keep], problem.b[keep], (9, 7), method, **options(method))
    assert_allclose(weighted.image, by_hand.image, atol=1e-7)


@pytest.mark.parametrize("method", [name for name in TWELVE if "gmres" in name])
def test_gmres_warns_of_a_weight_of_zero(method):
    problem = small_problem()
    with pytest.warns(UserWarning, match="use an LSQR method"):
        lowrank.solve(problem.A, problem.b, (9, 7), method, weights=np.arange(63), maxiter=2)


@each_method
@pytest.mark.parametrize("order", ["C", "F"])
def test_a_stack_is_the_matrix_of_frames_and_pixels(method, order):
    problem = small_problem((4, 15))
    stack = problem.x_true.reshape(4, 3, 5)
    places = np.arange(60).reshape(stack.shape).ravel(order)
    given = (problem.A[np.ix_(places, places)], problem.b.reshape(stack.shape), stack.shape, method)
    result = lowrank.solve(*given, order=order, x_true=stack, **options(method))
    matrix = lowrank.solve(
        problem.A, problem.b, (4, 15), method, x_true=problem.x_true, **options(method)
    )
    assert_allclose(result.image, matrix.image.reshape(stack.shape), atol=1e-7)
    assert_allclose(result.history.error, matrix.history.error, atol=1e-7)
    assert result.best.image.shape == stack.shape
    assert next(lowrank.iterate(*given, order=order)).image.shape == stack.shape


def test_the_path_and_the_search_take_weighted_complex_stacks():
    A, b, X = complex_problem((2, 3, 5))
    given = {"weights": np.linspace(1, 2, 30), "x_true": X, "maxiter": 6}
    expected = lowrank.solve(A, b, X.shape, "flsqr-nnr-v", regparam=0.1, **given)
    path = lowrank.regularization_path(A, b, X.shape, "flsqr-nnr-v", [0.1], **given)
    assert_allclose(path.image(0.1), expected.image)
    assert_allclose(path.error[0], expected.history.error)
    for method in ("lsqr", "flsqr-nnr"):
        found = lowrank.search_regparam(A, b, X.shape, method, **given)
        again = lowrank.solve(A, b, X.shape, method, regparam=found.regparam, **given)
        assert found.error == pytest.approx(again.best.error)


@pytest.mark.parametrize("form", [np.asarray, scipy.sparse.csr_array, pylops.MatrixMult])
def test_complex_lsqr_is_scipys(form):
    A, b, X = complex_problem(rows=40)
    expected = scipy.sparse.linalg.lsqr(A, b, damp=0.1, iter_lim=6, atol=0, btol=0)[0]
    operator = form(A, dtype=complex)
    result = lowrank.solve(operator, b, X.shape, "lsqr", regparam=0.01, maxiter=6)
    assert_allclose(result.image.ravel(), expected, atol=1e-10)


def test_complex_gmres_minimises_over_real_combinations():
    A, b, X = complex_problem()
    krylov = np.column_stack([np.linalg.matrix_power(A, k) @ b for k in range(4)])
    products = A @ krylov
    y = np.linalg.lstsq(np.r_[products.real, products.imag], np.r_[b.real, b.imag])[0]
    assert_allclose(lowrank.solve(A, b, X.shape, "gmres", maxiter=4).image.ravel(), krylov @ y)
    assert_allclose(lowrank.solve(A, b, X.shape, "gmres").image.ravel(), np.linalg.solve(A, b))


@each_method
@pytest.mark.parametrize("shape", [(9, 7), (7, 9)])
def test_a_unitary_change_of_a_real_problem_changes_the_image_likewise(method, shape):
    problem = small_problem(shape)
    random = np.random.default_rng(1)
    left, right = (np.linalg.qr(complex_normal(random, n, n))[0] for n in shape)
    Q = np.kron(left, right.T)
    truth = left @ problem.x_true @ right
    given = options(method, **({"cycle_length": 3} if "irn" in method else {}))
    real = lowrank.solve(problem.A, problem.b, shape, method, x_true=problem.x_true, **given)
    A, b = Q @ problem.A @ Q.conj().T, Q @ problem.b
    turned = lowrank.solve(A, b, shape, method, x_true=truth, **given)
    assert_allclose(turned.image, left @ real.image @ right, atol=1e-6)
    assert_allclose(turned.history.error, real.history.error, atol=1e-6)
    assert turned.residual_norm == pytest.approx(np.linalg.norm(b - A @ turned.image.ravel()))


def test_a_real_operator_takes_complex_data():
    A, b, X = complex_problem()
    drops_imaginary_parts = scipy.sparse.linalg.LinearOperator(
        A.shape, lambda x: A.real @ x.real, lambda y: A.real.T @ y.real, dtype=float
    )
    image = lowrank.solve(drops_imaginary_parts, b, X.shape, "lsqr", x0=X.real).image
    assert_allclose(image.ravel(), np.linalg.solve(A.real, b))


@pytest.mark.parametrize("shape", [(6, 9), (9, 6), (90, 100)])
def test_complex_singular_value_functions(shape):
    random = np.random.default_rng(0)
    X = complex_normal(random, shape[0], 3) @ complex_normal(random, 3, shape[1])
    X += complex_normal(random, *shape) / 1000
    U, s, Vh = np.linalg.svd(X, full_matrices=False)
    assert error(parts.truncate(X, 2), U[:, :2] * s[:2] @ Vh[:2]) < 1e-9
    assert error(parts.shrink(X, 1.0), U * (s - 1).clip(0) @ Vh) < 1e-9
    for power in (0.5, 2):
        assert error(parts.raise_singular_values(X, power), U * s**power @ Vh) < 1e-9


def test_pylops_data_keep_their_axes():
    X = complex_normal(np.random.default_rng(0), 4, 6)
    A = pylops.signalprocessing.FFT2D((4, 6), nffts=(8, 8))
    assert_allclose(lowrank.solve(A, A @ X, X.shape, "lsqr").image, X)


class Linop:
    """The part of SigPy's interface that the library uses: shaped arrays, and no dtype."""

    def __init__(self, matrix, ishape, oshape):
        self.matrix, self.ishape, self.oshape = matrix, list(ishape), list(oshape)

    def __call__(self, x):
        assert list(x.shape) == self.ishape
        return (self.matrix @ x.ravel()).reshape(self.oshape)

    @property
    def H(self):
        return Linop(self.matrix.conj().T, self.oshape, self.ishape)


def test_an_operator_in_the_manner_of_sigpy():
    A, b, X = complex_problem(rows=60)
    result = lowrank.solve(Linop(A, X.shape, (2, 5, 6)), b.reshape(2, 5, 6), X.shape, "lsqr")
    assert_allclose(result.image.ravel(), np.linalg.lstsq(A, b)[0])


class Witness:
    def steps(self, system):
        self.system = system
        yield lowrank.Step(1, system.unvec(system.A.rmatvec(system.b)), 1.0)


def test_a_method_sees_what_it_declares():
    A, b, X = complex_problem((2, 3, 5))
    witness, w = Witness(), np.arange(30.0)
    assert lowrank.solve(A.real, b.real, X.shape, witness).image.shape == X.shape
    assert witness.system.shape == (2, 15)
    with pytest.raises(TypeError, match=r"Witness does not declare .takes_complex"):
        lowrank.solve(A, b, X.shape, witness)
    witness.takes_stacks = witness.takes_complex = True
    result = lowrank.solve(A, b, X.shape, witness, weights=w, maxiter=9)
    assert_allclose(result.image.ravel(), A.conj().T @ (w**2 * b))
    system = witness.system
    assert (system.shape, system.is_complex, system.data_count) == (X.shape, True, 58)
    assert (system.A.shape, system.b.dtype, system.maxiter) == ((60, 60), float, 9)
    assert_array_equal(system.weights, w.repeat(2))
    assert_array_equal(system.unvec(system.vec(X)), X)
