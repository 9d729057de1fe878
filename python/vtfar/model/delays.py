"""A model's delays over time, wherever their drift is stored, and the delay that all paths share.

    tau_k(t) = delays_s[k] + drift_s[k](t) + the drift of the tap's part + that of the overlay

The common delay is that of the earliest path at each time, such as the time of flight to a
satellite. A synchronised receiver sees only the excess delays, and `remove_delay` plays only those.
"""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ..support.arrays import Array
from .part import Part
from .traced import Traced
from .track import Track

if TYPE_CHECKING:
    from .model import Model


def moving_parts(model: Model) -> list[Part]:
    return [part for part in model.parts if part.moves_delays]


def has_drift(model: Model) -> bool:
    is_moving = any(part.drift_range_s.any() for part in moving_parts(model))
    return bool(model.drift_s or model.overlay.drift_s or is_moving)


def delays_at(model: Model, times_s: Array, hold_s: float = np.inf) -> Array:
    """The delays in seconds, as [time, tap]; one row stands for all if nothing drifts."""
    delays_s, moving = model.delays_s[None], moving_parts(model)
    for drift_s in filter(None, (model.drift_s, model.overlay.drift_s)):
        delays_s = delays_s + drift_s.at(times_s, hold_s)
    if len(moving) == 1 and np.array_equal(moving[0].taps, np.arange(len(model.delays_s))):
        return delays_s + moving[0].drift_at(times_s, hold_s)
    if moving:
        delays_s = np.broadcast_to(delays_s, (len(times_s), len(model.delays_s))).copy()
        for part in moving:
            delays_s[:, part.taps] += part.drift_at(times_s, hold_s)
    return delays_s


def slide_s(model: Model, times_s: Array) -> Array:
    """[time, 1]: how far the common mode has moved the paths along the taps, in seconds."""
    track = model.common_mode.slide_taps
    return track.at(times_s) * np.diff(model.delays_s[:2]) if track else np.zeros((len(times_s), 1))


def own_delays_s(model: Model, drift_s: Track | None) -> Array:
    """The delays without the overlay's, as [row, tap]. At all times they lie between the rows.

    The rows are the keyframes of `drift_s`. If parts move their own delays there are two: the
    least and the greatest delay of each tap.
    """
    delays_s = model.delays_s + (np.zeros((1, 1)) if drift_s is None else drift_s.values)
    if moving := moving_parts(model):
        delays_s = np.array([delays_s.min(axis=0), delays_s.max(axis=0)])
        for part in moving:
            delays_s[:, part.taps] += part.drift_range_s
    return delays_s


def delay_range_s(model: Model) -> tuple[float, float]:
    """A lower and an upper bound on the delays of all taps at all times, in seconds."""
    own_s = own_delays_s(model, model.drift_s)
    shared_s = np.zeros(1) if model.overlay.drift_s is None else model.overlay.drift_s.values
    return float(own_s.min() + shared_s.min()), float(own_s.max() + shared_s.max())


def largest_common_delay_s(model: Model) -> float:
    shared = model.overlay.drift_s
    return float(_earliest_s(model).max() + (shared.values.max() if shared else 0))


def without_common_delay(model: Model) -> Model:
    """The same gains and Dopplers, at the excess delays."""
    earliest_s = _earliest_s(model)
    delays_s, moved_s = model.delays_s - earliest_s[0], (earliest_s - earliest_s[0])[:, None]
    drift_s, traced = model.drift_s, model.traced
    if moved_s.any() and drift_s:
        drift_s = Track(drift_s.times_s, drift_s.values - moved_s)
        delays_s = np.maximum(delays_s, -drift_s.values.min(axis=0))
    elif moved_s.any():
        traced = tuple(replace(part, drift_s=part.drift_s - moved_s) for part in traced)
        for part in traced:
            # Rounding must not put a path before the delay of zero.
            delays_s[part.taps] = np.maximum(delays_s[part.taps], -part.drift_range_s[0])
    overlay = replace(model.overlay, drift_s=None)
    return replace(model, delays_s=delays_s, drift_s=drift_s, traced=traced, overlay=overlay)


def _earliest_s(model: Model) -> Array:
    """The least delay without the overlay's: at each key of the drift, or else at each trace.

    Where the paths move on different time grids, it is one value that holds for all times.
    """
    moving, traced = moving_parts(model), model.traced
    if not moving:
        return own_delays_s(model, model.drift_s).min(axis=1)
    taps = np.concatenate([part.taps for part in moving])
    same_times = (np.array_equal(part.times_s, traced[0].times_s) for part in traced)
    is_one_grid = len(traced) == len(moving) and all(same_times)
    if is_one_grid and not model.drift_s and sorted(taps) == list(range(len(model.delays_s))):
        return np.min([_earliest_traced_s(model, part) for part in traced], axis=0)
    return own_delays_s(model, model.drift_s).min(keepdims=True)[0]


def _earliest_traced_s(model: Model, part: Traced) -> Array:
    first_s = model.delays_s[part.taps].reshape(part.drift_s.shape[1], -1).min(axis=1)
    return (first_s + part.drift_s).min(axis=1)
