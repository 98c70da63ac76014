"""The package against the plain transcription of the paper, and `lsqr` against SciPy's."""

import time
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse.linalg

import lowrank
from benchmarks import plain
from benchmarks.processes import Measured
from benchmarks.timing import Setting, experiments, interleaved
from shared.runs import Run
from shared.text import markdown_table

STAR_FIVE = ("lr-fgmres", "irn-gmres-nnr", "fgmres-nnr", "rs-lr-gmres", "svt")


def package_errors(problem: Any, run: Run) -> np.ndarray:
    """Return the error of every iterate."""
    return lowrank.solve(
        problem.A, problem.b, problem.shape, run.method, maxiter=run.maxiter, early_stop=False,
        noise_norm=problem.noise_norm, x_true=problem.x_true, **run.options,
    ).history.error  # fmt: skip


def plain_errors(problem: Any, A: Any, run: Run) -> np.ndarray:
    """Return the error of every iterate."""
    truth, discrepancy = problem.x_true.ravel(), 1.01 * problem.noise_norm
    iterates = plain.iterates(
        A, problem.b, problem.shape, run.method, run.maxiter, discrepancy, **run.options
    )
    return np.array([np.linalg.norm(x - truth) for x in iterates]) / np.linalg.norm(truth)


def star(setting: Setting) -> Iterator[tuple[str, Measured]]:
    """Yield the five star runs in plain NumPy and in the package, which take turns."""
    problem, runs = experiments(setting.quick)["binary_star"]
    contenders = {
        "lowrank": partial(package_errors, problem),
        "plain NumPy": partial(plain_errors, problem, problem.A),
    }
    found = np.zeros((len(contenders), len(STAR_FIVE), setting.repeats, 3))
    for run, repeat, contender in np.ndindex(len(STAR_FIVE), setting.repeats, len(contenders)):
        wall, processor = time.perf_counter(), time.process_time()
        error = list(contenders.values())[contender](runs[STAR_FIVE[run]]).min()
        found[contender, run, repeat] = (
            time.perf_counter() - wall,
            time.process_time() - processor,
            error,
        )
    for label, (wall, processor, errors) in zip(
        contenders, np.median(found, 2).sum(1), strict=True
    ):
        yield label, Measured(wall, processor, score=errors / len(STAR_FIVE))


def against_plain(setting: Setting) -> Iterator[str]:
    """Yield the section on the paper's runs."""
    rows, sums = [], {"The five star runs": np.zeros(2), "All CT and house runs": np.zeros(2)}
    stated = experiments(setting.quick)
    for name in ("binary_star", "limited_angle_ct", "house"):
        problem, runs = stated[name]
        A = problem.A.tocsr() if hasattr(problem.A, "tocsr") else problem.A
        for run in (run for run in runs.values() if run.show or run.name == "fgmres-nnr-v"):
            contenders = (
                partial(package_errors, problem, run),
                partial(plain_errors, problem, A, run),
            )
            (ours, errors), (theirs, expected) = interleaved(contenders, setting.repeats)
            if name != "binary_star":
                sums["All CT and house runs"] += ours, theirs
            elif run.name in STAR_FIVE:
                sums["The five star runs"] += ours, theirs
            gap = f"{abs(errors.min() - expected.min()):.0e}"
            gap += "" if errors.argmin() == expected.argmin() else ", at another iteration"
            rows.append([f"{name}, {run.name}", *_times(ours, theirs), gap])
    rows += [[title, *_times(*seconds), ""] for title, seconds in sums.items()]
    yield "## Against the paper's algorithms in plain NumPy"
    yield markdown_table(["Run", "lowrank, s", "Plain, s", "Ratio", "Gap in lowest error"], rows)


def against_scipy(setting: Setting) -> Iterator[str]:
    """Yield the section on `lsqr`."""
    problem, runs = experiments(setting.quick)["limited_angle_ct"]
    steps, rows = runs["lsqr"].maxiter, []
    for title, A in (("The package's projector", problem.A), ("A CSR matrix", problem.A.tocsr())):
        contenders = (
            partial(lowrank.solve, A, problem.b, problem.shape, "lsqr", maxiter=steps),
            partial(scipy.sparse.linalg.lsqr, A, problem.b, 0, 0, 0, 0, steps),
        )
        (ours, _), (theirs, _) = interleaved(contenders, 2 * setting.repeats + 1)
        rows.append([title, *_times(ours, theirs)])
    yield f"## `lsqr` against SciPy's: CT, {steps} iterations"
    yield markdown_table(["A, for both", "lowrank, s", "SciPy, s", "Ratio"], rows)


def _times(ours: float, theirs: float) -> list[str]:
    return [f"{ours:.2f}", f"{theirs:.2f}", f"{ours / theirs:.2f}"]
