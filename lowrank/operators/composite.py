"""Operators that are put together from smaller ones."""

from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse
from scipy.sparse.linalg import LinearOperator

from lowrank._core import checks
from lowrank._core.forward import GivenOperator, given_operator


def framewise(operators: Iterable[Any]) -> LinearOperator:
    """Return the operator that observes each frame of a stack through an operator of its own.

    Parameters
    ----------
    operators : iterable of array, sparse matrix or LinearOperator
        One for each frame. They may give different numbers of data.

    Returns
    -------
    LinearOperator
        Its data are those of the first frame, then those of the second, and so on.

    Examples
    --------
    >>> framewise([np.ones((1, 2)), np.eye(2)]) @ np.array([1.0, 2.0, 3.0, 4.0])
    array([3., 3., 4.])
    """
    if not isinstance(operators, Iterable) or scipy.sparse.issparse(operators):
        raise TypeError("operators must be a list with one for each frame, such as [A] * frames.")
    parts = [given_operator(A) for A in operators]
    pixels = {part.shape[1] for part in parts}
    if len(pixels) != 1:
        raise ValueError(
            "operators must hold one operator for each frame, all with the same number of "
            f"columns, but they have {sorted(pixels)}."
        )
    return _Framewise(parts)


class _Framewise(LinearOperator):
    def __init__(self, parts: list[GivenOperator]) -> None:
        real_images = [A.has_real_image() for A in parts]
        self._has_real_image = any(real_images)
        # The adjoint of such a part needs its complex data whole.
        self._parts = [
            A._replace(is_complex=None) if is_real else A
            for A, is_real in zip(parts, real_images, strict=True)
        ]
        self._ends = np.cumsum([A.shape[0] for A in parts])
        is_real = self._has_real_image or all(A.is_complex is False for A in parts)
        shape = (int(self._ends[-1]), sum(A.shape[1] for A in parts))
        super().__init__(float if is_real else complex, shape)

    def _matvec(self, x: np.ndarray) -> np.ndarray:
        frames = zip(self._parts, np.split(np.ravel(x), len(self._parts)), strict=True)
        return np.concatenate([A.apply(A.forward, X) for A, X in frames])

    def _rmatvec(self, y: np.ndarray) -> np.ndarray:
        data = zip(self._parts, np.split(np.ravel(y), self._ends[:-1]), strict=True)
        stack = np.concatenate([A.apply(A.adjoint, b) for A, b in data])
        return stack.real if self._has_real_image else stack


def sylvester(left: Any, right: Any) -> LinearOperator:
    """Return the operator X ↦ left X + X right, of the Sylvester equation.

    Parameters
    ----------
    left, right : array_like or sparse matrix
        Both are square. For a Lyapunov equation, `right` is the conjugate transpose of `left`.

    Returns
    -------
    LinearOperator
        It is square, and X has as many rows as `left` and as many columns as `right`.

    Examples
    --------
    >>> sylvester([[1.0]], np.diag([1.0, 2.0])) @ np.array([1.0, 1.0])
    array([2., 3.])
    """
    L, R = _square("left", left), _square("right", right)
    return LinearOperator(
        (L.shape[0] * R.shape[0],) * 2,
        partial(_sylvester_product, L, R),
        partial(_sylvester_product, L.conj().T, R.conj().T),
        dtype=np.result_type(L.dtype, R.dtype, float),
    )


def _sylvester_product(L: Any, R: Any, x: np.ndarray) -> np.ndarray:
    X = np.reshape(x, (L.shape[0], R.shape[0]))
    return np.ravel(L @ X + X @ R)


def _square(name: str, matrix: Any) -> Any:
    is_sparse = scipy.sparse.issparse(matrix)
    matrix = scipy.sparse.csr_array(matrix) if is_sparse else checks.number_array(name, matrix)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"{name} must be a square matrix, not of shape {matrix.shape}.")
    return matrix
