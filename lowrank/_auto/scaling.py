"""Weights that span several orders of magnitude, which the steps must be helped with."""

from collections.abc import Callable

import numpy as np

from lowrank._auto import constants


def damping_of(weights: np.ndarray) -> np.ndarray:
    """Return the factors that cap the few weights far above the rest.

    Those data are then still fitted almost exactly, but they no longer stall the steps.
    """
    cap = constants.WEIGHT_CAP * np.quantile(weights[weights > 0], 0.9)
    return cap / weights.clip(cap) if weights.max() > cap else np.ones(1)


def diagonal_scaling(
    weights: np.ndarray, flat: np.ndarray, adjoint: Callable[[np.ndarray], np.ndarray]
) -> np.ndarray | float:
    """Return the mean squared weight of each pixel's data, over its median.

    `flat` is what a flat image gives. The result is 1 if the weights belong to no place.
    """
    least, most = np.quantile(weights[weights > 0], [0.1, 0.9])
    if most < constants.WIDE_WEIGHTS * least:
        return 1.0
    weighted = adjoint(flat).mean(axis=0)
    plain = adjoint(flat / np.where(weights > 0, weights, 1) ** 2).mean(axis=0)
    seen = plain > constants.FAINT * plain.max()
    if not seen.any() or weighted[seen].min() <= 0:
        return 1.0
    ratios = weighted[seen] / plain[seen]
    scaling = np.ones(plain.shape, np.float32)
    scaling[seen] = ratios / np.median(ratios)
    return scaling
