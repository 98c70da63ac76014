"""Pixels that are independent of their neighbours: all alike, or bright points on a background."""

from collections.abc import Iterator

import numpy as np

from lowrank._auto import constants, cosine
from lowrank._auto.priors.base import Estimate, Map, Penalty, Prior, is_rough, is_sparse
from lowrank._auto.priors.edges import gradients
from lowrank._auto.sensitivity import Sensitivity


class Plain(Prior):
    """Every pixel may differ from the mean by the same amount, as in Tikhonov's method."""

    name = "plain"

    def suits(self, initial: Estimate) -> bool:
        """Tell whether neighbours say little about a pixel, and no gap needs them."""
        return is_rough(initial) and not initial.sensitivity.unseen.any()

    def penalties(self, estimate: Estimate, cycles: int) -> Iterator[Penalty]:
        """Yield the same penalty for each cycle."""
        for _ in range(cycles):
            yield Penalty(lambda X: X - X.mean(), caution=1)


class Points(Prior):
    """Each pixel may differ from the background by about as much as it did in the last image."""

    name = "points"
    cycles = 8
    sharp = True

    def suits(self, initial: Estimate) -> bool:
        """Tell whether a tenth of the pixels hold nearly all of the contrast."""
        return is_sparse(initial)

    def penalties(self, estimate: Estimate, cycles: int) -> Iterator[Penalty]:
        """Yield the penalties, with the variance of the background falling."""
        from scipy.ndimage import gaussian_filter

        for cycle, floor in enumerate(np.geomspace(1e-6, 1e-12, cycles)):
            X = estimate.image
            background = np.full(X.shape, np.median(X))
            energy = (X - background) ** 2
            # A window that is narrower than the image's detail would split a spot into points.
            detail = np.sqrt(energy.sum() / (np.sum(gradients(X) ** 2) + 1e-30))
            width = constants.POINT_WINDOW * min(detail, 10)
            energy = gaussian_filter(energy, width, axes=cosine.frame_axes(X))
            peak = energy.max()
            if peak < constants.FAINTEST_POINT * estimate.noise**2:
                return
            yield _penalty(
                (energy / peak + floor) ** -constants.POINT_POWER / peak,
                constants.POINT_INFLATION * estimate.noise**2,
                background if cycle < constants.FRESH_CYCLES else None,
            )


def _penalty(weights: np.ndarray, regparam: float, start: np.ndarray | None) -> Penalty:
    total = weights.sum()

    def apply(X: np.ndarray) -> np.ndarray:
        return weights * (X - np.vdot(weights, X) / total)

    def preconditioner(sensitivity: Sensitivity, regparam: float) -> Map:
        # From a fresh start, steps in proportion to the variances keep the shape of each spot.
        gains = 1 / (regparam * weights + (0.01 * sensitivity.mean if start is None else 0))
        return lambda gradient: gains * gradient + gradient.mean()

    return Penalty(apply, regparam, preconditioner, start=start)
