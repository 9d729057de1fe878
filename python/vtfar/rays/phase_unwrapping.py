"""Phase unwrapping: how many cycles each path's phase advances from one trace to the next.

This is the importer's last stage. The gains give that advance only modulo one cycle. The whole
cycles come from the change of delay if the phases follow it, and otherwise from the Doppler shifts.
"""

import itertools
from typing import NamedTuple

import numpy as np

from ..support.arrays import Array
from .consistency import Consistency, wrapped
from .traces import Traces

# If an advance differs by more than this from what the Doppler shifts at its ends predict, the
# phase between the traces is uncertain.
_UNCERTAIN_CYCLES = 0.25


class Phases(NamedTuple):
    """The motion of the taps' phases.

    Attributes:
        doppler_hz: [trace, tap], the Doppler shift at each trace.
        cycles: [trace, tap], the advance to the next trace. The last row leads back to the first.
        uncertain_share: The mean share of the power that has no partner or an uncertain phase.
    """

    doppler_hz: Array
    cycles: Array
    uncertain_share: float


def unwrap_phases(assigned: Traces, consistency: Consistency, return_s: float) -> Phases:
    """The phases of traces from `assigned_to_taps`, which lead back to the first in `return_s`."""
    lengths_s = np.append(np.diff(assigned.times_s), return_s)[:, None]
    is_present = assigned.powers > 0
    continues = is_present & np.roll(is_present, -1, axis=0)
    pairs = itertools.pairwise([*assigned.gains, assigned.gains[0]])
    products = ((after * before.astype(complex).conj()).sum(axis=1) for before, after in pairs)
    phase_steps = np.array([np.angle(product) / (2 * np.pi) for product in products])
    doppler_hz, expected = assigned.doppler_hz, np.zeros(phase_steps.shape)
    if doppler_hz is not None:
        expected = _mean_doppler_hz(doppler_hz, continues) * lengths_s
    if consistency.phases_follow_delay:
        expected[:-1] = -assigned.carrier_hz * np.diff(assigned.delays_s, axis=0)
    residual = wrapped(phase_steps - expected)
    follows_doppler = doppler_hz is not None and consistency.phases_follow_doppler
    if consistency.phases_follow_delay or follows_doppler:
        # A residual of half a cycle is a gain that changes sign, and not a rotation.
        residual = wrapped(2 * residual) / 2
    cycles = expected + residual
    del expected, residual
    if doppler_hz is None:
        doppler_hz = _dopplers_from_phase_hz(cycles[:-1], lengths_s[:-1], continues[:-1])
    straight = _mean_doppler_hz(doppler_hz, continues) * lengths_s
    cycles[-1] = straight[-1] + wrapped(phase_steps[-1] - straight[-1])
    cycles = np.where(continues, cycles, straight)

    is_sure = continues & (abs(cycles - straight) < _UNCERTAIN_CYCLES)
    totals = assigned.powers[:-1].sum(axis=1)
    uncertain = (assigned.powers[:-1] * ~is_sure[:-1]).sum(axis=1)
    shares = uncertain[totals > 0] / totals[totals > 0]
    return Phases(doppler_hz, cycles, float(shares.mean()) if len(shares) else 0.0)


def _mean_doppler_hz(doppler_hz: Array, continues: Array) -> Array:
    """[trace, tap]: the mean Doppler over those ends of each interval at which the path exists."""
    return (doppler_hz + np.roll(doppler_hz, -1, axis=0)) / (1 + continues)


def _dopplers_from_phase_hz(cycles: Array, lengths_s: Array, continues: Array) -> Array:
    """The Doppler shift at each trace, from the mean frequencies of the intervals beside it.

    It is the slope of a parabola through the phases of three neighbouring traces.
    """
    means_hz, has_two = cycles / lengths_s * continues, continues[:-1] & continues[1:]
    bends = np.diff(means_hz, axis=0) / (lengths_s[:-1] + lengths_s[1:]) * has_two
    bends, is_inner = np.pad(bends, ((1, 1), (0, 0))), np.pad(has_two, ((1, 1), (0, 0)))
    at_start = means_hz - np.where(is_inner[:-1], bends[:-1], bends[1:]) * lengths_s
    at_end = np.pad((means_hz + bends[:-1] * lengths_s) * continues, ((1, 0), (0, 0)))
    leaves = np.pad(continues, ((0, 1), (0, 0)))
    return np.where(leaves, np.pad(at_start, ((0, 1), (0, 0))), at_end)
