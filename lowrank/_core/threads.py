"""Sharing the cores between BLAS libraries, and between the tiles or slices of one task.

NumPy's and SciPy's wheels each bring their own BLAS. When calls alternate, the idle threads of one
spin against the working threads of the other, and a solve takes ten times as long.
"""

import os
import threading
from collections import Counter, deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import AbstractContextManager, closing, contextmanager
from functools import cache
from operator import length_hint
from pathlib import Path
from typing import Any, TypeVar

Item = TypeVar("Item")
Answer = TypeVar("Answer")

# Solves in several threads share a library's limit, which the last of them lifts.
_lock = threading.Lock()
_holders: Counter[str] = Counter()
_unlimited: dict[str, int] = {}
_worker = threading.local()


def cores() -> int:
    """Return how many cores to use: as many as BLAS would, and at most ``OMP_NUM_THREADS``."""
    with _lock:
        counts = [_unlimited.get(each.filepath) or each.num_threads for each in _blas()]
    count = max(counts, default=os.cpu_count() or 1)
    stated = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0].strip()
    return min(count, int(stated) or count) if stated.isdecimal() else count


def one_thread_pool() -> AbstractContextManager[None]:
    """Hold SciPy's own BLAS to one thread inside the block. NumPy's keeps all of its threads."""
    return _one_thread(_scipy_blas())


def in_threads(
    work: Callable[[Item], Answer], items: Iterable[Item], counted_as: str | None = None
) -> Generator[Answer, None, None]:
    """Yield the answers in order, working on all cores and only a few items ahead.

    Once the generator is closed, solves that are still running end at their next step. With
    `counted_as`, a progress bar counts the items in that unit.
    """
    if counted_as:
        from tqdm import tqdm

        with closing(in_threads(work, items)) as answers:
            yield from tqdm(answers, total=length_hint(items), unit=counted_as)
        return
    count, abandoned = cores(), threading.Event()

    def on_one_core(item: Item) -> Answer:
        _worker.abandoned = abandoned
        with _one_thread(_blas()):
            return work(item)

    pending: deque[Future[Answer]] = deque()
    pool = ThreadPoolExecutor(count)
    try:
        for item in items:
            pending.append(pool.submit(on_one_core, item))
            if len(pending) >= 2 * count:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        abandoned.set()
        pool.shutdown(cancel_futures=True)


def end_if_abandoned() -> None:
    """Raise an error in a thread of `in_threads` whose answer is no longer wanted."""
    if hasattr(_worker, "abandoned") and _worker.abandoned.is_set():
        raise CancelledError


@contextmanager
def _one_thread(libraries: list[Any]) -> Iterator[None]:
    with _lock:
        for library in libraries:
            _unlimited.setdefault(library.filepath, library.num_threads)
            _holders[library.filepath] += 1
            library.set_num_threads(1)
    try:
        yield
    finally:
        with _lock:
            for library in libraries:
                _holders[library.filepath] -= 1
                if not _holders[library.filepath]:
                    library.set_num_threads(_unlimited.pop(library.filepath))


@cache
def _blas() -> list[Any]:
    try:
        from threadpoolctl import ThreadpoolController
    except ImportError:
        return []
    return ThreadpoolController().select(user_api="blas").lib_controllers


@cache
def _scipy_blas() -> list[Any]:
    folders = ((library, Path(library.filepath).parent) for library in _blas())
    return [each for each, at in folders if at.name == "scipy.libs" or at.parent.name == "scipy"]
