"""Tables of numbers in text, as people type them and spreadsheets save them."""

import csv
import re
import unicodedata
import warnings
from collections import Counter
from contextlib import ExitStack
from itertools import zip_longest
from pathlib import Path
from typing import NamedTuple

import numpy as np

from lowrank.files.source import FileError, StoredArray

MAX_TEXT_BYTES = 200_000_000

_NUMBER = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)([ed][+-]?\d+)?|nan|inf|infinity)", re.IGNORECASE)
_NO_VALUE = re.compile(r"#?n/?a|null|#[A-Z/0]+[!?]", re.IGNORECASE)
_COMMA_NUMBER = re.compile(r"[+-]?\d+(,\d+)?(e[+-]?\d+)?", re.IGNORECASE)
# A comment fills a line, or follows a number. #N/A is a cell, and so is the "#3" of a note.
_COMMENT = re.compile(
    r"^\s*(#(?!N/A|[A-Z/0]+[!?])|%|```|//).*|(?<=[\d.]) *(#|//).*|(?<=[,; ])(#|//) [^,;|\t]*$"
)
_JUMBLE = re.compile(r"[+-]?\.?\d[\d.eE+-]*([\s,;|]+([+-]?\.?\d[\d.eE+-]*|$))+")
_GROUPED = re.compile(r"[+-]?\d{1,3}([., ]\d{3})+([.,]\d+)?")
_TOTAL = re.compile(r"(totals?|sum(me)?|mean|average):?", re.IGNORECASE)
_NOTE = re.compile(r"[^\W\d_]{2}.* ")  # As in "2nd try", but not in "2 deg".
_WORD = re.compile(r"[^\W\d_]{2}")
COUNTER = re.compile(r"(?i)\W*(view|frame|proj\w*|im(age|g)|step|i(nde|d)x|id|i|n[or]?|num\w*)\b.*")
_ROW_LABELS = re.compile(rf"{COUNTER.pattern}|(date|time|year|month|day)\b.*")
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[,.]\d{3}")
_WHOLE_PAIR = re.compile(r"^\s*(-?\d+),(\d+)\s*$", re.MULTILINE)
_NUMERAL = re.compile(r"[+-]?\.?\d|\([\d.,]+\)$")  # Accountants put a negative one in brackets.
_LABEL = re.compile(r"\d:|\d[-/.]\d+[-/.]\d|\.[a-z]{3}", re.IGNORECASE)  # A time, a date, a file.
_UNIT = re.compile(r"\(.*\)|deg(rees?)?|m?rad(ians?)?", re.IGNORECASE)
# As Python and MATLAB print or assign an array.
_WRAPPED = re.compile(r"\s*(?:\w+\s*=\s*)?(?:[\w.]*array\()?(\[[^a-df-z]*\])\)?;?\s*")
_ANGLES_WITH_COMMAS = re.compile(
    r"[^,\n]*\b(angles?|theta|deg|rad)\b[^,\n]*(\s+[+-]?\d+(,\d+)?;?)+\s*", re.IGNORECASE
)
_DECORATION = str.maketrans({"−": "-", "–": "-", **dict.fromkeys("[]\ufeff\u200b\x1a")})

Row = tuple[int, list[str]]  # The number of a line, and its cells.


class Table(NamedTuple):
    """Numbers in rows and columns, the columns' names if known, and those of the other columns."""

    values: np.ndarray
    names: list[str]
    left_out: list[str]


def open_text(path: Path, stack: ExitStack, gaps: bool = False) -> dict[str, StoredArray]:
    """Read a table. Its columns can also be had by the names in its header."""
    if path.stat().st_size > MAX_TEXT_BYTES:
        raise FileError(f"{path} is over {MAX_TEXT_BYTES // 10**6} MB of text; save it as .npy.")
    table, names, left_out = parse_table(text := _decode(path), str(path), gaps)
    columns = {name: StoredArray.of(table[:, i]) for i, name in enumerate(names) if name}
    attributes: dict[str, object] = {"names": names, "left_out": left_out}
    # Two columns of whole numbers may also be one column with decimal commas.
    pairs = _WHOLE_PAIR.findall(text) if table.shape[1] == 2 and not names else []
    if len(pairs) == len(table):
        attributes["as_one_column"] = np.array([float(".".join(pair)) for pair in pairs])
    return {**columns, "": StoredArray.of(table, attributes=attributes)}


def _decode(path: Path) -> str:
    from bs4 import UnicodeDammit  # Slow to import, and seldom needed.

    # Latin-1 takes the five bytes that cp1252 lacks; a guessed encoding could garble the digits.
    encodings = ["utf-8", "cp1252", "latin-1"]
    text = UnicodeDammit(path.read_bytes(), user_encodings=encodings).unicode_markup
    if text is None or "\0" in text:
        raise FileError(
            f"{path} is in no known format; save it as PNG, JPEG, TIFF, .npy, .mat, HDF5, FITS "
            "or UTF-8 text."
        )
    return text


def parse_table(text: str, name: str, gaps: bool = False) -> Table:
    r"""Parse rows of numbers below any lines of title and header.

    Parameters
    ----------
    text : str
        Numbers set apart by commas, semicolons, tabs, bars or spaces. A comma is a decimal mark
        where something else sets the numbers apart.
    name : str
        What to call the text in an error.
    gaps : bool
        Whether an empty cell, or one such as ``NA``, is NaN and not an error.

    Examples
    --------
    >>> parse_table("left;right;note\n0,5;1;\n\n2;-3;dim\n", "example")
    Table(values=array([[ 0.5,  1. ],
           [ 2. , -3. ]]), names=['left', 'right'], left_out=['note'])
    """
    text = _unwrapped(unicodedata.normalize("NFKC", text)).translate(_DECORATION)
    text = re.sub(r"°(?!\d)", "", text)  # Before minutes of arc it is no decoration.
    if len(text.splitlines()) == 1 and ";" in text and re.search(r"\d +[-\d]", text):
        text = text.replace(";", "\n")  # A matrix typed as in MATLAB.
    lines = [_COMMENT.sub("", line) for line in text.splitlines()]
    if (separator := _separator(lines, name)) == "," and _ANGLES_WITH_COMMAS.fullmatch(text):
        separator = " "  # One name, so one column.
    rows = [(n, cells) for n, line in enumerate(lines, 1) if any(cells := _cells(line, separator))]
    first = _first_row(rows, name)
    body = _with_decimal_points(rows[first:], name)
    if _TOTAL.fullmatch(word := body[-1][1][0]):
        raise FileError(f"{name}, line {body[-1][0]}: {word!r} sums up the rows; remove that line.")
    above = [lines[number - 1] for number, _ in rows[:first]]
    if not above and (comment := ["", *text.splitlines()][body[0][0] - 1].strip()):
        above = [comment.lstrip("#%/ ")]  # Where numpy.savetxt puts the names.
    header = _header(above, body, separator)
    kept = _columns(header, body, gaps and separator != " ")
    left_out = [word for i, word in enumerate(header) if word and i not in kept]
    names = [header[i] for i in kept] if len(header) > kept[-1] else []
    if (unit := _unit_behind(body, kept[-1])) and (names or len(kept) == 1):
        names = [*names[:-1], " ".join([*names[-1:], unit])]
    body = [(number, [cells[i] for i in kept if i < len(cells)]) for number, cells in body]
    if _has_numbered_header(body):
        warnings.warn(f"{name}: took line {body[0][0]} for the columns' numbers.", stacklevel=2)
        names, body = body[0][1], body[1:]
    table = np.array([_numbers(row, len(body[0][1]), name, gaps) for row in body])
    if names[:1] == [""] and all(names[1:] or [""]) and (np.diff(table[:, 0]) == 1).all():
        return Table(table[:, 1:], names[1:], left_out)  # The row labels that pandas and R write.
    is_named = len(names) == table.shape[1] and all(names[1:])  # A title may be padded.
    if gaps and is_named and _ROW_LABELS.match(names[0]) and (np.diff(table[:, 0]) > 0).all():
        warnings.warn(
            f"{name}: took the column {names[0]!r} for data. If it labels the rows, remove it.",
            stacklevel=2,
        )
    return Table(table, names if is_named else [], left_out)


def _unwrapped(text: str) -> str:
    """Take an array out of its line of code. A list that runs over several lines becomes one."""
    if not (match := _WRAPPED.fullmatch(text)):
        return text
    lengths = {len(line.strip("[] ").split()) for line in match[1].splitlines()}
    is_list = match[1].count("[") == 1 and ";" not in match[1]
    is_python = "array" in text or ",\n" in text
    return " ".join(match[1].split()) if is_list and (is_python or len(lengths) > 1) else match[1]


def _separator(lines: list[str], name: str) -> str:
    """Return the mark that sets most lines apart into whole cells, whatever notes may contain."""
    numeric = [line for line in lines if re.search(r"\d", line)]
    sample = numeric[:: len(numeric) // 200 + 1]

    def is_grouped(cell: str, separator: str) -> bool:
        return bool(_GROUPED.fullmatch(cell)) and not (separator == "," and " " in cell)

    def fit(separator: str) -> float:
        # Any title has spaces, and may have other marks, so lines with words count for less.
        wordy, score = 0.25 if separator == " " else 0.5, 0.0
        for line in sample:
            cells = _cells(line, separator)
            others = (cell for cell in cells if not _is_number(cell))
            if any(_JUMBLE.fullmatch(c) and not is_grouped(c, separator) for c in others):
                score -= wordy
            elif separator in line.rstrip(";") + " " and any(map(_is_number, cells)):
                score += wordy if _WORD.search(_NUMBER.sub("", line)) else 1
        return score

    separator = max("\t;|, ", key=fit)
    labelled = [line for line in sample if "," in line and " " in line and _WORD.search(line)]
    commas = (word for line in lines for word in line.split() if "," in word)
    if separator == "," and labelled and all(map(_is_number, commas)):
        raise FileError(
            f"{name}: in {labelled[0].strip()[:30]!r} the comma may be a decimal mark or not; "
            "use decimal points, or set the columns apart by semicolons."
        )
    return separator if fit(separator) > 0 else " "


def _cells(line: str, separator: str) -> list[str]:
    if separator == " ":
        cells = re.findall(r'"[^"]*"|\S+', line.rstrip(";, \t"))
    else:
        line = line if separator == ";" else line.rstrip("; ")
        quoted = csv.reader([line], delimiter=separator, skipinitialspace=True)
        cells = next(quoted) if '"' in line else line.split(separator)
    return [cell.strip().strip("\"'") for cell in cells]


def _is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell) or _COMMA_NUMBER.fullmatch(cell))


def _first_row(rows: list[Row], name: str) -> int:
    """Tell where the numbers begin, perhaps with a typing error or a gap, below any titles."""

    def is_data(cells: list[str]) -> bool:
        filled = [cell for cell in cells if cell]
        numbers = sum(bool(_is_number(cell) or _NO_VALUE.fullmatch(cell)) for cell in filled)
        return 2 * numbers > len(filled) or all(map(_NUMERAL.match, filled))

    def places(cells: list[str]) -> tuple[int, ...]:
        return tuple(i for i, cell in enumerate(cells) if _is_number(cell))

    first = next((i for i, (_, cells) in enumerate(rows) if is_data(cells)), None)
    if first is None:  # Half of the columns may be words.
        found = [places(cells) for _, cells in rows]
        if not any(found[1:]):
            raise FileError(
                f"{name} holds no rows of numbers; give numbers apart by commas or spaces."
            )
        first = found.index(Counter(filter(None, found[::-1])).most_common(1)[0][0])
    used, model = places(rows[first][1]), rows[first][1]
    while first and used and len(cells := rows[first - 1][1]) > used[-1]:
        kinds = [
            _is_number(cells[i]) or bool(_NO_VALUE.fullmatch(cells[i])) for i in used if cells[i]
        ]
        # A faulty row still has a date or a file's name like those below it.
        forms = [
            (re.sub(r"\d+", "0", a), re.sub(r"\d+", "0", b))
            for a, b in zip(cells, model, strict=False)
        ]
        is_alike = any(a == b and "0" in a and not _is_number(a) for a, b in forms)
        if 2 * sum(kinds) <= len(kinds) and not is_alike:
            break
        first -= 1
    return first


def _with_decimal_points(body: list[Row], name: str) -> list[Row]:
    """Take commas within numbers for decimal marks, unless other numbers have points."""
    rows = [cells for _, cells in body]
    points, commas = ([c for row in rows for c in row if m in c and _is_number(c)] for m in ".,")
    # A program that writes three decimals writes them for every number of a column.
    columns = zip_longest(*rows, fillvalue="")
    is_mixed = any("." in "".join(column) and any(map(str.isdigit, column)) for column in columns)
    marked = points * is_mixed if points else commas
    if marked and all(map(_THOUSANDS.fullmatch, marked)):
        warnings.warn(
            f"{name}: took the {'point' if points else 'comma'} in {marked[0]} for a decimal mark. "
            "If it marks thousands, save the numbers without it.",
            stacklevel=3,
        )
    if points or not commas:
        return body
    return [(number, [cell.replace(",", ".") for cell in cells]) for number, cells in body]


def _header(above: list[str], body: list[Row], separator: str) -> list[str]:
    """Return a name for each column, or none if the lines above do not line up with the rows."""
    if not above:
        return []
    cells = body[0][1]
    width = min(max(i for i, cell in enumerate(row) if cell) for _, row in body) + 1
    mark = next((m for m in f"{separator.strip()}\t;|," if m in above[-1]), " ")
    names = _cells(above[-1], mark)
    if separator == " " and len(cells) == 1 and not (mark != " " and COUNTER.match(names[0])):
        names = [" ".join(names)]
    if (
        len(above) > 1
        and len(upper := _cells(above[-2], mark)) == len(names)
        and all(word in ("", "-") or _UNIT.fullmatch(word) or "-" in names for word in names)
    ):
        names = [f"{word} {unit}".rstrip(" -") for word, unit in zip(upper, names, strict=True)]
    if mark != " ":
        fits = len(names) >= width if mark == separator or width == 1 else len(names) == width
        return names if fits else []
    if len(names) > len(cells):  # A space has split a name, as in "angle (rad)".
        joined = "".join((" " if _UNIT.fullmatch(word) else "\n") + word for word in names)
        names = joined[1:].split("\n")
    # Two words in a row may be one note, and then two names may be one as well.
    is_loose = re.search("11", "".join(str(int(cell.isalpha())) for cell in cells))
    return names if len(names) == len(cells) and not (is_loose and separator == " ") else []


def _columns(header: list[str], body: list[Row], gaps: bool) -> list[int]:
    """Choose the columns that hold numbers, and not file names, times, notes or nothing."""
    columns = list(zip_longest(*(cells for _, cells in body), fillvalue=""))
    if len(body) == 1 and not header:  # One row cannot show that a word is no typing error.
        kept = [i for i, column in enumerate(columns) if column[0]]
        return list(range(kept[0], kept[-1] + 1))
    kept = [
        i
        for i, column in enumerate(columns)
        if any(
            _NUMERAL.match(cell) and not _LABEL.search(cell) and not _NOTE.search(cell)
            for cell in column
        )
        or any(_NUMBER.fullmatch(cell) or _GROUPED.fullmatch(cell) for cell in column)
    ] or [i for i, column in enumerate(columns) if any(column)]
    is_gap = [
        all(not cell or _NO_VALUE.fullmatch(cell) for cell in column)
        and (any(column) or kept[0] < i < kept[-1])
        for i, column in enumerate(columns)
    ]
    return [i for i in range(len(columns)) if i in kept or (gaps and is_gap[i])]


def _unit_behind(body: list[Row], column: int) -> str:
    """Return the unit that follows every number of the last column, as in "1.5 rad"."""
    words = {"".join(cells[column + 1 : column + 2]) for _, cells in body}
    return word if len(words) == 1 and _UNIT.fullmatch(word := words.pop()) else ""


def _has_numbered_header(body: list[Row]) -> bool:
    """Recognise the 0, 1, 2, ... that pandas writes above a table that has no names."""
    cells = body[0][1]
    labels = cells[1:] if cells[0] == "" else cells
    if len(body) < 2 or not labels or labels != [str(i) for i in range(len(labels))]:
        return False
    if cells == ["0"]:
        return body[1][1] == ["0.0"]
    return cells[0] == "" or (len(labels) > 2 and any("." in cell for cell in body[1][1]))


def _numbers(row: Row, width: int, name: str, gaps: bool) -> list[float]:
    line, cells = row
    if gaps:
        cells = ["nan" if not cell or _NO_VALUE.fullmatch(cell) else cell for cell in cells]
    for cell in cells:
        if re.fullmatch(r"[+-]?\d+([., ]\d+)+", cell) and not _NUMBER.fullmatch(cell):
            raise FileError(
                f"{name}, line {line}: {cell!r} is not a plain number; save all numbers with one "
                "kind of decimal mark, and without marks for thousands."
            )
        if not _NUMBER.fullmatch(cell):
            found = repr(cell[:30]) if cell else "an empty cell"
            raise FileError(f"{name}, line {line}: {found} is not a number; correct or remove it.")
    if len(cells) != width:
        raise FileError(
            f"{name}, line {line}: {len(cells)} numbers where the first row has {width}; "
            "give every row the same length."
        )
    return [float(cell.lower().replace("d", "e")) for cell in cells]
