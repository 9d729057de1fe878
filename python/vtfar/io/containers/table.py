"""From rows of text cells to columns of numbers, with their headings.

This separates a table's body from the titles, comments and headers above it. It comes after
`cells.py` or `spreadsheet.py`, and before `records/columns.py`, which decides what the columns
mean.
"""

import contextlib
import functools
import itertools
import re
import reprlib
from collections.abc import Callable
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

import numpy as np

from ...support import times
from ...support.arrays import Array
from . import names
from .cells import Row, check_decimal_marks, is_comment, number

_UNITS = (*names.SECONDS, *names.HERTZ, "[\u00b5\u03bc]s", "db", "dbm", "m")
_SCALAR = re.compile(
    r"([A-Za-z][\w ]*?(?:[(\[]\w+[)\]])?)\s*[=:\s]\s*"  # a name, perhaps with its unit in brackets
    r"([-+.\d]\S*?)[,;]?"
    rf"(?: ?((?i:{'|'.join(_UNITS)}))\b(?! *[=:]))?"  # a unit, unless it is the next name
    r"(?:[,;\s]+|$)"
)
_NEARLY_A_NUMBER = re.compile(
    r"\(?[-+]?\d*[.,]?\d+(?:[eE][-+]?\d+)?(?:\)|-| ?[a-zA-Z%\u00b5]{1,3})"
)
# A number with its unit, as in "50 ns". A last i or j would make it an imaginary number.
_QUANTITY = re.compile(r"[-+.\de]+ ?[a-zA-Z\u00b5]{1,3}(?<![ij])")
# Numbers that were sorted as text (0, 1, 10, 2) are out of order only if they reach 10.
_LEAST_SHUFFLED = 10
_CLOCK = re.compile(r"(\d\d?):(\d\d):(\d\d(?:[.,]\d+)?)")


@dataclass
class Column:
    """One column of numbers, with NaN for empty cells.

    `place` names it in messages, as "column 3". `is_plain` says that no cell is written as a
    complex number, so it may be an axis, a label, or one part of a tap.
    """

    heading: str | None
    place: str
    values: Array
    is_plain: bool

    @property
    def name(self) -> str:
        return self.heading or self.place


@dataclass
class Table:
    """The numeric columns of a table, and what was found around them.

    `scalars` are named numbers from the lines above, such as `snapshot_rate = 500`. `plain_rows`
    marks the rows in which no cell is written as a complex number.
    """

    columns: list[Column] = field(default_factory=list)
    scalars: dict[str, float] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    has_header: bool = False
    plain_rows: Array = field(default_factory=lambda: np.zeros(0, bool))


def read_table(rows: list[Row]) -> Table:
    """Find the headings and parse the body.

    An empty row within the body is a missing snapshot, and becomes NaN. But if there are about as
    many empty rows as full ones, the table is only double-spaced, and they are dropped.
    """
    filled = [row for row in rows if any(row[1])]
    if not filled:
        raise ValueError("the file holds no table")
    widths = np.bincount([len(cells) for _, cells in filled])
    width, table = len(widths) - 1 - int(widths[::-1].argmax()), Table()
    if transposed := _transposed(filled, width):
        _read_scalars([cells for _, cells in filled if len(cells) < width - 1], table)
        table.notes.append("the rows have names, so they were taken for columns")
        rows = filled = transposed
        width = len(transposed[0][1])
    lines = (cells for _, cells in filled)
    headings = list(itertools.takewhile(lambda cells: _is_heading(cells, width), lines))
    _read_scalars(headings, table)
    body = [row for row in filled[len(headings) :] if not is_comment(row[1])]
    if not body:
        raise ValueError("the file holds no rows of numbers")
    empty = [row for row in rows if not any(row[1]) and body[0][0] < row[0] < body[-1][0]]
    body = sorted(body + empty) if len(empty) < len(body) - 1 else body
    heading = _heading(headings, width)
    table.has_header = heading is not None
    _read_columns(body, heading, width, table)
    return table


def _read_scalars(lines: list[list[str]], table: Table) -> None:
    for cells in lines:
        for named in _SCALAR.finditer(" ".join(cells)[:500]):
            if (value := number(named[2])) is not None:
                table.scalars[f"{named[1]}_{named[3]}" if named[3] else named[1]] = value.real


def _is_word(cell: str) -> bool:
    return number(cell) is None and bool(re.match(r"[^\d+\-.(]", cell)) and not is_comment([cell])


def _transposed(rows: list[Row], width: int) -> list[Row] | None:
    """The table transposed, if it is wider than long and each row starts with a name; else None."""
    full = [cells for _, cells in rows if len(cells) == width]
    labels = [cells[0] for cells in full]
    is_named = all(_is_word(label) or not label for label in labels) and any(labels)
    if not is_named or len(full) >= width or any(_is_word(cells[-1]) for cells in full[1:]):
        return None
    if _is_word(full[0][-1]):
        full = full[1:]
    return [(line, list(cells)) for line, cells in enumerate(zip(*full, strict=True), 1)] or None


def is_shuffled_count(numbers: list[float]) -> bool:
    """Whether these are 0, 1, 2, ... or 1, 2, 3, ... in any order, and too many for chance."""
    first = min(numbers, default=0)
    is_count = first in (0, 1) and sorted(numbers) == [first + n for n in range(len(numbers))]
    return is_count and len(numbers) >= _LEAST_SHUFFLED


def _is_heading(cells: list[str], width: int) -> bool:
    """Whether a row is a title, comment or header, and not data.

    A row of data with one bad cell must not count, so that it is reported instead of being skipped.
    """
    values = [number(cell) for cell in cells]
    words = [cell for cell, value in zip(cells, values, strict=True) if value is None]
    if is_comment(cells) or cells == ["", *map(str, range(width - 1))]:
        return True
    reals = [value.real for value in values if value is not None and not value.imag]
    if cells[0] == "" and len(reals) == width - 1 and is_shuffled_count(reals):
        return True
    if len(cells) == len(words) == width and all(map(_QUANTITY.fullmatch, words)):
        return True
    if not any(re.match(r"[^\d+\-.(]", word) for word in words):
        return False
    # Names for the first columns, and the delays or frequencies above the others.
    is_axis = len(reals) == len(values) - len(words) > 1 and (
        bool((np.diff(reals) > 0).all()) or is_shuffled_count(reals)
    )
    corners = [re.split(r"[\\/]", word)[0] for word in words if word and not word.startswith("#")]
    if is_axis and any(map(names.role_of, corners)):
        return True
    return len(cells) != width or 2 * sum(_time_s(word) is None for word in words) >= len(cells)


def _heading(headings: list[list[str]], width: int) -> list[str] | None:
    """The header line with the most known names, joined with any line of units below it."""

    def parts(cells: list[str]) -> int:
        return sum(bool(names.part_of(cell) or (cell and names.role_of(cell))) for cell in cells)

    lines = [[cells[0].lstrip("#% "), *cells[1:]] for cells in headings if len(cells) >= width]
    lines = [cells[1:] if len(cells) == width + 1 and not cells[0] else cells for cells in lines]
    heading = max(lines[::-1], key=parts, default=None)
    if heading and len(heading) > width:
        if sum(bool(names.part_of(cell)) for cell in heading) > 1:
            raise ValueError(f"the header has {len(heading)} columns, but the numbers have {width}")
        return None
    if heading and heading is not lines[-1] and len(lines[-1]) == width:
        known = {*names.SECONDS, *names.HERTZ, "db", "deg", "rad"}
        units = ["".join(names.words_of(cell)) for cell in lines[-1]]
        with_units = zip(heading, units, strict=True)
        return [f"{name} {unit}" if unit in known else name for name, unit in with_units]
    return heading


def _time_s(cell: str, origin_s: Decimal | int = 0) -> Decimal | None:
    """A time of day or an ISO 8601 date, in seconds after `origin_s`; None for anything else."""
    if clock := _CLOCK.fullmatch(cell):
        seconds = Decimal(clock[3].replace(",", "."))
        return 3600 * int(clock[1]) + 60 * int(clock[2]) + seconds - origin_s
    with contextlib.suppress(ValueError):
        return times.unix_seconds(cell) - origin_s
    return None


def _is_meant_as_number(cell: str) -> bool:
    """Also true of "(0.5)" or "5 ms": such a column must be refused, and not dropped as text."""
    return number(cell) is not None or bool(_NEARLY_A_NUMBER.fullmatch(cell))


def _read_columns(body: list[Row], heading: list[str] | None, width: int, table: Table) -> None:
    for line, cells in body:
        # A snapshot that is missing may have kept its time or its number.
        is_missing = len(cells) <= 2 and not re.search("[ij]", "".join(cells))
        if len(cells) > width or (len(cells) < width and not is_missing):
            raise ValueError(f"line {line} has {len(cells)} cells, but the table has {width}")
        cells += [""] * (width - len(cells))
    numeric, marks = [], []
    for index, texts in enumerate(zip(*(cells for _, cells in body), strict=True)):
        own, place = heading[index] if heading else None, f"column {index + 1}"
        sample = [cell for cell in texts[:: max(len(texts) // 64, 1)] if cell]
        if 2 * sum(map(_is_meant_as_number, sample)) > len(sample):
            values = _parsed(body, index, number, "a finite number")
            has_i = np.array(["i" in cell or "j" in cell or "I" in cell for cell in texts])
            marks.append(has_i & np.isfinite(values))
            table.columns.append(Column(own, place, values, not marks[-1].any()))
            numeric.append(index)
        elif sample and (first := _time_s(sample[0])) is not None and sample[0] != sample[-1]:
            values = _parsed(body, index, functools.partial(_time_s, origin_s=first), "a time")
            table.columns.append(Column("time_s", own or place, values, True))
        else:
            table.notes.append(f"left out {own or place}, which holds no numbers")
    if not numeric:
        raise ValueError("the file holds no rows of numbers")
    check_decimal_marks((line, [cells[index] for index in numeric]) for line, cells in body)
    table.plain_rows = ~np.any(marks, axis=0)
    for (line, cells), is_plain in zip(body, table.plain_rows, strict=True):
        empty = [index for index in numeric if not cells[index]]
        if empty and (not is_plain or len(empty) < len(numeric) - 2):
            raise ValueError(f"line {line}, column {empty[0] + 1}: '' is not a finite number")


def _parsed(body: list[Row], index: int, parse: Callable[[str], Any], wanted: str) -> Array:
    values = [parse(cells[index]) if cells[index] else np.nan for _, cells in body]
    if None in values:
        line, cells = body[values.index(None)]
        shown = reprlib.repr(cells[index])
        raise ValueError(f"line {line}, column {index + 1}: {shown} is not {wanted}")
    return np.array(values, complex)
