import numpy as np
import pytest
import scipy.ndimage

import lowrank
from lowrank.contests import Case, attempt, matrix_equation, measured, peers, simulated, suite
from lowrank.scores import relative_error
from tests.checkout import Checkout
from tests.support import error, scene

BLOB = scipy.ndimage.gaussian_filter(np.pad(np.ones((10, 14)), ((12, 26), (22, 12))), 1.5)


def test_the_back_projections_invert_a_whole_scan_on_the_grid_of_ct():
    angles = np.arange(0, 360, 2)
    layout = {"detectors": 72, "source_distance": 100, "detector_distance": 0}
    fan = lowrank.operators.fan_beam(BLOB.shape, angles, **layout) @ BLOB.ravel()
    assert error(measured.fan_back_projection(fan.reshape(-1, 72), angles, 48, 100), BLOB) < 0.04
    A = lowrank.operators.parallel_beam(BLOB.shape, angles, detectors=48, center=22.2)
    sinogram = (A @ BLOB.ravel()).reshape(-1, 48)
    assert error(measured.parallel_back_projection(sinogram, angles, 22.2), BLOB) < 0.04


@pytest.mark.slow
def test_a_tuned_peer_is_as_good_as_the_best_of_a_fine_grid():
    p = lowrank.problems.simulate(np.eye(400), scene((20, 20)), 0.1)
    (case,) = simulated.of_problems({"noisy": ("all", p)})
    grid = np.geomspace(1e-3, 1, 25)
    best = min(attempt(case, peers.total_variation, regparam=g, tuned=False)["score"] for g in grid)
    for start in (1e-3, 0.5):
        assert attempt(case, peers.total_variation, regparam=start)["score"] < 1.05 * best


def test_fista_stopped_by_the_truth_is_no_worse_than_its_minimum():
    p = lowrank.problems.simulate(
        lowrank.operators.gaussian_blur(1, (20, 20)), scene((20, 20)), 0.05
    )
    (case,) = simulated.of_problems({"blurred": ("all", p)})
    converged = attempt(case, peers.nuclear_norm)["score"]
    assert 0.5 * converged < attempt(case, peers.fista)["score"] <= 1.01 * converged


@pytest.mark.parametrize("order", [2, 3])
def test_tikhonov_is_the_dense_solution_at_the_best_regparam(order):
    A = lowrank.operators.gaussian_blur(1, (12, 10)) @ np.eye(120)
    p = lowrank.problems.simulate(A, scene((12, 10)), 0.05)
    down, across = (np.diff(np.eye(n), order, 0) for n in p.shape)
    L = np.vstack([np.kron(down, np.eye(10)), np.kron(np.eye(12), across)])

    def dense(regparam):
        return np.linalg.solve(A.T @ A + regparam * L.T @ L, A.T @ p.b).reshape(p.shape)

    found = attempt(*simulated.of_problems({"": ("", p)}), peers.tikhonov, order=order)
    assert error(found["image"], dense(found["regparam"])) < 1e-4
    assert found["score"] < 1.01 * min(error(dense(g), p.x_true) for g in np.logspace(-6, 2, 33))


def test_reweighting_finds_spikes_from_fewer_data_than_pixels():
    random, spikes = np.random.default_rng(0), np.zeros((10, 10))
    spikes[[1, 4, 8], [7, 2, 5]] = 1, -2, 3
    p = lowrank.problems.simulate(random.standard_normal((35, 100)), spikes, 1e-3)
    assert attempt(*simulated.of_problems({"": ("", p)}), peers.reweighted_l1)["score"] < 0.005


def test_padding_helps_the_wiener_filter():
    truth, psf = scene((80, 80)) + np.linspace(0, 1, 80), lowrank.operators.gaussian_kernel(2)
    given = scipy.ndimage.convolve(truth, psf)
    periodic = lowrank.problems.simulate(
        lowrank.operators.blur(psf, (80, 80), "periodic"), truth, 0
    )
    case = Case("", (), truth, relative_error, given, periodic, arguments={"psf": psf})
    padded, plain = (attempt(case, peers.wiener, periodic=each)["score"] for each in (False, True))
    assert padded < min(plain / 3, error(given, truth))


def test_the_suite_mixes_every_task_with_its_conditions_and_scores_the_input_as_one():
    cases = list(suite("development", 35))
    assert len({case.groups for case in cases}) == 5 + 5 + 3
    assert [case.score(case.given, case.truth) for case in cases] == pytest.approx([1] * 35)


def test_interpolation_follows_time_in_a_table_and_the_days_in_a_stack():
    times = np.arange(5.0) * np.c_[[1, -7, 3]]
    for truth in times, times.T[:, :, None] * [1, 9, 2]:
        given = truth.copy()
        given[1, 2] = np.nan
        case = Case("", (), truth, relative_error, given)
        assert attempt(case, peers.interpolation)["score"] < 1e-12


def test_gmres_reaches_the_direct_solution_of_the_matrix_equation():
    runs = matrix_equation({"GMRES": {"method": "gmres"}}, size=16, shift=0.5, products=40)
    assert runs["GMRES"]["error"][-1] < 1e-9
    assert runs["GMRES"]["rank"][-1] == runs["direct"]["rank"][0]


@pytest.mark.slow
def test_the_three_targets_report_what_they_can_have(tmp_path):
    project = Checkout.fresh(tmp_path)
    config = {
        "problems": dict.fromkeys(["binary_star", "house", "peppers"]),
        "beyond": {"only": ["seeds", "standard", "development"]},
        "real_data": {"only": ["inpainting"]},
        "stacks": {"only": ["dynamic_mri"]},
    }
    said = project.snakemake("beyond", "real_data", "stacks", config=config)
    assert "the comparison standard is left out" in said
    assert "Left out" in (project.figures / "stacks" / "README.md").read_text(encoding="utf-8")
    assert float(project.table("beyond/suite.csv")[0]["error_ratio"]) < 1
    scores = {row["method"]: float(row["score"]) for row in project.table("real_data/scores.csv")}
    assert scores["lowrank"] > scores["Biharmonic filling, then denoising"] > 20
    assert (project.figures / "real_data" / "inpainting.png").exists()

    with project.edited("lowrank/_auto/method.py"):
        assert project.planned("real_data", config=config)[1] & {"lowrank", "total-variation"} == {
            "lowrank"
        }
