"""The data term: A and b in units near one, and how much each datum counts."""

import math

import numpy as np

from lowrank._auto.scaling import damping_of, diagonal_scaling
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
    aside : ndarray
        The direction of a flat image's data, if A favours that one alone, and otherwise zero.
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
        weights = np.ones(1) if system.weights is None else system.weights
        self._damping = damping_of(weights)
        self.given_weights, b = weights * self._damping, system.b * self._damping
        self.counted = np.broadcast_to(self.given_weights > 0, system.b.shape)
        random = np.random.default_rng(0)
        self.probe = random.choice([-1.0, 1.0], system.b.size) * self.counted
        self.gain = 1.0
        ones = self._split(np.ones(system.shape))
        flat = self.forward(ones)
        self._measure(flat)
        flat /= self.gain
        # An A that nearly removes a flat image says nothing about the brightness.
        level = flat @ b / (flat @ flat) if flat @ flat > 1e-6 * ones.size else 0.0
        spread = np.linalg.norm(b - level * flat) + 1e-9 * np.linalg.norm(b)
        self.unit = float(spread) / math.sqrt(ones.size) or 1.0
        self.b = b / self.unit
        self.flat = Point(level / self.unit * ones, level / self.unit * flat)
        self.box = None if box is None else (self._bound(box[0]), self._bound(box[1]))
        self.stated_noise = None
        if system.noise_norm is not None:
            self.stated_noise = system.noise_norm / self.unit / math.sqrt(system.data_count)

    def _measure(self, flat: np.ndarray) -> None:
        """Find the gain and the sensitivity of A, from the probe and the data of a flat image."""
        pixels = math.prod(self.shape)
        self._flat_response, response = self.adjoint(flat), self.adjoint(self.probe)
        self._scaling = scaling = diagonal_scaling(self.given_weights, flat, self.adjoint)
        self.aside = np.zeros(flat.size)
        energy = np.sum(self._flat_response / scaling) if np.ndim(scaling) else flat @ flat
        # Zeros and ones see the mean far better than all else. One step deals with that.
        if not np.ndim(scaling) and energy > 2 * np.vdot(response, response):
            rest = response - self.probe @ flat / energy * self._flat_response
            others = Sensitivity.of(rest * math.sqrt(pixels / energy), self._flat_response)
            if others.is_even and others.cosines.flat[0] < 0.5:
                self.aside, response, energy = flat / math.sqrt(energy), rest, 0
        self.gain = math.sqrt(max(energy, np.vdot(response, response / scaling)) / pixels) or 1.0
        self.even_sensitivity = Sensitivity.of(response / self.gain, self._flat_response, scaling)

    @property
    def acts_as_mask(self) -> bool:
        """Whether A sees all frequencies alike, as a mask does."""
        return self.even_sensitivity.is_even

    def forward(self, X: np.ndarray) -> np.ndarray:
        """Return A X."""
        return self.system.A.matvec(self.system.vec(self._joined(X))) / (self.gain / self._damping)

    def adjoint(self, y: np.ndarray) -> np.ndarray:
        """Return Aᵀy."""
        return self._split(
            self.system.unvec(self.system.A.rmatvec(y / (self.gain / self._damping)))
        )

    def sensitivity(self, weights: np.ndarray | float) -> Sensitivity:
        """Return what A sees of an image if the squared residuals have these weights."""
        noise = np.sqrt(weights) * self.probe
        noise -= noise @ self.aside * self.aside
        return Sensitivity.of(self.adjoint(noise), self._flat_response, self._scaling)

    def residual_norm(self, prediction: np.ndarray) -> float:
        """Return ‖b − A x‖ in the user's units and weights."""
        return self.unit * float(np.linalg.norm((self.b - prediction) / self._damping))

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
