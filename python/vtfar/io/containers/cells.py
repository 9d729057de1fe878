"""Splitting CSV and other text into cells, and parsing a cell as a complex number.

This is the first step for every text table. The delimiter is detected from the text. Numbers may be
written as MATLAB, NumPy or a spreadsheet writes them, also with decimal commas.
"""

import csv
import re
from collections.abc import Iterable

from ...model import limits
from ...support import checks

# A line's number, and its cells.
Row = tuple[int, list[str]]

_DELIMITERS = (";", "\t", ",", "|", " ")
_SPELLING = str.maketrans({"\u2212": "-", "i": "j", "I": "j", ",": ".", **dict.fromkeys("()*'")})
_SIGN_GAP = re.compile(r"\s*([+-])\s+|\s+([+-])(?=[\d.,]+(?:[eE][+-]?\d+)?[ij])")


def rows_of(text: str, keep_empty: bool = False) -> list[Row]:
    """Split a text into rows of cells, without its blank lines.

    A line of nothing but delimiters may be a missing snapshot. `keep_empty` keeps it, with no
    cells.
    """
    check_cell_count(text.count("\n"), max(map(text.count, _DELIMITERS[:-1])))
    lines = [(line, words) for line, words in enumerate(text.split("\n"), 1) if words.strip(" ")]
    filled = [words for _, words in lines if words.strip(" ,;|\t")]
    delimiter = _delimiter(filled[-20:])
    if delimiter != "\t":
        lines = [(line, words) for line, words in lines if words.strip()]
    rows = trimmed([(line, _split(words, delimiter)) for line, words in lines])
    return rows if keep_empty else [row for row in rows if row[1]]


def check_cell_count(lines: int, cells: int) -> None:
    checks.integer("the number of lines", lines, 0, 4 * limits.MAX_SNAPSHOTS)
    checks.integer("the number of cells", cells, 0, 2 * limits.MAX_RECORD_VALUES)


def check_decimal_marks(rows: Iterable[Row]) -> None:
    """Refuse a mix of decimal points and commas, since one of them may separate thousands."""
    marks: dict[str, int] = {}
    for line, cells in rows:
        joined = "".join(cells)
        for mark in ".,":
            if mark in joined:
                marks.setdefault(mark, line)
    if len(marks) > 1:
        raise ValueError(
            f"line {marks['.']} has decimal points and line {marks[',']} has commas; "
            "save the table with one decimal mark and no thousands separator"
        )


def is_comment(cells: list[str]) -> bool:
    """Whether the row starts with # or %, other than as a spreadsheet's error such as #N/A."""
    return cells[0].startswith(("#", "%")) and not re.fullmatch(r"#[A-Z/0]+[!?]|#N/A", cells[0])


def number(cell: str) -> complex | None:
    """The value of a cell such as `0.3-0.4i` or `1,5`; None if it is not a number."""
    if re.fullmatch(r"\([^ijIJ]*\)", cell):
        return None  # a spreadsheet's way to write a negative number
    text = _SIGN_GAP.sub(r"\1\2", cell.translate(_SPELLING).strip()).replace("+-", "-")
    try:
        return complex(text.replace("jnf", "inf"))
    except ValueError:
        return None


def _split(line: str, delimiter: str | None) -> list[str]:
    if delimiter is None:
        cells = [line.strip().strip('"')]
    elif delimiter == " ":
        cells = [cell.strip('"') for cell in _SIGN_GAP.sub(r"\1\2", line).split()]
    elif '"' in line:
        try:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            cells = [line]
    else:
        cells = line.split(delimiter)
    return [cell.strip() for cell in cells]


def _delimiter(sample: list[str]) -> str | None:
    """The delimiter that best splits these lines into numbers; None for a single column."""

    def score(delimiter: str | None) -> float:
        rows = [[cell for cell in _split(line, delimiter)[:50] if cell] for line in sample]
        rows = [row for row in rows if len(row) > (delimiter is not None)]
        return sum(sum(number(cell) is not None for cell in row) / len(row) for row in rows)

    return max((*_DELIMITERS, None), key=score)


def trimmed(rows: list[Row]) -> list[Row]:
    """The rows without empty columns on the left or empty cells on the right; [] if blank."""
    starts = [next(n for n, cell in enumerate(cells) if cell) for _, cells in rows if any(cells)]
    for _, cells in rows:
        while cells and not cells[-1]:
            cells.pop()
    margin = min(starts, default=0)
    return [(line, cells[margin:]) for line, cells in rows] if starts else []
