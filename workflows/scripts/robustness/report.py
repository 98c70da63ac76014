"""Draw the spread of each run over the draws, and judge each claim over all of them."""

from collections import Counter
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from shared import cache, job, verdicts
from shared.canvas import canvas, draw_rows, label_of, legend_above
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
        members = first.parameters.get("members", [{}] * len(first["stand_in"]))
        members = np.array([member_name(member) for member in members])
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
    panels = {titles[problem]: {} for problem in repeats}
    for run in runs:
        panel, label = panels[titles[run["problem"]]], label_of(run)
        panel[label + f" ({run['name']})" * (label in panel)] = repeats[run["problem"]][run["name"]]
    with canvas([pdf, png], 0.2 * len(runs) + 0.5 * len(panels) + 0.6) as figure:
        axes = draw_rows(figure, panels, {"best_error": "Best iterate", "stop_error": "Own stop"})
        for ax, (problem, found) in zip(axes, defaults.items(), strict=True):
            theirs = [paper["errors"].get(problem, {}).get(name, np.nan) for name in found]
            ours, level = [run["best_error"] for run in found.values()], np.arange(len(found)) - 0.3
            ax.plot(
                theirs, level, "kv", mfc="none", ms=5, mew=0.6, label="The paper's best iterate"
            )
            ax.plot(
                ours, level, "|", color="#D55E00", ms=5, label="Ours, in the draw of the figures"
            )
        legend_above(figure)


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


job.run(main, snakemake)
