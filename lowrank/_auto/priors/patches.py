"""Low rank of each group of similar patches."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lowrank._auto import constants
from lowrank._auto.priors.base import Estimate, Map, Penalty, Prior, mixed
from lowrank._auto.priors.edges import Edges, GradientWeights
from lowrank._auto.priors.sizes import SIDE
from lowrank._auto.priors.stencil import Stencil, find_groups
from lowrank._auto.sensitivity import Sensitivity

_CYCLES_PER_GROUPING = 2


@dataclass(frozen=True)
class Patches(Prior):
    """Weights from the covariance of each group of similar patches, summed into one stencil.

    Of several frames, the combinations that hold most of the detail get these weights. The others
    keep those of `edges`.
    """

    edges: Edges

    name = "patches"

    def suits(self, initial: Estimate) -> bool:
        """Tell whether the image has room for a group, and is not flat."""
        room = np.subtract(initial.image.shape[1:], SIDE - 1).clip(0, 2 * SIDE)
        return bool(room.prod() >= constants.MEMBERS and initial.image.std() > 1e-6)

    def penalties(self, estimate: Estimate, cycles: int) -> Iterator[Penalty]:
        """Yield the penalties, as the level below which detail counts as noise falls."""
        stride, edge_regparam = self.edges.effort.stride, estimate.regparam
        X = before = estimate.image
        rest = self.edges.learn(X) if len(X) > 1 else None
        axes = np.ones((1, 1)) if rest is None else rest.leading_axes()
        first, last = np.multiply(constants.PATCH_LEVELS, mixed(axes.T, X)[0].std())
        last = max(last, constants.LEVEL_OVER_NOISE * estimate.noise)
        # Few cycles cannot afford to start far from where they end.
        first = last * max(first / last, 2) ** min((cycles - 1) / 5, 1)
        for cycle, level in enumerate(np.geomspace(first, last, cycles)):
            X = estimate.image
            ahead = X + constants.MOMENTUM * (X - before) if cycle > 1 else X
            before = X
            parts = _centred(mixed(axes.T, ahead)) / (level * np.sqrt(constants.PATCH_GAMMA))
            parts = parts.astype(np.float32)
            if cycle % _CYCLES_PER_GROUPING == 0:
                groups = find_groups(parts[0], stride, 3 * cycle // _CYCLES_PER_GROUPING)
            stencils = [Stencil.of(part, groups) for part in parts]
            regparam = (estimate.noise / level) ** 2
            if rest is None:
                yield _single(stencils[0], regparam)
            else:
                yield _joint(stencils, regparam, rest, edge_regparam / regparam)
            del stencils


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
    stencils: list[Stencil], regparam: float, rest: GradientWeights, factor: float
) -> Penalty:
    count = len(stencils)

    def apply(X: np.ndarray) -> np.ndarray:
        parts = mixed(rest.axes.T, X)
        parts[:count] = [stencil(_centred(p)) for stencil, p in zip(stencils, parts, strict=False)]
        parts[count:] = factor * rest.stiffness[count:, None, None] * rest.spatial(parts[count:])
        return mixed(rest.axes, parts)

    def preconditioner(sensitivity: Sensitivity, weight: float) -> Map:
        cosines = factor * rest.cosines()
        cosines[:count] = [stencil.cosines() for stencil in stencils]
        return rest.among_axes(sensitivity.preconditioner(weight * cosines))

    return Penalty(apply, regparam, preconditioner)
