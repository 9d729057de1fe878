"""A scenario's antennas: how many there are, and what ties the fading of their links together.

Paths with angles get that from `tx_array` and `rx_array`, the antennas that they leave and reach.
The others get it from a `correlation`.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import scipy.linalg

from ..model import limits
from ..model.antenna_array import MAX_SPACING, PATTERNS, AntennaArray
from ..model.track import Track
from ..support.arrays import Array
from . import correlation
from .curves import Curve, Timeline, curve_of
from .document import Entry, Section, from_python

KEYS = (
    "tx_antennas", "rx_antennas", "direction", "polarization", "tx_array", "rx_array",
    "correlation", "tx_correlation", "rx_correlation", "line_gains",
)  # fmt: skip
DIRECTIONS = ("downlink", "uplink")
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


@dataclass(frozen=True)
class Antennas:
    """The antennas of a scenario.

    Attributes:
        links: [link, 2], each link's receive and transmit antenna.
        root: [link, link], a matrix root of the correlation between the links' fading.
        specular_gains: [link], the complex gain of specular paths that have no angles.
        is_uplink: Whether the UE transmits.
        base_station, ue: The arrays, for paths that have angles.
    """

    links: Array
    root: Array
    specular_gains: Array
    is_uplink: bool
    base_station: ArrayPlan
    ue: ArrayPlan

    @property
    def counts(self) -> tuple[int, int]:
        """The numbers of transmit and of receive antennas."""
        return int(self.links[-1, 1]) + 1, int(self.links[-1, 0]) + 1


def read_antennas(top: Section, some_have_angles: bool, all_have_angles: bool) -> Antennas:
    is_uplink = top.choice("direction", DIRECTIONS, default="downlink") == "uplink"
    polarization = top.choice("polarization", POLARIZATIONS, default="single")
    ends = (UE, BASE_STATION) if is_uplink else (BASE_STATION, UE)
    tx = _read_end(top, "tx", polarization, ends[0], some_have_angles)
    rx = _read_end(top, "rx", polarization, ends[1], some_have_angles)
    counts = tx.array.size, rx.array.size
    if polarization == "cross" and counts == (1, 1):
        correlation.warn_of_one_antenna(top.require("polarization"), "polarization")
    links = np.argwhere(np.ones(counts[::-1]))
    root, specular_gains = np.eye(len(links)), np.ones(len(links), complex)
    if not all_have_angles:
        root = correlation.read_root(top, counts, polarization, is_uplink)
        specular_gains = _specular_gains(top, *counts).ravel()
    elif (level := top.get("correlation")) and str(level.value).lower() != "low":
        # Dialogs always pass a level, and low asks for nothing.
        level.refuse(
            "correlation has no effect on paths with angles; theirs follows from tx_array "
            "and rx_array"
        )
    return Antennas(links, root, specular_gains, is_uplink, *((rx, tx) if is_uplink else (tx, rx)))


def _read_end(
    top: Section, side: str, polarization: str, defaults: Defaults, has_angles: bool
) -> ArrayPlan:
    name, count_name = f"{side}_array", f"{side}_antennas"
    count_entry, matrix = top.get(count_name), top.peek(f"{side}_correlation")
    count = count_entry.integer(count_name, 1, limits.MAX_ANTENNAS) if count_entry else None
    if entry := top.get(name):
        if not has_angles:
            entry.refuse(
                f"{name} has no effect, as no path has aod_deg or aoa_deg; take a CDL preset, "
                f"or give {count_name} and a correlation"
            )
        plan = _read_array(entry, name, polarization, defaults)
        if count not in (None, plan.array.size):
            elements = f"{plan.array.size} element(s), in {plan.array.layout}"
            entry.refuse(f"{name} has {elements}, but {count_name} is {count}")
        return plan
    if count is None and matrix and isinstance(matrix.value, list):
        slants = 2 if polarization == "cross" else 1
        count = min(len(matrix.value) * slants, limits.MAX_ANTENNAS)
    if count_entry and polarization == "cross" and count in (3, 5, 7):
        count_entry.refuse(f"cross-polarized antennas come in pairs, but {count_name} is {count}")
    # An end that is given only its number of antennas has them in one row.
    count = count or 1
    is_cross = polarization == "cross" and count > 1
    row = from_python({"columns": count // 2 if is_cross else count}, "the default array")
    return _read_array(row, "an array", "cross" if is_cross else "single", defaults)


def _read_array(entry: Entry, name: str, polarization: str, defaults: Defaults) -> ArrayPlan:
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


def _specular_gains(top: Section, tx: int, rx: int) -> Array:
    """The `line_gains` matrix, as [rx, tx]."""
    entry = top.get("line_gains")
    if entry and isinstance(entry.value, list):
        return correlation.read_matrix(entry, "line_gains", (rx, tx))
    kind = top.choice("line_gains", ("ones", "identity", "orthogonal"), default="ones")
    if kind == "orthogonal":
        return scipy.linalg.dft(max(rx, tx))[:rx, :tx]
    return np.eye(rx, tx, dtype=complex) if kind == "identity" else np.ones((rx, tx), complex)
