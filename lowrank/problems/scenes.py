"""True images that are given by formulas on the unit square, and so exist at any size."""

import numpy as np


def centres(size: int) -> np.ndarray:
    """Return where the pixels' centres lie between 0 and 1."""
    return (np.arange(size) + 0.5) / size


def peaks(size: int, *each: tuple[float, float, float, float]) -> np.ndarray:
    """Return a sum of Gaussians, each given by its height, its row, its column and its width."""
    down, across = _grid(size)
    image = np.zeros((size, size))
    for height, row, column, width in each:
        image += height * np.exp(-((down - row) ** 2 + (across - column) ** 2) / (2 * width**2))
    return image


def swell(size: int) -> np.ndarray:
    """Return a smooth wave with curved crests."""
    down, across = _grid(size)
    return 0.5 + 0.5 * np.sin(7 * across + 4 * down**2 + 3 * down * across)


def plates(size: int) -> np.ndarray:
    """Return two plates of rock, of which the right one dives under the left."""
    down, across = _grid(size)
    left = (down > 0.15) & (down < 0.35) & (across + down < 0.7)
    depth = down - 1.2 * (0.75 - across).clip(0) ** 1.5
    right = (depth > 0.2) & (depth < 0.4) & (across > 0.2)
    return np.where(right, 1.0, 0.75 * left)


def discs(size: int) -> np.ndarray:
    """Return seven discs on a spiral, which grow smaller and brighter."""
    down, across = _grid(size)
    image = np.zeros((size, size))
    for turn in range(7):
        centre = 0.5 + 0.5j + (0.2 + 0.025 * turn) * np.exp(2.4j * turn)
        image[abs(across + 1j * down - centre) < 0.16 * 0.8**turn] = 0.4 + 0.1 * turn
    return image


def bars(size: int) -> np.ndarray:
    """Return a test chart, with upright and with level bars of two widths."""
    down, across = _grid(size)
    image = np.full((size, size), 0.1)
    for row, period in ((0.28, 1 / 8), (0.72, 1 / 16)):
        for column, along in ((0.28, across), (0.72, down)):
            square = np.maximum(abs(down - row), abs(across - column)) < 0.18
            image[square & (along % period < period / 2)] = 1
    return image


def satellite(size: int) -> np.ndarray:
    """Return a tilted body with two panels and a dish, on a black sky."""
    down, across = _grid(size)
    turned = (across - 0.5 + 1j * (down - 0.5)) * np.exp(0.6j)
    along, aside = abs(turned.real), turned.imag
    image = 0.5 * ((along > 0.13) & (along < 0.4) & (abs(aside) < 0.07))
    image[(along <= 0.13) & (abs(aside) < 0.015)] = 0.7
    image[(along < 0.07) & (abs(aside) < 0.16)] = 1
    image[abs(turned + 0.22j) < 0.06] = 0.8
    return image


def _grid(size: int) -> tuple[np.ndarray, np.ndarray]:
    return centres(size)[:, None], centres(size)[None, :]
