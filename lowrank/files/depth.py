"""Fitting real values into the types that a format can hold, with a word for every loss."""

import warnings

import numpy as np

# Noise carries a photograph in [0, 1] or [0, 255] a little past its ends.
_OVERSHOOT = 1.25
_FEWEST_LEVELS = 64


def to_integers(values: np.ndarray, dtype: np.dtype, name: str) -> np.ndarray:
    """Round to `dtype`, and report the values that have to be clipped."""
    limits = np.iinfo(dtype)
    rounded = np.rint(values)
    clipped = np.count_nonzero(rounded < limits.min) + np.count_nonzero(rounded > limits.max)
    if clipped:
        warnings.warn(
            f"{name}: clipped {clipped} of {values.size} values (from {values.min():.6g} to "
            f"{values.max():.6g}) to [{limits.min}, {limits.max}]; .npy keeps them all.",
            stacklevel=2,
        )
    return np.clip(rounded, limits.min, limits.max, out=rounded).astype(dtype)


def to_unsigned(
    values: np.ndarray, original: np.ndarray | None, bits: tuple[int, ...], name: str
) -> tuple[np.ndarray, bool]:
    """Convert to one of the depths in `bits`, and tell whether the units of `original` fit it."""
    black, white = _range(values, original)
    fitting = [n for n in bits if black == 0 and white in (255, 65535) and white < 2**n]
    dtype = np.dtype(f"uint{min(fitting, default=max(bits))}")
    if not fitting:
        full = np.iinfo(dtype).max
        warnings.warn(
            f"{name} holds whole numbers up to {full}, so it is rescaled: 0 stands for "
            f"{black:.6g} and {full} for {white:.6g}. Write .npy or float TIFF to keep the units.",
            stacklevel=2,
        )
        values = (values - black) * (full / (white - black))
    return to_integers(values, dtype, name), bool(fitting)


def _range(values: np.ndarray, original: np.ndarray | None) -> tuple[float, float]:
    """Return the values that black and white stand for."""
    if original is not None:
        if original.dtype in (np.uint8, np.uint16):
            return 0, np.iinfo(original.dtype).max
        # The result is finite, and free of whatever a mask hid; its extremes may be ringing.
        low, high = np.percentile(values, [1, 99.9])
        if high > 0 and low >= (1 - _OVERSHOOT) * high:
            if original.dtype.kind in "fb" and 1 / _FEWEST_LEVELS < high <= _OVERSHOOT:
                return 0, 1
            if (original.dtype.kind != "f" or high >= _FEWEST_LEVELS) and high <= 65535:
                return 0, 255 if high <= 255 * _OVERSHOOT else 65535
    low, high = float(values.min()), float(values.max())
    return low, high if high > low else low + 1
