"""Detection and interpolation of snapshots that interference or a receiver fault has corrupted.

This runs first of all. If one snapshot in 200 is mostly noise, the floor of the Doppler spectrum
rises by tens of dB, and the model would have that floor all the time.
"""

import numpy as np

from ...support.arrays import Array
from ..snapshot_metrics import energies, inner, phase_aligned_error, running_median

# A longer run of deviating snapshots is taken to be the channel itself.
_LONGEST_RUN = 4
# Snapshots over which the usual change is measured: many times the longest run.
_WINDOW = 33
# A change between snapshots is a jump if it is 10 times the median change and 5 % of the local
# power. Anything smaller hardly moves the noise floor.
_LEAST_RATIO, _LEAST_SHARE = 10, 0.05
# With few taps the changes have a long-tailed distribution, so the threshold rises. The ratio of
# upper quartile to median, raised to this exponent, is passed by one in 100,000 chi-square values.
_TAIL_EXPONENT = 4
# A receiver's dynamic range, 60 dB. A pulse amid a deeper silence is signal, and no outlier.
_RANGE = 1e-6


def replace_outliers(values: Array) -> Array:
    """Interpolate the outliers of `values[snapshot, tap]` in place, and return their indices.

    An outlier lies between two jumps, and the snapshots on either side agree with each other. A
    path that appears, or a step of the gain, makes only one jump.

    Where successive snapshots differ much anyway, a lost one is no jump of the taps. It is still
    one of the level, which is therefore searched too.
    """
    found = _search(values)
    amplitudes = np.sqrt(energies(values))
    for start, stop, before, after in _search(amplitudes[:, None]):
        if amplitudes[start:stop].min() < amplitudes[before] / 2:
            found.append((start, stop, before, after))
    indices: set[int] = set()
    for start, stop, before, after in found:
        if not indices.issuperset(range(start, stop)):
            values[start:stop] = _interpolated(values[before], values[after], stop - start)
            indices.update(range(start, stop))
    return np.array(sorted(indices), int)


def _search(values: Array) -> list[tuple[int, int, int, int]]:
    """(start, stop) of each run of outliers, and the snapshots before and after that replace it."""
    energy = energies(values)
    changes = phase_aligned_error(values[1:], values[:-1]) + _RANGE**2 * energy.max()
    local, level = running_median(changes, _WINDOW), running_median(energy, _WINDOW)
    ratio = max(np.quantile(changes / local, 0.75) ** _TAIL_EXPONENT, _LEAST_RATIO)
    # The local median is low by chance now and then, so that of the whole record bounds it.
    limits = np.maximum(ratio * np.maximum(local, np.median(changes)), _LEAST_SHARE * level[1:])
    # The ends count as jumps, so that a spoiled first or last snapshot is found too.
    jumps = [0, *(np.flatnonzero(changes > limits) + 1), len(values)]
    found: list[tuple[int, int, int, int]] = []
    for index, start in enumerate(jumps[:-1]):
        if found and start <= found[-1][1]:
            continue
        for stop in jumps[index + 1 : index + 1 + _LONGEST_RUN]:
            if stop - start > _LONGEST_RUN:
                break
            ends = start - 1 if start else stop, stop if stop < len(values) else start - 1
            before, after = values[list(ends)]
            least = phase_aligned_error(values[start:stop], before).min()
            if phase_aligned_error(after, before) < least / 2 and energies(before) > _RANGE * least:
                found.append((start, stop, *ends))
                break
    return found


def _interpolated(before: Array, after: Array, count: int) -> Array:
    """[count, tap] between two snapshots: linear, apart from an even rotation of their phase."""
    share = np.arange(1, count + 1)[:, None] / (count + 1)
    rotation_rad = np.angle(inner(after, before))
    aligned = (1 - share) * before + share * after * np.exp(-1j * rotation_rad)
    return aligned * np.exp(1j * share * rotation_rad)
