"""The noise, λ and the order of smoothness, by MacKay's updates of the marginal likelihood.

They need the degrees of freedom of the fit, the trace of the map from data to fitted data. That
is estimated by fitting a vector of white noise, the probe, in the same way as the data.
"""

from collections import deque

import numpy as np

from lowrank._auto import cosine
from lowrank._auto.objective import Objective
from lowrank._auto.prior import Prior, log_frequencies
from lowrank._core.system import System

# The weights are fitted to the same data, which the trace does not count. λ is raised by up to
# this factor to make up for it.
CAUTION = 2.0
# The first λ, as a share of roughly ‖A P‖².
FIRST_REGPARAM = 2e-4
FIRST_ORDER, HIGHEST_ORDER = 1.0, 3.0
ORDER_DAMPING = 0.6
# A stated noise norm is overruled once our own estimate has settled this many times higher.
DISTRUST = 2.5
# The most that a hastened step changes the order, or the logarithm of the noise.
LONGEST_STRIDE = 0.4


class _Pace:
    """Doubles small steps for as long as they keep their sign, since the updates can creep."""

    def __init__(self) -> None:
        self._last, self._factor = 0.0, 1.0

    def __call__(self, step: float) -> float:
        # Steps that shrink quickly are about to arrive by themselves.
        creeps = step * self._last > 0 and abs(step) > 0.6 * abs(self._last)
        self._last, self._factor = step, 2 * self._factor if creeps else 1.0
        return float(np.sign(step) * max(abs(step), min(self._factor * abs(step), LONGEST_STRIDE)))


class Evidence:
    """The running estimates.

    Attributes
    ----------
    order : float
        Of the smoothness.
    own_noise_norm : float
        The estimate from the data alone.
    freedom : float or None
        The degrees of freedom, once there is a fit.
    overruled : bool
        Whether the stated noise norm has proved far too small.
    """

    def __init__(self, system: System, learn_order: bool) -> None:
        self._system = system
        self._learn_order = learn_order
        self._probe = _white_probe(system)
        self._probe_fit = np.zeros(system.shape)
        self.back_projected_probe = system.unvec(system.A.rmatvec(self._probe))
        self.order = FIRST_ORDER if learn_order else 0.0
        self.own_noise_norm = system.residual_norm(system.x0)
        self.freedom: float | None = None
        self.overruled = False
        self._order_pace, self._noise_pace = _Pace(), _Pace()

    @property
    def noise_norm(self) -> float:
        """The ε in use: the stated one, as far as it is credible, or else our own."""
        stated, own = self._system.noise_norm, self.own_noise_norm
        if stated is None or self.overruled:
            return own
        # Until the fit has caught up, aiming at a small ε would only slow it down.
        return stated if self.freedom is None else max(stated, own / DISTRUST)

    def regparam(self, prior: Prior, X: np.ndarray) -> float:
        """Return the ratio of the noise's variance to that of P⁻¹X."""
        system, count = self._system, self._system.b.size
        if not X.any():
            gradient = system.unvec(system.A.rmatvec(system.b))
            pushed = system.A.matvec(system.vec(prior.covariance(gradient)))
            return float(FIRST_REGPARAM * (pushed @ pushed) / (pushed @ system.b))
        freedom = self.freedom or min(count, X.size) / 4
        # Near interpolation, caution would feed back into an ever larger estimate of the noise.
        caution = 1 + (CAUTION - 1) * (1 - freedom / count)
        variance = max(self.noise_norm, 1e-7 * system.residual_norm(None)) ** 2 / count
        return float(caution * variance * freedom / np.sum(prior.whiten(X) ** 2))

    def update(self, objective: Objective, X: np.ndarray, residual: np.ndarray, steps: int) -> None:
        """Learn from a cycle that ended at `X`."""
        count = residual.size
        (fit,) = deque(objective.descend(self._probe, self._probe_fit, steps), maxlen=1)
        self._probe_fit = fit.image
        unfitted = fit.residual @ fit.residual + np.vdot(fit.image, objective.penalty(fit.image))
        self.freedom = float(np.clip(count - unfitted, 0.5, count - 0.5))
        own = float(np.linalg.norm(residual) / np.sqrt(1 - self.freedom / count))
        step = -ORDER_DAMPING * self._order_step(objective.prior, X) if self._learn_order else 0.0
        order = float(np.clip(self.order + self._order_pace(step), 0, HIGHEST_ORDER))
        change = float(np.log(own / self.own_noise_norm)) if own and self.own_noise_norm else 0.0
        has_settled = max(abs(change), abs(order - self.order)) < 0.1
        stated = self._system.noise_norm
        self.overruled = (
            stated is not None and own > DISTRUST * stated and (has_settled or self.overruled)
        )
        # Only a fall is hastened: too much noise is the error that the updates are slow to leave.
        self.own_noise_norm = own * float(np.exp(min(self._noise_pace(change) - change, 0)))
        self.order = order

    def _order_step(self, prior: Prior, X: np.ndarray) -> float:
        """Return a Newton step towards the same mean frequency of energy and of freedom."""
        logs = log_frequencies(X.shape).ravel()[1:]
        bands = (logs / 0.35).astype(int)

        def by_band(first: np.ndarray, second: np.ndarray) -> np.ndarray:
            products = (cosine.transform(first) * cosine.transform(second)).ravel()[1:]
            return np.bincount(bands, products).clip(0)

        Z = prior.whiten(X)
        energy = by_band(Z, Z)
        freedom = by_band(
            prior.whiten(self._probe_fit), prior.transposed(self.back_projected_probe)
        )
        if not (energy.any() and freedom.any()):
            return 0.0
        centres = np.bincount(bands, logs) / np.bincount(bands).clip(1)
        centres -= np.average(centres, weights=freedom)
        spread = np.average(centres**2, weights=freedom)
        return float(np.clip(np.average(centres, weights=energy) / (2 * spread + 1e-3), -0.7, 0.7))


def _white_probe(system: System) -> np.ndarray:
    """Return a vector that passes for white noise, by hashing the data.

    Unlike a seeded random vector, it follows the data when they are reordered, so that a turned
    problem gives exactly the turned image.
    """

    def unit(values: np.ndarray) -> np.ndarray:
        return values / (np.abs(values).max() or 1)

    back_projection = system.unvec(system.A.rmatvec(system.b))
    spread = cosine.filtered(back_projection, np.exp(-log_frequencies(system.shape)))
    # A bowl keeps flat, noiseless regions from hashing to one value.
    bowl = np.add.outer(*((np.arange(n) - (n - 1) / 2) ** 2 for n in system.shape))
    varied = system.A.matvec(system.vec(unit(spread) + unit(bowl)))
    probe = np.sin(1 + 3e4 * unit(system.b) + 1e4 * unit(varied))
    return probe * (np.sqrt(probe.size) / np.linalg.norm(probe))
