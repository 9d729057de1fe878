"""The options for receiver impairments, which `apply`, `serve` and `ctl radio` share.

Their names are the fields of `Impairments` in `synthesis/impairments/`, where the values are
checked.
"""

import functools
from typing import Any

import click

from ..synthesis.receiver.impairments import CHECKS
from ..synthesis.receiver.phase_noise import NAMED_SETS
from .common import Command


def impairment_options(command: Command) -> Command:
    """A decorator that adds the options, and passes those given as one dict, `impairments`."""

    @click.option(
        "--clock-offset-ppm",
        type=float,
        metavar="PPM",
        help="Offset of the receiver's sample clock; positive if it is fast.",
    )
    @click.option(
        "--phase-noise",
        metavar="MASK",
        help="Phase noise in dBc/Hz at offsets in Hz, as in '1k: -80, 100k: -110'; or one of "
        f"{', '.join(NAMED_SETS)}; or none.",
    )
    @click.option(
        "--impulses",
        metavar="KEYS",
        help="Impulsive noise, as in rate_hz=200,duration_s=50us,voltage=2; or none.",
    )
    @click.option(
        "--carrier",
        "carrier_hz",
        type=float,
        metavar="HZ",
        help="Carrier frequency, for a named phase noise and for --carrier-follows-clock.",
    )
    @click.option(
        "--carrier-follows-clock/--carrier-stays",
        default=None,
        help="Add the carrier frequency offset that results if one crystal drives both the sample "
        "clock and the local oscillator.",
    )
    @functools.wraps(command)
    def with_impairments(*arguments: Any, **others: Any) -> Any:
        given = {key: others.pop(key) for key in CHECKS}
        impairments = {key: value for key, value in given.items() if value is not None}
        return command(*arguments, impairments=impairments, **others)

    return with_impairments
