"""The choice of the coefficient update rate, block by block.

The kernel interpolates the tap gains linearly between updates, with an error that grows as
(bandwidth_hz / update_rate_hz)**2. A steep ramp of gain or delay raises the bandwidth only while it
lasts, so each block has its own rate.

The updates must follow the fastest change of the tap gains. A Doppler shift or a delay drift that
all paths share, such as a satellite's, would make that very fast. The planner hands those to the
kernel's oscillator and resampler, which work at the sample rate, and leaves the updates the rest.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ... import _kernel
from ...model.common_factors import common_factors
from ...model.model import Model
from ...model.track import Track
from ...support.arrays import Array
from .common_motion import CommonDelayDrift, CommonDoppler

MAX_BLOCK_SAMPLES = 2**21
# What the resampler needs of the input, beyond the longest delay.
RAMP_HISTORY_SAMPLES = 128
# With this many updates per cycle, linear interpolation of a sinusoid has an error of -60 dB.
UPDATES_PER_CYCLE = 62.5
PRECOMPENSATION_GAIN = 1.5

_MAX_UPDATE_SPACING = 6144
_LOOK_AHEAD_KEYS = 1024
# Starting a new block costs about as much as this many updates.
_SPARE_UPDATES = 128
_LEAST_HORIZON_SAMPLES = 2**11
_MOST_UPDATES_FOR_A_SWEEP = 512
# No fading hides the interpolation error on a specular path, so a sweep gets more updates.
_SWEEP_MARGIN = 16
_MAX_DRIFT_PER_BLOCK_SAMPLES = 4


def longest_spacing(cycles_per_sample: float) -> int:
    """Samples between updates, for taps that hold frequencies up to `cycles_per_sample`."""
    spacing = 1 / max(UPDATES_PER_CYCLE * cycles_per_sample, 1e-9)
    return math.floor(min(spacing, _MAX_UPDATE_SPACING))


def update_spacing(cycles_per_sample: float) -> int:
    """`longest_spacing`, rounded down to a length that the kernel's direct sum runs best at."""
    return tiled(longest_spacing(cycles_per_sample))


def tiled(longest: int) -> int:
    """A spacing near `longest` that the direct sum's tiles fill without waste."""
    for unit in (192, 48, 32, 8):
        if longest >= unit:
            return longest // unit * unit
    return max(1, longest)


def precompensated(gains: Array) -> Array:
    """Gains [update, tap] corrected for the droop of linear interpolation.

        g'[n] = g[n] - (g[n - 1] - 2 g[n] + g[n + 1]) / 12

    The straight lines then cross the true curve and do not stay on its inner side. The error is
    that of plain updates at PRECOMPENSATION_GAIN times the rate.
    """
    parts = np.ascontiguousarray(gains).view(np.float32)
    slopes, moved = parts[1:] - parts[:-1], np.empty_like(parts)
    np.subtract(slopes[:-1], slopes[1:], out=moved[1:-1])
    moved[0], moved[-1] = moved[1], moved[-2]
    moved *= 1 / 12
    moved += parts
    return moved.view(np.complex64)


class Plan(NamedTuple):
    """How to play the next block of coefficient updates.

    Attributes:
        bandwidth: The gains' spectrum lies within this of `shift`, in cycles per sample.
        samples: For how many samples the plan holds.
        shift: The frequency of the kernel's oscillator, in cycles per sample.
        drift: The change of the resampler's delay in samples per sample. At zero the resampler is
            off, and the taps apply the whole delay.
    """

    bandwidth: float
    samples: float
    shift: float = 0.0
    drift: float = 0.0

    def joined(self, other: "Plan") -> "Plan":
        """A plan that covers the spectra of both, for a crossfade. Neither may have a `drift`."""
        low = min(self.shift - self.bandwidth, other.shift - other.bandwidth)
        high = max(self.shift + self.bandwidth, other.shift + other.bandwidth)
        return Plan((high - low) / 2, min(self.samples, other.samples), (high + low) / 2)


class Planner:
    """Makes a `Plan` for any time of one model."""

    def __init__(
        self, model: Model, samples_per_second: float, hold_s: float, is_fast: bool
    ) -> None:
        """`samples_per_second` converts delays to samples. For `is_fast`, see `CommonDoppler`."""
        self._samples_per_second, self._hold_s = samples_per_second, hold_s
        self._shift, self._drift = CommonDoppler(model, is_fast), CommonDelayDrift(model)
        self._shares_shift = self._shift.bandwidth_hz < self._shift.peak_hz / 2
        doppler_hz = self._shift.bandwidth_hz if self._shares_shift else self._shift.peak_hz
        self._bandwidth, self._bandwidth_of_rest = (
            TapBandwidth(model, drifts, doppler_hz, samples_per_second / 2, hold_s)
            for drifts in (self._drift.tracks, self._drift.rest)
        )
        span_samples = self._drift.span_s * samples_per_second + RAMP_HISTORY_SAMPLES
        self.may_resample = bool(self._drift.tracks) and span_samples < _kernel.MAX_RAMP_SPAN

    def plan(self, time_s: float, step_s: float, may_resample: bool) -> Plan:
        """The plan from the model time `time_s` on, which advances by `step_s` per sample."""
        if not step_s:
            return Plan(0.0, math.inf)
        shift_hz, doppler_hz, horizon = self._doppler(time_s, step_s)
        free_hz = 1 / (UPDATES_PER_CYCLE * _MAX_UPDATE_SPACING * step_s)
        to_samples = self._samples_per_second * step_s
        need, ramp = self._bandwidth.at(time_s, free_hz), 0.0
        if may_resample and self.may_resample and need.bandwidth_hz > doppler_hz / 2 + free_hz:
            span = time_s, time_s + horizon * step_s, self._hold_s
            drift, deviation = self._drift.over(*span)
            rest = self._bandwidth_of_rest.at(time_s, free_hz)
            rest_hz = rest.bandwidth_hz + deviation * self._samples_per_second / 2
            # The resampler looks ahead, for which the delay must leave room.
            room = self._drift.least_delay_s(*span) * self._samples_per_second
            room -= 2 * deviation * to_samples * horizon
            fits = abs(drift * to_samples) <= _kernel.MAX_RAMP_DRIFT
            if fits and room >= _kernel.INTERPOLATOR_LENGTH and rest_hz < need.bandwidth_hz / 2:
                need = rest._replace(bandwidth_hz=rest_hz, drift=rest.drift + deviation)
                ramp = drift * to_samples
        bandwidth = (doppler_hz + need.bandwidth_hz) * step_s
        drifted = _MAX_DRIFT_PER_BLOCK_SAMPLES / max(need.drift * to_samples, 1e-30)
        drifted = max(drifted, 16 * update_spacing(bandwidth))
        samples = min((need.until_s - time_s) / step_s, drifted, horizon)
        return Plan(bandwidth, samples, shift_hz * step_s, ramp)

    def _doppler(self, time_s: float, step_s: float) -> tuple[float, float, int]:
        """(The oscillator's frequency in Hz, the residual Doppler in Hz, the samples they hold
        for).

        The oscillator is constant within a block, so a fast sweep shortens the block.
        """
        shift, horizon = self._shift, MAX_BLOCK_SAMPLES
        while self._shares_shift and horizon >= _LEAST_HORIZON_SAMPLES:
            centre_hz, deviation_hz = shift.over(time_s, time_s + horizon * step_s, self._hold_s)
            residual_hz = max(shift.bandwidth_hz + deviation_hz, _SWEEP_MARGIN * deviation_hz)
            updates = UPDATES_PER_CYCLE * (residual_hz - shift.bandwidth_hz) * step_s * horizon
            if updates <= _MOST_UPDATES_FOR_A_SWEEP or horizon == _LEAST_HORIZON_SAMPLES:
                if residual_hz < shift.peak_hz:
                    return centre_hz, residual_hz, horizon
                break
            horizon //= 4
        return 0.0, shift.peak_hz, horizon


class Bandwidth(NamedTuple):
    """Up to the model time `until_s`: the added bandwidth, and the delays' drift in s/s."""

    bandwidth_hz: float
    drift: float
    until_s: float


class _Steps(NamedTuple):
    """The keyframe times over two periods of a track, and the bandwidth that each segment adds."""

    times_s: Array
    adds_hz: Array
    is_drift: bool


class TapBandwidth:
    """The bandwidth that changing gains and delays add to the fading's own `doppler_hz`."""

    def __init__(
        self,
        model: Model,
        drifts: Sequence[Track],
        doppler_hz: float,
        edge_hz: float,
        hold_s: float,
    ) -> None:
        """A delay's drift is a Doppler shift, which is largest at the band's edge, `edge_hz`."""
        self._hold_s, self._edge_hz, self._doppler_hz = hold_s, edge_hz, doppler_hz
        gains = [part.motion.gain for part in model.parts]
        gains += [factor.motion.gain for factor in common_factors(model)]
        steps = [_steps(gain, 0.5 / gain.peak, False) for gain in gains if gain and gain.peak]
        steps += [_steps(drift, edge_hz, True) for drift in drifts]
        # A track that adds little is not worth a change of rate, so its maximum always counts.
        self._steep = _joined([step for step in steps if step.adds_hz.max() > doppler_hz / 2])
        mild = [step for step in steps if step.adds_hz.max() <= doppler_hz / 2]
        self._drift_hz = sum(step.adds_hz.max() for step in mild if step.is_drift)
        self._drift_hz += edge_hz * max((part.peak_drift for part in model.parts), default=0.0)
        gain_hz = max((step.adds_hz.max() for step in mild if not step.is_drift), default=0.0)
        self._base_hz = gain_hz + self._drift_hz

    def at(self, time_s: float, free_hz: float) -> Bandwidth:
        """The added bandwidth from this model time on, and how long that value holds.

        `free_hz` is the bandwidth that even the lowest update rate follows, so it costs nothing.
        """
        gain_hz, drift_hz, until_s = 0.0, self._drift_hz, math.inf
        slack_hz = max((self._doppler_hz + self._base_hz) / 4, free_hz / 2, 1e-30)
        for times_s, adds_hz, is_drift in self._steep if time_s < self._hold_s else ():
            within_s = time_s % (times_s[-1] / 2)
            key = int(np.searchsorted(times_s, within_s, "right")) - 1
            # What is left before a steeper stretch may be too short for a block of its own.
            next_hz = adds_hz[key + 1]
            left = (times_s[key + 1] - within_s) * UPDATES_PER_CYCLE * next_hz
            key += bool(next_hz > 2 * adds_hz[key] + slack_hz and left < _SPARE_UPDATES / 8)
            ahead_hz = adds_hz[key : key + _LOOK_AHEAD_KEYS]
            steeper = np.flatnonzero(ahead_hz > 2 * ahead_hz[0] + slack_hz)
            count = steeper[0] if len(steeper) else len(ahead_hz)
            end_s, add_hz = times_s[key + count], ahead_hz[:count].max()
            if add_hz > 2 * slack_hz:
                end_s = min(end_s, times_s[key + 1] + _SPARE_UPDATES / (UPDATES_PER_CYCLE * add_hz))
            elif count == len(adds_hz) - key:
                end_s = math.inf
            until_s = min(until_s, time_s + end_s - within_s)
            drift_hz += add_hz * is_drift
            gain_hz = max(gain_hz, add_hz * (not is_drift))
        bandwidth_hz = self._base_hz + gain_hz + drift_hz - self._drift_hz
        return Bandwidth(bandwidth_hz, drift_hz / self._edge_hz if drift_hz else 0.0, until_s)


def _steps(track: Track, hz_per_slope: float, is_drift: bool) -> _Steps:
    adds_hz = hz_per_slope * np.abs(track.slopes[: max(len(track.slopes) - 1, 1)]).max(axis=1)
    times_s = np.concatenate([track.times_s, track.times_s[1:] + track.times_s[-1]])
    return _Steps(times_s, np.tile(adds_hz, 2), is_drift)


def _joined(steps: list[_Steps]) -> list[_Steps]:
    """Merge the gain tracks that share a period into their maximum, as only the steepest counts."""
    joined = [step for step in steps if step.is_drift]
    gains = [step for step in steps if not step.is_drift]
    for period_s in sorted({step.times_s[-1] for step in gains}):
        alike = [step for step in gains if step.times_s[-1] == period_s]
        times_s = np.unique(np.concatenate([step.times_s for step in alike]))
        adds_hz = np.zeros(len(times_s) - 1)
        for step in alike:
            keys = np.searchsorted(step.times_s, times_s[:-1], "right") - 1
            np.maximum(adds_hz, step.adds_hz[keys], out=adds_hz)
        joined.append(_Steps(times_s, adds_hz, False))
    return joined
