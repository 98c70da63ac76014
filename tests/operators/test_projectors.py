"""The matrix-free projectors, against exact line integrals and plain NumPy."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from lowrank.operators import fan_beam, parallel_beam
from lowrank.operators.interpolation import TAPS, Interpolation, bell, lagrange
from lowrank.operators.slices import ParallelSlices, RaySlices
from tests.support import error, scene

DEGREES = np.arange(3, 360, 17.0)


def fan_rays(degrees, cells, source):
    tilts = np.arctan(cells / source)
    return degrees[:, None] - np.rad2deg(tilts), cells * np.cos(tilts)


@pytest.mark.parametrize("kind", [np.float32, np.complex64])
def test_the_compiled_interpolation_is_its_numpy_twin(kind):
    random = np.random.default_rng(0)
    rows, columns = random.uniform(-20, 20, 50), random.uniform(1, 9.9, 50)
    shape = (9, 12 if kind is np.complex64 else 16)
    matrix = np.zeros((50, *shape))
    for point, (row, column) in enumerate(zip(rows, columns, strict=True)):
        down, across = (int(np.floor(place)) - 1 + np.arange(TAPS) for place in (row, column))
        matrix[point][np.ix_(down % 9, across)] = np.outer(*bell(np.array([row, column]) % 1))
    unit = 1 + 2j if kind is np.complex64 else 1
    grid, values = ((unit * random.random(each)).astype(kind) for each in (shape, 50))
    interpolation = Interpolation(shape, rows, columns, bell, kind)
    assert_allclose(interpolation.gather(grid), np.tensordot(matrix, grid), atol=3e-3)
    assert_allclose(interpolation.scatter(values), np.tensordot(values, matrix, 1), atol=3e-3)
    with pytest.raises(ValueError, match="edge"):
        Interpolation(shape, rows, columns + 1, bell, kind)


def test_lagrange_weights_reproduce_a_polynomial():
    places = np.linspace(0, 0.9, 5)
    assert_allclose(lagrange(places) @ (np.arange(TAPS) - 1.0) ** 3, places**3, atol=1e-12)


@pytest.mark.parametrize(("size", "spacing"), [(64, 1), (65, 0.7), (64, 2.5)])
def test_a_bell_has_its_known_line_integrals(size, spacing):
    x = np.arange(size) - (size - 1) / 2
    image = np.exp(-((x - 7) ** 2 + (-x[:, None] + 4) ** 2) / (2 * 5**2))
    cells = (np.arange(70) - 31.3) * spacing
    for A, (degrees, offsets) in [
        (ParallelSlices(size, DEGREES, cells[0], spacing, 70), (DEGREES[:, None], cells)),
        (RaySlices(size, *fan_rays(DEGREES, cells, 90)), fan_rays(DEGREES, cells, 90)),
    ]:
        miss = offsets - 7 * np.cos(np.deg2rad(degrees)) + 4 * np.sin(np.deg2rad(degrees))
        variance = 5**2 + 1 / 12  # Square pixels add the second term.
        exact = 5**2 * np.sqrt(2 * np.pi / variance) * np.exp(-(miss**2) / (2 * variance))
        assert error(A.project(image), exact) < 1e-3


def test_a_sharp_image_is_projected_nearly_as_by_exact_lengths():
    image, layout = scene((64, 64)).ravel(), {"detectors": 100, "center": 44.4}
    cells = np.arange(100) - 44.4
    parallel = parallel_beam((64, 64), DEGREES, **layout) @ image
    fan = fan_beam((64, 64), DEGREES, source_distance=90, detector_distance=0, **layout) @ image
    assert error(ParallelSlices(64, DEGREES, cells[0], 1, 100) @ image, parallel) < 0.006
    assert error(RaySlices(64, *fan_rays(DEGREES, cells, 90)) @ image, fan) < 0.006


@given(
    st.integers(1, 40),
    st.integers(1, 50),
    st.floats(0.4, 3),
    st.lists(st.floats(-400, 400), min_size=1, max_size=6),
)
def test_adjoints(size, detectors, spacing, degrees):
    random, degrees = np.random.default_rng(0), np.array(degrees)
    cells = (np.arange(detectors) - detectors / 3) * spacing
    for A in (
        ParallelSlices(size, degrees, cells[0], spacing, detectors),
        RaySlices(size, *fan_rays(degrees, cells, 100)),
    ):
        x, y = random.standard_normal(A.shape[1]), random.standard_normal(A.shape[0])
        scale = np.linalg.norm(x) * np.linalg.norm(y)
        assert y @ (A @ x) == pytest.approx(x @ A.rmatvec(y), abs=1e-4 * scale)
