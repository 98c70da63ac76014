"""A user's text for pdflatex, in a document that loads no package for it."""

import re
import unicodedata

from pylatexenc.latexencode import unicode_to_latex

from shared.text import escape

# Half of what pylatexenc writes needs other packages or fonts, so it is given only these.
_IN_DEFAULT_FONTS = re.compile(
    "(?![ÐÞðþĄąĐđĘęĮįŉŊŋŲų])[ -~¡-žΑ-ΡΣ-Ωα-ωℓ–—‘’“”…‖←-↔∂∇∈∑−√∞≈≠≤≥]",
)
# After the end of a table's row, LaTeX would take [ or * for an argument.
_OVERRIDES = {"[": "{[}", "*": "{*}", "|": r"\textbar{}", "«": "``", "»": "''", "±": r"$\pm$"}
# For letters that pylatexenc lacks, such as ȳ and ẑ.
_MARKS = "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327"
_ACCENTS = dict(zip(_MARKS, "`'^~=u.\"rHvc", strict=True))


def latex(text: str) -> str:
    """Escape `text` for pdflatex; a character that it has no glyph for is spelt by its code."""
    return escape(text, lambda part: "".join(map(_escape, unicodedata.normalize("NFC", part))))


def _escape(character: str) -> str:
    if character in _OVERRIDES:
        return _OVERRIDES[character]
    if character.isspace():
        return " "
    if _IN_DEFAULT_FONTS.match(character):
        return unicode_to_latex(character, unknown_char_warning=False)
    base, *marks = unicodedata.normalize("NFKD", character)
    kind = unicodedata.decomposition(character).partition(" ")[0]
    if kind in ("<sub>", "<super>") and not marks:
        return rf"\text{kind[1:-1]}script{{{latex(base)}}}"
    if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return rf"\{_ACCENTS[marks[0]]}{{{base}}}"
    return f"(U+{ord(character):04X})"
