"""The package as a contender."""

from typing import Any

from lowrank._restore.ct.task import ct
from lowrank._restore.findings import without_warnings
from lowrank._restore.images.task import deblur, denoise, inpaint
from lowrank._solver import solve
from lowrank.contests._case import Case, Entry

_TASKS: dict[str, Any] = {"deblur": deblur, "inpaint": inpaint, "denoise": denoise, "ct": ct}


def restore(case: Case, state_noise: bool = False, **options: Any) -> Entry:
    """Restore a case as a user would: through its task if it has one, and else by `solve`.

    The truth is never used, and the noise only by `solve` and if `state_noise` is set.
    """
    if case.task:
        with without_warnings():
            result = _TASKS[case.task](**case.arguments | options)
        return Entry(result.image, note=result.stop_reason, warnings=result.warnings)
    problem: Any = case.problem
    noise_norm = problem.noise_norm if state_noise else None
    solved = solve(problem.A, problem.b, problem.shape, noise_norm=noise_norm, **options)
    return Entry(solved.image, note=solved.stop_reason)
