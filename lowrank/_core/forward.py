"""The user's A, behind one real interface that counts its products and checks what they return."""

import math
from collections.abc import Callable
from functools import partial
from operator import matmul
from typing import Any, Literal, NamedTuple

import numpy as np
import scipy.sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator

Order = Literal["C", "F"]
Product = Callable[[np.ndarray], np.ndarray]


class GivenOperator(NamedTuple):
    """What the library needs of an array, a sparse matrix or an operator.

    Attributes
    ----------
    forward, adjoint : callable
        The products with A and with its conjugate transpose.
    shape : tuple of int
        The (rows, columns) of A.
    is_complex : bool or None
        None if A takes its type from what it is applied to.
    data_shape : tuple of int or None
        The axes of the data, if A knows them.
    is_matrix : bool
    """

    forward: Product
    adjoint: Product
    shape: tuple[int, int]
    is_complex: bool | None
    data_shape: tuple[int, ...] | None = None
    is_matrix: bool = False

    def apply(self, product: Product, vector: np.ndarray) -> np.ndarray:
        """Return `forward` or `adjoint` of a real or complex vector, as a new vector."""
        # Both sides are copied: an operator may work in place, or return a buffer that it reuses.
        if self.is_complex is False and np.iscomplexobj(vector):  # It may drop imaginary parts.
            return self.apply(product, vector.real) + 1j * self.apply(product, vector.imag)
        result = product(np.array(vector, np.result_type(vector, 1j if self.is_complex else 1.0)))
        return np.array(result, complex if np.iscomplexobj(result) else float).ravel()

    def has_real_image(self) -> bool:
        """Tell whether a real A gives complex data, and its adjoint turns those into real images.

        Such an A is linear over the real numbers only. Finding out costs up to two products.
        """
        if self.is_matrix or self.is_complex is not False:
            return False
        random = np.random.default_rng(0)
        if _is_real(self.apply(self.forward, random.random(self.shape[1]))):
            return False
        try:
            return _is_real(self.adjoint(random.random(2 * self.shape[0]).view(complex)))
        except (NotImplementedError, AttributeError):  # It has no adjoint.
            return False

    def with_real_data(self) -> "GivenOperator":
        """Return an A with a real image as a real operator, with two rows for each datum."""
        return GivenOperator(
            lambda x: np.ascontiguousarray(self.forward(x), complex).view(float),
            lambda y: np.real(self.adjoint(y.view(complex))),
            (2 * self.shape[0], self.shape[1]),
            is_complex=False,
        )


def given_operator(A: Any, order: Order = "C", name: str = "A") -> GivenOperator:
    """Recognise A, or raise a `TypeError`."""
    if isinstance(A, np.ndarray) or scipy.sparse.issparse(A):
        return _from_matrix(A, name)
    if all(hasattr(A, name) for name in ("ishape", "oshape", "H")):
        return _from_sigpy(A, order)
    try:
        operator = aslinearoperator(A)
    except TypeError:
        raise TypeError(
            f"{name} must be an array, a sparse matrix or a LinearOperator, not {type(A).__name__}."
        ) from None
    rows, columns = map(int, operator.shape)
    is_complex = _is_complex(np.dtype(operator.dtype))
    data_shape = getattr(A, "dimsd", None) if order == "C" else None  # PyLops's name.
    return GivenOperator(operator.matvec, operator.rmatvec, (rows, columns), is_complex, data_shape)


class ForwardOperator(LinearOperator):
    """The SciPy operator W A, whose products are new, finite float64 vectors.

    In a complex problem its vectors hold each number as two, the real and the imaginary part.
    Their inner product is then Re⟨x, y⟩, and the adjoint is that of the conjugate transpose.

    Attributes
    ----------
    products, adjoint_products : int
        How often A and its adjoint have been applied.
    given_shape : tuple of int
        The shape of the user's A, in which a complex number counts once.
    """

    def __init__(
        self, A: GivenOperator, is_complex: bool = False, weights: np.ndarray | None = None
    ) -> None:
        self._given, self._is_complex, self._weights = A, is_complex, weights
        self.given_shape = A.shape
        super().__init__(float, tuple(2 * n if is_complex else n for n in A.shape))
        self.products = 0
        self.adjoint_products = 0

    def has_adjoint(self) -> bool:
        """Tell whether Aᵀ can be applied."""
        try:
            if not self._given.is_matrix:
                zeros = np.zeros(self.given_shape[0], complex if self._is_complex else float)
                self._given.apply(self._given.adjoint, zeros)
        except (NotImplementedError, AttributeError):  # PyLops raises the latter.
            return False
        return True

    def _matvec(self, x: np.ndarray) -> np.ndarray:
        self.products += 1
        y = self._apply("A", self._given.forward, x)
        if self._weights is not None:
            y *= self._weights
        return y

    def _rmatvec(self, y: np.ndarray) -> np.ndarray:
        self.adjoint_products += 1
        y = y if self._weights is None else self._weights * y.ravel()
        return self._apply("the adjoint of A", self._given.adjoint, y)

    def _apply(self, name: str, product: Product, vector: np.ndarray) -> np.ndarray:
        vector = np.ascontiguousarray(vector, dtype=float).ravel()
        if self._is_complex:
            result = self._given.apply(product, vector.view(complex)).astype(complex, copy=False)
        elif np.iscomplexobj(result := self._given.apply(product, vector)):
            raise TypeError(
                f"{name} returned complex values; declare its dtype as complex, give b as "
                "complex, or make it return their real part."
            )
        if not np.isfinite(result).all():
            raise ValueError(f"{name} returned NaN or infinite values; make its output finite.")
        return result.view(float)


def _from_matrix(A: Any, name: str) -> GivenOperator:
    if A.ndim != 2:
        raise ValueError(f"{name} must be a matrix, but its shape is {A.shape}.")
    is_complex = _is_complex(A.dtype)
    dtype = complex if is_complex else float
    if isinstance(A, np.ndarray):
        A = entries = np.asarray(A, dtype=dtype)
    else:
        A = (A if A.format in ("csr", "csc") else A.tocsr()).astype(dtype, copy=False)
        entries = A.data
    with np.errstate(invalid="ignore", over="ignore"):
        if not np.isfinite(entries.sum()):
            raise ValueError(f"{name} holds NaN or infinite values; it must be finite.")
    # SciPy's wrapper would copy the whole matrix to form its adjoint.
    adjoint = partial(_conjugate_product, A.T)
    return GivenOperator(partial(matmul, A), adjoint, A.shape, is_complex, is_matrix=True)


def _conjugate_product(matrix: Any, y: np.ndarray) -> np.ndarray:
    return (matrix @ y.conj()).conj()


def _from_sigpy(A: Any, order: Order) -> GivenOperator:
    forward, adjoint = (partial(_sigpy_product, linop, order) for linop in (A, A.H))
    shape = (math.prod(A.oshape), math.prod(A.ishape))
    return GivenOperator(forward, adjoint, shape, None, tuple(A.oshape))


def _sigpy_product(linop: Any, order: Order, x: np.ndarray) -> np.ndarray:
    return np.ravel(linop(x.reshape(linop.ishape, order=order)), order)


def _is_real(vector: np.ndarray) -> bool:
    """Tell whether the imaginary parts are only the rounding of single precision."""
    rounding = math.sqrt(np.finfo(np.float32).eps) * np.linalg.norm(vector)
    return not np.linalg.norm(np.imag(vector)) > rounding


def _is_complex(dtype: np.dtype) -> bool:
    if dtype.kind not in "buifc":
        raise TypeError(f"A must hold numbers, not {dtype}.")
    return dtype.kind == "c"
