"""Reacquisition: finding the signal again after an overflow or another loss of lock.

Unlike the first acquisition, it must put the paths back on the taps that they had before. So the
new power delay profile is aligned with the one that the timing loop remembers.
"""

import itertools

import numpy as np

from . import tracking
from .lock import Lock
from .search import Search, strongest_path
from .settings import MAX_SEARCH_SAMPLES, Settings


def delays_to_search(settings: Settings, delay: int, is_wide: bool) -> list[range]:
    """The ranges of delay to search in turn, starting around the last `delay` of tap 0.

    Samples lost by the receiver shorten the delay, by any amount. So a search that `is_wide` goes
    on towards shorter delays, in ranges that grow eightfold.
    """
    taps = settings.span
    if not settings.find_delay:
        return [range(delay, delay + taps)]
    if settings.probe is not None:
        return [range(delay + taps - len(settings.probe), delay + taps)]
    reaches = [settings.max_delay_samples + taps]
    while is_wide and reaches[-1] < MAX_SEARCH_SAMPLES:
        reaches.append(min(8 * reaches[-1], MAX_SEARCH_SAMPLES))
    ends = [delay + reaches[0], *(delay - reach for reach in reaches)]
    return [range(first, stop) for stop, first in itertools.pairwise(ends)]


def reacquire(
    old: Lock, search: Search, delays: range, span: int, may_be_retuned: bool
) -> Lock | None:
    """The `old` lock moved to the signal's new delay, or None if it is not among `delays`.

    Its window is `span` samples long. If the radio `may_be_retuned`, other carrier offsets are
    searched too.
    """
    lock, count, length = old.clone(), search.blocks.shape[1], search.length
    offset = lock.carrier.offset_at(search.start) if lock.carrier else 0.0
    found = strongest_path(search.without_offset(offset), delays, finds_offset=False)
    if found and 0 <= found.delay - old.clock.delay(search.start) < span:
        # It is still within the window, so it has only become weak.
        return old
    may_search = not found and lock.carrier and may_be_retuned
    if may_search and (found := strongest_path(search, delays, finds_offset=True)):
        # The search's offset is coarse, and the matched filter's phase step gives the rest.
        peak = range(found.delay, found.delay + 1)
        outputs = np.array([*search.without_offset(found.offset_cycles).correlations(peak)])
        step = np.angle(np.vdot(outputs[:, :, 1:], outputs[:, :, :-1])) / (2 * np.pi * length)
        lock.carrier = tracking.CarrierLoop(search.start, found.offset_cycles + step)
    if not found:
        return None
    if (template := lock.clock.template) is not None:
        resolution = lock.band.resolution
        place = resolution * tracking.peak_of(template)
        lock.clock.jump(found.delay - lock.clock.delay(search.start) - place)
        # Another path may be the strongest by now, so the whole profile is aligned as well.
        for _ in range(2):
            profile = lock.profile(lock.estimate(search.start, count, length))
            lock.clock.jump(resolution * tracking.timing_error(profile, template))
    return lock
