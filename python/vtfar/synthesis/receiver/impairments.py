"""A receiver's impairments as the user states them, and as the kernel takes them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ...model import seeds
from ...support import checks
from . import phase_noise
from .impulses import Impulses, checked_impulses
from .phase_noise import Mask, PolesAndZeros, Spectrum, checked_mask

MAX_CLOCK_OFFSET_PPM = 1000


def _checked_offset_ppm(value: object) -> float:
    return checks.real("clock_offset_ppm", value, -MAX_CLOCK_OFFSET_PPM, MAX_CLOCK_OFFSET_PPM)


def _checked_carrier_hz(value: object) -> float | None:
    return None if value is None else checks.real("carrier_hz", value, 1, 1e13)


def _checked_flag(value: object) -> bool:
    if not isinstance(value, int | np.bool_):
        raise ValueError(f"carrier_follows_clock must be True or False, not {value!r}")
    return bool(value)


# The check of each field of `Impairments`. All of them may change while a stream runs.
CHECKS: dict[str, Callable[[object], Any]] = {
    "clock_offset_ppm": _checked_offset_ppm,
    "phase_noise": checked_mask,
    "impulses": checked_impulses,
    "carrier_hz": _checked_carrier_hz,
    "carrier_follows_clock": _checked_flag,
}


class KernelValues(NamedTuple):
    """Impairments in units of samples. `impulses` is as `Impulses.in_samples` gives it."""

    frequency_offset_cycles: float
    phase_noise: Spectrum
    impulses: tuple[float, float, float]


@dataclass(frozen=True)
class Impairments:
    """The fields are the arguments of `Emulator`, which explains them, after their `CHECKS`."""

    clock_offset_ppm: float = 0.0
    phase_noise: Mask | None = None
    impulses: Impulses | None = None
    carrier_hz: float | None = None
    carrier_follows_clock: bool = False

    def changed(self, changes: Mapping[str, Any]) -> "Impairments":
        """With those of the checked `changes` that are its fields."""
        return replace(self, **{key: changes[key] for key in CHECKS if key in changes})

    @property
    def drift(self) -> float:
        """By how much of a sample the receiver's sampling instants move forward in each sample."""
        return self.clock_offset_ppm / (1e6 + self.clock_offset_ppm)

    @property
    def unscaled_warning(self) -> str | None:
        """For a named set that has no carrier to be scaled to."""
        mask = self.phase_noise
        if self.carrier_hz or not isinstance(mask, PolesAndZeros):
            return None
        return (
            f"no carrier is given, so the phase noise of {mask} is that at its own "
            f"{mask.carrier_hz / 1e9:g} GHz"
        )

    def for_kernel(self, samp_rate: float, is_real: bool = False) -> KernelValues:
        """Refuses what does not go together, or does not fit this sample rate."""
        return KernelValues(
            self._frequency_offset_cycles(samp_rate, is_real),
            phase_noise.spectrum(self.phase_noise, samp_rate, self.carrier_hz),
            self.impulses.in_samples(samp_rate) if self.impulses else (0.0, 1.0, 0.0),
        )

    def _frequency_offset_cycles(self, samp_rate: float, is_real: bool) -> float:
        """A fast crystal tunes the receiver too high, so the signal comes out too low."""
        if not self.carrier_follows_clock:
            return 0.0
        if self.carrier_hz is None:
            raise ValueError("carrier_follows_clock needs carrier_hz, since the model has none")
        if is_real and self.carrier_hz < samp_rate / 2:
            return 0.0  # the carrier is sampled with the signal, so the clock has shifted it
        cycles = -self.drift * self.carrier_hz / samp_rate
        if abs(cycles) > 0.5:
            raise ValueError(
                f"{self.clock_offset_ppm:g} ppm of the carrier of {self.carrier_hz:g} Hz is "
                f"{abs(self.clock_offset_ppm) * 1e-6 * self.carrier_hz:g} Hz; a frequency offset "
                f"must be at most half of samp_rate, {samp_rate / 2:g} Hz"
            )
        return cycles


def random_keys(seed: int) -> tuple[int, int]:
    """Of the phase noise and of the impulses, apart from every other random stream."""
    phase, impulses = (
        int(seeds.generator(seed, purpose).bit_generator.random_raw())
        for purpose in (seeds.PHASE_NOISE, seeds.IMPULSES)
    )
    return phase, impulses
