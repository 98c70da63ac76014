"""Write the comparison as CSV, Markdown and LaTeX, and draw it."""

from pathlib import Path
from typing import Any

import numpy as np

from shared import cache, job
from shared.canvas import canvas, draw_rows, for_people, legend_above
from shared.latex import latex
from shared.text import Bold, markdown_table, write_csv, write_markdown

# The records by problem's title and by run's label.
Table = dict[str, cache.Records]

ERRORS = {"error": "Relative error at the own stop", "best_error": "Relative error at the best"}
COSTS = {"iterations": "Iterations", "products": "Products with A and its transpose"}
COLUMNS = ("seed", *ERRORS, *COSTS, "best_iteration", "seconds", "stop_reason")
INTRODUCTION = """\
Written by `snakemake compare`; do not edit. Each entry is the mean ± the standard deviation over
the seeds, and the lowest error on each problem is bold. {} method is told the noise norm. Its
*own stop* needs nothing else, and its *best* iterate is chosen by the true image. Costs are counted
up to the own stop. [errors.csv](errors.csv) has each run. For the first seed,
[curves.png](curves.png) shows the errors on the way, and [images.png](images.png) the results."""


def main(
    csv: Path,
    md: Path,
    tex: Path,
    pictures: list[Path],
    run_files: list[str],
    runs: list[Any],
    has_math: bool,
    state_noise: bool,
) -> None:
    """Give each label a row, and each problem a column."""
    table = for_people(cache.load_runs(runs, run_files), has_math)
    rows = [
        [title, label, *row, record.run["problem"], record.run["name"]]
        for title, found in table.items()
        for label, record in found.items()
        for row in zip(*(record[key].tolist() for key in COLUMNS), strict=True)
    ]
    write_csv(csv, ["problem", "method", *COLUMNS, "problem_key", "run_key"], rows)
    sections = [
        f"## {name}\n\n{markdown_table(['Method', *table], summary(table, key))}"
        for key, name in (ERRORS | COSTS | {"seconds": "Seconds"}).items()
    ]
    introduction = INTRODUCTION.format("Every" if state_noise else "No")
    write_markdown(md, "# Comparison of methods", introduction, "![](errors.png)", *sections)
    tex.write_text(booktabs(table), encoding="utf-8")
    with canvas(pictures, 0.2 * len(runs) + 0.5 * len(table) + 0.6) as figure:
        draw_rows(figure, table, {"best_error": "Best iterate", "error": "Own stop"})
        legend_above(figure)


def summary(table: Table, key: str) -> list[list[str]]:
    """Return a row for each label, with the mean ± spread of `key` on each problem."""
    labels = list(dict.fromkeys(label for found in table.values() for label in found))
    columns = []
    for found in table.values():
        means = {label: np.mean(record[key]) for label, record in found.items()}
        least, cells = min(means.values()), dict.fromkeys(labels, "–")
        # Enough decimals for three digits of the smallest mean.
        decimals = 0 if key in COSTS else max(2, 2 - int(np.floor(np.log10(max(least, 1e-9)))))
        for label, mean in means.items():
            form = ".1e" if key in ERRORS and mean > 1e3 else f".{decimals}f"
            values, text = found[label][key], f"{mean:{form}}"
            is_best = key in ERRORS and text == f"{least:.{decimals}f}"
            text += f" ± {np.std(values, ddof=1):{form}}" if len(values) > 1 else ""
            cells[label] = Bold(text) if is_best else text
        columns.append(cells.values())
    return [list(row) for row in zip(labels, *columns, strict=True)]


def booktabs(table: Table) -> str:
    """Return a tabular with a block for each kind of error, and one for the cost."""

    def line(cells: list[str]) -> str:
        texts = [rf"\textbf{{{latex(c)}}}" if isinstance(c, Bold) else latex(c) for c in cells]
        return " & ".join(texts) + r" \\"

    lines = [rf"\begin{{tabular}}{{l{'r' * len(table)}}}", r"\toprule", line(["Method", *table])]
    for key, name in (*ERRORS.items(), ("products", COSTS["products"])):
        lines += [r"\midrule", rf"\multicolumn{{{len(table) + 1}}}{{l}}{{\emph{{{name}}}}} \\"]
        lines += map(line, summary(table, key))
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}", ""])


job.run(main, snakemake)
