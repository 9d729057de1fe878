"""Correlation between the links of paths that have no angles.

It is one of the conformance tests' levels (3GPP TS 36.101 annex B.2.3, TS 36.141 annex B.5), a
matrix for each end (the Kronecker model), or one matrix over all links. Each gives a matrix root,
which mixes independent fading into the links, numbered rx * tx_antennas + tx.
"""

import logging
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..support import checks
from ..support.arrays import Array, adjoint, semidefinite_power
from .document import Entry, Section


class Level(NamedTuple):
    """The standards' alpha, beta and gamma.

    They are the correlation between the outermost antennas of the base station, that of the UE,
    and that between the base station's two polarizations.
    """

    base_station: float
    ue: float
    polarizations: float = 0.0


_LEVELS = {
    "single": {
        "low": Level(0.0, 0.0),
        "medium": Level(0.3, 0.9),
        "medium_a": Level(0.3, 0.3874),
        "medium_b": Level(0.3, 0.005154),
        "high": Level(0.9, 0.9),
    },
    # NR's medium is LTE's medium A.
    "cross": {
        "low": Level(0.0, 0.0),
        "medium": Level(0.3, 0.6, 0.2),
        "medium_a": Level(0.3, 0.6, 0.2),
        "high": Level(0.9, 0.9, 0.3),
    },
}
# Elsewhere the uplink has the downlink's values, or the standards give it none of its own.
_UPLINK_LEVELS = {("single", "medium"): Level(0.9, 0.3)}


def read_root(top: Section, counts: tuple[int, int], polarization: str, is_uplink: bool) -> Array:
    """The root [link, link] of the correlation in the top-level keys. `counts` is (tx, rx)."""
    entry = top.get("correlation")
    if entry and isinstance(entry.value, list):
        if polarization == "cross":
            entry.refuse("give either a full correlation matrix or cross polarization, not both")
        return full_root(entry, counts)
    name = level_name(entry, polarization) if entry else "low"
    level = _LEVELS[polarization][name]
    level = _UPLINK_LEVELS.get((polarization, name), level) if is_uplink else level
    if entry and any(level) and counts == (1, 1):
        warn_of_one_antenna(entry, "correlation")
    outermost = (level.ue, level.base_station) if is_uplink else (level.base_station, level.ue)
    slants = [2 if polarization == "cross" and count > 1 else 1 for count in counts]
    tx = _side_root(top, "tx_correlation", counts[0] // slants[0], outermost[0])
    rx = _side_root(top, "rx_correlation", counts[1] // slants[1], outermost[1])
    if polarization == "single":
        return np.kron(rx, tx)
    # The base station's slants of +-45 degrees are in antiphase as the UE's horizontal element
    # sees them, and in phase at its vertical one. The axes are (UE, base station), twice.
    crossed = np.eye(4) + level.polarizations * np.kron(np.diag([-1, 1]), [[0, 1], [1, 0]])
    crossed = crossed.reshape(2, 2, 2, 2).transpose((1, 0, 3, 2) if is_uplink else (0, 1, 2, 3))
    # An end with one antenna has only its first slant.
    kept = crossed[: slants[1], : slants[0], : slants[1], : slants[0]]
    root = semidefinite_power(kept.reshape(slants[0] * slants[1], -1), 0.5).reshape(kept.shape)
    return np.einsum("pqPQ,rR,tT->prqtPRQT", root, rx, tx).reshape(2 * [counts[0] * counts[1]])


def level_name(entry: Entry, polarization: str) -> str:
    typed = checks.folded(entry.text("correlation"))
    if typed in ("mediuma", "mediumb"):
        entry = replace(entry, value=f"medium_{typed[-1]}")
    name = entry.choice("correlation", _LEVELS["single"])
    if name not in _LEVELS[polarization]:
        entry.refuse(
            f"the standards have no {name} for cross-polarized antennas; "
            f"they have {', '.join(_LEVELS[polarization])}"
        )
    return name


def uplink_differences(entry: Entry, polarization: str) -> tuple[Level, Level] | None:
    """The downlink's and the uplink's values of a named level, unless they are the same."""
    if isinstance(entry.value, list):
        return None
    name = level_name(entry, polarization)
    uplink = _UPLINK_LEVELS.get((polarization, name))
    return (_LEVELS[polarization][name], uplink) if uplink else None


def full_root(entry: Entry, counts: tuple[int, int]) -> Array:
    """The root of one matrix over all links of (tx, rx) antennas."""
    links = counts[0] * counts[1]
    if len(entry.value) != links:
        entry.refuse(
            f"correlation has {len(entry.value)} rows, but tx_antennas {counts[0]} and "
            f"rx_antennas {counts[1]} make {links} link(s), and each needs a row"
        )
    matrix = read_matrix(entry, "correlation", (links, links))
    return correlation_root(matrix, entry, "correlation")


def _side_root(top: Section, name: str, count: int, outermost: float) -> Array:
    """The root of the correlation matrix of one end's antennas of one polarization."""
    entry = top.get(name)
    if entry and isinstance(entry.value, list):
        return correlation_root(read_matrix(entry, name, (count, count)), entry, name)
    if entry:
        outermost = entry.number(name, 0, 1)
        if outermost and count == 1:
            warn_of_one_antenna(entry, name)
    distance = np.subtract.outer(np.arange(count), np.arange(count)) / max(count - 1, 1)
    return semidefinite_power(outermost ** (distance**2), 0.5) if outermost else np.eye(count)


def warn_of_one_antenna(entry: Entry, name: str) -> None:
    """Warn that a key has no effect. It is not refused, since earlier releases accepted it."""
    logging.getLogger("gnuradio.vtfar").warning(
        "vtfar: %s: %s has no effect on one antenna; see tx_antennas and rx_antennas",
        entry.place,
        name,
    )


def read_matrix(entry: Entry, name: str, shape: tuple[int, ...]) -> Array:
    rows = [row.items(f"a row of {name}") for row in entry.items(name)]
    if not rows or len(rows) != shape[0] or any(len(row) != shape[1] for row in rows):
        entry.refuse(f"{name} must have {shape[0]} rows of {shape[1]} numbers")
    matrix = np.array([[item.complex_number(name) for item in row] for row in rows])
    if np.abs(matrix).max() > 1e6:
        entry.refuse(f"{name} holds {np.abs(matrix).max():g}; the limit is 1e6")
    return matrix


def correlation_root(matrix: Array, entry: Entry, name: str) -> Array:
    """The root of a correlation matrix. The slack admits tables rounded to four digits."""
    if max(np.abs(matrix - adjoint(matrix)).max(), np.abs(matrix.diagonal() - 1).max()) > 1e-3:
        entry.refuse(f"{name} must be Hermitian, with ones on its diagonal")
    lowest = np.linalg.eigvalsh(matrix)[0]
    if lowest < -1e-3:
        entry.refuse(
            f"no channel can have this {name}: its matrix has the negative eigenvalue {lowest:.3g}"
        )
    return semidefinite_power(matrix, 0.5)
