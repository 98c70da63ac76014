"""Cache what `lowrank.compare` gives for one run on one problem."""

from pathlib import Path
from typing import Any

from lowrank import compare
from shared import cache, job, references

_ARRAYS = ["error_history", "products_history", "image", "x_true"]


def main(
    npz: Path, problem: Any, run: Any, vary: str | None, seeds: list[int], state_noise: bool
) -> None:
    """Solve once for each seed, or just once if the problem takes none. Keep the first's arrays."""
    draws = {"problem": lambda seed: references.make_problem(problem, **{vary: seed})}
    if vary is None:
        draws["problem"] = references.make_problem(problem)
    methods = {"run": references.make_method(run["method"], run["options"])}
    settings = {"seeds": seeds, "state_noise": state_noise}
    table = compare(draws, methods, **settings, maxiter=run["maxiter"], arrays=True)
    numbers = table.drop(columns=["problem", "method", *_ARRAYS]).replace({None: ""})
    cache.save(
        npz,
        {"problem": problem, "run": run, "vary": vary, **settings},
        **numbers.to_dict("list"),
        **table.loc[0, _ARRAYS],
        stand_in=references.is_stand_in(problem),
    )


job.run(main, snakemake)
