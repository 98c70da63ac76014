"""Four ways to make a plausible truth from a result.

A result holds nothing that A hides from the method, so solving for it again would show no error.
Each change carries its features to where A sees less of them. It only rearranges the pixels, so
points stay points, a matrix keeps its rank, and the values keep their range.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from lowrank._auto.constants import MOST_COLOURS

Change = Callable[[np.ndarray], np.ndarray]
# From the places along an axis, counted from the last, to the places that they are read from.
Reading = Callable[[np.ndarray, int], np.ndarray]

_SHIFTS = (3, -4, 2)
# Three steps forwards and one back, each of two pixels, keep a feature near its place.
_ZIGZAG = np.array([-3, -2, -1, 0, 1, 2, 3, 0])


class Changes(NamedTuple):
    """The first two keep the size of details, and the others halve it."""

    shift: Change
    turn: Change
    halve: Change
    zigzag: Change


def changes(volume: bool) -> Changes:
    """Return the changes of a picture, of each frame of a stack, or of a volume."""
    along_each_axis = partial(partial, _rearranged, volume)
    return Changes(
        along_each_axis(lambda places, axis: places + _SHIFTS[axis]),
        _turned,
        along_each_axis(lambda places, _: 2 * places),
        along_each_axis(lambda places, axis: places + _ZIGZAG.take(places + 3 * axis, mode="wrap")),
    )


def _rearranged(volume: bool, reading: Reading, image: np.ndarray) -> np.ndarray:
    for axis in range(image.ndim if volume else 2):
        image = _read(image, reading(np.arange(image.shape[-1 - axis]), axis), -1 - axis)
    return image


def _turned(image: np.ndarray) -> np.ndarray:
    """Turn the frames by a quarter about their middle, and put each in its neighbour's place."""
    turned = np.rot90(image, axes=(-2, -1))
    for axis in (-2, -1):
        length = image.shape[axis]
        turned = _read(turned, np.arange(length) + (turned.shape[axis] - length) // 2, axis)
    if image.ndim == 3 and len(image) > MOST_COLOURS:
        turned = _read(turned, np.arange(len(image)) + 1, 0)
    return turned


def _read(image: np.ndarray, places: np.ndarray, axis: int) -> np.ndarray:
    """Return those rows, columns or frames of an image that goes on as in a mirror."""
    period = 2 * image.shape[axis]
    return image.take(np.minimum(places % period, (-1 - places) % period), axis)
