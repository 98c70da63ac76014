"""Low rank of the whole image, under any A that sees all frequencies alike."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from lowrank._auto import constants
from lowrank._auto.priors.base import Estimate, Map, Penalty, Prior, is_rough
from lowrank._auto.tables.gaps import covered
from lowrank._linalg import spectral


class Rank(Prior):
    """Two-sided weights from the singular pairs that stand out of the noise.

    They leave free whatever shares a row or a column space with those pairs, so a cycle is close to
    a Gauss-Newton step among the matrices of that rank. The rank grows as the residual falls.
    """

    name = "rank"
    cycles = 24
    sharp = True

    def suits(self, initial: Estimate) -> bool:
        """Tell whether neighbours say little about a pixel, or a few singular pairs say it all.

        A must see all frequencies alike, as a mask does and a blur does not.
        """
        seen = initial.sensitivity
        # The rank says nothing of a line without data.
        if len(initial.image) > 2 or not seen.is_even or not covered(~seen.unseen).all():
            return False
        return is_rough(initial) or has_few_pairs(initial)

    def penalties(self, estimate: Estimate, cycles: int) -> Iterator[Penalty]:
        """Yield the penalties, for as long as the rank grows or the residual falls."""
        seen = estimate.sensitivity.mean
        # The initial estimate may fit every datum with no regard to rank, so shrink it away first.
        yield _penalty(lambda M: M - M.mean(), constants.OUTSIDE * seen, lambda G: G)
        rows, columns = np.concatenate(estimate.image).shape
        ranks = np.arange(min(rows, columns))
        unfitted = 1 - ranks * (rows + columns - ranks) / estimate.data_count
        rank, last_noise = 0, 0.0
        for _ in range(cycles - 1):
            step = np.concatenate(estimate.gradient()) / seen
            noise = np.sqrt(np.mean(step**2) / unfitted[rank])
            U, values, Vt = spectral.svd(np.concatenate(estimate.image) + step)
            edge = constants.ABOVE_EDGE * noise * (np.sqrt(rows) + np.sqrt(columns))
            most = int(np.count_nonzero((values[:-1] > edge) & (unfitted[1:] > 0)))
            if most == 0 or noise < constants.EXACT:
                return
            # No pair is added while the others still gain.
            if most > rank and noise > last_noise / 2:
                rank += 1 + int(np.argmax(values[rank:most] / (values[rank + 1 : most + 1] + edge)))
            elif noise > constants.NEARLY_ALL * last_noise:
                return
            rank, last_noise = min(rank, most), noise
            apply, invert = _weights(U[:, :rank], (values[:rank] / noise) ** 2, Vt[:rank].T)
            yield _penalty(apply, seen, invert)


def has_few_pairs(estimate: Estimate) -> bool:
    """Tell whether a few singular pairs hold nearly all the contrast of a single image."""
    if len(estimate.image) > 2:
        return False
    X = np.concatenate(estimate.image - estimate.image.mean())
    squares = spectral.singular_values(X[:: 1 + len(X) // 512, :: 1 + X.shape[1] // 512]) ** 2
    return bool(squares[: constants.FEW_PAIRS].sum() > constants.NEARLY_ALL * squares.sum())


def _penalty(apply: Map, regparam: float, invert: Map) -> Penalty:
    """Return the penalty of functions that act on the frames laid one below the other."""

    def on_image(function: Map) -> Map:
        return lambda X: function(np.concatenate(X)).reshape(X.shape)

    return Penalty(on_image(apply), regparam, lambda *_: on_image(invert))


def _weights(U: np.ndarray, squares: np.ndarray, V: np.ndarray) -> tuple[Map, Map]:
    """Return Q and (I + Q)⁻¹, for singular values whose squares are in units of the noise."""
    # The weights of U·Vᵀ, of U·V⊥ᵀ, of U⊥·Vᵀ and of U⊥·V⊥ᵀ.
    weights = (
        1 / np.add.outer(squares, squares),
        len(V) / squares[:, None],
        len(U) / squares,
        constants.OUTSIDE,
    )

    def scaled(
        M: np.ndarray, core: np.ndarray, left: np.ndarray, right: np.ndarray, rest: float
    ) -> np.ndarray:
        top, side = U.T @ M, M @ V
        both = top @ V
        top, side = top - both @ V.T, side - U @ both
        result = rest * M + U @ (((core - rest) * both) @ V.T + (left - rest) * top)
        return result + ((right - rest) * side) @ V.T

    gains: Any = [1 / (1 + weight) for weight in weights]
    return lambda M: scaled(M, *weights), lambda G: scaled(G, *gains)
