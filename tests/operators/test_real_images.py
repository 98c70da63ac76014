"""A real image that is seen through complex data."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.sparse.linalg import LinearOperator

import lowrank
from lowrank import baselines, operators
from tests.support import error

RANDOM = np.random.default_rng(0)
TRUTH = np.outer(np.hanning(12), np.hanning(12)) + np.eye(12) / 4
# Too few rows for a complex image, and enough for a real one.
MATRIX = RANDOM.standard_normal((120, 2 * TRUTH.size)).view(complex) / 12
DATA = MATRIX @ TRUTH.ravel()


def declared_real(matrix, finish=np.real):
    return LinearOperator(
        matrix.shape, matrix.dot, lambda y: finish(matrix.conj().T @ y), dtype=float
    )


@pytest.mark.parametrize("finish", [np.real, lambda x: x.real + 0j])
def test_the_real_image_is_found(finish):
    weights = RANDOM.uniform(0.5, 1, DATA.size)
    A = declared_real(MATRIX, finish)
    image = lowrank.solve(A, DATA, TRUTH.shape, "lsqr", weights=weights, maxiter=144).image
    assert image.dtype == float
    assert error(image, TRUTH) < 1e-6


@pytest.mark.parametrize("method", [*lowrank.METHODS, baselines.TotalVariation()], ids=str)
def test_every_method_sees_the_real_problem(method):
    def outcome(A, b):
        try:
            return lowrank.solve(A, b, TRUTH.shape, method, maxiter=6, noise_norm=1e-3).image
        except ValueError as refusal:
            return str(refusal)

    rows = np.stack([MATRIX.real, MATRIX.imag], axis=1).reshape(-1, TRUTH.size)
    wanted = outcome(declared_real(rows), DATA.view(float))
    found = outcome(declared_real(MATRIX), DATA)
    if isinstance(wanted, str):
        assert found == wanted
    else:
        assert_allclose(found, wanted, atol=1e-3)


def test_frames_with_complex_data_beside_frames_with_real_data():
    A = operators.framewise([declared_real(MATRIX), np.eye(TRUTH.size)])
    stack = np.stack([TRUTH, -TRUTH])
    image = lowrank.solve(A, A @ stack.ravel(), stack.shape, "lsqr", maxiter=200).image
    assert error(image, stack) < 1e-6


def test_an_adjoint_that_keeps_the_phase_still_gives_a_complex_image():
    square = np.fft.fft(np.eye(TRUTH.size), norm="ortho")
    A, truth = declared_real(square, finish=np.asarray), (1 + 2j) * TRUTH
    assert error(lowrank.solve(A, square @ truth.ravel(), truth.shape, "lsqr").image, truth) < 1e-9


def test_a_method_for_counts_refuses_complex_data():
    with pytest.raises(TypeError, match="complex"):
        lowrank.solve(declared_real(MATRIX), DATA, TRUTH.shape, baselines.RichardsonLucy())
