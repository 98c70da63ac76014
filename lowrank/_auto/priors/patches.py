"""Low rank of each group of similar patches."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import zip_longest

import numpy as np

from lowrank._auto import constants
from lowrank._auto.constants import Search
from lowrank._auto.priors.base import Estimate, Map, Penalty, Prior, mixed
from lowrank._auto.priors.edges import Edges, GradientWeights
from lowrank._auto.priors.filtering import filtered_penalties
from lowrank._auto.priors.groups import Groups
from lowrank._auto.priors.stencil import Stencil
from lowrank._auto.sensitivity import Sensitivity


@dataclass(frozen=True)
class Patches(Prior):
    """Weights from the covariance of each group of similar patches: solved with, then as a filter.

    Of several frames, the combinations that hold most of the detail are solved with these weights,
    and the others with those of `edges`. The filter takes all frames together.
    """

    edges: Edges

    name = "patches"

    @property
    def cycles(self) -> int:  # type: ignore[override]
        """Those of both stages."""
        return self.edges.effort.patch_cycles + self.edges.effort.filter_cycles

    def suits(self, initial: Estimate) -> bool:
        """Tell whether the image has room for a group, and is not flat."""
        return has_room(initial, constants.FOR_STENCILS)

    def penalties(self, estimate: Estimate, cycles: int) -> Iterator[Penalty]:
        """Yield the penalties, as the level below which detail counts as noise falls twice."""
        initial, filtering = estimate.image, cycles * self.edges.effort.filter_cycles // self.cycles
        gamma = self.edges.least_gamma(estimate)
        rest = self.edges.learn(initial, gamma) if len(initial) > 1 else None
        axes = np.ones((1, 1)) if rest is None else rest.leading_axes()
        seen = estimate.sensitivity
        if seen.is_even and seen.is_uniform and estimate.data_count >= initial.size:
            filtering = min(cycles, constants.FULL.filter_cycles)  # Only noise is in the way.
        else:
            yield from self._solved(estimate, cycles - filtering, axes, rest)
        # Two priors differ by about as much as the better one is wrong, unless the other has
        # failed. So the filter starts from no higher a level than the first stage did.
        most = constants.PATCH_LEVELS[0] / constants.ERROR_LEVELS[0] * estimate.image.std()
        error = min(np.sqrt(np.mean((estimate.image - initial) ** 2)), most)
        first, last = np.maximum(
            np.multiply(constants.ERROR_LEVELS, error),
            np.multiply(constants.NOISE_LEVELS, estimate.noise),
        )
        # The errors of the two stages partly cancel, unless the first has kept much noise.
        kept = 0.5 * (1 - constants.NOISE_LEVELS[0] * estimate.noise / first)
        levels, search = np.geomspace(first, last, filtering), constants.FOR_FILTERS
        yield from filtered_penalties(
            estimate, estimate.image, levels, search, axes.T[:1], kept=kept
        )

    def _solved(
        self, estimate: Estimate, cycles: int, axes: np.ndarray, rest: GradientWeights | None
    ) -> Iterator[Penalty]:
        X = before = estimate.image
        edge_regparam, gamma = estimate.regparam, self.edges.least_gamma(estimate)
        first, last = np.multiply(constants.PATCH_LEVELS, mixed(axes.T, X)[0].std())
        last = max(last, constants.LEVEL_OVER_NOISE * estimate.noise)
        # Few cycles cannot afford to start far from where they end.
        first = last * max(first / last, 2) ** min((cycles - 1) / 5, 1)
        stencils: list[Stencil] = []
        for cycle, level in enumerate(np.geomspace(first, last, cycles)):
            X = estimate.image
            ahead = X + constants.MOMENTUM * (X - before) if cycle > 1 else X
            before = X
            parts = _centred(mixed(axes.T, ahead)) / (level * np.sqrt(constants.PATCH_GAMMA))
            parts = parts.astype(np.float32)
            if cycle % constants.CYCLES_PER_GROUPING == 0:
                groups = Groups.find(
                    parts[:1], constants.FOR_STENCILS, cycle // constants.CYCLES_PER_GROUPING
                )
            stencils = [Stencil.of(part, groups, old) for part, old in zip_longest(parts, stencils)]
            regparam = (estimate.noise / level) ** 2
            if rest is None:
                yield _single(stencils[0], regparam)
            else:
                yield _joint(stencils, regparam, rest, edge_regparam / regparam, gamma)


def has_room(estimate: Estimate, search: Search) -> bool:
    """Tell whether a patch in a corner finds enough others, and the image is not flat."""
    room = np.subtract(estimate.image.shape[1:], search.side - 1).clip(0, search.window // 2)
    return bool(room.prod() >= search.members and estimate.image.std() > constants.LEAST_NOISE)


def _centred(X: np.ndarray) -> np.ndarray:
    """Remove each frame's mean, which has no weight but would cost single precision its digits."""
    return X - X.mean(axis=(-2, -1), keepdims=True)


def _single(stencil: Stencil, regparam: float) -> Penalty:
    return Penalty(
        lambda X: stencil(_centred(X[0]))[None],
        regparam,
        lambda sensitivity, weight: sensitivity.preconditioner(weight * stencil.cosines()[None]),
    )


def _joint(
    stencils: list[Stencil], regparam: float, rest: GradientWeights, factor: float, gamma: float
) -> Penalty:
    count = len(stencils)
    factors = np.full((len(rest.axes), 1, 1), constants.EDGES_KEPT * factor)
    # To the patches a mosaic's pattern is structure, so there the edges must keep it out.
    factors[:count] *= gamma / constants.GAMMA_PER_DATUM

    def apply(X: np.ndarray) -> np.ndarray:
        parts = mixed(rest.axes.T, X)
        result = factors * rest.stiffness[:, None, None] * rest.spatial(parts)
        result[:count] += [each(_centred(p)) for each, p in zip(stencils, parts, strict=False)]
        return mixed(rest.axes, result)

    def preconditioner(sensitivity: Sensitivity, weight: float) -> Map:
        cosines = factors * rest.cosines()
        cosines[:count] += [stencil.cosines() for stencil in stencils]
        return rest.among_axes(sensitivity.preconditioner(weight * cosines))

    return Penalty(apply, regparam, preconditioner)
