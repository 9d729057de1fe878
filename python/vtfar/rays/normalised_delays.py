"""Detection and repair of delays that are counted from each trace's first path.

Sionna normalises its delays so by default. That removes the first path's motion from the delays and
phases of all paths. Where Doppler shifts are given, it is restored before the paths are matched.
"""

from dataclasses import replace

import numpy as np

from .traces import Traces

_STRONGEST = 48


def is_normalised(groups: list[Traces]) -> bool:
    """Whether the least delay of every trace is zero, although the delays move."""
    is_present = np.concatenate([group.powers > 0 for group in groups], axis=1)
    delays_s = np.concatenate([group.delays_s for group in groups], axis=1)
    has_paths = is_present.any(axis=1)
    if np.where(is_present, delays_s, np.inf).min(axis=1)[has_paths].any():
        return False
    # Static paths that only appear and vanish have few distinct delays. Moving ones have many.
    sample_s = delays_s[:: max(len(delays_s) // 64, 1)]
    return len(np.unique(sample_s)) > 1.5 * is_present.sum(axis=1).max() + 1


def restored(traces: Traces) -> Traces:
    """The traces with the first path's motion put back into the delays and the phases.

    In each interval, a path's delay should change by -doppler * time / carrier. The amount by which
    it does not is the same for all paths, and is found by a vote among likely pairs.
    """
    assert traces.doppler_hz is not None
    steps_s = np.zeros(len(traces.times_s))
    for trace, length_s in enumerate(np.diff(traces.times_s)):
        early, late = (
            np.argsort(-powers)[: min(np.count_nonzero(powers), _STRONGEST)]
            for powers in traces.powers[trace : trace + 2]
        )
        if len(early) and len(late):
            first_hz = traces.doppler_hz[trace, early, None]
            second_hz = traces.doppler_hz[trace + 1, late]
            ratios = traces.powers[trace + 1, late] / traces.powers[trace, early, None]
            by_doppler = abs(second_hz - first_hz) / (abs(second_hz).max() or 1)
            costs = by_doppler + abs(np.log(ratios)) / 20
            moved_s = -(first_hz + second_hz) / 2 * length_s / traces.carrier_hz
            given_s = traces.delays_s[trace + 1, late] - traces.delays_s[trace, early, None]
            votes_s = np.take_along_axis(moved_s - given_s, costs.argsort(axis=1)[:, :3], 1).ravel()
            # True pairs agree on the missing delay, and false ones scatter.
            is_near = abs(votes_s - votes_s[:, None]) * traces.carrier_hz < 0.02
            steps_s[trace + 1] = np.median(votes_s[is_near[is_near.sum(axis=1).argmax()]])
    offsets_s = np.cumsum(steps_s)[:, None]
    delays_s = (traces.delays_s + offsets_s - offsets_s.min()) * (traces.powers > 0)
    return replace(traces.rotated(-traces.carrier_hz * offsets_s), delays_s=delays_s)
