"""Impulsive noise, as from lightning, power lines or ignition: its settings and their limits."""

import math
from dataclasses import dataclass

from ...support import checks
from . import typed

_EXAMPLE = "'rate_hz: 200, duration_s: 5e-5, voltage: 2'"
_UNITS = {
    "rate_hz": (typed.HERTZ, "200 or 1 kHz"),
    "duration_s": (typed.SECONDS, "5e-5 or 50 us"),
    "voltage": ({"v": 1.0}, "2"),
}


@dataclass(frozen=True)
class Impulses:
    """Bursts of complex Gaussian noise of the RMS `voltage`, which arrive as a Poisson process.

    Bursts that overlap add in power, so the mean power is rate_hz * duration_s * voltage^2.
    """

    rate_hz: float
    duration_s: float
    voltage: float

    def __str__(self) -> str:
        return "{" + ", ".join(f"{key}: {getattr(self, key):g}" for key in _UNITS) + "}"

    def in_samples(self, samp_rate: float) -> tuple[float, float, float]:
        """The rate per sample, the duration in samples and the voltage.

        A receiver's filter stretches a shorter burst to one sample, and keeps its energy.
        """
        if self.rate_hz >= samp_rate:
            raise ValueError(
                f"the impulses' rate_hz is {self.rate_hz:g}, so they would fill every sample; "
                f"it must be below samp_rate, {samp_rate:g}"
            )
        samples = self.duration_s * samp_rate
        return self.rate_hz / samp_rate, max(samples, 1), self.voltage * math.sqrt(min(samples, 1))


def checked_impulses(value: object) -> Impulses | None:
    """From a mapping or text with the three fields of `Impulses`. None switches them off."""
    if isinstance(value, Impulses):
        return value
    if typed.is_off(value):
        return None
    given: dict[str, float] = {}
    for typed_key, item in typed.pairs("impulses", value, _EXAMPLE):
        key = checks.choice("key of impulses", typed_key, _UNITS)
        if key in given:
            raise ValueError(f"the impulses' {key} is given twice")
        name = f"the impulses' {key}"
        given[key] = checks.real(name, typed.quantity(name, item, *_UNITS[key]), 0, 1e15)
    if missing := [key for key in _UNITS if key not in given]:
        raise ValueError(f"impulses needs {' and '.join(missing)}, as in {_EXAMPLE}")
    impulses = Impulses(**given)
    checks.positive("the impulses' duration_s", impulses.duration_s)
    if (duty := impulses.rate_hz * impulses.duration_s) >= 1 - 1e-12:
        raise ValueError(
            f"impulses of {impulses.duration_s:g} s at {impulses.rate_hz:g} Hz would fill all the "
            f"time: rate_hz * duration_s is {duty:g}, and must be below 1. For constant noise, "
            "give noise_voltage"
        )
    return impulses
