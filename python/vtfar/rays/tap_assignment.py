"""Assignment of the matched paths to taps: each keeps one tap for as long as it lasts.

The model interpolates each tap between traces. A path fades in and out over one interval, so a tap
stays empty for one trace before it is used for another path.
"""

from dataclasses import replace

import numpy as np

from ..support.arrays import Array
from .traces import Traces


def assigned_to_taps(
    traces: Traces, successors: Array, most_taps: int, most_paths: int | None
) -> Traces:
    """The traces with their path axis reordered into at most `most_taps` taps.

    `successors` is from `match_paths`. Each trace keeps as many of its strongest paths as fit, up
    to `most_paths`.
    """
    order = np.argsort(-traces.powers, axis=1, kind="stable")
    ranks = np.empty_like(successors, shape=order.shape)
    np.put_along_axis(ranks, order, np.arange(order.shape[1], dtype=ranks.dtype), 1)
    ranks[traces.powers == 0] = np.iinfo(ranks.dtype).max
    del order
    # A match survives only if the path is kept in both traces.
    later = np.take_along_axis(ranks[1:], successors, 1)
    pair_ranks = np.where(successors < 0, np.iinfo(ranks.dtype).max, np.maximum(ranks[:-1], later))

    def taps_for(kept: int) -> int:
        """The taps needed for the `kept` strongest paths: the most in use over any interval."""
        counts = (ranks < kept).sum(axis=1)
        return int((counts[:-1] + counts[1:] - (pair_ranks < kept).sum(axis=1)).max())

    kept = min(most_paths or ranks.shape[1], ranks.shape[1], most_taps)
    while (size := taps_for(kept)) > most_taps and kept > 1:
        kept = min(kept * most_taps // size, kept - 1)
    sources = _sources(ranks < kept, np.where(pair_ranks < kept, successors, -1), max(size, 1))

    def moved(values: Array) -> Array:
        result = values[np.arange(len(values))[:, None], sources]
        result[sources < 0] = 0
        return result

    doppler_hz = None if traces.doppler_hz is None else moved(traces.doppler_hz)
    gains, delays_s = moved(traces.gains), moved(traces.delays_s)
    return replace(traces, gains=gains, delays_s=delays_s, doppler_hz=doppler_hz)


def _sources(is_kept: Array, successors: Array, size: int) -> Array:
    """[trace, tap]: the index of the path that is on each tap, or -1 for none."""
    sources = np.full((len(is_kept), size), -1, np.int32)
    for trace, assigned in enumerate(sources):
        is_free, is_new = np.ones(size, bool), is_kept[trace].copy()
        if trace:
            is_free = sources[trace - 1] < 0
            assigned[~is_free] = successors[trace - 1, sources[trace - 1, ~is_free]]
            is_new[assigned[assigned >= 0]] = False
        born = np.flatnonzero(is_new)
        assigned[np.flatnonzero(is_free)[: len(born)]] = born
    return sources
