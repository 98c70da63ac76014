import pickle

import numpy as np
import pytest
import scipy.special
from numpy.testing import assert_allclose, assert_array_equal

from lowrank import problems

NAMES = [
    "nmr",
    "seismic",
    "spherical_means",
    "diffusion",
    "inverse_interpolation",
    "defocus",
    "speckle",
]


def response(problem):
    """The blur of a point in the middle, and each pixel's distance from it."""
    down, across = np.indices(problem.shape) - problem.shape[0] // 2
    distance = np.hypot(down, across)
    return (problem.A @ (distance == 0).ravel().astype(float)).reshape(problem.shape), distance


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("size", [8, 21])
def test_adjoint_noise_and_seeds(name, size):
    make, random = getattr(problems, name), np.random.default_rng(0)
    p = pickle.loads(pickle.dumps(make(size, 0.05, 3)))
    x, y = random.standard_normal(size**2), random.standard_normal(p.b.size)
    assert_allclose(y @ (p.A @ x), x @ (p.A.T @ y), rtol=1e-10)
    exact = p.A @ p.x_true.ravel()
    assert p.shape == p.x_true.shape == (size, size)
    assert_allclose([np.linalg.norm(p.b - exact), p.noise_norm], 0.05 * np.linalg.norm(exact))
    assert_array_equal(make(size=size, noise_level=0.05, seed=3).b, p.b)
    assert not np.allclose(make(size, 0.05, 4).b, p.b)
    for option, value in (("size", 2.5), ("noise_level", -1), ("seed", -1)):
        with pytest.raises((TypeError, ValueError), match=option):
            make(**{"size": size, option: value})


def test_one_pair_of_relaxation_times_recovers_and_decays():
    p, X, t = problems.nmr(11), np.zeros((11, 11)), np.logspace(-4, 1, 22)
    X[8, 4] = 1  # T₁ = 1 and T₂ = 0.01.
    assert_allclose(p.A @ X.ravel(), np.outer(1 - 2 * np.exp(-t), np.exp(-100 * t)).ravel())
    assert np.linalg.matrix_rank(p.x_true) == 3


def test_travel_times_through_two_layers():
    n, depth = 10, np.arange(10) + 0.5
    source = depth[:, None]
    way, receiver = np.r_[np.full(n, n), n - depth], np.r_[depth[::-1], np.zeros(n)]
    drop = abs(source - receiver)
    with np.errstate(divide="ignore"):
        upper = ((4 - np.minimum(source, receiver)) / drop).clip(0, 1)
    slowness = np.where(depth < 4, 3.0, 1.0).repeat(n)
    expected = np.hypot(way, drop) * (1 + 2 * upper)
    assert_allclose(problems.seismic(n).A @ slowness, expected.ravel())


def test_the_circles_integrate_a_gaussian():
    n, width, peak = 40, 4, 3 + 2j
    places = np.arange(n) - (n - 1) / 2
    X = np.exp(-(abs(places - 1j * places[:, None] - peak) ** 2) / (2 * width**2))
    found = (problems.spherical_means(n).A @ X.ravel()).reshape(n, -1)
    d = abs(n / np.sqrt(2) * np.exp(2j * np.pi * np.arange(n) / n) - peak)[:, None]
    r = np.arange(found.shape[1])
    bell = np.exp(-((r - d) ** 2) / (2 * width**2))
    expected = 2 * np.pi * r * bell * scipy.special.i0e(r * d / width**2)
    assert np.linalg.norm(found - expected) < 0.02 * np.linalg.norm(expected)


def test_a_hot_spot_at_an_insulated_edge_spreads_as_if_mirrored():
    places = (np.arange(48) + 0.5) / 48

    def spot(variance):
        return np.exp(-(places**2 + (places[:, None] - 0.5) ** 2) / (2 * variance)) / variance

    found = problems.diffusion(48, time=0.001).A @ spot(0.003).ravel()
    assert_allclose(found, spot(0.003 + 2 * 0.001).ravel(), atol=1e-6)


def test_interpolation_is_exact_for_a_bilinear_function_and_uses_the_nearest_pixels():
    A, (down, across) = problems.inverse_interpolation(12).A, np.indices((12, 12)).reshape(2, -1)
    row, column = A @ down, A @ across
    assert_allclose(A @ (2 + down * across), 2 + row * column)
    assert_allclose(A @ across**2, column**2 + column % 1 * (1 - column % 1))
    assert min(np.ptp(row), np.ptp(column)) > 10


def test_defocus_damps_a_wave_by_the_transform_of_a_disc():
    frequency = np.pi * 6 / 40
    wave = np.tile(np.cos(frequency * (np.arange(40) + 0.5)), 40)
    gain = 2 * scipy.special.j1(4.5 * frequency) / (4.5 * frequency)
    assert_allclose(problems.defocus(40, radius=4.5).A @ wave, gain * wave, atol=0.01)


def test_speckles_are_an_airy_pattern_that_the_turbulence_scatters():
    calm, distance = response(problems.speckle(40, turbulence=0))
    angle = np.pi * np.maximum(distance, 1e-9) / 2
    assert_allclose(calm / calm.max(), (2 * scipy.special.j1(angle) / angle) ** 2, atol=0.02)
    # Maréchal's approximation gives the peak that a slight phase leaves.
    slight = response(problems.speckle(40, turbulence=0.4))[0]
    assert slight[20, 20] / calm.max() == pytest.approx(np.exp(-(0.4**2)), abs=0.005)
    assert slight.sum() == pytest.approx(1)


def test_the_scan_takes_other_angles_and_another_image():
    image = np.arange(24.0).reshape(4, 6)
    p = problems.limited_angle_ct(noise_level=0, angles=[0, 90], image=image)
    assert p.shape == (4, 6)
    assert_allclose(p.observed.sum(axis=1), image.sum())
    assert_allclose(p.observed[0][p.observed[0] > 0], image.sum(axis=0))
    assert len(problems.limited_angle_ct(16, angles=range(0, 180, 20)).observed) == 9
    with pytest.raises(ValueError, match="rows and columns"):
        problems.limited_angle_ct(image=np.ones((3, 4, 5)))
