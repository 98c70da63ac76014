"""Cache how each method approaches the minimum of one problem, and the errors of the minima."""

from pathlib import Path
from typing import Any

from lowrank import METHODS, baselines, solve
from lowrank.reproduction import descent
from shared import cache, job, references

# The paper compares its methods over this many steps. A flexible basis grows with each.
STEPS = 100
WEIGHTED = ("irn-lsqr-nnr", "flsqr-nnr", "flsqr-nnr-v")
SQUARE_ONLY = ("irn-gmres-nnr", "fgmres-nnr", "fgmres-nnr-v")


def main(npz: Path, problem: Any, regparam: float, products: int, p: float) -> None:
    """Run at the fixed λ, and then as a user would who knows the noise."""
    made = references.make_problem(problem)
    methods = {
        "irn-lsqr-nnr": (METHODS["irn-lsqr-nnr"](cycles=products), products),
        "flsqr-nnr": ("flsqr-nnr", min(STEPS, products)),
        "NuclearNorm": (baselines.NuclearNorm(tolerance=1e-7), products),
        "mmgks-nnr": (METHODS["mmgks-nnr"](tolerance=1e-5), products),
    }
    arrays = {
        f"{name}.{key}": values
        for name, (method, limit) in methods.items()
        for key, values in descent(made, method, regparam, limit).items()
    }

    given = made.A, made.b, made.shape
    known = {"noise_norm": made.noise_norm, "x_true": made.x_true}
    papers = WEIGHTED + SQUARE_ONLY * (made.A.shape[0] == made.A.shape[1])
    rows = []
    for power in (1, p):
        ours = solve(*given, "mmgks-nnr", p=power, maxiter=products, **known)
        limits = {"maxiter": min(STEPS, products), "early_stop": False}
        best = min((solve(*given, m, p=power, **limits, **known).best.error, m) for m in papers)
        rows.append((power, ours.history.error[-1], ours.cost.products, ours.stop_reason, *best))
    keys = "p", "error", "products", "stop_reason", "paper_error", "paper_method"
    arrays |= dict(zip(keys, zip(*rows, strict=True), strict=True))
    parameters = {"problem": problem, "regparam": regparam, "products": products}
    cache.save(npz, parameters, methods=list(methods), stand_in=made.stand_in, **arrays)


job.run(main, snakemake)
