"""Two processes for a heavily oversampled record: its narrow peak at a low rate, and the rest.

At the full rate a short recursion cannot shape the peak. Decimating alone would drop the wide
pedestal or noise floor that weak taps consist of.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import scipy.fft

from ..model.parts import Fading, Motion
from ..model.track import Track
from ..support.arrays import Array, power
from .fading import Record, fit_fading, padded_period
from .orders import Request

_PEAK_SHARES = (0.9, 0.5)
_PASSBAND = 0.35
_LEAST_FACTOR = 3
_LEAST_SNAPSHOTS = 64


class Peak(NamedTuple):
    """A band around `centre` cycles per snapshot that survives decimation by `factor`."""

    centre: float
    factor: int


def narrow_peaks(values: Array) -> list[Peak]:
    """The narrow bands, if any, that hold most of the power of `values[snapshot, tap]`."""
    count = len(values)
    spectrum = power(scipy.fft.fft(values, axis=0)).sum(axis=1)
    running = np.cumsum(np.tile(spectrum / spectrum.sum(), 2))
    peaks: dict[int, Peak] = {}
    for share in _PEAK_SHARES:
        widths = np.searchsorted(running, running[:count] + share) - np.arange(count)
        start = int(np.argmin(widths))
        width = widths[start] / count
        centre = ((start + 0.5) / count + width / 2 + 0.5) % 1 - 0.5
        factor = int(min(_PASSBAND / width, count / _LEAST_SNAPSHOTS))
        if factor >= _LEAST_FACTOR:
            peaks.setdefault(factor, Peak(0.0 if abs(centre) < width / 4 else centre, factor))
    return list(peaks.values())


def fit_split(
    record: Record, peak: Peak, request: Request, budget: float, least_power: float
) -> tuple[tuple[Fading, ...], list[str]]:
    """The parts for the peak and for the rest, and what had to be mended."""
    count, factor = len(record.values), peak.factor
    carrier = np.exp(2j * np.pi * peak.centre * np.arange(count))[:, None]
    # A cosine transform splits the power exactly, and does not wrap the end into the start.
    spectrum = scipy.fft.dct(record.values / carrier, axis=0)
    share = 2 * _PASSBAND / factor
    spectrum[round(share * count) :] = 0
    slow = scipy.fft.idct(spectrum, axis=0)
    rest = record.values - slow * carrier
    narrow = Record(slow[::factor], record.taps, record.noise * share, record.rate_hz / factor)
    wide = Record(rest, record.taps, record.noise * (1 - share), record.rate_hz)

    period = padded_period(len(narrow.values))
    request = replace(request, band=0)
    part, mended = fit_fading(narrow.without_empty_taps(least_power), request, budget / 2, period)
    if peak.centre:
        part = replace(part, motion=Motion(shift_hz=Track.constant(peak.centre * record.rate_hz)))
    parts = [part]
    wide = wide.without_empty_taps(least_power)
    if len(wide.taps):
        part, more = fit_fading(wide, request, budget - part.parameter_count, period * factor)
        parts, mended = [*parts, part], mended + more
    note = f"the record is oversampled: its Doppler peak has a process at 1/{factor} of the rate"
    return tuple(parts), [note, *mended]
