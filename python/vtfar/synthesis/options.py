"""The one table of a stream's options.

It gives the settings of `Emulator` and the channel block, the keys of their commands, the flags of
`vtfar apply`, `serve` and `ctl`, and the keys of a network file. All refuse a bad value alike.

To add an option, give it a line in `StreamSettings`, and read it where it acts. Then write it out
where users look for it: in the arguments of `Emulator` and of `channel`, and in
`grc/model_blocks.yml`. Tests fail until those agree with the table.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from enum import Enum, auto
from functools import partial
from typing import Any

from .. import _kernel
from ..model import seeds
from ..support import checks
from .receiver.impulses import Impulses, checked_impulses
from .receiver.phase_noise import NAMED_SETS, Mask, checked_mask

MAX_CLOCK_OFFSET_PPM = 1000
# As shares of the sample rate, to either side of the carrier.
LEAST_FLAT_BAND, MAX_FLAT_BAND = 0.4, 0.48
# In place of a signal's power.
MEASURE = "measure"


class Scope(Enum):
    """What an option belongs to in the server, where links and radios each take their own."""

    STREAM = auto()  # neither: a whole network, or a single stream alone
    LINK = auto()
    LEVEL = auto()  # a radio's noise, or the power that it sends
    RECEIVER = auto()  # a radio's impairments


STREAM, LINK, LEVEL, RECEIVER = Scope


@dataclass(frozen=True)
class Option:
    """One line of the table.

    Attributes:
        check: Takes the option's name and a value. Returns it as it is kept, or raises ValueError.
        help: For the command line. The docstring of `Emulator` has the full explanation.
        is_live: Whether it can change while the stream runs.
        kind: How a command line or a file gives it: as a float, an int, a bool or a str; or
            what converts its text.
        flag: With the name of its value, as "--carrier HZ". By default it is the option's name.
    """

    scope: Scope
    default: Any
    check: Callable[[str, Any], Any]
    help: str = ""
    is_live: bool = False
    kind: Callable[[str], Any] = float
    flag: str = ""


def _option(*arguments: Any, **keywords: Any) -> Any:
    option = Option(*arguments, **keywords)
    return field(default=option.default, metadata={"option": option})


_live = partial(_option, is_live=True)


def _within(low: float, high: float) -> Callable[[str, Any], float]:
    return partial(checks.real, low=low, high=high)


def _power(name: str, value: object) -> float | str:
    if isinstance(value, str) and value != MEASURE:
        raise ValueError(f"{name} must be a number or {MEASURE!r}, not {value!r:.40}")
    return MEASURE if isinstance(value, str) else checks.positive(name, value)


def _typed_power(text: str) -> float | str:
    return text if text == MEASURE else float(text)


def _switch(scope: Scope, default: bool, text: str) -> Any:
    return _option(scope, default, lambda _, value: bool(value), text, kind=bool)


# The calls below make fields, and not defaults that objects would share.
# ruff: noqa: RUF009
# fmt: off
@dataclass(frozen=True, kw_only=True)
class StreamSettings:
    """A value for each option, as `checked_settings` gives them."""

    samp_rate: float = _live(STREAM, None, checks.positive)
    seed: int = _option(STREAM, 0, lambda _, seed: seeds.checked_seed(seed),
        "Any integer; 0 by default.", kind=int)
    real: bool = _switch(STREAM, False, "Raw input is real, such as audio; give its --format.")
    bit_exact: bool = _switch(STREAM, True, "Match the GNU Radio block bit for bit; slower.")
    threads: int = _option(STREAM, 1, partial(checks.integer, low=1, high=_kernel.MAX_THREADS),
        "Threads for the filtering; the output is the same for any number.", kind=int)
    flat_band: float = _option(STREAM, LEAST_FLAT_BAND, _within(LEAST_FLAT_BAND, MAX_FLAT_BAND),
        "Keep delays between samples flat up to this share of the sample rate: from 0.4, the "
        "default, to 0.48 for a signal that fills its band.")
    position_s: float = _live(STREAM, 0.0, _within(0, 1e12),
        "Start this far into the model.", flag="--position SECONDS")

    speed: float = _live(LINK, 1.0, _within(0, 1e30), "Play the model this many times faster.")
    hold: bool = _switch(LINK, False, "Keep the last statistics instead of looping.")
    delay_scale: float = _option(LINK, 1.0, _within(0, 1e30), "Multiply every delay by this.")
    remove_delay: bool = _switch(LINK, False, "Remove the delay common to all paths.")
    crossfade_s: float = _option(LINK, 0.01, _within(0, 1e6),
        "How long a change of model takes; 0.01 by default.", flag="--crossfade SECONDS")
    gain_db: float = _live(LINK, 0.0, _within(-400, 400), "Extra gain of the channel, in dB.")

    snr_db: float | None = _live(LEVEL, None, _within(-200, 400),
        "Add white noise for this mean SNR.")
    noise_voltage: float = _live(LEVEL, 0.0, _within(0, 1e30),
        "RMS of added noise; integer full scale is 1.")
    signal_power: float | str = _live(LEVEL, 1.0, _power,
        "Mean of |x|^2 of what is sent, for --snr-db; measured by default.",
        kind=_typed_power, flag="--signal-power POWER")
    noise_bandwidth_hz: float | None = _live(STREAM, None, checks.positive,
        "Noise bandwidth for --snr-db, such as 3000; by default the whole band.",
        flag="--noise-bandwidth HZ")

    clock_offset_ppm: float = _live(RECEIVER, 0.0,
        _within(-MAX_CLOCK_OFFSET_PPM, MAX_CLOCK_OFFSET_PPM),
        "Offset of the receiver's sample clock; positive if it is fast.",
        flag="--clock-offset-ppm PPM")
    phase_noise: Mask | None = _live(RECEIVER, None, lambda _, mask: checked_mask(mask),
        "Phase noise in dBc/Hz at offsets in Hz, as in '1k: -80, 100k: -110'; or one of "
        f"{', '.join(NAMED_SETS)}; or none.", kind=str, flag="--phase-noise MASK")
    impulses: Impulses | None = _live(RECEIVER, None, lambda _, keys: checked_impulses(keys),
        "Impulsive noise, as in rate_hz=200,duration_s=50us,voltage=2; or none.",
        kind=str, flag="--impulses KEYS")
    carrier_hz: float | None = _live(RECEIVER, None,
        lambda name, value: None if value is None else checks.real(name, value, 1, 1e13),
        "Carrier frequency, for a named phase noise and for --carrier-follows-clock.",
        flag="--carrier HZ")
    carrier_follows_clock: bool = _live(RECEIVER, False, checks.truth,
        "Add the carrier frequency offset that results if one crystal drives both the sample "
        "clock and the local oscillator.",
        kind=bool, flag="--carrier-follows-clock/--carrier-stays")

    @classmethod
    def among(cls, arguments: Mapping[str, Any]) -> "StreamSettings":
        """From a constructor's arguments, which must have every option and may have others."""
        return cls(**checked_settings(**{name: arguments[name] for name in OPTIONS}))
# fmt: on


OPTIONS: dict[str, Option] = {own.name: own.metadata["option"] for own in fields(StreamSettings)}


def names(*scopes: Scope, live: bool = False) -> tuple[str, ...]:
    """The options of these scopes; with `live`, only those that can change while running."""
    return tuple(n for n, o in OPTIONS.items() if o.scope in scopes and (o.is_live or not live))


def checked(name: str, value: object) -> Any:
    return OPTIONS[name].check(name, value)


def checked_settings(**given: object) -> dict[str, Any]:
    """Checked values by name. For the SNR and its bandwidth, None means that they are not given."""
    unset = [name for name in ("snr_db", "noise_bandwidth_hz") if given.get(name) is None]
    settings = {name: checked(name, value) for name, value in given.items() if name not in unset}
    if "snr_db" in settings and settings.pop("noise_voltage", 0):
        raise ValueError("give either snr_db or noise_voltage, not both")
    return settings
