"""What a task finds wrong with its input or its fit, as values."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

_is_silent = ContextVar("is_silent", default=False)


@dataclass(frozen=True)
class Finding:
    """A warning about the input or the fit, as data.

    Attributes
    ----------
    code : str
        A name for this kind of finding, which later releases keep.
    text : str
        The cause and the fix, in whole sentences. The wording may change.
    option : str or None
        The name of the argument to give or to change, if one would help.
    """

    code: str
    text: str
    option: str | None = None


class Findings:
    """The findings of one call, each kind once.

    Only a public function uses it as a context, at whose end each finding becomes a warning.
    """

    def __init__(self, findings: Iterable[Finding] = ()) -> None:
        self._found: dict[tuple[str, str | None], Finding] = {}
        self.extend(findings)

    def add(self, code: str, text: str, option: str | None = None) -> None:
        """Keep a finding."""
        self.extend([Finding(code, text, option)])

    def extend(self, findings: Iterable[Finding]) -> None:
        """Keep several findings."""
        for finding in findings:
            self._found.setdefault((finding.code, finding.option), finding)

    def __iter__(self) -> Iterator[Finding]:
        return iter(self._found.values())

    def __enter__(self) -> "Findings":
        return self

    def __exit__(self, *_: object) -> None:
        warn(self, stacklevel=3)  # Also before an error, which they often explain.


def warn(findings: Iterable[Finding], stacklevel: int) -> None:
    """Raise each finding as a `UserWarning`."""
    for finding in () if _is_silent.get() else findings:
        warnings.warn(finding.text, stacklevel=stacklevel + 1)


@contextmanager
def without_warnings() -> Iterator[None]:
    """Let the tasks of this thread only return their findings."""
    token = _is_silent.set(True)
    try:
        yield
    finally:
        _is_silent.reset(token)
