"""Draw and tabulate the errors that `uncertainty` predicts against the true ones."""

from pathlib import Path

import numpy as np
import pandas as pd

from shared import cache, job
from shared.canvas import canvas
from shared.text import markdown_table, write_csv, write_markdown

COLUMNS = ["group", "case", "true", "predicted", "correlation"]
FACTORS, FURTHEST = (1.3, 2, 4), 8
LOOKS = {
    "Suite, development": ("o", "0.55", "none"),
    "Suite, validation": ("s", "0.55", "none"),
    "Suite, held out": ("o", "#0072B2", "#0072B2"),
    "Other operators, held out": ("^", "#009E73", "#009E73"),
    "The paper's problems": ("D", "black", "#E69F00"),
    "Stacks": ("P", "black", "#CC79A7"),
}


def main(md: Path, csv: Path, charts: list[Path], files: list[str], groups: list[str]) -> None:
    """Write the table of all cases, the figure and the report."""
    table = pd.concat(
        pd.DataFrame(cache.load(file).arrays).assign(group=group)
        for file, group in zip(files, groups, strict=True)
    )
    write_csv(csv, COLUMNS, table[COLUMNS].values)
    table["ratio"] = table.predicted / table.true
    table["factor"] = np.maximum(table.ratio, 1 / table.ratio)
    by_group = dict(list(table.groupby("group", sort=False)))
    draw(charts, table, by_group)
    write_markdown(
        md,
        "# The error to expect, beside the true one",
        "Written by `snakemake beyond`; do not edit. Each case is solved by `auto`, which is told "
        "neither the truth nor the noise, and [its error is estimated](../../docs/uncertainty.md). "
        "The held-out cases had no part in designing the estimate. "
        "[uncertainty.csv](uncertainty.csv) lists every case.",
        "![The predicted error against the true one](uncertainty.png)",
        "The ratio is the predicted relative error over the true one. The correlation is that of "
        "the error map with the true error, after both have been squared, smoothed by a Gaussian "
        "of 2 pixels, and their roots taken.",
        markdown_table(
            [
                "",
                "Cases",
                *(f"Within a factor of {factor}" for factor in FACTORS),
                "Median ratio",
                "Median correlation",
            ],
            [summary(*pair) for pair in (by_group | {"All": table}).items()],
        ),
        "## The cases that are furthest off",
        markdown_table(
            ["Case", "Group", "True error", "Predicted", "Ratio"],
            [
                [row.case, row.group, *(f"{n:.2g}" for n in (row.true, row.predicted, row.ratio))]
                for row in table.nlargest(FURTHEST, "factor").itertuples()
            ],
        ),
    )


def summary(group: str, cases: pd.DataFrame) -> list[object]:
    """Return a group's row of the report."""
    fractions = (f"{(cases.factor <= factor).mean():.0%}" for factor in FACTORS)
    medians = (f"{cases[column].median():.2f}" for column in ("ratio", "correlation"))
    return [group, len(cases), *fractions, *medians]


def draw(charts: list[Path], table: pd.DataFrame, by_group: dict[str, pd.DataFrame]) -> None:
    """Draw a point for each case: its two errors, and its map's correlation against their ratio."""
    errors = table[["true", "predicted"]].to_numpy()
    ends = np.array([errors[errors > 0].min() / 2, errors.max() * 2])
    with canvas(charts, 4.1) as figure:
        sizes, maps = figure.subplots(1, 2)
        sizes.fill_between(
            ends, ends / 2, ends * 2, color="0.9", lw=0, label="Within a factor of 2"
        )
        sizes.plot(ends, ends, color="0.4", lw=0.6)
        maps.axvspan(1 / 2, 2, color="0.9", lw=0)
        for group, cases in by_group.items():
            marker, edge, face = LOOKS[group]
            look = {"marker": marker, "mec": edge, "mfc": face, "ms": 4, "mew": 0.6, "ls": ""}
            sizes.plot(cases.true, cases.predicted, label=group, **look)
            maps.plot(cases.ratio, cases.correlation, **look)
        sizes.set(xscale="log", yscale="log", xlim=ends, ylim=ends, title="The size of the error")
        sizes.set(xlabel="True relative error", ylabel="Predicted relative error")
        maps.set(ylim=(min(table.correlation.min(), 0) - 0.02, 1.02), title="Its map")
        maps.set(xlabel="Predicted over true error", ylabel="Correlation with the true error")
        maps.set_xscale("log", base=4, subs=[])
        maps.xaxis.set_major_formatter("{x:.2g}")
        figure.legend(loc="outside lower center", ncols=4)


job.run(main, snakemake)
