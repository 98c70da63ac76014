"""Cache the errors of one method under each rule for λ."""

from pathlib import Path
from typing import Any

from lowrank import scores, solve
from shared import cache, job, references


def main(npz: Path, problem: Any, run: Any, study: dict[str, list[str]]) -> None:
    """Solve to the method's own stop, which is its limit where it is not told the noise norm."""
    made, rows = references.make_problem(problem), []
    for rule in (*study["known_noise"], *study["unknown_noise"]):
        method = references.make_method(run["method"], run["options"] | {"regparam": rule})
        is_told = len(rows) < len(study["known_noise"])
        known = {"maxiter": run["maxiter"], "noise_norm": made.noise_norm if is_told else None}
        result = solve(made.A, made.b, made.shape, method, x_true=made.x_true, **known)
        error = scores.relative_error(result.image, made.x_true.reshape(made.shape))
        rows.append((rule, is_told, error, result.iterations, result.history.error))
    rules, told, errors, iterations, histories = zip(*rows, strict=True)
    arrays = {"rule": rules, "is_told": told, "error": errors, "iterations": iterations}
    arrays |= {f"history_{index}": history for index, history in enumerate(histories)}
    cache.save(npz, {"problem": problem, "run": run}, **arrays)


job.run(main, snakemake)
