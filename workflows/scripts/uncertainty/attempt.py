"""Cache the predicted and the true error of each case of one comparison."""

from pathlib import Path
from typing import Any

from contests.entries import cases_of
from lowrank.contests import expected_error
from shared import cache, job


def main(npz: Path, cases: dict[str, Any]) -> None:
    """Save a column for each fact of `expected_error`."""
    rows = []
    for case in cases_of(cases):
        rows.append(expected_error(case))
        print(rows[-1], flush=True)
    cache.save(npz, {"cases": cases}, **{key: [row[key] for row in rows] for key in rows[0]})


job.run(main, snakemake)
