"""Draw the spread of each run over the draws, and judge each claim over all of them."""

from collections import Counter
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from lowrank import plot
from shared import cache, job, verdicts
from shared.canvas import canvas, label_of
from shared.text import STAND_IN, markdown, markdown_table, write_csv, write_markdown

Records = dict[str, cache.Record]

INTRODUCTION = """\
Written by `snakemake robustness`; do not edit. The star and CT get other noise. House and peppers
also get other blurs, and holes of other sizes and places, since the paper does not state them.

A claim *holds* if it is true of the best iterates in every draw, and *fails* if it is true in none.
Otherwise it *depends* on the draw, and we cannot say that it was untrue of the authors' own. The
*own stop* is what a user gets who knows the noise norm: the first iterate at the discrepancy, IRN's
last cycle, or else the last iterate. The search for a fixed λ is not repeated."""


def main(
    csv: Path,
    md: Path,
    pdf: Path,
    png: Path,
    published: str,
    run_files: list[str],
    repeat_files: list[str],
    runs: list[dict[str, Any]],
    titles: dict[str, str],
) -> None:
    """Write the verdicts and the figure."""
    paper = verdicts.load(published)
    defaults, repeats = cache.load_runs(runs, run_files), cache.load_runs(runs, repeat_files)
    rows, summary, sections = [], [], []
    for problem, found in repeats.items():
        first = next(iter(found.values()))
        note = STAND_IN if first["stand_in"].any() else ""
        titles[problem] += f" ({note})" if note else ""
        members = np.array([member_name(draw["member"]) for draw in first.parameters["draws"]])
        kinds, table = list(dict.fromkeys(members)), []
        for text, at_best, at_stop in outcomes(paper["claims"].get(problem, []), found):
            verdict = "holds" if at_best.all() else "depends" if at_best.any() else "fails"
            rows.append([problem, text, at_best.sum(), at_stop.sum(), members.size, note, verdict])
            groups = [*(at_best[members == kind] for kind in kinds), at_stop]
            table.append([text, verdict, *(f"{group.sum()} of {group.size}" for group in groups)])
        tally = Counter(row[1] for row in table)
        open_to = paper["unstated"].get(problem, "the noise")
        summary.append([titles[problem], tally["holds"], tally["depends"], tally["fails"], open_to])
        sections += [
            f"## {markdown(titles[problem])}",
            outliers(found, defaults[problem], members == kinds[0], runs),
            markdown_table(["Claim", "Verdict", *kinds, "Own stop"], table),
        ]
    header = ["problem", "claim", "holds_at_best", "holds_at_stop", "seeds", "note", "verdict"]
    write_csv(csv, header, rows)
    write_markdown(
        md,
        "# How firmly do the claims hold?",
        INTRODUCTION,
        markdown_table(["Problem", "Hold", "Depend", "Fail", "What is drawn"], summary),
        "![The spread of the errors](robustness.png)",
        *sections,
    )
    heights = [len(found) + 1 for found in repeats.values()]
    with canvas([pdf, png], 0.2 * sum(heights) + 1.5) as figure:
        axes = figure.subplots(len(repeats), height_ratios=heights, squeeze=False)[:, 0]
        for ax, problem in zip(axes, repeats, strict=True):
            own = [run for run in runs if run["problem"] == problem]
            draw(ax, own, repeats[problem], defaults[problem], paper["errors"].get(problem, {}))
            ax.set_title(titles[problem], loc="left", parse_math=False)
        axes[-1].set_xlabel("Relative error")
        figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=2)


def member_name(member: dict[str, Any]) -> str:
    """Name a member of a problem's family by its options."""
    return ", ".join(f"{key} = {value}" for key, value in member.items()) or "Other seeds"


def outcomes(claims: list[verdicts.Claim], runs: Records) -> Iterator[tuple[str, Any, Any]]:
    """Yield each claim, and in which draws it holds at the best iterate and at the own stop."""
    draws = range(len(next(iter(runs.values()))["best_error"]))

    def value(when: str, draw: int, run: str, measure: str) -> float | None:
        key = f"{when}_{measure}"
        return runs[run][key][draw] if run in runs and key in runs[run] else None

    for claim in claims:
        both = [
            [verdicts.of_claim(claim, partial(value, when, draw)) for draw in draws]
            for when in ("best", "stop")
        ]
        if all(both[0]):
            yield claim["text"], *(np.array([outcome[0] for outcome in row]) for row in both)


def outliers(repeats: Records, defaults: Records, alike: np.ndarray, runs: list[Any]) -> str:
    """Say for which methods the draw in the figures lies outside all other seeds."""
    labels, found = {run["name"]: label_of(run) for run in runs if run["base"] is None}, []
    for name in (name for name in repeats if name in labels):
        others, ours = repeats[name]["best_error"][alike], defaults[name]["best_error"]
        if not others.min() <= ours <= others.max():
            found.append(
                f"{labels[name]}, {ours:.4f} against {others.min():.4f} to {others.max():.4f}"
            )
    opening = f"The draw in the figures lies outside all {alike.sum()} other seeds for"
    return markdown(f"{opening} {'; '.join(found)}.") if found else ""


def draw(ax: Axes, runs: list[Any], repeats: Records, defaults: Records, printed: Any) -> None:
    """Give each run a row, in which ranges and single values do not cover each other."""
    rows = np.arange(len(runs))
    for key, offset, label, look in (
        ("best_error", -0.02, "Best iterate: median and range", {"fmt": "o", "color": "#0072B2"}),
        ("stop_error", 0.28, "Own stop: median and range", {"fmt": "s", "color": "#E69F00"}),
    ):
        errors = [repeats[run["name"]][key] for run in runs]
        low, middle, high = np.quantile(errors, [0, 0.5, 1], axis=1)
        ax.errorbar(
            middle,
            rows + offset,
            None,
            [middle - low, high - middle],
            ms=2.5,
            lw=1.2,
            label=label,
            **look,
        )
    ours = [defaults[run["name"]]["best_error"] for run in runs]
    theirs = [printed.get(run["name"], np.nan) for run in runs]
    ax.plot(theirs, rows - 0.29, "v", color="black", mfc="none", ms=5, mew=0.6, label="The paper")
    ax.plot(ours, rows - 0.29, "|", color="#D55E00", ms=5, label="The draw in our figures")
    for row in rows[::2]:
        ax.axhspan(row - 0.5, row + 0.5, color="0.95", lw=0, zorder=0)
    ax.set_yticks(rows, [label_of(run) for run in runs], parse_math=False)
    ax.set(xscale="log", ylim=(len(runs) - 0.5, -0.5))
    plot.plain_log_ticks(ax.xaxis)
    ax.grid(axis="x", alpha=0.25, lw=0.5)


job.run(main, snakemake)
