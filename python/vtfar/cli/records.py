"""What `vtfar fit`, `info` and `plot` share: the options for reading a record, and reading it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import click

from ..design import presets
from ..io.records import reading
from ..io.records.layout import CHOICES, Layout
from ..record.gaps import MAX_GAP
from ..record.record import Record
from ..support import checks
from . import common


def _choice(flag: str, text: str) -> Callable[[common.Command], common.Command]:
    return click.option(flag, type=click.Choice(CHOICES[flag[2:].replace("-", "_")]), help=text)


def _range(flag: str, text: str) -> Callable[[common.Command], common.Command]:
    return click.option(flag, type=(int, int), metavar="FIRST STOP", help=text)


reading_options = common.options(
    common.quantity(
        "--snapshot-rate HZ", "Impulse responses per second, if the file does not say."
    ),
    common.quantity("--tap-spacing SECONDS", "The delay between taps, if the file does not say."),
    common.quantity(
        "--carrier HZ", "The frequency of the measurement, for real signals at passband."
    ),
    click.option("--variable", metavar="NAME", help="The array to use, such as data.h."),
    click.option(
        "--time-axis",
        type=int,
        help="The axis of snapshots, from 0; in MATLAB's order for MAT files.",
    ),
    click.option("--delay-axis", type=int, help="The axis of taps or subcarriers."),
    click.option("--rx-axis", type=int, help="The axis of receive antennas, to take them all."),
    click.option("--tx-axis", type=int, help="The axis of transmit antennas."),
    click.option(
        "--antenna",
        type=int,
        multiple=True,
        help="Which antenna to take: an index from 0, once for each further axis.",
    ),
    _choice("--columns", "How real columns pair up into complex values."),
    _choice("--phase-unit", "The unit of phases that come with magnitudes."),
    click.option("--num-taps", type=int, help="Taps per snapshot in a raw complex64 file."),
    _choice("--domain", "Whether the record holds impulse or frequency responses."),
    common.quantity("--subcarrier-spacing HZ", "The spacing of the points of frequency responses."),
    _range("--tap-range", "Keep these taps; FIRST may be negative."),
    _choice("--window", "The taper for frequency responses; by default only where needed."),
    click.option("--align", is_flag=True, help="Remove each snapshot's random phase and timing."),
    _range("--snapshot-range", "Keep these snapshots."),
    click.option(
        "--max-gap",
        type=int,
        help=f"The most missing snapshots in a row to interpolate; {MAX_GAP} by default.",
    ),
    click.option("--resample", is_flag=True, help="Put unevenly timed snapshots on an even grid."),
    click.option(
        "--noise-power", type=float, help="The noise power on each tap, which is then left out."
    ),
)


def is_record(paths: Sequence[str], given: Mapping[str, Any]) -> bool:
    """Whether these arguments name a record, and not a model. `given` are the reading options."""
    if len(paths) > 1 or any(v is not None and v is not False and v != () for v in given.values()):
        return True
    is_preset = checks.folded(paths[0]) in map(checks.folded, presets.names())
    return not is_preset and reading.looks_like_record(Path(paths[0]).expanduser())


def read(paths: Sequence[str], given: Mapping[str, Any]) -> Record:
    """Read the record, and print what was assumed. `given` has the values of `reading_options`."""
    record = reading.read(paths, Layout(**{f.name: given[f.name] for f in fields(Layout)}))
    for text in record.notes:
        common.note(text)
    for text in record.warnings:
        common.note(text, "Warning")
    noise_power = given["noise_power"]
    return record if noise_power is None else replace(record, noise_power=noise_power)
