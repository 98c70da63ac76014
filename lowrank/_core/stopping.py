"""Why a solve ends, and the test on singular values that ends IRN."""

from typing import NamedTuple

import numpy as np


class Stop(NamedTuple):
    """A `Result.stop_reason` and its `Result.message`."""

    reason: str
    message: str


DISCREPANCY = Stop("discrepancy", "The residual has reached the level of the noise.")
MAXITER = Stop("maxiter", "The limit on iterations was reached.")
BREAKDOWN = Stop("breakdown", "The search space is exhausted: another step would change nothing.")
CONVERGED = Stop("converged", "The minimum has been reached, to within the tolerance.")
CYCLES = Stop("cycles", "All cycles are complete.")
SPECTRUM = Stop("spectrum", "The singular values of the image have settled.")
FINISHED = Stop("finished", "The method has no more steps.")


def spectrum_change(previous: np.ndarray, current: np.ndarray) -> float:
    """Return the distance between two sets of singular values, each divided by its largest."""
    return float(np.linalg.norm(current / (current[0] or 1) - previous / (previous[0] or 1)))
