"""Few edges, which the frames share: low rank of the matrix frames × gradients."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lowrank._auto import constants, cosine
from lowrank._auto.constants import Effort
from lowrank._auto.priors.base import Estimate, Map, Penalty, Prior, mixed
from lowrank._auto.sensitivity import Sensitivity
from lowrank._linalg.differences import diffusion, gradient


@dataclass(frozen=True)
class Edges(Prior):
    """Weights (C + γI)⁻¹ from the covariance C of the frames' gradients, times one for each pixel.

    The pixels' weights come from wide windows until the noise is found, since narrow ones would
    take noise for edges.
    """

    effort: Effort = constants.FULL
    low_rank: bool = True
    local: bool = True
    is_one_frame: bool = False

    name = "edges"
    cycles = 16

    def penalties(self, estimate: Estimate, cycles: int) -> Iterator[Penalty]:
        """Yield the penalties, with γ falling."""
        narrow = min(self.effort.edge_cycles, cycles // 3)
        gamma, least = 1.0, self.least_gamma(estimate)
        noise = change = math.inf
        for _ in range(cycles - narrow):
            weights = self.learn(estimate.image, gamma, constants.WIDE_WINDOW)
            yield weights.penalty(constants.WIDE_INFLATION)
            gamma = max(gamma / 3, least)
            has_fallen = (
                gamma == least or len(estimate.image) <= constants.MOST_COLOURS or not self.low_rank
            )
            is_exact = estimate.freedom > constants.EXACTLY_FITTED * estimate.data_count
            before, change = change, estimate.noise / noise - 1
            # An estimate that creeps has far to go. Under a mask it would creep on to zero.
            creep = 0 if estimate.sensitivity.is_even else change / (before or math.inf)
            left = abs(change) / (1 - np.clip(creep, 0, constants.FEW))
            if has_fallen and (is_exact or left < constants.NOISE_FOUND):
                break
            noise = estimate.noise
        for _ in range(narrow):
            yield self.learn(estimate.image, least).penalty(constants.INFLATION)

    def least_gamma(self, estimate: Estimate) -> float:
        """Return the last γ, which is large for frames seldom seen together, as in a mosaic.

        Their covariance would only confirm the guess that filled them in, and collapse to rank one.
        The two parts of one complex frame are always seen together.
        """
        together = math.inf if self.is_one_frame else max(data_per_pixel(estimate), 1)
        return max(constants.GAMMA_PER_DATUM**together, constants.FRAME_GAMMA)

    def learn(
        self,
        X: np.ndarray,
        gamma: float,
        window: tuple[float, float] | None = None,
    ) -> "GradientWeights":
        """Return the weights under which the gradients of X look like white noise.

        By default the window is the narrow one.
        """
        from scipy.ndimage import gaussian_filter

        slopes = gradients(X)
        frames, pixels = len(X), np.ones(X.shape[1:], np.float32)
        variances, axes = np.ones(frames), np.eye(frames)
        if np.abs(slopes).max() < constants.LEAST_NOISE:
            return GradientWeights(axes, variances, pixels)
        if self.low_rank and frames > 1:
            rows = slopes.reshape(frames, -1)
            variances, axes = np.linalg.eigh((rows @ rows.T).astype(float))
            variances, axes = variances[::-1] / variances.mean() + gamma, axes[:, ::-1].copy()
        if self.local:
            width, power = window or constants.NARROW_WINDOW
            white = mixed((axes / np.sqrt(variances)).T.astype(np.float32), slopes)
            energy = gaussian_filter(np.einsum("fd...,fd...->...", white, white), width)
            pixels = (energy / np.sqrt(energy).mean() ** 2 + constants.EDGE_FLOOR) ** -power
        return GradientWeights(axes, 1 / variances, pixels)


@dataclass(frozen=True, eq=False)
class GradientWeights:
    """Q = (axes · diag(stiffness) · axesᵀ) ⊗ (∇ᵀ diag(pixels) ∇), with the softest axis first."""

    axes: np.ndarray
    stiffness: np.ndarray
    pixels: np.ndarray

    def penalty(self, inflation: float) -> Penalty:
        """Return Q, with its preconditioner."""
        across = (self.axes * self.stiffness) @ self.axes.T
        return Penalty(
            lambda X: mixed(across, self.spatial(X)), None, self.preconditioner, inflation
        )

    @cached_property
    def spatial(self) -> Map:
        """∇ᵀ diag(pixels) ∇ of each frame."""
        return diffusion(self.pixels)

    def cosines(self) -> np.ndarray:
        """Return roughly the diagonal of Q among the axes and the cosines."""
        stiffness = (self.stiffness * self.pixels.mean()).astype(np.float32)
        return np.multiply.outer(stiffness, cosine.laplacian(self.pixels.shape))

    def leading_axes(self) -> np.ndarray:
        """Return the axes that hold at least a tenth of the first one's detail."""
        return self.axes[
            :, : np.count_nonzero(constants.MINOR * self.stiffness <= self.stiffness[0])
        ]

    def among_axes(self, function: Map) -> Map:
        """Turn a function of the combinations along the axes into one of the frames."""
        axes = self.axes.astype(np.float32)
        return lambda X: mixed(axes, function(mixed(axes.T, X.astype(np.float32))))

    def preconditioner(self, sensitivity: Sensitivity, regparam: float) -> Map:
        """Return roughly (AᵀA + λ Q)⁻¹."""
        pixels = self.pixels / self.pixels.mean()
        return self.among_axes(sensitivity.preconditioner(regparam * self.cosines(), pixels))


def data_per_pixel(estimate: Estimate) -> float:
    """Return how many data the frames have together at a place that any of them sees."""
    return estimate.data_count / (int(np.count_nonzero(~estimate.sensitivity.unseen)) or 1)


def gradients(X: np.ndarray) -> np.ndarray:
    """Return the differences within each frame, as (frames, axes, *frame) in single precision."""
    return gradient(X, 1, np.float32)
