"""Worker processes, one for each core, that outlast the death of one and end with their parent."""

import multiprocessing
import os
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import Any, TypeVar

import loky

from lowrank._core.threads import cores
from lowrank.cli.signals import deaf_to_interrupts, unwinding_on_signals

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
    waiting, pools = deque(items), []
    running: dict[Future[Answer], tuple[Item, Any]] = {}
    others = set(multiprocessing.active_children())

    def begin(pool: Any = None) -> None:
        if pool is None:  # A death breaks a whole pool, so each worker has one of its own.
            pool = loky.ProcessPoolExecutor(
                1, initializer=_end_with, initargs=(os.getpid(),), env=limits
            )
            pools.append(pool)
        item = waiting.popleft()
        with deaf_to_interrupts():  # The parent hears Ctrl-C, and ends the workers.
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
                yield item, None if has_died else future.result()
    except BaseException:
        # loky would end them with SIGKILL, which leaves their temporary files.
        for worker in set(multiprocessing.active_children()) - others:
            worker.terminate()
        raise
    finally:
        for pool in pools:
            pool.shutdown()


def _end_with(parent: int) -> None:
    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.1)
        signal.raise_signal(signal.SIGTERM)

    threading.Thread(target=watch, daemon=True).start()


def _do(work: Callable[[Item], Answer], item: Item) -> Answer:
    with unwinding_on_signals():
        return work(item)
