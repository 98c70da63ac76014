"""Low rank of the whole image, as in a table with gaps."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from lowrank._auto.priors.base import Estimate, Map, Penalty, Prior, fits_badly, is_rough
from lowrank._linalg import spectral

# A singular value counts if it is this many times the largest that noise alone would give.
_ABOVE_EDGE = 1.1
# The weight of all that shares no space with those pairs, over that of the data.
_OUTSIDE = 30.0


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
        X, seen = _Table(initial).of(initial.image - initial.image.mean()), initial.sensitivity
        if len(initial.image) > 2 or min(X.shape) < 4 or not seen.is_even:
            return False
        # A line without data is filled better by the other priors, unless they fail altogether.
        if X.size < initial.image.size:
            return fits_badly(initial)
        if is_rough(initial):
            return True
        squares = spectral.singular_values(X[:: 1 + len(X) // 512, :: 1 + X.shape[1] // 512]) ** 2
        return bool(squares[:8].sum() > 0.98 * squares.sum())

    def penalties(self, estimate: Estimate, cycles: int) -> Iterator[Penalty]:
        """Yield the penalties, for as long as the rank grows or the residual falls."""
        seen, table = estimate.sensitivity.mean, _Table(estimate)
        # The initial estimate may have fitted every datum with no regard to rank, so shrink it away
        # first.
        yield table.penalty(lambda M: M - M.mean(), _OUTSIDE * seen, lambda G: G)
        rows, columns = table.of(estimate.image).shape
        ranks = np.arange(min(rows, columns))
        unfitted = 1 - ranks * (rows + columns - ranks) / estimate.data_count
        rank, last_noise = 0, 0.0
        for _ in range(cycles - 1):
            step = table.of(estimate.gradient()) / seen
            noise = np.sqrt(np.mean(step**2) / unfitted[rank])
            U, values, Vt = spectral.svd(table.of(estimate.image) + step)
            edge = _ABOVE_EDGE * noise * (np.sqrt(rows) + np.sqrt(columns))
            most = int(np.count_nonzero((values[:-1] > edge) & (unfitted[1:] > 0.2)))
            if most == 0 or edge < 1e-10 * values[0]:
                return
            # A spurious pair ends up small, and hidden in the gaps of one row or column. Drop it,
            # and add none while the others still gain.
            weakest = np.r_[U[:, rank - 1], Vt[rank - 1]]
            if rank > 1 and np.max(weakest**2) > 0.7 and values[rank - 1] < values[rank - 2] / 10:
                rank -= 1
            elif most > rank and noise > last_noise / 2:
                gaps = np.log(values[rank:most] / (values[rank + 1 : most + 1] + edge / 1e3))
                rank += 1 + int(np.flatnonzero(gaps >= min(0.7 * gaps.max(), gaps.max()))[-1])
            elif noise > 0.98 * last_noise:
                return
            rank, last_noise = min(rank, most), noise
            apply, invert = _weights(U[:, :rank], (values[:rank] / noise) ** 2, Vt[:rank].T)
            yield table.penalty(apply, seen, invert)


class _Table:
    """The rows and columns that hold data. The rank says nothing of the others, so they stay."""

    def __init__(self, estimate: Estimate) -> None:
        seen, frames = ~estimate.sensitivity.unseen, np.ones(len(estimate.image), bool)
        self._lines = np.ix_(frames, seen.any(axis=1), seen.any(axis=0))

    def of(self, X: np.ndarray) -> np.ndarray:
        return np.concatenate(X[self._lines])

    def penalty(self, apply: Map, regparam: float, invert: Map) -> Penalty:
        def on_image(function: Map, X: np.ndarray) -> np.ndarray:
            result = np.zeros_like(X)
            result[self._lines] = np.split(function(self.of(X)), len(X))
            return result

        return Penalty(partial(on_image, apply), regparam, lambda *_: partial(on_image, invert))


def _weights(U: np.ndarray, squares: np.ndarray, V: np.ndarray) -> tuple[Map, Map]:
    """Return Q and (I + Q)⁻¹, for singular values whose squares are in units of the noise."""
    # The weights of U·Vᵀ, of U·V⊥ᵀ, of U⊥·Vᵀ and of U⊥·V⊥ᵀ.
    weights = (
        1 / np.add.outer(squares, squares),
        len(V) / squares[:, None],
        len(U) / squares,
        _OUTSIDE,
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
