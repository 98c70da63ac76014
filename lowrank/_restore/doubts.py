"""Collecting the warnings of a task into its `Restoration`."""

import functools
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from dataclasses import replace
from typing import Any, ParamSpec

from lowrank._restore.restoration import Restoration

Arguments = ParamSpec("Arguments")

_heard: ContextVar[list[Warning] | None] = ContextVar("heard", default=None)
# Python has one set of filters for all threads, so they share one hook, which the last removes.
_lock = threading.Lock()
_hook = ExitStack()
_listeners: list[None] = []


@contextmanager
def collected_warnings(stacklevel: int = 1) -> Iterator[list[str]]:
    """Give a list that holds, after the block, each `UserWarning` of the block once.

    All warnings are raised again at the end, so the caller's filters still decide what is shown.
    """
    heard: list[Warning] = []
    sentences: list[str] = []
    with _lock:
        if not _listeners:
            _install_hook()
        _listeners.append(None)
    token = _heard.set(heard)
    try:
        yield sentences
    finally:
        _heard.reset(token)
        with _lock:
            _listeners.pop()
            if not _listeners:
                _hook.close()
        for sentence, warning in {str(warning): warning for warning in heard}.items():
            if isinstance(warning, UserWarning):
                sentences.append(sentence)
            warnings.warn(warning, stacklevel=stacklevel + 2)


def keeps_warnings(task: Callable[Arguments, Restoration]) -> Callable[Arguments, Restoration]:
    """Make `task` put its warnings into the `Restoration` that it returns."""

    @functools.wraps(task)
    def run(*arguments: Arguments.args, **options: Arguments.kwargs) -> Restoration:
        with collected_warnings(stacklevel=2) as sentences:
            restoration = task(*arguments, **options)
        merged = dict.fromkeys([*sentences, *restoration.warnings])
        return replace(restoration, warnings=tuple(merged))

    return run


def _install_hook() -> None:
    show = warnings.showwarning
    _hook.enter_context(warnings.catch_warnings())
    warnings.simplefilter("always", UserWarning)

    def listen(message: Any, *place: Any, **more: Any) -> None:
        if (heard := _heard.get()) is None:
            show(message, *place, **more)
        else:
            heard.append(message)

    warnings.showwarning = listen
