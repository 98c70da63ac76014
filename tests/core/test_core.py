"""The small promises of the driver and its parts: stops, steps, memory and threads."""

import gc
import weakref
from pathlib import Path

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import lowrank
from lowrank._core import memory, threads
from lowrank._core.stopping import spectrum_change
from lowrank._krylov.columns import Columns
from lowrank._study.search import _search
from lowrank.parts import GolubKahan, OrthonormalBasis, Step, Subspace
from tests.support import small_problem, solve


def test_safety_sets_the_stop_and_the_result_names_the_noise():
    problem = small_problem()
    result = solve(problem, "lsqr", noise_norm=problem.noise_norm, safety=10)
    before, last = result.history.residual_norm[-2:]
    assert last <= 10 * problem.noise_norm < before
    assert result.noise_norm == problem.noise_norm


@pytest.mark.parametrize("method", ["lsqr", "svt"])
def test_a_callback_cannot_change_an_image_that_the_method_may_need(method):
    with pytest.raises(ValueError, match="read-only"):
        solve(small_problem(), method, callback=lambda step: step.image.fill(0))


def test_a_step_that_overflows_is_refused():
    class Overflowing:
        def steps(self, system):
            yield Step(1, system.zeros(), np.inf)

    with pytest.raises(ValueError, match="Overflowing overflowed at iteration 1"):
        solve(small_problem(), Overflowing)


def test_the_basis_of_a_finished_cycle_is_let_go():
    class TwoCycles:
        def cycle(self, system):
            space = Subspace(system, GolubKahan)
            next(space.new_vectors())
            space.extend()
            self.space, step = weakref.ref(space), space.step()
            step.ends_cycle = True
            return step

        def steps(self, system):
            yield self.cycle(system)
            yield Step(2, system.zeros(), 1.0, cycle=2)
            gc.collect()
            self.is_kept = self.space() is not None

    problem = small_problem()
    solve(problem, method := TwoCycles(), x_true=problem.x_true)
    assert not method.is_kept


def test_the_change_of_a_spectrum_ignores_scale():
    assert spectrum_change(np.array([2.0, 1]), np.array([20.0, 15])) == 0.25


def test_a_solve_leaves_the_threads_as_it_found_them():
    def counts():
        return sorted(
            pool["num_threads"] for pool in threadpool_info() if "blas" in pool["user_api"]
        )

    if not threads._scipy_blas():
        pytest.skip("SciPy shares its BLAS with NumPy here")
    with threadpool_limits(2):
        before = counts()
        with threads.one_thread_pool():
            assert counts()[0] == 1
        assert counts() == before


@pytest.mark.skipif(not Path("/proc/self/cgroup").exists(), reason="only Linux has cgroups")
def test_a_containers_limit_counts_what_is_used_but_not_the_file_cache(tmp_path, monkeypatch):
    monkeypatch.setattr(memory, "_CGROUP_ROOT", tmp_path)
    for name, text in {"max": "1000", "current": "700", "stat": "inactive_file 50"}.items():
        (tmp_path / f"memory.{name}").write_text(text)
    assert memory.available() == 350


def test_a_vector_that_lies_nearly_in_the_basis_is_made_orthogonal():
    random, basis = np.random.default_rng(0), OrthonormalBasis(50)
    for _ in range(20):
        basis.absorb(random.standard_normal(50), 1)
    basis.absorb(basis.combine(np.ones(20)) + 1e-13 * random.standard_normal(50), 1)
    assert len(basis) == 21
    assert np.abs(basis.dot(basis[20], 20)).max() < 1e-10


def test_a_residual_at_the_level_of_rounding_is_the_images_own():
    A = np.random.default_rng(0).standard_normal((30, 30)) * np.geomspace(1, 1e-12, 30)
    b = np.ones(30)
    for step in lowrank.iterate(A, b, (5, 6), "gmres"):
        actual = np.linalg.norm(b - A @ step.image.ravel())
        assert step.residual_norm == pytest.approx(actual, rel=1e-6, abs=0)
    assert step.iteration > 25


def test_a_remainder_is_orthogonal_to_slanted_columns_however_small_it_is():
    random, V = np.random.default_rng(0), Columns(50)
    for _ in range(20):
        V.append_normalized(1 + random.standard_normal(50))
    inside = V @ random.standard_normal(20)
    rest = V.remainder(inside + 1e-10 * random.standard_normal(50))
    assert np.abs(V.dot(rest)).max() < 1e-12 * np.linalg.norm(rest)
    assert not V.remainder(inside).any()


def test_the_short_search_ends_at_the_second_rise_that_is_much_worse():
    errors = {-100: 1.1, -90: 1.0, -80: 1.05, -70: 1.2}
    tried = _search(lambda t: (np.interp(t, [*errors], [*errors.values()]), 1), exhaustive=False)
    assert (min(tried, key=tried.get), max(tried)) == (-90, -70)
