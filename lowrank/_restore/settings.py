"""The choices that all three tasks share, and one solve under them."""

import logging
import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.sparse.linalg import aslinearoperator

from lowrank._core import checks
from lowrank._core.method import options_of
from lowrank._registry import make_method
from lowrank._restore.restoration import Course
from lowrank._solver import solve

logger = logging.getLogger(__name__)

# Each side is None, a number or an image, in the units of the result.
Bounds = tuple[Any, Any]

# An estimate of the noise below this share of the data's spread is only what a solve left undone.
_ROUNDING = 1e-3
# At these values an option asks for nothing, so a method object keeps what it was made with.
_UNSAID = {"patches": True, "noise_model": "gaussian", "outliers": False, "quick": False}


@dataclass(frozen=True)
class Settings:
    """A method and what the user has said about running it.

    `bounds` holds every constraint, however it was given. The method gets them in `solve`, once
    they are in its units.
    """

    method: Any
    noise_level: float | None = None
    bounds: Bounds = (None, None)
    maxiter: int | None = None
    progress: bool = False

    @classmethod
    def checked(
        cls,
        method: Any,
        noise_level: float | None,
        nonnegative: bool,
        maxiter: int | None,
        progress: bool,
        options: dict[str, Any],
        *,
        patches: bool = True,
        noise_model: str = "gaussian",
        outliers: bool = False,
        bounds: Bounds | None = None,
        quick: bool = False,
    ) -> "Settings":
        """Check the arguments before any work."""
        shared = {
            "patches": checks.flag("patches", patches),
            "noise_model": checks.choice("noise_model", noise_model, ("gaussian", "poisson")),
            "outliers": checks.flag("outliers", outliers),
            "quick": checks.flag("quick", quick),
        }
        said = {name: value for name, value in shared.items() if value != _UNSAID[name]}
        method = make_method(method, options)
        for name in said.keys() - options_of(method).keys():
            raise ValueError(f"this method does not take `{name}`; leave it out, or use auto.")
        method = make_method(method, said)
        if noise_level is not None and checks.nonnegative("noise_level", noise_level) >= 1:
            raise ValueError(
                f"the noise level must be below 1, not {noise_level:g}; for 1% give 0.01."
            )
        if maxiter is not None:
            checks.integer("maxiter", maxiter)
        own = options_of(method)
        settings = cls(method, noise_level, checks.bounds(bounds, nonnegative), maxiter, progress)
        settings = settings.within(*checks.bounds(own.get("bounds"), own.get("nonnegative", False)))
        if settings.is_bounded and not own.keys() & {"bounds", "nonnegative"}:
            logger.info("This method cannot solve with a constraint, so its result is clipped.")
        return settings

    def option(self, name: str, default: Any = None) -> Any:
        """Return the method's option of that name, or `default` if it has none."""
        return options_of(self.method).get(name, default)

    def with_options(self, **options: Any) -> "Settings":
        """Return settings whose method has those of `options` that it takes."""
        taken = {name: options[name] for name in options.keys() & options_of(self.method).keys()}
        return replace(self, method=make_method(self.method, taken))

    def for_noise(self) -> "Settings":
        """Return settings for a short solve whose only use is its estimate of the noise."""
        settings = self if self.finds_noise else Settings(make_method("auto", {}))
        return replace(settings, maxiter=None, progress=self.progress).with_options(quick=True)

    def within(self, low: Any, high: Any) -> "Settings":
        """Return settings that also keep to these bounds."""
        both = [
            new if old is None else old if new is None else tighter(old, new)
            for old, new, tighter in zip(
                self.bounds, (low, high), (np.maximum, np.minimum), strict=True
            )
        ]
        return replace(self, bounds=checks.bounds(both))

    def with_bounds_mapped(self, change: Any) -> "Settings":
        """Return settings with the function `change` applied to each bound that is set."""
        low, high = (None if side is None else change(side) for side in self.bounds)
        return replace(self, bounds=(low, high))

    def clip(self, image: np.ndarray) -> np.ndarray:
        """Return the nearest image within the bounds."""
        return image.clip(*self.bounds) if self.is_bounded else image

    @property
    def is_bounded(self) -> bool:
        """Whether there is any constraint."""
        return any(side is not None for side in self.bounds)

    @property
    def nonnegative(self) -> bool:
        """Whether the bounds allow no negative pixel."""
        return self.bounds[0] is not None and bool(np.all(self.bounds[0] >= 0))

    @property
    def finds_noise(self) -> bool:
        """Whether the method estimates the noise itself."""
        return self.method.estimates_noise

    @property
    def needs_square_operator(self) -> bool:
        """Whether the method is of the GMRES kind."""
        return self.method.needs_square

    def noise_rms(self, data: np.ndarray) -> float | None:
        """Return the stated noise per datum."""
        if self.noise_level is None:
            return None
        return self.noise_level * float(np.sqrt(np.nanmean(data**2)))

    def solve(
        self,
        A: Any,
        b: np.ndarray,
        shape: tuple[int, ...],
        noise_rms: float | None,
        x0: np.ndarray | None = None,
        *,
        weights: np.ndarray | None = None,
        ceiling: float | None = None,
    ) -> tuple[np.ndarray, Course]:
        """Solve in units where A and the image are near one, as the paper's methods need.

        Only the ratios of `weights` matter: the noise is that of a datum of median weight.
        A datum at or above `ceiling` says only "at least this much".
        """
        gain = float(np.abs(A @ np.ones(A.shape[1])).max()) or 1.0
        unit = float(np.abs(b).max()) or 1.0
        A, b = aslinearoperator(A) / gain, b / unit
        common: dict[str, Any] = {"progress": self.progress}
        if weights is not None:
            common["weights"] = weights / np.median(weights[weights > 0])
        to_norm = math.sqrt(b.size if weights is None else np.count_nonzero(weights)) / unit
        noise_norm = None if noise_rms is None else noise_rms * to_norm
        if noise_norm is None and not self.finds_noise:
            noise_norm = solve(A, b, shape, self.for_noise().method, **common).noise_norm
        scaled = self.with_bounds_mapped(lambda side: side * (gain / unit))
        if ceiling is not None:
            scaled = scaled.with_options(ceiling=ceiling / unit)
        result = solve(
            A,
            b,
            shape,
            scaled._constrained_method(),
            noise_norm=noise_norm,
            maxiter=self.maxiter,
            x0=None if x0 is None else x0 * (gain / unit),
            **common,
        )
        noise = float((result.noise_norm or 0) / to_norm)
        stated = self.noise_level is not None and math.isclose(noise, noise_rms or 0, rel_tol=1e-6)
        spread = unit * float(b.std())
        course = Course(
            result.stop_reason,
            result.message,
            result.history.residual_norm / to_norm,
            noise,
            stated,
            dict((result.details or {}).get("shares", {})),
            overruled=self.noise_level is not None and not stated and noise > _ROUNDING * spread,
        )
        return self.clip(result.image * (unit / gain)), course

    def _constrained_method(self) -> Any:
        own = options_of(self.method)
        if "bounds" in own and self.is_bounded:
            return self.with_options(bounds=self.bounds, nonnegative=self.nonnegative).method
        return self.with_options(nonnegative=self.nonnegative).method
