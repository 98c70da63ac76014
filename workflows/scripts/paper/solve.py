"""Cache one run."""

from pathlib import Path
from typing import Any

from lowrank.reproduction import trial
from shared import cache, job, references


def main(npz: Path, problem: dict[str, Any], run: dict[str, Any]) -> None:
    """Solve and save."""
    method = references.method(run["method"])
    arrays = trial(references.make_problem(problem), **run | {"method": method})
    cache.save(npz, {"problem": problem, "run": run}, **arrays)
    print(f"Lowest error {arrays['best_error']:.5f} at iteration {arrays['best_iteration']}.")


job.run(main, snakemake)
