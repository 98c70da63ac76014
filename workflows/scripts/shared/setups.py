"""Tell the paper's own experiments from others, which its numbers and claims cannot judge."""

import inspect
from typing import Any

from shared import references
from shared.runs import Run, Runs
from shared.text import STAND_IN


def of_problem(name: str, recipe: dict[str, Any]) -> str:
    """Return how a problem departs from the paper's of that name, or nothing."""
    if recipe["make"].removeprefix("lowrank.problems:") != name:
        return "another problem"
    # The functions' defaults are the paper's problems.
    defaults = inspect.signature(references.problem_maker(name)).parameters
    changed = [key for key, value in recipe["options"].items() if value != defaults[key].default]
    return ", ".join([STAND_IN] * references.is_stand_in(recipe) + [f"other {k}" for k in changed])


def of_run(run: Run, recipe: dict[str, Any], papers: Runs) -> str:
    """Return how a run departs from the paper's of that name, or nothing."""

    def settings(run: Run) -> tuple[Any, ...]:
        return references.make_method(run.method, run.options), run.maxiter, run.search

    theirs = papers.get(run.problem, {}).get(run.name)
    if theirs is None:
        return "another run"
    return of_problem(run.problem, recipe) or "other settings" * (settings(run) != settings(theirs))
