"""Turning a sequence of steps into a `Result`."""

import numpy as np

from lowrank._core.result import Best, Cost, History, Result
from lowrank._core.step import Step
from lowrank._core.stopping import MAXITER, Stop
from lowrank._core.system import System


class Recorder:
    """Keeps the history and the few steps that the result may need."""

    def __init__(self, system: System, cycles_start_afresh: bool) -> None:
        self._system = system
        self._cycles_start_afresh = cycles_start_afresh
        self._rows: list[tuple[float, float, int, float]] = []
        self._errors: list[float] = []
        self._last: Step | None = None
        self._last_completed: Step | None = None
        self._best: Step | None = None
        self._best_error = np.inf

    def add(self, step: Step) -> None:
        """Record one step."""
        self._rows.append((step.residual_norm, step.regparam, step.cycle, step.objective))
        if self._system.x_true is not None:
            self._errors.append(relative_error(step, self._system.x_true))
            if self._errors[-1] < self._best_error:
                self._best, self._best_error = step, self._errors[-1]
        self._last = step
        if step.ends_cycle:  # Let go of this cycle's basis.
            self._last = self._last_completed = step.detached()
            self._best = self._best and self._best.detached()

    def result(self, stop: Stop, svds: int) -> Result:
        """Assemble the result of a solve that ended for the reason `stop`."""
        system = self._system
        final = self._last or self._start()
        completed = self._last_completed
        if self._cycles_start_afresh and completed and not final.ends_cycle:
            final = completed
            stop = Stop(
                "maxiter_mid_cycle" if stop == MAXITER else stop.reason,
                f"{stop.message} The image is that of the last completed cycle, "
                f"{final.cycle}, from iteration {final.iteration}.",
            )
        if final.image.shape != system.shape:
            raise ValueError(f"a step's image has shape {final.image.shape}, not {system.shape}.")
        best = None
        if system.x_true is not None:
            step = self._best or final
            error = self._best_error if self._best else relative_error(step, system.x_true)
            best = Best(step.image.copy(), error, step.iteration)
        residual_norms, regparams, cycles, objectives = np.array(self._rows).reshape(-1, 4).T.copy()
        errors = None if system.x_true is None else np.array(self._errors)
        return Result(
            image=final.image.copy(),
            iterations=len(self._rows),
            stop_reason=stop.reason,
            message=stop.message,
            residual_norm=final.residual_norm,
            noise_norm=system.noise_norm if final.noise_norm is None else final.noise_norm,
            history=History(residual_norms, regparams, cycles.astype(int), errors, objectives),
            best=best,
            cost=Cost(system.A.products, system.A.adjoint_products, svds),
            details=final.details,
        )

    def _start(self) -> Step:
        x0 = self._system.x0
        image = self._system.zeros() if x0 is None else x0
        return Step(0, image, self._system.residual_norm(x0))


def relative_error(step: Step, x_true: np.ndarray) -> float:
    """Return ‖X − x_true‖ / ‖x_true‖, or the plain distance to a truth that is zero."""
    return step.distance_to(x_true) / (float(np.linalg.norm(x_true)) or 1.0)
