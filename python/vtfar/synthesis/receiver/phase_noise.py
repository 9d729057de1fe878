"""An oscillator's phase noise: from a mask in dBc/Hz to the weights that the kernel needs.

A mask is the single-sideband phase noise L(f), at the offset f from the carrier. As in IEEE 1139,
L(f) is half the one-sided power spectral density of the phase, so the phase has the variance

    sigma^2 = 2 * (the integral of L(f) from 0 to samp_rate / 2).

While the phase moves little within 1 / f, L(f) is also the spectrum of a received tone.
"""

import functools
import itertools
import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ... import _kernel
from ...support import checks
from ...support.arrays import Array
from . import typed

_EXAMPLE = "'1k: -80, 100 kHz: -110'"
_OFFSET_RANGE_HZ = 1e-3, 1e12
_LOWEST_DBC_HZ = -300
_MAX_POINTS = 10_000
# A band hands over to the next slower one between this bin and twice that. The kernel's window
# blurs a spectrum by about one bin, so from here on the corners of a mask stay sharp.
_CROSSOVER_BIN = 16
# Each bin takes the mean of the mask at this many places, so that a narrow peak keeps its power.
_PLACES_PER_BIN = 8


@dataclass(frozen=True)
class Points:
    """A data sheet's points, joined by straight lines in dB against log f, and flat beyond them."""

    offsets_hz: tuple[float, ...]
    levels_dbc_hz: tuple[float, ...]

    def __str__(self) -> str:
        points = zip(self.offsets_hz, self.levels_dbc_hz, strict=True)
        return "{" + ", ".join(f"{offset:g}: {level:g}" for offset, level in points) + "}"

    @property
    def lowest_corner_hz(self) -> float:
        return self.offsets_hz[0]

    def dbc_hz(self, offsets_hz: Array, carrier_hz: float | None) -> Array:
        """A data sheet holds for its own carrier, so `carrier_hz` changes nothing."""
        return np.interp(np.log(offsets_hz), np.log(self.offsets_hz), self.levels_dbc_hz)


@dataclass(frozen=True)
class PolesAndZeros:
    """3GPP's model of an oscillator at `carrier_hz`. Each corner is (frequency in Hz, exponent):

    L(f) = L(0) * prod over zeros (1 + (f / f_z)^a_z) / prod over poles (1 + (f / f_p)^a_p).
    """

    name: str
    carrier_hz: float
    level_dbc_hz: float
    zeros: tuple[tuple[float, float], ...]
    poles: tuple[tuple[float, float], ...]

    def __str__(self) -> str:
        return self.name

    @property
    def lowest_corner_hz(self) -> float:
        return min(corner_hz for corner_hz, _ in self.zeros + self.poles)

    def dbc_hz(self, offsets_hz: Array, carrier_hz: float | None) -> Array:
        """Multiplying an oscillator up to another carrier multiplies its phase by the same."""

        def rise_db(corners: tuple[tuple[float, float], ...]) -> Any:
            return sum(10 * np.log10(1 + (offsets_hz / hz) ** power) for hz, power in corners)

        scaling_db = 20 * math.log10((carrier_hz or self.carrier_hz) / self.carrier_hz)
        return self.level_dbc_hz + rise_db(self.zeros) - rise_db(self.poles) + scaling_db


Mask = Points | PolesAndZeros

# From 3GPP TR 38.803, and from the parameter sets A and B of the contribution R1-163984.
NAMED_SETS = {
    mask.name: mask
    for mask in (
        PolesAndZeros(
            "TR38.803-29.55GHz",
            29.55e9,
            32.0,
            zeros=((3e3, 2.37), (550e3, 2.7), (280e6, 2.53)),
            poles=((1.0, 3.3), (1.6e6, 3.3), (30e6, 1.0)),
        ),
        PolesAndZeros(
            "R1-163984-A",
            30e9,
            -79.4,
            zeros=((1.8e6, 2.0), (2.2e6, 2.0), (40e6, 2.0)),
            poles=((100e3, 2.0), (200e3, 2.0), (8e6, 2.0)),
        ),
        PolesAndZeros(
            "R1-163984-B",
            60e9,
            -70.0,
            zeros=((20e3, 2.0), (6e6, 2.0), (10e6, 2.0)),
            poles=((5e3, 2.0), (400e3, 2.0), (600e3, 2.0)),
        ),
    )
}


def checked_mask(value: object) -> Mask | None:
    """From a set's name, or from points in any order. None switches the phase noise off."""
    if isinstance(value, Points | PolesAndZeros):
        return value
    if typed.is_off(value):
        return None
    if isinstance(value, str) and value.strip()[:1].isalpha() and not {*value} & {":", "="}:
        return NAMED_SETS[checks.choice("phase_noise set", value, NAMED_SETS)]
    points = sorted({_point(*pair) for pair in typed.pairs("phase_noise", value, _EXAMPLE)})
    if not 1 <= len(points) <= _MAX_POINTS:
        raise ValueError(
            f"phase_noise has {len(points)} points; a mask needs at least 1, such as {_EXAMPLE}, "
            f"and at most {_MAX_POINTS}. For no phase noise, give None"
        )
    for (offset_hz, level), (next_hz, next_level) in itertools.pairwise(points):
        if math.isclose(offset_hz, next_hz):
            raise ValueError(
                f"phase_noise has two levels at {offset_hz:g} Hz, {level:g} and {next_level:g}"
            )
    return Points(*zip(*points, strict=True))


def _point(offset: object, level: object) -> tuple[float, float]:
    name = "an offset of phase_noise, in Hz,"
    offset_hz = typed.quantity(name, offset, typed.HERTZ, "1e3, 1k or 10 kHz")
    checks.real(name, offset_hz, *_OFFSET_RANGE_HZ)
    name = f"phase_noise at {offset_hz:g} Hz"
    level_db = typed.quantity(name, level, {"db": 1, "dbc": 1, "dbc/hz": 1}, "-90 or -90 dBc/Hz")
    if level_db >= 0:
        raise ValueError(f"{name} is {level_db:g} dBc/Hz; it must be below 0, as on a data sheet")
    return offset_hz, checks.real(name, level_db, _LOWEST_DBC_HZ)


class Spectrum(NamedTuple):
    """`amplitudes[band, bin]` in cycles, for the kernel, and the RMS phase that they give."""

    amplitudes: Array
    rms_deg: float


_NONE = Spectrum(np.empty((0, _kernel.PHASE_NOISE_BINS), np.float32), 0.0)


@functools.lru_cache(maxsize=16)
def spectrum(mask: Mask | None, samp_rate: float, carrier_hz: float | None) -> Spectrum:
    """Share the mask out among the kernel's bands, each of which is slower than the one before.

    There are as many bands as it takes to resolve the mask's lowest corner.
    """
    bins, decimation = _kernel.PHASE_NOISE_BINS, _kernel.PHASE_NOISE_DECIMATION
    if mask is None:
        return _NONE
    span = samp_rate * _CROSSOVER_BIN / bins / mask.lowest_corner_hz
    bands = 1 + max(math.ceil(math.log(span, decimation)), 0)
    within_bin = (np.arange(_PLACES_PER_BIN) + 0.5) / _PLACES_PER_BIN - 0.5
    places = np.abs(np.fft.fftfreq(bins, 1 / bins)[:, None] + within_bin)
    amplitudes, variance, droop = [], 0.0, np.ones(bins)
    for band in range(bands):
        bin_hz = samp_rate / decimation**band / bins
        share = _high_pass(places) if band < bands - 1 else 1.0
        if band:
            share = share - _high_pass(places / decimation)
            # Each cubic B-spline on the way up to the sample rate has the response sinc^4.
            droop = droop * np.sinc(np.fft.fftfreq(bins) / decimation ** (band - 1)) ** 4
        density = share * 10 ** (mask.dbc_hz(places * bin_hz, carrier_hz) / 10)
        powers = density.mean(axis=1) * bin_hz
        variance += powers.sum()
        # The kernel takes the real part of complex noise, which has half its power.
        amplitudes.append(np.sqrt(2 * powers) / (2 * np.pi * droop))
    return Spectrum(np.array(amplitudes, np.float32), math.degrees(math.sqrt(variance)))


def _high_pass(places: Array) -> Array:
    """The share of the power that a band does not leave to slower ones, at these places in bins."""
    return np.sin(np.pi / 2 * np.clip(places / _CROSSOVER_BIN - 1, 0, 1)) ** 2
