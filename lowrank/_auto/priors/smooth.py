"""An image without edges."""

from collections.abc import Iterator

import numpy as np

from lowrank._auto import constants
from lowrank._auto.priors.base import Estimate, Map, Penalty, Prior
from lowrank._auto.sensitivity import Sensitivity


class Smooth(Prior):
    """A polynomial whose coefficients fall with their degree as those of the last image did.

    Cosines would force the slope to zero at the frame, and so put a kink there.
    """

    name = "smooth"
    cycles = 8
    sharp = True

    def suits(self, initial: Estimate) -> bool:
        """Tell whether polynomials of half the highest degree explain nearly all the contrast."""
        X = initial.image - initial.image.mean()
        down, across = (_polynomials(n, min(constants.DEGREES, n) // 2) for n in X.shape[1:])
        return bool(np.sum((down.T @ X @ across) ** 2) > constants.NEARLY_ALL * np.sum(X**2))

    def penalties(self, estimate: Estimate, cycles: int) -> Iterator[Penalty]:
        """Yield the penalties."""
        down, across = (_polynomials(n, constants.DEGREES) for n in estimate.image.shape[1:])
        degree = np.hypot(*np.indices((down.shape[1], across.shape[1]))).round().astype(int)
        counts = np.bincount(degree.ravel())
        # What the data do not determine would otherwise support itself, so start too strict.
        for trust in np.geomspace(0.02, 1, cycles + 1)[:-1]:
            squares = ((down.T @ estimate.image @ across) ** 2).mean(axis=0)
            profile = np.bincount(degree.ravel(), squares.ravel()) / counts
            # No degree gets less than a higher one, or than a tenth of the one below.
            profile = np.maximum.accumulate(profile[::-1])[::-1]
            for k in range(2, len(profile)):
                profile[k] = max(profile[k], profile[k - 1] / 10)
            variances = trust * profile / estimate.noise**2 + 1e-6
            yield _penalty(down, across, variances[degree], min(variances[-1], 1))


def _polynomials(length: int, count: int) -> np.ndarray:
    """Return orthonormal columns of rising degree."""
    places = np.linspace(-1, 1, length)
    return np.linalg.qr(np.polynomial.legendre.legvander(places, max(min(count, length), 1) - 1))[0]


def _penalty(down: np.ndarray, across: np.ndarray, variances: np.ndarray, rest: float) -> Penalty:
    def scaled(X: np.ndarray, factors: np.ndarray, other: float) -> np.ndarray:
        coefficients = down.T @ X @ across
        remainder = X - down @ coefficients @ across.T
        coefficients = factors * coefficients - other * (down.T @ remainder @ across)
        return other * remainder + down @ coefficients @ across.T

    def preconditioner(sensitivity: Sensitivity, regparam: float) -> Map:
        seen = 0.03 * sensitivity.cosines[: len(variances), : variances.shape[1]]
        gains = 1 / (seen + regparam / variances), 1 / (seen[-1, -1] + regparam / rest)
        return lambda gradient: scaled(gradient, *gains)

    return Penalty(lambda X: scaled(X, 1 / variances, 1 / rest), 1.0, preconditioner)
