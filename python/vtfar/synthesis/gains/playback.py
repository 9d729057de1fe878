"""Samples a realization at a stream's output samples, and lays its paths on the tap grid.

This is where the model's seconds become samples. `coefficients` asks it for each block of updates.
"""

import math
from collections.abc import Callable

import numpy as np

from ... import _kernel
from ...model.delays import (
    delay_range_s,
    delays_at,
    has_drift,
    largest_common_delay_s,
    without_common_delay,
)
from ...model.model import Model, geometries
from ...model.realization import Realization
from ...support.arrays import Array
from ...support.cached import cached_property
from ...support.steps import Steps, finish
from ..options import StreamSettings
from . import tap_grid
from .planning import MAX_BLOCK_SAMPLES, RAMP_HISTORY_SAMPLES, Plan, Planner
from .tap_grid import DELAY_FILTER_LENGTH, LATENCY, Updates


class Playback:
    """Gives the filter taps for given output samples. Constructing one is slow; using it is not.

    The realization starts at output sample `latency`, unless `start_at` moves that, so the stream
    is the tapped delay line followed by a pure delay. `keep_realization` says whether it
    continues the realization that played before it, as in `Coefficients.prepare`.

    A real stream is at passband if its band holds the model's carrier f_c. Taking it to baseband,
    through the taps h[k] and back is the same as filtering it with h[k] exp(j 2 pi f_c k / f_s),
    and those are the taps that it gets.
    """

    def __init__(
        self,
        model: Model,
        realization: Realization,
        settings: StreamSettings,
        latency: int,
        keep_realization: bool | None,
    ) -> None:
        self.realization, self.model, self.keep_realization = realization, model, keep_realization
        self._settings, self._is_fast = settings, not settings.bit_exact
        self._filter_length = tap_grid.filter_length(settings.flat_band)
        # The model whose delays the stream gets.
        self._played = without_common_delay(model) if settings.remove_delay else model
        self._anchor_sample, self._anchor_s, self._speed = latency, realization.start_s, 0.0
        self.set_samp_rate(latency, settings.samp_rate, latency)
        # The first snapshots are generated here, off the sample path.
        self.tap_count = len(self.taps(np.array([latency])).keys)

    def check_rates(self, speed: float, samp_rate: float) -> None:
        _check_rates(self._played, speed, samp_rate, self._settings.delay_scale)

    def start_at(self, sample: int, speed: float) -> None:
        """Play from the realization's start, beginning at this output sample."""
        self._anchor_s = self.realization.start_s
        self._anchor_sample, self._speed = max(sample, self._latency), speed

    def set_speed(self, sample: int, speed: float) -> None:
        """Change the speed from this output sample on, with no jump in time."""
        self._anchor_s = self.position_s(sample)
        self._anchor_sample, self._speed = max(sample, self._latency), speed

    def skip_time(self, sample: int, gap_s: float) -> None:
        """Advance the channel by a gap of `gap_s` seconds just before this output sample."""
        self._anchor_s += gap_s * self._speed
        self.realization.skip_to(self.position_s(sample))

    def set_samp_rate(self, sample: int, samp_rate: float, latency: int) -> None:
        """Change the rate from this output sample on, with no jump in time."""
        self.check_rates(0, samp_rate)
        self._latency, carrier_hz = latency, self.model.carrier_hz or math.inf
        is_passband = self._settings.real and carrier_hz < samp_rate / 2
        self._carrier_cycles_per_sample = carrier_hz / samp_rate if is_passband else 0.0
        if self._speed:
            self.set_speed(sample, self._speed)
        self.samp_rate, self._samples_per_second = samp_rate, samp_rate * self._settings.delay_scale
        longest = math.ceil(delay_range_s(self._played)[1] * self._samples_per_second)
        hold_s = self.realization.hold_s
        self._planner = Planner(self._played, self._samples_per_second, hold_s, self._is_fast)
        self.history_samples = longest + self._filter_length
        self.history_samples += _kernel.FFT_HISTORY_SAMPLES * self._is_fast
        self.history_samples += RAMP_HISTORY_SAMPLES * self._planner.may_resample
        drifts = has_drift(self._played)
        self._fixed_grid = None if drifts else self._grid(self._delays(np.zeros(1)))

    @property
    def longest_delay_samples(self) -> int:
        """The longest delay that any tap ever has, including the latency."""
        if self._fixed_grid is not None:
            return int(tap_grid.tap_table(self._fixed_grid.keys)[:, 2].max())
        return int(delay_range_s(self._played)[1] * self._samples_per_second) + self._filter_length

    @cached_property
    def common_delay_s(self) -> float:
        """The largest delay that all paths share, as the stream gets it."""
        if self._settings.remove_delay:
            return 0.0
        return largest_common_delay_s(self.model) * self._settings.delay_scale

    def position_s(self, sample: int) -> float:
        """The model time at this output sample, in seconds."""
        elapsed = max(sample - self._anchor_sample, 0)
        return self._anchor_s + elapsed * (self._speed / self.samp_rate)

    def plan(self, sample: int, may_resample: bool = False) -> Plan:
        """The plan for a block of updates that starts at this output sample."""
        step_s = self._speed / self.samp_rate
        # The resampler would delay the carrier too, whose Doppler is in the gains already.
        may_resample = may_resample and not self._carrier_cycles_per_sample
        # And it is flat only as far as the shortest delay filter is.
        may_resample = may_resample and self._filter_length == DELAY_FILTER_LENGTH
        return self._planner.plan(self.position_s(sample), step_s, may_resample)

    def block_updates(self, spacing: int) -> int:
        """How many updates to make at once: enough to hide Python's overhead, yet fit in cache."""
        # A block that spans several calls anyway gains little from more, and slows one call.
        brief = max(1024, 2**17 // spacing)
        return max(16, min(2**16 // self.tap_count, MAX_BLOCK_SAMPLES // spacing, brief))

    def taps(self, samples: Array, specular_only: bool = False) -> Updates:
        """The filter taps at these rising output samples."""
        return finish(self.taps_in_steps(samples, 0.0, np.asarray, specular_only=specular_only))

    def taps_in_steps(
        self,
        samples: Array,
        drift: float,
        shape: Callable[[Array], Array],
        continues: bool = False,
        specular_only: bool = False,
    ) -> Steps[Updates]:
        """`taps` as a generator, so that a stream can spread the work over several calls.

        Args:
            samples: [update], rising output samples.
            drift: The resampler's drift in samples per sample, which is taken off the delays.
            shape: A linear function along the updates of gains [update, tap], to apply to them.
            continues: As for `Realization.taps_in_steps`.
            specular_only: Leave out the random parts.
        """
        elapsed = np.maximum(samples - self._anchor_sample, 0)
        times_s = self._anchor_s + elapsed * (self._speed / self.samp_rate)
        layout, ramp_samples = self._fixed_grid, 0.0
        if layout is None:
            delays = self._delays(times_s)
            if drift:
                delays = delays - drift * (samples - samples[0])[:, None]
                least = delays.min()
                # The taps reach back to input that the ramp delayed a little less.
                delays, ramp_samples = (delays - least) / (1 - drift), least + drift * LATENCY
            yield
            layout = self._grid(delays)
        yield
        if specular_only:
            gains = self.realization.mean(times_s).astype(np.complex64)
        else:
            gains = yield from self.realization.taps_in_steps(times_s, continues)
        yield
        # On a fixed grid `shape` can come first: there are fewer paths than taps, so it costs less.
        first, second = (shape, layout.tap_gains) if self._fixed_grid else (layout.tap_gains, shape)
        gains = first(gains)
        yield
        gains = second(gains)
        if self._carrier_cycles_per_sample:
            latency = tap_grid.filter_latency(self._filter_length)
            lags = tap_grid.tap_table(layout.keys)[:, 2] - latency
            turns = np.exp(2j * np.pi * self._carrier_cycles_per_sample * lags)
            gains = gains * turns.astype(np.complex64)
        return Updates(layout.keys, gains, ramp_samples, drift)

    def _grid(self, delays: Array) -> tap_grid.TapGrid:
        return tap_grid.TapGrid(self.model.links, delays, self._filter_length)

    def _delays(self, times_s: Array) -> Array:
        return delays_at(self._played, times_s, self.realization.hold_s) * self._samples_per_second


def check_rates(model: Model, settings: StreamSettings) -> None:
    """Refuse a Doppler beyond half the sample rate, and delays that are too long for it."""
    played = without_common_delay(model) if settings.remove_delay else model
    _check_rates(played, settings.speed, settings.samp_rate, settings.delay_scale)


def has_fractional_delays(model: Model, settings: StreamSettings) -> bool:
    """Whether a path ever lies between two samples."""
    played = without_common_delay(model) if settings.remove_delay else model
    delays = played.delays_s[None] * settings.samp_rate * settings.delay_scale
    is_drifting = has_drift(played) and settings.delay_scale > 0
    return is_drifting or tap_grid.TapGrid(model.links, delays).has_fractions


def _check_rates(model: Model, speed: float, samp_rate: float, delay_scale: float) -> None:
    tap_grid.check_delay(delay_range_s(model)[1] * delay_scale, samp_rate)
    if model.doppler_limit_hz * speed > samp_rate / 2 * (1 + 1e-9):
        raise ValueError(_too_fast(model, speed, samp_rate))


def _too_fast(model: Model, speed: float, samp_rate: float) -> str:
    """The error for too high a Doppler, in terms of the maximum Doppler that the user gave.

    For fading that is half of `doppler_limit_hz`, which includes a guard band.
    """
    extra_hz, limit_hz = model.overlay.motion.peak_shift_hz, model.doppler_limit_hz
    typed_hz = max((part.nominal_doppler_hz for part in model.parts), default=0.0)
    room_hz = samp_rate / 2 / speed - extra_hz
    if room_hz > 0 and typed_hz:
        problem = f"a maximum Doppler of {typed_hz:g} Hz"
        most_hz = room_hz * typed_hz / (limit_hz - extra_hz)
    else:
        problem = f"an extra Doppler of {extra_hz:g} Hz"
        most_hz = max(samp_rate / 2 / speed - (limit_hz - extra_hz), 0)
    if turning_hz := max((geometry.bandwidth_hz for geometry in geometries(model)), default=0):
        problem += f", of which moving angles make up to {turning_hz:.3g} Hz,"
    pace = "" if speed == 1 else f" at speed {speed:g}"
    return (
        f"{problem}{pace} is too high for samp_rate {samp_rate:g}; the limit is "
        f"{_rounded(most_hz, math.floor)} Hz. Or take a samp_rate of at least "
        f"{_rounded(2 * limit_hz * speed, math.ceil)}, or a speed of at most "
        f"{_rounded(samp_rate / 2 / limit_hz, math.floor)}"
    )


def _rounded(value: float, towards: Callable[[float], int]) -> str:
    """A limit to four digits, rounded to the allowed side so that it can be used as printed."""
    unit = 10.0 ** (math.floor(math.log10(value)) - 3) if value else 1
    return f"{towards(round(value / unit, 7)) * unit:.10g}"
