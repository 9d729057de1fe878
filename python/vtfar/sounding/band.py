"""The band that a sounding signal occupies, which is all of the channel that it can measure.

A pulse-shaped probe at 8 samples a chip fills an eighth of the sample rate. It resolves delays only
to 8 samples, and says nothing of the other frequencies. So the sounder scales its measurements of
delay by the band, and the record states it. Frequencies are in cycles per sample.
"""

from typing import NamedTuple

import numpy as np
import scipy.fft

from ..support.arrays import Array, power

_BINS = 4096
# A signal that fills this share of the sample rate counts as white.
_WHOLE = 0.95
# The share of the power on either side that the taps need not represent.
_SKIRT = 5e-4
# Taps are spaced so that the signal stays within this share of their rate, on either side. The
# guard band keeps the sidelobes of a path between two taps short.
_TAP_BAND = 0.4
# The points across the band at which a receiver's filter is judged.
_FILTER_POINTS = 32


class Band(NamedTuple):
    """The frequencies from `low` to `high` are sounded, and none beyond +-`extent` has power."""

    low: float = -0.5
    high: float = 0.5
    extent: float = 0.5

    @property
    def width(self) -> float:
        return self.high - self.low

    @property
    def centre(self) -> float:
        return (self.low + self.high) / 2

    @property
    def resolution(self) -> int:
        """The delay resolution in whole samples: one over the bandwidth."""
        return max(int(1 / self.width), 1)

    @property
    def spacing(self) -> int:
        """The most samples from one tap to the next that can still represent the whole signal."""
        return max(int(_TAP_BAND / self.extent), 1)

    def frequencies(self, count: int) -> Array:
        """The middles of `count` equal parts of the band."""
        return self.low + (np.arange(count) + 0.5) / count * self.width

    def smoothing(self, delays: Array, wanted: Array) -> Array:
        """[tap, wanted]: from taps at `delays` to the impulse response at the `wanted` delays.

        The band is tapered by a Hann window, so a path's sidelobes are 31 dB down wherever it lies
        between the taps, and what the taps hold outside the band has no effect.
        """
        lags = self.width * np.subtract.outer(delays, wanted)
        pulse = np.sinc(lags) + (np.sinc(lags - 1) + np.sinc(lags + 1)) / 2
        return pulse * np.exp(-2j * np.pi * self.centre / self.width * lags)


def steering(delays: Array, frequencies: Array) -> Array:
    """[delay, frequency]: the response exp(-j 2 pi f tau) of a path at each delay."""
    return np.exp(-2j * np.pi * np.outer(delays, frequencies))


def spectrum_of(samples: Array, bins: int = _BINS) -> Array:
    """[bin], in FFT order: the power spectrum of `samples[sample, antenna]`, by Welch's method."""
    size = max(min(len(samples), bins), 1)
    frames = samples[: len(samples) // size * size].T.reshape(-1, size)
    window = np.hanning(size + 2)[1:-1].astype(np.float32)
    frames = np.nan_to_num(frames, posinf=0, neginf=0) * window
    return power(scipy.fft.fft(frames, bins)).sum(axis=0, dtype=float)


def line_spectrum(period: Array) -> Array:
    """[bin], in FFT order: the power in each line of a repeating `period[sample, antenna]`."""
    return power(scipy.fft.fft(period.astype(complex), axis=0)).sum(axis=1)


def occupied_band(spectrum: Array) -> Band:
    """The band of a signal with this power spectrum, in FFT order.

    It is the flat band that has the same 10 % and 90 % points of the cumulative power. That gives
    the edges of a multitone, the 3 dB points of a root-raised-cosine pulse, and most of the main
    lobe of rectangular chips, with no smoothing of the spectrum's lines or ripple.
    """
    if not 0 < spectrum.sum() < np.inf:
        return Band()
    edges, shares = _cumulative(spectrum)
    lowest, low, high, highest = np.interp([_SKIRT, 0.1, 0.9, 1 - _SKIRT], shares, edges)
    margin = (high - low) / 8
    low, high = max(low - margin, lowest, -0.5), min(high + margin, highest, 0.5)
    if high - low > _WHOLE:
        return Band()
    return Band(float(low), float(high), float(max(-lowest, highest)))


def band_of(samples: Array) -> Band:
    """The band of a piece `samples[sample, antenna]` of a signal that does not repeat."""
    return occupied_band(spectrum_of(samples, _BINS // 4))


def across(band: Band, spectrum: Array) -> Array:
    """A power spectrum in FFT order, as its density in equal parts of the band. Its mean is 1."""
    edges, shares = _cumulative(spectrum)
    cuts = np.linspace(band.low, band.high, _FILTER_POINTS + 1)
    return np.diff(np.interp(cuts, edges, shares)) * _FILTER_POINTS / band.width


def passband(band: Band, noise: Array, response: Array) -> Band:
    """The part of the band within the 3 dB points of the receiver's filter.

    The `noise` density and the mean power `response` are given at the same even steps across the
    band. A dip of the channel lowers only the response. The filter lowers the noise too, so an edge
    is cut off where both are under half of what they are in the middle.
    """
    count = len(noise)
    middle = slice(count // 4, count - count // 4)
    is_low = [values < np.median(values[middle]) / 2 for values in (noise, response)]
    first, last = np.flatnonzero(~np.all(is_low, axis=0))[[0, -1]].tolist()
    step = band.width / count
    return band._replace(low=band.low + first * step, high=band.high - (count - 1 - last) * step)


def _cumulative(spectrum: Array) -> tuple[Array, Array]:
    """The edges of the bins from the lowest frequency up, and the share of the power below each."""
    edges = (np.arange(len(spectrum) + 1) - len(spectrum) // 2 - 0.5) / len(spectrum)
    sums = np.append(0, np.fft.fftshift(spectrum).cumsum())
    return edges, sums / sums[-1]
