"""Checks of arguments, whose errors name the argument and the fix."""

import difflib
import math
import numbers
from collections.abc import Iterable
from typing import Any

import numpy as np


def real_array(name: str, values: Any, *, finite: bool = True) -> np.ndarray:
    """Return a float64 copy of `values`, which must be real."""
    array = number_array(name, values, finite=finite)
    if array.dtype.kind == "c":
        raise TypeError(f"{name} is complex; it must be real.")
    return array


def number_array(name: str, values: Any, *, finite: bool = True) -> np.ndarray:
    """Return a float64 or complex128 copy of `values`."""
    if np.ma.is_masked(values):
        raise ValueError(f"{name} has masked entries; fill them, or leave them out of the problem.")
    array = np.asarray(values)
    if array.dtype.kind not in "buifc":
        raise TypeError(f"{name} must be an array of numbers, not of {array.dtype}.")
    array = array.astype(complex if array.dtype.kind == "c" else float)
    if finite and not np.isfinite(array).all():
        count = np.count_nonzero(~np.isfinite(array))
        raise ValueError(f"{name} holds {count} NaN or infinite values; it must be finite.")
    return array


def integer(name: str, value: Any, low: int = 1) -> int:
    """Return `value`, which must be a whole number of at least `low`."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise TypeError(f"{name} must be an integer, not {value!r}.")
    if int(value) < low:
        raise ValueError(f"{name} must be at least {low}, not {value}.")
    return int(value)


def number(name: str, value: Any) -> float:
    """Return `value`, which must be a finite real number."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a real number, not {value!r}.")
    if not math.isfinite(value):
        raise ValueError(f"{name} must be finite, not {value}.")
    return float(value)


def positive(name: str, value: Any) -> float:
    """Return `value`, which must be above zero."""
    if (result := number(name, value)) <= 0:
        raise ValueError(f"{name} must be positive, not {value}.")
    return result


def nonnegative(name: str, value: Any) -> float:
    """Return `value`, which must not be below zero."""
    if (result := number(name, value)) < 0:
        raise ValueError(f"{name} must be zero or positive, not {value}.")
    return result


def flag(name: str, value: Any) -> bool:
    """Return `value`, which must be True or False."""
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, not {value!r}.")
    return bool(value)


def image_shape(shape: Any) -> tuple[int, int]:
    """Return `shape` as (rows, columns)."""
    if np.ndim(shape) != 1 or len(shape) != 2:
        raise ValueError(f"shape must be the image's (rows, columns), not {shape!r}.")
    return integer("shape[0]", shape[0]), integer("shape[1]", shape[1])


def image_or_stack_shape(shape: Any) -> tuple[int, ...]:
    """Return `shape` as (rows, columns) or (frames, rows, columns)."""
    if np.ndim(shape) != 1 or len(shape) not in (2, 3):
        raise ValueError(
            f"shape must be (rows, columns) or (frames, rows, columns), not {shape!r}."
        )
    return tuple(integer(f"shape[{axis}]", length) for axis, length in enumerate(shape))


def bounds(
    pair: Any, nonnegative: bool = False, shape: tuple[int, ...] | None = None
) -> tuple[Any, Any]:
    """Return (low, high), each a number, an image of `shape` or of one frame, or None if open."""
    pair = (None, None) if pair is None else pair
    if isinstance(pair, str) or not np.iterable(pair) or len(pair := tuple(pair)) != 2:
        raise ValueError(f"`bounds` must be a pair (low, high), not {pair!r}.")
    low, high = (
        real_array("`bounds`", limit if side is None else side, finite=False)
        for side, limit in zip(pair, (-np.inf, np.inf), strict=True)
    )
    for side in (low, high):
        if shape and side.shape not in ((), shape, shape[-2:]):
            raise ValueError(
                f"a bound has shape {side.shape}; give a number or an image of {shape}."
            )
    if not (np.all(low < np.inf) and np.all(high > -np.inf)):
        raise ValueError("`bounds` must hold numbers, or None for a side that is open.")
    low = low.clip(0) if flag("nonnegative", nonnegative) else low
    if np.any(low > high):
        raise ValueError("the lower bound lies above the upper one; check `bounds`.")
    return _unless_open(low), _unless_open(high)


def _unless_open(side: np.ndarray) -> np.ndarray | float | None:
    return None if np.isinf(side).all() else side if side.ndim else float(side)


def choice(name: str, value: Any, choices: Iterable[str]) -> str:
    """Return `value`, which must be one of `choices`."""
    choices = list(choices)
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"unknown {name} {value!r}. {suggestion(value, choices)}")
    return value


def suggestion(value: object, choices: Iterable[str]) -> str:
    """Return a sentence with the nearest of `choices`, and all of them."""
    choices = list(choices)
    close = difflib.get_close_matches(str(value).lower(), choices, n=1)
    guess = f"Did you mean {close[0]!r}? " if close else ""
    return f"{guess}Choose from: {', '.join(choices)}." if choices else "There is none to choose."
