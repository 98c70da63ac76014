"""Cache the measures of one run over several draws of its problem."""

from pathlib import Path
from typing import Any

import numpy as np

from lowrank.reproduction import trial
from shared import cache, job, references


def main(npz: Path, problem: Any, run: Any, vary: str, draws: list[tuple[int, Any]]) -> None:
    """Solve once for each seed and member of the family, and keep the scalars."""
    given, repeats = run | {"method": references.method(run["method"])}, []
    for seed, member in draws:
        arrays = trial(references.make_problem(problem, **{vary: seed}, **member), **given)
        repeats.append({key: value for key, value in arrays.items() if np.ndim(value) == 0})
    columns = {key: [repeat.get(key, np.nan) for repeat in repeats] for key in repeats[0]}
    seeds, members = zip(*draws, strict=True)
    parameters = {"problem": problem, "run": run, "vary": vary, "seeds": seeds, "members": members}
    cache.save(npz, parameters, **columns)


job.run(main, snakemake)
