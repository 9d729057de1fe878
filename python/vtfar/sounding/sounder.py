"""The sounder's state machine: transmitted and received samples in, snapshots of taps out.

It knows nothing of GNU Radio or of files. The `sounder` block and `passes.py` push chunks of any
size into it.
"""

import enum
import itertools
from collections import deque
from typing import Any

import numpy as np

from ..support import blas
from ..support.arrays import Array, power
from . import acquisition, inspection
from .acquisition import MAX_CLOCK_OFFSET_PPM, Acquired, ClockRangeError
from .band import Band, band_of, line_spectrum, occupied_band
from .buffers import RepeatingProbe, SampleBuffer
from .least_squares import Estimate
from .lock import Lock
from .output import Output, Sounding
from .reacquisition import delays_to_search, reacquire
from .search import Search
from .settings import MAX_SEARCH_SAMPLES, checked_settings

_SEARCH_BLOCKS = 16
# Until the signal is found, it is sought in at least one of so many windows, and whenever the
# received power has risen by this factor.
_SEARCH_INTERVAL, _RISE = 16, 1.25
# The loops are updated whenever the time in lock has grown by a quarter, but within these numbers
# of samples. Once they have settled, rare updates are enough and save Python's overhead.
_UPDATE_SAMPLES = 2**12, 2**17
# After this many updates, a clock drift can be told from the fading.
_SETTLED_UPDATES = 16
# The residual is inspected once in this many updates, and whenever it has doubled. Up to the first
# such interval's end it is inspected more often, since a recording may last no longer.
_INSPECTION_INTERVAL, _EARLY_INSPECTION_INTERVAL = 32, 8
# Samples and matrix elements that are worked on at once, so that they stay in the cache.
_BATCH_SAMPLES, _BATCH_VALUES = 2**16, 2**18


class State(enum.Enum):
    """The state of the synchronisation.

    - ACQUIRING: the signal has not been found yet, and snapshots are zeros. Leads to TRACKING.
    - TRACKING: snapshots are estimated, and update the loops. A weak or mismatched snapshot, or
      `Sounder.verify_lock_from`, leads to REACQUIRING.
    - REACQUIRING: the loops coast while the signal is sought, at its old delay first. Leads back to
      TRACKING once it is found.

    Without `find_delay` or `remove_offset` there are no loops, and the state is always TRACKING.
    """

    ACQUIRING = enum.auto()
    TRACKING = enum.auto()
    REACQUIRING = enum.auto()


class Sounder:
    """Estimates snapshot k from received samples k * decimation up to (k + 1) * decimation.

    The arguments are those of the `sounder` block. The result does not depend on how the streams
    are cut into chunks, since the loops are updated at fixed snapshots.

    Attributes:
        state: The `State` of the synchronisation.
        needs_sent: Whether the next snapshot waits for transmitted samples, or else for received.
        failure: Set while the sample clocks differ by more than the timing loop can track.
        acquired: The synchronisation when the signal was first found, and None before.
        output: What has been measured.
        inspects_always: Set it to inspect the residual at every update, as a survey must.
    """

    def __init__(self, *arguments: Any, **options: Any) -> None:
        self.settings = settings = checked_settings(*arguments, **options)
        probe, self._size = settings.probe, settings.decimation
        self._sent = SampleBuffer(settings.inputs) if probe is None else RepeatingProbe(probe)
        self._received = SampleBuffer(settings.outputs)
        self._has_loops = settings.find_delay or settings.remove_offset
        self.state = State.ACQUIRING if self._has_loops else State.TRACKING
        self._probe_band = None if probe is None else occupied_band(line_spectrum(probe))
        fixed = Acquired(0, settings.delay_samples, 0.0, 0.0, Band())
        self._lock = Lock(settings, self._sent, self._received, fixed)
        self._window = -(-_SEARCH_BLOCKS * settings.coherent_samples // self._size)

        # The lock is not questioned before this snapshot, and must be verified at those in the
        # queue.
        self._trusted_until = 0
        self._verifications: deque[int] = deque()
        self._failed_searches = self._updates = self._tracked = 0
        self._since_update: list[Estimate] = []
        self._is_last = self._has_all_sent = False
        self._searched_power = self._inspected_residual = self._early_offset = 0.0
        # The share of the power that lay outside the window just before the lock was lost.
        self._outside_at_loss = 0.0
        self._given: Acquired | None = None

        spare_samples = self._size - settings.unknowns
        self.output = Output((settings.inputs, settings.outputs), settings.num_taps, spare_samples)
        self.acquired = None if self._has_loops else fixed
        self.inspects_always = False
        self.needs_sent = False
        self.failure: ClockRangeError | None = None

    @property
    def first_delay_samples(self) -> int:
        """The delay of tap 0 when the signal was acquired."""
        return round(self.acquired.delay if self.acquired else self.settings.delay_samples)

    @property
    def delay_samples(self) -> int:
        """The delay of tap 0 at present, to the nearest sample."""
        return round(self._lock.clock.delay(self._start))

    @property
    def offset_cycles(self) -> float:
        """The carrier offset that is being removed, in cycles per sample."""
        return float(self._lock.carrier.offset_at(self._start)) if self._lock.carrier else 0.0

    @property
    def clock_offset_ppm(self) -> float:
        """How much faster the receiver's clock runs. Zero until a drift has been detected."""
        return self._lock.clock.offset_ppm

    @property
    def has_room(self) -> tuple[bool, bool]:
        """Whether more (transmitted, received) samples can be taken.

        This bounds the memory: one stream may run ahead by more than any search needs, but no
        further.
        """
        most = 4 * max(MAX_SEARCH_SAMPLES, self._reach) + 2 * self._window * self._size
        sent_ahead = self._sent.end - self._start + min(self.delay_samples, 0)
        received_ahead = self._received.end - self._start
        return self.needs_sent or sent_ahead < most, not self.needs_sent or received_ahead < most

    def warnings(self, is_chosen: bool = False) -> list[str]:
        """Warnings that the window of taps may not cover the whole channel.

        One that `is_chosen` to cover it is not judged by its first and last taps.
        """
        band = self._probe_band or self._lock.band
        return self.output.warnings(has_edges=band.resolution == 1 and not is_chosen)

    def start_from(self, known: Acquired) -> None:
        """Skip the search, and start from what is `known`, as from an earlier pass."""
        self._given, self.state = known, State.ACQUIRING

    def refined(self) -> Acquired | None:
        """`acquired`, with the carrier offset and the clocks' drift that tracking has measured."""
        return self.acquired and self.acquired._replace(
            rate=self._lock.clock.rate,
            offset_cycles=self._early_offset or self.acquired.offset_cycles,
            measured_samples=self._tracked,
        )

    def end_sent(self) -> None:
        """No more transmitted samples will come, so no search is to wait for them."""
        self._has_all_sent = True

    def verify_lock_from(self, sample: int) -> None:
        """Verify the lock at this received sample, where a tag or a restart suggests a gap."""
        if self._has_loops:
            self._verifications.append(-(-sample // self._size))

    @blas.one_thread()
    def push(self, sent: Array | None, received: Array, last: bool = False) -> Sounding:
        """Take more of each stream, as [sample] or [sample, antenna], and return the new snapshots.

        `sent` is None with a probe. The two need not be equally long: `needs_sent` says which of
        them the next snapshot waits for. `last` says that this stream has ended, so that a search
        uses the samples that there are.
        """
        settings, self._is_last = self.settings, last
        self._received.append(np.reshape(received, (-1, settings.outputs)))
        if sent is not None:
            self._sent.append(np.reshape(sent, (-1, settings.inputs)))
        steps = {
            State.ACQUIRING: self._acquire,
            State.TRACKING: self._track,
            State.REACQUIRING: self._reacquire,
        }
        while steps[self.state]():
            oldest = self._start - self._size * sum(len(e.taps) for e in self._since_update)
            # An inspection looks back by one window when the lock is lost.
            oldest -= self._window * self._size
            self._received.forget_before(oldest)
            history = self._reach + 4 * settings.span + 2 * inspection.reach_samples(settings)
            self._sent.forget_before(oldest - self.delay_samples - history)
        if last:
            self.output.report_noise(self.output.snapshot - 1)
        return self.output.take()

    @property
    def _start(self) -> int:
        """The first received sample of the next snapshot."""
        return self.output.snapshot * self._size

    @property
    def _reach(self) -> int:
        return self.settings.max_delay_samples if self.settings.find_delay else 0

    def _ready(self, count: int, lead: int = 0, is_whole: bool = True) -> int:
        """How many of the next `count` snapshots have all their samples. It sets `needs_sent`.

        They need `lead` further transmitted samples. With `is_whole`, the answer is all or none
        until the streams end.
        """
        ready = min(count, int(self._received.end - self._start) // self._size)
        self.needs_sent = ready == count or (ready > 0 and not is_whole)
        lead, clock = 0 if self._is_last or self._has_all_sent else lead, self._lock.clock
        missing = clock.last_needed(self._start + ready * self._size) + lead - self._sent.end
        ready -= int(max(np.ceil(missing / self._size), 0))
        return max(ready, 0) if ready == count or self._is_last or not is_whole else 0

    def _blocks_before(self, stop: int, band: Band, most: int = _SEARCH_BLOCKS) -> Search | None:
        """A search on up to `most` blocks that end at received sample `stop`; None if under two."""
        length = self.settings.coherent_samples
        size = min(most, (stop - self._start) // length) * length
        if size < 2 * length:
            return None
        received = self._received.read(stop - size, size)
        return Search.of(self._sent, received, stop - size, length, band)

    def _last_quarter(self, count: int) -> Estimate:
        """The estimate of the last quarter of the next `count` snapshots."""
        late = max(count // 4, 1)
        return self._lock.estimate(self._start + (count - late) * self._size, late)

    def _acquire(self) -> bool:
        """One step in ACQUIRING. Each state's step returns False if it needs more samples."""
        if self._given:
            return self._start_as_given(self._given)
        settings, ranges = self.settings, acquisition.delays_to_acquire(self.settings)
        # At the start of a stream nothing arrives until the delay has passed.
        silence = max(ranges[0].stop - self._start, 0) if settings.probe is None else 0
        wanted = self._window - (-silence // self._size)
        if not (count := self._ready(wanted)):
            return False
        stop = self._start + count * self._size
        band = self._probe_band or band_of(self._sent.read(self._start, stop - self._start))
        search, found = self._blocks_before(stop, band), None
        level = float(np.nan_to_num(power(search.last(4).blocks).mean())) if search else 0.0
        failures = 0 if level > _RISE * self._searched_power else self._failed_searches
        if search and (failures & (failures - 1) == 0 or failures % _SEARCH_INTERVAL == 0):
            for delays in ranges:
                lead = acquisition.lead_samples(settings, band) - min(delays.start, 0)
                if not self._ready(count, lead):
                    return False
                try:
                    if found := acquisition.acquire(settings, search, delays, self._start):
                        break
                except ClockRangeError as error:
                    self.failure = error
            self._searched_power = level
        if found:
            self._begin(found, count)
        else:
            self._failed_searches = failures + 1
            self.output.add_lost(count)
        return True

    def _start_as_given(self, known: Acquired) -> bool:
        """In place of a search: wait for the sample at which the synchronisation is `known`."""
        self._lock = Lock(self.settings, self._sent, self._received, known)
        if early := max(known.sample - self._start, 0) // self._size:
            count = self._ready(early, is_whole=False)
            self.output.add_lost(count)
        elif count := self._ready(self._window):
            self._begin(known, count)
        return bool(count)

    def _begin(self, found: Acquired, count: int) -> None:
        """Start tracking, and trust the lock for the `count` snapshots in which it was found."""
        self._lock = Lock(self.settings, self._sent, self._received, found)
        self.acquired, self.state, self.failure = found, State.TRACKING, None
        self._trusted_until, self._failed_searches = self.output.snapshot + count, 0
        stop = self._start + count * self._size
        self._inspect(max(self._start, stop - self._window * self._size), stop)
        self._lock.learn_levels(self._last_quarter(count))
        if self.settings.probe is None and self._has_loops:
            # What reaches the first snapshots was mostly sent before the stream began.
            early = round((self.delay_samples - self._start) / self._size)
            self.output.add_lost(min(max(early, 0), count))

    def _inspect(self, start: int, stop: int) -> float:
        """Inspect these received samples, and give the share of the power outside the window."""
        found = self._lock.inspect(start, stop)
        if found is None:
            return 0.0
        self.output.add_inspection(found)
        return float(found.outside.sum())

    def _track(self) -> bool:
        """One step in TRACKING: estimate snapshots until the next update or a loss of lock."""
        settled = max(self.output.snapshot, self._trusted_until)
        while self._verifications and self._verifications[0] < settled:
            self._verifications.popleft()
        done = sum(len(estimate.taps) for estimate in self._since_update)
        least, most = _UPDATE_SAMPLES
        interval = max(min(max(self._tracked // 4, least), most) // self._size, 1)
        values = self.settings.width * self.settings.unknowns
        batch = max(min(_BATCH_SAMPLES // self._size, _BATCH_VALUES // values), 1)
        count = min(interval - done, batch)
        if self._verifications:
            count = min(count, self._verifications[0] - self.output.snapshot)
        if not count:
            self.state = State.REACQUIRING
            return True
        if not (count := self._ready(count, is_whole=False)):
            return False
        estimate = self._lock.estimate(self._start, count)
        may_be_lost = self._lock.may_be_lost(estimate)
        may_be_lost[: max(self._trusted_until - self.output.snapshot, 0)] = False
        if self._has_loops and may_be_lost.any():
            count, self.state = int(may_be_lost.argmax()), State.REACQUIRING
            estimate = estimate.part(slice(count))
        self.output.add(estimate)
        self._since_update.append(estimate)
        if done + count == interval:
            self._update()
        return True

    def _update(self) -> None:
        """Update the loops, inspect the residual, and check the clock offset."""
        estimate, self._since_update = Estimate.joined(self._since_update), []
        start = self._start - len(estimate.taps) * self._size
        is_early = self._updates < _INSPECTION_INTERVAL
        every = _EARLY_INSPECTION_INTERVAL if is_early else _INSPECTION_INTERVAL
        residual = float(np.median(np.nan_to_num(estimate.residual)))
        has_grown = residual > 2 * self._inspected_residual
        if self.inspects_always or has_grown or self._updates % every == 0:
            self._inspect(start, self._start)
            self._inspected_residual = residual
        if self._has_loops:
            self._lock.update(estimate, start, self._start)
        self._updates += 1
        if self._updates == _SETTLED_UPDATES // 2:
            self._early_offset = self.offset_cycles
        self._tracked += self._start - start
        if self._updates > _SETTLED_UPDATES:
            is_beyond = abs(self.clock_offset_ppm) > 1.05 * MAX_CLOCK_OFFSET_PPM
            self.failure = ClockRangeError(self.clock_offset_ppm) if is_beyond else None

    def _reacquire(self) -> bool:
        """One step in REACQUIRING: do the next snapshots hold a fade, a gap or no signal?"""
        if not (count := self._ready(self._window)):
            return False
        lock, stop = self._lock, self._start + count * self._size
        if not lock.is_present(self._last_quarter(count)):
            estimate, found = lock.estimate(self._start, count), None
            if not self._failed_searches:
                window = self._window * self._size
                before = max(self._start - window, 0), max(self._start - window // 2, 0)
                self._outside_at_loss = self._inspect(*before)
            is_mismatched = lock.is_mismatched(estimate)
            # A thorough search is slow, so it backs off: it runs after 0, 1, 2, 4, ... failures.
            is_thorough = self._failed_searches & (self._failed_searches - 1) == 0
            is_wide = is_thorough and is_mismatched[-1]
            stages = delays_to_search(self.settings, self.delay_samples, is_wide)
            # Paths that were outside the window already are no sign of an overflow.
            has_left_window = self._outside_at_loss > 1 / 2
            is_due = (is_thorough or is_mismatched[-1]) and not has_left_window
            for stage, delays in enumerate(stages if is_due else ()):
                lead = self.delay_samples - delays.start + 2 * self.settings.span
                if not self._ready(count, lead):
                    return False
                search = self._blocks_before(stop, lock.band, _SEARCH_BLOCKS // (4 if stage else 2))
                span, may_be_retuned = self.settings.span, is_thorough and not stage
                if search and (found := reacquire(lock, search, delays, span, may_be_retuned)):
                    break
            if found is None:
                self._coast(estimate, is_mismatched)
                return True
            self._resume(found, count)
        self.state, self._failed_searches = State.TRACKING, 0
        self._trusted_until = stop // self._size
        return True

    def _coast(self, estimate: Estimate, is_mismatched: Array) -> None:
        """Go on without lock: a fade is put out as measured, and mismatched snapshots as lost."""
        self._since_update = []
        self._failed_searches += 1
        edges = [0, *(np.flatnonzero(np.diff(is_mismatched)) + 1), len(is_mismatched)]
        for start, stop in itertools.pairwise(edges):
            if is_mismatched[start]:
                self.output.add_lost(stop - start)
            else:
                self.output.add(estimate.part(slice(start, stop)))

    def _resume(self, lock: Lock, count: int) -> None:
        """Switch to the reacquired `lock`, and report the jump of the delay as a gap."""
        jump = self._lock.clock.delay(self._start) - lock.clock.delay(self._start)
        lost = round(jump * (1 + 1e-6 * self.clock_offset_ppm))
        if lock.carrier:
            lock.carrier.skip(self._start, lost)
        estimate = lock.estimate(self._start, count)
        self._lock, self._since_update = lock, []
        lock.learn_levels(estimate.part(slice(count // 2, None)))
        if not lost:
            return
        first_whole = int(np.argmin(lock.is_mismatched(estimate)))
        self.output.add_lost(first_whole)
        self.output.add_gap(lost)
        if lock.carrier:
            # The carrier's phase across a gap is not known. It is set so that the strongest paths
            # are continuous.
            weights = np.maximum(self.output.profile, 0) ** 2
            after = estimate.taps[first_whole].reshape(-1, len(weights)) * weights
            product = np.nan_to_num(np.vdot(self.output.last_taps, after))
            lock.carrier.cycles += np.angle(product) / (2 * np.pi)
