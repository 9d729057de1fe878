"""Data association: which path of one trace continues as which path of the next.

Tracers list their paths in any order. Each path's next delay is predicted from its Doppler shift or
its last drift, as far as `consistency.py` allows. A k-d tree finds the nearest candidates, and
pairs are chosen greedily by their squared differences in delay, Doppler and gain.
"""

from collections.abc import Callable

import numpy as np

from ..support.arrays import Array, power
from .consistency import Consistency
from .traces import Traces

_CANDIDATES = 6
# The differences that cost one unit: a tenth of the gain, or 2 % of the highest Doppler shift.
_GAIN_SHARE, _DOPPLER_SHARE = 0.1, 0.02
# The gates: two paths that differ by more units than these cannot be the same one.
_MOST_DELAY, _MOST_DOPPLER, _MOST_GAIN = 6.0, 25.0, 7.5


def match_paths(
    traces: Traces, consistency: Consistency, progress: Callable[[float], None]
) -> Array:
    """[trace, path]: each path's index in the next trace, or -1 if it ends. The last has no row."""
    count, size = traces.delays_s.shape
    successors = np.full((count - 1, size), -1, np.int32)
    drifts = np.full(size, np.nan)
    for trace in range(count - 1):
        progress(trace / count)
        early, late = _pairs(traces, consistency, trace, drifts)
        successors[trace, early] = late
        steps_s = traces.delays_s[trace + 1, late] - traces.delays_s[trace, early]
        drifts = np.full(size, np.nan)
        drifts[late] = steps_s / (traces.times_s[trace + 1] - traces.times_s[trace])
    return successors


def _pairs(
    traces: Traces, consistency: Consistency, trace: int, drifts: Array
) -> tuple[Array, Array]:
    """The indices of the matched paths in this trace, and those of their partners in the next.

    `drifts[path]` is each delay's rate of change in the interval before, or NaN if it is not known.
    """
    from scipy.spatial import cKDTree

    early, late = np.flatnonzero(traces.powers[trace]), np.flatnonzero(traces.powers[trace + 1])
    before_s, after_s = traces.delays_s[trace, early], traces.delays_s[trace + 1, late]
    if not len(early) or not len(late):
        return early[:0], late[:0]
    if np.array_equal(before_s, after_s) and len(np.unique(after_s)) == len(late):
        return early, late
    length_s = traces.times_s[trace + 1] - traces.times_s[trace]
    first = traces.gains[trace, early].astype(complex)
    second = traces.gains[trace + 1, late].astype(complex)
    if consistency.phases_follow_delay:
        first *= np.exp(2j * np.pi * traces.carrier_hz * before_s)[:, None]
        second *= np.exp(2j * np.pi * traces.carrier_hz * after_s)[:, None]

    first_hz, second_hz = np.zeros(len(early)), np.zeros(len(late))
    least_s = 0.02 / traces.carrier_hz
    unit_s = max(consistency.drift * length_s / 2, least_s)
    units_s = np.full(len(early), unit_s)
    if traces.doppler_hz is not None:
        first_hz, second_hz = traces.doppler_hz[trace, early], traces.doppler_hz[trace + 1, late]
    if consistency.delays_follow_doppler:
        # Both delays are extrapolated to the middle of the interval.
        before_s = before_s - first_hz * length_s / 2 / traces.carrier_hz
        after_s = after_s + second_hz * length_s / 2 / traces.carrier_hz
        unit_s = units_s[:] = max(2 * consistency.scatter_s, least_s, unit_s / 50)
    elif consistency.phases_follow_delay:
        is_known = ~np.isnan(drifts[early])
        before_s = before_s + np.where(is_known, drifts[early], 0) * length_s
        units_s[is_known] = max(unit_s / 3, least_s)
    unit_hz = _DOPPLER_SHARE * traces.top_doppler_hz or 1.0

    def places(delays_s: Array, doppler_hz: Array, powers: Array) -> Array:
        # Scaled more loosely than the costs, so that a path that changes fast is still a candidate.
        levels = np.log(powers) / _GAIN_SHARE / 4
        return np.stack([delays_s / unit_s, doppler_hz / unit_hz / 2, levels], 1)

    powers = traces.powers[trace, early], traces.powers[trace + 1, late]
    tree = cKDTree(places(after_s, second_hz, powers[1]), balanced_tree=False)
    ranks = list(range(1, min(_CANDIDATES, len(late)) + 1))
    near = tree.query(places(before_s, first_hz, powers[0]), ranks)[1]

    changes_hz = abs(second_hz[near] - first_hz[:, None])
    # The more the Doppler changes, the less accurate is that linear extrapolation.
    bends_s = 0.02 * changes_hz * length_s / traces.carrier_hz * consistency.delays_follow_doppler
    by_delay = abs(after_s[near] - before_s[:, None]) / (units_s[:, None] + bends_s)
    products = (second[near] * first.conj()[:, None]).sum(axis=2)
    correlation = 2 * (products.real if consistency.phases_follow_delay else abs(products))
    totals = powers[0][:, None] + powers[1][near]
    by_gain = np.sqrt(np.maximum(1 - correlation / totals, 0)) / _GAIN_SHARE
    is_possible = (by_delay < _MOST_DELAY) & (changes_hz < _MOST_DOPPLER * unit_hz)
    if consistency.drift and not consistency.delays_follow_doppler:
        is_possible &= by_gain < _MOST_GAIN
    costs = power(by_delay) + power(changes_hz / unit_hz) + power(by_gain)
    rows, columns = _greedy_assignment(np.where(is_possible, costs, np.inf), near, len(late))
    return early[rows], late[columns]


def _greedy_assignment(costs: Array, near: Array, size: int) -> tuple[Array, Array]:
    """One-to-one (rows, columns) of low cost, among each row's candidate columns `near[row]`.

    In each round every row bids for its cheapest free column, and the cheapest bid wins. `costs` is
    overwritten, and `size` is the number of columns.
    """
    chosen = np.full(len(costs), -1)
    while len(rows := np.flatnonzero(np.isfinite(costs.min(axis=1)))):
        best = costs[rows].argmin(axis=1)
        order = np.argsort(costs[rows, best], kind="stable")
        columns, firsts = np.unique(near[rows, best][order], return_index=True)
        winners, is_taken = rows[order[firsts]], np.zeros(size, bool)
        chosen[winners], is_taken[columns] = columns, True
        costs[winners] = np.inf
        costs[is_taken[near]] = np.inf
    rows = np.flatnonzero(chosen >= 0)
    return rows, chosen[rows]
