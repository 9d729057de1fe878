"""`Track`, a periodic, piecewise-linear function of time.

A model holds every gain, Doppler shift, delay and angle that follows keyframes as one of these.
"""

import bisect
from dataclasses import dataclass

import numpy as np

from ..support import checks
from ..support.arrays import Array
from ..support.cached import cached_property
from ..support.frozen import Frozen
from . import limits


@dataclass(frozen=True, eq=False)
class Track(Frozen):
    """Real `values[key, column]` at the keyframes `times_s[key]`, interpolated linearly.

    The times rise from 0 to the period, where the values are back at their start, so the track
    loops without a jump. A single keyframe is a constant.
    """

    times_s: Array
    values: Array

    def __post_init__(self) -> None:
        self._store(
            times_s=checks.array("a track's times_s", self.times_s, float, "key"),
            values=checks.array("a track's values", self.values, float, "key, column"),
        )
        if len(self.values) != len(self.times_s):
            raise ValueError(f"a track has {len(self.times_s)} times but {len(self.values)} values")
        if self.times_s[0] != 0 or (np.diff(self.times_s) < 1e-30).any():
            raise ValueError("a track's times_s must start at 0 and rise")
        checks.real("a track's last time", self.times_s[-1], 0, 1e30)
        checks.real("a track's largest value", self.peak, 0, limits.MAX_AMPLITUDE)
        if (self.values[0] != self.values[-1]).any():
            raise ValueError(
                "a track must end on the values it starts with, to loop without a seam"
            )

    @classmethod
    def constant(cls, *values: float) -> "Track":
        return cls(np.zeros(1), np.array([values], float))

    @property
    def is_constant(self) -> bool:
        return len(self.times_s) == 1

    @cached_property
    def peak(self) -> float:
        return float(np.abs(self.values).max())

    @cached_property
    def slopes(self) -> Array:
        """Change per second after each key, [key, column]."""
        slopes = np.diff(self.values, axis=0) / np.diff(self.times_s)[:, None]
        return np.concatenate([slopes, np.zeros_like(self.values[:1])])

    @property
    def mean_square(self) -> Array:
        """[column]: the mean of the squared values over the period."""
        if self.is_constant:
            return self.values[0] ** 2
        before, after = self.values[:-1], self.values[1:]
        areas = np.diff(self.times_s) @ (before**2 + before * after + after**2) / 3
        return areas / self.times_s[-1]

    def at(self, times_s: Array, hold_s: float = np.inf) -> Array:
        """Values as [time, column]. From `hold_s` on they stay as they are then."""
        _, key, since_s = self._locate(np.minimum(times_s, hold_s))
        return self.values.take(key, axis=0) + since_s[:, None] * self.slopes.take(key, axis=0)

    def integral(self, times_s: Array, hold_s: float = np.inf) -> Array:
        """The running integral of the first column of `at`, from time zero."""
        if self.is_constant:
            return self.values[0, 0] * times_s
        moving_s = np.minimum(times_s, hold_s)
        loops, key, since_s = self._locate(moving_s)
        area, start, half_slope = self._parabolas.take(key, axis=1)
        total = loops * self._parabolas[0, -1] + (area + since_s * (start + since_s * half_slope))
        if hold_s < np.inf:
            total += (times_s - moving_s) * (start + 2 * since_s * half_slope)
        return total

    def value_range(self, start_s: float, stop_s: float, hold_s: float) -> tuple[float, float]:
        """The minimum and maximum of the first column between these two times."""
        times_s, values, slopes = self._first_column
        if self.is_constant:
            return values[0], values[0]
        ends_s = min(start_s, hold_s), min(stop_s, hold_s)
        found = self._over(values, *ends_s)[1:]
        for time_s in (end_s % times_s[-1] for end_s in ends_s):
            key = bisect.bisect(times_s, time_s) - 1
            found.append(values[key] + (time_s - times_s[key]) * slopes[key])
        return min(found), max(found)

    def slope_range(self, start_s: float, stop_s: float, hold_s: float) -> tuple[float, float]:
        """The minimum and maximum change per second of the first column between these times."""
        if self.is_constant or start_s >= hold_s:
            return 0.0, 0.0
        found = self._over(self._first_column[2], start_s, min(stop_s, hold_s))
        found += [0.0] * (stop_s > hold_s)
        return min(found), max(found)

    def _over(self, by_key: list[float], start_s: float, stop_s: float) -> list[float]:
        """The entries of `by_key` for the segments that this interval touches, in order."""
        times_s = self._first_column[0]
        loop, from_s = divmod(start_s, times_s[-1])
        last_loop, to_s = divmod(stop_s, times_s[-1])
        first, stop = bisect.bisect(times_s, from_s) - 1, bisect.bisect(times_s, to_s)
        if loop == last_loop:
            return by_key[first:stop]
        return by_key[first:-1] + by_key[: stop if last_loop == loop + 1 else -1]

    @cached_property
    def _first_column(self) -> tuple[list[float], ...]:
        """Times, values and slopes. For a few numbers on the sample path, lists beat NumPy."""
        return self.times_s.tolist(), self.values[:, 0].tolist(), self.slopes[:, 0].tolist()

    @cached_property
    def _parabolas(self) -> Array:
        """The integral after each key is a parabola in time. Its coefficients, as [3, key]."""
        means = (self.values[1:, 0] + self.values[:-1, 0]) / 2
        areas = np.concatenate([[0], np.cumsum(means * np.diff(self.times_s))])
        return np.array([areas, self.values[:, 0], self.slopes[:, 0] / 2])

    def _locate(self, times_s: Array) -> tuple[Array, Array, Array]:
        loops, within_s = np.divmod(times_s, self.times_s[-1] or 1.0)
        key = self.times_s[1:].searchsorted(within_s, "right")
        return loops, key, within_s - self.times_s[key]


def check_one_column(name: str, track: Track) -> None:
    checks.instance(name, track, Track)
    if track.values.shape[1] != 1:
        raise ValueError(f"{name} must have one column, not {track.values.shape[1]}")
