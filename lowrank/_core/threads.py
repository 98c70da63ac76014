"""Keeping two BLAS libraries from fighting over the cores.

NumPy's and SciPy's wheels each bring their own. When calls alternate, the idle threads of one
spin against the working threads of the other, and a solve takes ten times as long.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

_lock = threading.Lock()
_holders: list[Any] = []


@contextmanager
def one_thread_pool() -> Iterator[None]:
    """Hold SciPy's own BLAS to one thread inside the block. NumPy's keeps all of its threads."""
    if (library := _scipy_blas()) is None:
        yield
        return
    with _lock:  # Solves in several threads share one limit, which the last of them lifts.
        _holders.append(_holders[0] if _holders else library.limit(limits=1))
    try:
        yield
    finally:
        with _lock:
            limit = _holders.pop()
            if not _holders:
                limit.restore_original_limits()


@cache
def _scipy_blas() -> Any:
    try:
        from threadpoolctl import ThreadpoolController
    except ImportError:
        return None
    controller = ThreadpoolController()
    paths = [Path(library["filepath"]) for library in controller.select(user_api="blas").info()]
    own = [
        str(p) for p in paths if p.parent.name == "scipy.libs" or p.parent.parent.name == "scipy"
    ]
    return controller.select(filepath=own) if own else None
