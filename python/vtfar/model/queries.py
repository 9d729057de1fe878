"""Questions that the other layers ask of a model: its period, its range of delays, and so on.

They are functions and not methods, because every method of `Model` is public and stays supported.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..support import checks
from ..support.arrays import Array
from .clusters import Clusters
from .geometry import Geometry
from .model_fields import ModelFields
from .parts import Fading
from .realization import shared_motions
from .track import Track


def fading_parts(model: ModelFields) -> Sequence[Fading | Clusters]:
    """The diffuse parts, which differ from one realization to the next."""
    return (*model.fading, *model.clusters)


def geometries(model: ModelFields) -> list[Geometry]:
    """The geometry of each part that has angles; empty for a model without arrays."""
    lines_of_sight = [part.geometry for part in model.specular if part.geometry]
    return [*(part.geometry for part in model.clusters), *lines_of_sight]


def checked_times(times_s: Any) -> Array:
    return checks.array("times_s", np.atleast_1d(times_s), float, "time")


def shared_gain(model: ModelFields, times_s: Array) -> Array:
    """[time]: the amplitude that the common mode and the overlay give all taps, less shadowing."""
    gains = [motion.gain.at(times_s)[:, 0] for motion in shared_motions(model) if motion.gain]
    return np.prod([np.ones(len(times_s)), *gains], axis=0)


def shared_shift_hz(model: ModelFields, times_s: Array) -> Array:
    """[time]: the Doppler shift that the common mode and the overlay give all taps."""
    shifts_hz = [m.shift_hz.at(times_s)[:, 0] for m in shared_motions(model) if m.shift_hz]
    return np.sum([np.zeros(len(times_s)), *shifts_hz], axis=0)


def slide_s(model: ModelFields, times_s: Array) -> Array:
    """[time, 1]: how far the common mode has moved the paths along the taps, in seconds."""
    track = model.common_mode.slide_taps
    return track.at(times_s) * np.diff(model.delays_s[:2]) if track else np.zeros((len(times_s), 1))


def loop_s(model: ModelFields) -> float:
    """The period of the statistics in seconds, not counting the overlay; 0 if they are constant."""
    motions = (part.motion for part in (*model.parts, model.common_mode))
    tracks = [track for motion in motions for track in vars(motion).values()]
    tracks += [model.drift_s, model.common_mode.slide_taps]
    tracks += [track for part in model.clusters for track in part.tracks]
    tracks += [track for geometry in geometries(model) for track in geometry.tracks]
    periods_s = [p.process.period / p.rate_hz for p in model.fading if not p.is_stationary]
    periods_s += [part.period_s for part in model.traced]
    periods_s += [part.replay.period_s for part in model.specular if part.replay]
    return float(max([0, *periods_s, *(track.times_s[-1] for track in tracks if track)]))


def is_stationary(model: ModelFields) -> bool:
    """Whether the statistics are the same at all times, so that any start time will do."""
    shared = model.overlay.drift_s, model.overlay.motion.gain, model.overlay.motion.shift_hz
    return not loop_s(model) and all(track.is_constant for track in shared if track)


def own_delays_s(model: ModelFields, drift_s: Track | None) -> Array:
    """The delays without the overlay's, as [row, tap]. At all times they lie between the rows.

    The rows are the keyframes of `drift_s`. With traced parts there are two: the least and the
    greatest delay of each tap.
    """
    delays_s = model.delays_s + (np.zeros((1, 1)) if drift_s is None else drift_s.values)
    if model.traced:
        delays_s = np.array([delays_s.min(axis=0), delays_s.max(axis=0)])
        for part in model.traced:
            delays_s[:, part.taps] += part.drift_range_s
    return delays_s


def delay_range_s(model: ModelFields) -> tuple[float, float]:
    """A lower and an upper bound on the delays of all taps at all times, in seconds."""
    own_s = own_delays_s(model, model.drift_s)
    shared_s = np.zeros(1) if model.overlay.drift_s is None else model.overlay.drift_s.values
    return float(own_s.min() + shared_s.min()), float(own_s.max() + shared_s.max())
