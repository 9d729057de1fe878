"""Link-level statistics for the comparison: fade distributions, error rate and channel ageing.

They are what an uncoded OFDM modem with a known channel would see, on a record or on a realization
of its model.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import scipy.fft
import scipy.optimize
import scipy.special

from ...support.arrays import Array, power

_AGEING_LAGS = (1, 4, 16)

_STEP_DB = 0.05
# The centres of the histograms' bins, in dB above the record's mean gain.
GAINS_DB = np.arange(-100, 60, _STEP_DB) + _STEP_DB / 2

_MAX_VALUES = 2**18
_MAX_MATRICES = 2**11


class Fades(NamedTuple):
    """Histograms of power gains over the bins `GAINS_DB`, each of unit sum, and the ageing.

    Attributes:
        subcarrier: The histogram for single subcarriers.
        wideband: That for the whole band, which is the sum over the taps.
        weakest_layer: That for the least singular value of the MIMO matrix, squared; zeros if
            either side has one antenna.
        ageing: E{|h[n] - h[n - lag]|**2} over the mean gain, for each of `_AGEING_LAGS`.
    """

    subcarrier: Array
    wideband: Array
    weakest_layer: Array
    ageing: Array

    @classmethod
    def of(cls, taps: Array, mean_gain: float) -> "Fades":
        """Measure `taps[snapshot, rx, tx, tap]`, relative to the power gain `mean_gain`."""
        sample = taps[:: max(taps.size // _MAX_VALUES, 1)] / float(np.sqrt(mean_gain))
        # An odd count leaves out the band's very edge, where a path between taps has a null.
        response = scipy.fft.fft(sample, 2 * taps.shape[-1] - 1)
        layers = np.zeros(0)
        if min(taps.shape[1:3]) > 1:
            matrices = np.moveaxis(response, -1, 1).reshape(-1, *taps.shape[1:3])
            chosen = np.random.default_rng(0).integers(len(matrices), size=_MAX_MATRICES)
            layers = np.linalg.svd(matrices[chosen], compute_uv=False)[:, -1] ** 2
        lags = (min(lag, len(taps) // 2) for lag in _AGEING_LAGS)
        changes = [power(taps[lag:] - taps[:-lag]).mean(dtype=float) for lag in lags]
        gains = power(response), power(sample).sum(axis=-1), layers
        narrow, wide, weakest = map(_histogram, gains)
        return cls(narrow, wide, weakest, np.array(changes) * taps.shape[-1] / mean_gain)

    @classmethod
    def mean(cls, runs: Iterable["Fades"]) -> "Fades":
        return cls(*(np.mean(field, axis=0) for field in zip(*runs, strict=True)))

    def snr_db(self, error_rate: float) -> float:
        """The mean SNR at which uncoded QPSK has this bit error rate, with the channel known.

        error_rate = E{erfc(sqrt(SNR * gain / 2))} / 2, over the subcarriers' gains
        """
        is_used = self.subcarrier > 0
        shares, amplitudes = self.subcarrier[is_used], 10 ** (GAINS_DB[is_used] / 20)

        def excess(snr_db: float) -> float:
            errors = scipy.special.erfc(amplitudes * np.sqrt(10 ** (snr_db / 10) / 2)) / 2
            return float(shares @ errors) - error_rate

        return float(scipy.optimize.brentq(excess, -80, 130, xtol=1e-3))


def quantile_db(shares: Array, share: float) -> float:
    """The gain below which this `share` of a histogram lies; the highest bin if it is empty."""
    return float(GAINS_DB[np.searchsorted(np.cumsum(shares)[:-1], share)])


def _histogram(gains: Array) -> Array:
    bins = (10 * np.log10(gains.ravel() + 1e-30) - GAINS_DB[0]) / _STEP_DB
    bins = np.clip(np.rint(bins), 0, len(GAINS_DB) - 1).astype(int)
    return np.bincount(bins, minlength=len(GAINS_DB)) / max(len(bins), 1)
