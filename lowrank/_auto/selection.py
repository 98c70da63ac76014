"""The loop of `auto`: a first restoration, its candidates, and the blend that the data choose."""

import math
import sys
from collections.abc import Callable, Generator, Sequence

import numpy as np

from lowrank._auto import constants
from lowrank._auto.constants import Effort
from lowrank._auto.fit import Fit
from lowrank._auto.priors.base import Prior
from lowrank._auto.priors.rank import Rank
from lowrank._core.step import Step, Steps
from lowrank._core.stopping import CYCLES, MAXITER, Stop
from lowrank._krylov.conjugate import Point
from lowrank._linalg.randomness import own_random

NO_SIGNAL = Stop("no_signal", "Noise of this size explains the data, so the image is nearly zero.")


class Selection:
    """Runs priors within the limits on cycles and steps, and numbers what they yield."""

    def __init__(
        self,
        fit: Fit,
        effort: Effort,
        cycles: int,
        cycle_length: int,
        as_table: Callable[[Fit], Fit | None] | None = None,
        own: Sequence[Prior] = (),
    ) -> None:
        self._fit, self._effort, self._as_table, self._own = fit, effort, as_table, own
        self._cycles, self._cycle_length = cycles, cycle_length
        # A limit that the cycles could not reach anyway must not shorten them.
        maxiter = fit.data.system.maxiter
        self._maxiter = maxiter if maxiter and maxiter <= cycles * cycle_length else sys.maxsize
        self._iteration = self._cycle = 0
        self._was_cut = False
        self._weights: dict[str, float] = {}
        self._scores: dict[str, float] = {}

    def steps(
        self,
        initial: Prior,
        candidates: Sequence[Prior],
        refinement: Prior | None,
        challenger: Prior | None,
    ) -> Steps:
        """Yield the iterates of `initial`, of each candidate that suits, and at last the result.

        `refinement` carries on from `initial`, unless a candidate has taken all of its weight.
        `challenger` then takes its place if it predicts data that are held out better.
        """
        first = self._fit
        others = self._cycles // 2 if refinement else 0
        yield from self._run(first, initial, min(initial.cycles, self._cycles - others))
        fits = {initial.name: first}
        as_table = self._as_table
        if as_table and self._afford(1, self._cycle_length) and (table := as_table(first)):
            candidates = [each for each in candidates if not isinstance(each, Rank)]
            if table is not first:  # On data held out it has beaten all but the user's priors.
                fits[Rank.name], candidates = table, self._own
        for candidate in candidates:
            if candidate.suits(first) and (
                cycles := self._afford(candidate.cycles, self._length(candidate))
            ):
                fits[candidate.name] = fit = first.branch()
                yield from self._run(fit, candidate, cycles)
                if fit.score == math.inf:
                    self._score(fit, candidate)
                if fit.contradicts_user and not first.contradicts_user:
                    del fits[candidate.name]
        self._scores = {name: fit.score - first.score for name, fit in fits.items()}
        weights = _weights(self._scores, first.data_count)
        holder = initial.name
        if holder in weights and refinement and (cycles := self._cycles_for(refinement)):
            before = first.branch()
            yield from self._run(first, refinement, cycles)
            shown = first.point
            first.take_back(before)
            if first.point is not shown:
                self._weights = {}  # So that a last step shows the result.
            fits[refinement.name], weights[refinement.name] = first, weights.pop(holder)
            holder = refinement.name
        if holder in weights and challenger and (won := (yield from self._challenge(challenger))):
            fits[challenger.name], weights[challenger.name] = won, weights.pop(holder)
        best = fits[max(weights, key=weights.__getitem__)]
        if weights != self._weights or best is not first:
            self._weights = weights
            image, prediction = (
                sum(weight * fits[name].point[part] for name, weight in weights.items())
                for part in (0, 1)
            )
            yield self._step(best, Point(np.asarray(image), np.asarray(prediction)), True)
        return self._stop(best)

    def shortcut(self, find: Callable[[Fit], Fit | None]) -> Generator[Step, None, Stop | None]:
        """Yield as the only step what `find` makes of the start. Return None if it is nothing."""
        if self._maxiter <= self._cycle_length or (fit := find(self._fit)) is None:
            return None
        self._cycle, self._weights, self._scores = 1, {Rank.name: 1.0}, {Rank.name: 0.0}
        yield self._step(fit, fit.point, True)
        return self._stop(fit)

    def _score(self, fit: Fit, prior: Prior) -> None:
        """Score a fit whose cycles have not, unless it would lose even without any freedom."""
        rivals = {"first": self._fit.score, "at best": fit.least_score}
        if "at best" in _weights(rivals, fit.data_count):
            fit.count_freedom(2 * self._length(prior), afresh=True)
            fit.adopt_noise(fit.residual_noise)
        else:
            fit.score = fit.least_score

    def _cycles_for(self, prior: Prior) -> int:
        return self._afford(prior.cycles, constants.FEWEST_STEPS) if prior.suits(self._fit) else 0

    def _challenge(self, prior: Prior) -> Generator[Step, None, Fit | None]:
        """Run a prior without a few of the data, and return its fit if it predicts those better."""
        if not (cycles := self._cycles_for(prior)):
            return None
        first, steps, counted = self._fit, self._cycle_length, self._fit.data.counted
        fraction = min(constants.ENOUGH_HELD_OUT / first.data_count, constants.HELD_OUT)
        hidden = counted & (own_random().random(counted.shape) < fraction)
        fit = first.again(1.0 * ~hidden, steps)
        to_beat = first.error_of(fit, hidden)
        yield from self._run(fit, prior, cycles)
        if (error := first.error_of(fit, hidden)) >= to_beat:
            return None
        # The last penalty has not seen those data. The more it missed them, the more they count.
        noise = max(fit.bare_noise, constants.LEAST_NOISE)  # A user may state that it is zero.
        excess = error / np.count_nonzero(hidden) / noise**2 - 1
        return fit.again(np.where(hidden, max(fit.regparam * excess, 1), 1.0), steps)

    def _run(self, fit: Fit, prior: Prior, cycles: int) -> Generator[Step, None, None]:
        """Yield the steps of one prior's cycles."""
        self._weights, worst = {prior.name: 1.0}, self._fit.score + constants.MINOR
        for done, penalty in zip(range(cycles), prior.penalties(fit, cycles), strict=False):
            self._cycle += 1
            # A short run shares its steps among the cycles, so that it ends with a fair λ.
            fair = (self._maxiter - 1 - self._iteration) // min(cycles - done, 6)
            steps = min(self._cycle_length, max(fair, constants.FEWEST_STEPS))
            held, last = None, self._iteration + steps
            for point in fit.descend(penalty, steps, prior.sharp):
                if held is not None:
                    yield self._step(fit, held, False)
                held = point
            if penalty.regparam is None:
                fit.count_freedom(min(steps, self._length(prior)))
                fit.update_noise(trusted=penalty.caution < constants.INFLATION)
            elif prior.sharp:  # It may fit what the initial estimate took for noise.
                fit.adopt_noise(min(fit.own_noise, fit.residual_noise))
            yield self._step(fit, fit.point, True)
            self._was_cut |= self._iteration == last and steps < self._length(prior)
            if fit is not self._fit and (score := fit.least_score) > worst:
                if done + 1 >= constants.PATIENCE:
                    return
                worst = score

    def _length(self, prior: Prior) -> int:
        """Return how many steps a cycle of this prior usually takes at most."""
        return self._cycle_length if prior.sharp else min(self._cycle_length, self._effort.steps)

    def _afford(self, wanted: int, steps: int) -> int:
        """Return how many cycles of that many steps fit before the step that shows the result."""
        cycles = max(self._maxiter - 1 - self._iteration, 0) // steps
        self._was_cut |= cycles < min(wanted, constants.FEWEST_STEPS)
        return min(wanted, cycles, self._cycles - self._cycle)

    def _step(self, fit: Fit, point: Point, ends_cycle: bool) -> Step:
        data = fit.data
        self._iteration += 1
        residual_norm = data.residual_norm(point.prediction)
        noise_norm = data.system.noise_norm
        if noise_norm is None or fit.overruled:
            noise_norm = fit.own_noise * data.noise_unit or residual_norm
        return Step(
            self._iteration,
            lambda: data.to_user(point.image),
            residual_norm,
            regparam=fit.regparam,
            cycle=self._cycle,
            ends_cycle=ends_cycle,
            noise_norm=noise_norm,
            details={"shares": self._weights, "scores": self._scores},
        )

    def _stop(self, best: Fit) -> Stop:
        data = best.data
        if best.own_noise**2 * best.data_count > constants.NEARLY_ALL * (data.b @ data.b):
            return NO_SIGNAL
        if self._was_cut:
            return MAXITER
        # An estimate this small is only what the solve has left undone.
        if best.overruled and best.own_noise > constants.SLIGHT:
            used = best.own_noise * data.noise_unit
            return Stop(
                "noise_norm_too_small",
                f"noise_norm={data.system.noise_norm:.3g} is far below the estimate from the data, "
                f"{used:.3g}, which was used instead. Check it, or leave it out.",
            )
        return CYCLES


def _weights(scores: dict[str, float], count: int) -> dict[str, float]:
    """Return Akaike's weights for these logarithms of the errors in predicting `count` data."""
    least = min(scores.values())
    odds = {name: math.exp(-count / 2 * (score - least)) for name, score in scores.items()}
    kept = {name: odd for name, odd in odds.items() if odd >= constants.LEAST_WEIGHT}
    return {name: odd / sum(kept.values()) for name, odd in kept.items()}
