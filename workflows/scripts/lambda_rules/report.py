"""Tabulate and draw the study of the rules for λ."""

from pathlib import Path
from typing import Any

import numpy as np

from lowrank import plot
from shared import cache, job
from shared.canvas import canvas, label_of, title_of
from shared.text import markdown_table, write_csv, write_markdown

INTRODUCTION = """\
Written by `snakemake lambda_rules`; do not edit. Each entry is the error at which a method ends
under a rule, divided by the error of its best iterate with λ = 0, which needs the true image. So 1
is as good as the best early stop. A rule that is *told* the noise norm also stops by it, and the
others run to the limit on iterations. [errors.csv](errors.csv) has the errors themselves."""


def main(
    csv: Path, md: Path, pictures: list[Path], run_files: list[str], rule_files: Any, runs: Any
) -> None:
    """Write a row for each method on each problem, and draw LSQR's error at each step."""
    rows, table, panels = [], [], {}
    plains, records = map(cache.load, run_files, runs), map(cache.load, rule_files)
    for run, plain, record in zip(runs, plains, records, strict=True):
        title, ratios = title_of(plain), record["error"] / plain["best_error"]
        rules = np.char.add(record["rule"], np.where(record["is_told"], " (told)", "")).tolist()
        columns = record["rule"], record["is_told"], record["error"], record["iterations"], ratios
        rows += [[title, label_of(run), *row] for row in zip(*columns, strict=True)]
        table.append([title, label_of(run), plain["best_error"], *ratios])
        if run["method"] == "lsqr" or title not in panels:
            curves = {rule: record[f"history_{index}"] for index, rule in enumerate(rules)}
            panels[title] = f"{title}, {label_of(run)}", {"λ = 0": plain["error"]} | curves
    write_csv(csv, ["problem", "method", "rule", "told", "error", "iterations", "ratio"], rows)
    table.sort(key=lambda row: list(panels).index(row[0]))
    ratios = np.array([row[3:] for row in table])
    cells = [[*row[:2], f"{row[2]:.4f}", *(f"{r:.2f}" for r in row[3:])] for row in table]
    for name, values in (("Median", np.median(ratios, axis=0)), ("Worst", ratios.max(axis=0))):
        cells.append([name, "", "", *(f"{value:.2f}" for value in values)])
    body = markdown_table(["Problem", "Method", "Best error, λ = 0", *rules], cells)
    write_markdown(
        md, "# Rules for λ", INTRODUCTION, body, "![The course of the error](errors.png)"
    )
    with canvas(pictures, 2.1 * len(panels)) as figure:
        axes = figure.subplots(len(panels), squeeze=False)[:, 0]
        for ax, (title, curves) in zip(axes, panels.values(), strict=True):
            plot.errors(curves, ax).set_title(title, loc="left", parse_math=False)


job.run(main, snakemake)
