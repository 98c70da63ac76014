"""Tables as CSV and Markdown, in which a user's text stays text, as it does in LaTeX."""

import csv
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

STAND_IN = "stand-in photograph"

_LATEX = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"},
    **{
        "[": "{[}",
        "]": "{]}",
        "*": "{*}",
        "\n": " ",
        "−": "--",
        "±": r"$\pm$",
        "–": "--",
        "≤": r"$\le$",
        "≥": r"$\ge$",
    },
    **{"λ": r"$\lambda$", "γ": r"$\gamma$", "σ": r"$\sigma$", "ε": r"$\varepsilon$"},
    **{"α": r"$\alpha$", "β": r"$\beta$", "τ": r"$\tau$", "κ": r"$\kappa$", "θ": r"$\theta$"},
    **{"μ": r"$\mu$", "δ": r"$\delta$", "ρ": r"$\rho$", "ω": r"$\omega$", "ℓ": r"$\ell$"},
}


def latex(text: str) -> str:
    """Escape `text` for pdflatex; a character that it has no glyph for is spelt by its code."""
    return "".join(
        _LATEX.get(c, c if ord(c) < 0x100 or c in "–—‘’“”" else f"(U+{ord(c):04X})") for c in text
    )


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


def write_marked_csv(
    path: Path, header: Sequence[str], rows: Sequence[tuple[Sequence[Any], bool]]
) -> None:
    """Write (row, is a stand-in) pairs. A column of notes is added only if one is needed."""
    if any(stand_in for _, stand_in in rows):
        noted = [[*row, STAND_IN if stand_in else ""] for row, stand_in in rows]
        write_csv(path, [*header, "note"], noted)
    else:
        write_csv(path, header, [row for row, _ in rows])
