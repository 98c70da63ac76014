"""Draw a sweep: the error against one option, with a panel for each problem."""

from pathlib import Path
from typing import Any

import numpy as np

from lowrank import plot
from shared import cache, job
from shared.canvas import canvas, for_matplotlib, label_of
from shared.text import Math


def main(
    pictures: list[Path],
    run_files: list[str],
    runs: list[Any],
    option: str,
    sweeps: list[Any],
    has_math: bool = False,
) -> None:
    """Draw the lowest error. Over seeds, draw the own stop as well, each as mean and spread."""
    records = cache.load_runs(runs, run_files)
    measures = [("best_error", "Lowest relative error")]
    if "seeds" in records[runs[0]["problem"]][runs[0]["name"]].parameters:
        measures.append(("error", "Relative error at the own stop"))
    stand_in = any(run["stand_in"] for found in records.values() for run in found.values())
    with canvas(pictures, 3 * len(records), 2 + 2.5 * len(measures), stand_in) as figure:
        grid = figure.subplots(len(records), len(measures), sharey="row", squeeze=False)
        for axes, (problem, found) in zip(grid, records.items(), strict=True):
            own = [sweep for sweep in sweeps if sweep["problem"] == problem]
            for ax, (key, name) in zip(axes, measures, strict=True):
                places = _places(ax, [value for sweep in own for value, _ in sweep["points"]])
                curves, styles = [], plot.styles({s["name"]: s["method"] for s in own})
                for sweep in own:
                    points = sorted((places[str(value)], run) for value, run in sweep["points"])
                    errors = [np.atleast_1d(found[run][key]) for _, run in points]
                    spread = np.std(errors, axis=1, ddof=1) if len(errors[0]) > 1 else None
                    style = styles[sweep["name"]]
                    x = [place for place, _ in points]
                    curves.append(ax.errorbar(x, np.mean(errors, axis=1), spread, **style))
                ax.set_title(own[0]["title"], parse_math=False)
                ax.set(xlabel="Truncation rank" if option == "rank" else option, ylabel=name)
                ax.grid(alpha=0.25, lw=0.5)
            labels = map(Math if has_math else str, map(label_of, own))
            axes[0].legend(curves, [*map(for_matplotlib, labels)])


def _places(ax: Any, values: list[Any]) -> dict[str, float]:
    """Put numbers on a linear or a logarithmic axis, and other values side by side."""
    if all(type(value) in (int, float) for value in values):
        places = {str(value): value for value in values}
        ax.set_xscale("log" if 0 < 50 * min(values) <= max(values) else "linear")
    else:
        places = {text: index for index, text in enumerate(dict.fromkeys(map(str, values)))}
    ax.set_xticks(list(places.values()), list(places), parse_math=False)
    ax.set_xticks([], minor=True)
    return places


job.run(main, snakemake)
