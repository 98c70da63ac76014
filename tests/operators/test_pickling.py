"""Operators and problems can be sent to another process."""

import pickle

import numpy as np
import pytest
import scipy.sparse
from numpy.testing import assert_array_equal

from lowrank import operators, problems
from lowrank.operators.slices import ParallelSlices, RaySlices

SHAPE = (8, 8)
RANDOM = np.random.default_rng(0)
KEEP, MATRIX = RANDOM.random(SHAPE) < 0.5, RANDOM.random(SHAPE)
GAUSSIAN = operators.gaussian_blur(1, SHAPE)
FAN = {"detectors": 9, "source_distance": 20, "detector_distance": 5}
OPERATORS = {
    "blur": operators.blur(MATRIX[:3, :3], SHAPE),
    "fan_beam": operators.fan_beam(SHAPE, [0, 50], **FAN),
    "fourier": operators.fourier(KEEP, centered=True),
    "framewise": operators.framewise([GAUSSIAN, np.ones((2, 64)), scipy.sparse.eye_array(64)]),
    "gaussian_blur": GAUSSIAN,
    "mask": operators.mask(KEEP),
    "parallel_beam": operators.parallel_beam(SHAPE, np.arange(0, 180, 10)),
    "sylvester": operators.sylvester(MATRIX, 1j * MATRIX),
    "composition": operators.mask(KEEP) @ (2 * GAUSSIAN + GAUSSIAN**2),
    "parallel slices": ParallelSlices(8, np.array([0.0, 50]), -4, 1, 9),
    "ray slices": RaySlices(8, np.array([0.0, 50]), np.array([-1.0, 2])),
}


def check_copy(A, copy):
    x, y = RANDOM.random(A.shape[1]), RANDOM.random(A.shape[0])
    assert_array_equal(copy @ x, A @ x)
    assert_array_equal(copy.T @ y, A.T @ y)


@pytest.mark.parametrize("name", sorted({*OPERATORS, *operators.__all__} - {"gaussian_kernel"}))
def test_an_operator_and_its_transposes(name):
    for A in (OPERATORS[name], OPERATORS[name].T, OPERATORS[name].H):
        check_copy(A, pickle.loads(pickle.dumps(A)))


def check_problem(problem):
    copy = pickle.loads(pickle.dumps(problem))
    assert_array_equal(copy.b, problem.b)
    check_copy(problem.A, copy.A)


@pytest.mark.parametrize("name", ["binary_star", "limited_angle_ct", "house", "peppers"])
def test_the_papers_problems(name):
    options = {"stand_in": True} if name in ("house", "peppers") else {}
    check_problem(getattr(problems, name)(size=32, **options))


@pytest.mark.parametrize(
    ("name", "file"),
    [("jasper_ridge", "jasper_ridge"), ("dynamic_mri", "dce_mri"), ("beating_phantom", "pincat")],
)
def test_the_stacks(name, file, data_file):
    data_file(f"stacks/{file}.mat")
    check_problem(getattr(problems, name)(shrink=8))
