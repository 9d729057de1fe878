"""The numbers that can be changed while a stream runs."""

import math
from collections.abc import Callable

from ..model.realization import checked_speed
from ..support import checks


def checked_gain_db(gain_db: object) -> float:
    return checks.real("gain_db", gain_db, -400, 400)


def checked_noise_voltage(noise_voltage: object) -> float:
    return checks.real("noise_voltage", noise_voltage, 0, 1e30)


CHECKS: dict[str, Callable[[object], float]] = {
    "speed": checked_speed,
    "gain_db": checked_gain_db,
    "noise_voltage": checked_noise_voltage,
    "snr_db": lambda value: checks.real("snr_db", value, -200, 400),
    "signal_power": lambda value: checks.positive("signal_power", value),
    "noise_bandwidth_hz": lambda value: checks.positive("noise_bandwidth_hz", value),
    "samp_rate": lambda value: checks.positive("samp_rate", value),
}
# None stands for these when they are not given.
_OPTIONAL = ("snr_db", "noise_bandwidth_hz")


def checked_settings(**given: object) -> dict[str, float]:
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
