"""The checked problem that a method is given."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from lowrank._core import checks
from lowrank._core.forward import ForwardOperator, GivenOperator, Order, given_operator

# Norms and Gram matrices square the data, and the weights square them again.
_SAFE_MAGNITUDES = (1e-70, 1e70)


@dataclass(frozen=True, eq=False)
class System:
    """The problem b = A vec(X) + noise.

    `A` and `b` are always real, and the user's weights are already in both. In a complex problem
    only the images are complex: a vector holds each real part followed by its imaginary part.

    Attributes
    ----------
    A : scipy.sparse.linalg.LinearOperator
        Acts on images flattened by `vec`.
    b : ndarray
        The data, as a read-only vector.
    shape : tuple of int
        The image's (rows, columns), or (frames, rows, columns) for a method that takes stacks.
    order : {"C", "F"}
        How `vec` flattens.
    noise_norm : float or None
        The norm ε of the noise in `b`, if known.
    safety : float
        The factor θ of the discrepancy principle.
    x0, x_true : ndarray or None
        The starting image, and the truth, which must steer nothing.
    early_stop : bool
        Whether a method may end before its limit because it has converged.
    weights : ndarray or None
        What each entry of `b` and each row of `A` has been multiplied by.
    is_complex : bool
        Whether the images are complex.
    maxiter : int or None
        The driver's limit on iterations, for a method that plans ahead.
    has_complex_data : bool
        Whether `b` holds real and imaginary parts, as it may for a real image too.
    """

    A: ForwardOperator
    b: np.ndarray
    shape: tuple[int, ...]
    order: Order = "C"
    noise_norm: float | None = None
    safety: float = 1.01
    x0: np.ndarray | None = None
    x_true: np.ndarray | None = None
    early_stop: bool = True
    weights: np.ndarray | None = None
    is_complex: bool = False
    maxiter: int | None = None
    has_complex_data: bool = False

    def vec(self, image: np.ndarray) -> np.ndarray:
        """Flatten an image to the real vector that A expects."""
        vector = image.ravel(self.order)
        return vector.astype(complex, copy=False).view(float) if self.is_complex else vector

    def unvec(self, vector: np.ndarray) -> np.ndarray:
        """Undo `vec`."""
        if self.is_complex:
            vector = np.ascontiguousarray(vector, dtype=float).ravel().view(complex)
        return vector.reshape(self.shape, order=self.order)

    def zeros(self) -> np.ndarray:
        """Return a new zero image, real or complex as the problem is."""
        return np.zeros(self.shape, complex if self.is_complex else float)

    def residual(self, image: np.ndarray | None) -> np.ndarray:
        """Return b − A vec(image), where None stands for the zero image."""
        return self.b if image is None else self.b - self.A.matvec(self.vec(image))

    def residual_norm(self, image: np.ndarray | None) -> float:
        """Return ‖b − A vec(image)‖, at the cost of one product."""
        return float(np.linalg.norm(self.residual(image)))

    @property
    def data_count(self) -> int:
        """How many entries of `b` are data, which those with a weight of zero are not."""
        return self.b.size if self.weights is None else int(np.count_nonzero(self.weights))

    @property
    def discrepancy(self) -> float | None:
        """The residual norm θε at which the data are fitted as well as the noise allows."""
        return None if self.noise_norm is None else self.safety * self.noise_norm

    def meets_discrepancy(self, residual_norm: float) -> bool:
        """Tell whether `residual_norm` is at most θε. Without ε it never is."""
        return self.discrepancy is not None and residual_norm <= self.discrepancy

    def unfolded(self) -> "System":
        """Return the same problem with a stack seen as the matrix frames × pixels."""
        if len(self.shape) == 2:
            return self
        shape = (self.shape[0], math.prod(self.shape[1:]))
        x0, x_true = (
            None if image is None else _read_only(image.reshape(shape, order=self.order))
            for image in (self.x0, self.x_true)
        )
        return replace(self, shape=shape, x0=x0, x_true=x_true)


def make_system(
    A: Any,
    b: Any,
    shape: Any,
    *,
    order: Order = "C",
    weights: Any = None,
    noise_norm: float | None = None,
    safety: float = 1.01,
    x0: Any = None,
    x_true: Any = None,
    early_stop: bool = True,
) -> System:
    """Check the arguments of `lowrank.solve`, and copy its arrays."""
    shape = checks.image_or_stack_shape(shape)
    checks.choice("order", order, ("C", "F"))
    given = given_operator(A, order)
    if given.shape[1] != math.prod(shape):
        raise ValueError(
            f"shape {shape} has {math.prod(shape)} pixels, but A has {given.shape[1]} columns; "
            "give the shape of the unknown image."
        )
    data, weights = _weighted_data(b, weights, given, shape, order)
    is_complex = has_complex_data = bool(given.is_complex) or np.iscomplexobj(data)
    if is_complex:
        data = data.astype(complex).view(float)
        weights = None if weights is None else weights.repeat(2)
        if given.has_real_image():
            given, is_complex = given.with_real_data(), False
    system = System(
        ForwardOperator(given, is_complex, weights),
        _read_only(data),
        shape,
        order,
        None if noise_norm is None else checks.nonnegative("noise_norm", noise_norm),
        checks.positive("safety", safety),
        early_stop=checks.flag("early_stop", early_stop),
        weights=None if weights is None else _read_only(weights),
        is_complex=is_complex,
        has_complex_data=has_complex_data,
    )
    return replace(system, x0=_image("x0", x0, system), x_true=_image("x_true", x_true, system))


def _weighted_data(
    b: Any, weights: Any, A: GivenOperator, shape: tuple[int, ...], order: Order
) -> tuple[np.ndarray, np.ndarray | None]:
    """Return W b and the diagonal of W, as vectors."""
    if weights is None:
        data = _per_datum("b", checks.number_array("b", b), A, shape, order)
    else:
        weights = _per_datum("weights", checks.real_array("weights", weights), A, shape, order)
        if weights.min() < 0 or not weights.any():
            raise ValueError("weights must not be negative, nor all zero; 0 ignores a datum.")
        data = checks.number_array("b", np.ma.getdata(b), finite=False)
        data[np.ma.getmaskarray(b)] = np.nan
        data = np.where(weights > 0, _per_datum("b", data, A, shape, order), 0)
        if count := np.count_nonzero(~np.isfinite(data)):
            raise ValueError(
                f"b holds {count} NaN, infinite or masked values whose weight is not zero; "
                "give them the weight 0."
            )
        data *= weights
    largest = np.abs(data).max(initial=0)
    if largest and not _SAFE_MAGNITUDES[0] < largest < _SAFE_MAGNITUDES[1]:
        raise ValueError(f"b reaches {largest:.1e}, which cannot be squared safely; rescale it.")
    return data, weights


def _per_datum(
    name: str, values: np.ndarray, A: GivenOperator, shape: tuple[int, ...], order: Order
) -> np.ndarray:
    count = A.shape[0]
    as_image = shape if count == A.shape[1] else None
    if values.shape not in ((count,), (count, 1), (1, count), as_image, A.data_shape):
        raise ValueError(
            f"{name} has shape {values.shape}, but A has {count} rows; give a vector of that "
            "length, flattened in the order of A's rows."
        )
    return values.ravel(order)


def _image(name: str, values: Any, system: System) -> np.ndarray | None:
    if values is None:
        return None
    image = checks.number_array(name, values)
    if system.is_complex:
        image = image.astype(complex, copy=False)
    elif np.iscomplexobj(image):
        raise TypeError(f"{name} is complex, but A and b are real; give b as complex too.")
    pixels = math.prod(system.shape)
    if image.shape not in (system.shape, (pixels,), (pixels, 1)):
        raise ValueError(f"{name} has shape {image.shape}; give an image of shape {system.shape}.")
    return _read_only(image.reshape(system.shape, order=system.order))


def _read_only(array: np.ndarray) -> np.ndarray:
    array.flags.writeable = False
    return array
