"""Detection of the intervals in which the terminal stands still, and of its ramps of speed.

At rest, snapshots a coherence time apart differ no more than neighbouring ones do: only by noise. A
"change" here is the `phase_aligned_error` between two snapshots, so the oscillators' phase does not
affect it.
"""

import numpy as np
import scipy.ndimage

from ...support.arrays import Array, runs
from ..snapshot_metrics import energies, inner, phase_aligned_error, running_median
from .speed import SpeedProfile

# This quantile of the changes is taken as their level in motion. So the terminal must move for
# about a fifth of the time.
_MOVING_QUANTILE = 0.85
# The lag at which the change has reached this share of its full size is the coherence time.
_COHERENT = 0.25
# At rest the change over a coherence time is under this share of what it is while moving.
_STILL = 0.02
# The shortest stop, in coherence times. Slow fading pauses too, but not for this long.
_LEAST_REST = 6
# The fading must be 9 dB above the noise for its absence to show.
_LEAST_CONTRAST = 8
# If the channel at rest is this close to its mean in motion, relative to the variance, the fading
# has only died away beside a static path. The envelope models that.
_CENTRAL = 0.1
_LEAST_SNAPSHOTS = 64


def find_speed_profile(values: Array) -> SpeedProfile | None:
    """The speed profile of `values[snapshot, tap]`, or None if the terminal never stops."""
    count = len(values)
    lag = _coherence_lag(values)
    if lag is None:
        return None
    window = max(2 * lag, 16)
    change, noise = (_centred_change(values, k) for k in (lag, 1))
    slow, fast = (running_median(series, window) for series in (change, noise))
    # The change must be small both absolutely and relative to the local power. A weak segment would
    # pass the first test alone, and one with a strong line of sight the second.
    is_still = np.ones(count, bool)
    energy = energies(values)
    for scale in (np.ones(count), running_median(energy, window) + 1e-12 * energy.max()):
        in_motion = np.quantile(slow / scale, _MOVING_QUANTILE)
        is_still &= slow < 1.5 * fast + _STILL * scale * in_motion
        is_still &= slow < scale * in_motion / _LEAST_CONTRAST
    # Morphological closing, so that a burst of noise does not cut a stop in two.
    is_still = ~scipy.ndimage.binary_opening(~is_still, np.ones(lag + 1))
    moving = np.median(change[~is_still])
    rests = [
        (start, stop)
        for start, stop in runs(is_still)
        if stop - start >= _LEAST_REST * max(lag, 4)
        # A loss of signal is not a stop.
        and energies(values[start:stop]).mean() > _LEAST_CONTRAST * noise[start:stop].mean()
        and np.median(phase_aligned_error(values[start:stop], values[(start + stop) // 2]))
        < 1.5 * np.median(noise[start:stop]) + 4 * _STILL * moving
    ]
    if not rests or count - np.diff(rests).sum() < _LEAST_SNAPSHOTS:
        return None
    if all(_is_near_mean(values[(a + b) // 2], values[~is_still]) for a, b in rests):
        return None
    return _with_ramps(values, np.array(rests), lag)


def _centred_change(values: Array, lag: int) -> Array:
    """[snapshot]: the change over `lag` snapshots, centred on each."""
    change = phase_aligned_error(values[lag:], values[:-lag])
    return np.pad(change, (lag // 2, lag - lag // 2), "edge")


def _coherence_lag(values: Array) -> int | None:
    """The coherence time in motion, in snapshots.

    None if the fading is too weak or too slow for a stop to be detected.
    """
    count = len(values)
    lags = np.unique(np.geomspace(1, max(count // 8, 1), 24).astype(int))
    starts = np.linspace(0, count - 1 - lags[-1], min(count, 512)).astype(int)
    first = values[starts]
    by_lag = [phase_aligned_error(values[starts + k], first) for k in lags]
    changes = np.quantile(by_lag, _MOVING_QUANTILE, axis=1)
    if not changes.max() > _LEAST_CONTRAST * changes[0] + 1e-9 * energies(first).mean():
        return None
    lag = lags[np.argmax(changes > changes[0] + _COHERENT * (changes.max() - changes[0]))]
    return int(lag) if 4 * _LEAST_REST * lag < count else None


def _is_near_mean(snapshot: Array, moving: Array) -> bool:
    """Whether `snapshot` lies near the mean of `moving[snapshot, tap]`, with phases aligned."""
    aligned = moving * np.exp(-1j * np.angle(inner(moving, snapshot)))[:, None]
    mean = aligned.mean(axis=0)
    return bool(phase_aligned_error(snapshot, mean) < _CENTRAL * energies(aligned - mean).mean())


def _with_ramps(values: Array, rests: Array, lag: int) -> SpeedProfile | None:
    """The speed profile for `rests[stop, (first, end)]`, with a fitted ramp at each edge."""
    count = len(values)
    change = _centred_change(values, max(lag // 2, 1))
    at_rest = np.zeros(count, bool)
    for start, stop in rests:
        at_rest[start:stop] = True
    moving = change[~at_rest].mean()
    keys: list[tuple[int, int]] = []
    bounds = np.concatenate([[0], (rests[1:, 0] + rests[:-1, 1]) // 2, [count]])
    for (start, stop), before, after in zip(rests, bounds, bounds[1:], strict=False):
        floor = change[start:stop].mean() + 1e-3 * moving
        middle = (start + stop) // 2
        early, braking = _ramp(change[before:middle][::-1], middle - start, floor, moving, lag)
        late, starting = _ramp(change[middle:after], stop - middle, floor, moving, lag)
        first = [(middle - early - braking, 1), (middle - early, 0)] if start else [(0, 0)]
        last = [(middle + late, 0), (middle + late + starting, 1)] if stop < count else [(count, 0)]
        ramps = [braking] * bool(start) + [starting] * bool(stop < count)
        # A stop must outlast its ramps. On passing a mast all paths have one Doppler for a moment,
        # and the fading slows down much as if the terminal had braked.
        if last[0][0] - first[-1][0] > np.mean(ramps):
            keys += first + last
    if not keys:
        return None
    snapshots, speeds = np.array(keys, float).T
    places = np.unique(np.clip([0, *snapshots, count], 0, count))
    return SpeedProfile(places, np.interp(places, snapshots, speeds))


def _ramp(change: Array, edge: int, floor: float, moving: float, lag: int) -> tuple[int, int]:
    """The maximum-likelihood start and length, in snapshots, of a linear ramp of speed.

    `change` runs from the middle of a stop outwards, and `edge` is the first guess of the start.
    Each change is taken as exponentially distributed, with the mean floor + moving * speed**2.
    """
    best, lengths = (np.inf, edge, 1), np.unique(np.geomspace(lag, 32 * lag, 11).astype(int))
    first = max(edge - 8 * lag, 0)
    times = np.arange(first, min(edge + lengths[-1], len(change)), max(lag // 4, 1))
    for start in range(max(first, 1), edge + 2 * lag, max(lag // 2, 1)):
        fitting = lengths[start + lengths < len(change)]
        expected = floor + moving * np.clip((times - start) / fitting[:, None], 0, 1) ** 2
        costs = (np.log(expected) + change[times] / expected).sum(axis=1)
        if len(costs):
            best = min(best, (costs.min(), start, fitting[costs.argmin()]))
    return min(best[1], len(change) - 1), best[2]
