"""Finite differences, against their dense Kronecker products."""

from functools import reduce

import numpy as np
import pytest
from numpy.testing import assert_allclose

from lowrank._linalg.differences import adjoint_gradient, diffusion, gradient


@pytest.mark.parametrize("frame", [(5,), (4, 5), (1, 4), (4, 1), (1, 1), (3, 4, 2), (2, 1, 3)])
def test_each_is_its_dense_matrix(frame):
    def along(axis):
        eyes = [np.eye(n) for n in frame]
        eyes[axis] = np.diff(eyes[axis], axis=0, append=eyes[axis][-1:])
        return reduce(np.kron, eyes)

    D, random = np.vstack([along(axis) for axis in range(len(frame))]), np.random.default_rng(0)
    X, slopes = random.random((*frame[::-1], 2)).T, random.random((2, len(frame), *frame))
    weights, flat = random.random(frame), X.reshape(2, -1)
    Q = D.T * np.tile(weights.ravel(), len(frame)) @ D
    assert_allclose(gradient(X, 1), (flat @ D.T).reshape(slopes.shape), atol=1e-12)
    assert_allclose(adjoint_gradient(slopes, 1).reshape(2, -1), slopes.reshape(2, -1) @ D)
    assert_allclose(diffusion(weights)(X), (flat @ Q).reshape(X.shape), atol=1e-12)
