"""Tables of numbers as spreadsheets, `dlmwrite` and `numpy.savetxt` save them."""

import cmath
import itertools
import re
import reprlib
from dataclasses import dataclass, field

import numpy as np

from ..model import limits
from ..support import checks
from ..support.arrays import Array
from .cells import Row, check_decimal_marks, is_comment, number, rows_of

COLUMN_LAYOUTS = ("pairs", "halves", "real")

_IMAGINARY = re.compile(r"imag|(?<![a-z])(im|q)(?![a-z])", re.IGNORECASE)
_INDEX_HEADING = re.compile(r"(|t|n|#|time.*|t[_ (\[].*|index|snapshot.*|sample.*)", re.IGNORECASE)


@dataclass
class Table:
    """`values[row, column]`, the named numbers above them, and what was assumed."""

    values: Array
    scalars: dict[str, float] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def read_table(text: str, columns: str | None) -> Table:
    """`columns` says how real columns form complex ones, where no header does."""
    rows = rows_of(text)
    if not rows:
        raise ValueError("the file holds no table")
    widths = [len(cells) for _, cells in rows]
    width = max(set(widths), key=widths.count)
    checks.integer("the number of cells", len(rows) * width, 0, 2 * limits.MAX_RECORD_VALUES)

    table, headings = Table(np.empty(0)), []
    for _, cells in itertools.takewhile(lambda row: _is_heading(row[1], width), rows):
        headings.append(cells)
        named = re.fullmatch(r"[#%\s]*(\w+)\s*[=:\s]\s*(\S+)", " ".join(cells))
        if named and (value := number(named[2])) is not None:
            table.scalars[named[1]] = value.real
    rows = [row for row in rows[len(headings) :] if not is_comment(row[1])]
    if not rows:
        raise ValueError("the file holds no rows of numbers")
    # Of names and units, the names count.
    headings = [cells for cells in headings if len(cells) >= width]
    heading = max(headings[::-1], key=lambda cells: sum(_imaginary(cells)), default=None)
    if heading and len(heading) > width and any(_imaginary(heading)):
        raise ValueError(f"the header has {len(heading)} columns, but the numbers have {width}")

    kept = [
        n for n in range(width) if any(re.search(r"\d", "".join(c[n : n + 1])) for _, c in rows)
    ]
    if 0 < len(kept) < width and all(len(cells) == width for _, cells in rows):
        table.notes.append(f"left out {width - len(kept)} column(s) without any number")
        heading = heading and [heading[n] for n in kept]
    else:
        kept = list(range(width))
    table.values = _values(rows, width, kept)

    if heading is None and _counts_up(table.values[0]) and len(rows) > 1:
        table.values, heading = table.values[1:], [""] * len(kept)
        table.notes.append("the first row counts the columns, and was taken for a header")
    heading = _drop_index(table, heading)
    if not table.values.imag.any():
        _join_columns(table, heading, columns)
    elif columns is not None:
        raise ValueError("--columns is for real numbers, but the cells are complex")
    return table


def _imaginary(heading: list[str]) -> list[bool]:
    return [bool(_IMAGINARY.search(name)) for name in heading]


def _is_heading(cells: list[str], width: int) -> bool:
    """A row of data with one bad cell is not: it must be reported, and not skipped."""
    words = [cell for cell in cells if number(cell) is None]
    if is_comment(cells) or cells == ["", *map(str, range(width - 1))]:
        return True
    looks_like_words = any(re.match(r"[^\d+\-.(]", word) for word in words)
    return looks_like_words and (len(cells) != width or 2 * len(words) >= len(cells))


def _values(rows: list[Row], width: int, kept: list[int]) -> Array:
    values = np.empty((len(rows), len(kept)), complex)
    for row, (line, cells) in zip(values, rows, strict=True):
        if len(cells) != width:
            raise ValueError(f"line {line} has {len(cells)} cells, but the table has {width}")
        for place, column in enumerate(kept):
            value = number(cell := cells[column])
            if value is None or not cmath.isfinite(value):
                raise ValueError(
                    f"line {line}, column {column + 1}: {reprlib.repr(cell)} is not a finite number"
                )
            row[place] = value
    check_decimal_marks((line, [cells[column] for column in kept]) for line, cells in rows)
    return values


def _counts_up(values: Array) -> bool:
    return len(values) > 1 and values[0] in (0, 1) and bool((np.diff(values) == 1).all())


def _drop_index(table: Table, heading: list[str] | None) -> list[str] | None:
    """Leave out a first column of times or row numbers."""
    first, rest = table.values[:, 0], table.values[:, 1:]
    steps = np.diff(first.real)
    if not rest.size or len(steps) < 2 or first.imag.any() or steps.min() <= 0:
        return heading
    name = heading[0].lstrip("#% ") if heading else None
    is_even = np.ptp(steps) < 0.05 * steps.mean()
    if not (is_even or (name is not None and _INDEX_HEADING.fullmatch(name))):
        return heading
    table.values = rest
    table.notes.append("the first column rises steadily, and was taken for the time or an index")
    if not is_even:
        table.notes.append("its steps are uneven, but the snapshots are taken as evenly spaced")
    elif name and re.fullmatch(r"t(ime)?[_ ]*[(\[]?s[)\]]?", name, re.IGNORECASE):
        table.scalars["snapshot_interval_s"] = float(steps.mean())
    return heading[1:] if heading else None


def _join_columns(table: Table, heading: list[str] | None, layout: str | None) -> None:
    values, half = table.values.real, table.values.shape[1] // 2
    is_even = values.shape[1] % 2 == 0
    imaginary = _imaginary(heading or [])
    if layout is None and (is_even or any(imaginary)):
        if imaginary == [False, True] * half:
            layout = "pairs"
        elif imaginary == [False] * half + [True] * half:
            layout = "halves"
        else:
            raise ValueError(
                f"the table has {values.shape[1]} real columns. Say what they are: --columns "
                "pairs (re, im, re, im, ...), halves (all real parts first) or real"
            )
    if layout in (None, "real"):
        table.values = values
    elif not is_even:
        raise ValueError(f"--columns {layout} needs an even number of columns, not {2 * half + 1}")
    elif layout == "pairs":
        table.values = values[:, ::2] + 1j * values[:, 1::2]
    else:
        table.values = values[:, :half] + 1j * values[:, half:]
