"""What a method yields at each iteration."""

from collections.abc import Callable, Generator, Mapping
from typing import Any

import numpy as np

from lowrank._core.stopping import Stop


class Step:
    """One iterate. It stays valid after later steps.

    Parameters
    ----------
    iteration : int
        Counted from 1, through all cycles.
    image : ndarray or callable
        The iterate, or a function that forms it when `image` is first read.
    residual_norm : float
        ‖b − A vec(image)‖.
    regparam : float
        The λ that gave this iterate.
    cycle : int
        Counted from 1.
    ends_cycle : bool
        Whether this is the last step of a completed cycle.
    noise_norm : float, optional
        The ε that the method works with, if it chose its own.
    details : mapping, optional
        What else the method has to report. That of the result's step becomes `Result.details`.
    objective : float
        The value at this iterate of what the method minimises, without any smoothing. NaN if the
        method states none.
    """

    def __init__(
        self,
        iteration: int,
        image: np.ndarray | Callable[[], np.ndarray],
        residual_norm: float | np.floating,
        *,
        regparam: float = 0.0,
        cycle: int = 1,
        ends_cycle: bool = False,
        noise_norm: float | None = None,
        details: Mapping[str, Any] | None = None,
        objective: float = np.nan,
    ) -> None:
        self.iteration = iteration
        self.residual_norm = float(residual_norm)
        self.regparam = float(regparam)
        self.cycle = cycle
        self.ends_cycle = ends_cycle
        self.noise_norm = noise_norm
        self.details = None if details is None else dict(details)
        self.objective = float(objective)
        if not callable(image):
            image = _frozen(np.array(image, dtype=complex if np.iscomplexobj(image) else float))
        self._image = image

    @property
    def image(self) -> np.ndarray:
        """The iterate. It is read-only, since the method may still need it."""
        if callable(self._image):
            self._image = _frozen(self._image())
        return self._image

    def distance_to(self, image: np.ndarray) -> float:
        """Return ‖self.image − image‖."""
        return float(np.linalg.norm(self.image - image))

    def detached(self) -> "Step":
        """Return a copy that holds its image, and so keeps no Krylov basis alive."""
        return self.with_image(self.image)

    def with_image(self, image: np.ndarray | Callable[[], np.ndarray]) -> "Step":
        """Return a copy that shows the same iterate as `image`, such as in another shape."""
        return Step(
            self.iteration,
            image,
            self.residual_norm,
            regparam=self.regparam,
            cycle=self.cycle,
            ends_cycle=self.ends_cycle,
            noise_norm=self.noise_norm,
            details=self.details,
            objective=self.objective,
        )

    def __repr__(self) -> str:
        return (
            f"Step(iteration={self.iteration}, cycle={self.cycle}, "
            f"residual_norm={self.residual_norm:.6g}, regparam={self.regparam:.6g})"
        )


def _frozen(image: np.ndarray) -> np.ndarray:
    image.flags.writeable = False
    return image


# A method's generator may return why it ended.
Steps = Generator[Step, None, Stop | None]
