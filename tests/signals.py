"""Inputs whose active power is known: bursts over an idle floor, clicks, and ordinary signals."""

import known
import numpy as np
import scipy.signal


def bursts(duty, floor_db, count=10**6, length=1000, signal=None):
    """Complex64 [sample] with bursts of unit power that begin after a pause, and their places."""
    period = round(length / duty)
    is_on = np.arange(count) % period >= period - length
    signal = known.gaussian(1, count) if signal is None else signal
    floor = known.gaussian(2, count) if np.iscomplexobj(signal) else known.gaussian(2, count).real
    floor *= 10 ** (floor_db / 20) / np.std(floor)
    return np.where(is_on, signal, floor).astype(np.complex64), is_on


def with_clicks(samples, voltage=1800, together=False):
    """A copy with 20 loud samples."""
    places = np.random.default_rng(3).choice(len(samples) - 20, 20, replace=False)
    samples = samples.copy()
    samples[places[0] + np.arange(20) if together else places] = voltage
    return samples


def ofdm(count, used=52, size=64):
    """QPSK subcarriers about the centre, with a cyclic prefix, at unit power."""
    grid = np.zeros((count // size + 1, size), complex)
    signs = np.random.default_rng(4).choice([-1, 1], (2, len(grid), used))
    grid[:, np.arange(used) - used // 2] = signs[0] + 1j * signs[1]
    symbols = np.fft.ifft(grid)
    samples = np.hstack([symbols[:, -size // 4 :], symbols]).ravel()[:count]
    return samples / np.std(samples)


def single_carrier(count, oversampling):
    """Shaped 16-QAM."""
    levels = np.random.default_rng(5).choice([-3, -1, 1, 3], (2, count // oversampling))
    return scipy.signal.resample_poly(levels[0] + 1j * levels[1], oversampling, 1)


def speech(count, seed):
    """Real noise at 8 kHz, in syllables of random level and length, with pauses."""
    random = np.random.default_rng(seed)
    syllables = [
        np.hanning(random.integers(800, 2400)) * 10 ** (random.normal(0, 6) / 20) * (n % 5 > 0)
        for n in range(count // 800)
    ]
    sound = scipy.signal.lfilter([1], [1, -1.2, 0.7], random.normal(size=count))
    return sound * np.concatenate(syllables)[:count]
