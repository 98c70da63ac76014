"""Random numbers that can be repeated, and that have nothing in common with a user's."""

import numpy as np


def own_random(number: int = 0) -> np.random.Generator:
    """Return a generator that no ordinary seed gives.

    Users draw their masks and their noise from ``default_rng(0)``. A probe from the same stream
    would lie in the range of their A, and entries to hold out would be their gaps.
    """
    return np.random.default_rng([number, *b"lowrank"])
