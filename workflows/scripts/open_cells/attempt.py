"""Cache the lowest error of one cell of the λ study under each other reading of its rule."""

from pathlib import Path
from typing import Any

from lowrank.reproduction import READINGS, trial
from shared import cache, job, references


def main(npz: Path, problem: dict[str, Any], run: dict[str, Any]) -> None:
    """Solve once for each reading."""
    made, readings = references.make_problem(problem), READINGS[run["options"]["regparam"]]
    method, errors = references.method(run["method"]), []
    for make_rule in readings.values():
        options = run["options"] | {"regparam": make_rule(made.noise_norm)}
        errors.append(trial(made, method, options, run["maxiter"])["best_error"])
    cache.save(npz, {"problem": problem, "run": run}, readings=list(readings), error=errors)


job.run(main, snakemake)
