"""The quadratic problem of one cycle of `auto`, and its two preconditioners."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lowrank._auto import cosine
from lowrank._auto.prior import Prior
from lowrank._core.system import System
from lowrank._krylov.conjugate import Iterate, conjugate_gradients

# The share of a cycle's steps that the prior preconditions.
PRIOR_SHARE = 0.5
# Negative pixels are pulled to zero with this share of the mean diagonal of AᵀA.
NEGATIVE_STIFFNESS = 0.01
# The prior's steps favour bright pixels; a dark one moves as if it had this share of the peak.
DARK_MOBILITY = 0.05
# Holes are taken to be filled from pixels about 1 / HOLE_FREQUENCY away.
HOLE_FREQUENCY = 0.4


@dataclass(frozen=True, eq=False)
class Sensitivity:
    """What A sees.

    Attributes
    ----------
    cosines : ndarray
        Roughly the diagonal of AᵀA in the cosine basis.
    unseen : ndarray of bool
        The pixels that hardly reach the data.
    """

    cosines: np.ndarray
    unseen: np.ndarray

    @classmethod
    def of(cls, system: System, back_projected_noise: np.ndarray) -> "Sensitivity":
        """Estimate both from Aᵀ of white noise, and from AᵀA of a flat image."""
        import scipy.ndimage

        cosines = scipy.ndimage.gaussian_filter(cosine.transform(back_projected_noise) ** 2, 2)
        coverage = np.abs(system.A.rmatvec(system.A.matvec(np.ones(system.A.shape[1]))))
        response = np.abs(back_projected_noise)
        # A derivative gives nothing for a flat image, so the noise must be missed as well.
        unseen = system.unvec(coverage <= 1e-3 * coverage.max()) & (
            response <= 0.03 * response.max()
        )
        return cls(cosines, unseen)


class Objective:
    """‖data − A x‖² + λ ‖P⁻¹ X‖², plus a pull on the pixels where `signs_from` is negative."""

    def __init__(
        self,
        system: System,
        sensitivity: Sensitivity,
        prior: Prior,
        regparam: float,
        signs_from: np.ndarray | None,
    ) -> None:
        self.system, self.prior, self.regparam = system, prior, regparam
        self._unseen = sensitivity.unseen
        self._pull: np.ndarray | float = 0.0
        self._freedom: np.ndarray | float = 1.0
        if signs_from is not None and signs_from.min() < 0:
            self._pull = NEGATIVE_STIFFNESS * sensitivity.cosines.mean() * (signs_from < 0)
            self._freedom = np.sqrt(signs_from.clip(0) / np.abs(signs_from).max() + DARK_MOBILITY)
        stiffness = regparam * prior.cosine_diagonal() + np.mean(self._pull)
        self._seen_gains = 1 / (sensitivity.cosines + stiffness)
        nearest = np.abs(cosine.squared_frequencies(system.shape) - HOLE_FREQUENCY**2) < 0.1
        self._unseen_gains = 1 / (stiffness + (stiffness[nearest].mean() if nearest.any() else 0))

    def penalty(self, X: np.ndarray) -> np.ndarray:
        """Return half the gradient of the terms beside the residual."""
        return self.regparam * self.prior.precision(X) + self._pull * X

    def descend(self, data: np.ndarray, X: np.ndarray, steps: int) -> Iterator[Iterate]:
        """Take `steps` steps from `X`, under each preconditioner in turn.

        The prior resolves what the data leave open, and the diagonal what they determine. Either
        alone would take thousands of steps on some problems.
        """
        first = round(PRIOR_SHARE * steps)
        for point in conjugate_gradients(self.system, data, self.penalty, self._by_prior, X, first):
            X, steps = point.image, steps - 1
            yield point._replace(is_last=False)
        yield from conjugate_gradients(self.system, data, self.penalty, self._by_diagonal, X, steps)

    def _by_prior(self, gradient: np.ndarray) -> np.ndarray:
        return self._freedom * self.prior.covariance(self._freedom * gradient)

    def _by_diagonal(self, gradient: np.ndarray) -> np.ndarray:
        if not self._unseen.any():
            return cosine.filtered(gradient, self._seen_gains)
        holes = gradient * self._unseen
        return np.where(
            self._unseen,
            cosine.filtered(holes, self._unseen_gains),
            cosine.filtered(gradient - holes, self._seen_gains),
        )
