"""Second-order statistics for the comparison: the power over time, delay and Doppler."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy.fft

from ...support.arrays import Array, decibels, power

_WINDOWS = 12
_BANDS = 8
_TAPERS = 5


class Moments(NamedTuple):
    """The second-order statistics of one record or realization.

    Attributes:
        total: [1], the mean power summed over the taps. The others leave out each tap's mean.
        covariance: [tap, tap]. Its diagonal is the power delay profile.
        whole: [1, Doppler bin, 1], the Doppler spectrum of all taps over the whole record.
        local: [segment, Doppler bin, tap], the local scattering function.
    """

    total: Array
    covariance: Array
    whole: Array
    local: Array

    @classmethod
    def of(cls, taps: Array, chosen: Array) -> "Moments":
        """From `taps[snapshot, tap]`. All but the total power are of the `chosen` taps."""
        fading = taps[:, chosen]
        fading = fading - fading.mean(axis=0, dtype=complex).astype(taps.dtype)
        total = np.array([power(taps).sum(dtype=float) / len(taps)])
        covariance = (fading.T @ fading.conj()).astype(complex) / len(taps)
        whole = spectrogram(fading, 1).sum(axis=2, keepdims=True, dtype=float)
        return cls(total, covariance, whole, spectrogram(fading, min(_WINDOWS, len(taps) // 8)))

    @classmethod
    def mean(cls, runs: Sequence["Moments"]) -> "Moments":
        return cls(*(sum(values[1:], values[0]) / len(runs) for values in zip(*runs, strict=True)))

    def errors(self, model: "Moments") -> list[float]:
        """The seven errors of `model` against these statistics, in the order of `Comparison`."""
        # Whatever lies 100 dB under the whole is rounding, and counts as equal.
        floor = 1e-10 * float(self.total[0]) + 1e-300
        profile, model_profile = (m.covariance.diagonal().real for m in (self, model))

        def error_db(modelled: Array, actual: Array) -> Array:
            return np.abs(decibels((modelled + floor) / (actual + floor)))

        over_time = error_db(*(m.local.sum(axis=(1, 2), dtype=float) for m in (model, self)))
        norm, moves = np.linalg.norm, profile.sum() > floor
        return [
            float(error_db(model.total, self.total)[0]),
            float(error_db(model_profile.sum(), profile.sum())),
            float(np.sqrt(np.mean(over_time**2))),
            float(error_db(model_profile, profile)[profile >= profile.max() / 100].max()),
            float(norm(model.covariance - self.covariance) / (norm(self.covariance) + floor)),
            _misplaced(self.whole, model.whole) if moves else 0.0,
            _misplaced(self.local, model.local) if moves else 0.0,
        ]


def spectrogram(taps: Array, windows: int, tapers: int = _TAPERS) -> Array:
    """Multitaper power spectra [window, Doppler bin, tap], with zero Doppler in the middle."""
    length, real = len(taps) // windows, taps.real.dtype
    pieces = taps[: windows * length].reshape(windows, length, -1)
    result = np.zeros(pieces.shape, real)
    for harmonic in range(1, tapers + 1):
        taper = np.sin(np.pi * harmonic * np.arange(1, length + 1) / (length + 1))
        taper *= np.sqrt(2 / (tapers * length * (length + 1)))
        result += power(scipy.fft.fft(pieces * taper.astype(real)[:, None], axis=1))
    return scipy.fft.fftshift(result, axes=1)


def _misplaced(measured: Array, modelled: Array) -> float:
    """The share of the power in the wrong cell: the total variation distance of two spectrograms.

    The Doppler bins are first pooled into bands of equal measured power.
    """
    running = np.cumsum(measured.sum(axis=(0, 2), dtype=float))
    starts = np.unique(np.searchsorted(running, running[-1] * np.arange(_BANDS) / _BANDS))
    bands = [np.add.reduceat(c, starts, axis=1).astype(float) for c in (measured, modelled)]
    shares = [cells / (cells.sum() + 1e-300) for cells in bands]
    return float(np.abs(shares[0] - shares[1]).sum() / 2)
