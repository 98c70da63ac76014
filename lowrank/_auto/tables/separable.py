"""A table whose covariance is a product, with one factor for each axis."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import scipy.fft

from lowrank._auto import constants
from lowrank._linalg.randomness import own_random


@dataclass(frozen=True, eq=False)
class _Covariance:
    """That of the lines along one axis. Without `vectors` it is diagonal among the cosines."""

    axis: int
    variances: np.ndarray
    vectors: np.ndarray | None
    _powers: dict[float, np.ndarray] = field(default_factory=dict)

    @classmethod
    def of(cls, X: np.ndarray, axis: int) -> "_Covariance":
        """Learn it from the lines of X."""
        from scipy.ndimage import uniform_filter1d

        lines = np.moveaxis(X, axis, -1).reshape(-1, X.shape[axis])
        count, length = lines.shape
        if not is_learnt_whole(X.shape, axis):
            squares = np.mean(scipy.fft.dct(lines, norm="ortho") ** 2, axis=0)
            variances = uniform_filter1d(squares, 1 + 2 * (constants.AVERAGED // (2 * count)))
            vectors = None
        else:
            variances, vectors = np.linalg.eigh(lines.T @ lines / count)
            # The paper's γ. Few lines make the small eigenvalues too small.
            variances += length / count * np.median(variances)
        least = np.finfo(np.float32).eps * variances.max() + constants.EXACT
        return cls(axis, variances.clip(least), vectors)

    def times(self, X: np.ndarray, power: float) -> np.ndarray:
        """Multiply each line by that power of the covariance."""
        lines, gains = np.moveaxis(X, self.axis, -1), self.variances**power
        if self.vectors is None:
            lines = scipy.fft.idct(scipy.fft.dct(lines, norm="ortho") * gains, norm="ortho")
        else:
            if power not in self._powers:
                self._powers[power] = (self.vectors * gains) @ self.vectors.T
            lines = np.tensordot(lines, self._powers[power], 1)
        return np.moveaxis(lines, -1, self.axis)


def is_learnt_whole(shape: tuple[int, ...], axis: int) -> bool:
    """Tell whether there are lines enough along an axis to learn all of their covariance."""
    return bool(math.prod(shape) >= 2 * shape[axis] ** 2 or axis == np.argmin(shape))


def complete(table: np.ndarray, known: np.ndarray) -> tuple[np.ndarray, float]:
    """Return the mean given the known entries, and the degrees of freedom that it takes.

    The covariances are learnt from a random draw, since in the mean the gaps are too orderly.
    """
    random = own_random()
    draw = mean = np.where(known, table, 0.0)
    covariances: dict[int, _Covariance] = {}
    for done in range(constants.ROUNDS):
        for axis in range(table.ndim):
            others = [each for each in covariances.values() if each.axis != axis]
            covariances[axis] = _Covariance.of(_times(others, draw, -0.5), axis)
        product = list(covariances.values())
        push = _times(product, random.standard_normal(table.shape), -0.5)
        draw = _filled(product, draw, ~known, push * (done > 1), constants.ROUNDS)
    mean = _filled(product, mean, ~known, 0.0, 4 * constants.ROUNDS)
    # White noise can be no stronger than the least eigenvalue.
    noise = math.prod(each.variances.min() for each in product)
    unfitted = noise * math.prod(np.mean(1 / each.variances) for each in product)
    return mean - noise * known * _times(product, mean, -1), known.sum() * (1 - unfitted)


def _times(product: Sequence[_Covariance], X: np.ndarray, power: float) -> np.ndarray:
    for covariance in product:
        X = covariance.times(X, power)
    return X


def _filled(
    product: Sequence[_Covariance],
    X: np.ndarray,
    gaps: np.ndarray,
    push: np.ndarray | float,
    steps: int,
) -> np.ndarray:
    """Change the gaps so as to lower ⟨X, C⁻¹X⟩ − 2 ⟨X, push⟩."""
    residual = gaps * (push - _times(product, X, -1))
    direction, last = np.zeros(X.shape), 1.0
    for _ in range(steps):
        plain = gaps * _times(product, residual, 1)
        size = np.vdot(residual, plain)
        if size < constants.EXACT:
            break
        direction, last = plain + size / last * direction, size
        change = gaps * _times(product, direction, -1)
        length = size / np.vdot(direction, change)
        X, residual = X + length * direction, residual - length * change
    return X
