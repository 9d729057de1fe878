"""Finding a record's snapshot rate, tap spacing, subcarrier spacing and carrier, for `record.py`.

The first three are each handled as the step along an axis, in seconds or hertz. An option overrides
a scalar in the file, and that overrides the step of an axis vector.
"""

from typing import NamedTuple

import numpy as np

from ...support import checks
from ...support.notices import Notice
from ..containers import names
from ..containers.variables import Variables
from .axis_vectors import AxisVector
from .layout import Messages

_AGREES = 0.01
_LEAST_CARRIER_OVER_BANDWIDTH = 0.05


class Quantity(NamedTuple):
    """A step, with its option and the names of the variables that may state it.

    Each name has an exponent: 1 if its value is the step, and -1 if it is a rate.
    """

    option: str
    names: dict[str, int]
    is_hertz: bool = False


SNAPSHOT_INTERVAL = Quantity(
    "--snapshot-rate",
    dict.fromkeys(("fs_t", "fs_time", "snapshot_rate", "frame_rate"), -1)
    | dict.fromkeys(("snapshot_interval", "snapshot_period", "snapshot_spacing", "t_snap"), 1),
)
TAP_SPACING = Quantity(
    "--tap-spacing",
    dict.fromkeys(("tap_spacing", "delay_spacing", "delay_resolution"), 1)
    | dict.fromkeys(("fs_tau", "fs_delay", "bandwidth"), -1),
)
SUBCARRIER_SPACING = Quantity(
    "--subcarrier-spacing",
    dict.fromkeys(("subcarrier_spacing", "delta_f", "frequency_spacing"), 1),
    True,
)

_CARRIER_NAMES = (
    "fc", "f_c", "carrier", "carrier_frequency", "carrier_freq", "center_frequency", "center_freq",
    "centre_frequency", "centre_freq",
)  # fmt: skip


class Step(NamedTuple):
    """The step along an axis, and its `source` for messages.

    `reciprocal` is the rate as the file states it, since 1 / (1 / rate) may differ in the last
    digit.
    """

    value: float
    source: str
    reciprocal: float | None = None


def stated_step(
    quantity: Quantity, given: float | None, variables: Variables, messages: Messages
) -> Step | None:
    """The step that an option gives, as `given`, or else a scalar in the file; None if neither."""
    found, reciprocals = {}, {}
    for name, variable in variables.items():
        stem, unit = names.stem_and_unit(name)
        if stem in quantity.names and variable.size == 1:
            value = variable.whole().item().real
            # Some files mark an unknown rate with NaN or zero.
            if value > 0 and (given is None or value < 1e30):
                value, exponent = checks.positive(name, value * (unit or 1)), quantity.names[stem]
                found[name], reciprocals[name] = value**exponent, value**-exponent
    if given is not None:
        for name in (name for name, value in found.items() if abs(value / given - 1) > _AGREES):
            messages.notes.append(f"{quantity.option} replaces the file's {name}")
        return Step(given, quantity.option)
    if found and max(found.values()) > 1.001 * min(found.values()):
        raise ValueError(f"{' and '.join(found)} disagree; give {quantity.option}")
    return next((Step(value, name, reciprocals[name]) for name, value in found.items()), None)


def carrier_hz(variables: Variables, tap_spacing_s: float, messages: Messages) -> float | None:
    """The carrier frequency that the file states, unless it is ambiguous or implausible."""
    found = {}
    for name, variable in variables.items():
        stem, unit = names.stem_and_unit(name)
        if stem in _CARRIER_NAMES and variable.size == 1:
            found[name] = variable.whole().item().real * (unit or 1)
    found = {name: value for name, value in found.items() if 0 < value < 1e30}
    if not found:
        return None
    name, value = next(iter(found.items()))
    # The taps may be oversampled, but a carrier far below their rate is in another unit.
    if len(set(found.values())) > 1 or value * tap_spacing_s < _LEAST_CARRIER_OVER_BANDWIDTH:
        finding = f"left out {' and '.join(found)}, which is not a likely carrier in Hz"
        remedy = "a real signal at passband needs {}"
        messages.notes.append(Notice("carrier", finding, remedy, "carrier_hz"))
        return None
    messages.notes.append(f"the carrier is {value:.7g} Hz, from {name}")
    return float(value)


def reconciled_step(
    quantity: Quantity, known: Step | None, vector: AxisVector, step: float, messages: Messages
) -> Step | None:
    """The `known` step, with a warning if the vector's own `step` contradicts it.

    If none is known, the vector's is used, provided that its unit is stated or evident.
    """
    if vector.is_count or not step > 0:
        return known
    if known is None:
        unit = vector.unit or (1.0 if _is_in_base_units(quantity, vector, step) else None)
        base = "Hz" if quantity.is_hertz else "seconds"
        guess = "" if vector.unit else f", taken to be in {base}"
        return Step(float(f"{step * unit:.9g}"), vector.name + guess) if unit else None
    usual = [1, 1e3, 1e6, 1e9] if quantity.is_hertz else [1, 1e-3, 1e-6, 1e-9]
    units = [vector.unit] if vector.unit else usual
    if all(abs(step * unit / known.value - 1) > _AGREES for unit in units):
        own = f"its step is {step * (vector.unit or 1):.6g}"
        used = f"{known.value:.6g} {'Hz' if quantity.is_hertz else 's'}, which is used"
        messages.warnings.append(f"{vector.name} contradicts {known.source}: {own}, and not {used}")
    return known


def _is_in_base_units(quantity: Quantity, vector: AxisVector, step: float) -> bool:
    """Whether a vector with no stated unit is plausible only in seconds, or only in hertz."""
    if quantity is SNAPSHOT_INTERVAL:
        return step < 1 and not (vector.values == vector.values.round()).all()
    if quantity.is_hertz:
        return bool(step >= 500 or np.abs(vector.values).max() > 1e6)
    return step < 5e-3


def warn_if_implausible(interval_s: float, spacing_s: float, taps: int, messages: Messages) -> None:
    """Warn of a snapshot interval or a tap spacing that suggests a mistake of units."""
    if taps > 1 and not 1e-12 <= spacing_s <= min(0.05, interval_s):
        finding = (
            f"taps {spacing_s:g} s apart, with a snapshot every {interval_s:g} s, are not likely"
        )
        remedy = "Is a rate in another unit, such as MHz or ns? {} and {} replace them"
        messages.warnings.append(Notice("rates", finding, remedy, "tap_spacing_s snapshot_rate_hz"))
    elif not 1e-8 <= interval_s <= 1e4:
        messages.warnings.append(
            f"a snapshot rate of {1 / interval_s:g} Hz is not likely; check its unit"
        )
