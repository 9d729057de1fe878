"""Recordings as streams that can be read again and again, and their preparation for the sounder.

A sounding takes several passes, and a recording may be larger than the memory. So each step here
gives a new `Stream` that does its work piece by piece, whenever it is read.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
import scipy.fft

from ..support.arrays import Array
from .band import line_spectrum, spectrum_of
from .settings import MAX_SEARCH_SAMPLES

_PIECE_SAMPLES = 2**16
# Of each piece, this much is enough to measure a spectrum or to see clipping.
_SAMPLED = 2**12
# The ratio of two sample rates is taken as a fraction with at most this denominator.
_MOST_PHASES = 4096
# The resampler's and the Hilbert filter's length on each side, in samples, and the parameter of
# their Kaiser window. They are flat to within 5 % and 0.3 % of the rate from their edges.
_RESAMPLER_REACH, _HILBERT_REACH, _KAISER = 48, 768, 7.0


@dataclass(frozen=True)
class Stream:
    """`count` samples on each of its `antennas`. Each call of `pieces` reads them from the start.

    The pieces are [sample, antenna], and real for audio. If it `repeats`, they are one period.
    """

    pieces: Callable[[], Iterator[Array]]
    count: int
    antennas: int
    samp_rate: float
    is_real: bool = False
    repeats: bool = False

    @classmethod
    def of(cls, samples: Array, samp_rate: float, repeats: bool = False) -> "Stream":
        """The stream of an array [sample, antenna], which is not copied."""
        is_real = not np.iscomplexobj(samples)

        def pieces() -> Iterator[Array]:
            for start in range(0, len(samples), _PIECE_SAMPLES):
                piece = samples[start : start + _PIECE_SAMPLES]
                yield np.asarray(piece, np.float32 if is_real else np.complex64)

        return cls(pieces, len(samples), samples.shape[1], samp_rate, is_real, repeats)

    def read(self, start: int = 0, count: int | None = None) -> Array:
        """[sample, antenna]: up to `count` samples from `start` on; by default all."""
        stop, passed = self.count if count is None else start + count, 0
        parts = [np.zeros((0, self.antennas), np.float32 if self.is_real else np.complex64)]
        for piece in self.pieces():
            if passed + len(piece) > start:
                parts.append(piece[max(start - passed, 0) : stop - passed])
            if (passed := passed + len(piece)) >= stop:
                break
        return np.concatenate(parts)

    def spectrum(self) -> Array:
        """[bin], in FFT order: the mean power spectrum of a complex stream."""
        if self.repeats:
            return line_spectrum(self.read())
        # The longer the recording, the less of each piece is needed.
        most = max(64 * _SAMPLED * _PIECE_SAMPLES // max(self.count, 1), _SAMPLED)
        return np.asarray(sum(spectrum_of(piece[:most]) for piece in self.pieces()))

    def mapped(
        self, function: Callable[[Array], Array], reach: int, ratio: Fraction = Fraction(1)
    ) -> "Stream":
        """This stream through a filter without delay, which gives `ratio` outputs for each input.

        `function` filters one array, and looks up to `reach` samples to each side. Here it gets
        overlapping pieces, and the ends of its results are dropped.
        """
        up, down = ratio.numerator, ratio.denominator
        margin = -(-reach // down) * down

        def pieces() -> Iterator[Array]:
            held = np.zeros((margin, self.antennas), np.float32)
            ending = np.zeros((margin + down - 1, self.antennas), held.dtype)
            for source in self.pieces(), [ending]:
                for piece in source:
                    held = np.concatenate([held, piece])
                    if (done := (len(held) - 2 * margin) // down * down) > 0:
                        result = function(held[: done + 2 * margin])[margin * up // down :]
                        yield result[: done * up // down].astype(np.complex64)
                        held = held[done:]

        count, rate = -(-self.count * up // down), self.samp_rate * up / down
        return Stream(pieces, count, self.antennas, rate)


def filtered(stream: Stream, response: Array) -> Stream:
    """The stream through an FIR filter, whose middle coefficient has the delay zero."""
    from scipy.signal import oaconvolve

    reach = len(response) // 2
    if stream.repeats:
        period = np.pad(stream.read(), ((reach, reach), (0, 0)), "wrap")
        result = oaconvolve(period, response[:, None], "valid", axes=0)
        return Stream.of(result.astype(complex), stream.samp_rate, repeats=True)
    return stream.mapped(lambda x: oaconvolve(x, response[:, None], "same", axes=0), reach)


def resampled(stream: Stream, samp_rate: float) -> Stream:
    """A complex stream at another sample rate.

    A period must have a whole number of samples, so a probe is repeated until it has. What error of
    the rate remains, in a long probe or an odd ratio, is a few ppm and counts as a clock offset.
    """
    if samp_rate == stream.samp_rate:
        return stream
    from scipy import signal

    if stream.repeats:
        length = stream.count * samp_rate / stream.samp_rate
        ratio = Fraction(length).limit_denominator(max(int(MAX_SEARCH_SAMPLES / length), 1))
        periods = np.tile(stream.read(), (ratio.denominator, 1))
        return Stream.of(signal.resample(periods, max(ratio.numerator, 1)), samp_rate, repeats=True)
    ratio = Fraction(samp_rate / stream.samp_rate).limit_denominator(_MOST_PHASES)
    up, down = ratio.numerator, ratio.denominator
    if up == down:
        return replace(stream, samp_rate=samp_rate)
    half = _RESAMPLER_REACH * max(up, down)
    lowpass = signal.firwin(2 * half + 1, 1 / max(up, down), window=("kaiser", _KAISER))
    lowpass = lowpass.astype(np.float32)
    result = stream.mapped(
        lambda x: signal.resample_poly(x, up, down, window=lowpass), half // up + 1, ratio
    )
    return replace(result, samp_rate=samp_rate)


def baseband(stream: Stream, carrier_hz: float) -> Stream:
    """The complex envelope of a real stream at this carrier, with the same power and rate.

    A probe stays periodic only if the carrier is a line of its spectrum.
    """
    cycles = carrier_hz / stream.samp_rate
    if stream.repeats:
        spectrum = scipy.fft.fft(stream.read(), axis=0)
        spectrum[np.fft.fftfreq(stream.count) <= 0] = 0
        period = scipy.fft.ifft(np.roll(spectrum, -round(cycles * stream.count), 0), axis=0)
        return Stream.of(np.sqrt(2) * period, stream.samp_rate, repeats=True)
    lags = np.arange(-_HILBERT_REACH, _HILBERT_REACH + 1)
    positive = np.sinc(lags / 2) * 1j**lags * np.kaiser(len(lags), _KAISER) / np.sqrt(2)
    analytic = filtered(stream, positive.astype(np.complex64))

    def pieces() -> Iterator[Array]:
        done = 0
        for piece in analytic.pieces():
            oscillator = np.exp(-2j * np.pi * cycles * (done + np.arange(len(piece))))
            yield (piece * oscillator[:, None]).astype(np.complex64)
            done += len(piece)

    return replace(analytic, pieces=pieces)


def delayed(stream: Stream, samples: int) -> Stream:
    """A complex stream after this many zeros; or, if that is negative, without its start."""

    def pieces() -> Iterator[Array]:
        for start in range(0, samples, _PIECE_SAMPLES):
            yield np.zeros((min(samples - start, _PIECE_SAMPLES), stream.antennas), np.complex64)
        skipped = max(-samples, 0)
        for piece in stream.pieces():
            if len(piece) > skipped:
                yield piece[skipped:]
            skipped = max(skipped - len(piece), 0)

    return replace(stream, pieces=pieces, count=max(stream.count + samples, 0))


class ClippingMeter:
    """Measures how much of a stream is clipped, while its `stream` is read for the first time.

    A converter that clips piles its values up at the two ends of its range. That shows in any
    format and at any scale: the extreme value is far more frequent than the others in the outer
    tenth, where a signal's own distribution falls off.
    """

    def __init__(self, source: Stream) -> None:
        self._source, self._clipped, self._values, self._passed = source, 0, 0, 0
        self.stream = replace(source, pieces=self._pieces)

    @property
    def share(self) -> float:
        """The share of the I and Q values that are clipped."""
        return self._clipped / max(self._values, 1)

    def _pieces(self) -> Iterator[Array]:
        passed = 0
        for piece in self._source.pieces():
            if (passed := passed + len(piece)) > self._passed:
                self._passed = passed
                self._count(np.ascontiguousarray(piece[:_SAMPLED]).view(np.float32).ravel())
            yield piece

    def _count(self, values: Array) -> None:
        self._values += len(values)
        for side in (values, -values) if len(values) else ():
            counts = np.unique(side[side > 0.9 * side.max()], return_counts=True)[1]
            if len(counts) > 1 and counts[-1] > 3 * (counts[:-1].mean() + 1):
                self._clipped += int(counts[-1])
