"""The standards' channels whose specular paths come and go: trackside masts, and birth-death.

It gives the curves for the keys `masts` and `birth_death`, which `paths` turns into specular paths.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..model import seeds
from ..support.arrays import Array
from .curves import Curve
from .document import Entry, Section

# The standards switch instantly, but a track is continuous and needs a short ramp.
_SWITCH_S = 1e-6
# The phase is the integral of the Doppler, so the Doppler needs dense keyframes near a mast.
_KEYS_FOR_A_MAST = 4000


class Mast(NamedTuple):
    """The path from a mast to the train. Once that mast is far behind, the one ahead replaces it.

    `cosine` is the cosine of the angle of arrival, and so the Doppler over the maximum Doppler.
    """

    amplitude: Curve
    cosine: Curve
    distance_m: Curve


def nearest_masts(spacing_m: float, offset_m: float, speed_mps: float, nearest: int) -> list[Mast]:
    """The paths from the `nearest` masts, with free-space loss and a total power of 1.

    At time zero the train passes mast 0. A path changes to its next mast, `nearest` masts further
    on, where the two are equally far away.
    """
    reach_m = nearest * spacing_m / 2
    period_s = 2 * reach_m / speed_mps if speed_mps else None

    def ahead_m(tap: int, times_s: Array) -> Array:
        return (tap * spacing_m - speed_mps * times_s + reach_m) % (2 * reach_m) - reach_m

    def mast(tap: int) -> Mast:
        def distance_m(times_s: Array, own: int = tap) -> Array:
            return np.hypot(ahead_m(own, times_s), offset_m)

        def amplitude(times_s: Array) -> Array:
            total = np.sum([distance_m(times_s, other) ** -2 for other in range(nearest)], axis=0)
            return 1 / distance_m(times_s) / np.sqrt(total)

        def cosine(times_s: Array) -> Array:
            along_m = ahead_m(tap, times_s)
            switch = np.minimum((reach_m - abs(along_m)) / max(speed_mps * _SWITCH_S, 1e-30), 1)
            return np.round(switch, 6) * along_m / distance_m(times_s)

        def curve(at: Callable[[Array], Array], places_m: Array) -> Curve:
            if period_s is None:
                return Curve(at)
            corners_s = np.round((tap * spacing_m - places_m) / speed_mps % period_s, 9)
            inner_s = np.unique(corners_s[(corners_s > 0) & (corners_s < period_s - 1e-8)])
            return Curve(at, (0.0, *inner_s, period_s), period_s)

        bend = np.arcsinh((reach_m - speed_mps * _SWITCH_S) / offset_m)
        close_m = offset_m * np.sinh(np.linspace(-bend, bend, _KEYS_FOR_A_MAST))
        coarse_m = np.linspace(-reach_m, reach_m, 4 * nearest + 1)
        cosines = curve(cosine, np.append(close_m, reach_m))
        return Mast(curve(amplitude, coarse_m), cosines, curve(distance_m, coarse_m))

    return [mast(tap) for tap in range(nearest)]


def birth_death(entry: Entry) -> list[tuple[float, Curve]]:
    """Two paths that take turns to jump to a random delay on a grid (3GPP TS 25.104, annex B.4).

    Returns each delay of the grid in seconds, with an amplitude that is 1 while a path is there.
    """
    section = Section(entry, "birth_death", ("delays_us", "interval_s", "jumps", "sequence"))
    grid = section.require("delays_us")
    delays_s = [1e-6 * item.number("delays_us", 0) for item in grid.items("delays_us")]
    if not 3 <= len(delays_s) <= 64:
        grid.refuse("delays_us must have 3 to 64 entries")
    interval_s = section.number("interval_s", 100 * _SWITCH_S, 1e3)
    count = 2 * (section.integer("jumps", 4, 20_000, default=2000) // 2)
    random = seeds.generator(section.integer("sequence", 0, 1e15, default=0))

    # Place n is taken at the start of interval n, and kept for two. The last leads to the first.
    places = [int(random.integers(len(delays_s)))]
    for index in range(1, count):
        barred = (places[-1], places[0] if index == count - 1 else None)
        places.append(int(random.choice([n for n in range(len(delays_s)) if n not in barred])))
    is_taken = np.eye(len(delays_s))[places]
    is_taken += np.roll(is_taken, 1, axis=0)

    def amplitude(states: Array) -> Curve:
        keys = np.append(np.flatnonzero(np.diff(states)) + 1, count)
        times_s = np.append(0, np.c_[keys * interval_s - _SWITCH_S, keys * interval_s])
        values = np.append(states[0], np.c_[states[keys - 1], states[keys % count]])
        return Curve(lambda at_s: np.interp(at_s, times_s, values), tuple(times_s))

    return list(zip(delays_s, map(amplitude, is_taken.T), strict=True))
