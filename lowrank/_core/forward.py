"""The user's A, behind one interface that counts its products and checks what they return."""

from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator

Product = Callable[[np.ndarray], np.ndarray]


class ForwardOperator(LinearOperator):
    """A SciPy operator whose products are new, finite float64 vectors.

    Attributes
    ----------
    products, adjoint_products : int
        How often A and Aᵀ have been applied.
    """

    def __init__(self, A: Any) -> None:
        self._is_matrix = isinstance(A, np.ndarray) or scipy.sparse.issparse(A)
        self._forward: Product
        self._adjoint_product: Product
        if self._is_matrix:
            # SciPy's wrapper would copy the whole matrix to form its adjoint.
            A = _real_matrix(A)
            self._forward, self._adjoint_product = A.__matmul__, A.T.__matmul__
        else:
            A = _real_operator(A)
            self._forward, self._adjoint_product = A.matvec, A.rmatvec
        super().__init__(float, tuple(map(int, A.shape)))
        self.products = 0
        self.adjoint_products = 0

    def has_adjoint(self) -> bool:
        """Tell whether Aᵀ can be applied."""
        try:
            if not self._is_matrix:
                self._adjoint_product(np.zeros(self.shape[0]))
        except (NotImplementedError, AttributeError):  # PyLops raises the latter.
            return False
        return True

    def _matvec(self, x: np.ndarray) -> np.ndarray:
        self.products += 1
        return _checked_product("A", self._forward, x)

    def _rmatvec(self, y: np.ndarray) -> np.ndarray:
        self.adjoint_products += 1
        return _checked_product("the adjoint of A", self._adjoint_product, y)


def _checked_product(name: str, product: Product, vector: np.ndarray) -> np.ndarray:
    # Both sides are copied: an operator may work in place, or return a buffer that it reuses.
    result = product(np.array(vector, dtype=float).ravel())
    if np.iscomplexobj(result):
        raise TypeError(f"{name} returned complex values; make it return their real part.")
    result = np.array(result, dtype=float).ravel()
    if not np.isfinite(result).all():
        raise ValueError(f"{name} returned NaN or infinite values; make its output finite.")
    return result


def _real_matrix(A: Any) -> Any:
    if A.ndim != 2:
        raise ValueError(f"A must be a matrix, but its shape is {A.shape}.")
    _check_real(A.dtype)
    if isinstance(A, np.ndarray):
        A = entries = np.asarray(A, dtype=float)
    else:
        A = (A if A.format in ("csr", "csc") else A.tocsr()).astype(float, copy=False)
        entries = A.data
    with np.errstate(invalid="ignore", over="ignore"):
        if not np.isfinite(entries.sum()):
            raise ValueError("A holds NaN or infinite values; it must be finite.")
    return A


def _real_operator(A: Any) -> LinearOperator:
    try:
        operator = aslinearoperator(A)
    except TypeError:
        raise TypeError(
            f"A must be an array, a sparse matrix or a LinearOperator, not {type(A).__name__}."
        ) from None
    _check_real(np.dtype(operator.dtype))
    return operator


def _check_real(dtype: np.dtype) -> None:
    if dtype.kind not in "buif":
        raise TypeError(f"A must be real, not {dtype}; complex problems are not supported.")
