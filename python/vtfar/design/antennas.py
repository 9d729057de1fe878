"""A scenario's antennas: how many there are, and what ties the fading of their links together.

Paths with angles get that from the two `arrays`, and the others from a `correlation`.
"""

from dataclasses import dataclass

import numpy as np
import scipy.linalg

from ..model import limits
from ..support.arrays import Array
from . import arrays, correlation
from .arrays import ArrayPlan
from .document import Section

KEYS = (
    "tx_antennas", "rx_antennas", "direction", "polarization", "tx_array", "rx_array",
    "correlation", "tx_correlation", "rx_correlation", "line_gains",
)  # fmt: skip
DIRECTIONS = ("downlink", "uplink")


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
    polarization = top.choice("polarization", arrays.POLARIZATIONS, default="single")
    ends = (arrays.UE, arrays.BASE_STATION) if is_uplink else (arrays.BASE_STATION, arrays.UE)
    tx, rx = (
        _read_end(top, side, polarization, defaults, some_have_angles)
        for side, defaults in zip(("tx", "rx"), ends, strict=True)
    )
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
    top: Section, side: str, polarization: str, defaults: arrays.Defaults, has_angles: bool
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
        plan = arrays.read_array(entry, name, polarization, defaults)
        if count not in (None, plan.array.size):
            entry.refuse(
                f"{name} has {plan.array.size} element(s), in {plan.array.layout}, "
                f"but {count_name} is {count}"
            )
        return plan
    if count is None and matrix and isinstance(matrix.value, list):
        slants = 2 if polarization == "cross" else 1
        count = min(len(matrix.value) * slants, limits.MAX_ANTENNAS)
    if count_entry and polarization == "cross" and count in (3, 5, 7):
        count_entry.refuse(f"cross-polarized antennas come in pairs, but {count_name} is {count}")
    return arrays.one_row(count or 1, polarization, defaults)


def _specular_gains(top: Section, tx: int, rx: int) -> Array:
    """The `line_gains` matrix, as [rx, tx]."""
    entry = top.get("line_gains")
    if entry and isinstance(entry.value, list):
        return correlation.read_matrix(entry, "line_gains", (rx, tx))
    kind = top.choice("line_gains", ("ones", "identity", "orthogonal"), default="ones")
    if kind == "orthogonal":
        return scipy.linalg.dft(max(rx, tx))[:rx, :tx]
    return np.eye(rx, tx, dtype=complex) if kind == "identity" else np.ones((rx, tx), complex)
