"""The Doppler shift and the delay drift that all paths of a model have in common.

The kernel applies these at the sample rate, so the coefficient updates need follow only the
residual; `planning` decides when that pays. The residual is exact whatever shift or drift is taken
out, so the choice made here affects only the speed.
"""

import math
from collections.abc import Iterable

import numpy as np

from ...model.clusters import Clusters
from ...model.model import Model
from ...model.parts import Fading, Specular
from ...model.queries import own_delays_s
from ...model.realization import shared_motions
from ...model.traced import Traced
from ...model.track import Track
from ...support.arrays import power

# The interpolator is accurate up to 0.4 of the innovations rate, which is 0.8 of the limit.
_USEFUL_BAND = 0.8
_FREQUENCIES = 4096


class CommonDoppler:
    """Bounds on a model's Doppler: within `bandwidth_hz` of a moving centre, and `peak_hz` of 0."""

    def __init__(self, model: Model, is_fast: bool) -> None:
        """With `is_fast` the bandwidth is an effective one, which allows fewer updates.

        The interpolation error is then -60 dB as a mean over the Doppler spectrum, and not at its
        very edge.
        """
        parts, overlay = model.parts, model.overlay
        shifts = [part.motion.shift_hz for part in parts]
        bandwidths_hz = np.array([_bandwidth_hz(part, is_fast) for part in parts])
        factors = filter(None, (overlay.shadowing, model.common_mode.phase_jitter))
        factors_hz = sum(part.max_doppler_hz for part in factors)
        factors_hz += model.common_mode.slide_doppler_hz
        shared = [motion.shift_hz for motion in shared_motions(model) if motion.shift_hz]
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
        centre_hz, deviation_hz = _middle(
            t.value_range(start_s, stop_s, hold_s) for t in self._tracks
        )
        return centre_hz + self._offset_hz, deviation_hz


class CommonDelayDrift:
    """The drift of the first path and of the overlay. `rest` is each path's drift less that."""

    def __init__(self, model: Model) -> None:
        own = model.drift_s
        self.tracks = [track for track in (own, model.overlay.drift_s) if track]
        self.rest = [Track(own.times_s, own.values - own.values[:, :1])] if own else []
        apart_s = own_delays_s(model, self.rest[0] if own else None)
        self.span_s = float(np.ptp(apart_s) if model.traced else np.ptp(apart_s, axis=-1).max())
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


def _bandwidth_hz(part: Fading | Clusters | Specular | Traced, is_fast: bool) -> float:
    """The one-sided bandwidth of a part's gains, without the shift of its motion."""
    if isinstance(part, Traced):
        return part.bandwidth_hz
    if isinstance(part, Clusters):
        return part.bandwidth_hz * (_used_share(part) if is_fast else 1)
    share = _USEFUL_BAND
    if is_fast and isinstance(part, Fading) and part.is_stationary and part.process.size == 1:
        # The error power of linear interpolation goes with the fourth power of the frequency.
        spectrum = 1 / power(np.fft.fft(np.append(1, part.process.ar), _FREQUENCIES))
        fourth = np.average((2 * np.fft.fftfreq(_FREQUENCIES)) ** 4, weights=spectrum)
        share = min(share, float(fourth) ** 0.25)
    return share * (part.max_doppler_hz - part.motion.peak_shift_hz)


def _used_share(part: Clusters) -> float:
    """The rays' effective bandwidth, as a share of `part.bandwidth_hz`.

    One tone at that frequency has the same error under linear interpolation as all the rays.
    """
    is_fixed = part.motion.gain is None and all(track.is_constant for track in part.tracks)
    powers = part.powers(0.0).sum(axis=1)
    if not is_fixed or not part.bandwidth_hz or not powers.any():
        return 1.0
    doppler_hz, shares = part.doppler_spectra(0.0)
    fourths = (shares * (doppler_hz / part.bandwidth_hz) ** 4).sum(axis=1)
    return float(np.average(fourths, weights=powers)) ** 0.25
