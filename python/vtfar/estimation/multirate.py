"""Splitting oversampled fading into a narrow Doppler peak, at a lower rate, and a wide floor.

`propagation.py` fits a process to each. At the full rate, a low-order AR process cannot shape the
peak, and would lift the floor beside it. Decimating alone would drop the wide pedestal or noise
floor that weak taps consist of.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import scipy.fft

from ..support.arrays import Array, power
from .record import Diffuse

# A peak is split off if it has 90 % of the power and allows decimation by 3, or 50 % and 12.
_PEAKS = ((0.9, 3), (0.5, 12))
# The peak's width may be this share of the decimated rate, and the low-pass filter keeps twice
# that.
_PASSBAND = 0.35
_LEAST_SNAPSHOTS = 64


class Peak(NamedTuple):
    """A band around `centre` cycles per snapshot that survives decimation by `factor`."""

    centre: float
    factor: int


def narrow_peak(record: Diffuse, least_snapshots: int) -> Peak | None:
    """The narrowest Doppler band that holds most of the power, if it is worth splitting off.

    The decimated record keeps at least `least_snapshots`.
    """
    count = len(record.values)
    spectrum = sum(power(scipy.fft.fft(column)) for column in record.values.T) / count
    spectrum = spectrum - record.noise.trace().real
    running = np.maximum.accumulate(np.cumsum(np.tile(spectrum / spectrum.sum(), 2)))
    for share, least_factor in _PEAKS:
        widths = np.searchsorted(running, running[:count] + share) - np.arange(count)
        start = int(np.argmin(widths))
        width = widths[start] / count
        centre = ((start + 0.5) / count + width / 2 + 0.5) % 1 - 0.5
        factor = int(min(_PASSBAND / width, count / max(least_snapshots, _LEAST_SNAPSHOTS)))
        if _PASSBAND / width >= least_factor and factor > 1:
            return Peak(0.0 if abs(centre) < width / 4 else centre, factor)
    return None


def split(record: Diffuse, peak: Peak) -> tuple[Diffuse, Diffuse]:
    """Two records: the peak, shifted to zero Doppler and decimated; and the rest, at full rate."""
    count, factor = len(record.values), peak.factor
    carrier: Array = np.exp(2j * np.pi * peak.centre * np.arange(count))[:, None]
    # A cosine transform splits the power exactly, and does not wrap the end into the start.
    spectrum = scipy.fft.dct(record.values / carrier, axis=0, overwrite_x=True)
    share = 2 * _PASSBAND / factor
    spectrum[round(share * count) :] = 0
    slow = scipy.fft.idct(spectrum, axis=0, overwrite_x=True)
    narrow = slow[::factor].copy()
    slow *= -carrier
    slow += record.values
    inside = replace(record, values=narrow, noise=record.noise * share)
    outside = replace(record, values=slow, noise=record.noise * (1 - share))
    return replace(inside, rate_hz=record.rate_hz / factor), outside
