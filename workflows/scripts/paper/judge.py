"""Set each number and claim of the paper beside ours, with a verdict."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from lowrank.reproduction import constants
from shared import cache, job, verdicts
from shared.cache import Records
from shared.text import markdown, markdown_table, write_csv, write_markdown
from shared.verdicts import NOT_JUDGED

RULES = """\
- **Numbers.** An error is a *match* if it is within 0.0001 of the paper's, which is one unit of
  the last printed decimal. An iteration or a size must be equal. *Close* is within 5%, and anything
  else *differs*. X stands where no fixed λ gains 0.00005 over λ = 0.
- **Claims.** Each is our paraphrase, and an inequality between measures of the best iterates,
  which `workflows/config/published.yaml` states. Both sides are shown. It *holds* or *fails* in
  this draw, and [the report on other draws](robustness.md) applies the same inequality to those.
- **House and peppers** use another draw of the blur and the mask than the authors', which the
  paper does not state. So their errors and iterations are not judged, and one draw settles no
  claim.
- **Not judged** is also all that rests on a stand-in photograph, or on a config that departs from
  the paper."""


class Row(NamedTuple):
    """One verdict."""

    problem: str
    kind: str
    item: str
    paper: str
    ours: str
    verdict: str
    note: str = ""
    section: str = ""

    def unless(self, departure: str) -> "Row":
        """Return this row, but without a verdict if there is a reason against one."""
        return self._replace(verdict=NOT_JUDGED, note=departure) if departure else self

    @property
    def cells(self) -> list[str]:
        """What the report shows of it."""
        verdict = self.verdict + f": {self.note}" * (self.verdict == NOT_JUDGED)
        if self.kind == "claim":
            return [self.item, self.section, self.ours, verdict]
        return [self.kind, self.item, self.paper, self.ours, verdict]


def main(
    csv: Path,
    md: Path,
    published: str,
    problem_files: list[str],
    run_files: list[str],
    runs: Any,
    departures: dict[str, str],
) -> None:
    """Write the verdict in both forms."""
    paper, records = verdicts.load(published), cache.load_runs(runs, run_files)
    rows, sections, counts = [], [], []
    for name, problem in zip(records, map(cache.load, problem_files), strict=True):
        draw = "one draw" * (name in paper["unstated"])
        title = next(run["title"] for run in runs if run["problem"] == name)
        title += f" ({note})" if (note := departures[name] or draw) else ""
        results = list(printed_numbers(name, paper, records[name]))
        numbers = [row.unless(departures[name]) for row in facts(name, paper, problem)] + results
        said = list(claims(name, paper, records[name]))
        rows += [row._replace(note=row.note or draw) for row in numbers + said]
        counts.append([title, *tally(results + said)])
        sections += [
            f"## {markdown(title)}",
            markdown_table(["Claim", "Section", "Ours", "In this draw"], [r.cells for r in said]),
            markdown_table(
                ["Number", "Of", "Paper", "Ours", "Verdict"], [r.cells for r in numbers]
            ),
        ]
    if choices := list(forms(paper, records)):
        sections += [
            "## Where the text and the numbers disagree",
            "The lowest error of each form, beside the number that the paper prints.",
            markdown_table(["Choice", "First form", "Second form", "Paper"], choices),
        ]
    write_csv(csv, Row._fields, rows)
    header = ["Errors match", "Close", "Differ", "Iterations match", "Claims hold", "Not judged"]
    write_markdown(
        md,
        "# Does the paper reproduce?",
        "Written by `snakemake`; do not edit. The constants of the problems, such as their sizes, "
        "are listed below and not counted.",
        markdown_table(["Problem", *header], counts),
        RULES,
        *sections,
    )


def tally(rows: list[Row]) -> list[object]:
    """Count the verdicts on one problem, with errors, iterations and claims apart."""
    unjudged = sum(row.verdict in (NOT_JUDGED, "not run") for row in rows)
    errors, iterations, said = (
        Counter(r.verdict for r in rows if r.kind == kind and not r.verdict.startswith("not "))
        for kind in ("lowest error", "best iteration", "claim")
    )

    def share(counts: Counter[str], verdict: str) -> str:
        return f"{counts[verdict]} of {counts.total()}" if counts else ""

    matches = [share(errors, verdict) for verdict in ("match", "close", "differs")]
    return [*matches, share(iterations, "match"), share(said, "holds"), unjudged]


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

    def judged(row: Row) -> Row:
        other_draw = "another draw" * (name in paper["unstated"])
        return row.unless(verdicts.departure(runs, row.item) or other_draw)

    for run, value in paper["errors"][name].items():
        printed = value if value == "X" else f"{value:.4f}"
        if run not in runs:
            yield Row(name, "lowest error", run, printed, "", "not run")
            continue
        ours, about = runs[run]["best_error"], runs[run].run
        is_x = about["search"] and runs[about["base"]]["best_error"] - ours < verdicts.LEAST_GAIN
        shown = f"X ({ours:.5f})" if is_x else f"{ours:.5f}"
        if value == "X":
            verdict = "match" if is_x else "differs"
        else:
            verdict = verdicts.of_number(value, ours, 1e-4)
        yield judged(Row(name, "lowest error", run, printed, shown, verdict))
    for run, value in paper["iterations"].get(name, {}).items():
        if run not in runs:
            yield Row(name, "best iteration", run, str(value), "", "not run")
            continue
        ours = runs[run]["best_iteration"]
        verdict = verdicts.of_number(value, ours, 0)
        yield judged(Row(name, "best iteration", run, str(value), str(ours), verdict))


def claims(name: str, paper: dict[str, Any], runs: Records) -> Iterator[Row]:
    """Judge the claims at the best iterates."""
    for claim in paper["claims"][name]:
        row = Row(name, "claim", claim["text"], "holds", "", "not run", section=claim["section"])
        if (outcome := verdicts.of_claim(claim, runs, "best")) is None:
            yield row
            continue
        holds, lower, bound = outcome
        measure = verdicts.term_of(claim, claim["lower"])[1]
        ours = f"{measure.replace('_', ' ')} {lower:.4g} {'<' if holds else '≥'} {bound:.4g}"
        row = row._replace(ours=ours, verdict=verdicts.over_draws(holds))
        yield row.unless(verdicts.departure(runs, *verdicts.runs_of(claim)))
    for remark in paper["remarks"].get(name, []):
        why = NOT_JUDGED, "it compares with nothing"
        yield Row(name, "claim", remark["text"], "holds", "", *why, remark["section"])


def forms(paper: dict[str, Any], records: dict[str, Records]) -> Iterator[list[str]]:
    """Show which of two readings gives the paper's number."""
    for form in paper["forms"]:
        runs, printed = records.get(form["problem"], {}), paper["errors"][form["problem"]]
        names = form["printed"], form["effective"]
        if all(name in runs for name in names) and not verdicts.departure(runs, *names):
            number = next(printed[name] for name in names if name in printed)
            errors = [runs[name]["best_error"] for name in names]
            yield [form["topic"], *(f"{value:.4f}" for value in (*errors, number))]


job.run(main, snakemake)
