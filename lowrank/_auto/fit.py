"""An image in the making: one cycle's solve, and the estimates of λ and the noise after it."""

import copy
import math
from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from lowrank._auto import constants
from lowrank._auto.constants import Effort
from lowrank._auto.data import Data
from lowrank._auto.priors.base import Map, Penalty
from lowrank._auto.sensitivity import Sensitivity
from lowrank._krylov.conjugate import Box, Point, Quadratic, conjugate_gradients
from lowrank._linalg.randomness import own_random
from lowrank._noise import NoiseModel, Weighing, group_levels
from lowrank._noise.photons import picks_pixels


class Fit:
    """The state of a solve, which is the `Estimate` that priors learn from.

    λ and the noise follow MacKay's updates of the marginal likelihood. These need the degrees of
    freedom, the trace of the map from data to fitted data, which is estimated by fitting white
    noise, the probe, under the same penalty.

    Attributes
    ----------
    point : Point
        The image and its prediction.
    own_noise : float
        The noise that the data alone suggest.
    overruled : bool
        Whether that is used in place of a stated noise.
    score : float
        The logarithm of the error to expect in predicting a datum that is left out, by
        generalized cross-validation. It is the least that this fit has had.
    """

    def __init__(
        self, data: Data, model: NoiseModel, effort: Effort, will_be_refined: bool = False
    ) -> None:
        self.data, self._model, self._effort = data, model, effort
        self._will_be_refined = will_be_refined
        system = data.system
        self.point = data.flat
        if system.x0 is not None or data.box is not None:
            self._move_to(data.flat.image if system.x0 is None else data.from_user(system.x0))
        self._weighing = Weighing(data.b)
        self._units: np.ndarray | float = 1.0
        if data.groups(0) is not None and not model.poisson:
            contrast = data.contrasts
            # Frames in very different units would leak into each other in the first cycle.
            if contrast.max() > constants.WIDE_WEIGHTS * contrast[contrast > 0].min(initial=np.inf):
                self._units = np.where(contrast, contrast, np.median(contrast[contrast > 0]))
                self._rescale(self._units)
        self.sensitivity, self.data_count = data.even_sensitivity, data.count
        self.freedom = self.own_noise = self.noise = self.bare_noise = self.regparam = 0.0
        self.overruled, self.score, self._least_noise = False, math.inf, constants.LEAST_NOISE
        self._probe = Point(np.zeros(data.shape), np.zeros(data.b.size))
        self._unfitted = np.ones(data.b.size)
        self._initial: np.ndarray | None = None
        self._has_settled = self._has_branched = False
        self._solver: tuple[Map, Map, int] | None = None
        self._penalty: Penalty | None = None
        self._shown: np.ndarray | float = 1.0

    @property
    def image(self) -> np.ndarray:
        """The last image."""
        return self.point.image

    @property
    def misfit(self) -> float:
        """The weighted sum of the squared residuals."""
        residual = self._weighing.target - self.point.prediction
        return float(residual @ (self._weights * residual))

    @property
    def least_score(self) -> float:
        """The score that this residual would have if the fit had taken no freedom."""
        weights = np.broadcast_to(self._weights, self.data.b.shape)[self.data.counted]
        log_weights = float(np.log(weights.clip(1e-4)).mean())
        levels = np.broadcast_to(self.data.data_levels, self.data.b.shape)[self.data.counted]
        log_weights -= 2 * float(np.log(levels).mean())
        return math.log(self.misfit / self.data_count + 1e-300) - log_weights

    @property
    def residual_noise(self) -> float:
        """The noise that would leave this residual."""
        left = self.data_count - self.freedom
        left = max(left - float(np.sum(self._weighing.quiet * self._unfitted)), left / 100)
        return max(math.sqrt(self.misfit / left), constants.LEAST_NOISE)

    @property
    def contradicts_user(self) -> bool:
        """Whether the residual is far larger than the stated noise."""
        stated = self.data.stated_noise
        return bool(stated and self.misfit > self.data_count * (constants.DISTRUST * stated) ** 2)

    def gradient(self) -> np.ndarray:
        """Return Aᵀ(b − A X)."""
        return self.data.adjoint(self._weights * (self._weighing.target - self.point.prediction))

    def branch(self) -> "Fit":
        """Return a copy for another prior to carry on. No array is ever changed in place."""
        self._has_branched = True
        twin = copy.copy(self)
        twin._initial = self.point.prediction
        twin.score = math.inf
        return twin

    def settle_at(self, X: np.ndarray, freedom: float, score: float) -> None:
        """Take an image that was found, and scored, by other means."""
        self._move_to(X)
        self.freedom, self.score = freedom, score
        self.adopt_noise(self.residual_noise)

    def descend(self, penalty: Penalty, steps: int, sharp: bool) -> Iterator[Point]:
        """Yield at most `steps` iterates towards the minimum of the misfit plus the penalty."""
        self._reweigh()
        self.regparam = regparam = self._regparam(penalty)
        if penalty.start is not None:
            self._move_to(penalty.start)
        # Before any noise is known, a step's gain is measured against the misfit that it leaves.
        # That measure is lax, so it serves only if many more cycles will follow.
        scale = min(self.noise**2 * self.freedom, self.misfit)
        enough = (
            self._effort.tolerance * scale if self.freedom or not self._will_be_refined else None
        )
        target, self._penalty = self._weighing.target, penalty
        phases = [(self.sensitivity, steps)]
        if not self.freedom and self._is_underdetermined and self.sensitivity.has_blind_frequencies:
            # The prior alone settles what the data leave open, such as the scene beyond the frame.
            alone = self.sensitivity.blinded(constants.LEAST_REGPARAM * regparam)
            phases.insert(0, (alone, int(constants.PRIOR_STEPS * steps)))
        for sensitivity, most in phases:
            self._solver = (
                lambda X: regparam * penalty.apply(X),
                self._preconditioner(penalty, sensitivity),
                steps if sharp else 1,
            )
            allowed = min(most, steps)
            for point in self._minimise(
                target, self.point, self._box, allowed, enough, centre=penalty.centre
            ):
                self.point, steps = point, steps - 1
                yield point

    def again(self, factors: np.ndarray, steps: int) -> "Fit":
        """Return a copy that has solved its last cycle with the weights times these factors."""
        assert self._penalty is not None
        twin, regparams = self.branch(), [self.regparam]
        twin._shown = factors
        # Under a small λ the steps would be too few to forget what hidden data have said.
        if not factors.all() and self.regparam < (firm := constants.MINOR * self.sensitivity.mean):
            regparams.insert(0, firm)
        for regparam in regparams:
            again = replace(self._penalty, regparam=regparam, start=None)
            deque(twin.descend(again, steps, sharp=False), maxlen=0)
        return twin

    def take_back(self, initial: "Fit") -> None:
        """Add what the `initial` fit's prior finds in the residual, beyond what noise would give.

        The fraction that is added minimises Stein's estimate of the error. It is zero unless a
        refinement has removed detail that the data clearly hold.
        """
        start, target, steps = self.point, initial._weighing.target, self._effort.steps
        chance = initial.noise**2 * initial.freedom
        if initial.error_of(self) <= chance:
            return
        # Steps that gain less than this will not add up to more than chance.
        last, enough = start, constants.MINOR * chance / steps
        for point in initial._minimise(target, start, self._box, steps, enough, centre=start.image):
            last = point
        change = last.prediction - start.prediction
        weighted = initial._weights * change
        if (excess := weighted @ (target - start.prediction) - chance) > 0:
            part = min(excess / (weighted @ change), 1)
            self.point = Point(*(a + part * (b - a) for a, b in zip(start, last, strict=True)))

    def error_of(self, other: "Fit", chosen: np.ndarray | bool = True) -> float:
        """Return the squared residual of another fit in those data, under this one's weights."""
        residual = self._weighing.target - other.point.prediction
        return float(np.sum(self._weights * residual**2, where=chosen))

    def count_freedom(self, steps: int, afresh: bool = False) -> None:
        """Fit the probe under the last penalty, and update the degrees of freedom and the score."""
        assert self._solver is not None
        count, data, root = self.data_count, self.data, np.sqrt(self._weights)
        noise, probe = data.probe / root, self._probe
        free: np.ndarray | float = 1.0
        if self._box is not None:  # A pixel that a bound holds takes nothing from the data.
            free = (self._box[0] < self.image) & (self.image < self._box[1])
        if afresh or self._box is not None:
            kept = probe.image * free * (not afresh)
            probe = Point(kept, data.forward(kept))
        enough = (
            0 if afresh else 10 * self._effort.tolerance * min(self.freedom, count - self.freedom)
        )
        self._probe, fewest = probe, constants.FEWEST_STEPS if data.aside.any() else 1
        for point in self._minimise(noise, probe, None, steps, enough, free, fewest):
            self._probe = point
        left, fitted = root * (noise - self._probe.prediction), self._probe.image
        self._unfitted = left * data.probe
        unfitted = left @ left + np.vdot(fitted, self._solver[0](fitted))
        self.freedom = float(np.clip(count - unfitted, min(0.5, count / 4), count * (1 - 1e-7)))
        fraction = self.freedom / count
        # The weights were fitted to the same data, which costs freedom that the probe misses.
        score = self.least_score - 2 * math.log1p(-fraction) + min(fraction, 0.2)
        # Near interpolation the error is the ratio of two numbers that are mostly rounding.
        if fraction < constants.INTERPOLATING * self._weighing.kept or self.score == math.inf:
            self.score = min(self.score, score)

    def update_noise(self, trusted: bool) -> None:
        """Estimate the noise from the residual.

        Near interpolation the estimate creeps, and weights that follow the noise drag it down. So
        it is sped up there if the weights are `trusted` not to, and held back if they are not.
        """
        unfitted = 1 - self.freedom / self.data_count
        own = self.residual_noise
        if self.own_noise:
            self._has_settled |= abs(own / self.own_noise - 1) < constants.NOISE_SETTLED
            speeds_up = unfitted < constants.FEW and own < (1 - constants.MINOR) * self.own_noise
            pace = (2 if speeds_up else 1) if trusted else min(2 * unfitted, 1)
            own = self.own_noise * (own / self.own_noise) ** pace
            # A small λ stalls the steps in a null space that the preconditioner does not know.
            if self._is_underdetermined:
                own = max(own, constants.SLOWEST_FALL * self.own_noise)
        self.adopt_noise(own)
        if trusted and not (self._has_branched or self._model.poisson):
            self._update_levels()

    def _update_levels(self) -> None:
        """Give each frame the unit in which its noise is like that of the others."""
        old = self.data
        if (frames := old.groups(0)) is None:
            return
        last, weights = old.frame_levels, self._weights * old.counted
        squares = weights * (self._weighing.target - self.point.prediction) ** 2
        energy, unfitted, counts = (
            np.bincount(frames, each, last.size)
            for each in (squares, weights * self._unfitted, weights)
        )
        levels = group_levels(energy, unfitted, counts, old.contrasts, last / self._units)
        if levels is None and np.allclose(last / self._units, np.mean(last / self._units), atol=0):
            return
        change = self._rescale(self._units * (np.ones(last.size) if levels is None else levels))
        self.adopt_noise(self.own_noise * math.sqrt(np.average(change**2, weights=squares)))

    def _rescale(self, levels: np.ndarray) -> np.ndarray:
        """Give the frames units in these ratios, and return the factor for each datum."""
        old, contrast = self.data, self.data.contrasts
        # The stack's contrast stays as it was.
        common = np.linalg.norm(contrast * old.frame_levels / levels) / np.linalg.norm(contrast)
        self.data = new = old.in_levels(common * levels)
        change = old.data_levels / new.data_levels
        self._move_to(new.from_user(old.to_user(self.image)))
        self._weighing = self._weighing._replace(
            target=new.b + (self._weighing.target - old.b) * change
        )
        return change

    def adopt_noise(self, own: float) -> None:
        """Use the stated noise, unless there is none or `own` refutes it."""
        self.own_noise, stated = max(own, constants.LEAST_NOISE), self.data.stated_noise
        # Where A can produce any data, a rough image cannot be told from noise. Then only a fit
        # that explains most of the contrast, without interpolating, speaks against the user,
        # and under a mask not even that, since noise that is kept is not amplified.
        count, pixels = self.data_count, self.image.size
        can_tell = self.sensitivity.has_blind_frequencies or count > constants.SURPLUS * pixels
        if not self.sensitivity.is_even:
            freedom, left = constants.CONVINCING
            can_tell |= self.freedom < freedom * count and own**2 * count < left * pixels
        self.overruled = stated is not None and can_tell and own > constants.DISTRUST * stated
        self.bare_noise = own if stated is None or self.overruled else stated
        self.noise = max(self.bare_noise, self._least_noise)

    @property
    def _is_underdetermined(self) -> bool:
        seen = len(self.image) * int(np.sum(~self.sensitivity.unseen))
        return self.data_count < constants.FEW * seen

    @property
    def _box(self) -> Box | None:
        return self.data.box

    @property
    def _weights(self) -> np.ndarray:
        return self._weighing.weights

    def _minimise(
        self,
        target: np.ndarray,
        start: Point,
        box: Box | None,
        steps: int,
        enough: float | None,
        free: np.ndarray | float = 1.0,
        fewest: int = constants.FEWEST_STEPS,
        centre: np.ndarray | None = None,
    ) -> Iterator[Point]:
        assert self._solver is not None
        penalty, precondition, memory = self._solver
        problem = Quadratic(
            self.data.forward,
            self.data.adjoint,
            target,
            self._weights * self._shown,
            penalty,
            box,
            centre,
        )
        within = precondition if np.ndim(free) == 0 else lambda G: free * precondition(free * G)
        iterates = islice(conjugate_gradients(problem, start, within, memory), steps)
        for taken, (point, decrease) in enumerate(iterates, start=1):
            yield point
            if memory > 1:  # With sharp weights, one small gain does not foretell the next.
                decrease *= memory**2
            elif taken >= self._effort.steps:
                decrease /= constants.OVERTIME
            least = self._effort.tolerance * self.misfit if enough is None else enough
            if taken >= fewest and decrease < least:
                return

    def _move_to(self, X: np.ndarray) -> None:
        X = X if self._box is None else X.clip(*self._box)
        self.point = Point(X, self.data.forward(X))

    def _reweigh(self) -> None:
        prediction, model = self.point.prediction, self._model
        # Bright points that are not fitted yet would pass for noisy, and so never be fitted.
        model = model if self._has_settled else replace(model, poisson=False)
        self._weighing = model.weigh(
            self.data, prediction, self._unfitted, self.noise, self._weighing, self._initial
        )
        if self._weights.ndim:
            self.sensitivity = self.data.sensitivity(self._weights)

    def _regparam(self, penalty: Penalty) -> float:
        if penalty.regparam is not None:
            return penalty.regparam
        energy = max(float(np.vdot(self.image, penalty.apply(self.image))), 1e-30)
        if not self.freedom:
            # The noise is found from above. Only a start that fits without interpolating says more.
            is_exact = self.misfit <= constants.LEAST_NOISE**2 or picks_pixels(self.data)
            fraction = 1 if is_exact else self.misfit / energy / self.sensitivity.mean
            return self.sensitivity.mean * min(max(fraction, constants.LEAST_REGPARAM), 1)
        # Near interpolation, the factor would feed back into an ever larger estimate of the noise.
        inflation = 1 + (penalty.caution - 1) * (1 - self.freedom / self.data_count)
        per_variance = inflation * self.freedom / energy
        if self.sensitivity.has_blind_frequencies:
            least = constants.LEAST_REGPARAM * self.data.even_sensitivity.mean
            self._least_noise = max(math.sqrt(least / per_variance), constants.LEAST_NOISE)
            self.adopt_noise(self.own_noise)
        return min(per_variance * self.noise**2, 1e8)

    def _preconditioner(self, penalty: Penalty, sensitivity: Sensitivity) -> Map:
        if penalty.preconditioner is not None:
            return penalty.preconditioner(sensitivity, self.regparam)
        signs = own_random().choice([-1.0, 1.0], self.data.shape)
        stiffness = self.regparam * np.mean(signs * penalty.apply(signs))
        if not 0 <= stiffness < math.inf:
            raise ValueError("a prior's penalty must be finite, and have no negative eigenvalue.")
        return sensitivity.preconditioner(np.full((1, *self.data.shape[1:]), stiffness))
