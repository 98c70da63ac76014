"""Loops that Numba compiles on their first call."""

import functools
import logging
import threading
from collections.abc import Callable
from types import FunctionType
from typing import Any

logger = logging.getLogger(__name__)

# Reordering sums lets loops use vector instructions; NaN and infinity keep their meaning.
_FAST_MATH = {"reassoc", "contract", "nsz", "arcp"}
_lock = threading.Lock()


class Kernel:
    """A decorator for a loop over arrays. One kernel may call another of the same file.

    Numba is imported on the first call, and its code is kept beside the source or, in a read-only
    install, in the user's cache. A kernel releases the interpreter's lock, so threads can share
    the work. ``kernel.__wrapped__`` is the plain Python function.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        functools.update_wrapper(self, function)
        self._function = function
        self._compiled: Any = None

    def __call__(self, *arguments: Any) -> Any:
        """Run the compiled loop."""
        with _lock:
            compiled = self._dispatcher()
        return compiled(*arguments)

    def _dispatcher(self) -> Any:
        if self._compiled is None:
            import numba

            function = self._function
            called = {name: function.__globals__.get(name) for name in function.__code__.co_names}
            inner = {name: k._dispatcher() for name, k in called.items() if isinstance(k, Kernel)}
            twin = FunctionType(function.__code__, function.__globals__ | inner)
            options: Any = {"nogil": True, "fastmath": _FAST_MATH, "error_model": "numpy"}
            try:
                self._compiled = numba.njit(twin, cache=True, **options)
            except RuntimeError:  # No folder can be written, not even the user's cache.
                self._compiled = numba.njit(twin, **options)
            _listen_for_compiling()
        return self._compiled


@functools.cache
def _listen_for_compiling() -> None:
    from numba.core import event

    class Announcer(event.Listener):
        has_spoken = False

        def on_start(self, started: Any) -> None:
            is_ours = started.data["dispatcher"].py_func.__module__.startswith("lowrank.")
            if is_ours and not self.has_spoken:
                self.has_spoken = True
                logger.info("Compiling for this machine, which takes some seconds once.")

        def on_end(self, ended: Any) -> None:
            pass

    event.register("numba:compile", Announcer())
