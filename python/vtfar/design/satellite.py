"""The `satellite` key: the delay, Doppler shift and path loss of a pass, from its range r(t).

    delay = r / c        Doppler = -carrier_hz * (dr/dt) / c        amplitude = min(r) / r

`orbits` gives the range, and `extras` puts these tracks in the model's overlay.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from ..model.track import Track
from ..support import checks, files, times
from ..support.arrays import Array
from . import element_files, elements, orbits
from .curves import Timeline
from .document import Entry, Section
from .paths import LIGHT_MPS

_KEYS = (
    "tle", *elements.KEYS, "station", "start", "altitude_km", "max_elevation_deg",
    "min_elevation_deg", "duration_s", "remove_doppler", "remove_least_delay",
)  # fmt: skip
# From key to key the Doppler changes by this share of its peak, and the delay's slope with it.
_STEP_SHARE = 4e-4
_LEAST_KEYS, _SURVEY_POINTS = 256, 20_000
_DIFFERENCE_S = 0.05


class Flight(NamedTuple):
    """A pass as the overlay's tracks, by name. `drift_s` is the whole delay, not its change."""

    tracks: dict[str, Track]
    timeline: Timeline


def read_flight(entry: Entry, carrier: Entry | None) -> Flight:
    section = Section(entry, "satellite", _KEYS)
    found = _read_pass(section)
    duration_s = section.number("duration_s", 0.01, found.duration_s, default=found.duration_s)
    removes_doppler, removes_delay = (section.truth(key, False) for key in _KEYS[-2:])
    origin = "a TLE" if "tle" in section else "elements"
    section.finish(f"on a pass from {'an altitude' if 'altitude_km' in section else origin}")
    if carrier is None and not removes_doppler:
        entry.refuse("a satellite's Doppler needs carrier_hz")
    with files.naming(entry.place):
        times_s, range_m, speed_mps, timeline = _trajectory(found, duration_s)
    nearest_m = range_m[times_s <= duration_s].min()
    columns = {
        "gain": nearest_m / range_m,
        "drift_s": (range_m - removes_delay * range_m.min()) / LIGHT_MPS,
    }
    if carrier and not removes_doppler:
        columns["shift_hz"] = -carrier.number("carrier_hz", 1) * speed_mps / LIGHT_MPS
    tracks = {name: Track(times_s, values[:, None]) for name, values in columns.items()}
    return Flight(tracks, timeline)


def with_elements_inline(top: Entry) -> Entry:
    """A scenario or its options, with the satellite's chosen set in place of a file's name.

    A command can carry that, however large the catalogue was.
    """
    pairs = []
    for key, entry in top.pairs("a scenario"):
        is_satellite = checks.folded(key.text("a key")) == "satellite"
        if is_satellite and "elements" in (section := Section(entry, "satellite", _KEYS)):
            section.one_of(*elements.SOURCE_KEYS)
            fields, place = elements.chosen_set(section, _start_unix_s(section))
            inline = Entry("elements_text", place), Entry(element_files.text_of(fields), place)
            kept = (pair for pair in entry.value if pair[0].choice("key", _KEYS) != "elements")
            entry = Entry((*kept, inline), entry.place)
        pairs.append((key, entry))
    return Entry(tuple(pairs), top.place, top.folder)


def _read_pass(section: Section) -> orbits.Pass:
    lowest_deg = section.number("min_elevation_deg", -5, 89, default=0.0)
    source = section.one_of("tle", *elements.SOURCE_KEYS, "altitude_km")
    if source is None:
        section.entry.refuse("a satellite needs a tle, a file of elements, or altitude_km")
    if source == "altitude_km":
        altitude_km = section.number("altitude_km", 100, 30_000)
        highest_deg = section.number("max_elevation_deg", -90, 90, default=90.0)
        if highest_deg <= lowest_deg + 0.01:
            section.entry.refuse(f"the satellite never rises above {lowest_deg:g} degrees")
        return orbits.circular_pass(1e3 * altitude_km, highest_deg, lowest_deg)
    station_keys = "latitude_deg", "longitude_deg", "height_m"
    station = Section(section.require("station"), "station", station_keys)
    latitude_deg = station.number("latitude_deg", -90, 90)
    longitude_deg = station.number("longitude_deg", -180, 360)
    place = latitude_deg, longitude_deg, station.number("height_m", -1e3, 1e5, default=0.0)
    start_s = _start_unix_s(section)
    if tle := section.get("tle"):
        is_list = isinstance(tle.value, list)
        lines = [e.text("a line") for e in tle.value] if is_list else tle.text("tle").split("\n")
        origin, satellite = tle.place, partial(orbits.satellite_of_tle, lines)
    else:
        fields, origin = elements.chosen_set(section, start_s)
        satellite = partial(elements.satellite_of, fields)
    with files.naming(origin):
        return orbits.GroundStation(satellite(), *place).find_pass(start_s, lowest_deg)


def _start_unix_s(section: Section) -> float | None:
    if not (start := section.get("start")):
        return None
    text = start.text("start")
    with files.naming(start.place):
        return float(times.unix_seconds(text))


def _trajectory(found: orbits.Pass, duration_s: float) -> tuple[Array, Array, Array, Timeline]:
    """The keyframe times in seconds, the ranges in m, the range rates in m/s, and the timeline.

    They cover the pass, and then a smooth return to its start so that the model can loop.
    """

    from scipy.interpolate import CubicHermiteSpline

    def own(times_s: Array) -> Array:
        before, here, after = (found.range_m(times_s + n * _DIFFERENCE_S) for n in (-1, 0, 1))
        return np.array([here, (after - before) / (2 * _DIFFERENCE_S)])

    ranges_m, speeds_mps = own(np.linspace(0, duration_s, _SURVEY_POINTS))
    peak_mps = max(abs(speeds_mps).max(), 1e-3)
    # No faster than the pass itself, so that the return needs no higher sample rate.
    return_s = max(0.1 * duration_s, 3 * abs(ranges_m[-1] - ranges_m[0]) / peak_mps)
    end_s = duration_s + return_s
    back = CubicHermiteSpline([duration_s, end_s], ranges_m[[-1, 0]], speeds_mps[[-1, 0]])

    def keys_s(first_s: float, last_s: float, speeds: Array) -> Array:
        steps = np.maximum(abs(np.diff(speeds)) / peak_mps / _STEP_SHARE, _LEAST_KEYS / len(speeds))
        counts = np.append(0, np.cumsum(steps))
        even = np.linspace(0, counts[-1], int(counts[-1]) + 2)
        return np.interp(even, counts, np.linspace(first_s, last_s, len(speeds)))

    forth_s = keys_s(0, duration_s, speeds_mps)
    back_s = keys_s(duration_s, end_s, back(np.linspace(duration_s, end_s, _SURVEY_POINTS), 1))[1:]
    values = np.hstack([own(forth_s), [back(back_s), back(back_s, 1)]])
    values[:, -1] = values[:, 0]
    return np.append(forth_s, back_s), values[0], values[1], Timeline(duration_s, return_s)
