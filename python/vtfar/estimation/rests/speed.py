"""The terminal's speed over time, and the conversion between time and distance travelled.

Fading is a pattern in space, through which the terminal moves. So the record is resampled at even
steps of distance before the fit. The model then runs its clock at the terminal's relative speed,
which the model's `Motion` calls its `pace`.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...model.interpolation import AFTER, BEFORE, SnapshotWindow
from ...model.model import Model, with_parts
from ...model.parts import Fading, Motion
from ...model.track import Track
from ...support.arrays import Array, runs


@dataclass(frozen=True)
class SpeedProfile:
    """The speed, from 0 at rest to 1 in normal motion: `values` at `snapshots`, linear between.

    `snapshots` runs from 0 to the record's length.
    """

    snapshots: Array
    values: Array

    @property
    def rests(self) -> Array:
        """[stop, 2]: the snapshots at which each stop begins and ends."""
        return self.snapshots[runs(self.values == 0) - [0, 1]]

    def at(self, snapshots: Array) -> Array:
        return np.interp(snapshots, self.snapshots, self.values)

    def over_distance(self, values: Array) -> Array:
        """`values[snapshot, tap]` resampled as if the terminal had never slowed down."""
        snapshots = np.arange(len(values))
        pace = self.at(snapshots)
        distance = np.append(0, np.cumsum(pace[1:] + pace[:-1]) / 2)
        places = np.interp(np.arange(int(distance[-1]) + 1), distance, snapshots)
        window = SnapshotWindow(values.shape[1], -BEFORE)
        window.append([np.pad(values, ((BEFORE, AFTER), (0, 0)), "reflect")], 0)
        return window.read(places).astype(complex)

    def track(self, period: int, rate_hz: float) -> Track:
        """The speed as a model's track, extended until the distance is `period` snapshots.

        So it loops together with the fading that was fitted over distance.
        """
        first, last, count = self.values[0], self.values[-1], self.snapshots[-1]
        spare = period - np.diff(self.snapshots) @ (self.values[1:] + self.values[:-1]) / 2
        ramp = spare / 4
        stop = count + spare + ramp * (2 - first - last) / 2
        snapshots = np.append(self.snapshots, [count + ramp, stop - ramp, stop])
        return Track(snapshots / rate_hz, np.append(self.values, [1, 1, first])[:, None])


def model_over_time(model: Model, pace: Track, resting: Fading | None) -> Model:
    """Convert a model that was fitted over distance to one over time, at the speed `pace`.

    `resting` is a further part, which fades in as the terminal slows down.
    """
    parts: list[Any] = list(model.parts)
    for index, part in enumerate(parts):
        motion = _motion_over_time(part.motion, pace)
        paced = replace(motion, pace=pace) if part.is_random else motion
        parts[index] = replace(part, motion=paced)
    if resting:
        parts.append(replace(resting, motion=Motion(Track(pace.times_s, 1 - pace.values))))
    return with_parts(model, parts)


def _motion_over_time(motion: Motion, pace: Track) -> Motion:
    """The tracks of gain and Doppler shift, converted from distance to time.

    The Doppler shift is a rate, so it also scales with the speed.
    """
    # Each ramp of speed is cut in four: a track that is linear in distance is curved in time there.
    ramps = np.flatnonzero(np.diff(pace.values[:, 0]))
    cuts_s = pace.times_s[ramps, None] + np.diff(pace.times_s)[ramps, None] * [0.25, 0.5, 0.75]
    fine_s = np.union1d(pace.times_s, np.linspace(0, pace.times_s[-1], 4096))

    def converted(track: Track | None, is_rate: bool) -> Track | None:
        if track is None:
            return None
        own_s = np.interp(track.times_s[1:-1], pace.integral(fine_s), fine_s)
        times_s = np.union1d(pace.times_s, own_s if track.is_constant else [*own_s, *cuts_s.flat])
        # Drop times that coincide up to rounding.
        times_s = times_s[np.diff(times_s, append=np.inf) > 1e-9 * times_s[-1]]
        values = track.at(pace.integral(times_s)) * (pace.at(times_s) if is_rate else 1)
        values[-1] = values[0]
        return Track(times_s, values)

    return Motion(converted(motion.gain, False), converted(motion.shift_hz, True))
