"""Worker processes, one for each core, that outlast the death of one and end with their parent."""

import multiprocessing
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Generator, Sequence
from multiprocessing.connection import Connection, wait
from typing import Any, TypeVar

from threadpoolctl import threadpool_info, threadpool_limits

Item = TypeVar("Item")
Answer = TypeVar("Answer")


def in_processes(
    work: Callable[[Item], Answer], items: Sequence[Item]
) -> Generator[tuple[Item, Answer | None], None, None]:
    """Yield each item with its answer as soon as that is ready; None if its process was killed."""
    # As many as BLAS would use, which honours a job's share of cores and OMP_NUM_THREADS.
    cores = max((pool["num_threads"] for pool in threadpool_info()), default=os.cpu_count() or 1)
    count = min(cores, len(items))
    if count < 2:
        yield from ((item, work(item)) for item in items)
        return
    # Forking saves each worker its imports, but is safe only on Linux, and with no other thread.
    can_fork = sys.platform == "linux" and threading.active_count() == 1
    context: Any = multiprocessing.get_context("fork" if can_fork else "spawn")
    waiting, processes = deque(items), []
    busy: dict[Any, Item] = {}
    idle: list[Connection] = []
    try:
        while waiting or busy:
            while waiting and len(busy) < count:
                if not idle:
                    ours, theirs = context.Pipe()
                    worker = context.Process(target=_serve, args=(work, theirs, cores // count))
                    worker.start()
                    theirs.close()
                    processes.append(worker)
                    idle.append(ours)
                busy[line := idle.pop()] = waiting.popleft()
                line.send(busy[line])
            finished: list[Any] = wait(list(busy))
            for ready in finished:
                try:
                    answer = ready.recv()
                    idle.append(ready)
                except (EOFError, OSError):
                    answer = None
                yield busy.pop(ready), answer
    finally:
        for process in processes:
            process.terminate()
        for process in processes:
            process.join()


def _serve(work: Callable[[Any], Any], line: Connection, threads: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent hears it, and ends the workers.
    threading.Thread(target=_end_with_parent, daemon=True).start()
    for name in ("OMP", "OPENBLAS", "MKL", "NUMBA"):  # For the libraries that load later.
        os.environ[f"{name}_NUM_THREADS"] = str(threads)
    threadpool_limits(threads)
    while True:
        try:
            line.send(work(line.recv()))
        except (EOFError, BrokenPipeError):
            return


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os.kill(os.getpid(), signal.SIGTERM)
