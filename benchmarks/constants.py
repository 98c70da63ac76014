"""How much the constants of `auto` matter: ``python -m benchmarks.constants``."""

from collections.abc import Callable
from unittest import mock

import numpy as np

from benchmarks.timing import ROOT
from lowrank import contests, problems, scores, solve
from lowrank._auto import constants

# A lower and a higher value for each constant, and the problems that it acts on.
_TRIALS = {
    "INFLATION": ((1.8, 3.5), "pictures"),
    "WIDE_INFLATION": ((1.0, 1.7), "pictures"),
    "LEAST_REGPARAM": ((1e-4, 2e-3), "pictures"),
    "WIDE_WINDOW": (((1.5, 1.0), (4.0, 1.0)), "pictures"),
    "NARROW_WINDOW": (((0.6, 0.5), (1.2, 0.8)), "pictures"),
    "EDGE_FLOOR": ((0.02, 0.15), "pictures"),
    "PATCH_LEVELS": (((0.2, 0.02), (0.6, 0.08)), "pictures"),
    "LEVEL_OVER_NOISE": ((0.3, 1.0), "pictures"),
    "PATCH_GAMMA": ((1.0, 2.0), "pictures"),
    "MOMENTUM": ((0.0, 0.6), "pictures"),
    "FILTER_GAMMA": ((0.4, 0.9), "pictures"),
    "ERROR_LEVELS": (((1, 0.25), (4, 1)), "pictures"),
    "FRAME_GAMMA": ((3e-4, 3e-3), "stacks"),
    "BLOCK_SIDE": ((4, 10), "stacks"),
    "BLOCK_WINDOW": ((0.3, 0.8), "stacks"),
    "BLOCK_POWER": ((0.5, 0.75), "stacks"),
    "POINT_WINDOW": ((0.45, 0.75), "stars"),
    "POINT_POWER": ((0.75, 0.95), "stars"),
    "POINT_INFLATION": ((3.0, 30.0), "stars"),
}


def _solved(*cases: problems.Problem) -> Callable[[], np.ndarray]:
    return lambda: np.array(
        [scores.relative_error(solve(p.A, p.b, p.shape).image, p.x_true) for p in cases]
    )


def main() -> None:
    """Write the change in the mean error when each constant is lowered or raised alone."""
    pictures = [case for case in contests.suite("development", 7) if case.task != "ct"]
    errors = {
        "pictures": lambda: contests.run(pictures, contests.restore).score.to_numpy(),
        "stacks": _solved(problems.dynamic_mri(shrink=4)),
        "stars": _solved(*(problems.binary_star(48, 10.0**-k, seed=k) for k in (2, 3, 4))),
    }
    usual = {kind: measure() for kind, measure in errors.items()}
    lines = [
        "# How much the constants of `auto` matter\n",
        "`python -m benchmarks.constants` changes one constant at a time. The gain is the mean "
        f"over {len(pictures)} pictures of the development suite, one small MRI series, or three "
        "binary stars. A positive gain means a smaller error.\n",
        "| Constant | Value | Lower | Gain, dB | Higher | Gain, dB | Measured on |",
        "|---|---|---|---|---|---|---|",
    ]
    for name, (values, kind) in _TRIALS.items():
        cells = [f"`{name}`", getattr(constants, name)]
        for value in values:
            with mock.patch.object(constants, name, value):
                cells += [value, f"{20 * np.log10(usual[kind] / errors[kind]()).mean():+.2f}"]
        lines.append("| " + " | ".join(map(str, [*cells, kind])) + " |")
    (ROOT / "figures/benchmark/constants.md").write_text("\n".join(lines) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
