"""The sounder's tracking loops: a delay-locked loop for timing, a frequency-locked one for carrier.

`lock.py` feeds them measurements from the estimated taps, and applies their corrections to the
samples. Oscillators drift slowly and evenly, while fading scatters the measurements at random. So
each loop filter is a straight line, fitted to the recent measurements.
"""

from typing import Any

import numpy as np
import scipy.fft

from .. import _kernel
from ..model.interpolation import AFTER, BEFORE, interpolator_table
from ..support.arrays import Array, power
from ..support.kernel import instruction_set
from .band import Band, steering
from .buffers import SampleBuffer

# Timing is measured on power delay profiles, in steps of the band's delay resolution: one sample
# for a wide signal. They have this many points for each step.
OVERSAMPLING = 4

# The memory of each filter, in updates. A crystal's frequency is stable for longer than the drift
# rate of a carrier that is warming up.
_CLOCK_MEMORY, _CARRIER_MEMORY, _TEMPLATE_MEMORY = 64, 12, 32
# After this many samples, the measured slope has as much weight as the initial one.
_CLOCK_SETTLING, _CARRIER_SETTLING = 2**13, 2**16
# The frequency that is removed within a snapshot is updated this often. It drifts too little in
# between to matter.
_FREQUENCY_STEP_SAMPLES = 2**14
# So many samples share one fractional-delay filter. At 200 ppm that errs by -60 dB.
_TILE = 8
# The delay stays fixed on a whole sample until it has drifted by 0.1 steps, and by 6 times the
# scatter of the measurements. So radios that share a clock are never resampled.
_LEAST_DRIFT, _SIGNIFICANCE = 0.1, 6
# Fading shifts a profile too, but also changes its shape: the shift is at most this many steps
# for each unit of `_shape_distance`.
_DRIFT_PER_DISTANCE = 2.5
# A timing error beyond this many steps is not a drift.
_JUMP_STEPS = 0.75


class LinearTrend:
    """A straight line through measurements, by recursive least squares with exponential forgetting.

    It has the `value` at its `sample`, and the `slope` per sample.
    """

    def __init__(
        self, memory: int, settling: float, sample: float, value: float, slope: float = 0.0
    ) -> None:
        """It remembers about `memory` measurements, each weighted by its length in samples.

        The initial `slope` has the weight of `settling` samples of measurements, so that the first
        few cannot swing it far.
        """
        self.sample, self.value, self.slope = sample, value, slope
        self._keep = 1 - 1 / memory
        # The weights' sum, and their first and second moments in time about `sample`.
        self._moments = np.array([0, 0, settling**3 / 12])

    def at(self, sample: Any) -> Any:
        return self.value + self.slope * (sample - self.sample)

    def add(self, sample: float, value: float, weight: float) -> None:
        step = sample - self.sample
        total, first, second = self._keep * self._moments
        second, first = second - 2 * step * first + step**2 * total, first - step * total
        total += weight
        self._moments[:] = total, first, second
        self.sample, self.value = sample, self.at(sample)
        error, determinant = value - self.value, total * second - first**2
        if determinant > 1e-9 * total * second > 0:
            self.value += weight * error * second / determinant
            self.slope -= weight * error * first / determinant
        else:
            self.value = value


class CarrierLoop:
    """A frequency-locked loop, with an oscillator that removes the carrier offset.

    Its discriminator is the phase step of the taps between snapshots. That is the carrier offset
    plus the strongest paths' Doppler shift, which cannot be told apart.
    """

    def __init__(self, sample: int, offset_cycles: float) -> None:
        self._trend = LinearTrend(_CARRIER_MEMORY, _CARRIER_SETTLING, sample, offset_cycles)
        # The oscillator at a sample: its phase in cycles, its frequency, and that one's slope.
        self._sample, self.cycles, self._offset, self._slope = sample, 0.0, offset_cycles, 0.0

    def remove(self, blocks: Array, start: int) -> Array:
        """`blocks[antenna, block, sample]`, which begin at sample `start`, without the offset.

        The phase at each block's middle follows the drift exactly. Within a block the frequency is
        constant.
        """
        _, count, size = blocks.shape
        middles = start + size * (np.arange(count) + 0.5)
        steps, step = np.unique(middles // _FREQUENCY_STEP_SAMPLES, return_inverse=True)
        offsets = self.offset_at((steps + 0.5) * _FREQUENCY_STEP_SAMPLES)
        within = np.exp(-2j * np.pi * np.outer(offsets, np.arange(size) - size / 2))[step]
        within *= np.exp(-2j * np.pi * self.cycles_at(middles))[:, None]
        return blocks * within

    def offset_at(self, samples: Any) -> Any:
        """The frequency that is removed, in cycles per sample."""
        return self._offset + self._slope * (samples - self._sample)

    def update(self, product: complex, spacing: int, start: int, stop: int, weight: float) -> None:
        """Take one measurement, from the samples `start` to `stop`.

        `product` is the sum of h[later] conj(h[earlier]) for snapshots `spacing` samples apart.
        """
        middle = (start + stop) / 2
        measured = self.offset_at(middle) + np.angle(product) / (2 * np.pi * spacing)
        self._trend.add(middle, measured, weight)
        self._retune(stop)

    def skip(self, sample: int, lost: int) -> None:
        """Account for `lost` samples at this one: the drift went on while they were missing."""
        self._trend.sample -= lost
        self._retune(sample)

    def _retune(self, sample: int) -> None:
        """Set the oscillator to the fitted line at this sample, with no jump of the phase."""
        self.cycles, self._sample = self.cycles_at(sample), sample
        self._offset, self._slope = float(self._trend.at(sample)), self._trend.slope

    def cycles_at(self, samples: Any) -> Any:
        """The phase that is removed, in cycles."""
        since = samples - self._sample
        return (self.cycles + (self._offset + self._slope * since / 2) * since) % 1


class ClockLoop:
    """A delay-locked loop, which keeps the power delay profile on the same taps.

    The delay of tap 0 at received sample n is `delay(n)`, and the transmitted samples are resampled
    to it. The discriminator is the shift of the measured profile against `template`, a running mean
    of the aligned profiles. The delay is fixed until a drift is detected; then `is_tracking` is
    set.
    """

    def __init__(
        self, sample: int, delay: float, rate: float = 0.0, resolution: int = 1, measured: int = 0
    ) -> None:
        """With a `rate`, in samples of delay per sample, it tracks from the start.

        `resolution` is the samples in one step of the profiles. The more samples the rate was
        `measured` over, the longer it is trusted.
        """
        self.trend = LinearTrend(_CLOCK_MEMORY, max(measured, _CLOCK_SETTLING), sample, delay, rate)
        self.is_tracking, self._fixed_delay, self._resolution = bool(rate), delay, resolution
        self.template: Array | None = None
        self._previous = np.zeros(0)
        self._updates, self._scatter, self._distance = 0, 0.0, 0.0

    @property
    def rate(self) -> float:
        """The drift in samples of delay per sample; zero until one has been detected."""
        return self.trend.slope if self.is_tracking else 0.0

    @property
    def offset_ppm(self) -> float:
        """How much faster the receiver's clock runs."""
        return 1e6 * self.rate / (1 - self.rate)

    def delay(self, sample: Any) -> Any:
        return self.trend.at(sample) if self.is_tracking else self._fixed_delay

    def last_needed(self, stop: int) -> int:
        """The index up to which transmitted samples are needed, for received ones up to `stop`."""
        return stop - int(self.delay(stop)) + (AFTER + 1) * self.is_tracking

    def reference(self, sent: SampleBuffer, start: int, count: int) -> Array:
        """[antenna, sample]: the transmitted signal, delayed to tap 0 on the receiver's clock."""
        if not self.is_tracking:
            return sent.read(start - round(self._fixed_delay), count).T.astype(complex, "C")
        early = start % _TILE
        tiles = np.arange(start - early, start + count, _TILE)
        places = tiles - self.trend.at(tiles + (_TILE - 1) / 2)
        first = int(np.floor(places[0]))
        samples = sent.read(first - BEFORE, int(places[-1] - first) + BEFORE + AFTER + _TILE)
        # Row n holds the tile from sample n on. NumPy copies whole rows faster than single values.
        step, length = samples.strides[0], len(samples) - _TILE + 1
        rows = np.ndarray(length, f"V{_TILE * step}", samples.data, strides=step).copy()
        flat, table = rows.view(np.complex64).reshape(length, -1), interpolator_table()
        resampled = _kernel.interpolate(flat, places - first, table, instruction_set())
        return resampled.reshape(-1, samples.shape[1])[early : early + count].T.astype(complex, "C")

    def update(self, profile: Array, sample: float, weight: float) -> None:
        """Take one measurement: the power delay `profile` of the snapshots around this sample."""
        if self.template is None:
            self.template = profile
        error = timing_error(profile, self.template)
        previous, self._previous = self._previous, profile
        limit = _JUMP_STEPS + _SIGNIFICANCE * self._scatter**0.5
        if self._updates > 8 and abs(error) > limit:
            if abs(timing_error(profile, previous)) > limit:
                # All paths have moved at once, so a few samples were lost.
                self.jump(round(error * self._resolution))
                self._previous = shifted(profile, -error)
            else:
                # Other paths have gradually become the strongest, and the template is out of date.
                self.template = profile
            return
        measured = self.delay(sample) + error * self._resolution
        self.trend.add(sample, measured, weight)
        self._updates += 1
        share = 1 / min(self._updates, _TEMPLATE_MEMORY)
        residual = (measured - self.trend.value) / self._resolution
        self._scatter += share * (residual**2 - self._scatter)
        aligned = shifted(profile, -error)
        self._distance += share * (_shape_distance(aligned, self.template) - self._distance)
        # The template follows the fading of the paths, but not their drift.
        self.template = self.template + share * (aligned - self.template)
        drift = abs(self.trend.value - self._fixed_delay) / self._resolution
        if not self.is_tracking and self._updates > 3 and _is_drift(drift, self._scatter**0.5):
            self.is_tracking = drift > _DRIFT_PER_DISTANCE * self._distance
            if self.is_tracking:
                # The sampling phase is arbitrary from now on, so the strongest path is put on a
                # tap.
                fraction = (peak_of(self.template) * self._resolution + 0.5) % 1 - 0.5
                self.template = shifted(self.template, -fraction / self._resolution)
                self.jump(fraction)

    def jump(self, samples: float) -> None:
        """Step the delay by this much; rounded to whole samples unless the loop is tracking."""
        samples = samples if self.is_tracking else round(samples)
        self.trend.value += samples
        self._fixed_delay += samples


def drift_of(profiles: Array) -> tuple[float, Array]:
    """The steps by which `profiles[time, delay]` move from one to the next, and their aligned mean.

    The drift is returned as zero unless it is significant against the scatter that fading causes.
    """
    steps = [timing_error(*pair) for pair in zip(profiles[1:], profiles, strict=False)]
    times = np.arange(len(profiles)) - (len(profiles) - 1) / 2
    slope = float(np.median(steps))
    for _ in range(3):
        aligned = [shifted(p, -slope * time) for p, time in zip(profiles, times, strict=True)]
        template = np.mean(aligned, axis=0)
        errors = np.array([timing_error(profile, template) for profile in aligned])
        correction = times @ errors / (times @ times)
        slope += correction
    drift, scatter = abs(slope) * len(times), float(np.std(errors - correction * times))
    distance = np.mean([_shape_distance(profile, template) for profile in aligned])
    is_steady = len(times) > 4 and drift > _DRIFT_PER_DISTANCE * distance
    is_clear = is_steady and _is_drift(drift, scatter)
    return slope if is_clear else 0.0, template


def _is_drift(drift: float, scatter: float) -> bool:
    """Whether a `drift` in steps is significant, for measurements of this RMS `scatter`."""
    return abs(drift) > max(_LEAST_DRIFT, _SIGNIFICANCE * scatter)


def _shape_distance(profile: Array, other: Array) -> float:
    """The Euclidean distance between the square roots of two profiles, each of unit sum."""
    own, theirs = (np.sqrt(p.clip(0) / (p.clip(0).sum() + 1e-300)) for p in (profile, other))
    return float(np.linalg.norm(own - theirs))


def tapered_transform(delays: Array, band: Band) -> Array:
    """[tap, bin]: from taps at these `delays` to the spectra that `delay_profiles` takes.

    The bins are in FFT order around the band's centre, and span one over its resolution. Outside
    the band the taps are mostly noise, so they are left out. At the end of the span a fractional
    delay has no defined phase, so the weights fall to zero there.
    """
    bins = 2 * max(int(np.ceil((np.ptp(delays) + 1) / band.resolution)), 8)
    offsets = np.fft.fftfreq(bins, band.resolution)
    taper = np.cos(np.pi * np.fft.fftfreq(bins)).clip(0) ** 0.5 * (abs(offsets) <= band.width / 2)
    return steering(delays, band.centre + offsets) * taper


def delay_profiles(spectra: Array) -> Array:
    """Oversampled power delay profiles, from frequency responses [..., bin] in FFT order."""
    bins = spectra.shape[-1]
    return power(scipy.fft.ifft(scipy.fft.fftshift(spectra, axes=-1), OVERSAMPLING * bins))


def shifted(profile: Array, steps: float) -> Array:
    """An oversampled profile, delayed circularly by this many steps."""
    cycles = np.fft.rfftfreq(len(profile), 1 / OVERSAMPLING)
    return scipy.fft.irfft(scipy.fft.rfft(profile) * np.exp(-2j * np.pi * cycles * steps))


def timing_error(profile: Array, template: Array) -> float:
    """The steps by which a profile lies later than the template, by cross-correlation.

    Amplitudes are correlated, and not powers, so that weak echoes count too.
    """
    own, other = (scipy.fft.rfft(np.sqrt(np.maximum(p, 0))) for p in (profile, template))
    return peak_of(scipy.fft.irfft(own * other.conj()))


def peak_of(values: Array) -> float:
    """The position of the peak of circular, oversampled `values`, in signed steps."""
    size, top = len(values), int(values.argmax())
    below, here, above = values[top - 1], values[top], values[(top + 1) % size]
    place = top + (above - below) / max(2 * (2 * here - below - above), 1e-300)
    return float((place + size / 2) % size - size / 2) / OVERSAMPLING
