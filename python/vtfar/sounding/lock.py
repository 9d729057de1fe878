"""The sounder's synchronisation: the state that aligns the two streams.

A `Lock` resamples the transmitted stream to the receiver's timing, removes the DC and the carrier
offset from the received one, and passes both to `least_squares.py`. The resulting taps feed back
into the loops of `tracking.py`, and show whether the signal is still there.
"""

import copy

import numpy as np
import scipy.fft

from ..support.arrays import Array, power
from . import inspection, tracking
from .acquisition import Acquired, phase_step
from .band import band_of
from .buffers import SampleBuffer
from .inspection import Inspection
from .least_squares import Estimate, estimate_taps
from .search import Search
from .settings import Settings
from .tracking import CarrierLoop, ClockLoop

# The most snapshots in one measurement for the loops, and the most blocks in an inspection. More
# would cost time and add little.
_MEASURED_SNAPSHOTS, _INSPECTED_BLOCKS = 32, 8
# The signal may be lost if a snapshot's gain falls to this share of the usual, or if its residual
# grows by that share of the usual signal.
_LOSS = 0.05


class Lock:
    """The timing and carrier loops, with the usual signal and residual energies for lock detection.

    Attributes:
        carrier: None if no offset is to be removed.
        band: That of the transmitted signal.
        residual: The usual energy of one snapshot that the taps leave unexplained.
    """

    def __init__(
        self, settings: Settings, sent: SampleBuffer, received: SampleBuffer, start: Acquired
    ) -> None:
        self._settings, self._sent, self._received = settings, sent, received
        self.band = start.band
        resolution, measured = start.band.resolution, start.measured_samples
        self.clock = ClockLoop(start.sample, start.delay, start.rate, resolution, measured)
        carrier = CarrierLoop(start.sample, start.offset_cycles)
        self.carrier = carrier if settings.remove_offset else None
        self._dc = np.zeros(settings.outputs, complex)
        delays = settings.spacing * np.arange(settings.num_taps)
        self._transform = tracking.tapered_transform(delays, start.band)
        # The usual energy of one snapshot: what was sent, and what the taps explain.
        self._sent_energy = self._signal = self.residual = 0.0

    def clone(self) -> "Lock":
        """A copy with loops of its own and the same streams, on which to try another delay."""
        clone = copy.copy(self)
        clone.clock, clone.carrier = copy.deepcopy((self.clock, self.carrier))
        return clone

    def estimate(self, start: int, count: int, length: int | None = None) -> Estimate:
        """Estimate `count` blocks from received sample `start` on; by default, snapshots."""
        length, span = length or self._settings.decimation, self._settings.span
        sent = self.clock.reference(self._sent, start - span + 1, count * length + span - 1)
        return estimate_taps(sent, self._blocks(start, count, length), self._settings.spacing)

    def learn_levels(self, estimate: Estimate) -> None:
        """Take these snapshots' energies as the usual ones."""
        is_finite = np.isfinite(estimate.residual)
        if is_finite.any():
            self._signal = float(estimate.signal[is_finite].mean())
            self._sent_energy = float(estimate.sent[is_finite].mean())
            self.residual = float(np.median(estimate.residual[is_finite]))

    def is_mismatched(self, estimate: Estimate) -> Array:
        """[snapshot]: whether much is received that the transmitted signal does not explain.

        That happens after an overflow, or under another signal. It does not happen in a fade.
        """
        margin = 1 + 5 / np.sqrt(self._settings.decimation)
        return estimate.residual > margin * self.residual + _LOSS * self._signal

    def is_present(self, estimate: Estimate) -> bool:
        """Whether these snapshots, taken together, hold the signal."""
        settings, signal = self._settings, np.nan_to_num(estimate.signal).mean()
        # On noise alone, each unknown explains one sample's energy, with as large a deviation.
        noise = np.nan_to_num(estimate.residual).mean() / (settings.decimation - settings.unknowns)
        margin = noise * np.sqrt(settings.unknowns / settings.outputs / len(estimate.signal))
        return bool(signal > max(2 * _LOSS * self._signal, 6 * margin))

    def may_be_lost(self, estimate: Estimate) -> Array:
        """[snapshot]: whether it is mismatched or weak. A deep fade counts, and a pause not."""
        is_weak = (estimate.signal < _LOSS * self._signal) & (estimate.sent > self._sent_energy / 2)
        return self.is_mismatched(estimate) | is_weak

    def update(self, estimate: Estimate, start: int, stop: int) -> None:
        """Update both loops from the snapshots between received samples `start` and `stop`."""
        is_usable = np.isfinite(estimate.residual) & (estimate.signal > 0)
        signal = float(estimate.signal[is_usable].mean()) if is_usable.any() else 0.0
        if not signal > _LOSS * self._signal:
            return
        # A measurement in a fade gets less weight.
        weight = min(signal / (self._signal or signal), 1) * (stop - start)
        self.learn_levels(estimate)
        if self.carrier:
            interval, pairs = self._settings.decimation, estimate
            if len(estimate.taps) < 2:
                interval = interval // (2 * self._settings.spacing) * self._settings.spacing
                if interval <= self._settings.unknowns:
                    return
                pairs = self.estimate(start, 2, interval)
            step = -(-len(pairs.taps) // _MEASURED_SNAPSHOTS)
            parts = pairs.part(slice(0, -1, step)), pairs.part(slice(1, None, step))
            earlier, later = (scipy.fft.ifft(self._spectra(part)) for part in parts)
            self.carrier.update(phase_step(earlier, later), interval, start, stop, weight)
        if self._settings.find_delay:
            self.clock.update(self.profile(estimate), (start + stop) / 2, weight)

    def profile(self, estimate: Estimate) -> Array:
        """The oversampled power delay profile of these snapshots, of unit sum."""
        chosen = estimate.part(slice(None, None, -(-len(estimate.taps) // _MEASURED_SNAPSHOTS)))
        profile = tracking.delay_profiles(self._spectra(chosen)).sum(axis=0)
        return profile / (profile.sum() + 1e-300)

    def inspect(self, start: int, stop: int) -> Inspection | None:
        """Inspect the received samples from `start` to `stop`, and remove their DC from now on.

        It reads no transmitted samples later than those that reach tap 0 by `stop`. It gives None
        if too few are left.
        """
        settings, reach = self._settings, inspection.reach_samples(self._settings)
        length, lead = settings.coherent_samples, reach + settings.num_taps * settings.spacing
        if settings.probe is None:
            # What was received first may have been sent before the transmitted stream began.
            start, stop = max(start, int(self.clock.delay(start)) + settings.span), stop - reach
        count = min((stop - start) // length, _INSPECTED_BLOCKS)
        if count < 1:
            return None
        sent = self.clock.reference(self._sent, start - lead, count * length + lead + reach)
        blocks, tone = self._blocks(start, count, length), np.ones((1, count, length), complex)
        if not (np.isfinite(blocks).all() and np.isfinite(sent).all()):
            return None
        aligned = SampleBuffer(settings.inputs)
        aligned.append(sent.T)
        tone = self.carrier.remove(tone, start) if self.carrier else tone
        search = Search(aligned, blocks, lead, band_of(sent.T))
        found = inspection.inspect(settings, search, tone[0])
        self._dc = self._dc + found.dc
        return found

    def _blocks(self, start: int, count: int, length: int) -> Array:
        """The received samples as [antenna, block, sample], without DC and the carrier offset."""
        blocks = self._received.read(start, count * length).T.reshape(-1, count, length)
        if self._dc.any():
            # Samples of exactly zero are a recorder's filling, and not the radio's.
            blocks = blocks - self._dc[:, None, None] * blocks.any(axis=2, keepdims=True)
        if self.carrier:
            return self.carrier.remove(blocks, start)
        return blocks.astype(complex, "C")

    def _spectra(self, estimate: Estimate) -> Array:
        """Frequency responses [snapshot * link, bin] within the band, tapered at its edges."""
        taps = np.nan_to_num(estimate.taps).reshape(len(estimate.taps), -1, len(self._transform))
        spectra = taps @ self._transform
        # Each snapshot is scaled to its signal energy, since one with little signal has large
        # errors.
        signal = np.maximum(np.nan_to_num(estimate.signal), 0)
        scale = signal / (power(spectra).sum(axis=(1, 2)) + 1e-100)
        return (spectra * np.sqrt(scale)[:, None, None]).reshape(-1, spectra.shape[2])
