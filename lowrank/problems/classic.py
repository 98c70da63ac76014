"""The kinds of problem that IR Tools made usual, with images and digits of our own.

Each has an image of `size` × `size` pixels in [0, 1]. `noise_level` is the norm of the noise as a
fraction of that of the exact data, and `seed` draws all that is random.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import scipy.fft
import scipy.sparse

from lowrank._core import checks, memory
from lowrank.operators.convolution import blur
from lowrank.operators.rays import chord_matrix
from lowrank.operators.separable import Separable
from lowrank.problems import scenes
from lowrank.problems.problem import Problem, simulate

# The side of a speckle kernel. The pupil is half as wide, which samples the pattern just enough.
_SPECKLE_SIDE = 32


def nmr(size: int = 128, noise_level: float = 1e-2, seed: int = 0) -> Problem:
    """Return NMR relaxometry, K₁ X K₂ᵀ, of three peaks. The image has rank 3.

    K₁ holds 1 − 2 exp(−t/T₁), and K₂ holds exp(−t/T₂). The image's rows are T₁ and its columns T₂.
    Each has `size` values, and t twice as many, spaced logarithmically from 10⁻⁴ to 10.

    Parameters
    ----------
    size : int
        The image's side.
    noise_level : float
        The norm of the noise as a fraction of that of the exact data.
    seed : int
        Draws the noise.

    Returns
    -------
    Problem
    """
    size = _side(size)
    decays = np.exp(-np.logspace(-4, 1, 2 * size)[:, None] / np.logspace(-4, 1, size))
    image = scenes.peaks(
        size, (1, 0.72, 0.62, 0.06), (0.7, 0.45, 0.3, 0.05), (0.5, 0.78, 0.3, 0.04)
    )
    return _measured(Separable(1 - 2 * decays, decays), image, noise_level, seed, rows=2 * size)


def seismic(size: int = 128, noise_level: float = 1e-2, seed: int = 0) -> Problem:
    """Return the travel times along straight rays through two plates of rock.

    The image is the slowness, and a pixel has the side 1. A source lies at the right end of each
    row, from the top down. Each has a ray to the left end of each row, from the bottom up, and then
    to the top of each column, from the left.

    Parameters
    ----------
    size, noise_level, seed
        As for `nmr`.

    Returns
    -------
    Problem
    """
    size = _side(size)
    places, edge = size * (scenes.centres(size) - 0.5), np.full(size, size / 2)
    sources, receivers = np.array([edge, -places]), np.hstack([[-edge, places], [places, edge]])
    A = chord_matrix((size, size), sources, receivers)
    return _measured(A, scenes.plates(size), noise_level, seed, rows=size)


def spherical_means(size: int = 128, noise_level: float = 1e-2, seed: int = 0) -> Problem:
    """Return the integrals of seven discs over circles, as in photoacoustic tomography.

    `size` centres lie evenly on the ring through the image's corners, anticlockwise from the right.
    Each has the circles of radius 0, 1, 2, … pixels, up to the far side of the ring.

    Parameters
    ----------
    size, noise_level, seed
        As for `nmr`.

    Returns
    -------
    Problem
    """
    size = _side(size)
    memory.require(48 * size**3, f"the circles of a {size} x {size} image", "use a smaller size")
    places, ring = size * (scenes.centres(size) - 0.5), size / np.sqrt(2)
    pixels = (places - 1j * places[:, None]).ravel()
    # Each pixel is shared between the two circles that pass nearest to it.
    blocks = [
        _linear_weights(abs(pixels - centre), int(2 * ring) + 2).T.tocsr()
        for centre in ring * np.exp(2j * np.pi * np.arange(size) / size)
    ]
    A = scipy.sparse.vstack(blocks, format="csr")
    return _measured(A, scenes.discs(size), noise_level, seed, rows=size)


def diffusion(
    size: int = 128, noise_level: float = 1e-2, seed: int = 0, *, time: float = 0.01
) -> Problem:
    """Return the temperature of a unit square with insulated edges, after u̇ = Δu has acted.

    The image is the temperature at the start, with two hot spots. It has rank 2.

    Parameters
    ----------
    size, noise_level, seed
        As for `nmr`.
    time : float
        How long the heat spreads.

    Returns
    -------
    Problem
    """
    size = _side(size)
    cosines = scipy.fft.dct(np.eye(size), axis=0, norm="ortho")
    decays = np.exp(-checks.positive("time", time) * (np.pi * np.arange(size)) ** 2)
    spread = cosines.T * decays @ cosines
    image = scenes.peaks(size, (1, 0.35, 0.4, 0.09), (0.8, 0.65, 0.7, 0.06))
    return _measured(Separable(spread, spread), image, noise_level, seed, rows=size)


def inverse_interpolation(size: int = 128, noise_level: float = 1e-2, seed: int = 0) -> Problem:
    """Return a smooth image, interpolated bilinearly at as many random points as it has pixels.

    Parameters
    ----------
    size, noise_level
        As for `nmr`.
    seed : int
        Draws the points and the noise.

    Returns
    -------
    Problem
    """
    size = _side(size)
    points = _random(seed).uniform(0, size - 1, (2, size**2))
    (top, left), (down, across) = np.divmod(points, 1)
    weights = np.c_[1 - down, down][:, :, None] * np.c_[1 - across, across][:, None, :]
    pixels = (size * top + left).astype(int)[:, None] + [0, 1, size, size + 1]
    entries = weights.ravel(), pixels.ravel(), 4 * np.arange(size**2 + 1)
    A = scipy.sparse.csr_array(entries, (size**2, size**2))
    return simulate(A, scenes.swell(size), noise_level, seed)


def defocus(
    size: int = 128, noise_level: float = 1e-2, seed: int = 0, *, radius: float = 4.0
) -> Problem:
    """Return a chart of bars, blurred by a disc with a reflective boundary. The image has low rank.

    Parameters
    ----------
    size, noise_level, seed
        As for `nmr`.
    radius : float
        That of the disc, in pixels.

    Returns
    -------
    Problem
    """
    size, reach = _side(size), int(checks.positive("radius", radius) + 0.5)
    if radius > size:
        raise ValueError(f"radius must be at most the image's side, {size}, not {radius}.")
    # Each pixel gets the share of 9 × 9 points in it that the disc covers.
    side = 2 * reach + 1
    places = side * (scenes.centres(9 * side) - 0.5)
    kernel = (np.hypot(places, places[:, None]) <= radius).reshape(side, 9, side, 9).sum((1, 3))
    A = blur(kernel / kernel.sum(), (size, size))
    return _measured(A, scenes.bars(size), noise_level, seed, rows=size)


def speckle(
    size: int = 128, noise_level: float = 1e-2, seed: int = 0, *, turbulence: float = 2.0
) -> Problem:
    """Return a satellite on a black sky, seen through a round pupil with a random phase.

    The phase has Kolmogorov's spectrum. Without it, the blur is an Airy pattern whose first dark
    ring has a radius of 2.44 pixels.

    Parameters
    ----------
    size, noise_level
        As for `nmr`.
    seed : int
        Draws the phase and the noise.
    turbulence : float
        The standard deviation of the phase over the pupil, in radians.

    Returns
    -------
    Problem
    """
    size, cycles = _side(size), scipy.fft.fftfreq(_SPECKLE_SIDE)
    distance = np.hypot(cycles, cycles[:, None])
    pupil, amplitudes = distance < 0.25, np.where(distance, distance, np.inf) ** (-11 / 6)
    white = _random(seed).standard_normal(distance.shape)
    phase = scipy.fft.ifft2(amplitudes * scipy.fft.fft2(white)).real
    phase *= checks.nonnegative("turbulence", turbulence) / phase[pupil].std()
    kernel = scipy.fft.fftshift(abs(scipy.fft.fft2(pupil * np.exp(1j * phase))) ** 2)
    A = blur(kernel / kernel.sum(), (size, size), "zero")
    return _measured(A, scenes.satellite(size), noise_level, seed, rows=size)


def _side(size: int) -> int:
    return checks.integer("size", size, low=8)


def _random(seed: int) -> np.random.Generator:
    return np.random.default_rng(checks.integer("seed", seed, low=0))


def _linear_weights(places: np.ndarray, length: int) -> scipy.sparse.csr_array:
    """Return the matrix that interpolates a vector of this length linearly at `places`."""
    below, fraction = np.divmod(places, 1)
    weights, nodes = np.c_[1 - fraction, fraction], np.c_[below, below + 1].astype(np.int32)
    starts = 2 * np.arange(places.size + 1, dtype=np.int32)
    return scipy.sparse.csr_array((weights.ravel(), nodes.ravel(), starts), (places.size, length))


def _measured(A: Any, image: np.ndarray, noise_level: float, seed: int, rows: int) -> Problem:
    """Simulate data that can be shown as a picture with so many rows."""
    problem = simulate(A, image, noise_level, seed)
    return replace(problem, observed=problem.b.reshape(rows, -1).copy())
