"""MATLAB's default random stream, without which the paper's digits do not come back."""

import math
from collections.abc import Iterator
from functools import cache

import numpy as np

from lowrank._core import checks

_LAYERS = 256
_TAIL_START = 3.6541528853610088
_LAYER_AREA = 0.00492867323399
_CHUNK = 4096


class MatlabRandom:
    """The numbers of ``rand`` and ``randn`` after ``rng(seed)``. Arrays fill column by column.

    Examples
    --------
    >>> MatlabRandom(0).randn(3).round(4)
    array([ 0.5377,  1.8339, -2.2588])
    """

    def __init__(self, seed: int) -> None:
        if checks.integer("seed", seed, low=0) >= 2**32:
            raise ValueError(f"seed must be below 2**32, not {seed}.")
        self._draws = _draws(np.random.RandomState(seed or 5489))

    def rand(self, *shape: int) -> np.ndarray:
        """Return uniform numbers between 0 and 1."""
        values = [self._uniform() for _ in range(math.prod(shape))]
        return np.reshape(values, shape, order="F")

    def randn(self, *shape: int) -> np.ndarray:
        """Return standard normal numbers, by Marsaglia and Tsang's ziggurat."""
        values = [self._normal() for _ in range(math.prod(shape))]
        return np.reshape(values, shape, order="F")

    def _uniform(self) -> float:
        return next(self._draws)[0]

    def _normal(self) -> float:
        edges, heights = _ziggurat()
        while True:
            _, layer, position = next(self._draws)
            value = position * edges[layer]
            if abs(value) <= edges[layer - 1]:
                return value
            if layer == _LAYERS:
                return self._tail(value)
            height = heights[layer] + self._uniform() * (heights[layer - 1] - heights[layer])
            if height < math.exp(-(value**2) / 2):
                return value

    def _tail(self, sign: float) -> float:
        while True:
            overshoot = math.log(self._uniform()) / _TAIL_START
            if -2 * math.log(self._uniform()) > overshoot**2:
                return math.copysign(_TAIL_START - overshoot, sign)


def _draws(twister: np.random.RandomState) -> Iterator[tuple[float, int, float]]:
    """Read each pair of 32-bit words both ways: as a uniform, and as a layer and a position."""
    while True:
        a, b = twister.randint(2**32, size=(_CHUNK, 2), dtype=np.uint32).astype(np.int64).T
        uniform = ((a >> 5) * 2**26 + (b >> 6)) / 2**53
        position = ((a >> 3) * 2**24 + (b & 0xFFFFFF)) * 2.0**-52 - 1
        yield from zip(uniform.tolist(), ((b >> 24) + 1).tolist(), position.tolist(), strict=True)


@cache
def _ziggurat() -> tuple[list[float], list[float]]:
    edges = [0.0] * (_LAYERS + 1)
    edges[-2:] = _TAIL_START, _LAYER_AREA / math.exp(-(_TAIL_START**2) / 2)
    for i in range(_LAYERS - 2, 0, -1):
        outer = edges[i + 1]
        edges[i] = math.sqrt(-2 * math.log(_LAYER_AREA / outer + math.exp(-(outer**2) / 2)))
    return edges, [math.exp(-(edge**2) / 2) for edge in edges]
