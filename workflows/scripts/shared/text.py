"""Tables as CSV and Markdown, in which a user's text stays text."""

import csv
import re
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

STAND_IN = "stand-in photograph"
# In a formula, these signs would end a cell, or start a tag or an emphasis.
_SPELT = {r"\|": r"\Vert", "|": r"\vert", "<": r"\lt", ">": r"\gt", "*": r"\ast"}


class Bold(str):
    """Text that a Markdown table sets in bold."""


class Math(str):
    """Text that holds mathematics between pairs of $ signs."""


def escape(text: object, words: Callable[[str], str], formula: Callable[[str], str] = str) -> str:
    """Pass `text` through `words`, but for the formulas of a `Math`."""
    parts = re.split(r"(\$[^$]+\$)", text) if isinstance(text, Math) else [str(text)]
    return "".join((formula if index % 2 else words)(part) for index, part in enumerate(parts))


def markdown(text: object) -> str:
    """Escape `text` for a heading, a sentence or a cell."""

    def words(part: str) -> str:
        return re.sub(r"([\\|<>*`~#\[\]$&]|\b_|_\b)", r"\\\1", part)

    def formula(part: str) -> str:
        return re.sub(r"\\\||[|<>*]", lambda sign: _SPELT[sign[0]] + "{}", part)

    escaped = " ".join(escape(text, words, formula).split())
    return f"**{escaped}**" if isinstance(text, Bold) else escaped


def markdown_table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    """Return a table whose cells are plain text."""

    def line(cells: Sequence[Any]) -> str:
        return "| " + " | ".join(map(markdown, cells)) + " |"

    return "\n".join([line(header), "|" + "---|" * len(header), *map(line, rows)])


def write_markdown(path: Path, *paragraphs: str) -> None:
    """Write the paragraphs that are not empty."""
    path.write_text("\n\n".join(filter(None, paragraphs)) + "\n", encoding="utf-8")


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Write a table, with six significant digits."""
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, lineterminator="\n").writerows(map(_cell, row) for row in (header, *rows))


def _cell(value: Any) -> Any:
    if isinstance(value, str):  # A spreadsheet would run text that starts like a formula.
        value = " ".join(value.split())
        return f"'{value}" if re.match(r"[=@]|[-+](?![\d.]+(e[-+]?\d+)?$)", value) else value
    return f"{value:.6g}" if isinstance(value, float) else value


def write_marked_csv(path: Path, header: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
    """Write rows that end with whether they are of a stand-in, with notes only if one is."""
    if any(row[-1] for row in rows):
        write_csv(path, [*header, "note"], ([*row[:-1], STAND_IN * row[-1]] for row in rows))
    else:
        write_csv(path, header, (row[:-1] for row in rows))
