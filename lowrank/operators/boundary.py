"""What lies beyond the edge of an image."""

import numpy as np

BOUNDARIES = ("reflective", "zero", "periodic", "unknown")


def source_of(positions: np.ndarray, length: int, boundary: str) -> np.ndarray:
    """Return the pixel that each position on an endless axis repeats, or −1 where it is zero."""
    if boundary == "periodic":
        return positions % length
    if boundary == "reflective":
        return np.minimum(positions % (2 * length), (-1 - positions) % (2 * length))
    return np.where((positions >= 0) & (positions < length), positions, -1)
