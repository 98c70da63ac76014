"""Error against time, beside PyProximal's nuclear-norm FISTA with its best λ."""

import csv
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

import lowrank
from benchmarks.timing import ROOT
from lowrank import plot
from shared.canvas import canvas
from shared.text import markdown_table
from support import peers
from support.scores import relative_error

_RACERS = ("gmres", "lsqr", "lr-fgmres", "lr-flsqr", "irn-gmres-nnr", "irn-lsqr-nnr", "flsqr-nnr-v")
_PEER = peers.LABELS["nuclear"]
_PEER_STYLE = {"color": "#777777", "linestyle": ":", "marker": "o", "markerfacecolor": "white"}

Curve = tuple[np.ndarray, np.ndarray]


def curve(problem: Any, method: str, **options: Any) -> Curve:
    """Return the seconds and the error at each step. Measuring the error is not timed."""
    seconds, errors, resumed = [], [], time.perf_counter()
    for step in lowrank.iterate(
        problem.A, problem.b, problem.shape, method, noise_norm=problem.noise_norm,
        early_stop=False, **options,
    ):  # fmt: skip
        seconds.append(time.perf_counter() - resumed)
        errors.append(relative_error(step.image, problem.x_true))
        resumed = time.perf_counter()
    return np.cumsum(seconds), np.array(errors)


def best_regparams() -> dict[str, float]:
    """Read the λ that `snakemake beyond` found for the peer on each problem."""
    with (ROOT / "figures" / "beyond" / "comparison.csv").open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["method"] == _PEER]
    return {row["problem"]: float(row["regparam"]) for row in rows}


def race(experiments: dict[str, Any], peer_steps: int, folder: Path) -> Iterator[str]:
    """Draw the plot, and yield its section."""
    regparams, rows = best_regparams(), []
    pictures = [folder / f"error_against_time.{suffix}" for suffix in ("pdf", "png")]
    with canvas(pictures, 6) as figure:
        legend = {}
        for ax, (name, (problem, runs)) in zip(
            figure.subplots(2, 2).flat, experiments.items(), strict=True
        ):
            curves = {
                run.method: curve(problem, run.method, maxiter=run.maxiter, **run.options)
                for run in runs.values()
                if run.name in _RACERS
            }
            best = min(curves, key=lambda method: curves[method][1].min())
            peer = peers.fista(problem, "nuclear", regparams[name], peer_steps)
            curves |= {"auto": curve(problem, "auto"), _PEER: (peer.seconds, peer.error)}
            for method, (seconds, errors) in curves.items():
                style = _PEER_STYLE if method == _PEER else plot.style(method)
                lowest = np.minimum.accumulate(errors)
                family = plot.label(method).replace("GMRES", "LSQR")
                (legend[family],) = ax.loglog(seconds, lowest, markevery=[errors.argmin()], **style)
            title = name + " (stand-in)" * problem.stand_in
            ax.set(title=title, xlabel="Seconds", ylabel="Lowest relative error so far")
            ax.set(xlim=(0.01, None), ylim=(None, 1))
            plot.plain_log_ticks(ax.yaxis)
            ax.grid(alpha=0.25, lw=0.5)
            rows.append(
                [title, plot.label(best), *(_best(curves[m]) for m in (best, _PEER, "auto"))]
            )
        figure.legend(
            legend.values(), legend, loc="outside lower center", ncols=3,
            title="On the star, GMRES takes the place of LSQR",
        )  # fmt: skip
    yield "## Error against time"
    yield "![Error against time on the four problems](error_against_time.png)"
    yield markdown_table(["Problem", "The paper's best", "Its lowest error", _PEER, "auto"], rows)


def _best(found: Curve) -> str:
    seconds, errors = found
    return f"{errors.min():.4f} in {seconds[errors.argmin()]:.2f} s"
