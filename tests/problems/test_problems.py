import functools

import numpy as np
import pytest
import scipy.ndimage
from numpy.testing import assert_allclose, assert_array_equal

from lowrank import problems


def test_matlab_stream():
    assert_allclose(problems.MatlabRandom(0).rand(3), [0.81472369, 0.90579194, 0.12698682])
    expected = [[0.53766714, -2.25884686, 0.31876524], [1.83388501, 0.86217332, -1.30768830]]
    assert_allclose(problems.MatlabRandom(0).randn(2, 3), expected)


@pytest.mark.parametrize(
    ("name", "rows", "norms"),
    [
        ("binary_star", 65536, (4.19214067, 1.88016463, 1.88016060e-3)),
        ("limited_angle_ct", 32942, (141.180120, 18690.8474, 186.916373)),
        ("house", 27409, (145.984670, 93.444267, 0.93438928)),
        ("peppers", 64712, (134.461777, 130.833398, 1.30822444)),
    ],
)
def test_checked_norms(name, rows, norms, data_file):
    if name in ("house", "peppers"):
        data_file(f"{name}.png")
    problem = getattr(problems, name)()
    assert problem.A.shape == (rows, 65536)
    actual = np.linalg.norm(problem.x_true), np.linalg.norm(problem.b), problem.noise_norm
    assert_allclose(actual, norms, rtol=1e-7)


@pytest.mark.parametrize("name", ["binary_star", "limited_angle_ct", "house", "peppers"])
@pytest.mark.parametrize("size", [24, 45])
def test_sizes_levels_and_seeds(name, size):
    extra = {"stand_in": True} if name in ("house", "peppers") else {}
    make = functools.partial(getattr(problems, name), size=size, noise_level=0.05, **extra)
    problem, renoised = make(seed=3), make(seed=3, noise_seed=8)
    exact = problem.A @ problem.x_true.ravel()
    assert problem.shape == (size, size)
    assert np.linalg.norm(problem.b - exact) == pytest.approx(problem.noise_norm)
    assert problem.noise_norm == pytest.approx(0.05 * np.linalg.norm(exact))
    assert_array_equal(renoised.A @ renoised.x_true.ravel(), exact)
    assert (renoised.b != problem.b).all()
    assert_array_equal(make(seed=3).b, problem.b)


def test_the_sinogram_has_one_row_for_each_angle():
    sinogram = problems.limited_angle_ct(size=24, noise_level=0).observed
    assert len(sinogram) == 91
    assert_allclose(sinogram.sum(axis=1), sinogram[0].sum(), rtol=0.03)


@pytest.fixture
def nothing_on_disk(monkeypatch, tmp_path):
    monkeypatch.delenv("LOWRANK_DATA", raising=False)
    monkeypatch.setenv("LOWRANK_CACHE", str(tmp_path / "cache"))


@pytest.mark.usefixtures("nothing_on_disk")
def test_stand_ins_must_be_asked_for():
    with pytest.raises(FileNotFoundError, match="LOWRANK_DATA"):
        problems.house(size=32)
    assert problems.house(size=32, stand_in=True).stand_in


def test_the_standard_set_is_a_periodic_convolution(data_file):
    data_file("Levin09.mat"), data_file("set12/01.png"), data_file("set12/05.png")
    cases = problems.standard_set(size=64)
    case, kernel = cases["monarch, kernel 4, noise 3%"], problems.levin_kernel(4)
    noise = case.observed - scipy.ndimage.convolve(case.x_true, kernel, mode="wrap")
    assert (len(cases), kernel.shape) == (12, (27, 27))
    assert np.linalg.norm(noise) == pytest.approx(case.noise_norm)
    assert noise.std() == pytest.approx(7.65 / 255, rel=0.05)


def test_a_matrix_has_the_rank_and_the_condition_asked_for():
    values = np.linalg.svd(problems.matrix_completion(30, 3, condition=100).x_true)[1]
    assert values[:4] / values[0] == pytest.approx([1, 0.1, 0.01, 0])


@pytest.mark.parametrize(
    ("name", "file", "shape", "share"),
    [
        ("jasper_ridge", "jasper_ridge", (22, 34, 34), 0.1),
        ("dynamic_mri", "dce_mri", (7, 52, 38), 1 / 6),
        ("beating_phantom", "pincat", (17, 43, 43), 10 * 61 / 43**2),
    ],
)
def test_the_stacks_are_as_stated(data_file, name, file, shape, share):
    data_file(f"stacks/{file}.mat")
    p = getattr(problems, name)(shrink=3)
    assert (p.shape, np.abs(p.x_true).max()) == (shape, pytest.approx(1))
    assert p.b.size / p.x_true.size == pytest.approx(share, rel=0.2)
    assert np.linalg.norm(p.b - p.A @ p.x_true.ravel()) == pytest.approx(p.noise_norm)
