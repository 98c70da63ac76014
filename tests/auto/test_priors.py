"""The kernels, weights and solver of `auto`, each against plain NumPy or SciPy."""

from collections import deque
from itertools import islice, product

import numpy as np
import pytest
import scipy.linalg
import scipy.ndimage
import scipy.optimize
from hypothesis import given
from hypothesis import strategies as st
from numpy.lib.stride_tricks import sliding_window_view
from numpy.testing import assert_allclose

from lowrank import operators
from lowrank._auto import constants
from lowrank._auto.data import Data
from lowrank._auto.fit import Fit
from lowrank._auto.priors import blocks, edges, patches, points, rank, smooth, stencil, weights
from lowrank._auto.priors.base import Penalty
from lowrank._auto.priors.groups import Groups, _smallest
from lowrank._auto.priors.sheets import Sheets
from lowrank._core.system import make_system
from lowrank._krylov.conjugate import Point, Quadratic, conjugate_gradients
from lowrank._noise import NoiseModel
from lowrank._noise.photons import photon_variance
from tests.support import dense, scene

IMAGE = (8 * scene((17, 30)) + np.random.default_rng(0).standard_normal((17, 30))).astype("f4")


def matrix_of(function, shape):
    units = np.eye(np.prod(shape)).reshape(-1, *shape)
    return np.column_stack([function(unit).ravel() for unit in units])


@pytest.mark.parametrize("search", [constants.FOR_STENCILS, constants.Search(8, 9, 10, 3)])
def test_a_group_holds_the_nearest_patches_of_its_window(search):
    side, size, window, reach = search
    film = np.stack([np.roll(IMAGE, k, 1) + k / 7 for k in range(4)]) + np.random.default_rng(
        1
    ).random((4, 17, 30))
    film = film.astype("f4")
    every = sliding_window_view(film, (side, side), axis=(1, 2))
    frame, row, column = np.indices(every.shape[:3])
    grid = [sorted({0, *range(0, n - side, side), n - side}) for n in IMAGE.shape]
    corners = product(range(4), *grid)
    for (t, i, j), members in zip(corners, Groups.find(film, search, 0).members, strict=True):
        squares = ((every - every[t, i, j]) ** 2).sum(axis=(3, 4))
        first = min(max(t - reach // 2, 0), 4 - reach)
        inside = (abs(row - i + 0.5) < window / 2) & (abs(column - j + 0.5) < window / 2)
        inside &= (first <= frame) & (frame < first + reach)
        chosen = np.isin((17 * 30 * frame + 30 * row + column)[inside], members)
        assert_allclose(np.sort(squares[inside][chosen]), np.sort(squares[inside])[:size], 2e-4)


@pytest.mark.parametrize("colours", [1, 3])
def test_the_filter_is_the_dense_formula(colours):
    image = np.stack([IMAGE * (1 + k) + np.roll(IMAGE, k) for k in range(colours)])[:, None] / 2
    groups = Groups.find(image[0], constants.FOR_FILTERS, 1)
    pixels = np.arange(image.size).reshape(colours, 17, 30)[:, :6, :6].ravel()
    total, cover = np.zeros((2, image.size))
    for members in groups.members:
        Y = image.ravel()[members[:, None] + pixels].astype(float)
        U, values, Vt = np.linalg.svd(Y - Y.mean(axis=0), full_matrices=False)
        h = 1 / (1 + values**2 / (constants.FILTER_GAMMA * (6 + pixels.size**0.5) ** 2))
        h = 3 * h**2 - 2 * h**3
        trust = 1 / (1 + np.sum(1 - h))
        np.add.at(total, members[:, None] + pixels, trust * (U * (h * values)) @ Vt)
        np.add.at(cover, members[:, None] + pixels, trust)
    assert_allclose(groups.noise_in(image).ravel(), total / cover, atol=2e-3)


def test_the_stencil_is_the_sum_of_the_groups_weights():
    groups = Groups.find(IMAGE[None], constants.FOR_STENCILS, 0)
    factors = stencil._factors(groups.members, IMAGE.shape)
    offsets = np.add.outer(30 * np.arange(6), np.arange(6)).ravel()
    centre = np.eye(36) - 1 / 36
    expected = np.zeros((IMAGE.size, IMAGE.size))
    for members in groups.members:
        Y = IMAGE.ravel()[members[:, None] + offsets] @ centre
        values, vectors = np.linalg.eigh(Y.T @ Y / len(Y))
        h = 1 / (1 + values)
        weights = centre @ (vectors * (3 * h**2 - 2 * h**3)) @ vectors.T
        for corner in members:
            expected[np.ix_(corner + offsets, corner + offsets)] += factors[corner] * weights
    assert_allclose(matrix_of(stencil.Stencil.of(IMAGE, groups), IMAGE.shape), expected, atol=2e-3)
    assert expected.diagonal().min() > 0.02


@pytest.mark.parametrize("seed", range(4))
def test_the_stencils_cosines_rise_from_zero(seed):
    image = (30 * scene((40, 44), seed)).astype("f4")
    cosines = stencil.Stencil.of(
        image, Groups.find(image[None], constants.FOR_STENCILS, 0)
    ).cosines()
    assert cosines[0, 0] < 1e-6 < cosines.flat[1:].min()


@pytest.mark.parametrize("fill", [weights.fill, weights.fill.__wrapped__])
@pytest.mark.parametrize(("count", "length"), [(3, 5), (11, 50)])
def test_the_weights_of_groups_are_the_dense_formula(fill, count, length):
    matrices = 1 + np.random.default_rng(0).standard_normal((count, 36, length))
    centre, found = np.eye(36) - 1 / 36, np.empty((count, 36, 36), "f4")
    M = centre @ matrices
    H = centre @ np.linalg.inv(M @ M.transpose(0, 2, 1) / 7 + np.eye(36))
    fill(matrices.astype("f4"), 7.0, found)
    assert_allclose(found, 3 * H @ H - 2 * H @ H @ H, atol=3e-3)


@given(st.integers(0, 1000), st.integers(1, 700))
def test_the_smallest_are_numpys(seed, length):
    random = np.random.default_rng(seed)
    table = (1.01 ** random.permuted(np.tile(np.arange(length), (3, 1)), axis=1)).astype("f4")
    table[1, seed % length], count = -1, 1 + seed % length
    expected = np.sort(np.argsort(table)[:, :count])
    assert np.array_equal(_smallest(table, count), expected)


def test_the_edge_weights_are_a_kronecker_product():
    X = np.random.default_rng(0).random((3, 4, 5))
    weights = edges.Edges().learn(X, gamma=0.1)
    down, across = (np.diff(np.eye(n), axis=0, append=np.eye(n)[-1:]) for n in (4, 5))
    D = np.vstack([np.kron(down, np.eye(5)), np.kron(np.eye(4), across)])
    slopes = X.reshape(3, -1) @ D.T
    C = slopes @ slopes.T
    frames = np.linalg.inv(3 * C / C.trace() + 0.1 * np.eye(3))
    expected = np.kron(frames, D.T * np.tile(weights.pixels.ravel(), 2) @ D)
    assert_allclose(matrix_of(weights.penalty(1).apply, X.shape), expected, atol=1e-4)


def fit_of(A, b, shape, volume=False):
    return Fit(
        Data(make_system(A, b, shape), None, volume),
        NoiseModel(),
        constants.FULL._replace(tolerance=0),
    )


@pytest.mark.parametrize(
    ("prior", "frames"),
    [
        (patches.Patches(edges.Edges()), 1),
        (patches.Patches(edges.Edges()), 2),
        (blocks.Blocks(2), 2),
        (points.Points(), 1),
        (smooth.Smooth(), 1),
        (rank.Rank(), 1),
    ],
)
def test_every_penalty_and_preconditioner_is_symmetric_and_positive(prior, frames):
    truth = np.stack([scene((12, 13), seed) for seed in range(frames)])
    fit = fit_of(np.eye(truth.size), truth.ravel(), truth.shape)
    deque(fit.descend(edges.Edges().learn(fit.image, 1e-3).penalty(1), 5, False))
    fit.count_freedom(5)
    fit.update_noise(trusted=True)
    *_, penalty = islice(prior.penalties(fit, 4), 2)
    for function in penalty.apply, penalty.preconditioner(fit.sensitivity, penalty.regparam):
        Q = matrix_of(function, truth.shape)
        assert_allclose(Q, Q.T, atol=1e-4 * Q.max())
        assert np.linalg.eigvalsh(Q).min() > -1e-4 * Q.max()


def test_the_weights_of_sheets_are_the_dense_formula():
    shape = (4, 5, 3)
    fit = fit_of(np.eye(60), np.random.default_rng(0).random(60) ** 4, shape, volume=True)
    deque(fit.descend(Penalty(lambda X: X, regparam=1e-6), 3, False))
    x, width, floor = fit.image.ravel(), constants.NARROW_WINDOW[0], constants.EDGE_FLOOR
    power = constants.SHEET_POWER
    D = np.array(
        [
            matrix_of(lambda X, k=k: np.diff(X, axis=k, append=X.take([-1], k)), shape)
            for k in range(3)
        ]
    )
    window = matrix_of(lambda X: scipy.ndimage.gaussian_filter(X, width), shape)
    bottom, middle = np.quantile(x, constants.BACKGROUND_QUANTILES)
    light = np.maximum(x - bottom, 0) + 2 * (middle - bottom)
    dark = (light / light.mean() + floor) ** -constants.GLOW_POWER
    C = [d * (D @ x * near) @ (D @ x).T for d, near in zip(dark, window, strict=True)]
    typical = np.mean([np.sqrt(c.trace() / 3) for c in C]) ** 2
    W = [scipy.linalg.fractional_matrix_power(c / typical + floor * np.eye(3), -power) for c in C]
    expected = sum(dark[i] * D[:, i].T @ W[i] @ D[:, i] for i in range(60))
    found = matrix_of(next(Sheets().penalties(fit, 1)).apply, fit.image.shape)
    assert_allclose(found, expected, atol=1e-4 * expected.max())


def test_the_probe_counts_the_degrees_of_freedom():
    A = operators.gaussian_blur(0.8, (30, 30))
    fit = fit_of(A, A @ scene((30, 30)).ravel(), (30, 30))
    deque(fit.descend(Penalty(lambda X: X, regparam=0.01), 1, False))
    fit.count_freedom(40)
    squares = np.linalg.svd(dense(A), compute_uv=False) ** 2
    assert fit.freedom == pytest.approx(np.sum(squares / (squares + 0.01)), rel=0.07)


@given(st.integers(0, 1000), st.sampled_from([None, (0.0, np.inf), (-0.2, 0.3)]), st.booleans())
def test_conjugate_gradients_find_scipys_minimum(seed, box, long_memory):
    random = np.random.default_rng(seed)
    A, b = random.standard_normal((14, 20)), random.standard_normal(14)
    weights, ridge = random.uniform(0.5, 2, 14), random.uniform(0.3, 2, 20)
    root = np.eye(20) + 0.1 * random.standard_normal((20, 20))
    problem = Quadratic(A.__matmul__, A.T.__matmul__, b, weights, lambda x: ridge * x, box)
    start = Point(np.zeros(20), np.zeros(14))
    steps = conjugate_gradients(problem, start, lambda g: root @ (root.T @ g), 1 + 19 * long_memory)
    *_, (last, _) = islice(steps, 300)
    stacked = np.vstack([np.sqrt(weights)[:, None] * A, np.diag(np.sqrt(ridge))])
    data = np.r_[np.sqrt(weights) * b, np.zeros(20)]
    expected = scipy.optimize.lsq_linear(stacked, data, box or (-np.inf, np.inf), "bvls").x
    assert_allclose(last.image, expected, atol=1e-4)
    assert_allclose(last.prediction, A @ last.image, atol=1e-9)


def test_the_variance_of_photons_is_recovered():
    random = np.random.default_rng(0)
    light = 1000 * random.random(20000) ** 6
    variance = 9 + 2 * light
    everywhere = np.ones(light.size, bool)
    residual = random.normal(0, np.sqrt(variance))
    found, quiet = photon_variance(light + 50, residual, 1.0 * everywhere, everywhere, robust=False)
    assert_allclose(found, variance / variance.mean(), rtol=0.2)
    assert not quiet.any()
