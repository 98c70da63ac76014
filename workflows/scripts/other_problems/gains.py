"""What low rank gains on one problem, and the verdict on that."""

from typing import Any

import numpy as np
import pandas as pd

# A difference counts if it is a tenth, as for the paper's claims.
CLEAR = 0.9
HELPS, HARMS, UNCLEAR = "helps", "harms", "makes no clear difference"


def ratios(runs: pd.DataFrame, question: dict[str, Any]) -> np.ndarray:
    """Return for each seed the error with low rank, over that of the best method without it.

    The result is empty if the method with low rank was not run.
    """
    errors = runs.pivot(index="seed", columns="method", values=question["error"])
    if question["with"] not in errors:
        return np.array([])
    peer = errors[question["without"]].mean().idxmin()
    return (errors[question["with"]] / errors[peer]).to_numpy()


def verdict(ratios: np.ndarray) -> str:
    """Return what low rank does, if it does so clearly with every seed."""
    return HELPS if ratios.max() < CLEAR else HARMS if ratios.min() > 1 / CLEAR else UNCLEAR
