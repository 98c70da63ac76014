"""Tabulate the attempts at the cells of the λ study that do not reproduce."""

from pathlib import Path
from typing import Any

from shared import cache, job, verdicts
from shared.text import markdown_table, write_markdown


def main(md: Path, published: str, attempt_files: list[str], runs: list[dict[str, Any]]) -> None:
    """Write a table for each rule, with a column for each open cell and each control."""
    paper, found, sections = verdicts.load(published), cache.load_runs(runs, attempt_files), []
    bases = {run["name"]: run["base"] for run in runs}
    for rule, roles in paper["open_cells"].items():
        cells = [(role, p, n) for role in roles for p, n in roles[role] if n in found.get(p, {})]
        if not (records := [found[problem][run] for _, problem, run in cells]):
            continue
        printed = [paper["errors"][problem][run] for _, problem, run in cells]
        departures = [record.run["departure"] for record in records]
        rows = [["the paper", *(f"{value:.4f}" for value in printed)]]
        for index, reading in enumerate(records[0]["readings"]):
            ours = [record["error"][index] for record in records]
            rows.append([reading, *map(marked, printed, ours, departures)])
        header = ["Reading", *(f"{p}, {bases[run]} ({role})" for role, p, run in cells)]
        sections.append(f"## The {rule} rule\n\n{markdown_table(header, rows)}")
    write_markdown(
        md,
        "# Attempts at the open cells of the λ study",
        "Written by `snakemake open_cells`; do not edit. Each entry is a run's lowest error, and ✓ "
        "marks the paper's value to within 0.0001. A control is a cell that does reproduce: one "
        "reading explains the table only if it keeps those too.",
        *sections,
    )


def marked(printed: float, ours: float, departure: str) -> str:
    """Return our value, with a tick if it matches."""
    if departure:
        return f"{ours:.4f} ({verdicts.NOT_JUDGED}: {departure})"
    return f"{ours:.4f}" + " ✓" * bool(verdicts.of_number(printed, ours, 1e-4) == "match")


job.run(main, snakemake)
