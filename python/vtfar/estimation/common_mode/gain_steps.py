"""Detection of steps in the gain of all taps, as an automatic gain control (AGC) makes them.

The series ln |h[n]|**2 is a smooth, stationary process (the fading) plus a staircase. A
prediction-error filter whitens the fading, a matched filter then finds the steps, and generalised
least squares gives their sizes. While the channel is static, steps are seen directly.

A gain changes the length of the vector h[n] but not its direction, which tells it from a path that
appears. Step sizes are differences of ln |h|**2, so 1 is 4.34 dB.
"""

from typing import NamedTuple

import numpy as np
import scipy.ndimage
import scipy.sparse
import scipy.sparse.linalg

from ...model.track import Track
from ...support.arrays import Array, power
from ..snapshot_metrics import energies, inner, running_median

# The order of the prediction-error filter. A step disturbs this many of its outputs.
_ORDER = 12
# The least step during fading, 1.5 dB. Some receivers round the level to whole dB, and those steps
# are the fading itself.
_LEAST_STEP = 0.35
# The least step in a static channel, 0.5 dB. It must be 20 times the usual change of amplitude, and
# have twice the power of the usual change of direction over 32 snapshots.
_LEAST_STATIC_STEP, _STATIC_AMPLITUDE_RATIO = 0.115, 20
_STATIC_DIRECTION_RATIO, _STATIC_SNAPSHOTS = 2, 32
# A change of direction of this many times the usual one is a path that appears or goes.
_DIRECTION_RATIO = 10
# Removing a true step lowers the power of the energy's third differences by this factor.
_SMOOTHING = 8
# Snapshots over which the usual changes are measured.
_WINDOW = 129


class GainSteps(NamedTuple):
    """From snapshot `indices[k]` on, the amplitude is `gains[k + 1]`. Before, it is `gains[0]`."""

    indices: Array
    gains: Array

    def at(self, snapshots: Array) -> Array:
        return self.gains[np.searchsorted(self.indices, snapshots, "right")]

    def track(self, snapshots: int, period: float, rate_hz: float) -> Track:
        """The gain as a model's track, which leads back to its start by snapshot `period`.

        Each step is a ramp between two neighbouring snapshots.
        """
        keys = np.unique([0, *(self.indices - 1), *self.indices, snapshots])
        return Track(np.append(keys, period) / rate_hz, self.at(np.append(keys, 0))[:, None])


def find_gain_steps(values: Array, most: int) -> GainSteps | None:
    """At most `most` steps in `values[snapshot, tap]`. The gain's mean square is 1."""
    energy = energies(values)
    count = len(energy)
    if count < 8 * _ORDER or not energy.min() > 0:
        return None
    series = np.log(energy)
    increments = np.diff(series, prepend=series[0])
    direction_change = _direction_change(values, energy, 1)
    is_possible = abs(increments) > _LEAST_STATIC_STEP
    is_possible &= direction_change < _DIRECTION_RATIO * _local_level(direction_change) + 1e-6
    # Noise alone has another direction than the signal had, so this is where the signal is lost.
    mean_change = np.average(direction_change, weights=energy)
    is_possible &= (direction_change < 1 / 2) | (mean_change > 1 / 2)

    steps = increments * (is_possible & _is_step_while_static(values, energy))
    steps *= np.count_nonzero(steps) <= most
    is_possible &= (steps == 0) & (abs(increments) > _LEAST_STEP / 2)
    remaining = most - int(np.count_nonzero(steps))
    steps += _steps_in_fading(series - steps.cumsum(), is_possible, remaining)
    if not steps.any():
        return None
    gains, indices = np.exp(steps.cumsum() / 2), np.flatnonzero(steps)
    return GainSteps(indices, gains[np.append(0, indices)] / np.sqrt(np.mean(gains**2)))


def _steps_in_fading(series: Array, is_possible: Array, most: int) -> Array:
    """[snapshot]: the size of the step in the log energy `series` there, or zero for none."""
    steps, whitener = np.zeros(len(series)), _whitener(series)
    if len(indices := np.sort(_candidates(series, whitener, is_possible)[:most])):
        # A true step is well above the increments beside it.
        near = np.clip(np.add.outer(indices, [-2, -1, 1, 2]), 0, len(series) - 1)
        beside = abs(np.diff(series, prepend=series[0])[near]).max(axis=1)
        sizes = _sizes(series, whitener, indices)
        is_step = abs(sizes) > np.maximum(_LEAST_STEP, 2 * beside)
        indices = indices[is_step & _is_smoother_without(series, indices, sizes)]
    if len(indices):
        steps[indices] = _sizes(series, whitener, indices)
    return steps


def _is_step_while_static(values: Array, energy: Array) -> Array:
    """[snapshot]: whether the level jumps there while the channel is otherwise static.

    Such steps can be detected however small and close together they are.
    """
    amplitudes = np.sqrt(energy)
    steps = np.diff(amplitudes, prepend=amplitudes[0]) ** 2
    # The level must be steady for a moment on both sides, which rules out bursts.
    quiet = scipy.ndimage.rank_filter(np.pad(steps, 5, "edge"), 2, 9)
    usual = np.max([running_median(steps, _WINDOW), quiet[:-10], quiet[10:]], axis=0)
    change = energy * _local_level(_direction_change(values, energy, _STATIC_SNAPSHOTS))
    return (steps > _STATIC_DIRECTION_RATIO * change) & (steps > _STATIC_AMPLITUDE_RATIO**2 * usual)


def _direction_change(values: Array, energy: Array, lag: int) -> Array:
    """[snapshot]: sin**2 of the angle between the vectors h[n] and h[n - lag]."""
    correlation = power(inner(values[lag:], values[:-lag])) / energy[lag:] / energy[:-lag]
    return np.pad(1 - correlation, (lag, 0), "edge")


def _local_level(series: Array) -> Array:
    """A running median that, beside a step in the series, has the level of the higher side."""
    return scipy.ndimage.maximum_filter1d(running_median(series, 17), 33)


def _is_smoother_without(series: Array, indices: Array, sizes: Array) -> Array:
    """For each step, whether removing it makes the energy exp(series) much smoother.

    This rejects deep fades, in which the logarithm jumps while the energy itself stays smooth.
    """
    offsets = np.arange(-4, 4)
    near = series[np.clip(indices[:, None] + offsets, 0, len(series) - 1)]
    roughness = []
    for logs in (near, near - np.outer(sizes, offsets >= 0)):
        energy = np.exp(logs - logs.max(axis=1, keepdims=True))
        roughness.append((np.diff(energy, 3) ** 2).sum(axis=1) / (energy**2).sum(axis=1))
    return _SMOOTHING * roughness[1] < roughness[0]


def _whitener(series: Array) -> Array:
    """The prediction-error filter, [_ORDER + 1], by least squares."""
    lagged = np.lib.stride_tricks.sliding_window_view(series - series.mean(), _ORDER + 1)[:, ::-1]
    products = lagged.T @ lagged
    products += (1e-9 * products[0, 0] + 1e-12) * np.eye(_ORDER + 1)
    return np.append(1, -np.linalg.solve(products[1:, 1:], products[1:, 0]))


def _candidates(series: Array, whitener: Array, is_possible: Array) -> Array:
    """The snapshots at which a matched filter finds a step in the prediction errors, best first."""
    errors = np.append(np.zeros(_ORDER), np.convolve(series - series.mean(), whitener, "valid"))
    shape = np.cumsum(whitener)[:_ORDER]
    matched = np.correlate(np.pad(errors, (0, _ORDER - 1)), shape, "valid")
    explained = matched**2 / (shape @ shape)
    around = scipy.ndimage.uniform_filter1d(errors**2, 2 * _ORDER + 1) * (2 * _ORDER + 1)
    # The median of a squared Gaussian is 0.455 of its variance.
    variance = running_median(explained, _WINDOW) / 0.455
    # MDL: a step gains explained / (2 variance) nats, and costs ln N for its place and half of that
    # for its size.
    is_step = is_possible & (explained > 3 * np.log(len(series)) * variance)
    # A deep fade is a spike and no step, so most of its errors stay unexplained.
    is_step &= explained > around / 2
    is_step &= explained == scipy.ndimage.maximum_filter1d(explained, _ORDER)
    found = np.flatnonzero(is_step)
    return found[np.argsort(-explained[found], kind="stable")]


def _sizes(series: Array, whitener: Array, indices: Array) -> Array:
    """The steps at these indices, by generalised least squares for the levels between them."""
    count = len(series)
    interval = np.searchsorted(indices, np.arange(count), "right")
    levels = scipy.sparse.csr_matrix((np.ones(count), (np.arange(count), interval)))
    whiten = scipy.sparse.diags(whitener[::-1], np.arange(_ORDER + 1), (count - _ORDER, count))
    design = (whiten @ levels).tocsc()
    # A weak prior: where the whitener suppresses a level, the interval's own mean sets it.
    centred = series - series.mean()
    normal = design.T @ design + 1e-6 * levels.T @ levels
    target = design.T @ (whiten @ centred) + 1e-6 * levels.T @ centred
    return np.diff(scipy.sparse.linalg.spsolve(normal.tocsc(), target))
