"""The readers of NIST's quasi-deterministic (Q-D) channel files. `reading.py` calls them.

Each time step has rays with delays in seconds, gains in dB and phases in radians. In the JSON form
there is an object for each combination of two nodes, their phased antenna arrays (PAA) and, in
sensing, a target. The text form, which ns-3 reads, has a file for each pair of nodes.
"""

import json
import math
import re
import reprlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...model import limits
from ...support import checks
from ...support.arrays import Array
from ..containers import cells
from . import gains
from .contents import Choices, Rays, padded_rays

_KEYS = ("Delay", "Gain", "Phase")
# After the count of rays: those three, and the four angles of departure and arrival.
_LINES_PER_STEP = 7
_TEXT_START = re.compile(r'[ \t"]*\d+(?:\.0*)?[ \t",;]*\n\s*"?[-+.\d]')
_FILLED_LINE = re.compile(r"(?m)^[ \t,;]*[^\s,;#%].*")


def rays_in_json(text: str, choices: Choices) -> Rays:
    """The rays of the first pair of nodes that matches `--tx` and `--rx`. A PAA is one antenna."""
    choices.allow_only("JSON", "rx", "tx")
    entries = _entries(text)
    pairs = [tuple(checks.integer(k, e.get(k.lower(), 0)) for k in ("TX", "RX")) for e in entries]
    wanted = (p for p in pairs if choices.tx in (None, p[0]) and choices.rx in (None, p[1]))
    links = ", ".join(f"{tx} to {rx}" for tx, rx in list(dict.fromkeys(pairs))[:20])
    if (link := next(wanted, None)) is None:
        raise ValueError(f"no link is between those nodes; there are {links}")
    places, values, count, seen = [], [], 0, set()
    for entry in (e for e, pair in zip(entries, pairs, strict=True) if pair == link):
        rx = checks.integer("PAA_RX", entry.get(_folded("PAA_RX"), 0), 0, limits.MAX_ANTENNAS - 1)
        tx = checks.integer("PAA_TX", entry.get(_folded("PAA_TX"), 0), 0, limits.MAX_ANTENNAS - 1)
        if (identity := (rx, tx, repr(entry.get("target")))) in seen:
            raise ValueError(f"the link from array {tx} to array {rx} is there twice")
        seen.add(identity)
        sizes, columns = zip(*(_ragged(key, entry[key.lower()]) for key in _KEYS), strict=True)
        if any(own != sizes[0] for own in sizes):
            raise ValueError("Delay, Gain and Phase do not have the same rays")
        traces, count = np.repeat(np.arange(len(sizes[0])), sizes[0]), max(count, len(sizes[0]))
        places.append([traces, np.full_like(traces, rx), np.full_like(traces, tx)])
        values.append(columns)
    rays = _rays(count, np.hstack(places), np.hstack(values), choices)
    rays.notes.append(f"read NIST Q-D's link from node {link[0]} to {link[1]}, of {links}")
    return rays


def _folded(key: str) -> str:
    """The key in lower case without separators: Q-D writes both PAA_TX and paaTx."""
    return re.sub(r"[\s_]", "", key).lower()


def _entries(text: str) -> list[dict[str, Any]]:
    entries, decoder, start = list[Any](), json.JSONDecoder(), 0
    try:
        while (found := re.compile(r"\S").search(text, start)) is not None:
            entry, start = decoder.raw_decode(text, found.start())
            entries += entry if isinstance(entry, list) else [entry]
    except (ValueError, RecursionError) as error:
        raise ValueError(f"not NIST Q-D's JSON, or damaged: {error}") from None
    folded = [{_folded(k): v for k, v in e.items()} if isinstance(e, dict) else {} for e in entries]
    if not folded or not all(key.lower() in entry for entry in folded for key in _KEYS):
        raise ValueError("not NIST Q-D's JSON: each object needs Delay, Gain and Phase")
    return folded


def _ragged(key: str, value: Any) -> tuple[list[int], Array]:
    """The number of rays at each time, and all their values in one array.

    MATLAB writes a list of one ray as a bare number.
    """
    steps = value if isinstance(value, list) else [value]
    checks.integer("the number of time steps", len(steps), 0, limits.MAX_SNAPSHOTS)
    rows = [row if isinstance(row, list) else [] if row is None else [row] for row in steps]
    try:
        values = np.array([float("nan" if item is None else item) for row in rows for item in row])
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f"{key} must hold a list of numbers for each time") from None
    return [len(row) for row in rows], values


def is_text_form(text: str) -> bool:
    """Whether the text starts as Q-D's does: a line with only a count, and then numbers."""
    first = _FILLED_LINE.search(text, 0, 2**16)
    return first is not None and _TEXT_START.match(text, first.start()) is not None


def rays_in_text(text: str, choices: Choices) -> Rays:
    """The rays of the text form.

    It has a block of lines for each time step, transmit array and receive array, with the last
    varying fastest.
    """
    choices.allow_only("NIST Q-D's text, which holds one pair of nodes", "arrays")
    checks.integer("the number of lines", text.count("\n"), 0, limits.MAX_SNAPSHOTS)
    separators = sum(map(text.count, ",; \t"))
    checks.integer("the number of values", separators, 0, 2 * limits.MAX_RECORD_VALUES)
    blocks = list(_blocks(text))
    if choices.arrays is None:
        _check_single_arrays(blocks)
    arrays = choices.arrays or (1, 1)
    rx_count, tx_count = (checks.integer("--arrays", n, 1, limits.MAX_ANTENNAS) for n in arrays)
    count, rest = divmod(len(blocks), rx_count * tx_count)
    if rest:
        raise ValueError(
            f"{len(blocks)} blocks do not make whole steps of {rx_count} x {tx_count} arrays"
        )
    numbers = np.repeat(np.arange(len(blocks)), [block.shape[1] for block in blocks])
    trace, tx, rx = np.unravel_index(numbers, (count, tx_count, rx_count))
    rays = _rays(count, np.array([trace, rx, tx]), np.hstack(blocks), choices)
    rays.notes.append(f"read NIST Q-D's text: {count} time steps of {rx_count} x {tx_count} arrays")
    return rays


def _blocks(text: str) -> Iterator[Array]:
    """Each block as [(delay, gain, phase), ray]. One with no rays is a single line: 0."""
    lines = _numbered_lines(text)
    for start, head in lines:
        if len(head) != 1 or not (0 <= head[0] < math.inf and head[0].is_integer()):
            raise ValueError(f"line {start} should hold the number of rays of a time step")
        rows = []
        for _ in range(_LINES_PER_STEP if head[0] else 0):
            number, row = next(lines, (0, []))
            if not number:
                raise ValueError(f"the file ends within the time step that starts at line {start}")
            if len(row) != head[0]:
                raise ValueError(
                    f"line {number} has {len(row)} values, but line {start} gives {head[0]:g} rays"
                )
            rows.append(row)
        yield np.array(rows[:3]) if rows else np.zeros((3, 0))


def _numbered_lines(text: str) -> Iterator[tuple[int, list[float]]]:
    # A spreadsheet that writes decimal commas separates its cells by another mark.
    comma = "." if "." not in text and (";" in text or "\t" in text) else " "
    plain = text.translate(str.maketrans({",": comma, ";": " ", '"': " ", "\u2212": "-"}))
    for number, line in enumerate(plain.split("\n"), 1):
        if (words := line.split()) and not cells.is_comment(words):
            try:
                yield number, list(map(float, words))
            except ValueError:
                raise ValueError(
                    f"line {number}: {reprlib.repr(line)} is not all numbers"
                ) from None


def _check_single_arrays(blocks: list[Array]) -> None:
    """Refuse blocks that seem to interleave several antenna arrays.

    The text does not state their number, but several make the first ray's delay periodic.
    """
    first_s = np.array([block[0, 0] if block.size else 0 for block in blocks])

    def change_s(order: int, period: int = 1) -> float:
        with np.errstate(all="ignore"):
            return float(abs(np.diff(first_s.reshape(-1, period), order, axis=0)).mean())

    # One link's delay is smooth. Its second difference grows over a longer stride, while that of
    # interleaved links shrinks when the stride is their number.
    if len(blocks) < 3 or change_s(2) <= change_s(1) / 2:
        return
    for period in range(2, min(limits.MAX_ANTENNAS**2, len(blocks) // 3) + 1):
        if len(blocks) % period == 0 and change_s(2, period) < change_s(2) / 4:
            raise ValueError(
                f"the delays repeat every {period} blocks, as if the nodes had several arrays; "
                "give --arrays RX TX, which may be 1 1"
            )


def _rays(count: int, places: Array, values: Array, choices: Choices) -> Rays:
    delays_s, levels, phases = values
    # Files of other programs have these keys too, with other units.
    given = levels[delays_s >= 0]
    if choices.gain_unit is None and given.size and ((given > 0) & (given <= 1)).all():
        raise ValueError("Q-D's gains are decibels, but these lie in 0 to 1; give --gain-unit")
    if choices.phase_unit is None and 10 * np.pi < abs(phases).max(initial=0) <= 360:
        raise ValueError("Q-D's phases are radians, but these look like degrees; give --phase-unit")
    magnitudes = gains.amplitudes("Gain", levels, choices.gain_unit or "db")
    joined = gains.with_phases(magnitudes, phases, choices.phase_unit or "rad")
    rays = padded_rays(count, places.astype(int), joined, delays_s, None)
    rays.carrier_phase, rays.has_real_reflections = "absent", True
    return rays
