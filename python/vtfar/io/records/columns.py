"""Which columns of a table are taps, and which are axes or labels.

This turns a `Table` into the same `Variables` that an array file gives, for `record.py`. A wide
table has a row for each snapshot and a column for each tap. A long table has a row for each time
and tap, and is pivoted. Labels, such as RSSI, are left out.
"""

import re
from dataclasses import replace

import numpy as np

from ...model import limits
from ...support.arrays import Array
from ...support.notices import Notice
from ..containers import names
from ..containers.cells import number
from ..containers.table import Column, Table, is_shuffled_count
from ..containers.variables import Variable, Variables, check_whole
from . import parts
from .axis_vectors import is_increasing
from .layout import Layout, Messages
from .numbered_columns import in_numbered_order

_COORDINATE = re.compile(r"(?:[^\d=]+=)?\s*([-+.,\d]+(?:[eE][-+]?\d+)?)\s*([A-Za-z\u00b5\u03bc]*)")


def table_variables(
    table: Table, layout: Layout, messages: Messages, name: str = "table", is_sheet: bool = False
) -> Variables:
    """The taps as the variable `name`, with the table's axis vectors and named scalars."""
    messages.notes += table.notes
    variables = {key: Variable.of(np.array(value)) for key, value in table.scalars.items()}
    columns, row_vector = _without_row_vector(table)
    data, others = _tap_and_axis_columns(columns, messages)
    if not data:
        raise ValueError("the table has only axes and labels, and no taps")
    data = in_numbered_order(data, messages)
    if is_sheet and layout.columns is None and _look_like_re_im_pairs(data):
        finding = "took the columns for re, im, re, im, ..."
        messages.warnings.append(Notice("columns", finding, "{} says otherwise", "columns"))
        layout = replace(layout, columns="pairs")
    data = _as_complex(data, layout, messages)
    values = np.stack([column.values for column in data], axis=1)
    # Rows with no time or index are dropped. The times of the others then show the gap.
    is_kept = np.isfinite(sum((column.values for column in others), np.zeros(len(values))))
    if lost := int(np.isfinite(values[~is_kept]).any(axis=1).sum()):
        messages.warnings.append(f"left out {lost} row(s) whose time or index is not a number")
    if long := _pivoted(values, others, is_kept, messages):
        return variables | long
    for column in others:
        variables[column.name] = Variable.of(column.values.real[is_kept], along=0)
    if vector := _column_vector(data, row_vector):
        messages.notes.append(f"{vector[0]} was taken for an axis")
        variables[vector[0]] = Variable.of(vector[1], along=1)
    has_names = table.has_header and any(_role(c) == "time" for c in others)
    return variables | {name: Variable.of(values[is_kept], time_axis=0 if has_names else None)}


def _without_row_vector(table: Table) -> tuple[list[Column], dict[str, float]]:
    """Remove a first or last row of real, increasing numbers, which are delays or frequencies.

    Returns the columns, and that row's value for each column's `place`.
    """
    columns = table.columns
    data = [column for column in columns if not column.is_plain] or columns
    first_row = [column.values[0].real for column in data]
    if not table.has_header and table.plain_rows[0] and is_shuffled_count(first_row):
        ordered = iter(sorted(data, key=lambda column: column.values[0].real))
        places = {column.place for column in data}
        columns = [next(ordered) if column.place in places else column for column in columns]
        data = [column for column in columns if column.place in places]
    for row in (0, -1) if len(data) > 1 and len(columns[0].values) > 2 else ():
        own = np.array([column.values[row] for column in data])
        is_count = own[0] in (0, 1) and (np.diff(own) == 1).all() and row == 0
        stands_out = not table.plain_rows.all() and is_increasing(own)
        if table.plain_rows[row] and (is_count or stands_out):
            kept = slice(1, None) if row == 0 else slice(-1)
            vector = {column.place: column.values[row].real for column in data}
            return [replace(column, values=column.values[kept]) for column in columns], vector
    return columns, {}


def _tap_and_axis_columns(
    columns: list[Column], messages: Messages
) -> tuple[list[Column], list[Column]]:
    """The columns of taps, and those that may be axes. Labels are in neither list."""
    paired = {index for pair in parts.pairs_among(c.heading for c in columns) for index in pair}
    finite = [column.values[np.isfinite(column.values)] for column in columns]
    is_complex = [bool(own.imag.any()) for own in finite]
    known_taps = [own for n, own in enumerate(finite) if is_complex[n] or n in paired]
    peak = max((abs(own).max(initial=0) for own in known_taps), default=np.inf)
    stems = {_stem(c.heading) for n, c in enumerate(columns) if is_complex[n] and c.heading}
    has_fractions = sum(bool((own != own.round()).any()) for own in finite) > len(finite) / 2
    data, others = [], []
    for index, (column, own) in enumerate(zip(columns, finite, strict=True)):
        role = _role(column)
        is_sibling = bool(column.heading) and _stem(column.heading) in stems
        is_axis = role not in (None, "label") or _is_cyclic_index(own, columns, column)
        is_axis |= column.is_plain and len(own) > 7 and is_increasing(own, strictly=False)
        is_whole = has_fractions and (own == own.round()).all() and abs(own).max(initial=0) > 1
        is_unlike_taps = column.is_plain and own.any() and (is_whole or abs(own).mean() > 2 * peak)
        if is_complex[index] or index in paired or is_sibling or len(columns) == 1:
            data.append(column)
        elif is_axis:
            others.append(column)
        elif role or is_unlike_taps or (paired and not names.part_of(column.heading or "")):
            messages.notes.append(f"left out {column.name}, which is not a tap")
        else:
            if known_taps and column.is_plain and own.any():
                messages.warnings.append(f"{column.name} is real, and taken for a tap")
            data.append(column)
    return data, others


def _role(column: Column) -> str | None:
    return names.role_of(column.heading) if column.heading else None


def _stem(heading: str | None) -> str:
    return re.sub(r"[-+\d.]+", "", (heading or "").lower())


def _is_cyclic_index(values: Array, columns: list[Column], column: Column) -> bool:
    """Whether a column repeats a few rising values, as a long table's unnamed tap index does."""
    if column.heading or not column.is_plain or len(columns) > 4:
        return False
    period = len(np.unique(values))
    if not (1 < period <= len(values) // 8 and is_increasing(values[:period])):
        return False
    return bool((values[period:] == values[:-period]).mean() > 0.5)


def _look_like_re_im_pairs(data: list[Column]) -> bool:
    """Whether unnamed columns are re, im, re, im, ..., as spreadsheets must store complex taps.

    The two parts of a fading tap have about the same standard deviation, while different taps do
    not.
    """
    if len(data) % 2 or any(column.heading or not column.is_plain for column in data):
        return False
    values = np.nan_to_num([column.values.real for column in data])
    log_deviations = np.log(values.std(axis=1) + 1e-300)
    in_pairs = abs(log_deviations[::2] - log_deviations[1::2])
    in_halves = abs(np.subtract(*np.split(log_deviations, 2)))
    is_clear = len(data) == 2 or in_pairs.mean() < in_halves.mean() / 2
    return bool(is_clear and in_pairs.max() < 0.7 and values[::2].min() < 0)


def _as_complex(data: list[Column], layout: Layout, messages: Messages) -> list[Column]:
    """The columns of taps, with real ones joined in pairs by their names or by `--columns`."""
    if any(column.values.imag.any() for column in data):
        if layout.columns is not None:
            raise ValueError("--columns is for real numbers, but the cells are complex")
        return data
    count, labels = len(data), [column.heading or "" for column in data]
    pairs = parts.pairs_among(labels)
    if layout.columns is None and 2 * len(pairs) < count:
        kinds = {part.kind for label in labels if (part := names.part_of(label))}
        if len(kinds) == 1 or np.isneginf([column.values.real for column in data]).any():
            raise ValueError(
                f"the table has no phase, or only one part of each value, and {parts.NO_PHASE}"
            )
        if kinds or count % 2 == 0:
            raise ValueError(
                f"the table has {count} real columns. Say what they are: --columns pairs (re, im, "
                "re, im, ...), halves (all real parts first) or polar (magnitude, phase, ...)"
            )
    if layout.columns == "real" or (layout.columns is None and not pairs):
        return data
    if layout.columns is not None:
        if count % 2:
            raise ValueError(
                f"--columns {layout.columns} needs an even number of columns, not {count}"
            )
        if layout.columns == "halves":
            pairs = [(n, n + count // 2) for n in range(count // 2)]
        else:
            pairs = [(n, n + 1) for n in range(0, count, 2)]
    first, second = (np.stack([data[pair[n]].values for pair in pairs], axis=1) for n in (0, 1))
    stated = ("magnitude", "phase") if layout.columns == "polar" else ("real", "imag")
    own = stated if layout.columns else (labels[pairs[0][0]], labels[pairs[0][1]])
    values = parts.joined(first, second, own, layout, messages)
    messages.notes.append(f"joined {count} real columns into {len(pairs)} complex ones")
    return [replace(data[a], heading=None, values=values[:, n]) for n, (a, _) in enumerate(pairs)]


def _column_vector(data: list[Column], row: dict[str, float]) -> tuple[str, Array] | None:
    """The name and values of the axis across the columns: from `row`, or headings like "50 ns"."""
    if all(column.place in row for column in data):
        return "the row of plain numbers", np.array([row[column.place] for column in data])
    found = [_COORDINATE.fullmatch(column.heading or "") for column in data]
    numbers = [number(match[1]) if match else None for match in found]
    values = np.array([np.nan if value is None else value.real for value in numbers])
    if len(data) < 2 or not found[0] or not is_increasing(values):
        return None
    unit = "".join(names.words_of(found[0][2]))
    if unit in names.HERTZ or unit in names.SECONDS:
        return f"header.{'frequency' if unit in names.HERTZ else 'delay'}_{unit}", values
    return "the header", values


def _pivoted(
    values: Array, others: list[Column], is_whole: Array, messages: Messages
) -> Variables | None:
    """A long table as an array [time, (rx, tx,) tap] with its axis vectors; None if it is wide."""
    keys: dict[str, Column] = {}
    for column in others:
        role, own = _role(column), column.values.real[is_whole]
        if role is None and values.shape[1] == 1:
            role = "time" if is_increasing(own, strictly=False) else "tap"
        role = "tap_axis" if role in names.TAP_AXIS_ROLES else role
        repeats = len(np.unique(own)) < len(own)
        if role and repeats and (role not in keys or _role(column) in ("delay", "frequency")):
            keys[role] = replace(column, values=own)
    if not ("tap_axis" in keys and values.shape[1] == 1) and not keys.keys() & {"rx", "tx"}:
        return None
    values = values[is_whole]
    labels, places = {}, {}
    for role in ("rx", "tx", "tap_axis"):
        own = keys[role].values if role in keys else np.zeros(len(values))
        labels[role], places[role] = np.unique(own, return_inverse=True)
    sizes = [len(labels[role]) for role in places]
    cells = np.ravel_multi_index(tuple(places.values()), sizes)
    time = keys.get("time") or keys.get("count")
    if time:
        times, rows = np.unique(time.values, return_inverse=True)
    else:
        order, rows = np.argsort(cells, kind="stable"), np.empty(len(cells), int)
        rows[order] = np.arange(len(cells)) - np.searchsorted(cells[order], cells[order])
    shape = (int(rows.max()) + 1, *sizes[:2], sizes[2] * values.shape[1])
    check_whole(shape)
    if len(np.unique(rows * np.prod(sizes) + cells)) < len(rows):
        raise ValueError(
            "two rows are of the same time and tap; name the column that tells them apart rx or tx"
        )
    if np.prod(shape) > 2 * values.size or max(sizes[:2]) > limits.MAX_ANTENNAS:
        raise ValueError(
            "the rows do not lie on one grid of times and taps; for paths, use 'vtfar import'"
        )
    array = np.full((shape[0], np.prod(sizes), values.shape[1]), np.nan, complex)
    array[rows, cells] = values
    array = array.reshape(shape if sizes[0] * sizes[1] > 1 else shape[::3])
    messages.notes.append(f"the table is long: its {len(values)} rows make {shape[0]} snapshots")
    variables = {"table": Variable.of(array, time_axis=0)}
    if time:
        variables[time.name] = Variable.of(times, along=0)
    if tap_axis := keys.get("tap_axis"):
        variables[tap_axis.name] = Variable.of(labels["tap_axis"], along=array.ndim - 1)
    return variables
