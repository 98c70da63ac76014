"""The default method, which is not the paper's: it chooses its prior, its λ and its stop."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from lowrank._auto import constants
from lowrank._auto.data import Data
from lowrank._auto.fit import Fit
from lowrank._auto.priors.base import Prior
from lowrank._auto.priors.blocks import Blocks
from lowrank._auto.priors.edges import Edges
from lowrank._auto.priors.film import Film
from lowrank._auto.priors.patches import Patches
from lowrank._auto.priors.points import Plain, Points
from lowrank._auto.priors.rank import Rank
from lowrank._auto.priors.sheets import Sheets
from lowrank._auto.priors.smooth import Smooth
from lowrank._auto.selection import Selection
from lowrank._auto.tables import blend
from lowrank._core import checks
from lowrank._core.method import Method, require_adjoint
from lowrank._core.step import Steps
from lowrank._core.stopping import BREAKDOWN
from lowrank._core.system import System
from lowrank._krylov.conjugate import Box
from lowrank._noise import NoiseModel
from lowrank._noise.photons import picks_pixels


@dataclass(frozen=True, kw_only=True)
class Auto(Method):
    r"""Iteratively reweighted conjugate gradients, with a prior that the data choose.

    Each cycle continues from the last image towards

    .. math:: \min_X \; \|b - A\,\mathrm{vec}(X)\|^2 + \lambda \langle X, Q X \rangle,

    with weights Q that a prior has learnt from that image. A first restoration favours few edges
    and finds the noise. Priors for points, smooth images, tables and volumes then compete with it,
    and if none wins, groups of similar patches of low rank refine it.

    Parameters
    ----------
    nonnegative : bool
        Whether the image has no negative pixel.
    bounds : pair, optional
        The least and the largest value, each None, a number or an image.
    noise_model : {"gaussian", "poisson"}
        With "poisson" the variance grows with the light. The gain and read noise are estimated.
    outliers : bool
        Whether some data may be wholly wrong, as hot pixels are.
    ceiling : float, optional
        A datum of this size or more says only that the true value is at least as large.
    volume : bool
        Whether the first of three axes is depth, and so like the other two.
    quick : bool
        Take less effort, for a preview or a large job.
    cycles, cycle_length : int
        The most cycles of all priors together, and the most steps in one.
    patches, low_rank, smoothness, local : bool
        Switch off the groups of patches; the low rank of the whole image and across frames; the
        ties between neighbours; or weights that vary from pixel to pixel.
    priors : sequence of Prior
        Further priors to compete.

    Examples
    --------
    >>> import lowrank
    >>> star = lowrank.problems.binary_star(size=64)
    >>> lowrank.solve(star.A, star.b, star.shape).details["shares"]
    {'points': 1.0}
    """

    nonnegative: bool = False
    bounds: tuple[Any, Any] | None = None
    noise_model: str = "gaussian"
    outliers: bool = False
    ceiling: float | None = None
    volume: bool = False
    quick: bool = False
    cycles: int = 160
    cycle_length: int = 28
    patches: bool = True
    low_rank: bool = True
    smoothness: bool = True
    local: bool = True
    priors: Sequence[Prior] = ()

    stops_at_discrepancy = False
    estimates_noise = takes_bounds = takes_stacks = takes_complex = True

    @property
    def default_maxiter(self) -> int:
        """Enough for every cycle, and for the step that shows the result."""
        return self.cycles * self.cycle_length + 1

    def check(self, system: System) -> None:
        """Check the options."""
        require_adjoint(system)
        checks.integer("cycles", self.cycles)
        checks.integer("cycle_length", self.cycle_length, low=2)
        checks.choice("noise_model", self.noise_model, ("gaussian", "poisson"))
        for name in "nonnegative outliers volume quick patches low_rank smoothness local".split():  # noqa: SIM905
            checks.flag(name, getattr(self, name))
        if self.ceiling is not None:
            checks.number("ceiling", self.ceiling)
        if not np.iterable(self.priors) or not all(isinstance(p, Prior) for p in self.priors):
            raise TypeError("priors must be a list of objects whose class derives from Prior.")
        ordered = self._box(system) or self.ceiling is not None or self.noise_model == "poisson"
        if system.is_complex and ordered:
            raise ValueError(
                "bounds, a ceiling and Poisson noise need real data; leave them out of a complex "
                "problem."
            )

    def steps(self, system: System) -> Steps:
        """Yield the iterates."""
        return self._steps(system, tries_tables=self.low_rank)

    def _steps(self, system: System, tries_tables: bool) -> Steps:
        box = self._box(system)
        if system.x0 is None and box is None and not system.A.rmatvec(system.b).any():
            return BREAKDOWN
        effort = constants.QUICK if self.quick else constants.FULL
        model = NoiseModel(self.noise_model == "poisson", self.outliers, self.ceiling)
        data = Data(system, box, self.volume)
        edges = Edges(effort, self.low_rank, self.local, system.shape == data.shape[1:])
        is_flat = len(data.shape) == 3
        candidates = {
            Points(): self.local and is_flat,
            Smooth(): self.smoothness and is_flat,
            Rank(): tries_tables and is_flat,
            Plain(): self.smoothness,
            Sheets(): self.low_rank and self.smoothness and (model.poisson or not is_flat),
        }
        # Without a blur or gaps, the groups would take single photons for a pattern.
        only_photons = model.poisson and data.count >= math.prod(data.shape) and picks_pixels(data)
        has_patches = self.patches and is_flat and not only_photons
        refinement: Prior | None = Patches(edges) if has_patches else None
        film = None
        if data.shape[0] > constants.MOST_COLOURS and self.low_rank:
            if refinement and not system.is_complex:
                film = Film(effort, frames_are_mixed=data.groups(0) is None)
            refinement = Blocks(effort.patch_cycles)
        as_table = self._as_table if tries_tables and is_flat and self.ceiling is None else None
        fit = Fit(data, model, effort, will_be_refined=refinement is not None)
        selection = Selection(fit, effort, self.cycles, self.cycle_length, as_table, self.priors)
        is_plain_table = as_table and model == NoiseModel() and not self.priors
        if is_plain_table and (stop := (yield from selection.shortcut(blend.by_factors_alone))):
            return stop
        return (
            yield from selection.steps(
                edges if self.smoothness else Plain(),
                [*(candidate for candidate, is_on in candidates.items() if is_on), *self.priors],
                refinement,
                film,
            )
        )

    def _as_table(self, initial: Fit) -> Fit | None:
        """Return the image as a completed table, if that predicts better than all else."""
        plain = replace(
            self, nonnegative=False, bounds=None, noise_model="gaussian", outliers=False, priors=()
        )
        return blend.complete(initial, partial(plain._steps, tries_tables=False), self.outliers)

    def _box(self, system: System) -> Box | None:
        """Return the checked bounds, with infinity for an open side, or None if both are."""
        low, high = checks.bounds(self.bounds, self.nonnegative, system.shape)
        if low is None and high is None:
            return None
        return -np.inf if low is None else low, np.inf if high is None else high
