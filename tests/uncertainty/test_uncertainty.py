"""`lowrank.uncertainty`, against errors that are known."""

import threading
import time

import numpy as np
import pytest
import scipy.sparse
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse.linalg import LinearOperator

import lowrank
from lowrank import operators, problems
from lowrank._uncertainty.changes import changes
from lowrank._uncertainty.simulation import Simulator
from tests.support import error, scene

SHAPE = (40, 56)


class Division:
    """A user's method for a diagonal A. Its error is the noise over the diagonal."""

    takes_complex = takes_stacks = True

    def __init__(self):
        self.threads = []

    def steps(self, system):
        self.threads.append(threading.get_ident())
        diagonal = system.A.matvec(np.ones(system.A.shape[1]))
        x = np.divide(system.b, diagonal, np.zeros(diagonal.size), where=diagonal != 0)
        yield lowrank.Step(1, system.unvec(x), 0.0)


def rms(values):
    return np.sqrt(np.mean(np.abs(values) ** 2))


def lsqr(problem, **options):
    options = {"noise_norm": problem.noise_norm, "maxiter": 30} | options
    return lowrank.uncertainty(problem.A, problem.b, problem.shape, "lsqr", **options)


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("shape", [SHAPE, (6, 20, 24)])
@pytest.mark.parametrize("unit", [1e-30, 1, 1 + 1j])
def test_noise_that_passes_through_is_the_error(shape, order, unit):
    random, size = np.random.default_rng(0), np.prod(shape)
    deviation = np.broadcast_to(np.where(np.arange(shape[-1]) < 12, 0.1, 0.02), shape)
    noise = deviation * random.standard_normal(shape)
    b = unit * (np.resize(scene(shape[-2:]), shape) + noise).ravel(order)
    result = lowrank.uncertainty(
        scipy.sparse.eye_array(size), b, shape, Division(), order=order,
        weights=1 / deviation.ravel(order), noise_norm=abs(unit) * np.sqrt(size),
    )  # fmt: skip
    errors = result.error_map / abs(unit)
    assert rms(errors) == pytest.approx(rms(deviation), rel=0.3)
    assert rms(errors[..., :10]) / rms(errors[..., 14:]) == pytest.approx(5, rel=0.5)
    assert result.relative_error == pytest.approx(rms(result.error_map) / rms(result.image))


def test_it_takes_five_solves_and_leaves_the_first_as_it_is():
    problem, method, steps = problems.binary_star(size=32), Division(), []
    lowrank.uncertainty(np.eye(12), np.arange(12.0), (3, 4), method, callback=steps.append)
    assert (len(method.threads), len(steps)) == (5, 1)
    assert method.threads.count(threading.get_ident()) == 1
    first, second = lsqr(problem), lsqr(problem)
    plain = lowrank.solve(
        problem.A, problem.b, problem.shape, "lsqr", noise_norm=problem.noise_norm, maxiter=30
    )
    assert_array_equal(first.image, plain.image)
    assert first.cost == plain.cost
    assert_array_equal(first.error_map, second.error_map)


def test_the_truth_steers_nothing():
    problem = problems.binary_star(size=32)
    assert_array_equal(lsqr(problem).error_map, lsqr(problem, x_true=problem.x_true).error_map)


def test_threads_can_share_an_operator_that_reuses_a_buffer(monkeypatch):
    problem, buffer = problems.binary_star(size=16), np.empty(256)

    def product(x):
        buffer[:] = problem.A @ x
        time.sleep(1e-4)
        return buffer

    A = LinearOperator((256, 256), product, dtype=float)
    maps = []
    for cores in (1, 4):
        monkeypatch.setattr("lowrank._core.threads.cores", lambda cores=cores: cores)
        maps.append(lowrank.uncertainty(A, problem.b, (16, 16), "gmres", maxiter=5).error_map)
    assert_array_equal(*maps)


def _narrow_scan():
    return problems.limited_angle_ct(size=32)


def _blur():
    return problems.simulate(operators.gaussian_blur(1.5, SHAPE), scene(SHAPE), 0.01)


def _k_space():
    lines = np.abs(np.fft.fftfreq(SHAPE[0]))[:, None] < 0.15
    return problems.simulate(
        operators.fourier(lines | np.zeros(SHAPE, bool)), 1j * scene(SHAPE), 0.01
    )


@pytest.mark.parametrize("make", [_narrow_scan, _blur, _k_space])
def test_what_a_cannot_see_is_in_the_estimate(make):
    result = lsqr(problem := make())
    assert 0.5 < result.relative_error / error(result.image, problem.x_true) < 2


def test_a_hole_and_a_lost_frame_stand_out():
    truth, known = np.resize(scene((20, 24)), (6, 20, 24)), np.ones((6, 20, 24), bool)
    known[1, 5:11, 8:14] = known[4] = False
    result = lsqr(problems.simulate(operators.mask(known), truth, 0.001))
    assert rms(result.error_map[1, 5:11, 8:14]) > 10 * rms(result.error_map[known])
    assert rms(result.error_map[4]) == pytest.approx(rms(truth[4]), rel=0.6)


def test_data_that_a_method_leaves_unfitted_are_an_error():
    truth = np.random.default_rng(0).random((24, 24))
    problem = problems.simulate(scipy.sparse.eye_array(576), truth, 0.001)
    result = lowrank.uncertainty(
        problem.A, problem.b, (24, 24), "lr-flsqr", rank=1, maxiter=2, noise_norm=problem.noise_norm
    )
    assert result.relative_error == pytest.approx(error(result.image, truth), rel=0.3)


@pytest.mark.parametrize("value", [0, 3])
@pytest.mark.parametrize("shape", [(1, 1), (1, 7), (5, 2), (2, 3, 3)])
def test_a_flat_image_without_noise_has_no_error(shape, value):
    size = np.prod(shape)
    result = lowrank.uncertainty(np.eye(size), np.full(size, value), shape, "lsqr")
    assert_allclose(result.error_map, np.zeros(shape), atol=1e-12)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.lists(st.integers(1, 12), min_size=2, max_size=3), st.booleans())
def test_a_change_only_rearranges_pixels(shape, volume):
    image = np.arange(np.prod(shape)).reshape(shape)
    for change in changes(volume):
        assert change(image).shape == image.shape
        assert np.isin(change(image), image).all()
    assert_array_equal(np.sort(changes(volume).halve(image), axis=None), image.ravel())


def test_photon_noise_moves_with_the_light_and_saturates():
    random, light = np.random.default_rng(0), np.repeat([4.0, 400.0], 2000)
    method = lowrank.METHODS["auto"](noise_model="poisson", ceiling=450)
    simulator = Simulator.of(method, 1.0 * random.poisson(light), light, None, np.sqrt(202))
    data, _ = simulator.measure(light[::-1], random)
    assert [data[:2000].std(), data[2000:].std()] == pytest.approx([20, 2], rel=0.1)
    assert data.max() == 450


def test_a_run_that_fits_the_noise_needs_its_norm_to_be_found_out():
    truth = lowrank.problems.defocus(size=24).x_true
    p = lowrank.problems.simulate(lowrank.operators.gaussian_blur(1, truth.shape), truth, 0.05)
    with pytest.warns(UserWarning, match="noise_norm"):
        lowrank.uncertainty(p.A, p.b, p.shape, "gmres")
    told = lowrank.uncertainty(
        p.A, p.b, p.shape, "gmres", noise_norm=p.noise_norm, early_stop=False
    )
    assert 0.5 < np.linalg.norm(told.error_map) / np.linalg.norm(told.image - truth) < 2
