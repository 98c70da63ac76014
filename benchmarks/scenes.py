"""Simulated inputs of any size."""

from functools import partial
from typing import Any

import numpy as np
import scipy.ndimage
import skimage.data

import lowrank
from benchmarks.processes import Call
from lowrank.contests import simulated

# The centre, the radius and the added density of each disc, in a circle of radius one.
_DISCS = (
    (0, 0, 0.9, 1.0), (0.3, 0.2, 0.25, 0.6), (-0.35, -0.1, 0.2, -0.7), (-0.1, 0.55, 0.1, 0.9),
    (0.2, -0.5, 0.15, -0.3), (-0.5, 0.35, 0.04, 1.0), (0.6, -0.2, 0.02, -1.0),
)  # fmt: skip


def photograph(rows: int, columns: int) -> tuple[Call, np.ndarray]:
    """Return the call that deblurs a noisy mosaic of scikit-image's camera, and the truth."""
    truth = np.pad(skimage.data.camera(), ((0, rows), (0, columns)), "symmetric")[:rows, :columns]
    blurred = scipy.ndimage.gaussian_filter(truth.astype(np.float32), 2)
    blurred += 2 * np.random.default_rng(0).standard_normal(truth.shape, np.float32)
    return partial(lowrank.deblur, image=blurred, gaussian=2), truth


def scan(size: int, views: int, seed: int = 0) -> tuple[Call, np.ndarray]:
    """Return the call that reconstructs discs from line integrals with 1% noise, and the truth."""
    angles, radius = np.arange(views) * 180 / views, size / 2
    line = (np.arange(2 * size) - (2 * size - 1) / 2) / size  # Two samples to a cell or a pixel.
    turn, truth, sinogram = (
        np.deg2rad(angles)[:, None],
        np.zeros((size, size)),
        np.zeros((views, size)),
    )
    for x, y, r, density in _DISCS:
        inside = (line - x) ** 2 + (line[:, None] + y) ** 2 < r**2
        truth += density * inside.reshape(size, 2, size, 2).mean(axis=(1, 3))
        chords = 2 * np.sqrt((r**2 - (line - x * np.cos(turn) - y * np.sin(turn)) ** 2).clip(0))
        sinogram += density * chords.reshape(views, size, 2).mean(axis=2)
    noise = np.random.default_rng(seed).standard_normal(sinogram.shape)
    sinogram += 0.01 * np.sqrt(np.mean(sinogram**2)) * noise
    return partial(lowrank.ct, sinogram=sinogram, angles=angles), truth / radius


def volume(shape: tuple[int, int, int]) -> tuple[Call, np.ndarray]:
    """Return the call that deblurs shells and threads under photon noise, and the truth."""
    (case,) = simulated.volume(shape=shape)
    options = case.arguments | {"noise_model": "poisson", "nonnegative": True}
    return partial(lowrank.deblur, **options), case.truth


def table(side: int, rank: int) -> tuple[Call, np.ndarray]:
    """Return the call that completes a matrix from three times its freedom, and the truth."""
    made = lowrank.problems.matrix_completion(side, rank, 3 * rank * (2 * side - rank) / side**2)
    return partial(lowrank.inpaint, image=made.observed), made.x_true


def solved(make: str, size: int, **options: Any) -> lowrank.Result:
    """Make one of the package's problems, and solve it."""
    made = getattr(lowrank.problems, make)(size=size)
    return lowrank.solve(made.A, made.b, made.shape, **options)
