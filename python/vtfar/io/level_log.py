"""The log that `vtfar serve --plot-log` writes: gains and SNRs over model time.

The server writes it with `Writer`, and `vtfar plot` reads it with `read`.

As JSON lines, a row is `{"time_s", "unix_time_s", "gain_db": {link: dB}, "snr_db": {radio: dB}}`.
As CSV the same values are columns, named as in `gain_db:gnb->ue1`. A link that carries nothing has
null there, or an empty cell.
"""

import contextlib
import json
import logging
import math
import reprlib
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..support import files
from ..support.arrays import Array
from .containers import cells

_CSV, _JSON_LINES = (".csv",), (".jsonl", ".ndjson")
_QUANTITIES = ("gain_db", "snr_db")
_MAX_BYTES = 2**30


class LevelLog(NamedTuple):
    """A log's columns, by link and by radio. Every array is [row], with NaN for no value."""

    times_s: Array
    gains_db: dict[str, Array]
    snrs_db: dict[str, Array]


def is_log_name(path: files.PathLike) -> bool:
    return Path(path).suffix.lower() in _CSV + _JSON_LINES


def is_log(path: files.PathLike) -> bool:
    """Whether this file is a log. A record may be a CSV file too, but has other columns."""
    if Path(path).suffix.lower() not in _CSV:
        return is_log_name(path)
    with files.existing(path, _MAX_BYTES).open("rb") as file:
        heading = file.readline(2**16).replace(b"\0", b"")
    return any(f"{key}:".encode() in heading for key in _QUANTITIES)


def check_name(path: files.PathLike) -> None:
    if not is_log_name(path):
        raise ValueError(f"{path}: the name of a log must end in .csv or .jsonl")


class Writer(contextlib.AbstractContextManager["Writer"]):
    """Writes a log, and flushes each batch of rows so that it can be plotted during the run."""

    def __init__(self, path: files.PathLike) -> None:
        self._path, self._is_csv = path, Path(path).suffix.lower() in _CSV
        self._file = Path(path).expanduser().open("w", encoding="utf-8")
        self._has_heading = False

    def __exit__(self, *_: object) -> None:
        with contextlib.suppress(OSError):
            self._file.close()

    def write(self, rows: Sequence[Mapping[str, Any]]) -> None:
        """Append rows. On a full disk the log ends with a warning, and the server runs on."""
        if self._file.closed:
            return
        try:
            self._file.write("".join(f"{line}\n" for row in rows for line in self._lines(row)))
            self._file.flush()
        except OSError as error:
            logger = logging.getLogger("gnuradio.vtfar")
            logger.warning("%s ends here: %s", self._path, error.strerror)
            self.__exit__()

    def _lines(self, row: Mapping[str, Any]) -> Iterator[str]:
        if not self._is_csv:
            yield json.dumps(row, ensure_ascii=False)
            return
        columns = _flat(row)
        if not self._has_heading:
            self._has_heading = True
            yield ",".join(columns)
        yield ",".join("" if value is None else repr(value) for value in columns.values())


def read(path: files.PathLike) -> LevelLog:
    """Read a log in either format, also one whose last line was cut short."""
    file = files.existing(path, _MAX_BYTES)
    with files.naming(file):
        text = files.decode(file.read_bytes())
        columns = _json_columns(text) if text.lstrip().startswith("{") else _csv_columns(text)
        gains_db, snrs_db = (
            {name.partition(":")[2]: v for name, v in columns.items() if name.startswith(f"{key}:")}
            for key in _QUANTITIES
        )
        if "time_s" not in columns or not (gains_db or snrs_db):
            raise ValueError(
                "this is not a log from 'vtfar serve --plot-log', which has time_s and gain_db"
            )
        if not len(columns["time_s"]):
            raise ValueError("the log has no rows")
        return LevelLog(columns["time_s"], gains_db, snrs_db)


def _flat(row: Mapping[str, Any]) -> dict[str, Any]:
    columns = {key: value for key, value in row.items() if key not in _QUANTITIES}
    for key in _QUANTITIES:
        columns |= {f"{key}:{name}": value for name, value in row.get(key, {}).items()}
    return columns


def _is_wanted(name: str) -> bool:
    return name == "time_s" or name.partition(":")[0] in _QUANTITIES


def _json_columns(text: str) -> dict[str, Array]:
    lines, rows = text.split("\n"), []
    for number, line in enumerate(lines, 1):
        try:
            if line.strip():
                named = _flat(json.loads(line)).items()
                rows.append({k: float(v) for k, v in named if _is_wanted(k) and v is not None})
        except (ValueError, TypeError, AttributeError, OverflowError, RecursionError):
            # The last line is cut short if the disk was full, or the server was killed.
            if number < len(lines) or not rows:
                raise ValueError(f"line {number} is not a row of the log") from None
    names = dict.fromkeys(name for row in rows for name in row)
    return {name: np.array([row.get(name, math.nan) for row in rows]) for name in names}


def _csv_columns(text: str) -> dict[str, Array]:
    rows = [(line, row) for line, row in cells.rows_of(text) if not cells.is_comment(row)]
    starts = [n for n, (_, row) in enumerate(rows) if "time_s" in map(str.lower, row)]
    if not starts:
        return {}
    heading = [_in_own_case(cell) for cell in rows[starts[0]][1]]
    body = [(line, row) for line, row in rows[starts[0] :] if row != rows[starts[0]][1]]
    if body and len(body[-1][1]) < len(heading) and not text.endswith("\n"):
        body.pop()  # the disk was full, or the server was killed
    cells.check_decimal_marks(body)
    values = np.full((len(body), len(heading)), math.nan)
    for index, (line, row) in enumerate(body):
        if any(row[len(heading) :]):
            raise ValueError(f"line {line} has {len(row)} cells, but the log has {len(heading)}")
        for column, cell in enumerate(row):
            if cell and _is_wanted(heading[column]):
                if (value := cells.number(cell)) is None:
                    raise ValueError(f"line {line}: {reprlib.repr(cell)} is not a number")
                values[index, column] = value.real
    return {name: values[:, column] for column, name in enumerate(heading) if _is_wanted(name)}


def _in_own_case(heading: str) -> str:
    """The quantity in lower case, and the radios' names as they are."""
    quantity, colon, name = heading.partition(":")
    return quantity.lower() + colon + name
