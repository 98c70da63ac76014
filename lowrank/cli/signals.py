"""Cleaning up when a signal ends a command. By default Python runs no `finally` then."""

import atexit
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_ENDINGS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]


class _Signalled(BaseException):
    pass


@contextmanager
def unwinding_on_signals() -> Iterator[None]:
    """Let SIGTERM and SIGHUP leave the block as an exception does, and then end the process."""
    is_main = threading.current_thread() is threading.main_thread()
    caught = [n for n in _ENDINGS if is_main and signal.getsignal(n) == signal.SIG_DFL]
    received = []

    def unwind(number: int, _: object) -> None:
        received.append(number)
        if not isinstance(sys.exception(), _Signalled):  # Do not interrupt the clean-up.
            raise _Signalled

    for number in caught:
        signal.signal(number, unwind)
    try:
        yield
    finally:
        for number in caught:
            signal.signal(number, signal.SIG_DFL)
        if received:
            atexit._run_exitfuncs()  # Among them is the release of the workers' semaphores.
            signal.raise_signal(received[0])


@contextmanager
def deaf_to_interrupts() -> Iterator[None]:
    """Ignore Ctrl-C in the block. A process that is started there ignores it for good."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)
