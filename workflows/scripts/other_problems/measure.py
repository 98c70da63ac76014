"""Cache what `lowrank.compare` gives for all methods on one problem."""

from functools import partial
from pathlib import Path
from typing import Any

from lowrank import compare, problems
from shared import cache, job, references


def main(
    npz: Path, problem: str, is_blur: bool, methods: dict[str, Any], size: int, seeds: list[int]
) -> None:
    """Solve once for each method and seed."""
    make, suited = partial(getattr(problems, problem), size), {}
    for label, given in methods.items():
        options = {key: value for key, value in given.items() if key != "method"}
        method = references.make_method(given["method"], options)
        if is_blur or not method.needs_square:
            suited[label] = method
    table = compare({problem: make}, suited, seeds).drop(columns="problem")
    parameters = {"problem": problem, "methods": methods, "size": size, "seeds": seeds}
    cache.save(npz, parameters, **table.to_dict("list"), x_true=make().x_true)


job.run(main, snakemake)
