"""A realization on a stream's sample clock and delay grid, and the fade from one to the next."""

import math

import numpy as np

from ..model.model import Model, delays_at
from ..model.realization import Realization, checked_speed
from ..support.arrays import Array
from . import grid
from .delays import DELAY_FILTER_LENGTH, LATENCY

# The interpolator is accurate up to 0.4 of the innovations rate, which is 0.8 of the limit.
_USEFUL_BAND = 0.8
_MAX_DRIFT_PER_BLOCK_SAMPLES = 4


class Playback:
    """Gives the taps for output samples. Making one is slow; using it is not.

    Model time is `start_s` at output sample LATENCY until `start_at` moves that, so that the
    stream is equation (1) followed by a pure delay.
    """

    def __init__(self, realization: Realization, samp_rate: float, delay_scale: float) -> None:
        self.realization, self.model = realization, realization.model
        self._samp_rate = samp_rate
        self._samples_per_second = samp_rate * delay_scale
        self._anchor_sample, self._anchor_s, self._speed = LATENCY, realization.start_s, 0.0

        drift = self.model.drift_s
        longest_s = (self.model.delays_s + (0 if drift is None else drift.values)).max()
        grid.check_delay(longest_s * self._samples_per_second)
        self.history_samples = math.ceil(longest_s * self._samples_per_second) + DELAY_FILTER_LENGTH
        self._drift = 0.0 if drift is None else np.abs(drift.slopes).max() * delay_scale
        self._bandwidth_hz = _bandwidth_hz(self.model) + self._drift * samp_rate / 2
        self._fixed_grid = None if drift is not None else self._grid(np.zeros(1))
        # The first snapshots are drawn here, off the sample path.
        self._width = len(self.taps(np.array([LATENCY]))[0])

    def can_play_at(self, speed: float) -> bool:
        return self.model.doppler_limit_hz * speed <= self._samp_rate / 2 * (1 + 1e-9)

    def check_speed(self, speed: float) -> float:
        """Refuse a speed at which the Doppler would pass half the sample rate."""
        speed = checked_speed(speed)
        if not self.can_play_at(speed):
            doppler_hz = self.model.doppler_limit_hz * speed
            raise ValueError(
                f"at speed {speed:g} the model holds Doppler up to {doppler_hz:g} Hz, too high for "
                f"samp_rate {self._samp_rate:g}; the limit is {self._samp_rate / 2:g} Hz"
            )
        return speed

    def start_at(self, sample: int, speed: float) -> None:
        """Play from the realization's start, beginning at this output sample."""
        self._anchor_sample, self._speed = max(sample, LATENCY), speed

    def set_speed(self, sample: int, speed: float) -> None:
        """Change the speed from this output sample on, with no jump in time."""
        self._anchor_s = self.position_s(sample)
        self.start_at(sample, speed)

    def position_s(self, sample: int) -> float:
        return float(self._times_s(np.array([sample]))[0])

    @property
    def knot_spacing(self) -> int:
        return grid.knot_spacing(self._bandwidth_hz * self._speed / self._samp_rate)

    def block_knots(self, spacing: int) -> int:
        """Knots to make at once: enough to hide Python's overhead, few enough to stay in cache."""
        knots = min(2**16 // self._width, 2**19 // spacing)
        drift_per_knot = self._drift * self._speed * spacing
        return max(16, int(min(knots, _MAX_DRIFT_PER_BLOCK_SAMPLES / max(drift_per_knot, 1e-9))))

    def taps(self, samples: Array, specular_only: bool = False) -> tuple[Array, Array]:
        """The keys of the taps in use, and their gains [sample, tap] at rising output samples."""
        times_s = self._times_s(samples)
        layout = self._fixed_grid or self._grid(times_s)
        if specular_only:
            gains = self.realization.specular(times_s).astype(np.complex64)
        else:
            gains = self.realization.taps(times_s)
        return layout.keys, layout.spread(gains)

    def _times_s(self, samples: Array) -> Array:
        elapsed = np.maximum(samples - self._anchor_sample, 0)
        return self._anchor_s + elapsed * (self._speed / self._samp_rate)

    def _grid(self, times_s: Array) -> grid.Grid:
        delays_s = delays_at(self.model, times_s, self.realization.hold_s)
        return grid.Grid(self.model.links, delays_s * self._samples_per_second)


def _bandwidth_hz(model: Model) -> float:
    """The highest frequency that the knots must follow."""
    highest = 0.0
    for part in model.parts:
        motion = part.motion
        part_hz = motion.peak_shift_hz + _USEFUL_BAND * (part.max_doppler_hz - motion.peak_shift_hz)
        if motion.gain is not None and motion.gain.peak > 0:
            part_hz += np.abs(motion.gain.slopes).max() / motion.gain.peak / 2
        highest = max(highest, part_hz)
    return highest


class Crossfade:
    """Passes from `old` to `new` over `length` samples from `start`, at constant mean power.

    Cosine and sine weights do that for independent fading. Specular parts would interfere, so the
    weights also turn in phase to keep the two in quadrature. Between equal specular parts this
    leaves the sum exactly constant.
    """

    def __init__(self, old: Playback, new: Playback, start: int, length: int) -> None:
        self.old, self._new, self._start, self._length = old, new, start, length
        self.stop = start + length
        self.knot_spacing = grid.knot_spacing(0.5 / length)
        step = min(old.knot_spacing, new.knot_spacing)
        _, before, after = self._aligned(start + np.array([0, step]), specular_only=True)
        before, after = before.astype(complex), after.conj()
        # Paths at different delays do not interfere on average, so the band's centre decides.
        overlap = (before * after).sum(axis=1) + 1e-6 * before.sum(axis=1) * after.sum(axis=1)
        self._turn = self._turn_per_sample = 0.0
        if overlap.all():
            self._turn = float(-np.angle(overlap[0]) % np.pi - np.pi / 2)
            self._turn_per_sample = float(np.angle(overlap[0] / overlap[1])) / step

    def taps(self, samples: Array) -> tuple[Array, Array]:
        """As `Playback.taps`."""
        keys, before, after = self._aligned(samples)
        progress = np.clip((samples - self._start) / self._length, 0, 1)
        share = np.sin(np.pi / 2 * progress) ** 2  # starts and ends gently
        turn = self._turn + self._turn_per_sample * (samples - self._start)
        leaving = np.cos(np.pi / 2 * share) * np.exp(1j * turn * share)
        arriving = np.sin(np.pi / 2 * share) * np.exp(1j * turn * (share - 1))
        return keys, (leaving[:, None] * before + arriving[:, None] * after).astype(np.complex64)

    def _aligned(self, samples: Array, specular_only: bool = False) -> tuple[Array, Array, Array]:
        old, new = self.old.taps(samples, specular_only), self._new.taps(samples, specular_only)
        keys = np.union1d(old[0], new[0])
        return keys, grid.on_keys(keys, *old), grid.on_keys(keys, *new)
