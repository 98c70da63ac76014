"""A posed problem, and its solve. Every task goes through here."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy.sparse.linalg import aslinearoperator

from lowrank._core.threads import end_if_abandoned
from lowrank._noise import Noise
from lowrank._restore.bounds import Bounds
from lowrank._restore.options import Options
from lowrank._restore.restoration import Summary
from lowrank._solver import solve
from lowrank._uncertainty import bootstrap
from lowrank._uncertainty.changes import Change
from lowrank._uncertainty.simulation import Simulator

# An estimate of the noise below this fraction of the data's spread is what a solve left undone.
_ROUNDING = 1e-3

# From a truth, its noisy data and their noise, to the problem and the options that solve it.
Repose = Callable[[np.ndarray, np.ndarray, Noise, Options], tuple["Posed", Options]]


@dataclass(frozen=True, eq=False)
class Posed:
    """The problem b = A vec(X) + noise, in the user's units.

    Attributes
    ----------
    A, b, shape
        As for `lowrank.solve`.
    noise : Noise
        With one weight for each entry of `b`, if any.
    bounds : Bounds
    ceiling : float or None
        A datum of this size or more says only "at least this much".
    start : ndarray or None
        An image that a method with a penalty may begin from.
    offset : float
        A level that is left out of the solve. A must keep a constant image as it is.
    """

    A: Any
    b: np.ndarray
    shape: tuple[int, ...]
    noise: Noise = field(default_factory=Noise)
    bounds: Bounds = field(default_factory=Bounds)
    ceiling: float | None = None
    start: np.ndarray | None = None
    offset: float = 0.0

    def solve(self, options: Options) -> tuple[np.ndarray, Summary]:
        """Solve in units where A and the image are near one, as the paper's methods need."""
        A, b, gain, unit = aslinearoperator(self.A), self.b - self.offset, 1.0, 1.0
        if not options.method.takes_any_units:
            gain = float(np.abs(A @ np.ones(A.shape[1])).max()) or 1.0
            unit = float(np.abs(b).max()) or 1.0
            A, b = A / gain, b / unit

        def scaled(image: Any) -> Any:
            return (image - self.offset) * (gain / unit)

        weights, typical, count = self.noise.weights, 1.0, b.size
        if weights is not None:
            typical, count = np.median(weights[weights > 0]), int(np.count_nonzero(weights))
            weights = weights / typical
        to_norm = math.sqrt(count) / unit / typical
        common: dict[str, Any] = {"weights": weights, "progress": options.progress}
        common["callback"] = lambda _: end_if_abandoned()

        noise_norm = None if self.noise.level is None else self.noise.level * to_norm
        if noise_norm is None and not options.method.estimates_noise:
            noise_norm = solve(A, b, self.shape, options.for_noise().method, **common).noise_norm
        bounds = self.bounds.mapped(scaled)
        method = options.with_method_options(
            bounds=(bounds.low, bounds.high) if bounds else None,
            nonnegative=bounds.nonnegative,
            ceiling=(self.ceiling - self.offset) / unit if self._saturated.any() else None,  # type: ignore[operator]
        ).method
        x0 = None if self.start is None else scaled(self.start)
        result = solve(
            A,
            b,
            self.shape,
            method,
            noise_norm=noise_norm,
            maxiter=options.maxiter,
            x0=x0,
            **common,
        )

        level = float((result.noise_norm or 0) / to_norm)
        is_stated = options.noise_level is not None
        is_kept = is_stated and math.isclose(level, self.noise.level or 0, rel_tol=1e-6)
        summary = Summary(
            result.stop_reason,
            result.message,
            result.history.residual_norm / to_norm,
            level,
            noise_is_stated=is_kept,
            overruled=is_stated and not is_kept and level > _ROUNDING * unit * float(b.std()),
            details=result.details or {},
        )
        return self.bounds.clip(result.image * (unit / gain) + self.offset), summary

    def error_variance(
        self,
        image: np.ndarray,
        summary: Summary,
        options: Options,
        repose: Repose,
        margins: Any = 0,
        weights_follow_light: bool = False,
    ) -> np.ndarray:
        """Return the squared error to expect in what `solve` has returned, less its `margins`."""
        margins = np.broadcast_to(margins, (image.ndim, 2))
        seen = tuple(slice(before, -after or None) for before, after in margins)
        simulator = Simulator.of(
            options.method, self.b, self.A @ image.ravel(), self.noise.weights, summary.noise_rms
        )
        follows_light = simulator.follows_light or weights_follow_light
        simulator = replace(simulator, ceiling=self.ceiling, follows_light=follows_light)
        level = self.noise.level if options.method.estimates_noise else summary.noise_rms

        def trial(change: Change, random: np.random.Generator) -> bootstrap.Pair:
            truth = self.allowed(np.pad(change(image[seen]), margins, "symmetric"))
            b, weights = simulator.measure(self.A @ truth.ravel(), random)
            posed, own = repose(truth, b, Noise(level, weights), options)
            own = replace(own, method=bootstrap.for_trials(own.method), progress=False)
            return truth[seen], posed.allowed(posed.solve(own)[0])[seen]

        A, scales = (
            aslinearoperator(self.A),
            1 if self.noise.weights is None else self.noise.weights,
        )
        unfitted = simulator.unfitted(lambda x: scales * (A @ x), lambda y: A.rmatvec(scales * y))
        return bootstrap.error_variance(
            self.allowed(image)[seen], trial, unfitted.reshape(image.shape)[seen],
            bool(options.of_method("volume")), options.has_all_cores, options.progress,
        )  # fmt: skip

    def allowed(self, image: np.ndarray) -> np.ndarray:
        """Return the nearest image that agrees with what is known of the scene."""
        return self.bounds.clip(image)

    def residual(self, image: np.ndarray) -> np.ndarray:
        """Return what `image` leaves of the data. More light than a saturated datum is no error."""
        residual = self.b - self.A @ image.ravel()
        return np.where(self._saturated, residual.clip(0), residual)

    @property
    def _saturated(self) -> np.ndarray:
        return self.b >= (np.inf if self.ceiling is None else self.ceiling)
