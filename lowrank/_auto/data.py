"""The data term: A and b in units near one, and how much each datum counts."""

import math

import numpy as np

from lowrank._auto.sensitivity import Sensitivity
from lowrank._core.system import System
from lowrank._krylov.conjugate import Box, Point


class Data:
    """A problem as the priors see it.

    Images are real arrays of (frames, rows, columns); the imaginary parts of a complex one are
    further frames, and a volume is one frame with three axes. The units are such that A and b,
    less a flat image's part, are near one.

    Attributes
    ----------
    b, probe : ndarray
        The data, and white noise that is fitted alongside them to count the degrees of freedom.
    counted : ndarray of bool
        Which entries of `b` are data.
    flat : Point
        The flat image that fits the data best.
    box, stated_noise
        The user's bounds and noise per datum in these units, or None.
    """

    def __init__(self, system: System, box: Box | None = None, volume: bool = False) -> None:
        self.system, self._user_box = system, box
        frame = system.shape if volume else system.shape[-2:]
        frames = math.prod(system.shape) // math.prod(frame) * (2 if system.is_complex else 1)
        self.shape = (frames, *frame)
        self.given_weights = np.ones(1) if system.weights is None else system.weights
        self.counted = np.broadcast_to(self.given_weights > 0, system.b.shape)
        random = np.random.default_rng(0)
        self.probe = random.choice([-1.0, 1.0], system.b.size) * self.counted
        self.gain = 1.0
        ones = self._split(np.ones(system.shape))
        flat = self.forward(ones)
        response = self.adjoint(self.probe)
        self.gain = math.sqrt(max(flat @ flat, np.vdot(response, response)) / ones.size) or 1.0
        flat /= self.gain
        self._flat_response = self.adjoint(flat)
        self.even_sensitivity = Sensitivity.of(response / self.gain, self._flat_response)
        # An A that nearly removes a flat image says nothing about the brightness.
        level = flat @ system.b / (flat @ flat) if flat @ flat > 1e-6 * ones.size else 0.0
        spread = np.linalg.norm(system.b - level * flat) + 1e-9 * np.linalg.norm(system.b)
        self.unit = float(spread) / math.sqrt(ones.size) or 1.0
        self.b = system.b / self.unit
        self.flat = Point(level / self.unit * ones, level / self.unit * flat)
        self.box = None if box is None else (self._bound(box[0]), self._bound(box[1]))
        self.stated_noise = None
        if system.noise_norm is not None:
            self.stated_noise = system.noise_norm / self.unit / math.sqrt(system.data_count)

    def forward(self, X: np.ndarray) -> np.ndarray:
        """Return A X."""
        return self.system.A.matvec(self.system.vec(self._joined(X))) / self.gain

    def adjoint(self, y: np.ndarray) -> np.ndarray:
        """Return Aᵀy."""
        return self._split(self.system.unvec(self.system.A.rmatvec(y / self.gain)))

    def sensitivity(self, weights: np.ndarray | float) -> Sensitivity:
        """Return what A sees of an image if the squared residuals have these weights."""
        return Sensitivity.of(self.adjoint(np.sqrt(weights) * self.probe), self._flat_response)

    def to_user(self, X: np.ndarray) -> np.ndarray:
        """Return an image in the user's shape and units."""
        image = self._joined(X) * (self.unit / self.gain)
        # Rounding must not carry a pixel past its bound.
        return image if self._user_box is None else image.clip(*self._user_box)

    def from_user(self, image: np.ndarray) -> np.ndarray:
        """Undo `to_user`."""
        return self._split(image) * (self.gain / self.unit)

    def _bound(self, side: np.ndarray | float) -> np.ndarray | float:
        return side * (self.gain / self.unit)

    def _split(self, image: np.ndarray) -> np.ndarray:
        parts = np.stack([image.real, image.imag]) if self.system.is_complex else image
        return np.ascontiguousarray(parts).reshape(self.shape)

    def _joined(self, X: np.ndarray) -> np.ndarray:
        if not self.system.is_complex:
            return X.reshape(self.system.shape)
        real, imaginary = X.reshape(2, *self.system.shape)
        return real + 1j * imaginary
