"""A receiver's impairments, from the user's settings to the units that the kernel takes."""

from typing import NamedTuple

from ...model import seeds
from ...support.notices import Notice
from ..options import StreamSettings
from .phase_noise import PolesAndZeros, Spectrum, spectrum


class Impairments(NamedTuple):
    """In units of samples. The defaults are those of a perfect receiver.

    Attributes:
        drift: By how much of a sample the sampling instants move forward in each sample.
        frequency_offset_cycles: Per sample.
        impulses: As `Impulses.in_samples` gives them.
        notice: For a named oscillator that has no carrier to be scaled to.
    """

    drift: float = 0.0
    frequency_offset_cycles: float = 0.0
    phase_noise: Spectrum = spectrum(None, 1.0, None)
    impulses: tuple[float, float, float] = (0.0, 1.0, 0.0)
    notice: Notice | None = None

    @classmethod
    def of(cls, settings: StreamSettings, model_carrier_hz: float | None = None) -> "Impairments":
        """Refuses settings that do not go together, or do not fit the sample rate."""
        carrier_hz, mask = settings.carrier_hz or model_carrier_hz, settings.phase_noise
        drift, notice = settings.clock_offset_ppm / (1e6 + settings.clock_offset_ppm), None
        if isinstance(mask, PolesAndZeros) and not carrier_hz:
            finding = (
                f"no carrier is given, so the phase noise of {mask} is that at its own "
                f"{mask.carrier_hz / 1e9:g} GHz"
            )
            notice = Notice("no-carrier", finding, "To scale it, give {}", "carrier_hz")
        offset_cycles = _frequency_offset_cycles(settings, drift, carrier_hz)
        phase_noise, given = spectrum(mask, settings.samp_rate, carrier_hz), settings.impulses
        impulses = given.in_samples(settings.samp_rate) if given else cls().impulses
        return cls(drift, offset_cycles, phase_noise, impulses, notice)


def _frequency_offset_cycles(
    settings: StreamSettings, drift: float, carrier_hz: float | None
) -> float:
    """A fast crystal tunes the receiver too high, so the signal comes out too low."""
    offset_ppm, samp_rate = settings.clock_offset_ppm, settings.samp_rate
    if not settings.carrier_follows_clock:
        return 0.0
    if carrier_hz is None:
        raise ValueError("carrier_follows_clock needs carrier_hz, since the model has none")
    if settings.real and carrier_hz < samp_rate / 2:
        return 0.0  # the carrier is sampled with the signal, so the clock has shifted it
    cycles = -drift * carrier_hz / samp_rate
    if abs(cycles) > 0.5:
        raise ValueError(
            f"{offset_ppm:g} ppm of the carrier of {carrier_hz:g} Hz is "
            f"{abs(offset_ppm) * 1e-6 * carrier_hz:g} Hz; a frequency offset "
            f"must be at most half of samp_rate, {samp_rate / 2:g} Hz"
        )
    return cycles


def random_keys(seed: int) -> tuple[int, int]:
    """Of the phase noise and of the impulses, apart from every other random stream."""
    phase = seeds.generator(seed, seeds.PHASE_NOISE).bit_generator
    impulses = seeds.generator(seed, seeds.IMPULSES).bit_generator
    return int(phase.random_raw()), int(impulses.random_raw())
