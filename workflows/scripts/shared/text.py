"""Tables as CSV and Markdown, in which a user's text stays text, as it does in LaTeX."""

import csv
import re
import unicodedata
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

STAND_IN = "stand-in photograph"

_SYMBOLS = "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩℓ±≤≥≈≠∞∇‖→"
_SYMBOL_NAMES = r"""
    \alpha \beta \gamma \delta \varepsilon \zeta \eta \theta \iota \kappa \lambda \mu \nu \xi \pi
    \rho \sigma \tau \upsilon \varphi \chi \psi \omega \Gamma \Delta \Theta \Lambda \Xi \Pi \Sigma
    \Phi \Psi \Omega \ell \pm \le \ge \approx \ne \infty \nabla \Vert \to
"""
_LATEX = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"},
    **{"[": "{[}", "]": "{]}", "*": "{*}", "−": "--", "–": "--", "«": "``", "»": "''"},
    **{"ł": r"{\l}", "Ł": r"{\L}", "œ": r"{\oe}", "Œ": r"{\OE}", "ı": r"{\i}", "…": r"\dots{}"},
    **{symbol: f"${name}$" for symbol, name in zip(_SYMBOLS, _SYMBOL_NAMES.split(), strict=True)},
}
# The combining accents that LaTeX's default font encoding can set.
_MARKS = "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327"
_ACCENTS = dict(zip(_MARKS, "`'^~=u.\"rHvc", strict=True))


def latex(text: str) -> str:
    """Escape `text` for pdflatex; a character that it has no glyph for is spelt by its code."""
    return "".join(map(_latex_character, unicodedata.normalize("NFC", text)))


def _latex_character(character: str) -> str:
    if character in _LATEX:
        return _LATEX[character]
    if character.isspace():
        return " "
    in_latin_font = ord(character) < 0x100 and character.isprintable() and character not in "ÐðÞþ"
    if in_latin_font or character in "—‘’“”":
        return character
    base, *marks = unicodedata.normalize("NFKD", character)
    kind = unicodedata.decomposition(character).partition(" ")[0]
    if kind in ("<sub>", "<super>") and not marks:
        return rf"\text{kind[1:-1]}script{{{latex(base)}}}"
    if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return rf"\{_ACCENTS[marks[0]]}{{{base}}}"
    return f"(U+{ord(character):04X})"


class Bold(str):
    """Text that a Markdown table sets in bold."""


def markdown(text: object) -> str:
    """Escape `text` for a heading, a sentence or a cell."""
    escaped = " ".join(re.sub(r"([\\|<>*`~#\[\]$&]|\b_|_\b)", r"\\\1", str(text)).split())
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
