"""Finding the snapshots in which nothing was sent, so that they are not taken for a fade.

A transmitter that is switched on or off changes the level within one snapshot. A fade passes
through the levels in between. So a silence is a run of snapshots that hold only noise, next to one
that is far above it.
"""

import numpy as np
import scipy.special

from ..support.arrays import Array, runs

# Noise alone passes the threshold of detection in this share of the snapshots.
_FALSE_ALARMS = 1e-4
# An edge is abrupt if the second snapshot beside a run is this many times above that threshold. A
# fade is a parabola near its null, so one that stays under it for four snapshots rises to four
# times only.
_ABRUPT, _LEAST_RUN = 10, 4
# A snapshot that a pause has cut to under this share of the usual transmitted energy is left out,
# unless it keeps this SNR.
_PAUSE_SHARE, _GOOD_SNR = 0.25, 100


def paused(snr: Array, sent: Array) -> Array:
    """[snapshot]: whether the known signal itself has a pause there, from its energy `sent`."""
    usual = sent @ sent / max(sent.sum(), 1e-300)
    expected_snr = sent * snr.sum() / max(sent.sum(), 1e-300)
    return (sent <= _PAUSE_SHARE * usual) & (expected_snr < _GOOD_SNR)


def silent(snr: Array, unknowns: int) -> Array:
    """[snapshot]: whether the transmitter was off, from the `snr` of each snapshot's taps.

    On noise alone 1 + snr has a gamma distribution, with as many degrees of freedom as there are
    `unknowns`. A weak signal is judged in groups of snapshots, in which it stands out enough.
    """
    group = 1
    while snr.mean() < 3 * _ABRUPT * _threshold(group * unknowns) and 32 * group < len(snr):
        group *= 2
    starts = np.arange(0, len(snr), group)
    levels = np.add.reduceat(snr, starts) / np.diff(starts, append=len(snr))
    levels /= _threshold(group * unknowns)
    # A false alarm, or a burst of interference in one snapshot, does not end a run.
    padded = np.pad(levels, 1, "edge")
    is_quiet = (levels < 1) | ((padded[:-2] < 1) & (padded[2:] < 1) & (levels < _ABRUPT))
    is_silent = np.zeros(len(levels), bool)
    for start, stop in runs(is_quiet):
        beside = [levels[n] for n in (start - 2, stop + 1) if 0 <= n < len(levels)]
        if max(beside, default=0) > _ABRUPT and (stop - start >= _LEAST_RUN or len(beside) < 2):
            # The transmitter was on for only a part of the neighbours.
            is_silent[max(start - 1, 0) : stop + 1] = True
    return np.repeat(is_silent, group)[: len(snr)]


class Gate:
    """Finds silences in a stream, for the block, which cannot wait to see how long one lasts.

    It closes at an abrupt fall to the noise, and opens when the signal is back. So it also closes
    for a snapshot or two in the null of a fast fade, where the taps are as good as zero anyway.
    """

    def __init__(self, unknowns: int) -> None:
        self._threshold, self._recent, self._is_closed = _threshold(unknowns), np.zeros(2), False

    def is_closed(self, snr: Array) -> Array:
        """[snapshot]: whether the transmitter is off, for the `snr` of the next snapshots."""
        levels = np.append(self._recent, snr / self._threshold)
        closes = np.append(self._is_closed, (levels[2:] < 1) & (levels[:-2] > _ABRUPT))
        changes = closes | np.append(True, levels[2:] > 2)
        states = closes[np.maximum.accumulate(changes * np.arange(len(changes)))]
        self._recent, self._is_closed = levels[-2:], bool(states[-1])
        return states[1:]


def _threshold(unknowns: int) -> float:
    return float(scipy.special.gammainccinv(unknowns, _FALSE_ALARMS) / unknowns - 1)
