"""Errors, warnings and notes as single lines on the terminal, with flags in place of arguments."""

import logging
import re
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import click

from lowrank.cli.signals import unwinding_on_signals

# What bad input raises. Anything else is a fault of ours, and keeps its traceback.
INPUT_ERRORS = (ValueError, TypeError, OSError, MemoryError)

_ARGUMENT = re.compile(r"`+(\w+)(?:=([^`]*))?`+")
_SILENCE = logging.NullHandler()


class _BadUsage(click.ClickException):
    exit_code = 2


class PlainErrors(click.Group):
    """A group of commands that reports bad input in one line, without a traceback."""

    def invoke(self, ctx: click.Context) -> Any:
        """Run the command."""
        try:
            with unwinding_on_signals():
                return super().invoke(ctx)
        except click.UsageError as error:
            raise _BadUsage(one_line(error.format_message()) + " See --help.") from None
        except INPUT_ERRORS as error:
            raise click.ClickException(one_line(error)) from None


def one_line(message: object) -> str:
    """Join the lines of a message or an error."""
    # A file's name may hold bytes that are no text.
    text = " ".join(str(message).split()).encode(errors="backslashreplace").decode()
    return text or ("out of memory" if isinstance(message, MemoryError) else "")


class Console:
    """Says each thing once, in the words of one command."""

    def __init__(self, command: click.Command, quiet: bool) -> None:
        """Learn the command's flags."""
        # What tifffile logs about a damaged file comes back as our own error.
        logging.getLogger("tifffile").addHandler(_SILENCE)
        self.command, self.quiet = command, quiet
        self.warnings: list[str] = []
        self._said: set[str] = set()
        self._flags: dict[str, click.Option] = {}
        for option in command.params:
            if isinstance(option, click.Option):
                names = (str(option.name), max(option.opts, key=len)[2:].replace("-", "_"))
                self._flags |= dict.fromkeys(names, option)

    def translate(self, message: object) -> str:
        """Write ``noise_level=0.1``, in backticks, as ``--noise-level 0.1``."""
        return _ARGUMENT.sub(self._as_flag, one_line(message))

    def _as_flag(self, match: re.Match[str]) -> str:
        name, value = match.groups()
        if (option := self._flags.get(name)) is None:
            return match[0]
        flag = max(option.opts, key=len)
        if value in (None, "True"):
            return flag
        if value in ("False", "None"):
            is_switch = value == "False" and option.secondary_opts
            return option.secondary_opts[0] if is_switch else f"no {flag}"
        if value.startswith("("):  # A pair, such as the bounds.
            value = re.sub(r"[() ]|None", "", value).replace(",", ":")
        return flag + " " + value.strip("\"'")

    def show(self, line: str) -> None:
        """Print a line above any progress bar."""
        from tqdm import tqdm

        tqdm.write(line, sys.stderr)

    def result(self, line: str) -> None:
        """Print what was done, unless asked to be quiet."""
        from tqdm import tqdm

        if not self.quiet:
            encoding = sys.stdout.encoding or "utf-8"  # It may lack the letters of a file's name.
            tqdm.write(line.encode(encoding, "backslashreplace").decode(encoding), sys.stdout)

    def note(self, message: object) -> None:
        """Print what was assumed, unless asked to be quiet."""
        if not self.quiet and self._is_new(line := self.translate(message)):
            self.show(line)

    def warn(self, message: object) -> None:
        """Print a warning, and keep it for the report."""
        if self._is_new(line := self.translate(message)):
            self.warnings.append(line)
            self.show(f"Warning: {line}")

    def _is_new(self, line: str) -> bool:
        # The slices of a volume repeat a sentence with other numbers in it.
        gist = re.sub(r"(?<![\w.])-?\d[\d.,]*(e[-+]\d+)?(?!\w)", "0", line)
        is_new = gist not in self._said
        self._said.add(gist)
        return is_new

    @contextmanager
    def plain_errors(self) -> Iterator[None]:
        """Turn bad input into the one line that ends the command."""
        try:
            yield
        except INPUT_ERRORS as error:
            raise click.ClickException(self.translate(error)) from None

    @contextmanager
    def listening(self) -> Iterator[None]:
        """Show the warnings and the package's notes that arise inside the block."""
        logger, handler = logging.getLogger("lowrank"), _Relay(self)
        level = logger.level
        logger.addHandler(handler)
        logger.setLevel(logging.INFO)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("always", UserWarning)
                warnings.simplefilter("ignore", DeprecationWarning)  # Nothing for users to fix.
                warnings.showwarning = lambda message, *_, **__: self.warn(message)
                yield
        finally:
            logger.removeHandler(handler)
            logger.setLevel(level)


class _Relay(logging.Handler):
    def __init__(self, console: Console) -> None:
        super().__init__()
        self._console = console

    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno < logging.WARNING:
            self._console.note(record.getMessage())
        else:
            self._console.show(self._console.translate(record.getMessage()))
