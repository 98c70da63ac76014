import numpy as np
import pytest

import lowrank
from tests.checkout import Checkout
from tests.support import solve


@pytest.mark.slow
def test_the_curves_hold_the_excess_over_the_minimum(tmp_path):
    checkout = Checkout.fresh(tmp_path)
    regparams = {"limited_angle_ct": None, "house": None, "binary_star": 1e-3}
    checkout.snakemake(
        "convergence", config={"convergence": {"regparams": regparams, "products": 100}}
    )
    rows = checkout.table("convergence/objective.csv")
    last = [row for row in rows if row["method"] == "FLSQR-NNR"][-1]
    p = lowrank.problems.binary_star(16)

    def objective(method, **options):
        X = solve(p, method, regparam=1e-3, **options).image
        return np.sum((p.b - p.A @ X.ravel()) ** 2) + 2e-3 * np.linalg.norm(X, "nuc")

    lowest = objective(lowrank.baselines.NuclearNorm(tolerance=1e-7))
    excess = objective("flsqr-nnr", maxiter=100, early_stop=False) / lowest - 1
    assert float(last["excess"]) == pytest.approx(excess, rel=1e-2)
    assert "CT" not in (checkout.figures / "convergence/README.md").read_text(encoding="utf-8")
