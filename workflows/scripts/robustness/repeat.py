"""Cache the measures of one run over several draws of its problem."""

from pathlib import Path
from typing import Any

import numpy as np

from lowrank.reproduction import trial
from shared import cache, job, references


def main(npz: Path, problem: dict[str, Any], run: dict[str, Any], draws: list[Any]) -> None:
    """Solve once for each draw, and keep the scalars."""
    given, repeats = run | {"method": references.method(run["method"])}, []
    for draw in draws:
        arrays = trial(references.make_problem(problem, **draw["seed"], **draw["member"]), **given)
        repeats.append({key: value for key, value in arrays.items() if np.ndim(value) == 0})
    columns = {key: [repeat.get(key, np.nan) for repeat in repeats] for key in repeats[0]}
    cache.save(npz, {"problem": problem, "run": run, "draws": draws}, **columns)


job.run(main, snakemake)
