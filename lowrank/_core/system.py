"""The checked problem that a method is given."""

from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from lowrank._core import checks
from lowrank._core.forward import ForwardOperator

Order = Literal["C", "F"]

# Norms and Gram matrices square the data, and the weights square them again.
_SAFE_MAGNITUDES = (1e-70, 1e70)


@dataclass(frozen=True, eq=False)
class System:
    """The problem b = A vec(X) + noise.

    Attributes
    ----------
    A : scipy.sparse.linalg.LinearOperator
        Acts on images flattened by `vec`.
    b : ndarray
        The data, as a read-only vector.
    shape : tuple of int
        The image's (rows, columns).
    order : {"C", "F"}
        How `vec` flattens.
    noise_norm : float or None
        The norm ε of the noise, if known.
    safety : float
        The factor θ of the discrepancy principle.
    x0, x_true : ndarray or None
        The starting image, and the truth, which must steer nothing.
    early_stop : bool
        Whether a method may end before its limit because it has converged.
    """

    A: ForwardOperator
    b: np.ndarray
    shape: tuple[int, int]
    order: Order = "C"
    noise_norm: float | None = None
    safety: float = 1.01
    x0: np.ndarray | None = None
    x_true: np.ndarray | None = None
    early_stop: bool = True

    def vec(self, image: np.ndarray) -> np.ndarray:
        """Flatten an image as A expects."""
        return image.ravel(self.order)

    def unvec(self, vector: np.ndarray) -> np.ndarray:
        """Undo `vec`."""
        return vector.reshape(self.shape, order=self.order)

    def residual(self, image: np.ndarray | None) -> np.ndarray:
        """Return b − A vec(image), where None stands for the zero image."""
        return self.b if image is None else self.b - self.A.matvec(self.vec(image))

    def residual_norm(self, image: np.ndarray | None) -> float:
        """Return ‖b − A vec(image)‖, at the cost of one product."""
        return float(np.linalg.norm(self.residual(image)))

    @property
    def discrepancy(self) -> float | None:
        """The residual norm θε at which the data are fitted as well as the noise allows."""
        return None if self.noise_norm is None else self.safety * self.noise_norm

    def meets_discrepancy(self, residual_norm: float) -> bool:
        """Tell whether `residual_norm` is at most θε. Without ε it never is."""
        return self.discrepancy is not None and residual_norm <= self.discrepancy


def make_system(
    A: Any,
    b: Any,
    shape: Any,
    *,
    order: Order = "C",
    noise_norm: float | None = None,
    safety: float = 1.01,
    x0: Any = None,
    x_true: Any = None,
    early_stop: bool = True,
) -> System:
    """Check the arguments of `lowrank.solve`, and copy its arrays."""
    rows, columns = checks.image_shape(shape)
    checks.choice("order", order, ("C", "F"))
    operator = ForwardOperator(A)
    if operator.shape[1] != rows * columns:
        raise ValueError(
            f"shape {(rows, columns)} has {rows * columns} pixels, but A has "
            f"{operator.shape[1]} columns; give the shape of the unknown image."
        )
    system = System(
        operator,
        _data(b, operator.shape, (rows, columns), order),
        (rows, columns),
        order,
        None if noise_norm is None else checks.nonnegative("noise_norm", noise_norm),
        checks.positive("safety", safety),
        early_stop=checks.flag("early_stop", early_stop),
    )
    return replace(system, x0=_image("x0", x0, system), x_true=_image("x_true", x_true, system))


def _data(b: Any, size: tuple[int, int], shape: tuple[int, int], order: Order) -> np.ndarray:
    data = checks.real_array("b", b)
    count = size[0]
    is_image = data.shape == shape and count == size[1]
    if not is_image and data.shape not in ((count,), (count, 1), (1, count)):
        raise ValueError(
            f"b has shape {data.shape}, but A has {count} rows; give a vector of that length, "
            "flattened in the order of A's rows."
        )
    largest = np.abs(data).max(initial=0)
    if largest and not _SAFE_MAGNITUDES[0] < largest < _SAFE_MAGNITUDES[1]:
        raise ValueError(f"b reaches {largest:.1e}, which cannot be squared safely; rescale it.")
    data = data.ravel(order)
    data.flags.writeable = False
    return data


def _image(name: str, values: Any, system: System) -> np.ndarray | None:
    if values is None:
        return None
    image = checks.real_array(name, values)
    pixels = system.A.shape[1]
    if image.shape not in (system.shape, (pixels,), (pixels, 1)):
        raise ValueError(f"{name} has shape {image.shape}; give an image of shape {system.shape}.")
    image = image if image.shape == system.shape else system.unvec(image)
    image.flags.writeable = False
    return image
