"""The driver: arguments, stops, and methods from outside the package."""

import pickle
import subprocess
import sys
from dataclasses import dataclass

import numpy as np
import pytest
import scipy.linalg
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse.linalg import LinearOperator

import lowrank
from lowrank._core import memory
from lowrank._registry import make_method
from lowrank.parts import Arnoldi, GolubKahan, Method, Step, Stop, Subspace
from tests.support import TWELVE, images, small_problem, solve

GOOD = {"A": np.eye(12), "b": np.ones(12), "shape": (3, 4), "method": "lsqr"}
NO_ADJOINT = LinearOperator((12, 12), lambda x: x, dtype=float)


@pytest.mark.parametrize("entry", [lowrank.solve, lowrank.iterate])
@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"b": np.full(12, np.nan)}, "b holds 12 NaN"),
        ({"b": np.full(12, np.inf)}, "b holds 12 NaN or infinite"),
        ({"x_true": np.ones(12) * 1j}, "x_true is complex"),
        ({"weights": -np.ones(12)}, "must not be negative"),
        ({"weights": np.zeros(12)}, "nor all zero"),
        ({"weights": np.ones(11)}, "weights has shape"),
        ({"weights": np.full(12, np.inf)}, "weights holds 12 NaN or infinite"),
        ({"weights": np.ones(12), "b": np.full(12, np.nan)}, "give them the weight 0"),
        ({"shape": (1, 1, 3, 4)}, "frames, rows, columns"),
        ({"b": np.ones(11)}, "A has 12 rows"),
        ({"b": np.ones((4, 3))}, "b has shape"),
        ({"b": np.full(12, 1e-200)}, "rescale"),
        ({"A": np.full((12, 12), "a")}, "A must hold numbers"),
        ({"A": np.full((12, 12), np.nan)}, "A holds NaN"),
        ({"A": "matrix"}, "A must be an array"),
        ({"A": NO_ADJOINT}, "needs the adjoint"),
        ({"A": NO_ADJOINT, "method": "svt"}, "needs the adjoint"),
        ({"shape": (3, 5)}, "15 pixels"),
        ({"shape": 12}, "rows, columns"),
        ({"method": "lsrq"}, "Did you mean 'lsqr'"),
        ({"method": 3}, "steps"),
        ({"regparm": 1}, "Did you mean 'regparam'"),
        ({"regparam": -1}, "regparam must be zero or positive"),
        ({"regparam": "l-curve"}, "Did you mean 'lcurve'"),
        ({"regparam": "upre"}, "needs noise_norm"),
        ({"regparam": "secant"}, "needs noise_norm"),
        ({"regparam": "optimal"}, "needs x_true"),
        ({"method": "flsqr-nnr", "regparam": "optimal", "x_true": np.ones(12)}, "flexible"),
        ({"method": "lr-flsqr", "rank": 4}, "rank must be at most 3"),
        ({"method": "lr-flsqr", "basis_rank": 0}, "basis_rank must be at least 1"),
        ({"method": "lr-flsqr", "rank": 1.5}, "rank must be an integer"),
        ({"method": "irn-lsqr-nnr", "p": 0}, "p must be in"),
        ({"method": "flsqr-nnr-v", "p": 3}, "p must be in"),
        ({"method": "flsqr-nnr", "penalty": "x"}, "unknown penalty"),
        ({"method": "svt", "step": 0}, "step must be positive"),
        ({"maxiter": 0}, "maxiter"),
        ({"noise_norm": -1}, "noise_norm"),
        ({"order": "K"}, "order"),
        ({"x_true": np.ones((4, 3))}, "x_true has shape"),
        ({"callback": 3}, "callback"),
    ],
)
def test_bad_arguments_are_refused_at_the_call(entry, change, message):
    with pytest.raises((ValueError, TypeError), match=message):
        entry(**{**GOOD, **change})


@pytest.mark.parametrize("method", [name for name in TWELVE if "gmres" in name])
def test_gmres_types_name_a_sibling_that_works(method):
    problem = small_problem(rows=40)
    with pytest.raises(ValueError, match="square") as refusal:
        solve(problem, method)
    sibling = str(refusal.value).split("'")[1]
    assert "lsqr" in sibling
    assert solve(problem, sibling, maxiter=3).iterations == 3


def test_irn_returns_the_last_completed_cycle():
    problem = small_problem()
    result = solve(problem, "irn-lsqr-nnr", cycle_length=5, maxiter=12)
    assert (result.iterations, result.stop_reason) == (12, "maxiter_mid_cycle")
    assert "iteration 10" in result.message
    assert_array_equal(result.image, images(problem, "irn-lsqr-nnr", cycle_length=5)[9])
    assert result.residual_norm == result.history.residual_norm[9]


def test_the_discrepancy_ends_irn_cycles_and_not_the_solve():
    problem = small_problem(noise_level=0.1)
    result = solve(problem, "irn-lsqr-nnr", noise_norm=problem.noise_norm, cycles=3)
    met = result.history.residual_norm <= 1.01 * problem.noise_norm
    assert_array_equal(met, np.diff(result.history.cycle, append=4) == 1)
    assert result.stop_reason == "cycles"


def test_irn_stops_when_the_singular_values_settle():
    problem = small_problem()
    options = {"noise_norm": problem.noise_norm, "cycles": 30, "spectrum_tol": 2e-3}
    result = solve(problem, "irn-lsqr-nnr", **options)
    steps = lowrank.iterate(problem.A, problem.b, problem.shape, "irn-lsqr-nnr", **options)
    spectra = np.array([scipy.linalg.svdvals(s.image) for s in steps if s.ends_cycle])
    changes = np.linalg.norm(np.diff(spectra / spectra[:, :1], axis=0), axis=1)
    assert result.stop_reason == "spectrum"
    assert changes[-1] < 2e-3 <= changes[:-1].min(initial=1)
    assert solve(problem, "irn-lsqr-nnr", early_stop=False, **options).history.cycle[-1] == 30


def test_a_diverging_svt_names_its_step():
    with pytest.raises(ValueError, match="keep step below 2"):
        lowrank.solve(np.eye(12), np.ones(12), (3, 4), "svt", step=50)


def test_callback_and_progress(capsys):
    seen = []
    solve(small_problem(), "gmres", maxiter=4, callback=seen.append, progress=True)
    assert [step.iteration for step in seen] == [1, 2, 3, 4]
    assert "4/4" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("method", "options", "svds"),
    [("lsqr", {}, 0), ("lr-flsqr", {"rank": 2}, 12), ("flsqr-nnr", {}, 5), ("flsqr-nnr-v", {}, 6)],
)
def test_svds_are_counted(method, options, svds):
    assert solve(small_problem(), method, maxiter=6, **options).cost.svds == svds


def test_methods_as_classes_and_objects():
    problem = small_problem()
    expected = solve(problem, "lr-flsqr", rank=2, maxiter=4).image
    method = lowrank.METHODS["lr-flsqr"]
    assert_array_equal(solve(problem, method, rank=2, maxiter=4).image, expected)
    assert_array_equal(solve(problem, method(rank=3), rank=2, maxiter=4).image, expected)


def test_outside_methods_need_no_base_class():
    @dataclass(frozen=True)
    class Landweber:
        step: float = 0.1

        def steps(self, system):
            x = np.zeros(system.shape)
            for k in range(1, 4):
                x += self.step * system.unvec(system.A.rmatvec(system.residual(x)))
                yield Step(k, x, system.residual_norm(x))

    class Again:
        def steps(self, system):
            space = Subspace(system, GolubKahan)
            for v in space.new_vectors():
                space.extend(2 * v)
                yield space.step()

    problem = small_problem()
    first = list(lowrank.iterate(problem.A, problem.b, problem.shape, Landweber, step=0.2))[0]  # noqa: RUF015
    assert_allclose(first.image.ravel(), 0.2 * problem.A.T @ problem.b)
    assert solve(problem, Landweber()).stop_reason == "finished"
    assert_allclose(images(problem, Again(), maxiter=5), images(problem, "lsqr", maxiter=5))


def test_a_solve_that_outgrows_memory_keeps_its_result(monkeypatch):
    star = lowrank.problems.binary_star()
    monkeypatch.setattr(memory, "available", lambda: 1e6)
    result = solve(star, "gmres", maxiter=10**9)
    assert result.stop_reason == "memory"
    assert "1 MB is free" in result.message
    monkeypatch.undo()
    assert_allclose(result.image, solve(star, "gmres", maxiter=result.iterations).image)


def test_numpy_and_scipy_are_enough():
    program = """
import sys
for name in "click h5py matplotlib PIL pooch psutil skimage threadpoolctl tqdm".split():
    sys.modules[name] = None
import lowrank
star = lowrank.problems.binary_star(size=32)
print([lowrank.solve(star.A, star.b, star.shape, m, maxiter=2).iterations for m in lowrank.METHODS])
"""
    printed = subprocess.check_output([sys.executable, "-c", program], text=True)
    assert printed.strip() == str([2] * len(lowrank.METHODS))


def test_the_tasks_load_on_first_use():
    program = """
import sys, lowrank
print(set(lowrank.__all__) <= set(dir(lowrank)), "lowrank._restore" in sys.modules)
print([name for name in lowrank.__all__ if not hasattr(lowrank, name)], hasattr(lowrank, "blur"))
"""
    printed = subprocess.check_output([sys.executable, "-c", program], text=True)
    assert printed.splitlines() == ["True False", "[] False"]


class Returning:
    """Two cycles of one step each, and then the first image again."""

    cycles, default_maxiter, stops_at_discrepancy = 2, 3, False

    def steps(self, system):
        for iteration, value in enumerate([1.0, 5.0, 1.0], start=1):
            image, cycle = np.full(system.shape, value), min(iteration, 2)
            residual_norm, details = system.residual_norm(image), {"value": value}
            yield Step(
                iteration, image, residual_norm, cycle=cycle, ends_cycle=True, details=details
            )
        return Stop("returned", "The first image was better.")


def test_a_method_may_end_on_an_earlier_image_and_report_details():
    given = {**GOOD, "method": Returning, "noise_norm": 1.0}
    result = lowrank.solve(**given)
    assert (result.stop_reason, result.iterations, result.details) == ("returned", 3, {"value": 1})
    assert (result.image == 1).all()
    cut = lowrank.solve(**given, maxiter=2)
    assert (cut.stop_reason, cut.iterations, cut.details) == ("maxiter", 2, {"value": 5})
    assert lowrank.solve(**GOOD).details is None


def test_every_method_keeps_the_whole_contract_once_it_is_made():
    @dataclass(frozen=True)
    class Outside:
        regparam: float = 0.0
        process = Arnoldi

        def steps(self, system):
            yield from ()

    method = pickle.loads(pickle.dumps(make_method(Returning, {})))
    assert isinstance(method, Method)
    assert (method.default_maxiter, method.needs_square, method.takes_bounds) == (3, False, False)
    changed = make_method(make_method(Outside, {}), {"regparam": 2.0})
    assert (changed.regparam, changed.needs_square, changed.default_maxiter) == (2, True, 100)
    for name in lowrank.METHODS:
        assert make_method(name, {}).needs_square == ("gmres" in name)
    assert not make_method("rs-lr-gmres", {"normal_equations": True}).needs_square
