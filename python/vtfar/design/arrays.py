"""The `tx_array` and `rx_array` keys: the antennas that paths with angles leave and reach."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..model import limits
from ..model.antenna_array import MAX_SPACING, PATTERNS, AntennaArray
from ..model.track import Track
from .curves import Curve, Timeline, curve_of
from .document import Entry, Section, from_python

POLARIZATIONS = ("single", "cross")

_KEYS = ("columns", "rows", "polarization", "pattern", "spacing", "bearing_deg", "slants_deg")


class Defaults(NamedTuple):
    """The ends face each other. The slants are those of 3GPP TS 36.101, annex B.2.3A."""

    bearing_deg: float
    cross_slants_deg: tuple[float, float]


BASE_STATION, UE = Defaults(0.0, (45.0, -45.0)), Defaults(180.0, (90.0, 0.0))


class ArrayPlan(NamedTuple):
    """An array whose bearing is still a curve, until `on` samples it on the timeline."""

    array: AntennaArray
    bearing_deg: Curve

    def on(self, timeline: Timeline) -> AntennaArray:
        return replace(self.array, bearing_deg=timeline.track([self.bearing_deg]))


def read_array(entry: Entry, name: str, polarization: str, defaults: Defaults) -> ArrayPlan:
    """Read an array's keys. `polarization` is the scenario's, and the default for the array's."""
    section = Section(entry, name, _KEYS)
    columns, rows = (section.integer(key, 1, 1e9, default=1) for key in ("columns", "rows"))
    polarization = section.choice("polarization", POLARIZATIONS, default=polarization)
    slants_deg = list(defaults.cross_slants_deg) if polarization == "cross" else [0.0]
    if slants := section.get("slants_deg"):
        items = slants.value if isinstance(slants.value, list) else [slants]
        if len(items) != len(slants_deg):
            slants.refuse(f"{polarization} polarization has {len(slants_deg)} slant(s)")
        slants_deg = [item.number("slants_deg", -360, 360) for item in items]
    if (size := columns * rows * len(slants_deg)) > limits.MAX_ANTENNAS:
        entry.refuse(
            f"{name} has {size} elements, in {columns} column(s), {rows} row(s) and "
            f"{len(slants_deg)} polarization(s); the limit is {limits.MAX_ANTENNAS}"
        )
    pattern = section.choice("pattern", PATTERNS, default="omni")
    spacing = section.number("spacing", 0, MAX_SPACING, default=0.5)
    array = AntennaArray(columns, rows, np.array(slants_deg), pattern, spacing, Track.constant(0))
    return ArrayPlan(array, curve_of(section, "bearing_deg", defaults.bearing_deg))


def one_row(count: int, polarization: str, defaults: Defaults) -> ArrayPlan:
    """The array of an end that is given only its number of antennas."""
    is_cross = polarization == "cross" and count > 1
    keys = {"columns": count // 2 if is_cross else count}
    entry = from_python(keys, "the default array")
    return read_array(entry, "an array", "cross" if is_cross else "single", defaults)
