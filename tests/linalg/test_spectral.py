"""The shortcuts through the Gram matrix, against known singular values and vectors."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from lowrank._linalg import dense, spectral, symmetric


def with_spectrum(shape, values, seed=0):
    random = np.random.default_rng(seed)
    U, V = (np.linalg.qr(random.standard_normal((n, n)))[0] for n in shape)
    return U, V[:, : len(values)], (U[:, : len(values)] * values) @ V[:, : len(values)].T


shapes = st.sampled_from([(100, 100), (120, 90), (90, 120), (7, 3), (2, 5)])
decades = st.sampled_from([0.5, 3, 8, 16, 60])


@given(shapes, decades, st.floats(0.01, 0.99), st.sampled_from([1e-30, 1, 1e30]))
def test_truncate_and_shrink_on_graded_spectra(shape, decades, share, scale):
    values = scale * np.logspace(0, -decades, min(shape))
    U, V, image = with_spectrum(shape, values)
    rank = max(int(share * len(values)), 1)
    expected = (U[:, :rank] * values[:rank]) @ V[:, :rank].T
    assert_allclose(spectral.truncate(image, rank), expected, atol=1e-10 * scale)
    threshold = 0.9 * values[rank - 1]
    expected = (U[:, : len(values)] * np.maximum(values - threshold, 0)) @ V.T
    assert_allclose(spectral.shrink(image, threshold), expected, atol=1e-10 * scale)


@given(shapes, decades, st.sampled_from([1e-4, 1e-10, 1e-16]))
def test_weights_resolve_values_below_the_gram_matrix_rounding(shape, decades, gamma):
    values = np.logspace(0, -decades, min(shape))
    U, _, image = with_spectrum(shape, values)
    weights = (np.pad(values, (0, shape[0] - len(values))) ** 2 + gamma) ** 0.25
    P = spectral.Weights.of(image, gamma, 0.25)
    assert_allclose(np.sum(U * P(U), axis=0), weights, rtol=1e-4)
    assert_allclose(P.inverse()(P(image)), image, atol=1e-9)


@given(shapes, decades, st.sampled_from([1, 1.25, 2]))
def test_powers_of_singular_values(shape, decades, power):
    values = np.logspace(0, -decades, min(shape))
    U, V, image = with_spectrum(shape, values)
    expected = (U[:, : len(values)] * values**power) @ V.T
    assert_allclose(spectral.raise_singular_values(image, power), expected, atol=1e-11)


def test_repeated_singular_values():
    values = np.r_[np.full(6, 2.0), np.ones(94)]
    U, V, image = with_spectrum((100, 100), values)
    assert_allclose(spectral.truncate(image, 6), 2 * U[:, :6] @ V[:, :6].T, atol=1e-12)
    assert_allclose(spectral.shrink(image, 1.5), U[:, :6] @ V[:, :6].T / 2, atol=1e-12)
    assert not spectral.truncate(np.zeros((9, 9)), 2).any()


@pytest.mark.parametrize("place", [0, 50, 99])
def test_a_large_value_is_found_wherever_it_hides(place):
    image = np.diag(np.r_[np.linspace(2, 1, 5), np.full(95, 1e-3)])
    image[place, place] = 3
    assert np.sort(spectral.truncate(image, 2).diagonal())[-1] == pytest.approx(3)


def test_few_values_are_found_by_thin_products_only_when_that_is_safe():
    few = with_spectrum((100, 100), np.r_[3, 2, 1e-3 * np.ones(98)])[2]
    assert_allclose(np.sort(dense.few_left_pairs_above(few, 1.0)[1]), [4, 9])
    crowded = with_spectrum((100, 100), np.r_[3, 1.01, 0.99 * np.ones(98)])[2]
    assert dense.few_left_pairs_above(crowded, 1.0) is None


def test_failures_to_converge_fall_back_to_the_other_driver(monkeypatch):
    def fail(*args, **kwargs):
        raise np.linalg.LinAlgError

    values = np.array([3.0, 2, 1])
    U, V, image = with_spectrum((3, 3), values)
    monkeypatch.setattr(np.linalg, "svd", fail)
    monkeypatch.setattr(symmetric, "Tridiagonal", fail)
    assert_allclose(spectral.truncate(image, 1), 3 * U[:, :1] @ V[:, :1].T)
    assert spectral.singular_values(image) == pytest.approx(values)
    assert_allclose(spectral.raise_singular_values(image, 2), (U * values**2) @ V.T)
