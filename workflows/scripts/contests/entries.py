"""Run one contender on every case of a comparison, and cache what it makes."""

from collections.abc import Callable, Iterable
from operator import attrgetter
from pathlib import Path
from typing import Any

import numpy as np

import lowrank.contests
from lowrank.contests import Case, attempt, middle_frame, simulated
from shared import cache, references


def enter(
    npz: Path, cases: dict[str, Any], contender: Callable[..., Any], options: dict[str, Any]
) -> None:
    """Save a column for each fact of `attempt`, and each case's pictures."""
    rows, pictures = [], {}
    for index, case in enumerate(cases_of(cases)):
        row = attempt(case, contender, **options)
        images = {"image": row.pop("image"), "truth": case.truth, "given": case.given}
        for kind, image in images.items():
            if image is not None:
                pictures[f"{kind}_{index}"] = middle_frame(image).astype(np.float32)
        rows.append(row | {"groups": "|".join(case.groups), "higher": case.higher_is_better})
        print(row, flush=True)
    columns = {key: [row[key] for row in rows] for key in rows[0]}
    cache.save(npz, {"cases": cases, "options": options}, **columns, **pictures)


def cases_of(cases: dict[str, Any]) -> Iterable[Case]:
    """Make the cases that `Plan.cases` describes."""
    if "draws" in cases:
        made = {}
        for draw in cases["draws"]:
            problem = references.make_problem(draw["recipe"], **draw["changes"])
            made[draw["name"]] = draw["title"] + " (stand-in)" * problem.stand_in, problem
        return simulated.of_problems(made)
    return attrgetter(cases["make"])(lowrank.contests)(**cases["options"])
