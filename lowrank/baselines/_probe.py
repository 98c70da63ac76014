"""The degrees of freedom of a fit, from a second fit to slightly disturbed data."""

import numpy as np

from lowrank._core.system import System

_DISTURBANCE = 1e-4


class Probe:
    """Estimates the trace of the map from data to fitted data (Ramani, Blu and Unser, 2008)."""

    def __init__(self, system: System) -> None:
        signs = np.random.default_rng(0).choice([-1.0, 1.0], system.b.size)
        signs *= 1 if system.weights is None else system.weights > 0
        self._shift = _DISTURBANCE * np.sqrt(np.mean(system.b**2)) * signs
        self.data = system.b + self._shift
        self.count = system.data_count

    def freedom(self, residual: np.ndarray, disturbed_residual: np.ndarray) -> float:
        """Return the degrees of freedom, from the residuals of the two fits."""
        unfitted = self._shift @ (disturbed_residual - residual) / (self._shift @ self._shift)
        return float(self.count * np.clip(1 - unfitted, 1 / self.count, 0.99))
