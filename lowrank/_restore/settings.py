"""The choices that all three tasks share, and one solve under them."""

import logging
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.sparse.linalg import aslinearoperator

from lowrank._auto.method import Auto
from lowrank._core import checks
from lowrank._registry import make_method
from lowrank._restore.restoration import Course
from lowrank._solver import solve

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Settings:
    """A method and what the user has said about running it."""

    method: Any
    noise_level: float | None
    nonnegative: bool
    maxiter: int | None
    progress: bool

    @classmethod
    def checked(
        cls,
        method: Any,
        noise_level: float | None,
        nonnegative: bool,
        maxiter: int | None,
        progress: bool,
        options: dict[str, Any],
    ) -> "Settings":
        """Check the arguments before any work."""
        method = make_method(method, options)
        if noise_level is not None and checks.nonnegative("noise_level", noise_level) >= 1:
            raise ValueError(
                f"the noise level must be below 1, not {noise_level:g}; for 1% give 0.01."
            )
        if maxiter is not None:
            checks.integer("maxiter", maxiter)
        if checks.flag("nonnegative", nonnegative):
            if isinstance(method, Auto):
                method = replace(method, nonnegative=True)
            else:
                logger.info("Only auto solves with the constraint; this result is clipped at zero.")
        return cls(method, noise_level, nonnegative, maxiter, progress)

    @property
    def needs_square_operator(self) -> bool:
        """Whether the method is of the GMRES kind."""
        if hasattr(self.method, "process"):
            return not self.method.process.needs_adjoint
        return not getattr(self.method, "normal_equations", True)

    def noise_rms(self, data: np.ndarray) -> float | None:
        """Return the stated noise per datum."""
        if self.noise_level is None:
            return None
        return self.noise_level * float(np.sqrt(np.nanmean(data**2)))

    def solve(
        self,
        A: Any,
        b: np.ndarray,
        shape: tuple[int, int],
        noise_rms: float | None,
        x0: np.ndarray | None = None,
    ) -> tuple[np.ndarray, Course]:
        """Solve in units where A and the image are near one, as the paper's methods need."""
        gain = float(np.abs(A @ np.ones(A.shape[1])).max()) or 1.0
        unit = float(np.abs(b).max()) or 1.0
        problem = (aslinearoperator(A) / gain, b / unit, shape)
        to_norm = np.sqrt(b.size) / unit
        noise_norm = None if noise_rms is None else noise_rms * to_norm
        if noise_norm is None and not isinstance(self.method, Auto):
            noise_norm = solve(*problem, cycles=6, progress=self.progress).noise_norm
        result = solve(
            *problem,
            self.method,
            noise_norm=noise_norm,
            maxiter=self.maxiter,
            x0=None if x0 is None else x0 * (gain / unit),
            progress=self.progress,
        )
        image = result.image * (unit / gain)
        residuals, noise = (
            result.history.residual_norm / to_norm,
            (result.noise_norm or 0) / to_norm,
        )
        course = Course(result.stop_reason, result.message, residuals, float(noise))
        return (image.clip(0) if self.nonnegative else image), course
