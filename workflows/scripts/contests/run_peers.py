"""Cache one peer on the cases of one comparison."""

from pathlib import Path
from typing import Any

from contests.entries import enter
from lowrank.contests import peers
from shared import job


def main(npz: Path, cases: dict[str, Any], options: dict[str, Any]) -> None:
    """Run the function of `peers` that the option `use` names."""
    enter(npz, cases, getattr(peers, options.pop("use")), options)


job.run(main, snakemake)
