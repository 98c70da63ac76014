"""Keeping some of an image's pixels."""

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from lowrank._core import checks


def mask(keep: ArrayLike) -> LinearOperator:
    """Return the operator that gives ``image[keep]``.

    Parameters
    ----------
    keep : array_like of bool
        True where a pixel is observed, in the shape of the image or of the stack.

    Returns
    -------
    LinearOperator
        ``mask(keep) @ blur(kernel, shape)`` blurs and then masks.

    Examples
    --------
    >>> mask([[True, False], [False, True]]) @ np.array([1.0, 2.0, 3.0, 4.0])
    array([1., 4.])
    """
    flags = checks.real_array("keep", keep)
    kept = np.flatnonzero(flags)
    if kept.size == 0:
        raise ValueError("keep hides every pixel; it must be True where a pixel is observed.")
    rows = np.arange(kept.size + 1)
    return aslinearoperator(
        scipy.sparse.csr_array((np.ones(kept.size), kept, rows), (kept.size, flags.size))
    )
