"""Tabulate the lowest error and the cost of each run in the figures."""

from pathlib import Path
from typing import Any

from shared import cache, job
from shared.text import write_marked_csv


def main(best_errors: Path, costs: Path, run_files: list[str], runs: list[Any]) -> None:
    """Write both tables."""
    best_rows, cost_rows = [], []
    counts = ["products", "adjoint_products", "svds"]
    for run, record in zip(runs, map(cache.load, run_files), strict=True):
        names = [run["problem"], run["name"], run["method"]]
        best = [record["best_error"], record["best_iteration"]]
        cost = [len(record["error"]), *(record[count] for count in counts)]
        best_rows.append([*names, *best, record["stand_in"]])
        cost_rows.append([*names, *cost, record["stand_in"]])
    write_marked_csv(best_errors, ["problem", "run", "method", "error", "iteration"], best_rows)
    write_marked_csv(costs, ["problem", "run", "method", "iterations", *counts], cost_rows)


job.run(main, snakemake)
