"""Tabulate and chart the comparisons of one target."""

import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from contests.tables import NOT_RUN, Standings, figure_of, read
from lowrank import plot
from shared import cache, job
from shared.canvas import canvas, label_of
from shared.text import markdown_table, write_csv, write_markdown

TITLES = {
    "beyond": "`auto` beside its peers",
    "real_data": "Real photographs and scans",
    "stacks": "Stacks, volumes and a matrix equation",
}
PAPERS_BEST = "The best of the paper's methods"
OURS = plot.style("auto")["color"]
FACTS = ["case", "measure", "method", "score", "seconds", "regparam", "note", "warnings"]


def main(
    md: Path, scores: Path, charts: list[Path], files: list[str], plan: dict[str, Any], **more: Any
) -> None:
    """Write the report. `more` holds what only one of the targets has."""
    remaining, standings, suite, rows = iter(files), [], {}, []
    for comparison in plan["comparisons"]:
        found = read(comparison, remaining)
        if comparison["make"] == "suite":
            suite[comparison["name"]] = found
            continue
        facts = found.assign(measure=comparison["measure"])[FACTS].fillna("")
        rows += [[comparison["name"], *row] for row in facts.values]
        if comparison["name"] == "paper":
            found = with_the_papers_best(found, more["runs"], more["run_files"], more["comparison"])
        standings.append(Standings(comparison, found))
    write_csv(scores, ["family", *FACTS], rows)
    if "suite" in more:
        more["comparison"].touch()
        columns = ["case", "score", "warnings"]
        cases = [[part, *row] for part, found in suite.items() for row in found[columns].values]
        write_csv(more["suite"], ["part", "case", "error_ratio", "warnings"], cases)
    headlines = [(each, group) for each in standings for group in each.headline]
    chart(charts, headlines)
    write_markdown(
        md,
        f"# {TITLES[plan['target']]}",
        f"Written by `snakemake {plan['target']}`; do not edit. None of this is part of the "
        "reproduction. Our methods run with the same defaults everywhere. Unless a section says "
        "otherwise, the truth chooses each peer's parameter or stop, and its seconds of processor "
        "time include that search. [scores.csv](scores.csv) lists every case.",
        *(f"Left out, since its data could not be had: {title}." for title in plan["left_out"]),
        markdown_table(
            ["", "Measure", "Ours", "Best peer", "Its score", "Winner"],
            [glance(*pair) for pair in headlines],
        ),
        "![The scores of all methods](comparison.png)",
        *(paragraph for each in standings for paragraph in each.section()),
        *(suite_section(suite) if suite else ()),
        *(equation_section(more["equation"]) if more.get("equation") else ()),
    )


def with_the_papers_best(
    found: pd.DataFrame, runs: list[dict[str, Any]], files: list[str], csv: Path
) -> pd.DataFrame:
    """Write every method's error on the paper's problems, and add the lowest of the paper's."""
    drawn = [
        (run["problem"], label_of(run), cache.load(file)["best_error"], "peers")
        for run, file in zip(runs, files, strict=True)
        if run["method"] != "auto"
    ]
    theirs = pd.DataFrame(drawn, columns=["case", "method", "score", "side"])
    both = pd.concat([theirs, found]).replace({"side": {"ours": "itself", "peers": "the truth"}})
    columns = ["case", "method", "side", "score", "seconds", "regparam", "note"]
    header = ["problem", "method", "tuned_by", "error", "seconds", "regparam", "note"]
    write_csv(csv, header, both[columns].fillna("").values)
    lowest = theirs.groupby("case", as_index=False).score.min()
    best = found[["case", "groups"]].drop_duplicates().merge(lowest)
    return pd.concat([found, best.assign(method=PAPERS_BEST, side="peers", note="", higher=False)])


def name_of(standings: Standings, group: str) -> str:
    """Return what one column of a comparison is called on its own."""
    return standings.comparison["title"] + f": {group}" * (len(standings.means.columns) > 1)


def glance(standings: Standings, group: str) -> list[str]:
    """Return our score beside the best peer's."""
    scores, peer = standings.means[group], standings.best_peer(group)
    ours, theirs = (figure_of(scores.get(label)) for label in (standings.judged, peer))
    winner = "the peer" if standings.loses(group) else "ours"
    measure = standings.comparison["measure"]
    return [name_of(standings, group), measure, ours, peer or "", theirs, winner]


def chart(paths: list[Path], headlines: list[tuple[Standings, str]]) -> None:
    """Draw a panel for each headline, with a dot for each method."""
    rows = max((len(headlines) + 1) // 2, 1)
    heights = [
        max((2 + each.means[g].count() for each, g in headlines[2 * row : 2 * row + 2]), default=1)
        for row in range(rows)
    ]
    with canvas(paths, 0.16 * sum(heights) + 0.45 * rows, 8) as figure:
        axes = figure.subplots(rows, 2, height_ratios=heights, squeeze=False).ravel()
        for ax, (standings, group) in zip(axes, headlines, strict=False):
            scores = standings.means[group].dropna()[::-1]
            for place, (label, score) in enumerate(scores.items()):
                colour, marker = ("#555555", "o") if label in standings.peers else (OURS, "D")
                face = "white" if label.endswith(NOT_RUN) else colour
                ax.plot(score, place, marker, color=colour, mfc=face, ms=4)
                text = figure_of(score)
                ax.annotate(text, (score, place), (5, -2.5), textcoords="offset points", size=7)
            ax.set_yticks(range(len(scores)), scores.index, size=7)
            ax.set_title(textwrap.fill(name_of(standings, group), 44).replace("$", r"\$"))
            ax.set(xlabel=standings.comparison["measure"], ylim=(-0.7, len(scores) - 0.3))
            ax.set_xscale("log" if 0 < 30 * scores.min() < scores.max() else "linear")
            ax.locator_params("x", **{"nbins" if ax.get_xscale() == "linear" else "numticks": 4})
            ax.margins(x=0.3)
            ax.grid(axis="y", alpha=0.25, lw=0.5)
        for ax in axes[len(headlines) :]:
            ax.remove()


def suite_section(parts: dict[str, pd.DataFrame]) -> Iterator[str]:
    """Yield how often a result is worse than doing nothing, and how often a sound case warns."""
    rows = []
    for part, found in parts.items():
        for task in ("all", "deblur", "inpaint", "ct"):
            if (cases := found[found.groups.str.contains(task)]).empty:
                continue
            sound = cases[~cases.groups.str.contains("early stop")]
            ratios = f"{cases.score.median():.2f}", f"{cases.score.max():.2f}", sum(cases.score > 1)
            warned = f"{(sound.warnings != '').sum()} of {len(sound)}"
            rows.append([part.replace("_", " "), task, len(cases), *ratios, warned])
    yield "## A broad suite"
    yield (
        "Photographs, stars, print and tables are blurred, lose pixels or are scanned. The data "
        "are clean, noisy, on a pedestal or saved as JPEG, or the run is stopped early. A ratio is "
        "our error divided by that of the input, with gaps filled by the nearest pixel, or by that "
        "of `iradon`. A case is sound unless it is stopped early. No default was chosen on the "
        "held-out part. [suite.csv](suite.csv) lists the cases."
    )
    ratios = "Median ratio", "Worst ratio", "Above 1"
    yield markdown_table(["Part", "Task", "Cases", *ratios, "Sound cases that warn"], rows)


def equation_section(csv: str) -> Iterator[str]:
    """Yield the table of the matrix equation."""
    found = pd.read_csv(csv)
    yield "## A matrix equation"
    yield (
        "The paper's conclusion proposes IRN for matrix equations. This is the Lyapunov equation "
        "T X + X T = c cᵀ, with a random vector c and T = tridiag(−1, 2 + shift, −1). Each method "
        "is shown at its lowest error against SciPy's direct solver. The rank counts the singular "
        "values above 10⁻⁶ of the largest."
    )
    rows = [
        [f"{s:g}", m, f"{e:.1e}" if e else "", f"{p:g}" if p else "", f"{r:g}", f"{t:.2f}"]
        for s, m, e, p, r, t in found.values
    ]
    yield markdown_table(["Shift", "Method", "Lowest error", "Products", "Rank", "Seconds"], rows)
    iterative = found[found.products > 0]
    winners = iterative.loc[iterative.groupby("shift").lowest_error.idxmin()].method.unique()
    yield (
        f"Of the iterative methods, the lowest errors are those of {' and of '.join(winners)}. "
        "IRN's first cycle has no weights, and so is GMRES. Each later cycle starts again from "
        "zero, with weights that keep the rank low; the figure shows what that does to the error."
    )
    yield "![The error and the rank against the products](equation.png)"


job.run(main, snakemake)
