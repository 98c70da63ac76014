"""Low rank of the matrix frames × gradients in each small block, for stacks with motion."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lowrank._auto import constants
from lowrank._auto.priors.base import Estimate, Penalty, Prior
from lowrank._auto.priors.edges import GradientWeights, gradients
from lowrank._linalg.differences import adjoint_gradient


@dataclass(frozen=True)
class Blocks(Prior):
    """Weights (C + γI)^(−p), from the frames' covariance C in each block and those round it."""

    cycles: int

    name = "blocks"

    def suits(self, initial: Estimate) -> bool:
        """Tell whether the stack is not too long, not flat, and not blurred.

        Under a blur, so many weights would follow the noise that undoing it amplifies.
        """
        if initial.sensitivity.blind_share > constants.BLURRED:
            return False
        return len(initial.image) <= constants.MOST_FRAMES and bool(
            gradients(initial.image).std() > constants.LEAST_NOISE
        )

    def penalties(self, estimate: Estimate, cycles: int) -> Iterator[Penalty]:
        """Yield the penalties, on a grid of blocks that moves so that it leaves no seams."""
        side = max(constants.BLOCK_SIDE, math.isqrt(len(estimate.image)))
        most = math.inf
        for cycle in range(cycles):
            grid = _Grid(estimate.image.shape, side, (side // 2 + 1) * cycle % side)
            penalty = _penalty(estimate, grid, most)
            # In strong noise, λ would otherwise rise with each cycle until the image is flat.
            most = min(most, 2 * (penalty.regparam or math.inf))
            yield penalty


class _Grid:
    """Cuts gradients into blocks, as an array of (down, across, frames, the block's gradients)."""

    def __init__(self, shape: tuple[int, ...], side: int, shift: int) -> None:
        self._side = side
        self._margins = [(0, 0), (0, 0), *((shift, -(n + shift) % side) for n in shape[1:])]
        self._inside = np.s_[:, :, shift : shift + shape[1], shift : shift + shape[2]]

    def cut(self, slopes: np.ndarray) -> np.ndarray:
        padded, side = np.pad(slopes, self._margins), self._side
        frames, _, rows, columns = padded.shape
        blocks = padded.reshape(frames, 2, rows // side, side, columns // side, side)
        return blocks.transpose(2, 4, 0, 1, 3, 5).reshape(rows // side, columns // side, frames, -1)

    def join(self, blocks: np.ndarray) -> np.ndarray:
        (down, across, frames, _), side = blocks.shape, self._side
        slopes = blocks.reshape(down, across, frames, 2, side, side).transpose(2, 3, 0, 4, 1, 5)
        return slopes.reshape(frames, 2, down * side, across * side)[self._inside]


def _penalty(estimate: Estimate, grid: _Grid, most: float) -> Penalty:
    from scipy.ndimage import gaussian_filter

    X = estimate.image
    blocks = grid.cut(gradients(X))
    covariances = gaussian_filter(
        blocks @ blocks.swapaxes(2, 3), constants.BLOCK_WINDOW, axes=(0, 1)
    )
    variances, axes = np.linalg.eigh(covariances)
    noise = estimate.noise**2 * blocks.shape[-1] / variances.mean()
    variances = variances.clip(0) / variances.mean() + constants.FRAME_GAMMA
    weights = (axes * variances[:, :, None] ** -constants.BLOCK_POWER) @ axes.swapaxes(2, 3)

    def apply(X: np.ndarray) -> np.ndarray:
        return adjoint_gradient(grid.join(weights @ grid.cut(gradients(X))), 1)

    stiffness, mean_axes = np.linalg.eigh(weights.mean(axis=(0, 1), dtype=float))
    mean = GradientWeights(mean_axes, stiffness, np.ones(X.shape[1:], np.float32))
    energy = float(np.vdot(X, apply(X)))
    regparam = constants.INFLATION * estimate.noise**2 * estimate.freedom / energy
    # Beside a very clear frame, that λ would let each block learn its own noise, cycle by cycle.
    unfitted = estimate.sensitivity.mean * (1 - estimate.freedom / estimate.data_count)
    regparam = max(regparam, unfitted * noise**constants.BLOCK_POWER / 2)
    return Penalty(apply, min(regparam, most), mean.preconditioner)
