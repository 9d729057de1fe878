"""The reader of traced paths in a CSV file or a spreadsheet, with a row for each path and time.

`reading.py` passes the rows here. The columns are found by their headings; without a header they
are time, delay, gain and perhaps Doppler.
"""

import cmath
import itertools
import re
import reprlib
from decimal import Decimal, InvalidOperation

import numpy as np

from ...model import limits
from ...support import checks, files, times
from ...support.arrays import Array
from ..containers import cells, names
from . import gains
from .contents import Choices, Rays, padded_rays

_SECONDS = {"": 1, "s": 1, "sec": 1, "ms": 10**3, "us": 10**6, "ns": 10**9, "ps": 10**12}
_HEADINGS = {
    "time": r"(?:time(?:stamp)?|date_?time|t)s?(?:_(?:unix|utc|iso))?(?:_(s|sec|ms|us|ns))?",
    "delay": r"(?:delay|tau|toa)s?(?:_?(s|sec|ms|us|ns|ps))?",
    "doppler": r"(?:doppler|fd)(?:_shift)?(?:_(hz|khz))?",
    "real": r"(?:(?:gain|a|h)_)?(?:real|re)(?:_gain)?()",
    "imag": r"(?:(?:gain|a|h)_)?(?:imag|im)(?:_gain)?()",
    "gain": r"(?:(?:path_)?gain|amplitude|magnitude|mag|a|h)(?:_(db))?|power_dbm?",
    "loss": r"(?:path_?)?loss_(db)",
    "phase": r"phases?(?:_?(?:in_)?(deg|rad)(?:rees|ians)?)?",
    "rx": r"rx(?:_ant(?:enna)?)?()",
    "tx": r"tx(?:_ant(?:enna)?)?()",
}
_TRACE_NUMBER = r"(?:snapshot|trace|frame|(?:time)?step)(?:index|idx|id|no|number)?|timei(?:nde|d)x"
_GAIN_ROLES = {"real", "gain", "loss"}
_PLAIN_ORDER = ("time", "delay", "gain", "doppler")


def rays_in_table(rows: list[cells.Row], choices: Choices) -> Rays:
    """The paths in these rows. With no column of times or trace numbers, they are one trace."""
    choices.allow_only("a table")
    first = next((n for n, (_, row) in enumerate(rows) if _is_header(row)), None)
    notes, headings = [], [] if first is None else rows[first][1]
    body = rows if first is None else rows[first + 1 :]
    rows = [(line, row) for line, row in body if not cells.is_comment(row)]
    if not rows:
        raise ValueError("the file holds no rows of paths")
    if first is None:
        headings = list(_PLAIN_ORDER[: len(rows[0][1])])
        if len(rows[0][1]) not in (3, 4) or cells.number(rows[0][1][1]) is None:
            raise ValueError(
                "the table needs a header with delay and gain, or just time, delay and gain; "
                "NIST Q-D's text must open with its number of rays"
            )
        notes.append(f"took the columns for {', '.join(headings)}")
    columns, widest = _columns(headings), max(len(row) for _, row in rows)
    if "doppler" in columns and columns["doppler"][0] >= widest:
        del columns["doppler"]
    used = {index for index, _ in columns.values()}
    for number, row in rows:
        if not max(used) < len(row) <= len(headings):
            raise ValueError(
                f"line {number} has {len(row)} cells, but the table has {len(headings)}"
            )
    unused = {n: name for n, name in enumerate(headings) if name and n not in used}
    if unused:
        notes.append(f"left out the columns {reprlib.repr([*unused.values()])}")
    if not {"time", "trace"} & columns.keys():
        _check_single_trace(rows, unused, choices)

    table = _Table(rows, columns, headings)
    times_s, traces = table.traces(choices.interval)
    antennas = [table.indices(side) for side in ("rx", "tx")]
    values, has_phase = table.gains(choices, notes)
    delays_s = table.numbers("delay") / _SECONDS[columns["delay"][1]]
    if delays_s.max() > 2:
        raise ValueError(
            f"a delay of {delays_s.max():g} s is not likely; name the unit, as in delay_ns"
        )
    doppler_hz = None
    if "doppler" in columns:
        doppler_hz = table.numbers("doppler") * (1e3 if columns["doppler"][1] == "khz" else 1)
    rays = padded_rays(len(times_s), np.array([traces, *antennas]), values, delays_s, doppler_hz)
    rays.times_s = times_s if "time" in columns else None
    rays.notes = [f"read {len(rows)} rows at {len(times_s)} times", *notes]
    if not has_phase:
        rays.carrier_phase = "absent"
        rays.notes.append("the gains have no phase, so it comes from the delays")
    return rays


def _is_header(row: list[str]) -> bool:
    columns = _columns(row)
    return "delay" in columns and bool(columns.keys() & {"time", *_GAIN_ROLES})


def _check_single_trace(rows: list[cells.Row], unused: dict[int, str], choices: Choices) -> None:
    """Refuse a table whose unused columns may hold times.

    Otherwise all traces of a drive would be merged into one, with many paths.
    """
    for index, heading in unused.items():
        column = [row[index] if index < len(row) else "" for _, row in rows]
        runs = sum(1 for _ in itertools.groupby(column))
        is_grouped = runs == len(set(column)) <= len(column) / 2
        is_time = names.role_of(heading) == "time" or "time" in heading.lower()
        is_label = re.search("(?i)cluster|type|kind|order|bounce|reflect|los", heading)
        if runs > 1 and (is_time or (is_grouped and not is_label)):
            raise ValueError(
                f"the column {reprlib.repr(heading)} may tell traces apart; name it time or "
                "snapshot, or remove it if the table is one trace"
            )
    if choices.interval is not None and unused:
        raise ValueError(
            "--interval needs a column named time or snapshot; leave it out for one trace"
        )


def _columns(headings: list[str]) -> dict[str, tuple[int, str]]:
    """The index and the unit of each column that is understood."""
    columns: dict[str, tuple[int, str]] = {}
    for index, heading in enumerate(headings):
        name = re.sub(r"[^a-z0-9]+", "_", re.sub("[\u00b5\u03bc]", "u", heading).lower()).strip("_")
        for role, pattern in _HEADINGS.items():
            if match := re.fullmatch(pattern, name):
                if role in columns:
                    earlier = headings[columns[role][0]]
                    raise ValueError(f"both {earlier} and {heading} give the {role}")
                columns[role] = index, "db" if name.startswith("power") else match[1] or ""
    # These are looked for only where the table lacks the usual columns.
    if not columns.keys() & _GAIN_ROLES and "delay" in columns:
        found = [n for n, heading in enumerate(headings) if gains.is_gain_name(heading)]
        if len(found) > 1:
            raise ValueError(f"both {headings[found[0]]} and {headings[found[1]]} give the gain")
        if found:
            columns["gain"] = found[0], ""
    if "time" not in columns:
        for index, heading in enumerate(headings):
            if re.fullmatch(_TRACE_NUMBER, "".join(names.words_of(heading))):
                columns.setdefault("trace", (index, ""))
    return columns


class _Table:
    """The rows of a table of paths, read column by column according to their roles."""

    def __init__(
        self, rows: list[cells.Row], columns: dict[str, tuple[int, str]], headings: list[str]
    ) -> None:
        self._rows, self._columns, self._headings = rows, columns, headings
        numeric = [index for role, (index, _) in columns.items() if role != "time"]
        cells.check_decimal_marks((n, [row[i] for i in numeric]) for n, row in rows)

    def numbers(self, role: str, may_be_complex: bool = False) -> Array:
        index, values = self._columns[role][0], np.empty(len(self._rows), complex)
        for place, (line, row) in enumerate(self._rows):
            value = cells.number(row[index])
            is_wrong_kind = value is not None and value.imag and not may_be_complex
            if value is None or is_wrong_kind or (cmath.isnan(value) and role != "delay"):
                shown = reprlib.repr(row[index])
                raise ValueError(f"line {line}: the {role} {shown} is not a number")
            values[place] = value
        return values if may_be_complex else values.real

    def indices(self, role: str) -> Array:
        """Each row's antenna index from 0, whichever numbers the "rx" or "tx" column uses."""
        if role not in self._columns:
            return np.zeros(len(self._rows), int)
        labels, indices = np.unique(self.numbers(role), return_inverse=True)
        checks.integer(f"the number of {role} antennas", len(labels), 1, limits.MAX_ANTENNAS)
        return indices

    def traces(self, interval_s: float | None) -> tuple[Array, Array]:
        """The times or the numbers of the traces, and the trace of each row."""
        if "time" in self._columns:
            return np.unique(self._times_s(), return_inverse=True)
        if "trace" not in self._columns:
            return np.zeros(1), np.zeros(len(self._rows), int)
        numbers, traces = np.unique(self.numbers("trace"), return_inverse=True)
        if len(numbers) > 1 and interval_s is None:
            raise ValueError("the traces are only numbered; give --interval SECONDS")
        if not np.isfinite(numbers).all() or len(np.unique(np.diff(numbers))) > 1:
            raise ValueError("the numbers of the traces have gaps; give a column of times instead")
        return numbers, traces

    def _times_s(self) -> Array:
        """Each row's time since the first's. A float would round a Unix time, so use Decimal."""
        (index, unit), known = self._columns["time"], dict[str, Decimal]()
        for line, row in self._rows:
            if (text := row[index]) not in known:
                with files.naming(f"line {line}"):
                    known[text] = _seconds(text, unit)
        first = known[self._rows[0][1][index]]
        return np.array([float(known[row[index]] - first) for _, row in self._rows])

    def gains(self, choices: Choices, notes: list[str]) -> tuple[Array, bool]:
        """Each row's gain as an amplitude, and whether the table gives phases."""
        columns = self._columns
        if {"real", "imag"} <= columns.keys():
            values = self.numbers("real") + 1j * self.numbers("imag")
            return gains.amplitudes("the gain", values, choices.gain_unit or "amplitude"), True
        role = next((role for role in ("gain", "loss") if role in columns), None)
        if role is None:
            raise ValueError(
                "the table needs a gain: complex, real and imag, or gain_db and phase_deg"
            )
        index, values = columns[role][0], self.numbers(role, may_be_complex=True)
        name = self._headings[index]
        unit = choices.gain_unit or gains.gain_unit_of(name, values[self.numbers("delay") >= 0])
        values = gains.amplitudes(name, values, unit)
        if unit != "amplitude":
            notes.append(f"took {name} for {unit}, as with --gain-unit {unit}")
        if "phase" not in columns:
            is_complex = any(re.search("[ij]", row[index].lower()) for _, row in self._rows)
            return values, is_complex and unit == "amplitude"
        phases, name = self.numbers("phase"), self._headings[columns["phase"][0]]
        if not np.isfinite(phases).all():
            raise ValueError("the phases must be finite")
        phase_unit = choices.phase_unit or gains.phase_unit_of(name, phases)
        return gains.with_phases(values, phases, phase_unit), True


def _seconds(text: str, unit: str) -> Decimal:
    try:
        value = Decimal(text.replace(",", ".").replace("\u2212", "-").strip("'"))
    except InvalidOperation:
        return times.unix_seconds(text)
    if not value.is_finite():
        raise ValueError(f"the time {reprlib.repr(text)} is not a number")
    if abs(value) > 10**11 * _SECONDS[unit]:
        raise ValueError(
            f"the time {reprlib.repr(text)} is too large; name its unit, as in time_ms"
        )
    return value / _SECONDS[unit]
