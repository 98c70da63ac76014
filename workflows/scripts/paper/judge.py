"""Set each number and claim of the paper beside ours, with a verdict."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from lowrank.reproduction import constants
from shared import cache, job, verdicts
from shared.cache import Records
from shared.text import STAND_IN, markdown, markdown_table, write_csv, write_markdown

RULES = """\
- **Numbers.** A *match* is within one unit of the paper's last decimal, or exact for a count.
  *Close* is within 5%, and anything else *differs*. X stands where no fixed λ gains 0.00005 over
  λ = 0.
- **Claims.** Each is an inequality between measures of the best iterates, stated in
  `workflows/config/published.yaml`. It *holds* or *fails*; both sides are shown.
- **House and peppers** use another draw of the blur and the mask than the authors', which the
  paper does not state. Their digits cannot match, and one draw settles none of their claims.
  [The whole family of draws](robustness.md) is the fair test of them."""


class Row(NamedTuple):
    """One verdict."""

    problem: str
    kind: str
    item: str
    paper: str
    ours: str
    verdict: str


def main(
    csv: Path, md: Path, published: str, problem_files: list[str], run_files: list[str], runs: Any
) -> None:
    """Write the verdict in both forms."""
    paper, records = verdicts.load(published), cache.load_runs(runs, run_files)
    rows, sections, counts = [], [], []
    for name, problem in zip(records, map(cache.load, problem_files), strict=True):
        notes = [STAND_IN] * problem["stand_in"] + ["one draw"] * (name in paper["unstated"])
        title = next(run["title"] for run in runs if run["problem"] == name)
        title += f" ({', '.join(notes)})" if notes else ""
        results = list(printed_numbers(name, paper, records[name]))
        numbers = [*facts(name, paper, problem), *results]
        said = list(claims(name, paper, records[name]))
        rows += [(*row, ", ".join(notes)) for row in numbers + said]
        tally = Counter(row.verdict for row in results + said)
        counts.append([title, *(tally[v] for v in ("match", "close", "differs", "holds", "fails"))])
        sections += [
            f"## {markdown(title)}",
            markdown_table(["Claim", "Ours", "Verdict"], [(r.item, *r[-2:]) for r in said]),
            markdown_table(["Number", "Of", "Paper", "Ours", "Verdict"], [r[1:] for r in numbers]),
        ]
    write_csv(csv, [*Row._fields, "note"], rows)
    write_markdown(
        md,
        "# Does the paper reproduce?",
        "Written by `snakemake`; do not edit. The counts are of results: errors and iterations. "
        "The constants of the problems, such as their sizes, are listed below and not counted.",
        markdown_table(
            ["Problem", "Results match", "Close", "Differ", "Claims hold", "Claims fail"], counts
        ),
        RULES,
        *sections,
        "## Where the text and the numbers disagree",
        "The lowest error of each form, beside the number that the paper prints.",
        markdown_table(["Choice", "First form", "Second form", "Paper"], forms(paper, records)),
    )


def facts(name: str, paper: dict[str, Any], problem: cache.Record) -> Iterator[Row]:
    """Judge sizes, ranks and noise levels."""
    ours = constants(problem.arrays)
    for item, value in paper["facts"][name].items():
        is_count = isinstance(value, int)
        shown = str(ours[item]) if is_count else f"{ours[item]:.2f}"
        verdict = verdicts.of_number(value, ours[item], 0 if is_count else min(0.1, value / 10))
        yield Row(name, "problem", item, str(value), shown, verdict)


def printed_numbers(name: str, paper: dict[str, Any], runs: Records) -> Iterator[Row]:
    """Judge the table's cells and the best iterations."""
    for run, value in paper["errors"][name].items():
        if run not in runs:
            yield Row(name, "lowest error", run, str(value), "", "not run")
            continue
        ours, about = runs[run]["best_error"], runs[run].run
        is_x = about["search"] and runs[about["base"]]["best_error"] - ours < verdicts.LEAST_GAIN
        shown = f"X ({ours:.5f})" if is_x else f"{ours:.5f}"
        if value == "X":
            yield Row(name, "lowest error", run, "X", shown, "match" if is_x else "differs")
        else:
            verdict = verdicts.of_number(value, ours, 1e-4)
            yield Row(name, "lowest error", run, f"{value:.4f}", shown, verdict)
    for run, value in paper["iterations"].get(name, {}).items():
        ours = runs[run]["best_iteration"] if run in runs else ""
        verdict = verdicts.of_number(value, ours, 0) if ours else "not run"
        yield Row(name, "best iteration", run, str(value), str(ours), verdict)


def claims(name: str, paper: dict[str, Any], runs: Records) -> Iterator[Row]:
    """Judge the claims at the best iterates."""
    for claim in paper["claims"][name]:
        if (outcome := verdicts.of_claim(claim, runs, "best")) is None:
            yield Row(name, "claim", claim["text"], "holds", "", "not run")
            continue
        holds, lower, bound = outcome
        measure = verdicts.term_of(claim, claim["lower"])[1]
        ours = f"{measure.replace('_', ' ')} {lower:.4g} {'<' if holds else '≥'} {bound:.4g}"
        yield Row(name, "claim", claim["text"], "holds", ours, "holds" if holds else "fails")


def forms(paper: dict[str, Any], records: dict[str, Records]) -> Iterator[list[str]]:
    """Show which of two readings gives the paper's number."""
    for form in paper["forms"]:
        runs, printed = records.get(form["problem"], {}), paper["errors"][form["problem"]]
        names = form["printed"], form["effective"]
        if all(name in runs for name in names):
            number = next(printed[name] for name in names if name in printed)
            errors = [runs[name]["best_error"] for name in names]
            yield [form["topic"], *(f"{value:.4f}" for value in (*errors, number))]


job.run(main, snakemake)
