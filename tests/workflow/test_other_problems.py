import numpy as np
import pandas as pd
import pytest

import lowrank
from other_problems import gains
from tests.checkout import Checkout
from tests.support import solve


def test_low_rank_is_set_against_the_peer_with_the_best_mean_and_must_win_with_every_seed():
    errors = {"low": [1.0, 3.8], "near": [2.0, 4.0], "far": [1.0, 9.0], "farthest": [9.0, 9.0]}
    runs = pd.DataFrame(errors).rename_axis("seed").reset_index()
    runs = runs.melt("seed", var_name="method", value_name="error")

    def ratios(method, *peers):
        return gains.ratios(runs, {"with": method, "without": list(peers), "error": "error"})

    assert ratios("low", "far", "near") == pytest.approx([0.5, 0.95])
    assert gains.verdict(ratios("low", "far", "near")) == gains.UNCLEAR
    assert gains.verdict(ratios("low", "farthest")) == gains.HELPS
    assert gains.verdict(ratios("farthest", "low")) == gains.HARMS
    assert ratios("absent", "low").size == 0


@pytest.mark.slow
def test_the_report_concludes_what_the_solves_give(tmp_path):
    checkout = Checkout.fresh(tmp_path)
    checkout.snakemake("other_problems", config={"other_problems": {"only": ["nmr"]}})
    found = {row["method"]: row for row in checkout.table("other_problems/errors.csv")}
    assert "GMRES" not in found
    p = lowrank.problems.nmr(12, seed=1)
    known = {"x_true": p.x_true, "noise_norm": p.noise_norm, "early_stop": False}
    low, plain = (solve(p, method, **known).best.error for method in ("irn-lsqr-nnr", "lsqr"))
    assert float(found["IRN-LSQR-NNR"]["best_error"]) == pytest.approx(low, rel=1e-4)
    verdict = gains.verdict(np.array([low / plain]))
    report = (checkout.figures / "other_problems/README.md").read_text(encoding="utf-8")
    assert f"IRN-LSQR-NNR against LSQR, at the best iterate.** Low rank {verdict} on: NMR" in report
