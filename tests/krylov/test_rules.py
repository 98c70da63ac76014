"""The rules for λ, against their formulas in dense matrices."""

from dataclasses import dataclass

import numpy as np
import pytest
from numpy.testing import assert_allclose

import lowrank
from lowrank import parts
from lowrank.problems import simulate
from tests.support import TWELVE, dense, error, scene, solve

RULES = ["discrepancy", "gcv", "wgcv", "upre", "lcurve"]
GRID = np.geomspace(1e-9, 1e2, 300)


@pytest.fixture(scope="module")
def problem():
    A = dense(lowrank.operators.gaussian_blur(1.2, (9, 8), "zero"))
    return simulate(A, scene((9, 8)), 0.03, 0)


@dataclass
class Dense:
    """min ‖b − A Z y‖² + λ ‖L y‖², with nothing factored."""

    AZ: np.ndarray
    L: np.ndarray
    b: np.ndarray

    def at(self, regparam):
        """Return ‖r‖², ‖L y‖², the trace of the influence matrix, and y."""
        inverse = np.linalg.pinv(np.r_[self.AZ, np.sqrt(regparam) * self.L])[:, : self.b.size]
        y = inverse @ self.b
        r = self.b - self.AZ @ y
        return r @ r, np.sum((self.L @ y) ** 2), np.trace(inverse @ self.AZ), y

    def gcv(self, regparam, weight=1):
        misfit, _, trace, _ = self.at(regparam)
        return misfit / (len(self.L.T) + 1 - weight * trace) ** 2

    def curvature(self, regparam, h=0.01):
        u, v = np.log([self.at(regparam * np.exp(t))[:2] for t in (-h, 0, h)]).T
        (du, ddu), (dv, ddv) = (((w[2] - w[0]) / 2, w[0] - 2 * w[1] + w[2]) for w in (u, v))
        return (du * ddv - ddu * dv) / np.hypot(du, dv) ** 3

    def stationary_weight(self):
        """Return the ω that levels weighted GCV at the smallest generalised singular value."""
        guess = np.linalg.svd(self.AZ @ np.linalg.pinv(self.L))[1][len(self.L.T) - 1] ** 2
        (r0, _, t0, _), (r1, _, t1, _) = self.at(guess * 0.9999), self.at(guess * 1.0001)
        r0, r1 = np.sqrt([r0, r1])
        return min((len(self.L.T) + 1) * (r1 - r0) / (r1 * t0 - r0 * t1), 1)


class Scaled:
    """A flexible method whose directions are far from orthonormal, and which keeps them."""

    def __init__(self, regparam, penalty):
        self.regparam, self.penalty, self.directions = regparam, penalty, []

    def steps(self, system):
        space = parts.Subspace(system, parts.GolubKahan, self.regparam, self.penalty)
        for v in space.new_vectors():
            z = v * np.linspace(0.3, 3, v.size).reshape(v.shape)
            self.directions.append(z.ravel())
            space.extend(z)
            yield space.step()

    def dense(self, problem, k):
        Z = np.transpose(self.directions[:k])
        return Dense(problem.A @ Z, Z if self.penalty == "solution" else np.eye(k), problem.b)


@pytest.mark.parametrize("penalty", ["coefficients", "solution"])
@pytest.mark.parametrize("rule", RULES)
def test_a_rule_meets_its_formula(problem, rule, penalty):
    method, k, noise = Scaled(rule, penalty), 45, problem.noise_norm
    result = solve(problem, method, maxiter=k, noise_norm=noise, early_stop=False)
    chosen, formula = result.history.regparam[-1], method.dense(problem, k)
    assert GRID[0] < chosen < GRID[-1]
    assert_allclose(result.image.ravel(), formula.at(chosen)[3] @ method.directions, atol=1e-8)
    if rule == "discrepancy":
        assert np.sqrt(formula.at(chosen)[0]) == pytest.approx(1.01 * noise, rel=1e-8)
        return
    weight = 1
    if rule == "wgcv":
        weight = np.mean([method.dense(problem, j + 1).stationary_weight() for j in range(k)])
        assert weight < 0.99
    score = {
        "gcv": formula.gcv,
        "wgcv": lambda value: formula.gcv(value, weight),
        "upre": lambda value: formula.at(value)[0] + 2 * noise**2 / 72 * formula.at(value)[2],
        "lcurve": lambda value: -formula.curvature(value),
    }[rule]
    least = chosen / 30 if rule == "lcurve" else GRID[0]  # The curve's own end is no corner.
    others = [
        *GRID[(least < GRID) & (abs(np.log(GRID / chosen)) > 0.01)],
        chosen / 1.01,
        chosen * 1.01,
    ]
    assert score(chosen) < min(map(score, others))


@pytest.mark.parametrize("value", [np.nan, -1.0, None, np.ones(1)])
def test_a_rule_that_chooses_no_valid_number_is_named(problem, value):
    class Faulty:
        def choose(self, projected, true_coefficients):
            return value

    with pytest.raises((TypeError, ValueError), match=r"Faulty\.choose must be"):
        solve(problem, "lsqr", regparam=Faulty())


def test_a_rules_class_is_not_taken_for_a_rule(problem):
    class Constant:
        def choose(self, projected, true_coefficients):
            return 0.01

    with pytest.raises(TypeError, match=r"Constant\(\)"):
        solve(problem, "lsqr", regparam=Constant)


def test_a_users_rule_sees_the_spectrum_with_the_penalty(problem):
    class Spy:
        def choose(self, projected, true_coefficients):
            self.projected = projected
            return 0.01

    spy = Spy()
    solve(problem, method := Scaled(spy, "solution"), maxiter=12)
    assert isinstance(spy, parts.Rule)
    assert isinstance(spy.projected, parts.ProjectedProblem)
    values, Vt, data = spy.projected.spectrum
    misfit, _, trace, y = method.dense(problem, 12).at(0.01)
    assert_allclose(Vt.T @ (values * data / (values**2 + 0.01)), y)
    assert_allclose(
        [spy.projected.misfit(0.01), spy.projected.filters(0.01).sum()], [misfit, trace]
    )


@pytest.mark.parametrize("method", [name for name in TWELVE if name not in ("svt", "rs-lr-gmres")])
@pytest.mark.parametrize("rule", RULES)
def test_every_method_takes_every_rule(problem, method, rule):
    given = {"noise_norm": problem.noise_norm, "early_stop": False, "maxiter": 25}
    result = solve(problem, method, regparam=rule, **given)
    assert np.isfinite(result.image).all()
    assert result.history.regparam.max() > 0
    assert result.residual_norm < np.linalg.norm(problem.b) / 2


def test_the_discrepancy_rule_stops_on_the_discrepancy(problem):
    plain = solve(problem, "lsqr", noise_norm=problem.noise_norm)
    result = solve(problem, "lsqr", noise_norm=problem.noise_norm, regparam="discrepancy")
    assert (result.stop_reason, result.iterations) == ("discrepancy", plain.iterations)
    assert not result.history.regparam[:-1].any()
    assert result.residual_norm == pytest.approx(1.01 * problem.noise_norm, rel=1e-8)


@pytest.mark.parametrize("rule", RULES)
def test_rules_do_not_depend_on_units(problem, rule):
    def image(gain, unit):
        A, b, noise = gain * problem.A, unit * problem.b, unit * problem.noise_norm
        given = {"regparam": rule, "noise_norm": noise, "early_stop": False, "maxiter": 45}
        return lowrank.solve(A, b, problem.shape, "lsqr", **given).image * gain / unit

    assert error(image(1e-9, 1e12), image(1, 1)) < 1e-4


def test_weighted_gcv_starts_afresh_in_each_cycle(problem):
    # With p = 2 the weights are the identity, so every cycle is the same run.
    result = solve(problem, "irn-lsqr-nnr", p=2, regparam="wgcv", cycles=2, cycle_length=40)
    assert_allclose(*result.history.regparam.reshape(2, 40), rtol=1e-3)


def test_upre_counts_only_the_data_that_have_a_weight(problem):
    keep = np.arange(72) % 3 > 0
    given = {"regparam": "upre", "noise_norm": 0.1, "early_stop": False, "maxiter": 20}
    by_hand = lowrank.solve(problem.A[keep], problem.b[keep], problem.shape, "lsqr", **given)
    assert error(solve(problem, "lsqr", weights=keep, **given).image, by_hand.image) < 1e-5


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("method", ["gmres", "flsqr-nnr-v"])
@pytest.mark.parametrize("A", [np.eye(6), np.zeros((6, 6)), np.ones((6, 6)), np.eye(6, k=1)])
@pytest.mark.parametrize("noise_norm", [0, 0.1, 100])
def test_rules_survive_an_exhausted_space(A, method, rule, noise_norm):
    b = np.arange(1.0, 7)
    result = lowrank.solve(A, b, (2, 3), method, regparam=rule, noise_norm=noise_norm)
    assert result.residual_norm == pytest.approx(np.linalg.norm(b - A @ result.image.ravel()))
    assert result.residual_norm <= np.linalg.norm(b) * (1 + 1e-12)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["binary_star", "limited_angle_ct", "house", "peppers"])
def test_the_recommended_rule_ends_near_the_best_iterate(name, data_file):
    if name in ("house", "peppers"):
        data_file(f"{name}.png")
    made = getattr(lowrank.problems, name)()
    best = solve(made, "lsqr", x_true=made.x_true).best.error
    assert error(solve(made, "lsqr", regparam="wgcv").image, made.x_true) < 1.35 * best
