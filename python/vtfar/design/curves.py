"""Quantities of a scenario as functions of time, and their conversion to a model's tracks.

Keyframes are read into curves, which can be combined exactly. Only at the end are they sampled into
tracks, whose straight lines are quick to evaluate while the channel plays.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..model.track import Track
from ..support.arrays import Array
from .document import Entry, Section

# The fastest change of a delay, in seconds per second.
MAX_DRIFT = 0.1

_OFF = ("off", "-inf", "-.inf", "false")
_TOLERANCE = 2e-4
_RETURN_SHARE = 0.1
_MAX_KEYS = 2**18
_MAX_VALUES = 2**22


@dataclass(frozen=True)
class Curve:
    """A function of [time] in seconds that is smooth between its `corners_s`.

    With a period it repeats; without one it is constant after its last corner.
    """

    at: Callable[[Array], Array]
    corners_s: tuple[float, ...] = ()
    period_s: float | None = None

    @classmethod
    def constant(cls, value: float) -> "Curve":
        return cls(lambda times_s: np.full(len(times_s), value))

    @property
    def start(self) -> float:
        return float(self.at(np.zeros(1))[0])

    def corners_within(self, duration_s: float) -> Array:
        corners_s = np.array(self.corners_s)
        if self.period_s is not None:
            repeats = int(duration_s / self.period_s) + 1
            _check_keys(repeats * len(corners_s))
            corners_s = np.add.outer(np.arange(repeats) * self.period_s, corners_s).ravel()
        inner_s = corners_s[corners_s < duration_s * (1 - 1e-12)]
        return np.unique(np.concatenate([[0, duration_s], inner_s]))


ZERO, ONE = Curve.constant(0), Curve.constant(1)


def combine(function: Callable[..., Array], *curves: Curve) -> Curve:
    """The curve `function(a(t), b(t), ...)` of the curves a, b, ..."""
    corners_s = tuple(sorted({corner for curve in curves for corner in curve.corners_s}))
    period_s = next((curve.period_s for curve in curves if curve.period_s), None)
    return Curve(lambda times_s: function(*(c.at(times_s) for c in curves)), corners_s, period_s)


def _keyframes(entry: Entry, name: str) -> tuple[Array, list[Entry]]:
    """The times in seconds and the values, from a value, {time: value} or [[time, value]]."""
    if not isinstance(entry.value, list | tuple):
        return np.zeros(1), [entry]
    pairs = entry.value
    if isinstance(pairs, list):
        pairs = [item.items(f"a keyframe of {name}") for item in pairs]
    if not pairs or any(len(pair) != 2 for pair in pairs):
        entry.refuse(f"the keyframes of {name} must be pairs of a time in seconds and a value")
    times_s = np.array([time.number("a keyframe's time", 0, 1e9) for time, _ in pairs])
    for index in np.flatnonzero(np.diff(times_s) < 1e-15):
        pairs[index + 1][0].refuse(f"the times of {name} must rise")
    return times_s, [value for _, value in pairs]


def _through(times_s: Array, at: Callable[[Array], Array]) -> Curve:
    return Curve(at, tuple(times_s) if times_s[-1] > 0 else ())


def read_curve(
    entry: Entry, name: str, low: float = -1e15, scale: float = 1.0, high: float = 1e15
) -> Curve:
    """Read a number or keyframes, interpolated linearly and multiplied by `scale`."""
    times_s, entries = _keyframes(entry, name)
    values = np.array([item.number(name, low, high) for item in entries]) * scale
    return _through(times_s, lambda at_s: np.interp(at_s, times_s, values))


def curve_of(section: Section, key: str, default: float, **limits: float) -> Curve:
    """The curve of an optional key."""
    entry = section.get(key)
    return read_curve(entry, key, **limits) if entry else Curve.constant(default)


def read_amplitude(entry: Entry, name: str) -> Curve:
    """Read a power in dB as an amplitude. It is linear in dB, but in amplitude next to 'off'."""
    times_s, entries = _keyframes(entry, name)
    off = np.array([item.text(name).lower() in _OFF for item in entries])
    levels_db = [0 if o else e.number(name, -300, 300) for e, o in zip(entries, off, strict=True)]
    amplitudes = np.where(off, 0, 10 ** (np.array(levels_db) / 20))

    def at(at_s: Array) -> Array:
        beside_off = np.interp(at_s, times_s, off.astype(float)) > 0
        in_db = 10 ** (np.interp(at_s, times_s, levels_db) / 20)
        return np.where(beside_off, np.interp(at_s, times_s, amplitudes), in_db)

    return _through(times_s, at)


def check_drift(delay_s: Curve, entry: Entry, name: str) -> None:
    """Refuse a delay that changes by more than MAX_DRIFT seconds per second."""
    times_s = np.array([0, *delay_s.corners_s])
    changes_s, spans_s = np.abs(np.diff(delay_s.at(times_s))), np.diff(times_s)
    for index in np.flatnonzero(changes_s > MAX_DRIFT * spans_s):
        entry.refuse(
            f"{name} changes by {changes_s[index]:.3g} s between the keyframes at "
            f"{times_s[index]:.12g} and {times_s[index + 1]:.12g} s, which must then be at least "
            f"{changes_s[index] / MAX_DRIFT:.3g} s apart. For a jump, fade one path out "
            "and another in"
        )


def trackside_angle(spacing_m: float, offset_m: float, speed_mps: Curve) -> Curve:
    """The angle of arrival on a train between trackside stations (3GPP TS 36.101, annex B.3)."""
    keys_s = np.unique([0, *speed_mps.corners_s])
    speeds = speed_mps.at(keys_s)
    # A track must end as it began. This one is held at the last keyframe, so it never gets there.
    speed = Track(np.append(keys_s, 2 * keys_s[-1] + 1), np.append(speeds, speeds[0])[:, None])

    def at(times_s: Array) -> Array:
        travelled_m = speed.integral(times_s, keys_s[-1])
        along_m = np.abs(travelled_m % (2 * spacing_m) - spacing_m) - spacing_m / 2
        return np.degrees(np.arctan2(offset_m, along_m))

    if speed_mps.corners_s:
        # A corner for every quarter of the way between two stations, at the highest speed.
        count = int(4 * keys_s[-1] * speeds.max() / spacing_m) + 2
        _check_keys(count)
        return Curve(at, tuple(np.union1d(keys_s, np.linspace(0, keys_s[-1], count))))
    if not speeds[0]:
        return Curve(at)
    period_s = 2 * spacing_m / speeds[0]
    return Curve(at, tuple(np.arange(5) * period_s / 4), period_s)


@dataclass(frozen=True)
class Timeline:
    """A scenario's duration, and the time after it in which all values return to their start."""

    duration_s: float
    return_s: float

    def track(self, curves: list[Curve]) -> Track:
        """Sample the curves into a track with a column for each.

        Keyframes are added until linear interpolation follows the curves within _TOLERANCE.
        """
        times_s = np.unique(np.concatenate([c.corners_within(self.duration_s) for c in curves]))

        def values_at(at_s: Array) -> Array:
            return np.stack([curve.at(at_s) for curve in curves], axis=1)

        values = values_at(times_s)
        if not any(curve.corners_s for curve in curves):
            return Track.constant(*values[0])
        for _ in range(24):
            peak = np.abs(values).max(axis=0)
            bent = np.zeros(len(times_s) - 1, bool)
            for share in (0.21, 0.5, 0.83):
                exact = values_at(times_s[:-1] + share * np.diff(times_s))
                straight = values[:-1] + share * np.diff(values, axis=0)
                peak = np.maximum(peak, np.abs(exact).max(axis=0))
                allowed = _TOLERANCE * np.minimum(peak, 10 * np.abs(exact) + peak / 100)
                bent |= (np.abs(exact - straight) > allowed).any(axis=1)
            # Beyond the limits, the keyframes are still exact, and the bends between them rougher.
            room = min(_MAX_KEYS, _MAX_VALUES // len(curves)) - len(times_s)
            if not 0 < bent.sum() <= room:
                break
            times_s = np.union1d(times_s, (times_s[:-1] + times_s[1:])[bent] / 2)
            values = values_at(times_s)
        if (values == values[0]).all():
            return Track.constant(*values[0])
        if self.return_s:
            times_s = np.append(times_s, self.duration_s + self.return_s)
            return Track(times_s, np.concatenate([values, values[:1]]))
        return Track(times_s, np.concatenate([values[:-1], values[:1]]))

    def gains(self, curves: list[Curve], links: int = 1) -> tuple[Array, Track | None]:
        """Split amplitudes into constant factors [curve] and a gain track, None if none varies.

        The track has a column for each of the `links` of each curve.
        """
        track = self.track(curves)
        if track.is_constant:
            return track.values[0], None
        return np.ones(len(curves)), Track(track.times_s, track.values.repeat(links, axis=1))


def unless_zero(track: Track) -> Track | None:
    return track if track.values.any() else None


def timeline_for(curves: list[Curve], duration_s: float) -> Timeline:
    """The timeline of this duration. It has a return time unless every curve ends as it began."""
    closed = all(_ends_meet(curve, duration_s) for curve in curves)
    return Timeline(duration_s, 0.0 if closed else _RETURN_SHARE * duration_s)


def _ends_meet(curve: Curve, duration_s: float) -> bool:
    values = curve.at(curve.corners_within(duration_s))
    return bool(abs(values[-1] - values[0]) <= 1e-9 * np.abs(values).max())


def _check_keys(count: int) -> None:
    if count > _MAX_KEYS:
        raise ValueError(
            f"the train passes more than {_MAX_KEYS // 4} stations; shorten duration_s"
        )
