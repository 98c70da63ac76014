"""The weights of the patch groups as a filter, which alternates with the data in ADMM.

Solving with the weights moves quickly where A sees little. But a sum of weights cannot pull a patch
towards its group's mean, nor remove noise that it has learnt from. The filter does both.
"""

from collections.abc import Iterator

import numpy as np

from lowrank._auto import constants
from lowrank._auto.constants import Search
from lowrank._auto.priors.base import Estimate, Penalty, mixed
from lowrank._auto.priors.groups import Groups


def filtered_penalties(
    estimate: Estimate,
    start: np.ndarray,
    levels: np.ndarray,
    search: Search,
    brightness: np.ndarray | None = None,
    momentum: float = 0.0,
    kept: float = 0.0,
) -> Iterator[Penalty]:
    """Yield a pull towards the filtered image, for each level below which detail counts as noise.

    With `brightness`, the frames are colours, and that row of weights makes the picture in which
    patches are compared. Otherwise they are a film. The last pull keeps the fraction `kept` of
    `start`.
    """
    clean = ahead = start
    dual = np.zeros(start.shape)  # In units of the level.
    for cycle, level in enumerate(levels):
        if cycle + 1 == len(levels):
            ahead, dual = clean + kept * (start - clean), (1 - kept) * dual
        centre, regparam = ahead - level * dual, (estimate.bare_noise / level) ** 2
        # Plain steps from the centre change nothing that A does not see.
        yield Penalty(_same, regparam, lambda *_: _same, start=centre, centre=centre)
        if cycle + 1 == len(levels):
            return
        if cycle == 0:  # What the data have just added stands for the noise that `start` lacks.
            dual = (estimate.image - start) / level
        if cycle % constants.CYCLES_PER_GROUPING == 0:
            compared = clean if brightness is None else mixed(brightness, clean)
            groups = Groups.find(compared / level, search, cycle // constants.CYCLES_PER_GROUPING)
        noisy = estimate.image / level + dual
        # Each colour's mean has no effect, but would cost single precision its digits.
        colours = noisy[None] if brightness is None else noisy[:, None]
        dual = colours - colours.mean(axis=(1, 2, 3), keepdims=True)
        # A colour that is far clearer than another would fill the rank, and leave it its noise.
        contrasts = dual.std(axis=(1, 2, 3))
        is_clear = contrasts >= constants.MINOR * contrasts.max()
        for alike in filter(np.any, (is_clear, ~is_clear)):
            dual[alike] = groups.noise_in(dual[alike])
        dual = dual.reshape(start.shape)
        before, clean = clean, level * (noisy - dual)
        ahead = clean + momentum * (clean - before) if cycle else clean


def _same(X: np.ndarray) -> np.ndarray:
    return X
