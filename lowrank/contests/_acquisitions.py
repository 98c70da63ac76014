"""A dozen ways of measuring that are neither a blur nor a scan, each as a general A.

No default was chosen on the held-out part, which has its own operators and its own pictures.
"""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import scipy.fft
import scipy.sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from lowrank import operators
from lowrank._core import checks
from lowrank.contests._case import Case
from lowrank.contests._scenes import colour_scene, film, scene
from lowrank.problems import simulate
from lowrank.scores import relative_error

Random = np.random.Generator
Measured = tuple[Any, np.ndarray]


def acquisitions(part: str = "development", shrink: int = 1) -> Iterator[Case]:
    """Yield two cases, with 0.5% and 3% of noise, for each kind of operator.

    The part is "development" or "held_out". The score is the error in decibels below the truth.
    """
    seed, pictures, kinds = _PARTS[checks.choice("part", part, _PARTS)]
    for number, (kind, measure) in enumerate(kinds.items()):
        for turn, level in enumerate((0.005, 0.03)):
            random, name = (
                np.random.default_rng([seed, number, turn]),
                pictures[(number + turn) % 3],
            )
            A, truth = measure(name, 128 // shrink, random)
            problem = simulate(A, truth, level, int(random.integers(1, 10**6)))
            title = f"{kind}, {name}, noise {level:.1%}"
            yield Case(title, ("all", kind), truth, _decibels, None, problem, higher_is_better=True)


def _decibels(image: np.ndarray, truth: np.ndarray) -> float:
    return float(-20 * np.log10(relative_error(image, truth)))


def _random_cosines(name: str, side: int, random: Random) -> Measured:
    """A quarter of the cosine coefficients, after each pixel has been given a random sign."""
    signs, kept = random.choice([-1, 1], side**2), random.random(side**2) < 0.25

    def adjoint(y: np.ndarray) -> np.ndarray:
        coefficients = np.zeros(side**2)
        coefficients[kept] = y.ravel()
        return signs * scipy.fft.idct(coefficients, norm="ortho")

    def forward(x: np.ndarray) -> np.ndarray:
        return scipy.fft.dct(signs * x.ravel(), norm="ortho")[kept]

    A = LinearOperator((kept.sum(), side**2), forward, adjoint, dtype=float)
    return A, scene(name, (side, side), random)


def _block_sums(name: str, side: int, random: Random) -> Measured:
    """The same 64 random sums of each block of 16 × 16 pixels."""
    order = np.arange(side**2).reshape(side // 16, 16, -1, 16).swapaxes(1, 2).ravel()
    A = scipy.sparse.block_diag([random.standard_normal((64, 256))] * (side // 16) ** 2, "csc")
    return A[:, np.argsort(order)], scene(name, (side, side), random)


def _coils(name: str, side: int, random: Random) -> Measured:
    """A quarter of the lines of k-space, seen by four coils."""
    lines = (random.random(side) < 0.18) | (np.abs(scipy.fft.fftfreq(side)) < 0.04)
    y, x = np.indices((side, side)) / side - 0.5
    places = np.exp(0.5j * np.pi * np.arange(4))[:, None, None] / 2
    maps = np.exp(-2 * np.abs(x + 1j * y - places) ** 2 + 2j * (places.real * y + places.imag * x))
    seen = scipy.sparse.vstack([scipy.sparse.diags_array(each.ravel()) for each in maps])
    A = operators.fourier(np.broadcast_to(lines[:, None], maps.shape)) @ aslinearoperator(seen)
    return A, scene(name, (side, side), random) * np.exp(2j * x * y)


def _spokes(name: str, side: int, random: Random) -> Measured:
    """The points of k-space nearest to lines through its centre."""
    kept, radii = np.zeros((side, side), bool), np.arange(-side, side) / 2
    for angle in np.linspace(0, np.pi, side // 4, endpoint=False):
        kept[tuple(np.rint([radii * np.sin(angle), radii * np.cos(angle)]).astype(int))] = True
    return operators.fourier(kept), scene(name, (side, side), random) * np.exp(0.7j)


def _spread_spectrum(name: str, side: int, random: Random) -> Measured:
    """A third of k-space at random, after a chirp has spread the image's spectrum over it."""
    y, x = np.indices((side, side)) / side - 0.5
    chirp = scipy.sparse.diags_array(np.exp(1j * np.pi * side * (x**2 + y**2)).ravel())
    A = operators.fourier(random.random((side, side)) < 1 / 3) @ aslinearoperator(chirp)
    return A, scene(name, (side, side), random) * np.exp(1j * (x + 2 * y**2))


def _shifted_frames(name: str, side: int, random: Random) -> Measured:
    """Four shifted pictures whose pixels are three times as wide."""
    shifts = ((0, 0), (1, 2), (2, 1), (1, 0))
    A = scipy.sparse.vstack(
        [scipy.sparse.kron(*(_binning(side, 3, s) for s in at)) for at in shifts]
    )
    return A, scene(name, (side, side), random)


def _half_size(name: str, side: int, random: Random) -> Measured:
    """One picture whose pixels are twice as wide."""
    A = scipy.sparse.kron(_binning(side, 2), _binning(side, 2))
    return A, scene(name, (side, side), random)


def _uneven_gain(name: str, side: int, random: Random) -> Measured:
    """Every pixel, through a vignette and columns of random gain."""
    radii = np.hypot(*(np.indices((side, side)) / side - 0.5))
    gain = np.exp(-4 * radii**2) * random.uniform(0.3, 1, side)
    return scipy.sparse.diags_array(gain.ravel()), scene(name, (side, side), random)


def _slopes(name: str, side: int, random: Random) -> Measured:
    """A third of the differences between neighbours, and a few of the pixels."""
    eye = scipy.sparse.eye_array(side, format="csr")
    step, kron = eye[1:] - eye[:-1], scipy.sparse.kron
    A = scipy.sparse.vstack([kron(step, eye), kron(eye, step), kron(eye, eye)], "csr")
    chances = np.repeat([1 / 3, 0.03], [A.shape[0] - side**2, side**2])
    return A[random.random(A.shape[0]) < chances], scene(name, (side, side), random)


def _random_mosaic(name: str, side: int, random: Random) -> Measured:
    """One colour at each pixel, in a random pattern that repeats every six pixels."""
    colours = np.resize(random.permutation(36) % 3, (6, 6))[np.ix_(*[np.arange(side) % 6] * 2)]
    return operators.mask(colours == np.arange(3)[:, None, None]), colour_scene(name, side)


def _grey_and_coarse_colour(name: str, side: int, random: Random) -> Measured:
    """A sharp grey picture, and a colour picture whose pixels are four times as wide."""
    coarse = scipy.sparse.kron(_binning(side, 4), _binning(side, 4))
    grey = scipy.sparse.kron(np.ones((1, 3)) / 3, scipy.sparse.eye_array(side**2))
    A = scipy.sparse.vstack([grey, scipy.sparse.block_diag([coarse] * 3)])
    return A, colour_scene(name, side)


def _snapshot(name: str, side: int, random: Random) -> Measured:
    """The sum of six frames, each through a mask of its own."""
    truth = film(name, (6, 3 * side // 4, 3 * side // 4), random)
    masks = 1.0 * (random.random(truth.shape) < 0.5)
    return scipy.sparse.hstack([scipy.sparse.diags_array(each.ravel()) for each in masks]), truth


def _interlaced(name: str, side: int, random: Random) -> Measured:
    """Every third row of each of nine frames, in turn."""
    truth = film(name, (9, 3 * side // 4, 3 * side // 4), random)
    frames, rows, _ = np.indices(truth.shape)
    return operators.mask((frames + rows) % 3 == 0), truth


def _coarse_film(name: str, side: int, random: Random) -> Measured:
    """Five frames whose pixels are twice as wide, between two sharp ones."""
    truth = film(name, (7, 3 * side // 4, 3 * side // 4), random)
    halving, sharp = _binning(truth.shape[1], 2), scipy.sparse.eye_array(truth[0].size)
    coarse = scipy.sparse.kron(halving, halving)
    return scipy.sparse.block_diag([sharp, *[coarse] * 5, sharp], "csr"), truth


def _binning(length: int, width: int, shift: int = 0) -> Any:
    starts = np.arange(shift, length - width + 1, width)[:, None]
    inside = (starts <= np.arange(length)) & (np.arange(length) < starts + width)
    return scipy.sparse.csr_array(inside / width)


# The seed of each part, its pictures, and its kinds of operator.
_PARTS: dict[str, tuple[int, tuple[str, ...], dict[str, Callable[..., Measured]]]] = {
    "development": (
        1,
        ("astronaut", "chelsea", "coffee"),
        {
            "random cosines": _random_cosines,
            "four coils": _coils,
            "shifted frames": _shifted_frames,
            "uneven gain": _uneven_gain,
            "random mosaic": _random_mosaic,
            "snapshot": _snapshot,
            "interlaced": _interlaced,
            "radial k-space": _spokes,
        },
    ),
    "held_out": (
        2,
        ("rocket", "immunohistochemistry", "retina"),
        {
            "block sums": _block_sums,
            "spread spectrum": _spread_spectrum,
            "half size": _half_size,
            "slopes": _slopes,
            "grey and coarse colour": _grey_and_coarse_colour,
            "coarse film": _coarse_film,
        },
    ),
}
