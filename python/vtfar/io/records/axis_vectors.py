"""Finding the coordinates of the record's axes: vectors of times, delays, frequencies or indices.

They may be variables beside the record, or a row or column within its array. Later stages of
`record.py` use them to tell the axes apart, to find the rates, and to find missing snapshots.
"""

from dataclasses import dataclass

import numpy as np

from ...support.arrays import Array
from ..containers import names
from ..containers.variables import Variables

_MAX_LENGTH = 2**26


@dataclass(frozen=True)
class AxisVector:
    """The coordinates along one axis of the record.

    `role` is as from `names.role_of`. `unit` is the size of its unit in seconds or hertz, if known.
    `axes` are those of the record that have its length.
    """

    name: str
    role: str | None
    values: Array
    unit: float | None = None
    axes: tuple[int, ...] = ()

    @property
    def is_count(self) -> bool:
        """Whether it holds only indices, which show gaps but give no rate."""
        steps = np.diff(self.values)
        is_whole = bool((self.values == self.values.round()).all())
        goes_by_one = not self.unit and is_whole and len(steps) > 0 and np.median(abs(steps)) == 1
        return self.role in ("count", "tap", "subcarrier") or goes_by_one


def is_increasing(values: Array, strictly: bool = True) -> bool:
    """Whether the values are real and increase. Unless `strictly`, 7 rises and no fall will do."""
    steps = np.diff(values.real)
    is_real = len(steps) > 0 and not values.imag.any()
    return is_real and bool(
        (steps > 0).all() if strictly else (steps >= 0).all() and (steps > 0).sum() >= 7
    )


def axis_vectors_among(variables: Variables, record: str) -> list[AxisVector]:
    """The variables that could be the coordinates of an axis of the variable `record`."""
    shape, found = variables[record].shape, []
    for name, variable in variables.items():
        role, size = names.role_of(name) if name else None, variable.size
        axes = tuple(a for a, n in enumerate(shape) if n == size and variable.along in (None, a))
        is_axis = role not in ("label", "rx", "tx") and (role or variable.along is not None)
        if name != record and axes and is_axis and 1 < size == max(variable.shape) <= _MAX_LENGTH:
            values = variable.whole().ravel()
            if values.dtype.kind in "iu" and role == "time":
                # Nanoseconds since 1970 have more digits than a float holds.
                values, first = values.astype(np.int64) - int(values[0]), float(values[0])
            else:
                first = float(abs(values[0]))
            if np.isfinite(values).all() and not values.imag.any() and np.ptp(values.real):
                unix_unit = _unix_unit(first) if role in ("time", None) else None
                unit = names.stem_and_unit(name)[1] or unix_unit
                found.append(AxisVector(name, role, values.real.astype(float), unit, axes))
    return found


def _unix_unit(first: float) -> float | None:
    """The unit in seconds in which this would be a Unix time between 2001 and 2039, if any."""
    return next((unit for unit in (1, 1e-3, 1e-6, 1e-9) if 1e9 < first * unit < 2.2e9), None)


def split_off_axis_vectors(taps: Array) -> tuple[Array, AxisVector | None, AxisVector | None]:
    """Remove the rows and columns of [snapshot, tap] that are coordinates, and not taps.

    Returns the taps that remain, the vector along time and the vector along delay.
    """
    found: list[AxisVector | None] = []
    for axis, word in ((0, "snapshot"), (1, "column")):
        # If the first column holds times, its corner cell is no part of a row of delays.
        has_times = axis == 0 and taps.shape[1] > 3 and is_increasing(taps[1:, 0])
        lines = taps[:, 1:] if has_times else taps.swapaxes(0, axis)
        candidates = (0, len(lines) - 1) if axis == 0 else range(len(lines))
        places = [n for n in candidates if len(lines) > 1 and _is_vector(lines, n)]
        own = [AxisVector(f"{word} {n}", None, np.take(taps, n, axis).real.copy()) for n in places]
        found.append(min(own, key=lambda vector: vector.is_count, default=None))
        taps = np.delete(taps, places, axis) if 0 < len(places) < taps.shape[axis] else taps
    along_delay, along_time = found
    if along_delay and len(along_delay.values) != taps.shape[1]:
        along_delay = AxisVector(along_delay.name, None, along_delay.values[-taps.shape[1] :])
    return taps, along_time, along_delay


def _is_vector(lines: Array, index: int) -> bool:
    own, neighbour = lines[index], lines[index - 1 if index else 1]
    if len(own) < 3 or own[0].imag or not is_increasing(own):
        return False
    steps, is_long = np.diff(own.real), len(own) > 15
    is_complex = lines[len(lines) // 2].imag.any() or neighbour.imag.any()
    is_even = np.ptp(steps) < 0.05 * steps.mean()
    # A real tap may rise for a while too. So ask for even steps or, among complex taps, for a long
    # run with the jitter of timestamps.
    has_jitter = steps.std() > 0.5 * abs(np.diff(steps)).mean() > 0.02 * np.median(steps)
    return bool((is_even and (is_complex or is_long)) or (is_complex and is_long and has_jitter))
