"""The Hilbert transformer in front of the delay line, for real signals such as audio.

A complex tap gain has a meaning only for positive frequencies. So a real input x becomes its
analytic signal x + j H{x}, which passes through the channel, and the real part of that comes out.
"""

import math
from collections.abc import Sequence

import numpy as np
import scipy.signal

from ... import _kernel
from ...support.arrays import Array
from ...support.kernel import instruction_set

# The image of a tone is this far down, from this far inside both edges of the band.
_IMAGE_DB = 60
_EDGE_HZ = 100
_MAX_HALF_LENGTH = 1024


class Analytic:
    """A Hilbert transformer on each of `ports` inputs. Its output lags by `latency` samples."""

    def __init__(self, ports: int, samp_rate: float) -> None:
        self._past = np.zeros((ports, 2 * _MAX_HALF_LENGTH), np.float32)
        self.set_samp_rate(samp_rate)

    def set_samp_rate(self, samp_rate: float) -> None:
        """The same edges in hertz take another length, so `latency` changes too."""
        ports = len(self._past)
        length, beta = scipy.signal.kaiserord(_IMAGE_DB, min(4 * _EDGE_HZ / samp_rate, 0.1))
        self.latency = half = min(math.ceil(length / 2), _MAX_HALF_LENGTH)
        distances = np.arange(-half, half + 1)
        weights = 2j / np.pi * (distances % 2) / np.where(distances, distances, 1)
        weights = weights * scipy.signal.windows.kaiser(len(distances), beta) + (distances == 0)
        delays = np.flatnonzero(weights)
        self._line = _kernel.DelayLine(ports, ports, instruction_set())
        self._line.set_taps(np.array([(p, p, delay) for p in range(ports) for delay in delays]))
        self._updates = np.tile(weights[delays].astype(np.complex64), (2, ports))
        self.filter(list(self._past))

    def filter(self, inputs: Sequence[Array]) -> list[Array]:
        """Real [sample] for each port, at most 2^20 of them, as complex64."""
        given = [samples.astype(np.complex64) for samples in inputs]
        kept = self._past.shape[1]
        self._past = np.hstack([self._past, [samples[-kept:] for samples in inputs]])[:, -kept:]
        result = [np.empty_like(samples) for samples in given]
        self._line.process(given, result, 0, len(given[0]), self._updates, 2**20, 0)
        return result
