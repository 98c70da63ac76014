"""The power method."""

from collections.abc import Callable

import numpy as np


def largest_eigenvalue(
    apply: Callable[[np.ndarray], np.ndarray], start: np.ndarray, steps: int
) -> float:
    """Estimate the largest eigenvalue of a positive map from below."""
    for _ in range(steps):
        start = apply(start / np.linalg.norm(start))
    return float(np.linalg.norm(start))
