"""Numba's `njit` with our options. Import this, and any module of kernels, only on first use."""

import functools
import logging
import pickle
from collections.abc import Callable
from typing import Any

import numba

logger = logging.getLogger(__name__)

# Reordering sums lets loops use vector instructions; NaN and infinity keep their meaning.
_OPTIONS: dict[str, Any] = {
    "fastmath": {"reassoc", "contract", "nsz", "arcp"},
    "error_model": "numpy",
    "nogil": True,
}


def njit(function: Callable[..., None]) -> Callable[..., None]:
    """Compile a loop over arrays on its first call, and cache it where that is possible.

    The plain Python function is the result's ``__wrapped__``.
    """
    uncached = numba.njit(function, **_OPTIONS)
    try:
        loop = numba.njit(function, cache=True, **_OPTIONS)
    except RuntimeError:  # No folder can be written, not even the user's cache.
        return uncached

    @functools.wraps(function)
    def run(*arguments: Any) -> None:
        nonlocal loop
        try:
            loop(*arguments)
        except (OSError, EOFError, pickle.UnpicklingError) as error:  # Before the loop has begun.
            logger.info(
                "Numba's cache in %s is full or damaged (%s), so each run compiles again.",
                loop.stats.cache_path,
                error,
            )
            loop = uncached
            loop(*arguments)

    return run
