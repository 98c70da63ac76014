"""Draw the spread of each run over the draws, and judge each claim over all of them."""

from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from shared import cache, job, verdicts
from shared.cache import Records
from shared.canvas import canvas, draw_rows, for_people, label_of, legend_above, title_of
from shared.text import markdown, markdown_table, write_csv, write_markdown

INTRODUCTION = """\
Written by `snakemake robustness`; do not edit. The star and CT get other noise. House and peppers
also get other blurs, and holes of other sizes and places, since the paper does not state them.

Each claim is the same inequality as in [the verdict](reproduction.md). It *holds* if it is true of
the best iterates there and in every other draw, and *fails* if it is true in none. Otherwise it
*depends* on the draw, and we cannot say that it was untrue of the authors' own. It is *not judged*
on a stand-in photograph, or if the config departs from the paper. The *own stop* is what a user
gets who knows the noise norm: the first iterate at the discrepancy, IRN's last cycle, or else the
last iterate."""
_VERDICTS = {
    "Hold": "holds",
    "Depend": "depends",
    "Fail": "fails",
    "Not judged": verdicts.NOT_JUDGED,
}
_THEIRS, _OURS = "The paper's best iterate", "Ours, in the draw of the figures"


def main(
    csv: Path,
    md: Path,
    pictures: list[Path],
    published: str,
    run_files: list[str],
    repeat_files: list[str],
    runs: list[dict[str, Any]],
) -> None:
    """Write the verdicts and the figure."""
    paper = verdicts.load(published)
    defaults, repeats = cache.load_runs(runs, run_files), cache.load_runs(runs, repeat_files)
    rows, summary, sections = [], [], []
    for problem, found in repeats.items():
        first = next(iter(found.values()))
        title = title_of(first)
        members = first.parameters.get("members", [{}] * len(first["stand_in"]))
        members = np.array([member_name(member) for member in members])
        kinds, table, tally = list(dict.fromkeys(members)), [], Counter[str]()
        for claim in paper["claims"].get(problem, []):
            best, stop = (verdicts.of_claim(claim, found, when) for when in ("best", "stop"))
            in_figures = verdicts.of_claim(claim, defaults[problem], "best")
            if best is None or in_figures is None:
                continue
            text, at_best, at_stop = claim["text"], best[0], stop[0]
            note = verdicts.departure(found, *verdicts.runs_of(claim))
            note = note or verdicts.departure_of_draws(first.parameters, paper["drawn"][problem])
            verdict = verdicts.NOT_JUDGED if note else verdicts.over_draws(in_figures[0], at_best)
            counts = at_best.sum(), at_stop.sum(), members.size
            rows.append([problem, text, *counts, note, verdict, claim["section"]])
            groups = [*(at_best[members == kind] for kind in kinds), at_stop]
            shown = (f"{group.sum()} of {group.size}" for group in groups)
            table.append([text, claim["section"], verdict + f": {note}" * bool(note), *shown])
            tally[verdict] += 1
        open_to = paper["unstated"].get(problem, "the noise")
        summary.append([title, *(tally[verdict] for verdict in _VERDICTS.values()), open_to])
        sections += [
            f"## {markdown(title)}",
            outliers(found, defaults[problem], members == kinds[0]),
            markdown_table(["Claim", "Section", "Verdict", *kinds, "Own stop"], table),
        ]
    header = ["problem", "claim", "holds_at_best", "holds_at_stop", "seeds", "note", "verdict"]
    write_csv(csv, [*header, "section"], rows)
    write_markdown(
        md,
        "# How firmly do the claims hold?",
        INTRODUCTION,
        markdown_table(["Problem", *_VERDICTS, "What is drawn"], summary),
        "![The spread of the errors](robustness.png)",
        *sections,
    )
    panels = for_people(repeats)
    with canvas(pictures, 0.2 * len(runs) + 0.5 * len(panels) + 0.6) as figure:
        axes = draw_rows(figure, panels, {"best_error": "Best iterate", "stop_error": "Own stop"})
        for ax, (problem, found) in zip(axes, defaults.items(), strict=True):
            printed = paper["errors"].get(problem, {})
            theirs = [
                np.nan if verdicts.departure(found, name) else printed.get(name, np.nan)
                for name in found
            ]
            ours, level = [run["best_error"] for run in found.values()], np.arange(len(found)) - 0.3
            ax.plot(theirs, level, "kv", mfc="none", ms=5, mew=0.6, label=_THEIRS)
            ax.plot(ours, level, "|", color="#D55E00", ms=5, label=_OURS)
        legend_above(figure)


def member_name(member: dict[str, Any]) -> str:
    """Name a member of a problem's family by its options."""
    return ", ".join(f"{key} = {value}" for key, value in member.items()) or "Other seeds"


def outliers(repeats: Records, defaults: Records, alike: np.ndarray) -> str:
    """Say for which methods the draw in the figures lies outside all other seeds."""
    found = []
    for name, record in repeats.items():
        others, ours = record["best_error"][alike], defaults[name]["best_error"]
        low, high = others.min(), others.max()
        if record.run["base"] is None and not low <= ours <= high:
            found.append(f"{label_of(record.run)}, {ours:.4f} against {low:.4f} to {high:.4f}")
    opening = f"The draw in the figures lies outside all {alike.sum()} other seeds for"
    return markdown(f"{opening} {'; '.join(found)}.") if found else ""


job.run(main, snakemake)
