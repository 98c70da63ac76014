"""Eight floats as one compiled value, against the same loop in NumPy."""

import numba
import numpy as np
import pytest
from numpy.testing import assert_allclose

from lowrank._linalg.lanes import load, store, total


def mix(values, out):
    a, b = load(values, 1), load(values, 11)
    store(out, 3, (a + b) * (a - np.float32(3) * b) / b)
    out[0] = total(a)


def test_the_compiled_lanes_are_their_twins():
    values = np.random.default_rng(0).uniform(1, 2, 19).astype("f4")
    a, b = values[1:9], values[11:]
    for loop in (mix, numba.njit(mix)):
        out = np.zeros(12, "f4")
        loop(values, out)
        assert_allclose(out, np.r_[a.sum(), 0, 0, (a + b) * (a - 3 * b) / b, 0], rtol=1e-5)


@pytest.mark.parametrize("values", [np.ones(19), np.ones(38, "f4")[::2], np.ones((19, 1), "f4")])
def test_other_arrays_are_refused(values):
    with pytest.raises(numba.TypingError):
        numba.njit(mix)(values, np.zeros(12, "f4"))
