"""A user's array, in whatever container, as plain numbers."""

from typing import Any

import numpy as np

from lowrank._core import checks


def plain(values: Any) -> np.ndarray:
    """Drop the units and labels of astropy, pint, xarray or pandas. What they hide is masked."""
    # A table's columns pass for attributes, so ask its class.
    kind, marks = type(values), getattr(values, "mask", None)
    if hasattr(kind, "uncertainty") and hasattr(kind, "data"):  # astropy's NDData is no array.
        values = values.data
    array = np.asarray(values.magnitude if hasattr(kind, "magnitude") else values)
    if array.dtype == object and hasattr(kind, "isna"):  # The nullable types of pandas.
        marks = np.asarray(values.isna())
        array = np.array(np.where(marks, 0, array).tolist())
    if isinstance(marks, np.ndarray | np.bool_ | bool) and np.any(marks):
        return np.ma.array(array, mask=np.broadcast_to(marks, array.shape).astype(bool))
    return array


def floats(name: str, values: Any, *, finite: bool = True) -> np.ndarray:
    """Return a float64 copy, with NaN for what is masked. With `finite`, nothing may be."""
    values = plain(values)
    array = checks.real_array(name, values if finite else np.ma.getdata(values), finite=finite)
    if np.ma.is_masked(values):
        array[np.ma.getmaskarray(values)] = np.nan
    return array


def describe(shape: tuple[int, ...]) -> str:
    """Spell a shape."""
    return " x ".join(map(str, shape))
