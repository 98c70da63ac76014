"""A matrix equation, for which the paper's conclusion proposes IRN."""

import time
from collections.abc import Mapping
from typing import Any

import numpy as np
import scipy.linalg
import scipy.sparse
from scipy.sparse.linalg import LinearOperator

from lowrank import operators
from lowrank._solver import iterate
from lowrank.scores import relative_error

# The rank counts the singular values above this fraction of the largest.
_RANK_FLOOR = 1e-6


def matrix_equation(
    methods: Mapping[str, Mapping[str, Any]],
    size: int = 128,
    shift: float = 0.0,
    products: int = 400,
) -> dict[str, dict[str, np.ndarray]]:
    """Solve T X + X T = c cᵀ (Lyapunov), with a random c and T = tridiag(−1, 2 + shift, −1).

    Parameters
    ----------
    methods : mapping
        From a label to the keywords of `lowrank.iterate`, with `method` among them.
    size, shift : int, float
        The side of X, and what is added to the diagonal of T.
    products : int
        How often each method may apply the equation's operator.

    Returns
    -------
    dict
        From each label, and from "direct" for SciPy's solver, to the `products`, the relative
        `error` against that solver, the `rank` and the processor `seconds` at each step.
    """
    T = scipy.sparse.diags_array([-1, 2.0 + shift, -1], offsets=[-1, 0, 1], shape=(size, size))
    c = np.random.default_rng(0).standard_normal(size)
    start = time.process_time()
    X = scipy.linalg.solve_continuous_lyapunov(T.toarray(), np.outer(c, c))
    rows = {"direct": [(0, 0.0, _rank(X), time.process_time() - start)]}
    # IRN's γ is absolute, and suits a solution whose entries are at most one.
    X, C = X / np.abs(X).max(), np.outer(c, c) / np.abs(X).max()
    for label, options in methods.items():
        A, rows[label], seconds = _Counting(operators.sylvester(T, T)), [], 0.0
        start = time.process_time()
        for step in iterate(A, C, C.shape, maxiter=products, early_stop=False, **options):
            seconds += time.process_time() - start
            if A.products > products:
                break
            rows[label].append(
                (A.products, relative_error(step.image, X), _rank(step.image), seconds)
            )
            start = time.process_time()
    names = ("products", "error", "rank", "seconds")
    return {label: dict(zip(names, np.transpose(rows[label]), strict=True)) for label in rows}


class _Counting(LinearOperator):
    def __init__(self, A: LinearOperator) -> None:
        super().__init__(float, A.shape)
        self._A, self.products = A, 0

    def _matvec(self, x: np.ndarray) -> np.ndarray:
        self.products += 1
        return self._A.matvec(x)


def _rank(X: np.ndarray) -> int:
    return int(np.linalg.matrix_rank(X, rtol=_RANK_FLOOR))
