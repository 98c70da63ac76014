"""The data term: A and b in units near one, and how much each datum counts."""

import copy
import math
from functools import cached_property

import numpy as np

from lowrank._auto import constants
from lowrank._auto.scaling import damping_of, diagonal_scaling
from lowrank._auto.sensitivity import Sensitivity
from lowrank._core.system import System
from lowrank._krylov.conjugate import Box, Point
from lowrank._linalg.randomness import own_random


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
        Which entries of `b` are data: their weight is not zero, nor is their row of A.
    levels : ndarray
        The unit of each frame, by which its noise is like that of the others.
    noise_unit : float
        The norm, in the user's units, of noise that is one in each datum.
    aside : ndarray
        The direction of a flat image's data, if A favours that one alone, and otherwise zero.
    flat : Point
        The flat image that fits the data best.
    box
        The user's bounds in these units, or None.
    """

    def __init__(self, system: System, box: Box | None = None, volume: bool = False) -> None:
        self.system, self._user_box = system, box
        frame = system.shape if volume else system.shape[-2:]
        frames = math.prod(system.shape) // math.prod(frame) * (2 if system.is_complex else 1)
        self.shape = (frames, *frame)
        weights = np.ones(1) if system.weights is None else system.weights
        self._damping, self.gain = damping_of(weights), 1.0
        self._sample = own_random(1).uniform(1, 2, self.shape)
        self._sampled = self.forward(self._sample)
        if self._sampled.any() and not self._sampled.all():
            weights = weights * (self._sampled != 0)
        self.given_weights = weights * self._damping
        self.counted = np.broadcast_to(self.given_weights > 0, system.b.shape)
        self.count = int(np.count_nonzero(self.counted))
        b = system.b * self._damping * self.counted
        self._unreached = float(np.linalg.norm(system.b[~self.counted]))
        self.probe = own_random().choice([-1.0, 1.0], b.size) * self.counted
        ones = self._split(np.ones(system.shape))
        flat = self.forward(ones)
        self._measure(flat)
        self._flat_data = flat = flat / self.gain
        # An A that nearly removes a flat image says nothing about the brightness.
        level = flat @ b / (flat @ flat) if flat @ flat > constants.FAINT**2 * ones.size else 0.0
        spread = np.linalg.norm(b - level * flat) + 1e-9 * np.linalg.norm(b)
        self.unit = float(spread) / math.sqrt(ones.size) or 1.0
        self.b = self._plain_b = b / self.unit
        self.flat = Point(level / self.unit * ones, level / self.unit * flat)
        self.levels = self.data_levels = np.ones(())
        self._origin = np.zeros(())
        self.box = self._box()
        # A row that is zero tells nothing of the image, but its noise is part of the norm.
        self.noise_unit = self.unit * math.sqrt(np.count_nonzero(self.counted | (system.b != 0)))
        self._groups: dict[int, np.ndarray | None] = {}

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
            if others.is_even and others.cosines.flat[0] < constants.FEW:
                self.aside, response, energy = flat / math.sqrt(energy), rest, 0
        self.gain = math.sqrt(max(energy, np.vdot(response, response / scaling)) / pixels) or 1.0
        self.even_sensitivity = Sensitivity.of(response / self.gain, self._flat_response, scaling)

    @property
    def values(self) -> np.ndarray:
        """The data as the user gave them, without their weights."""
        weights = self.system.weights
        return self.system.b if weights is None else self.system.b / np.where(weights, weights, 1)

    @property
    def stated_noise(self) -> float | None:
        """The user's noise per datum in these units, if any."""
        norm = self.system.noise_norm
        return None if norm is None else norm / self.noise_unit

    def groups(self, axis: int) -> np.ndarray | None:
        """Return each datum's frame, row or column, or None if A mixes them or has only one."""
        if axis not in self._groups:
            self._groups[axis] = self._find_groups(axis)
        return self._groups[axis]

    def _find_groups(self, axis: int) -> np.ndarray | None:
        length = self._length(axis)
        if length == 1:
            return None
        # Multiply each slice by its own number, and see whether each datum is multiplied by one.
        numbers = own_random().permutation(length)
        marked = self.forward(self._sample * self._along(axis, numbers)) * self.gain
        found = np.divide(marked, self._sampled, np.zeros(marked.size), where=self.counted)
        nearest = found.round().clip(0, length - 1)
        if np.mean(np.abs(found - nearest)[self.counted] > constants.SLIGHT) > constants.SLIGHT:
            return None
        return np.argsort(numbers)[nearest.astype(int)]

    def _length(self, axis: int) -> int:
        return self.shape[axis] // (2 if axis == 0 and self.system.is_complex else 1)

    def _along(self, axis: int, values: np.ndarray) -> np.ndarray:
        """Spread values along an axis of the image. An imaginary part goes with its real one."""
        others = [other for other in range(len(self.shape)) if other != axis]
        return np.expand_dims(np.resize(values, self.shape[axis]), others)

    @property
    def frame_levels(self) -> np.ndarray:
        """The unit of each of the user's frames."""
        return np.resize(self.levels, self._length(0))

    @property
    def contrasts(self) -> np.ndarray:
        """How far each frame's data are from those of a flat frame, or zero for rounding."""
        return self._frames[1] / self.frame_levels

    @cached_property
    def _frames(self) -> tuple[np.ndarray, np.ndarray]:
        """The brightness and the contrast of each frame, before any is rescaled."""
        frames, flat, b = self.groups(0), self._flat_data, self._plain_b
        assert frames is not None

        def total(values: np.ndarray) -> np.ndarray:
            return np.bincount(frames, values, self._length(0))

        seen = total(flat**2)
        seen[seen <= constants.FAINT**2 * math.prod(self.shape[1:])] = np.inf
        brightness = total(flat * b) / seen
        energy = total((b - brightness[frames] * flat) ** 2)
        energy *= energy > np.finfo(float).eps * total(b**2)
        return brightness, np.sqrt(energy / total(self.counted).clip(1))

    def in_levels(self, levels: np.ndarray) -> "Data":
        """Return the problem in which each frame has its level as unit, and its mean as origin.

        A stays as it is, since it does not mix the frames. Equal levels give the plain problem.
        """
        frames, brightness = self.groups(0), self._frames[0] * (np.ptp(levels) > 0)
        twin = copy.copy(self)
        twin.levels, twin.data_levels = self._along(0, levels), levels[frames]
        twin._origin = self._along(0, np.pad(brightness, (0, self.shape[0] - levels.size)))
        twin.b = (self._plain_b - brightness[frames] * self._flat_data) / twin.data_levels
        twin.given_weights = self.given_weights * self.data_levels / twin.data_levels
        twin.noise_unit *= twin._rms_level / self._rms_level
        twin.box = twin._box()
        return twin

    @property
    def _rms_level(self) -> float:
        return math.sqrt(
            np.mean(np.broadcast_to(self.data_levels, self.b.shape)[self.counted] ** 2)
        )

    @property
    def acts_as_mask(self) -> bool:
        """Whether A sees all frequencies alike, as a mask does."""
        return self.even_sensitivity.is_even

    def forward(self, X: np.ndarray) -> np.ndarray:
        """Return A X."""
        y = self.system.A.matvec(self.system.vec(self._joined(X)))
        y *= self._damping / self.gain
        return y

    def adjoint(self, y: np.ndarray) -> np.ndarray:
        """Return Aᵀy."""
        return self._split(
            self.system.unvec(self.system.A.rmatvec(y * (self._damping / self.gain)))
        )

    def sensitivity(self, weights: np.ndarray | float) -> Sensitivity:
        """Return what A sees of an image if the squared residuals have these weights."""
        noise = np.sqrt(weights) * self.probe
        noise -= noise @ self.aside * self.aside
        return Sensitivity.of(self.adjoint(noise), self._flat_response, self._scaling)

    def residual_norm(self, prediction: np.ndarray) -> float:
        """Return ‖b − A x‖ in the user's units and weights."""
        residual = (self.b - prediction) * (self.data_levels / self._damping)
        return math.hypot(self.unit * np.linalg.norm(residual), self._unreached)

    def to_user(self, X: np.ndarray) -> np.ndarray:
        """Return an image in the user's shape and units."""
        image = self._joined(X * self.levels + self._origin) * (self.unit / self.gain)
        # Rounding must not carry a pixel past its bound.
        return image if self._user_box is None else image.clip(*self._user_box)

    def from_user(self, image: np.ndarray) -> np.ndarray:
        """Undo `to_user`."""
        return (self._split(image) * (self.gain / self.unit) - self._origin) / self.levels

    def _box(self) -> Box | None:
        if self._user_box is None:
            return None
        low, high = (side * (self.gain / self.unit) - self._origin for side in self._user_box)
        return low / self.levels, high / self.levels

    def _split(self, image: np.ndarray) -> np.ndarray:
        parts = np.stack([image.real, image.imag]) if self.system.is_complex else image
        return np.ascontiguousarray(parts).reshape(self.shape)

    def _joined(self, X: np.ndarray) -> np.ndarray:
        if not self.system.is_complex:
            return X.reshape(self.system.shape)
        real, imaginary = X.reshape(2, *self.system.shape)
        return real + 1j * imaginary
