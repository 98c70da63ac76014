"""Cache what `lowrank.compare` gives for one run on one problem."""

from pathlib import Path
from typing import Any

from lowrank import compare
from shared import cache, job, references


def main(npz: Path, problem: Any, run: Any, vary: str | None, seeds: list[int]) -> None:
    """Solve once for each seed, or just once if the problem takes none."""
    draws = {"problem": lambda seed: references.make_problem(problem, **{vary: seed})}
    if vary is None:
        draws["problem"] = references.make_problem(problem)
    method = references.make_method(run["method"], run["options"])
    table = compare(draws, {"run": method}, seeds, maxiter=run["maxiter"])
    columns = table.drop(columns=["problem", "method"]).replace({None: ""}).to_dict("list")
    parameters = {"problem": problem, "run": run, "vary": vary, "seeds": seeds}
    cache.save(npz, parameters, **columns, stand_in=references.is_stand_in(problem))


job.run(main, snakemake)
