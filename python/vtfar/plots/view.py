"""The data that a model's panels show: spectra of its fading, and curves of its specular paths.

`model_figure` computes one `View` from the model's statistics, and passes it to every panel.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..model.common_factors import shared_gain, shared_shift_hz
from ..model.delays import delays_at, slide_s
from ..model.model import Model, is_stationary, with_parts
from ..model.parts import Motion
from ..model.sounded_band import in_band
from ..model.statistics import Statistics, fine_bins, statistics
from ..model.track import Track
from ..support.arrays import Array

_TIMES = 192
_BINS = 257
_CURVE_POINTS = 2400
_CURVE_VALUES = 2**21
_MOST_JUMPS = 40


class Curves(NamedTuple):
    """Paths over `times_s`. The other arrays are [time, path]."""

    times_s: Array
    delays_s: Array
    doppler_hz: Array
    powers: Array


@dataclass(frozen=True, eq=False)
class View:
    """A model's statistics, on the axes that all its panels share.

    Attributes:
        model: The model.
        whole: The statistics of all paths.
        fading: Those of the diffuse paths alone, or None if there are none.
        specular: The specular and ray-traced paths.
        centre_hz: The origin of the Doppler axis. It is not zero if a shift dwarfs the spread.
        shown_s: The end of the time axis.
    """

    model: Model
    whole: Statistics
    fading: Statistics | None
    specular: Curves
    centre_hz: float
    shown_s: float

    @property
    def doppler_label(self) -> str:
        return f"Doppler (Hz) from {self.centre_hz:.6g} Hz" if self.centre_hz else "Doppler (Hz)"

    @property
    def has_delay_spread(self) -> bool:
        return bool(np.ptp(self.whole.delays_s, axis=1).any())


def view_of(model: Model) -> View:
    shown_s = _shown_s(model)
    centre_hz, reach_hz = _doppler_axis(model, shown_s)
    centred = _shifted(model, -centre_hz)
    count = int(np.clip(2**16 // len(model.delays_s), _TIMES // 8, _TIMES))
    times_s = _times(shown_s, 1 if is_stationary(model) else count)
    whole = statistics(centred, times_s, _BINS, reach_hz)
    diffuse = [part for part in model.parts if part.is_diffuse]
    paths = [part for part in model.parts if not part.is_diffuse]
    fading = whole if diffuse else None
    if diffuse and paths:
        fading = statistics(with_parts(centred, diffuse), times_s, _BINS, reach_hz)
    centred = in_band(with_parts(centred, paths))
    points = int(np.clip(_CURVE_VALUES // len(model.delays_s), _TIMES, _CURVE_POINTS))
    specular = _specular_paths(centred, times_s if len(times_s) == 1 else _times(shown_s, points))
    return View(model, whole, fading, specular, centre_hz, shown_s)


def _times(stop_s: float, count: int) -> Array:
    return (np.arange(count) + 0.5) / count * stop_s


def _shown_s(model: Model) -> float:
    """The time to plot: the duration, or only its start if the paths jump too often to follow."""
    tracks = filter(None, (model.drift_s, *(part.motion.gain for part in model.parts)))
    jumps_s = [t.times_s[1:][np.diff(t.times_s) < 1e-6 * model.duration_s] for t in tracks]
    steps = np.unique(np.rint(np.concatenate([[], *jumps_s]) / model.duration_s * 1e5))
    return model.duration_s * (steps[_MOST_JUMPS] / 1e5 if len(steps) > 2 * _MOST_JUMPS else 1)


def _doppler_axis(model: Model, shown_s: float) -> tuple[float, float]:
    """The centre and half span in Hz of a Doppler axis that shows nearly all the power."""
    if not model.doppler_limit_hz:
        return 0.0, 1.0
    rough = statistics(model, _times(shown_s, 32), fine_bins(model))
    reach_hz = np.ptp(rough.doppler_centre_hz) + 6 * rough.doppler_spread_hz.max()
    centre_hz = float(rough.doppler_centre_hz.mean())
    if 0 < 3 * reach_hz < abs(centre_hz) and any(part.is_random for part in model.parts):
        rounded_hz = round(centre_hz, -int(np.log10(3 * reach_hz)))
        centre_hz, reach_hz = rounded_hz, reach_hz + abs(rounded_hz - centre_hz)
        rough = statistics(_shifted(model, -centre_hz), rough.times_s, fine_bins(model), reach_hz)
    else:
        centre_hz = 0.0
    order = np.argsort(np.abs(rough.doppler_hz))
    running = np.cumsum(rough.doppler_profile.sum(axis=0)[order])
    edge_hz = abs(rough.doppler_hz[order[np.searchsorted(running, 0.999 * running[-1])]])
    step_hz = rough.doppler_hz[1] - rough.doppler_hz[0]
    return centre_hz, min(1.3 * edge_hz + 8 * step_hz, 1.1 * rough.doppler_hz[-1] + step_hz)


def _shifted(model: Model, shift_hz: float) -> Model:
    if not shift_hz:
        return model
    motion = model.overlay.motion
    track = motion.shift_hz or Track.constant(0)
    moved = Motion(motion.gain, Track(track.times_s, track.values + shift_hz))
    return replace(model, overlay=replace(model.overlay, motion=moved))


def _specular_paths(model: Model, times_s: Array) -> Curves:
    """The taps of parts that are not diffuse, as curves. Those that move alike are summed."""
    taps = np.concatenate([np.zeros(0, int), *(part.taps for part in model.parts)])
    empty = np.zeros((len(times_s), 0))
    powers, doppler_hz = [empty], [empty]
    for part in model.parts:
        gain, shift_hz, _ = part.motion.at(times_s)
        powers.append(part.powers(times_s) * gain**2)
        doppler_hz.append(part.doppler_at(times_s) + shift_hz)
    delays_s = delays_at(model, times_s)[:, taps] + slide_s(model, times_s)
    trajectories = np.vstack([delays_s, np.hstack(doppler_hz)])
    paths: dict[bytes, list[int]] = {}
    for index, trajectory in enumerate(trajectories.T):
        paths.setdefault(trajectory.tobytes(), []).append(index)
    firsts, each = [same[0] for same in paths.values()], np.hstack(powers)
    summed = np.hstack([empty, *(each[:, same].sum(axis=1)[:, None] for same in paths.values())])
    links = model.rx_antennas * model.tx_antennas
    shifts_hz = trajectories[len(times_s) :, firsts] + shared_shift_hz(model, times_s)[:, None]
    levels = summed * shared_gain(model, times_s)[:, None] ** 2 / links
    return Curves(times_s, delays_s[:, firsts], shifts_hz, levels)
