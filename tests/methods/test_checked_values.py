"""Full-size runs against the values of an independent NumPy implementation."""

import functools

import pytest

import lowrank
from tests.support import solve

STAR, CT = "binary_star", "limited_angle_ct"
SECANT, OPTIMAL = {"regparam": "secant"}, {"regparam": "optimal"}
CHECKED = [
    (STAR, "gmres", {}, 0.29955, 29),
    (STAR, "lr-fgmres", {"rank": 30}, 0.25810, 47),
    (STAR, "rs-lr-gmres", {"rank": 30, "cycle_length": 40}, 0.26597, 165),
    (STAR, "irn-gmres-nnr", {}, 0.20807, 189),
    (STAR, "fgmres-nnr", {}, 0.28291, 63),
    (STAR, "fgmres-nnr-v", {}, 0.27551, 42),
    (STAR, "svt", {"threshold": 1, "step": 2}, 0.52162, 200),
    (STAR, "gmres", SECANT, 0.25285, None),
    (STAR, "gmres", OPTIMAL, 0.22675, None),
    (STAR, "irn-gmres-nnr", SECANT, 0.20957, None),
    (STAR, "fgmres-nnr", {"regparam": 1.585e-9}, 0.26398, None),
    (CT, "lsqr", {}, 0.12013, 25),
    (CT, "lr-flsqr", {"rank": 10}, 0.08291, 31),
    (CT, "rs-lr-gmres", {"rank": 10, "cycle_length": 20, "normal_equations": True}, 0.10283, 88),
    (CT, "irn-lsqr-nnr", {}, 0.06851, 85),
    (CT, "irn-lsqr-nnr", {"p": 0.75}, 0.08132, 57),
    (CT, "flsqr-nnr", {}, 0.07901, 41),
    (CT, "flsqr-nnr", {"p": 0.75}, 0.12430, 51),
    (CT, "flsqr-nnr-v", {}, 0.05775, 22),
    (CT, "flsqr-nnr-v", {"p": 0.75}, 0.05288, 22),
    (CT, "svt", {"threshold": 100, "step": 8e-5}, 0.09562, 100),
    (CT, "lsqr", SECANT, 0.13895, None),
    (CT, "irn-lsqr-nnr", OPTIMAL, 0.06851, None),
    (CT, "flsqr-nnr-v", SECANT, 0.06847, None),
]
PHOTOGRAPHS = [
    ("house", "lsqr", {}, 0.19183, 15),
    ("house", "flsqr-nnr-v", {}, 0.09111, 29),
    ("peppers", "lr-flsqr", {"rank": 50}, 0.07542, 19),
    ("peppers", "irn-lsqr-nnr", {}, 0.08706, 10),
]


@functools.cache
def made(name):
    return getattr(lowrank.problems, name)()


def check(name, method, options, error, iteration):
    problem = made(name)
    best = solve(
        problem,
        method,
        maxiter=200 if name == STAR else 100,
        noise_norm=problem.noise_norm,
        x_true=problem.x_true,
        early_stop=False,
        **options,
    ).best
    assert best.error == pytest.approx(error, abs=1e-4)
    assert iteration in (None, best.iteration)


# These take seconds each, but the README's command promises to check the paper's digits.
@pytest.mark.parametrize(("name", "method", "options", "error", "iteration"), CHECKED)
def test_lowest_error(name, method, options, error, iteration):
    check(name, method, options, error, iteration)


@pytest.mark.parametrize(("name", "method", "options", "error", "iteration"), PHOTOGRAPHS)
def test_lowest_error_on_a_photograph(name, method, options, error, iteration, data_file):
    data_file(f"{name}.png")
    check(name, method, options, error, iteration)
