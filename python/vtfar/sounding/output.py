"""The sounder's output: snapshots of taps, reports of their noise, and gaps in the stream.

The `sounder` block turns these into vectors and tags, and `recording.py` into a record.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy.linalg

from ..support.arrays import Array, diagonal, power
from .inspection import Inspection, window_warnings
from .least_squares import Estimate

_NOISE_INTERVAL = 32


class Gap(NamedTuple):
    """An overflow: the received stream lost `samples` just before this `snapshot`.

    With a probe, their number is known only modulo its period. It is negative if the transmitted
    stream lost them.
    """

    snapshot: int
    samples: int


class MeanNoise:
    """The covariance [tap, tap] of the taps' error over a whole recording, from its reports.

    Each is weighted by the inverse of its power, so that a snapshot which an overflow or a burst of
    interference has spoiled cannot dominate.
    """

    def __init__(self, width: int) -> None:
        self._sum, self._weight, self._snapshot = np.zeros((width, width), complex), 0.0, -1

    def add(self, sounding: "Sounding") -> None:
        for snapshot, covariance in sounding.noise:
            count, self._snapshot = min(snapshot - self._snapshot, _NOISE_INTERVAL), snapshot
            if covariance.any():
                weight = count / (covariance.trace().real + 1e-150)
                self._sum, self._weight = self._sum + weight * covariance, self._weight + weight

    @property
    def covariance(self) -> Array:
        return self._sum / (self._weight or 1)


def noise_through(covariance: Array, matrix: Array) -> Array:
    """[column]: the noise power of the taps times `matrix[tap, column]`, summed over links."""
    links = covariance.reshape(2 * (len(covariance) // len(matrix), len(matrix)))
    return (matrix * (np.einsum("lilj->ij", links) @ matrix.conj())).sum(axis=0).real


@dataclass
class Sounding:
    """What one call of `Sounder.push` produced. Snapshot indices count from the stream's start.

    Attributes:
        taps: [snapshot, tap]. With several antennas the taps run by receive antenna, then by
            transmit antenna, then by delay.
        lost: [snapshot], true where there was no signal to measure. The taps are zero there.
        noise: The covariance of the taps' error, at every 32nd snapshot.
        gaps: The overflows that were found.
        snr: [snapshot], the signal's energy over that which white noise would put into the taps.
        sent: [snapshot], the transmitted energy.
    """

    taps: Array
    lost: Array
    noise: list[tuple[int, Array]]
    gaps: list[Gap]
    snr: Array
    sent: Array


class Output:
    """Collects snapshots until `take` hands them out.

    Attributes:
        snapshot: The index of the next snapshot.
        last_taps: The newest snapshot that was not lost.
        profile: [tap], the power delay profile less the noise, as a weighted sum over the snapshots
            and links.
        outside: [tap], the most that two inspections have both found on each tap around the window.
            One alone may have met a disturbance.
        noise_spectrum: [bin], in FFT order, summed over the inspections; empty before the first.
    """

    def __init__(self, antennas: tuple[int, int], num_taps: int, spare_samples: float) -> None:
        """`antennas` are (transmit, receive). A snapshot has `spare_samples` more than unknowns."""
        inputs, outputs = antennas
        self._unknowns, self._spare_samples = inputs * num_taps, spare_samples
        self.snapshot = 0
        self.last_taps = np.zeros(outputs * self._unknowns, complex)
        self.profile = np.zeros(num_taps)
        self.outside = self._most = self._worst_outside = self.noise_spectrum = np.zeros(0)
        # Of each run of snapshots: the taps, whether they are lost, the SNR and the sent energy.
        self._pieces: list[tuple[Array, Array, Array, Array]] = []
        self._noise: list[tuple[int, Array]] = []
        self._gaps: list[Gap] = []
        self._errors = np.zeros((outputs, self._unknowns, self._unknowns), complex)
        self._weight = 0.0

    def add(self, estimate: Estimate) -> None:
        """Append these snapshots. Every 32nd reports the mean error covariance since the last."""
        count, done = len(estimate.taps), 0
        if not count:
            return
        taps = estimate.taps.reshape(count, -1)
        noise = estimate.residual * self._unknowns / self._spare_samples
        snr = estimate.signal / np.maximum(noise, 1e-15 * abs(estimate.signal) + 1e-300)
        self._pieces.append((taps, np.zeros(count, bool), snr, estimate.sent))
        self.last_taps = taps[-1]
        # A snapshot that a pause of the signal has nearly emptied is mostly error, so each counts
        # by its transmitted energy.
        weights = np.where(np.isfinite(estimate.sent), estimate.sent, 0)
        errors = estimate.errors.reshape(count, -1)
        clean = (power(estimate.taps) - diagonal(estimate.errors)) * weights[:, None, None]
        self.profile += np.nansum(clean.reshape(-1, len(self.profile)), axis=0)
        reports = range(-self.snapshot % _NOISE_INTERVAL + 1, count + 1, _NOISE_INTERVAL)
        for stop in *reports, None:
            self._errors += (weights[done:stop] @ errors[done:stop]).reshape(self._errors.shape)
            self._weight += weights[done:stop].sum()
            if stop:
                self.report_noise(self.snapshot + stop - 1)
                done = stop
        self.snapshot += count

    def report_noise(self, snapshot: int) -> None:
        """Report at this snapshot the mean error covariance of those since the last report."""
        covariance = scipy.linalg.block_diag(*self._errors) / (self._weight or 1)
        self._noise.append((snapshot, covariance))
        self._errors, self._weight = np.zeros_like(self._errors), 0.0

    def add_lost(self, count: int) -> None:
        taps, nothing = np.zeros((count, len(self.last_taps)), np.complex64), np.zeros(count)
        self._pieces.append((taps, np.ones(count, bool), nothing, nothing))
        self.snapshot += count

    def add_gap(self, samples: int) -> None:
        self._gaps.append(Gap(self.snapshot, samples))

    def add_inspection(self, found: Inspection) -> None:
        if not len(self.outside):
            self.outside = self._most = self._worst_outside = np.zeros(len(found.outside))
            self.noise_spectrum = np.zeros(len(found.noise))
        self.outside = np.maximum(self.outside, np.minimum(self._most, found.outside))
        self._most = np.maximum(self._most, found.outside)
        self._worst_outside = max(self._worst_outside, found.outside, key=np.sum)
        self.noise_spectrum += found.noise

    @property
    def outside_share(self) -> float:
        """The share of the power outside the window, when that was largest."""
        return float(self._worst_outside.sum())

    def warnings(self, has_edges: bool) -> list[str]:
        """Warnings that the window of taps may not cover the channel. See `window_warnings`."""
        return window_warnings(np.maximum(self.profile, 0), self._worst_outside, has_edges)

    def take(self) -> Sounding:
        """Everything that was added since the previous call."""
        self.add_lost(0)
        taps, lost, snr, sent = (np.concatenate(part) for part in zip(*self._pieces, strict=True))
        result = Sounding(taps.astype(np.complex64), lost, self._noise, self._gaps, snr, sent)
        self._pieces, self._noise, self._gaps = [], [], []
        return result
