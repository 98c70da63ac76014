"""Limits on the pixels of a result."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from lowrank._core import checks
from lowrank._restore.arrays import plain


@dataclass(frozen=True, eq=False)
class Bounds:
    """The least and the largest value. Each is None, a number or an image."""

    low: Any = None
    high: Any = None

    @classmethod
    def of(cls, pair: Any, nonnegative: bool) -> "Bounds":
        """Check what a user gave."""
        if isinstance(pair, tuple | list):
            pair = tuple(None if side is None else plain(side) for side in pair)
        return cls(*checks.bounds(pair, nonnegative))

    def __bool__(self) -> bool:
        return self.low is not None or self.high is not None

    def __and__(self, other: "Bounds") -> "Bounds":
        sides = ((self.low, other.low, np.maximum), (self.high, other.high, np.minimum))
        both = [b if a is None else a if b is None else tighter(a, b) for a, b, tighter in sides]
        return Bounds.of(both, False)

    @property
    def nonnegative(self) -> bool:
        """Whether no pixel may be negative."""
        return self.low is not None and bool(np.all(self.low >= 0))

    def mapped(self, change: Callable[[Any], Any]) -> "Bounds":
        """Apply `change` to each side that is set."""
        return Bounds(*(None if side is None else change(side) for side in (self.low, self.high)))

    def reshaped(self, change: Callable[[np.ndarray, float], np.ndarray]) -> "Bounds":
        """Call `change` with each side that is an image, and the value that leaves it open."""
        sides = ((self.low, -np.inf), (self.high, np.inf))
        return Bounds(*(change(side, fill) if np.ndim(side) else side for side, fill in sides))

    def clip(self, image: np.ndarray) -> np.ndarray:
        """Return the nearest image within the bounds."""
        return image.clip(self.low, self.high) if self else image
