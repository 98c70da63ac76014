"""Report and draw where low rank helps, on problems that the paper does not try."""

import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.colors import LogNorm

from lowrank import plot
from other_problems import gains
from shared import cache, job
from shared.canvas import canvas
from shared.text import Bold, markdown, markdown_table, write_csv, write_markdown

# For each question and each problem's title, the ratio with each seed.
Ratios = dict[str, dict[str, np.ndarray]]

COLUMNS = ["method", "seed", "error", "best_error", "iterations", "products", "stop_reason"]
WHEN = {"error": "at the own stop", "best_error": "at the best iterate"}
INTRODUCTION = """\
Written by `snakemake other_problems`; do not edit. The problems are
[of the kinds in IR Tools](../../docs/ir-tools.md#problems), with {size} × {size} pixels and 1% of
noise, for the seeds {seeds}. Every method is told the noise norm, and has
[the same options](../../workflows/config/other_problems.yaml) on all of them. MM-GKS chooses λ by
the discrepancy principle. The true image chooses nothing but the *best iterate*.

Low rank *helps* or *harms* if one error is under nine tenths of the other with every seed. Each
problem has one image, so a result belongs to that image as much as to the operator. An image's
*rank* is the least that leaves an error under 1%."""


def main(
    csv: Path,
    md: Path,
    pictures: list[Path],
    files: list[str],
    titles: list[str],
    questions: dict[str, Any],
) -> None:
    """Write the report, the single runs and the figure."""
    records = dict(zip(titles, map(cache.load, files), strict=True))
    runs = {t: pd.DataFrame({key: r[key] for key in COLUMNS}) for t, r in records.items()}
    truths = {title: record["x_true"] for title, record in records.items()}
    ratios: Ratios = {
        name: {t: found for t in runs if (found := gains.ratios(runs[t], question)).size}
        for name, question in questions.items()
    }
    rows = [[title, *row] for title, found in runs.items() for row in found.to_numpy()]
    write_csv(csv, ["problem", *COLUMNS], rows)
    draw(pictures, truths, ratios, questions)
    settings = records[titles[0]].parameters
    labels, seeds = list(settings["methods"]), ", ".join(map(str, settings["seeds"]))
    write_markdown(
        md,
        "# Does low rank help on other problems?",
        INTRODUCTION.format(size=settings["size"], seeds=seeds),
        "![The error with low rank, divided by the error without it](gains.png)",
        "\n".join(conclusions(ratios, questions)),
        markdown_table(
            ["Problem", "Rank", "Lowest error at the own stop", "Its error"],
            [[title, rank(truths[title]), *winner(runs[title])] for title in titles],
        ),
        "The tables hold means over the seeds, and [errors.csv](errors.csv) has each run.",
        *(
            f"## The relative error {when}\n\n"
            + markdown_table(["Method", *titles], means(runs, key, labels))
            for key, when in WHEN.items()
        ),
    )


def rank(image: np.ndarray) -> int:
    """Return the least rank that leaves an error under 1%."""
    tails = np.cumsum(np.linalg.svd(image, compute_uv=False)[::-1] ** 2)
    return int(np.count_nonzero(tails > 0.01**2 * tails[-1]))


def winner(runs: pd.DataFrame) -> tuple[str, str]:
    """Return the methods with the lowest mean error as it is printed, and that error."""
    errors = runs.groupby("method", sort=False).error.mean()
    lowest = f"{errors.min():#.3g}"
    return "; ".join(label for label, error in errors.items() if f"{error:#.3g}" == lowest), lowest


def conclusions(ratios: Ratios, questions: dict[str, Any]) -> Iterator[str]:
    """Yield an item of a list for each question."""
    for name, found in ratios.items():
        sentences = [
            f"Low rank {verdict} on: {', '.join(titles)}."
            for verdict in (gains.HELPS, gains.HARMS, gains.UNCLEAR)
            if (titles := [title for title in found if gains.verdict(found[title]) == verdict])
        ]
        if sentences:
            when = WHEN[questions[name]["error"]]
            yield f"- **{markdown(name)}, {when}.** {markdown(' '.join(sentences))}"


def means(runs: dict[str, pd.DataFrame], key: str, labels: list[str]) -> list[list[str]]:
    """Return a row for each method, with the lowest error on each problem in bold."""
    columns = []
    for found in runs.values():
        errors = found.groupby("method")[key].mean()
        texts = [f"{errors[label]:#.3g}" if label in errors else "–" for label in labels]
        columns.append([Bold(text) if text == f"{errors.min():#.3g}" else text for text in texts])
    return [list(row) for row in zip(labels, *columns, strict=True)]


def draw(
    paths: list[Path], truths: dict[str, np.ndarray], ratios: Ratios, questions: dict[str, Any]
) -> None:
    """Draw the true images above a grid of the ratios."""
    grid = [[np.mean(found.get(title, np.nan)) for title in truths] for found in ratios.values()]
    with canvas(paths, 1.9 + 0.5 * len(ratios), 2.6 + 0.85 * len(truths)) as figure:
        cells = figure.add_gridspec(2, len(truths), height_ratios=[1.7, len(ratios)])
        for column, (title, truth) in enumerate(truths.items()):
            ax = figure.add_subplot(cells[0, column])
            name = f"{textwrap.fill(title, 13)}\nrank {rank(truth)}"
            plot.image(truth, ax, title=name, limits=(0, 1)).set_axis_off()
        ax = figure.add_subplot(cells[1, :])
        shown = ax.imshow(grid, cmap="RdBu_r", norm=LogNorm(1 / 4, 4), aspect="auto")
        for row, found in enumerate(ratios.values()):
            for column, title in enumerate(truths):
                text, value = "not run", grid[row][column]
                if title in found:
                    verdict = gains.verdict(found[title])
                    text = f"{value:.2f}" + f"\n{verdict}" * (verdict != gains.UNCLEAR)
                colour = "white" if abs(np.log(value)) > np.log(2.3) else "black"
                ax.text(column, row, text, ha="center", va="center", color=colour)
        names = [
            f"{textwrap.fill(name, 32)},\n{WHEN[question['error']]}"
            for name, question in questions.items()
        ]
        ax.set_yticks(range(len(names)), names)
        ax.set_xticks([])
        ax.spines[:].set_visible(False)
        label = "Error with low rank / error without it"
        bar = figure.colorbar(shown, location="bottom", label=label, extend="both", aspect=40)
        bar.set_ticks([0.25, 0.5, 1, 2, 4], labels=["1/4", "1/2", "1", "2", "4"])
        bar.minorticks_off()


job.run(main, snakemake)
