"""From a file in any common layout to `taps[snapshot, (rx, tx,) tap]` and its rates.

What had to be assumed goes into the notes. What is in doubt is refused, naming the option of the
`vtfar fit` command that settles it.
"""

import functools
import math
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ..estimation.record import MIN_SNAPSHOTS, checked_record
from ..model import limits
from ..support import checks, files
from ..support.arrays import Array, power
from . import containers
from .containers import Variable, Variables, leaf_of
from .text_table import read_table

MAX_TEXT_BYTES = 2**29

_TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
_RECORD_NAMES = ("h", "h_hat", "iqdata", "taps", "cir")
# Each name, with the power that turns its value into the quantity wanted.
_SNAPSHOT_RATES = {
    **dict.fromkeys(("fs_t", "fs_time", "snapshot_rate", "frame_rate"), 1),
    **dict.fromkeys(("snapshot_interval", "snapshot_period", "snapshot_spacing", "t_snap"), -1),
}
_TAP_SPACINGS = {
    **dict.fromkeys(("tap_spacing", "delay_spacing", "delay_resolution"), 1),
    **dict.fromkeys(("fs_tau", "fs_delay", "bandwidth"), -1),
}
_SUBCARRIER_SPACINGS = dict.fromkeys(("subcarrier_spacing", "delta_f", "frequency_spacing"), 1)
# The longest axis counts as time only if it is this many times longer than the next.
_CLEARLY_LONGER = 4


@dataclass(frozen=True)
class Layout:
    """What the user says about a file. None leaves it to the file."""

    variable: str | None = None
    time_axis: int | None = None
    delay_axis: int | None = None
    antenna: tuple[int, ...] = ()
    columns: str | None = None
    num_taps: int | None = None
    domain: str | None = None
    tap_range: tuple[int, int] | None = None
    snapshot_rate_hz: float | None = None
    tap_spacing_s: float | None = None
    subcarrier_spacing_hz: float | None = None
    rx_axis: int | None = None
    tx_axis: int | None = None


@dataclass(frozen=True)
class MeasuredRecord:
    taps: Array
    snapshot_rate_hz: float
    tap_spacing_s: float
    noise_power: Array | None = None
    notes: list[str] = field(default_factory=list)


def read_record(path: files.PathLike, layout: Layout) -> MeasuredRecord:
    file = files.existing(path, limits.MAX_RECORD_BYTES)
    with files.naming(file):
        kind = containers.kind_of(file)
        is_text = kind is None and layout.num_taps is None and _is_text(file)
        if layout.columns is not None and not is_text:
            raise ValueError("--columns applies to text tables only")
        if kind is not None:
            if layout.num_taps is not None:
                raise ValueError("--num-taps applies to raw files only; see --tap-range")
            return containers.use_variables(file, kind, functools.partial(_record_in, layout))
        extras = containers.beside(file)
        if not is_text:
            return _Reader({**extras, "raw": _raw(file, layout.num_taps)}, layout, []).record(0)
        text = files.decode(files.existing(file, MAX_TEXT_BYTES).read_bytes())
        table = read_table(text, layout.columns)
        extras |= {name: Variable.of(np.array(value)) for name, value in table.scalars.items()}
        return _Reader({**extras, "table": Variable.of(table.values)}, layout, table.notes).record()


def _record_in(layout: Layout, variables: Variables) -> MeasuredRecord:
    return _Reader(variables, layout, []).record()


def _is_text(file: Path) -> bool:
    with file.open("rb") as stream:
        head = stream.read(512).replace(b"\0", b"")
    printable = sum(32 <= byte < 127 or byte in b"\t\r\n" for byte in head)
    return file.suffix.lower() in _TEXT_SUFFIXES or printable > 0.95 * len(head)


def _raw(file: Path, num_taps: int | None) -> Variable:
    if num_taps is None:
        raise ValueError(
            "this is not NumPy, MAT, HDF5 or text. If it is raw complex64, give --num-taps"
        )
    width = checks.integer("--num-taps", num_taps, 1, limits.MAX_TAPS)
    count, rest = divmod(file.stat().st_size, 8 * width)
    if rest:
        raise ValueError(
            f"the file ends {rest} bytes into a snapshot of {width} taps; check --num-taps"
        )
    return Variable(
        (count, width), lambda index: np.memmap(file, "<c8", "r", 0, (count, width))[index]
    )


class _Reader:
    def __init__(self, variables: Variables, layout: Layout, notes: list[str]) -> None:
        self._variables, self._layout, self._notes = variables, layout, notes
        self._name = self._choose_variable()
        self._shape = variables[self._name].shape

    def record(self, time_axis: int | None = None) -> MeasuredRecord:
        layout = self._layout
        taps = self._taps(time_axis)
        spacing_s = layout.tap_spacing_s
        step_hz = layout.subcarrier_spacing_hz or self._scalar(
            _SUBCARRIER_SPACINGS, "--subcarrier-spacing"
        )
        domain = layout.domain or ("frequency" if step_hz else "delay")
        if domain == "frequency":
            if layout.domain is None:
                self._notes.append("took it for a frequency response; if not, give --domain delay")
            taps = np.fft.ifft(np.fft.ifftshift(taps, axes=-1))
            if spacing_s is None and step_hz:
                spacing_s = 1 / (step_hz * taps.shape[-1])
        elif layout.domain is None and re.search("csi|ctf|cfr|freq", self._name.lower()):
            self._notes.append("took it for an impulse response; if not, give --domain frequency")
        spacing_s = spacing_s or self._scalar(_TAP_SPACINGS, "--tap-spacing")
        rate_hz = layout.snapshot_rate_hz or self._scalar(_SNAPSHOT_RATES, "--snapshot-rate")
        if rate_hz is None or spacing_s is None:
            missing = ["--snapshot-rate HZ"] * (rate_hz is None) + ["--tap-spacing SECONDS"] * (
                spacing_s is None
            )
            raise ValueError(f"the file does not hold its rates; give {' and '.join(missing)}")

        noise = self._noise(taps[0].size) if domain == "delay" else None
        if layout.tap_range is not None:
            first, stop = layout.tap_range
            count = taps.shape[-1]
            if not (-count < first < stop <= count and stop - first <= count):
                raise ValueError(f"--tap-range {first} {stop} does not lie within the {count} taps")
            kept = np.arange(first, stop)
            columns = np.arange(taps[0].size).reshape(-1, count)[:, kept].ravel()
            taps, noise = (
                taps[..., kept],
                None if noise is None else noise[np.ix_(columns, columns)],
            )
        for name in self._variables:
            if leaf_of(name) in ("theta_hat", "phi_hat"):
                self._notes.append(f"the phase drift in {name} is not part of the model")
        return MeasuredRecord(taps, rate_hz, spacing_s, noise, self._notes)

    def _listing(self, names: list[str]) -> str:
        return containers.listing(self._variables, names)

    def _choose_variable(self) -> str:
        arrays = [name for name, item in self._variables.items() if math.prod(item.shape) > 1]
        if self._layout.variable is not None:
            wanted = self._layout.variable.strip("/").replace("/", ".")
            matches = [name for name in arrays if name == wanted]
            matches = matches or [name for name in arrays if name.endswith(f".{wanted}")]
            if len(matches) != 1:
                raise ValueError(
                    f"no single array is named '{wanted}'; found {self._listing(arrays)}"
                )
            return matches[0]
        large = [name for name in arrays if max(self._variables[name].shape) >= MIN_SNAPSHOTS]
        large = [name for name in large if name not in ("delays_s", "links")] or large
        named = [name for name in large if leaf_of(name) in _RECORD_NAMES]
        tables = [name for name in large if sum(n > 1 for n in self._variables[name].shape) > 1]
        chosen = named or tables or large
        if not chosen:
            raise ValueError(
                f"no array has the {MIN_SNAPSHOTS} snapshots that a record needs; "
                f"found {self._listing(list(self._variables))}"
            )
        if len(chosen) > 1:
            raise ValueError(
                f"found {self._listing(chosen)}; say which is the record with --variable"
            )
        if len(large) > 1:
            self._notes.append(
                f"took {chosen[0]} from {self._listing(large)}; --variable chooses another"
            )
        return chosen[0]

    def _known_axes(self) -> tuple[int, int] | None:
        """(time, delay) in the layouts that their publishers have fixed."""
        leaf, leaves = leaf_of(self._name), {leaf_of(name) for name in self._variables}
        if leaf == "h_hat" and len(self._shape) == 3:
            return 2, 0
        if len(self._shape) == 2 and leaf == "iqdata":
            return 1, 0
        delays = self._variables.get("delays_s")
        if (
            leaf == "h"
            and delays
            and len(self._shape) in (2, 4)
            and math.prod(delays.shape) == self._shape[-1]
        ):
            return 0, len(self._shape) - 1  # as `vtfar taps` writes it
        if len(self._shape) == 2 and leaf == "h" and {"fs_t", "fs_tau"} <= leaves:
            # Another array saved under these names may still be the other way round.
            return (0, 1) if self._shape[0] >= self._shape[1] else None
        if len(self._shape) == 4 and leaf == "h" and {"fs_t", "fs_tau"} <= leaves:
            return (0, 3) if max(self._shape[1:3]) <= limits.MAX_ANTENNAS < self._shape[0] else None
        return None

    def _longest(self, axes: list[int], role: str) -> tuple[int, bool]:
        """The axis for a role, and whether that is an assumption."""
        first, *others = sorted(axes, key=lambda axis: -self._shape[axis])
        rival = self._shape[others[0]] if others else 1
        could_be = rival >= (MIN_SNAPSHOTS if role == "time" else 2)
        if could_be and self._shape[first] < _CLEARLY_LONGER * rival:
            raise self._doubt(role)
        return first, rival > 1

    def _doubt(self, role: str) -> ValueError:
        return ValueError(
            f"found {self._listing([self._name])}, and cannot tell which axis is {role}; "
            f"give --{role}-axis, counting from 0"
        )

    def _taps(self, known_time: int | None) -> Array:
        shape, layout = self._shape, self._layout
        time, delay, rx, tx = (
            None
            if axis is None
            else checks.integer(name, axis, -len(shape), len(shape) - 1) % len(shape)
            for name, axis in (
                ("--time-axis", layout.time_axis),
                ("--delay-axis", layout.delay_axis),
                ("--rx-axis", layout.rx_axis),
                ("--tx-axis", layout.tx_axis),
            )
        )
        if time is None and delay is None:
            time, delay = self._known_axes() or (known_time, None)
        assumed = False
        if time is None:
            time, assumed = self._longest(
                [a for a in range(len(shape)) if a not in (delay, rx, tx)] or [0], "time"
            )
        named = [axis for axis in (time, delay, rx, tx) if axis is not None]
        if len(set(named)) < len(named):
            raise ValueError("--time-axis, --delay-axis, --rx-axis and --tx-axis must differ")
        rest = [axis for axis in range(len(shape)) if axis not in named]
        if delay is None and rest:
            delay, guessed = self._longest(rest, "delay")
            if guessed:
                self._notes.append(f"took axis {delay} for delay; --delay-axis chooses another")
        if rx is None and tx is None and not layout.antenna:
            rx, tx = self._antenna_axes(time, delay)
        axes = [axis for axis in (time, rx, tx, delay) if axis is not None]
        sizes = [1 if axis is None else shape[axis] for axis in (time, rx, tx, delay)]
        limits.check_record_size(sizes[0], math.prod(sizes[1:]))

        values = self._variables[self._name].read(self._index(set(axes)))
        values = values.transpose(np.argsort(np.argsort(axes)))
        taps = checked_record(values.reshape(sizes if sizes[1] * sizes[2] > 1 else sizes[::3]))
        if assumed:
            # Power is uneven over delay and steadier over time, unless the axes are swapped.
            powers = power(taps).reshape(len(taps), -1, sizes[3]).sum(axis=1)
            over_time, over_delay = (powers.mean(axis=axis) for axis in (1, 0))
            uneven = [p.std() / max(p.mean(), 1e-300) for p in (over_time, over_delay)]
            if sizes[3] >= MIN_SNAPSHOTS and uneven[0] > max(1.5, 3 * uneven[1]):
                raise self._doubt("time")
            self._notes.append(
                f"took axis {time} of {list(shape)} for time, as it is the longest; "
                "--time-axis chooses another"
            )
        return taps

    def _antenna_axes(self, time: int, delay: int | None) -> tuple[int | None, int | None]:
        """(rx, tx) where the layout shows them. Any other further axis may hold runs or sweeps."""
        axes: tuple[int | None, int | None] = None, None
        if (time, delay) == (0, 3) and len(self._shape) == 4:
            axes = 1, 2
        elif leaf_of(self._name) == "h_hat" and (time, delay) == self._known_axes():
            axes = 1, None
        if not 1 < max(self._shape[axis] if axis else 1 for axis in axes) <= limits.MAX_ANTENNAS:
            return None, None
        self._notes.append(
            f"took axis 1 for receive antennas{' and 2 for transmit ones' * bool(axes[1])}; "
            "--rx-axis and --tx-axis choose others, and --antenna takes one link"
        )
        return axes

    def _index(self, kept: set[int]) -> tuple[Any, ...]:
        index: list[Any] = [slice(None) if axis in kept else 0 for axis in range(len(self._shape))]
        spare = [axis for axis, n in enumerate(self._shape) if axis not in kept and n != 1]
        given = self._layout.antenna
        if len(given) != len(spare) and (spare or any(given)):
            raise ValueError(
                f"found {self._listing([self._name])}, with {len(spare)} axes besides time and "
                "delay; give --antenna once for each, counting from 0, or fit all the antennas "
                "with --rx-axis and --tx-axis"
            )
        for axis, antenna in zip(spare, given, strict=False):
            index[axis] = checks.integer("--antenna", antenna, 0, self._shape[axis] - 1)
        return tuple(index)

    def _scalar(self, exponents: dict[str, int], option: str) -> float | None:
        found = {}
        for name, variable in self._variables.items():
            if leaf_of(name) in exponents and math.prod(variable.shape) == 1:
                value = variable.read((0,) * len(variable.shape)).item()
                # Some files mark an unknown rate with NaN or zero.
                if value.real > 0:
                    found[name] = checks.positive(name, value.real) ** exponents[leaf_of(name)]
        if found and max(found.values()) > 1.001 * min(found.values()):
            raise ValueError(f"{' and '.join(found)} disagree; give {option}")
        return next(iter(found.values()), None)

    def _noise(self, taps: int) -> Array | None:
        """As `vtfar sound` writes it."""
        variable = self._variables.get("noise_covariance")
        if variable is None or variable.shape != (taps, taps):
            return None
        self._notes.append("left the file's noise_covariance out of the model")
        return variable.read((slice(None), slice(None)))
