"""What lies beyond the edge of an image."""

import numpy as np
import scipy.sparse

from lowrank._core import checks

BOUNDARIES = ("reflective", "zero", "periodic", "unknown")


def extension(length: int, kernel_length: int, boundary: str) -> scipy.sparse.csr_array:
    """Return the matrix that extends an axis by all that a kernel can reach.

    With an "unknown" boundary the image already holds that margin.
    """
    if checks.choice("boundary", boundary, BOUNDARIES) == "unknown":
        if kernel_length > length:
            raise ValueError("the kernel is larger than the image; crop the kernel.")
        return scipy.sparse.eye_array(length, format="csr")
    margins = ((kernel_length - 1) // 2, kernel_length // 2)
    if boundary == "zero":
        source = np.pad(np.arange(length), margins, constant_values=-1)
    else:
        source = np.pad(
            np.arange(length), margins, "wrap" if boundary == "periodic" else "symmetric"
        )
    (rows,) = np.nonzero(source >= 0)
    return scipy.sparse.csr_array((np.ones(rows.size), (rows, source[rows])), (source.size, length))
