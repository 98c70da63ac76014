"""Eigenpairs of tiny matrices side by side, against LAPACK."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from lowrank._linalg.jacobi import eigenpairs


@pytest.mark.parametrize(("size", "rank"), [(2, 2), (3, 3), (3, 1), (3, 0)])
def test_the_pairs_are_those_of_lapack(size, rank):
    factors = np.random.default_rng(0).standard_normal((size, rank, 100, 90))
    matrices = np.einsum("ak...,bk...->ab...", factors, factors)
    values, vectors = eigenpairs(matrices)
    assert_allclose(np.sort(values.T), np.linalg.eigvalsh(matrices.T), atol=1e-5)
    rebuilt = np.einsum("ka...,k...,kb...->ab...", vectors, values, vectors)
    assert_allclose(rebuilt, matrices, atol=1e-3)
