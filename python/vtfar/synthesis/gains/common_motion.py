"""The Doppler shift and the delay drift that all paths of a model have in common.

The kernel applies these at the sample rate, so the coefficient updates need follow only the
residual; `planning` decides when that pays. The residual is exact whatever shift or drift is taken
out, so the choice made here affects only the speed.
"""

import math
from collections.abc import Iterable

import numpy as np

from ...model.common_factors import common_factors
from ...model.delays import moving_parts, own_delays_s
from ...model.model import Model
from ...model.track import Track


class CommonDoppler:
    """Bounds on a model's Doppler: within `bandwidth_hz` of a moving centre, and `peak_hz` of 0."""

    def __init__(self, model: Model, is_fast: bool) -> None:
        """With `is_fast` the bandwidth is an effective one, which allows fewer updates.

        The interpolation error is then -60 dB as a mean over the Doppler spectrum, and not at its
        very edge.
        """
        parts, factors = model.parts, common_factors(model)
        shifts = [part.motion.shift_hz for part in parts]
        bandwidths_hz = np.array([part.effective_bandwidth_hz(is_fast) for part in parts])
        factors_hz = sum(factor.random_doppler_hz for factor in factors)
        factors_hz += sum(factor.slide_doppler_hz for factor in factors)
        shared = [factor.motion.shift_hz for factor in factors if factor.motion.shift_hz]
        own_hz = max(bandwidths_hz + [part.motion.peak_shift_hz for part in parts], default=0.0)
        self.peak_hz = own_hz + sum(track.peak for track in shared) + factors_hz

        def band_about(lead: Track | None) -> tuple[float, float, Track | None]:
            apart_hz = np.array([_difference(shift, lead) for shift in shifts]).reshape(-1, 2)
            low_hz = min(apart_hz[:, 0] - bandwidths_hz, default=0.0)
            high_hz = max(apart_hz[:, 1] + bandwidths_hz, default=0.0)
            return (high_hz - low_hz) / 2 + factors_hz, (high_hz + low_hz) / 2, lead

        bands = map(band_about, [None, *shifts[:1]])
        self.bandwidth_hz, self._offset_hz, lead = min(bands, key=lambda band: band[0])
        self._tracks = [track for track in (lead, *shared) if track]

    def over(self, start_s: float, stop_s: float, hold_s: float) -> tuple[float, float]:
        """The centre's mid-range value between these times, and its peak deviation, in Hz."""
        ranges = (track.value_range(start_s, stop_s, hold_s) for track in self._tracks)
        centre_hz, deviation_hz = _middle(ranges)
        return centre_hz + self._offset_hz, deviation_hz


class CommonDelayDrift:
    """The drift of the first path and of the overlay. `rest` is each path's drift less that."""

    def __init__(self, model: Model) -> None:
        own = model.drift_s
        self.tracks = [track for track in (own, model.overlay.drift_s) if track]
        self.rest = [Track(own.times_s, own.values - own.values[:, :1])] if own else []
        apart_s = own_delays_s(model, self.rest[0] if own else None)
        self.span_s = float(np.ptp(apart_s, axis=None if moving_parts(model) else -1).max())
        self._shortest_s = float(apart_s.min())

    def over(self, start_s: float, stop_s: float, hold_s: float) -> tuple[float, float]:
        """The drift rate's mid-range value between these times, and its peak deviation, in s/s."""
        return _middle(track.slope_range(start_s, stop_s, hold_s) for track in self.tracks)

    def least_delay_s(self, start_s: float, stop_s: float, hold_s: float) -> float:
        lows_s = [track.value_range(start_s, stop_s, hold_s)[0] for track in self.tracks]
        return self._shortest_s + sum(lows_s)


def _middle(ranges: Iterable[tuple[float, float]]) -> tuple[float, float]:
    """The midpoint and half span of a sum of quantities in these (low, high) ranges."""
    low, high = map(math.fsum, zip((0, 0), *ranges, strict=True))
    return (high + low) / 2, (high - low) / 2


def _difference(track: Track | None, other: Track | None) -> tuple[float, float]:
    """A lower and an upper bound on `track - other`, where None is zero."""
    if track and other and track.times_s[-1] == other.times_s[-1]:
        times_s = np.union1d(track.times_s, other.times_s)
        apart = track.at(times_s) - other.at(times_s)
        return apart.min(), apart.max()
    values, others = (t.values if t else np.zeros(1) for t in (track, other))
    return values.min() - others.max(), values.max() - others.min()
