"""Whether the traces' delays, Doppler shifts and phases agree with each other.

Physically, a path's phase moves by -f d(delay) = doppler dt cycles, for the carrier f. But tracers
may round their delays or hold them constant, and their phases may follow either quantity or
neither. This is measured on a sample of strong paths, and tells `matching.py` and
`phase_unwrapping.py` what they can rely on.
"""

from typing import NamedTuple

import numpy as np

from ..support.arrays import Array
from .traces import Traces

_SAMPLED_INTERVALS, _STRONGEST = 256, 6
# The mean phase error up to which two quantities agree. Unrelated phases would give 0.25.
AGREES_CYCLES = 0.08


class Consistency(NamedTuple):
    """What the traces can be relied on for.

    Attributes:
        drift: The 95th percentile of the delays' rate of change, in seconds per second.
        scatter_s: The upper quartile of the error with which a path's next delay is predicted.
        delays_follow_doppler: Whether the Doppler shifts predict the changes of delay.
        phases_follow_delay: Whether the changes of delay predict the changes of phase.
        phases_follow_doppler: Whether the Doppler shifts predict the changes of phase.
    """

    drift: float
    scatter_s: float
    delays_follow_doppler: bool
    phases_follow_delay: bool
    phases_follow_doppler: bool


def wrapped(cycles: Array) -> Array:
    """Phases in cycles, wrapped to -0.5 .. 0.5."""
    return cycles - np.rint(cycles)


def sampled_pairs(traces: Traces) -> Array:
    """[4, pair], for strong paths that are matched between neighbouring traces.

    The rows are the time between the traces and the change of delay, in seconds; then the wrapped
    change of phase and the change that the Doppler shifts predict, in cycles.
    """
    indices = np.unique(np.linspace(0, len(traces.times_s) - 2, _SAMPLED_INTERVALS).astype(int))
    return np.concatenate([_mutual_matches(traces, trace) for trace in indices], axis=1)


def find_consistency(traces: Traces) -> Consistency:
    top_hz = traces.top_doppler_hz
    length_s, step_s, phase_step, doppler_cycles = sampled_pairs(traces)
    if not len(length_s):
        return Consistency(0.0, 0.0, False, False, True)
    delay_cycles = -traces.carrier_hz * step_s
    doppler_error_s = np.median(abs(delay_cycles - doppler_cycles)) / traces.carrier_hz
    follows = bool(top_hz and step_s.any() and doppler_error_s <= 0.5 * np.mean(abs(step_s)))
    errors_s = abs(delay_cycles - doppler_cycles * follows) / traces.carrier_hz
    by_delay = np.mean(abs(wrapped(phase_step - delay_cycles)))
    by_doppler = np.mean(abs(wrapped(phase_step - doppler_cycles)))
    # Delays that are constant, or rounded to whole cycles, would agree with any slow phase.
    is_fine = np.count_nonzero(step_s) > len(step_s) / 2 or not top_hz
    steepest = float(np.quantile(abs(step_s) / length_s, 0.95))
    delay_agrees = bool(by_delay < AGREES_CYCLES and is_fine and _is_smooth(delay_cycles, step_s))
    agreements = delay_agrees, bool(by_doppler < 2 * AGREES_CYCLES)
    return Consistency(steepest, float(np.quantile(errors_s, 0.75)), follows, *agreements)


def has_unset_dopplers(groups: list[Traces]) -> bool:
    """Whether all Dopplers are zero while the delays move, as when a tracer had no velocities."""
    if any(group.doppler_hz is None or group.doppler_hz.any() for group in groups):
        return False
    return any(map(_delays_move, groups))


def _delays_move(traces: Traces) -> bool:
    """Whether any delay changes. Paths that only appear, vanish or swap places do not count."""
    counts = np.count_nonzero(traces.powers, axis=1)
    is_changed = np.diff(np.sort(traces.delays_s, axis=1), axis=0).any(axis=1)
    distinct = len(np.unique(traces.delays_s[traces.powers > 0]))
    return bool((is_changed & (np.diff(counts) == 0)).any() or distinct > 2 * counts.max())


def _is_smooth(delay_cycles: Array, step_s: Array) -> bool:
    """False for delays that are rounded to whole cycles: mostly constant, with a few jumps."""
    is_rounded = (step_s == 0).mean() > 0.5 and (abs(wrapped(delay_cycles)) < 1e-3).all()
    return not is_rounded


def _mutual_matches(traces: Traces, trace: int) -> Array:
    """As `sampled_pairs`, for strong paths of this trace and the next that are mutually nearest."""
    length_s = traces.times_s[trace + 1] - traces.times_s[trace]
    early = _strongest(traces.powers[trace], _STRONGEST)
    late = _strongest(traces.powers[trace + 1], 8 * _STRONGEST)
    if not len(early) or not len(late):
        return np.zeros((4, 0))
    before = traces.gains[trace, early].astype(complex)
    after = traces.gains[trace + 1, late].astype(complex)
    products = before.conj() @ after.T
    totals = np.add.outer(traces.powers[trace, early], traces.powers[trace + 1, late])
    steps_s = traces.delays_s[trace + 1, late] - traces.delays_s[trace, early, None]
    scale_s = max(np.ptp(traces.delays_s[trace + 1, late]) / 4, 1e-9)
    costs = np.sqrt(np.maximum(1 - 2 * abs(products) / totals, 0)) + abs(steps_s) / scale_s
    cycles = np.zeros(costs.shape)
    if traces.doppler_hz is not None:
        first_hz = traces.doppler_hz[trace, early, None]
        second_hz = traces.doppler_hz[trace + 1, late]
        costs += abs(second_hz - first_hz) / (traces.top_doppler_hz or 1)
        cycles = (first_hz + second_hz) / 2 * length_s
    best = costs.argmin(axis=1)
    rows = np.flatnonzero(costs.argmin(axis=0)[best] == np.arange(len(early)))
    pairs = rows, best[rows]
    phase_steps = np.angle(products[pairs]) / (2 * np.pi)
    return np.array([np.full(len(rows), length_s), steps_s[pairs], phase_steps, cycles[pairs]])


def _strongest(powers: Array, count: int) -> Array:
    order = np.argsort(-powers, kind="stable")[:count]
    return order[powers[order] > 0]
