"""The settings of a stream, and the checks of those that can be changed while it runs.

`Emulator`, the channel block and the server all check a value here, so they refuse it alike.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from typing import Any

from .. import _kernel
from ..model.realization import checked_speed
from ..support import checks
from .receiver import impairments


@dataclass(frozen=True, kw_only=True)
class StreamSettings:
    """How a stream starts. The fields are the arguments of `Emulator`, which explains them."""

    samp_rate: float
    seed: int | None = 0
    noise_voltage: float = 0.0
    speed: float = 1.0
    delay_scale: float = 1.0
    gain_db: float = 0.0
    hold: bool = False
    crossfade_s: float = 0.01
    snr_db: float | None = None
    signal_power: float = 1.0
    noise_bandwidth_hz: float | None = None
    real: bool = False
    bit_exact: bool = True
    threads: int = 1
    remove_delay: bool = False
    clock_offset_ppm: float = 0.0
    phase_noise: object = None
    impulses: object = None
    carrier_hz: float | None = None
    carrier_follows_clock: bool = False

    def __post_init__(self) -> None:
        """Checks the fields that never change. The others are checked as any change to them is."""
        checked = {
            "samp_rate": checks.positive("samp_rate", self.samp_rate),
            "delay_scale": checks.real("delay_scale", self.delay_scale, 0, 1e30),
            "crossfade_s": checks.real("crossfade_s", self.crossfade_s, 0, 1e6),
            "threads": checks.integer("threads", self.threads, 1, _kernel.MAX_THREADS),
        }
        for flag in ("hold", "real", "bit_exact", "remove_delay"):
            checked[flag] = bool(getattr(self, flag))
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    @classmethod
    def among(cls, arguments: Mapping[str, Any]) -> "StreamSettings":
        """From a constructor's arguments, which must have every field and may have others."""
        return cls(**{field.name: arguments[field.name] for field in fields(cls)})


def checked_gain_db(gain_db: object) -> float:
    return checks.real("gain_db", gain_db, -400, 400)


def checked_noise_voltage(noise_voltage: object) -> float:
    return checks.real("noise_voltage", noise_voltage, 0, 1e30)


CHECKS: dict[str, Callable[[object], Any]] = {
    "speed": checked_speed,
    "gain_db": checked_gain_db,
    "noise_voltage": checked_noise_voltage,
    "snr_db": lambda value: checks.real("snr_db", value, -200, 400),
    "signal_power": lambda value: checks.positive("signal_power", value),
    "noise_bandwidth_hz": lambda value: checks.positive("noise_bandwidth_hz", value),
    "samp_rate": lambda value: checks.positive("samp_rate", value),
    **impairments.CHECKS,
}
# None stands for these when they are not given.
_OPTIONAL = ("snr_db", "noise_bandwidth_hz")


def checked_settings(**given: object) -> dict[str, Any]:
    settings = {
        key: CHECKS[key](value)
        for key, value in given.items()
        if value is not None or key not in _OPTIONAL
    }
    if "snr_db" in settings and settings.pop("noise_voltage", 0):
        raise ValueError("give either snr_db or noise_voltage, not both")
    return settings


def snr_noise_voltage(
    snr_db: float,
    gain: float,
    band_hz: float,
    signal_power: float,
    noise_bandwidth_hz: float | None = None,
) -> float:
    """The RMS of white noise over the stream's `band_hz`, for this SNR in `noise_bandwidth_hz`."""
    share = checks.real("noise_bandwidth_hz", noise_bandwidth_hz or band_hz, 0, band_hz) / band_hz
    return checked_noise_voltage(math.sqrt(signal_power * gain / share) * 10 ** (-snr_db / 20))
