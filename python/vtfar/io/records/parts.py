"""Joining complex values that were stored as real and imaginary parts, or as magnitude and phase.

The parts may be two variables, two columns, or an axis of length 2. `record.py` and `columns.py`
join them before they look at the axes.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from ...support.arrays import Array
from ..containers import names
from ..containers.variables import Variable, Variables
from .layout import Layout, Messages

_PAIRS = (("real", "imag"), ("magnitude", "phase"))
NO_PHASE = (
    "a channel cannot be fitted without its phase. Give both parts; or --columns real, if the taps "
    "truly are real numbers"
)


def pairs_among(labels: Iterable[str | None]) -> list[tuple[int, int]]:
    """The indices of each (real, imaginary) or (magnitude, phase) pair among these names.

    Names that occur several times, as in I, Q, I, Q, are paired in order.
    """
    places: dict[tuple[str, str], list[int]] = defaultdict(list)
    for index, label in enumerate(labels):
        if label and (part := names.part_of(label)):
            places[part.stem, part.kind].append(index)
    pairs: list[tuple[int, int]] = []
    for (stem, kind), own in list(places.items()):
        for first, second in _PAIRS:
            if kind == first:
                pairs += zip(own, places.get((stem, second), ()), strict=False)
    return sorted(pairs)


def joined(
    first: Array, second: Array, labels: tuple[str, str], layout: Layout, messages: Messages
) -> Array:
    """The complex values from two parts, whose names in `labels` give their kinds and units."""
    one, other = map(names.part_of, labels)
    assert one and other
    if one.kind == "real":
        return first.real + 1j * second.real
    magnitudes, phases = first.real.astype(float), second.real.astype(float)
    is_db = one.unit == "db" or bool((magnitudes < 0).any())
    unit = layout.phase_unit or other.unit or _phase_unit(phases, labels[1])
    scale, angles = "in dB" if is_db else "linear", "degrees" if unit == "deg" else "radians"
    note = f"the magnitudes are {scale}, and the phases in {angles}"
    if note not in messages.notes:
        messages.notes.append(note)
    phasors = np.exp(1j * (np.radians(phases) if unit == "deg" else phases))
    return (10 ** (magnitudes / 20) if is_db else magnitudes) * phasors


def _phase_unit(phases: Array, label: str) -> str:
    """Tell "rad" from "deg" by the values.

    Values within 2 pi are radians. Larger ones may be degrees or unwrapped radians, but only
    wrapped degrees jump by more than 2 pi between neighbours.
    """
    finite = np.where(np.isfinite(phases), phases, 0)
    if abs(finite).max(initial=0) <= 2.01 * np.pi:
        return "rad"
    jumps = [abs(np.diff(finite, axis=axis)).max() for axis, n in enumerate(finite.shape) if n > 1]
    if abs(finite).max() <= 360.5 and min(jumps, default=0) > 2.01 * np.pi:
        return "deg"
    raise ValueError(f"cannot tell the unit of {label}; give --phase-unit deg or rad")


def with_parts_joined(
    variables: Variables, layout: Layout, messages: Messages
) -> tuple[Variables, dict[str, str]]:
    """The variables with each pair of parts as one, and a map from the old names to the new.

    The map also has each pair's stem, so `--variable` may be `h_re`, `h_im` or `h`.
    """
    labels = [name for name, variable in variables.items() if variable.size > 1]
    result, renamed = dict(variables), dict[str, str]()
    for first, second in ((labels[a], labels[b]) for a, b in pairs_among(labels)):
        if variables[first].shape != variables[second].shape:
            raise ValueError(
                f"{first} and {second} are two parts of one array, but differ in shape"
            )

        def read(index: tuple[Any, ...], pair: tuple[str, str] = (first, second)) -> Array:
            one, other = (variables[name].read(index) for name in pair)
            return joined(one, other, pair, layout, messages)

        name, part = f"{first} with {second}", names.part_of(first)
        result[name] = replace(result.pop(first), read=read)
        del result[second]
        renamed |= dict.fromkeys((first, second, part.stem if part else first), name)
    return result, renamed


def with_axis_joined(variable: Variable, layout: Layout, messages: Messages) -> Variable:
    """A real array made complex, if its last axis, or else its first, has length 2."""
    shape = variable.shape
    axis = len(shape) - 1 if shape[-1] == 2 else 0 if shape[0] == 2 and len(shape) > 2 else None
    given = (layout.time_axis, layout.delay_axis, layout.rx_axis, layout.tx_axis)
    if axis is None or len(shape) < 2 or {axis, axis - len(shape)} & set(given):
        return variable
    corner = (0,) * len(shape)
    if layout.columns == "real" or not variable.size or np.iscomplexobj(variable.read(corner)):
        return variable

    def read(index: tuple[Any, ...]) -> Array:
        both = variable.read((*index[:axis], slice(None), *index[axis + 1 :]))
        # The axis stays, with the length 1, so that the others keep their numbers.
        place = sum(isinstance(entry, slice) for entry in index[:axis])
        first, second = np.split(both, 2, place)
        reach = np.nanmax(second) - np.nanmin(second)
        looks_polar = layout.columns is None and np.nanmin(first) >= 0 and 6 < reach < 6.3
        is_polar = layout.columns == "polar" or looks_polar
        labels = ("magnitude", "phase") if is_polar else ("real", "imaginary")
        messages.notes.append(f"took axis {axis} for the {' and '.join(labels)} parts")
        values = joined(first, second, labels, layout, messages)
        return values if isinstance(index[axis], slice) else values.squeeze(place)

    return replace(variable, shape=(*shape[:axis], 1, *shape[axis + 1 :]), read=read)


def check_real(name: str, values: Array, is_spectrum: bool, messages: Messages) -> None:
    """For a record with no imaginary part: refuse it if it is clearly magnitudes, or else warn."""
    part, finite = names.part_of(name), np.where(np.isfinite(values.real), values.real, np.nan)
    is_named = bool(part) or bool({"power", "pdp", "rssi"} & set(names.words_of(name)))
    is_in_db = np.isneginf(values.real).any() or (np.mean(finite < -3) > 0.9 and values[0].size > 1)
    if is_named or is_in_db or is_spectrum:
        raise ValueError(
            f"{name} holds {'decibels' if is_in_db else 'real numbers'} with no phase, "
            f"and {NO_PHASE}"
        )
    messages.warnings.append(
        f"{name} holds only real numbers, which are taken for the taps. If they are magnitudes, or "
        "one part of complex taps, the model is wrong"
    )
