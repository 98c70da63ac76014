"""Tables of numbers in text, as people type them and spreadsheets save them."""

import csv
import re
import unicodedata
import warnings
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from lowrank.files.source import FileError, StoredArray

MAX_TEXT_BYTES = 200_000_000

_NUMBER = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)([ed][+-]?\d+)?|nan|inf|infinity)", re.IGNORECASE)
_NO_VALUE = re.compile(r"#?n/?a|null|#[A-Z/0]+[!?]", re.IGNORECASE)
_COMMA_NUMBER = re.compile(r"[+-]?\d+(,\d+)?(e[+-]?\d+)?", re.IGNORECASE)
_COMMENT = re.compile(r"(#(?![A-Z/]+[0!?,;\t]|N/A)|^\s*%|^```|//).*")  # #N/A is a cell.
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
_WHOLE_PAIR = re.compile(r"^\s*(-?\d+),(\d+)\s*$", re.MULTILINE)
_NUMERAL = re.compile(r"[+-]?\.?\d")
_LABEL = re.compile(r"\d:|\d[-/.]\d+[-/.]\d|\.[a-z]{3}", re.IGNORECASE)  # A time, a date, a file.
_UNIT = re.compile(r"\(.*\)|deg(rees?)?|m?rad(ians?)?", re.IGNORECASE)
# As Python and MATLAB print or assign an array.
_WRAPPED = re.compile(r"\s*(?:\w+\s*=\s*)?(?:[\w.]*array\()?(\[[^a-df-z]*\])\)?;?\s*")
_ANGLES_WITH_COMMAS = re.compile(
    r"[^,\n]*\b(angles?|theta|deg|rad)\b[^,\n]*(\s+[+-]?\d+(,\d+)?;?)+\s*", re.IGNORECASE
)
_DECORATION = str.maketrans({"−": "-", "–": "-", **dict.fromkeys("[]°\ufeff\u200b\x1a")})

Row = tuple[int, list[str]]  # The number of a line, and its cells.


def open_text(path: Path, stack: ExitStack, gaps: bool = False) -> dict[str, StoredArray]:
    """Read a table. Its columns can also be had by the names in its header."""
    if path.stat().st_size > MAX_TEXT_BYTES:
        raise FileError(f"{path} is over {MAX_TEXT_BYTES // 10**6} MB of text; save it as .npy.")
    table, header = parse_table(text := _decode(path), str(path), gaps)
    columns = {name: StoredArray.of(table[:, i]) for i, name in enumerate(header) if name}
    # Two columns of whole numbers may also be one column with decimal commas.
    pairs = _WHOLE_PAIR.findall(text) if table.shape[1] == 2 and not header else []
    joined = np.array([float(f"{whole}.{part}") for whole, part in pairs])
    attributes = {"as_one_column": joined} if len(joined) == len(table) else {}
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


def parse_table(text: str, name: str, gaps: bool = False) -> tuple[np.ndarray, list[str]]:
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

    Returns
    -------
    table : ndarray
        Two-dimensional.
    header : list of str
        The names of the columns, if a header gives each one.

    Examples
    --------
    >>> parse_table("left;right\n0,5;1\n\n2;-3\n", "example")
    (array([[ 0.5,  1. ],
           [ 2. , -3. ]]), ['left', 'right'])
    """
    text = _unwrapped(unicodedata.normalize("NFKC", text)).translate(_DECORATION)
    rows = _split(text, name)
    first = next((i for i, (_, cells) in enumerate(rows) if _is_data(cells)), None)
    if first is None:  # Perhaps half of the columns are words.
        first = next((i for i, (_, cells) in enumerate(rows) if i and any(_kinds(cells))), None)
    if first is None:
        raise FileError(f"{name} holds no rows of numbers; give numbers apart by commas or spaces.")
    kinds = _kinds(rows[first][1])
    while first and any(kinds) and _kinds(rows[first - 1][1]) == kinds:
        first -= 1
    rows = _without_empty_columns(rows, first)
    header = rows[first - 1][1] if first else _commented_header(text, rows[0][0])
    if first > 1 and "-" in header and len(rows[first - 2][1]) == len(header):  # A row of units.
        pairs = zip(rows[first - 2][1], header, strict=True)
        header = [f"{above} {unit}".rstrip(" -") for above, unit in pairs]
    header, body = _without_words(_with_units(header, len(rows[first][1])), rows[first:])
    if _has_numbered_header(body):
        warnings.warn(f"{name}: took line {body[0][0]} for the columns' numbers.", stacklevel=2)
        header, body = body[0][1], body[1:]
    width = len(body[0][1])
    table = np.array([_numbers(row, width, name, gaps) for row in body])
    if len(header) != width:
        return table, []
    if header[0] == "" and width > 1 and (np.diff(table[:, 0]) == 1).all():
        return table[:, 1:], header[1:]  # The row labels that pandas and R write.
    return table, header


def _unwrapped(text: str) -> str:
    """Take an array out of its line of code. A list that runs over several lines becomes one."""
    if not (match := _WRAPPED.fullmatch(text)):
        return text
    lengths = {len(line.strip("[] ").split()) for line in match[1].splitlines()}
    is_list = match[1].count("[") == 1 and ";" not in match[1]
    is_python = "array" in text or ",\n" in text
    return " ".join(match[1].split()) if is_list and (is_python or len(lengths) > 1) else match[1]


def _commented_header(text: str, line: int) -> list[str]:
    """Return the names in a comment just above that line, where numpy.savetxt puts them."""
    above = text.splitlines()[line - 2].strip() if line > 1 else ""
    names = above.lstrip("#%/ ")
    cells = re.split(r"\s*[,;|\t]\s*", names) if re.search(r"[,;|\t]", names) else names.split()
    return cells if names != above else []


def _with_units(header: list[str], width: int) -> list[str]:
    """Join names that a space has split, as in "angle (rad)"."""
    if len(header) <= width:
        return header
    names = header[:1]
    for word in header[1:]:
        if width == 1 or _UNIT.fullmatch(word):
            names[-1] += f" {word}"
        else:
            names.append(word)
    return names


def _split(text: str, name: str) -> list[Row]:
    lines = [_COMMENT.sub("", line) for line in text.splitlines()]
    # Titles may hold any punctuation, so only lines without words choose the separator.
    plain = [line.strip() for line in lines if not re.search(r"[^\W\d_]{2}", line)]
    plain = [line for line in plain if re.search(r"\d", line)] or lines
    separator, decimal_comma = _punctuation(plain)
    if separator == "," and _ANGLES_WITH_COMMAS.fullmatch(text):  # One name, so one column.
        separator, decimal_comma = " ", True
    if separator == ";" and len(lines) == 1 and re.search(r"\d +[-\d]", lines[0]):
        return _split(text.replace(";", "\n"), name)  # A matrix typed as in MATLAB.
    marked = re.findall(r"[\d+-]+,\w+", "\n".join(plain)) if decimal_comma else []
    if marked and all(map(_THOUSANDS.fullmatch, marked)):
        warnings.warn(
            f"{name}: took the comma in {marked[0]} for a decimal mark. If it marks thousands, "
            "save the numbers without it.",
            stacklevel=3,
        )
    rows = []
    for number, line in enumerate(lines, start=1):
        if separator == " ":
            cells = line.rstrip(";, \t").split()
        else:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
        cells = [cell.strip().strip("\"'") for cell in cells]
        if any(cells):
            rows.append((number, [c.replace(",", ".") for c in cells] if decimal_comma else cells))
    return rows


def _punctuation(lines: list[str]) -> tuple[str, bool]:
    """Return the separator, and whether commas are decimal marks."""
    sample = "\n".join(line.rstrip(";") for line in lines)
    words = sample.replace('"', "").replace(";", " ").replace("|", " ").split()
    decimal_comma = all(_COMMA_NUMBER.fullmatch(word) for word in words)
    for separator in ";|":
        if separator in sample:
            return separator, "." not in sample
    if "," not in sample:
        return ("\t" if "\t" in sample and " " not in sample else " "), False
    if "\t" in sample and not re.search(r",\s|\s,", sample):
        return "\t", decimal_comma
    if decimal_comma and len(words) > len(lines):
        return " ", True
    # One number a line, some of them whole: as a table, its rows would differ in length.
    if decimal_comma and (
        any("," not in word for word in words) or re.search(r'"-?\d+,\d', sample)
    ):
        return " ", True
    return ",", False


def _is_data(cells: list[str]) -> bool:
    """Tell a row of numbers, perhaps with a typing error, from a title or a header."""
    filled = [cell for cell in cells if cell]
    numbers = sum(bool(_NUMBER.fullmatch(cell) or _NO_VALUE.fullmatch(cell)) for cell in filled)
    return 2 * numbers > len(filled) or all(map(_NUMERAL.match, filled))


def _kinds(cells: list[str]) -> list[bool]:
    return [bool(_NUMBER.fullmatch(cell)) for cell in cells]


def _without_words(header: list[str], body: list[Row]) -> tuple[list[str], list[Row]]:
    """Drop the columns that hold no number, such as file names, times or notes."""
    width = len(body[0][1])
    if any(len(cells) != width for _, cells in body) or (len(body) < 2 and len(header) != width):
        return header, body
    columns = list(zip(*(cells for _, cells in body), strict=True))
    kept = [
        i
        for i, column in enumerate(columns)
        if any(_NUMERAL.match(cell) and not _LABEL.search(cell) for cell in column)
        or (len(header) != width and any(_kinds(list(column))))
    ]
    if not kept:
        return header, body
    if len(header) == width:
        header = [header[i] for i in kept]
    elif len(kept) == 1 and _UNIT.fullmatch(unit := body[0][1][-1]):  # As in "1.5 rad".
        header = [unit]
    return header, [(number, [cells[i] for i in kept]) for number, cells in body]


def _without_empty_columns(rows: list[Row], first: int) -> list[Row]:
    used = [i for _, cells in rows[first:] for i, cell in enumerate(cells) if cell]
    start, stop = min(used), max(used) + 1
    # Names may have spaces in them, so a header can be longer than rows that have no empty end.
    is_padded = any(len(cells) > stop for _, cells in rows[first:])
    return [(number, cells[start : stop if is_padded else None]) for number, cells in rows]


def _has_numbered_header(body: list[Row]) -> bool:
    """Recognise the 0, 1, 2, ... that pandas writes above a table that has no names."""
    cells = body[0][1]
    labels = cells[1:] if cells[0] == "" else cells
    if len(body) < 2 or labels != [str(i) for i in range(len(labels))]:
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
