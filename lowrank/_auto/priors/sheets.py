"""Low rank of the gradients round each voxel: rank one at a sheet, and two along a thread."""

from collections.abc import Iterator

import numpy as np

from lowrank._auto import constants
from lowrank._auto.priors.base import Estimate, Penalty, Prior, is_sparse
from lowrank._auto.priors.edges import GradientWeights, gradients
from lowrank._linalg.differences import adjoint_gradient
from lowrank._linalg.jacobi import eigenpairs


class Sheets(Prior):
    """Weights (C + γI)^(−p), from the covariance C of the gradients in a small window.

    Where things glow on a dark background, the weights also fall as the light grows.
    """

    name = "sheets"
    cycles = 4

    def suits(self, initial: Estimate) -> bool:
        """Tell whether the image is a volume, or one frame with a few things on a dark ground."""
        X = initial.image
        glows = len(X) == 1 and is_sparse(initial) and X.mean() > np.median(X)
        return bool((X.ndim > 3 or glows) and gradients(X).any())

    def penalties(self, estimate: Estimate, cycles: int) -> Iterator[Penalty]:
        """Yield the penalties."""
        for _ in range(cycles):
            yield _penalty(estimate.image)


def _darkness(X: np.ndarray) -> np.ndarray:
    """Return weights that are large on a dark, even background, and nearly even without one."""
    light = X[0] if len(X) == 1 else np.linalg.norm(X, axis=0)
    darkest, dark = np.quantile(light, constants.BACKGROUND_QUANTILES)
    light = (light - darkest).clip(0) + 2 * (dark - darkest)
    weights = (light / (light.mean() or 1) + constants.EDGE_FLOOR) ** -constants.GLOW_POWER
    return weights.astype(np.float32)


def _penalty(X: np.ndarray) -> Penalty:
    from scipy.ndimage import gaussian_filter

    width, power = constants.NARROW_WINDOW[0], constants.SHEET_POWER
    slopes, darkness, count = gradients(X), _darkness(X), X.ndim - 1
    products = np.einsum("fa...,fb...->ab...", slopes, slopes)
    variances, axes = eigenpairs(gaussian_filter(products, width, axes=range(-count, 0)) * darkness)
    typical = np.sqrt(variances.clip(0).mean(axis=0)).mean() ** 2
    stiffness = (variances.clip(0) / typical + constants.EDGE_FLOOR) ** -power * darkness
    weights = np.einsum("ka...,kb...->ab...", axes * stiffness[:, None], axes)

    def apply(X: np.ndarray) -> np.ndarray:
        return adjoint_gradient(np.einsum("ab...,fb...->fa...", weights, gradients(X)), 1)

    mean = GradientWeights(np.eye(len(X)), np.ones(len(X)), stiffness.mean(axis=0))
    return Penalty(apply, None, mean.preconditioner, constants.WIDE_INFLATION)
