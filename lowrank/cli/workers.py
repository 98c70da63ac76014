"""Worker processes, one for each core, that outlast the death of one and end with their parent."""

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import Any, TypeVar

import loky
import psutil

from lowrank._core.threads import cores
from lowrank.cli.signals import unwinding_on_signals

Item = TypeVar("Item")
Answer = TypeVar("Answer")


def in_processes(
    work: Callable[[Item], Answer], items: Sequence[Item]
) -> Generator[tuple[Item, Answer | None], None, None]:
    """Yield each item with its answer as soon as that is ready; None if its process was killed."""
    count = min(cores(), len(items))
    if count < 2:
        yield from ((item, work(item)) for item in items)
        return
    limits = {f"{name}_NUM_THREADS": str(cores() // count) for name in ("OMP", "OPENBLAS", "MKL")}
    waiting, others = deque(items), set(multiprocessing.active_children())
    running: dict[Future[Answer], tuple[Item, Any]] = {}

    def begin(pool: Any = None) -> None:
        # A death breaks a whole pool, so each worker has one of its own.
        pool = pool or loky.ProcessPoolExecutor(
            1, initializer=_prepare, initargs=(os.getpid(),), env=limits
        )
        item = waiting.popleft()
        running[pool.submit(_do, work, item)] = item, pool

    try:
        for _ in range(count):
            begin()
        while running:
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                item, pool = running.pop(future)
                has_died = isinstance(future.exception(), loky.BrokenProcessPool)
                if waiting:
                    begin(None if has_died else pool)
                else:
                    pool.shutdown(wait=False)
                yield item, None if has_died else future.result()
    finally:
        # loky would end them with SIGKILL, which leaves their temporary files.
        for worker in set(multiprocessing.active_children()) - others if running else ():
            worker.terminate()
        wait(running)


def _prepare(parent: int) -> None:
    def end_with_parent() -> None:
        psutil.Process(parent).wait()
        signal.raise_signal(signal.SIGTERM)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent hears it, and ends the workers.
    threading.Thread(target=end_with_parent, daemon=True).start()


def _do(work: Callable[[Item], Answer], item: Item) -> Answer:
    with unwinding_on_signals():
        return work(item)
