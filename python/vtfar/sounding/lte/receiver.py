"""Following one LTE cell through a recording, and estimating its taps from the reference signals.

The reference signals give the frequency response H[k] on every third subcarrier. A snapshot is the
regularised least-squares solution of H[k] = sum over taps i of h[i] exp(-j 2 pi f_k tau_i), for the
mean of some slots. Delays count from the cell's strongest path. Slots are numbered by the cell's
own clock, so the snapshots are evenly spaced whatever the receiver's clock does.
"""

from collections.abc import Iterator

import numpy as np
import scipy.fft

from ...support.arrays import Array, adjoint, power, runs
from .. import tracking
from ..acquisition import phase_step
from ..band import Band, passband, steering
from ..buffers import SampleBuffer
from ..least_squares import regularised_inverse
from ..output import Gap, Sounding
from ..streams import Stream
from ..tracking import CarrierLoop, ClockLoop
from . import signals
from .cells import FRAMES, find_cells
from .signals import FRAME_S, FRAME_SLOTS, SLOT_S, SUBCARRIER_HZ, Cell, References

# The first frames, from which the cell is measured; and the slots in each update of the loops.
_HEAD_FRAMES, _UPDATE_SLOTS = 16, 80
# The share of the sample rate, on either side, that is taken as free of aliases.
_RECORDED = 0.45
# Reference signals are there if they stand this many standard deviations above noise.
_DETECTION = 4
# A slot is downlink if its reference signals have this share of the power of subframes 0 and 5.
_DOWNLINK_SHARE = 0.3
# The offset is measured between slots that are this far apart: the farther, the less noise. It
# takes the farthest at which the channel keeps the second number of its correlation.
_LAGS, _COHERENCE = (1, 4, 10, 20), 0.8
# The cell is sought again where its power has fallen to this share of the usual.
_LOSS = 0.1


class Receiver:
    """Measures a `cell` that was found `start` samples into a stream, and can then sound it.

    The stream's rate is a multiple of the subcarrier spacing.

    Attributes:
        references: The reference signals that are used: all of the cell's that were recorded.
        resource_blocks: The cell's width, as far as the recording shows it.
        is_downlink: [slot of the frame], whether it has reference signals. In a TDD cell the uplink
            slots have none, and in an FDD cell those of multicast subframes lack some.
        first_offset_cycles: The carrier offset at the start, in cycles per sample.
        clock, carrier: The loops of the last pass. The clock's delay is that of slot 0.
    """

    def __init__(self, stream: Stream, cell: Cell, start: int, ports: int) -> None:
        self._stream, self._start, self._rate = stream, start, stream.samp_rate
        self._size = round(self._rate / SUBCARRIER_HZ)
        self._slot_samples = SLOT_S * self._rate
        # Slot 0 is a frame before the cell's `start_s`, so that no slot of the recording is missed.
        late_s = cell.drift * (1 + FRAMES / 2) * FRAME_S
        self._delay = start + (cell.start_s - FRAME_S - late_s) * self._rate
        self._drift, self._measured = cell.drift, 0
        self.first_offset_cycles = cell.offset_hz / self._rate
        self._head = SampleBuffer(stream.antennas, start)
        self._head.append(stream.read(start, round(_HEAD_FRAMES * FRAME_S * self._rate)))
        self.is_downlink = np.isin(np.arange(FRAME_SLOTS), signals.SURE_SLOTS)
        self._use(References(cell, range(-6, 6)))
        # A clock that is far off would leave the cyclic prefix within the head, so it takes steps.
        self._synchronise(FRAMES)
        self._synchronise(_HEAD_FRAMES)
        self.is_downlink |= self._slots_with_references(0)
        self.resource_blocks, places = self._measured_width()
        self._use(References(cell, places, ports))
        self._synchronise(_HEAD_FRAMES)
        if ports > 1 and not self._slots_with_references(1, share=0).any():
            raise ValueError(f"cell {cell.identity} sends on one antenna port only")

    @property
    def band(self) -> Band:
        """That of the `references`, in cycles per sample."""
        low, high = self._frequencies.min(), self._frequencies.max()
        low, high = float(low - 1.5 / self._size), float(high + 1.5 / self._size)
        return Band(low, high, max(-low, high))

    @property
    def least_slots(self) -> int:
        """The fewest slots in a snapshot with which each snapshot has a downlink slot."""
        return 1 + int(np.diff(runs(np.tile(~self.is_downlink, 2))).max(initial=0))

    def soundings(self, delays: Array, slots_each: int) -> Iterator[Sounding]:
        """One pass, with taps at these `delays` in samples, and so many slots in each snapshot."""
        model = steering(delays, self._frequencies) * self._weights
        pilots, gram = len(self._frequencies), model.conj() @ model.T
        inverse_snr = np.array([1 / (pilots * slots_each * self._snr)])
        inverse, spread = (each[0] for each in regularised_inverse(gram[None], inverse_snr))
        estimator = adjoint(model) @ inverse.T
        spare = power(np.eye(pilots) - estimator @ model).sum()
        done = 0
        for slots, responses, lost in self._tracked(slots_each * -(-_UPDATE_SLOTS // slots_each)):
            count = len(slots) // slots_each
            is_used = self.is_downlink[slots % FRAME_SLOTS]
            weights = is_used[: count * slots_each].reshape(count, slots_each)
            weights = weights / weights.sum(axis=1, keepdims=True)
            grouped = responses[: count * slots_each].reshape(count, slots_each, responses[0].size)
            means = (weights[:, None] @ grouped).reshape(count, responses[0].size // pilots, pilots)
            means *= self._weights
            taps = means @ estimator
            noise = power(means - taps @ model).sum(axis=2) / spare
            signal = power(means).sum(axis=(1, 2)) - pilots * noise.sum(axis=1)
            snr = signal / (len(delays) * noise.sum(axis=1) + 1e-300)
            covariance = np.kron(np.diag(noise.sum(axis=0) / max(count, 1)), spread)
            flat = taps.reshape(count, len(covariance)).astype(np.complex64)
            reports, gaps = [(done + count - 1, covariance)], [Gap(done, lost)] * bool(lost)
            yield Sounding(flat, np.zeros(count, bool), reports, gaps, snr, np.ones(count))
            done += count
        self._drift, self._measured = self.clock.rate, self._stream.count

    def _use(self, references: References) -> None:
        self.references, self._frequencies = references, references.subcarriers.ravel() / self._size
        # From the reference signals to `tracking.delay_profiles`' spectra: taps over the 16 us
        # around the strongest path, by a matched filter, and then their tapered transform.
        reach = max(round(8e-6 * self._rate / self.band.resolution), 4)
        delays = self.band.resolution * np.arange(-reach, reach)
        transform = tracking.tapered_transform(delays, self.band)
        self._to_spectra = steering(-self._frequencies, delays) @ transform

    def _restart(self) -> None:
        """Set the loops to what is known of the recording's start."""
        self.clock = ClockLoop(0, self._delay, self._drift, self.band.resolution, self._measured)
        self.carrier = CarrierLoop(self._start, self.first_offset_cycles)

    def _slots(self, first: int, count: int, stop: float) -> Array:
        """Those of `count` slots from `first` on that lie between the start and sample `stop`."""
        slots = np.arange(first, first + count)
        starts = self._slot_samples * slots
        starts = starts + self.clock.delay(starts)
        return slots[(starts >= self._start) & (starts + self._slot_samples <= stop)]

    def _responses(self, samples: SampleBuffer, slots: Array, references: References) -> Array:
        """[slot, rx, port, place, 2], without the receiver's DC and its offsets."""
        starts = references.times_s(slots) * self._rate
        starts = starts + self.clock.delay(starts)
        first = int(starts[0, 0]) - self._size // 8
        piece = samples.read(first, int(starts[-1, -1]) + self._size - first)
        piece = np.nan_to_num(piece, posinf=0, neginf=0)
        offset = self.carrier.offset_at(starts.mean())
        piece -= piece.mean(axis=0)
        spectra = signals.demodulated(piece, starts - first, self._size, offset)
        spectra *= np.exp(-2j * np.pi * self.carrier.cycles_at(starts))[..., None, None]
        return references.responses(spectra, slots)

    def _head_responses(self, frames: int, references: References) -> tuple[Array, Array]:
        """The slots of the first frames, and their responses."""
        self._restart()
        stop = min(self._head.end, self._start + frames * FRAME_S * self._rate)
        slots = self._slots(-FRAME_SLOTS, (frames + 3) * FRAME_SLOTS, stop)
        return slots, self._responses(self._head, slots, references)

    def _spectra(self, slots: Array, responses: Array) -> Array:
        """[slot, link, bin] for `tracking.delay_profiles`; zero where there is no downlink."""
        flat = responses.reshape(len(slots), -1, len(self._frequencies))
        return flat @ self._to_spectra * self.is_downlink[slots % FRAME_SLOTS, None, None]

    def _synchronise(self, frames: int) -> None:
        """Refine the delay, its drift and the offset from the first frames, and measure the SNR."""
        slots, responses = self._head_responses(frames, self.references)
        spectra, step = self._spectra(slots, responses), self.band.resolution
        # Each half frame begins with a downlink subframe.
        firsts = np.flatnonzero(slots[:-1] % (FRAME_SLOTS // 2) == 0)
        profiles = np.add.reduceat(tracking.delay_profiles(spectra).sum(axis=1), firsts)
        profiles /= profiles.sum(axis=1, keepdims=True) + 1e-300
        if len(firsts) > 1:
            slope, template = tracking.drift_of(profiles)
            drift = step * slope / (FRAME_S / 2 * self._rate)
            middle = (slots[firsts].mean() + 1) * self._slot_samples
            self._delay += step * tracking.peak_of(template) - drift * middle
            self._drift += drift

        # Each longer lag refines the phase step that the shorter ones have made unambiguous.
        impulses, is_used = scipy.fft.ifft(spectra), self.is_downlink[slots % FRAME_SLOTS]
        turn = usual = 0.0
        for lag in _LAGS:
            pairs = (is_used[:-lag] & is_used[lag:]).sum()
            earlier, later = impulses[:-lag], impulses[lag:]
            correlation = abs(np.vdot(earlier, later)) / max(pairs, 1)
            usual = usual or correlation
            if pairs and correlation < _COHERENCE * usual:
                break
            if pairs:
                turn += np.angle(phase_step(earlier, later) * np.exp(-1j * lag * turn)) / lag
                self._lag = lag
        self.first_offset_cycles += turn / (2 * np.pi * self._slot_samples)

        products = self._products(slots, responses)
        self._usual = abs(products.mean())
        noise = power(responses[is_used]).mean(axis=(0, 1, 2)) - abs(products.mean(axis=(0, 1, 2)))
        typical = max(float(np.median(noise)), 1e-9 * self._usual + 1e-300)
        self._snr = self._usual / typical
        # Least squares is weighted against the subcarriers that a spur, or the noise around the
        # receiver's DC, has made far noisier than the others.
        self._weights = np.sqrt(2 * typical / np.maximum(noise.ravel(), 2 * typical))

    def _products(self, slots: Array, responses: Array) -> Array:
        """[slot of the frame, ...]: the mean of H[slot + 1] conj(H[slot]), in the downlink slots.

        Data and noise differ from slot to slot, so this is the reference signals' power alone.
        """
        products = responses[1:] * responses[:-1].conj()
        pairs = np.flatnonzero(self.is_downlink & np.roll(self.is_downlink, -1))
        each = [products[slots[:-1] % FRAME_SLOTS == pair] for pair in pairs]
        return np.array([own.mean(axis=0) for own in each if len(own)] or [0 * responses[0]])

    def _slots_with_references(self, port: int, share: float = _DOWNLINK_SHARE) -> Array:
        """[slot of the frame]: whether both its symbols have this port's reference signals.

        Neighbouring ones in a symbol see nearly the same channel, unlike data, noise or an uplink.
        """
        slots, responses = self._head_responses(_HEAD_FRAMES, self.references)
        products = responses[:, :, port, 1:] * responses[:, :, port, :-1].conj()
        sums, variances = np.zeros((FRAME_SLOTS, 2), complex), np.zeros((FRAME_SLOTS, 2))
        np.add.at(sums, slots % FRAME_SLOTS, products.sum(axis=(1, 2)))
        np.add.at(variances, slots % FRAME_SLOTS, power(products).sum(axis=(1, 2)) / 2)
        usual = sums[list(signals.SURE_SLOTS)].mean()
        levels = (sums * np.exp(-1j * np.angle(usual))).real
        is_there = (levels > share * abs(usual)) & (levels > _DETECTION * np.sqrt(variances))
        return is_there.all(axis=1)

    def _measured_width(self) -> tuple[int, range]:
        """The cell's width in resource blocks, and the places of it that the receiver has passed.

        Each wider cell has the same reference signals in the middle, and more at both ends.
        """
        # With the offset removed, they must still fit within the rate.
        edges = np.clip(np.array([-_RECORDED, _RECORDED]) - self.first_offset_cycles, -0.48, 0.48)
        edges *= self._size / 6
        low, high = np.clip(edges.astype(int), [-signals.WIDTHS[-1], 6], [-6, signals.WIDTHS[-1]])
        places = np.arange(low, high)
        widest = References(self.references.cell, range(low, high))
        slots, responses = self._head_responses(_HEAD_FRAMES, widest)
        products, width = np.moveaxis(self._products(slots, responses), 3, 0), signals.WIDTHS[0]
        for wider in signals.WIDTHS[1:]:
            added = products[(abs(places + 0.5) > width) & (abs(places + 0.5) < wider)]
            if not added.real.sum() > _DETECTION * np.sqrt(power(added).sum() / 2):
                break
            width = wider
        is_inside = abs(places + 0.5) < width
        signal = products[is_inside].real.mean(axis=(1, 2, 3, 4))
        used = responses[self.is_downlink[slots % FRAME_SLOTS]][:, :, :, is_inside]
        noise = power(used).mean(axis=(0, 1, 2, 4)) - signal
        passed = passband(Band(places[is_inside][0], places[is_inside][-1] + 1), noise, signal)
        return width, range(min(round(passed.low), -6), max(round(passed.high), 6))

    def _tracked(self, count: int) -> Iterator[tuple[Array, Array, int]]:
        """All slots, `count` at a time: their numbers, responses, and the samples lost before."""
        self._restart()
        samples, pieces = SampleBuffer(self._stream.antennas), self._stream.pieces()
        slot_samples, usual, failures = self._slot_samples, self._usual, 0
        first = int(self._slots(-FRAME_SLOTS, 3 * FRAME_SLOTS, np.inf)[0])
        while True:
            start = round(first * slot_samples + self.clock.delay(first * slot_samples))
            stop = round(start + (count + 1) * slot_samples)
            samples.forget_before(round(start - (FRAME_SLOTS + 1) * slot_samples))
            while samples.end < stop and (piece := next(pieces, None)) is not None:
                samples.append(piece)
            if len(slots := self._slots(first, count, samples.end)) < 2:
                return
            responses, lost = self._responses(samples, slots, self.references), 0
            level = abs(self._products(slots, responses).mean())
            # A search is slow, so it backs off: it runs after 0, 1, 2, 4, ... failures.
            if level < _LOSS * usual and failures & (failures - 1) == 0:
                piece = samples.read(start, min(stop, int(samples.end)) - start)
                if lost := self._reacquired(piece[:, 0], start, first):
                    responses = self._responses(samples, slots, self.references)
                    level = abs(self._products(slots, responses).mean())
            failures = (failures + 1) * (level < _LOSS * usual)
            yield slots, responses, lost
            if not failures:
                self._update(slots, responses, start, stop, min(level / usual, 1))
            # The usual level follows a cell that has become weaker, but not down into the noise.
            if not failures or level > usual / self._snr:
                usual += (level - usual) / 8
            if len(slots) < count:
                return
            first += count

    def _update(self, slots: Array, responses: Array, start: int, stop: int, trust: float) -> None:
        spectra, lag, weight = self._spectra(slots, responses), self._lag, trust * (stop - start)
        impulses = scipy.fft.ifft(spectra)
        step = phase_step(impulses[:-lag], impulses[lag:])
        self.carrier.update(step, round(lag * self._slot_samples), start, stop, weight)
        profile = tracking.delay_profiles(spectra).sum(axis=(0, 1))
        middle = slots.mean() * self._slot_samples
        self.clock.update(profile / (profile.sum() + 1e-300), middle, weight)

    def _reacquired(self, piece: Array, start: int, slot: int) -> int:
        """Move the clock to the cell in a `piece` from sample `start` on, where `slot` was due.

        Returns the samples that an overflow has taken, modulo a frame; zero if there was none.
        """
        identity, frame = self.references.cell.identity, FRAME_S * self._rate
        offset_hz = self.carrier.offset_at(start) * self._rate
        for cell in find_cells(piece, self._rate, offset_hz, identity, reach_hz=0):
            start_s = cell.start_s - self.clock.rate * FRAMES / 2 * FRAME_S
            lost = (-slot * SLOT_S - start_s) * self._rate % frame
            # Within the cyclic prefix it is only another of the cell's paths.
            if cell.identity == identity and min(lost, frame - lost) > 5e-6 * self._rate:
                self.clock.jump(-lost)
                return round(lost)
        return 0
