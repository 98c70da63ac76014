"""Data for a simulated truth, with noise made from what the real data left in the residual."""

from dataclasses import dataclass

import numpy as np

from lowrank._core.forward import Product
from lowrank._core.method import Method, options_of

# A residual with less than this fraction of the noise's energy no longer shows where the noise is.
_LEAST_LEFT = 0.25


@dataclass(frozen=True, eq=False)
class Simulator:
    """Adds the real residual, with random signs, to exact data.

    So the noise keeps its size in each frame and each column, and its outliers.

    Attributes
    ----------
    b, prediction : ndarray
        The real data and their fit, as real vectors without their weights.
    weights : ndarray or None
    level : float or None
        The noise in a datum of weight one. None takes the residual as it is.
    ceiling : float or None
        The value at which data saturate.
    follows_light : bool
        Whether the noise and the weights go with a datum's brightness, and not with its place.
    """

    b: np.ndarray
    prediction: np.ndarray
    weights: np.ndarray | None
    level: float | None
    ceiling: float | None = None
    follows_light: bool = False

    @classmethod
    def of(
        cls,
        method: Method,
        b: np.ndarray,
        prediction: np.ndarray,
        weights: np.ndarray | None,
        level: float | None,
    ) -> "Simulator":
        """Return the simulator for the kind of noise that the method has been told of."""
        own = options_of(method)
        # The level is that of the other data, so it says nothing about outliers.
        level = None if own.get("outliers") else level
        return cls(
            b, prediction, weights, level, own.get("ceiling"), own.get("noise_model") == "poisson"
        )

    def measure(
        self, exact: np.ndarray, random: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray | None]:
        """Return noisy data and their weights."""
        noise, weights = self._residual_and_weights()
        used = np.flatnonzero(weights)
        if self.level is not None:
            # A fit takes some of the noise out of the residual, and may leave some signal in it.
            squares = (weights * noise)[used] ** 2
            squares += max(_LEAST_LEFT * self.level**2 - squares.mean(), 0)
            noise[used] = self.level * np.sqrt(squares / (squares.mean() or 1)) / weights[used]
        if self.follows_light:
            old, new = (used[np.argsort(light[used])] for light in (self.prediction, exact))
            noise[new], weights[new] = noise[old], weights[old]
        data = exact + noise * random.choice([-1, 1], noise.size)
        return np.minimum(data, self._top), None if self.weights is None else weights

    def unfitted(self, forward: Product, adjoint: Product) -> np.ndarray:
        """Return the least error that a residual above the noise proves, as a vector of pixels.

        A method that leaves part of the data unfitted, as one of too low a rank does, returns
        images that it can fit. So its trials cannot show this error. The products are those of A
        with its weights.
        """
        residual, weights = self._residual_and_weights()
        residual *= weights
        energy = residual @ residual
        noise = energy if self.level is None else self.level**2 * np.count_nonzero(weights)
        descent = adjoint(residual / (np.sqrt(energy) or 1))
        length = np.linalg.norm(descent) / (np.linalg.norm(forward(descent)) or 1)
        return np.sqrt(max(energy - noise, 0)) * length**2 * descent

    @property
    def _top(self) -> float:
        return np.inf if self.ceiling is None else self.ceiling

    def _residual_and_weights(self) -> tuple[np.ndarray, np.ndarray]:
        weights = np.ones(self.b.size) if self.weights is None else self.weights.copy()
        return np.where(self.b >= self._top, 0, self.b - self.prediction), weights
