"""A good signal to sound with, for any program that can repeat a file on an SDR."""

import numpy as np
import scipy.fft

from ..model import limits
from ..support import checks
from ..support.arrays import Array
from .settings import MAX_SEARCH_SAMPLES

# Rounds of limiting the envelope and restoring the spectrum. More gain under 0.1 dB.
_ROUNDS = 200
# The peaks between the samples count too, since a radio interpolates.
_OVERSAMPLING = 4
# The peak amplitude, where full scale is 1. It leaves room for the radio's own filters.
_PEAK = 0.8


def make_probe(samples: int = 4096, band_share: float = 0.8, antennas: int = 1) -> Array:
    """One period of a multitone probe for `sound`, as `vtfar probe` writes it.

    All tones have one amplitude, so the whole band is measured equally well. There is none at DC,
    where cheap radios leak. The phases start at random, so that no carrier offset looks like a
    delay, as it does with a chirp. They are then adjusted for a nearly constant envelope, by
    limiting it and restoring the spectrum in turn, so that an amplifier can be driven hard. The
    same arguments always give the same probe.

    Args:
        samples: The period, which must be longer than the channel's impulse response.
        band_share: The share of the sample rate that it fills. The default stays clear of the
            filters of most SDRs.
        antennas: Transmit antennas, each of which gets a signal of its own.

    Returns:
        Complex64 [sample], or [sample, antenna] for several. The peak amplitude is 0.8.

    Example:
        >>> from gnuradio import vtfar
        >>> probe = vtfar.make_probe()
        >>> probe.shape, round(float(abs(probe).max()), 1)
        ((4096,), 0.8)
    """
    samples = checks.integer("the probe's length", samples, 16, MAX_SEARCH_SAMPLES)
    share = checks.real("the probe's share of the band", band_share, 8 / samples, 1)
    antennas = checks.integer("antennas", antennas, 1, limits.MAX_ANTENNAS)
    highest = min(int(share * samples / 2), (samples - 1) // 2)
    tones = np.r_[-highest:0, 1 : highest + 1]
    spectrum = np.zeros((antennas, _OVERSAMPLING * samples), np.complex64)
    phases = np.random.default_rng(samples).random((antennas, len(tones)))
    spectrum[:, tones] = np.exp(2j * np.pi * phases)
    # A long probe is given fewer rounds, so that it too is ready within seconds.
    for _ in range(min(_ROUNDS, max(2**23 // (antennas * samples), 10))):
        signal = scipy.fft.ifft(spectrum)
        level = np.sqrt(np.mean(abs(signal) ** 2))
        limited = scipy.fft.fft(signal / np.maximum(abs(signal), level))[:, tones]
        spectrum[:, tones] = limited / abs(limited)
    signal = scipy.fft.ifft(spectrum)
    period = (signal * (_PEAK / abs(signal).max()))[:, ::_OVERSAMPLING].T.astype(np.complex64, "C")
    return period[:, 0] if antennas == 1 else period
