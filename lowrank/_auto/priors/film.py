"""Low rank of each group of similar patches, from all the nearby frames of a film."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lowrank._auto import constants
from lowrank._auto.constants import Effort
from lowrank._auto.priors.base import Estimate, Penalty, Prior
from lowrank._auto.priors.edges import data_per_pixel, gradients
from lowrank._auto.priors.filtering import filtered_penalties
from lowrank._auto.priors.patches import has_room


@dataclass(frozen=True)
class Film(Prior):
    """Filters the groups. The fewer the data, the more cycles it takes."""

    effort: Effort
    frames_are_mixed: bool

    name = "film"
    cycles = constants.MOST_FILM_CYCLES

    def suits(self, initial: Estimate) -> bool:
        """Tell whether things move, or the data are too few to show that they do not."""
        if not has_room(initial, constants.IN_FILMS):
            return False
        rows = gradients(initial.image).reshape(len(initial.image), -1)
        covariance = (rows @ rows.T).astype(float)
        rank = np.trace(covariance) ** 2 / np.sum(covariance**2)
        return bool(rank - 1 > constants.MOVING * (len(rows) - 1) or data_per_pixel(initial) < 2)

    def penalties(self, estimate: Estimate, cycles: int) -> Iterator[Penalty]:
        """Yield the penalties."""
        from scipy.ndimage import gaussian_filter

        X = estimate.image
        known = min(estimate.data_count / X.size, 1)
        count = min(math.ceil(self.effort.filter_cycles / known), cycles)
        first, last = np.maximum(
            np.multiply(constants.FILM_LEVELS, (1 - known) * X.std()),
            np.multiply(constants.NOISE_LEVELS, estimate.noise),
        )
        levels = np.geomspace(first, last, count)
        # Groups keep any pattern in their start, and edges part one sum of frames along its masks.
        is_one_sum = self.frames_are_mixed and round(data_per_pixel(estimate)) < 2
        start = gaussian_filter(X, constants.SNAPSHOT_BLUR, axes=(-2, -1)) if is_one_sum else X
        momentum = constants.FILM_MOMENTUM * (1 - known)
        return filtered_penalties(estimate, start, levels, constants.IN_FILMS, None, momentum)
