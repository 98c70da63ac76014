"""Cache a problem's images and sizes. The operator is quicker to rebuild than to load."""

from pathlib import Path
from typing import Any

from lowrank.reproduction import facts
from shared import cache, job, references


def main(npz: Path, problem: dict[str, Any]) -> None:
    """Write the problem of this recipe."""
    cache.save(npz, problem, **facts(references.make_problem(problem)))


job.run(main, snakemake)
