"""The range from a ground station to a satellite over one pass, on a circular orbit or by SGP4.

`satellite` derives the delay, the Doppler shift and the path loss from it.
"""

import logging
import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..support import optional, times
from ..support.arrays import Array

_EARTH_RADIUS_M, _EARTH_GM = 6_371_000.0, 3.986004418e14
# WGS 84.
_EQUATOR_M, _FLATTENING = 6_378_137.0, 1 / 298.257223563
_DAY_S, _UNIX_JULIAN_DAY = 86_400.0, 2_440_587.5
_SEARCH_DAYS, _SEARCH_STEP_S = 7, 10.0
_MOST_WAIT_S, _MOST_AGE_DAYS = 600.0, 30
_LINE_LENGTH, _EPHEMERIS_TYPE_COLUMN = 69, 62

_log = logging.getLogger("gnuradio.vtfar")


class Pass(NamedTuple):
    """One pass. `range_m` gives the slant range in metres at [time] in seconds from its start."""

    range_m: Callable[[Array], Array]
    duration_s: float


def circular_pass(altitude_m: float, max_elevation_deg: float, min_elevation_deg: float) -> Pass:
    """A pass on a circular orbit over a spherical Earth that does not rotate."""
    radius_m = _EARTH_RADIUS_M + altitude_m
    nearest, farthest = (
        math.acos(_EARTH_RADIUS_M / radius_m * math.cos(elevation)) - elevation
        for elevation in map(math.radians, (max_elevation_deg, min_elevation_deg))
    )
    rad_per_s = math.sqrt(_EARTH_GM / radius_m**3)
    half_s = math.acos(min(math.cos(farthest) / math.cos(nearest), 1)) / rad_per_s

    def range_m(times_s: Array) -> Array:
        cosine = math.cos(nearest) * np.cos(rad_per_s * (times_s - half_s))
        return np.sqrt(radius_m**2 + _EARTH_RADIUS_M**2 - 2 * radius_m * _EARTH_RADIUS_M * cosine)

    return Pass(range_m, 2 * half_s)


def satellite_of_tle(lines: Sequence[str]) -> Any:
    """SGP4's `Satrec` for two lines, or three with a name."""
    return optional.require("sgp4.api", "A pass from a TLE").Satrec.twoline2rv(*_checked(lines))


def epoch_unix_s(satellite: Any) -> float:
    return float(satellite.jdsatepoch - _UNIX_JULIAN_DAY + satellite.jdsatepochF) * _DAY_S


class GroundStation:
    """A station that observes one SGP4 `Satrec`. Times are seconds from the elements' epoch."""

    def __init__(
        self, satellite: Any, latitude_deg: float, longitude_deg: float, height_m: float
    ) -> None:
        self._api = optional.require("sgp4.api", "A pass from orbital elements")
        self._satellite, self.epoch_unix_s = satellite, epoch_unix_s(satellite)
        latitude, self._longitude = math.radians(latitude_deg), math.radians(longitude_deg)
        self._up = np.array([math.cos(latitude), math.cos(latitude), math.sin(latitude)])
        squashed = (1 - _FLATTENING) ** 2
        normal_m = _EQUATOR_M / math.sqrt(1 - (1 - squashed) * math.sin(latitude) ** 2)
        self._station_m = (normal_m * np.array([1, 1, squashed]) + height_m) * self._up

    def range_and_elevation(self, times_s: Array) -> tuple[Array, Array]:
        """The range in metres, and the elevation in degrees."""
        days = np.full(len(times_s), self._satellite.jdsatepoch)
        fractions = self._satellite.jdsatepochF + times_s / _DAY_S
        errors, places_km, _ = self._satellite.sgp4_array(days, fractions)
        for index in np.flatnonzero(errors | ~np.isfinite(places_km).all(axis=1))[:1]:
            raise ValueError(
                f"the elements give no position for {self._text(times_s[index])}: "
                f"{self._api.SGP4_ERRORS.get(errors[index], 'its numbers are not sound')}"
            )
        turn = _sidereal_rad(days - 2_451_545.0 + fractions) + self._longitude
        axes = np.stack([np.cos(turn), np.sin(turn), np.ones(len(turn))], axis=1)
        away_m = 1e3 * places_km - axes * self._station_m
        range_m = np.linalg.norm(away_m, axis=1)
        sines = (away_m * axes * self._up).sum(axis=1) / range_m
        return range_m, np.degrees(np.arcsin(np.clip(sines, -1, 1)))

    def _text(self, time_s: float) -> str:
        return times.iso_text(self.epoch_unix_s + time_s)

    def find_pass(self, start_unix_s: float | None, min_elevation_deg: float) -> Pass:
        """The pass from the start time until the satellite sets, or for a day if it stays up.

        Without a start time, the pass begins at the first rise after the epoch.
        """
        from scipy.optimize import brentq

        start_s = 0.0 if start_unix_s is None else start_unix_s - self.epoch_unix_s
        if abs(start_s) > _MOST_AGE_DAYS * _DAY_S:
            _log.warning(
                "vtfar: the start is %.0f days from the orbit's epoch, so the pass may be far off",
                abs(start_s) / _DAY_S,
            )

        def height_deg(time_s: float) -> float:
            return float(self.range_and_elevation(np.array([time_s]))[1][0]) - min_elevation_deg

        def crossing_s(from_s: float, rises: bool, days: int) -> float | None:
            # By the hour, as an orbit may have decayed long before the search would end.
            for hour in range(24 * days):
                times_s = from_s + 3600 * hour + np.arange(0, 3601, _SEARCH_STEP_S)
                is_up = self.range_and_elevation(times_s)[1] >= min_elevation_deg
                for index in np.flatnonzero((is_up[1:] == rises) & (is_up[:-1] != rises))[:1]:
                    return brentq(height_deg, *times_s[index : index + 2], xtol=1e-4)
            return None

        is_up, up_s = height_deg(start_s) >= 0, start_s
        if not is_up or start_unix_s is None:
            rise_s = crossing_s(start_s, True, _SEARCH_DAYS)
            if rise_s is None and not is_up:
                raise ValueError(
                    f"the satellite never rises above {min_elevation_deg:g} degrees at this "
                    f"station, in the {_SEARCH_DAYS} days from {self._text(start_s)}"
                )
            up_s = start_s if rise_s is None else rise_s
        if start_unix_s is None:
            start_s = up_s
        elif up_s - start_s > _SEARCH_STEP_S:
            problem = f"the satellite is not up at the start; it rises at {self._text(up_s)}"
            if up_s - start_s > _MOST_WAIT_S:
                raise ValueError(problem)
            _log.warning("vtfar: %s, but its signal is received before that too", problem)
        set_s = crossing_s(up_s + 0.01, False, 1)
        duration_s = _DAY_S if set_s is None else max(set_s - start_s, 0.01)
        return Pass(lambda times_s: self.range_and_elevation(start_s + times_s)[0], duration_s)


def _checked(lines: Sequence[str]) -> list[str]:
    """The two lines, without a name before them. SGP4's fast reader would take almost any text."""
    lines = [line.strip() for line in lines if line.strip()]
    if len(lines) not in (2, 3):
        raise ValueError(f"a TLE has two lines, or three with a name, not {len(lines)}")
    reader = optional.require("sgp4.io", "A pass from a TLE")
    for number, line in enumerate(lines[-2:], 1):
        if len(line) != _LINE_LENGTH or not line.isascii() or not line.startswith(f"{number} "):
            raise ValueError(
                f"line {number} of the TLE must start with '{number} ' and have {_LINE_LENGTH} "
                f"characters, with its spaces as they were; it has {len(line)}"
            )
        if line[-1] != str(total := reader.compute_checksum(line)):
            raise ValueError(
                f"line {number} of the TLE is damaged: its checksum is {total}, not {line[-1]}"
            )
    if lines[-2][2:7] != lines[-1][2:7]:
        raise ValueError("the two lines of the TLE are of different satellites")
    try:
        reader.twoline2rv(*lines[-2:], optional.require("sgp4.earth_gravity", "A TLE").wgs72)
    except (ValueError, ArithmeticError, TypeError):
        raise ValueError(
            "the TLE's numbers are not in their columns, or describe no orbit"
        ) from None
    if lines[-2][_EPHEMERIS_TYPE_COLUMN] == "4":
        _log.warning("vtfar: the TLE is for SGP4-XP and not for SGP4, so the pass may be far off")
    return lines[-2:]


def _sidereal_rad(days: Array) -> Array:
    """Greenwich mean sidereal time (IAU 1982) at days from J2000. UTC stands in for UT1."""
    seconds = np.polyval([-6.2e-6, 0.093104, 8_640_184.812866, 67_310.54841], days / 36_525)
    return 2 * np.pi * (days % 1 + seconds / _DAY_S)
