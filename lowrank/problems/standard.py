"""Problems on which deblurring and completion are commonly compared."""

from itertools import product

import numpy as np

from lowrank import datasets, operators
from lowrank._core import checks
from lowrank.problems.problem import Problem, with_white_noise

PHOTOGRAPHS = {
    "cameraman": "set12/01.png",
    "house": "house.png",
    "peppers": "peppers.png",
    "starfish": "set12/04.png",
    "monarch": "set12/05.png",
    "airplane": "set12/06.png",
    "parrot": "set12/07.png",
}


def shaken(
    photograph: str = "cameraman",
    kernel: int = 2,
    sigma: float = 0.01,
    seed: int = 0,
    *,
    size: int = 256,
) -> Problem:
    """Return a classic photograph in [0, 1], convolved periodically with a measured camera shake.

    Parameters
    ----------
    photograph : {"cameraman", "house", "peppers", "starfish", "monarch", "airplane", "parrot"}
    kernel : int
        Which of the eight kernels of Levin, Weiss, Durand and Freeman (2009), counted from 1.
    sigma : float
        The noise's standard deviation.
    seed : int
    size : int
        Below 256, the side of a cut from the photograph's middle.

    Returns
    -------
    Problem
    """
    image = _photograph(photograph, size)
    A = operators.blur(levin_kernel(kernel), (len(image), len(image)), "periodic")
    everywhere = np.ones(image.shape, dtype=bool)
    return with_white_noise(A, image, sigma, np.random.default_rng(seed), layout=everywhere)


def standard_set(seed: int = 0, *, size: int = 256) -> dict[str, Problem]:
    """Return twelve `shaken` problems by label, whose mean PSNR after clipping is often published.

    They are Cameraman, house and Monarch, with the kernels 2 and 4, and a `sigma` of 0.01 and 0.03.
    """
    cases = product(("cameraman", "house", "monarch"), (2, 4), (0.01, 0.03))
    return {
        f"{name}, kernel {kernel}, noise {sigma:.0%}": shaken(
            name, kernel, sigma, 12 * seed + index, size=size
        )
        for index, (name, kernel, sigma) in enumerate(cases)
    }


def scattered(
    photograph: str = "house",
    share: float = 0.2,
    sigma: float = 1 / 255,
    seed: int = 0,
    *,
    size: int = 256,
) -> Problem:
    """Return a photograph of which a random `share` of the pixels is known, as for `shaken`."""
    image, random = _photograph(photograph, size), np.random.default_rng(seed)
    keep = random.random(image.shape) < checks.positive("share", share)
    return with_white_noise(operators.mask(keep), image, sigma, random, layout=keep)


def matrix_completion(
    size: int = 200,
    rank: int = 5,
    share: float = 0.15,
    seed: int = 0,
    *,
    condition: float | None = None,
) -> Problem:
    """Return a random matrix of low rank, of which a random `share` is known without noise.

    Its factors are Gaussian. With `condition`, its singular values fall geometrically by that
    factor from the first to the last.
    """
    random = np.random.default_rng(seed)
    factors = random.standard_normal(
        (2, checks.integer("size", size), checks.integer("rank", rank))
    )
    if condition is not None:
        values = size * np.geomspace(1, 1 / checks.positive("condition", condition), rank)
        factors = np.linalg.qr(factors)[0] * np.sqrt(values)
    keep = random.random((size, size)) < checks.positive("share", share)
    return with_white_noise(operators.mask(keep), factors[0] @ factors[1].T, 0, random, layout=keep)


def levin_kernel(number: int) -> np.ndarray:
    """Return one of the eight measured camera shakes, counted from 1."""
    import h5py

    if checks.integer("kernel", number) > 8:
        raise ValueError(f"kernel must be from 1 to 8, not {number}.")
    with h5py.File(datasets.require("Levin09.mat"), "r") as file:
        return file[file["kernels"][number - 1, 0]][()].T


def _photograph(name: str, size: int) -> np.ndarray:
    from PIL import Image

    if checks.integer("size", size, low=32) > 256:
        raise ValueError(f"size must be at most the photograph's 256, not {size}.")
    path = datasets.require(PHOTOGRAPHS[checks.choice("photograph", name, PHOTOGRAPHS)])
    with Image.open(path) as file:
        middle = slice(128 - size // 2, 128 - size // 2 + size)
        return np.asarray(file.convert("L"))[middle, middle] / 255
