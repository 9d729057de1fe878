"""The directions in which paths leave the base station's array and reach the UE's.

The two ends are named after the radios and not after transmitter and receiver, because the same
geometry serves both ways. A model's `links` say which of them transmits.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..support import checks
from ..support.arrays import Array
from ..support.cached import cached_property
from ..support.frozen import Frozen
from .antenna_array import AntennaArray
from .track import Track

# The 20 rays of a cluster, in units of its RMS angular spread: 3GPP TR 38.901, table 7.5-3.
RAY_OFFSETS = np.outer(
    [0.0447, 0.1413, 0.2492, 0.3715, 0.5129, 0.6797, 0.8844, 1.1481, 1.5195, 2.1551], [1, -1]
).ravel()
# A mean over the period of moving angles is taken at this many times.
_MEAN_TIMES = 251


class Offsets(NamedTuple):
    """Where rays lie in their cluster, in units of its spreads. Each is [path or 1, ray]."""

    azimuth: Array
    zenith: Array


CENTRE = Offsets(np.zeros((1, 1)), np.zeros((1, 1)))
# Azimuths and zeniths are coupled at random, so a mean over realizations is one over all pairs.
EVERY_PAIR = Offsets(*(grid.reshape(1, -1) for grid in np.meshgrid(RAY_OFFSETS, RAY_OFFSETS)))


@dataclass(frozen=True, eq=False)
class LinkEnd(Frozen):
    """One end's array, and the paths' angles there. Each track has a column for each path."""

    array: AntennaArray
    azimuth_deg: Track
    zenith_deg: Track
    azimuth_spread_deg: Track
    zenith_spread_deg: Track

    def __post_init__(self) -> None:
        checks.instance("array", self.array, AntennaArray)
        for track in self._angles:
            checks.instance("an angle", track, Track)
            if track.values.shape[1] != self.paths:
                raise ValueError(f"each angle and spread must have {self.paths} column(s)")

    @property
    def paths(self) -> int:
        return self.azimuth_deg.values.shape[1]

    @property
    def tracks(self) -> tuple[Track, ...]:
        return (*self._angles, self.array.bearing_deg)

    @cached_property
    def is_fixed(self) -> bool:
        return all(track.is_constant for track in self.tracks)

    @cached_property
    def bandwidth_hz(self) -> float:
        """The highest frequency that the moving angles give to any element's response."""
        slopes = [np.abs(track.slopes).max() for track in self.tracks]
        azimuth, zenith, azimuth_spread, zenith_spread, bearing = slopes
        spreading = RAY_OFFSETS.max() * (azimuth_spread + zenith_spread)
        return float(self.array.cycles_per_degree * (azimuth + zenith + bearing + spreading))

    def ray_angles_deg(
        self, times_s: Array, offsets: Offsets, hold_s: float = np.inf
    ) -> tuple[Array, Array]:
        """The azimuths and the zeniths, each [time or 1, path, ray]."""
        angles = [values_at(track, times_s, hold_s) for track in self._angles]
        azimuth, zenith, azimuth_spread, zenith_spread = angles
        zeniths = np.clip(zenith + zenith_spread * offsets.zenith, 0, 180)
        return azimuth + azimuth_spread * offsets.azimuth, zeniths

    def steering(self, times_s: Array, offsets: Offsets, hold_s: float = np.inf) -> Array:
        """The rays' steering vectors, [time or 1, path, ray, element]."""
        return self.array.steering(*self._seen_by_the_array(times_s, offsets, hold_s))

    def power_gains(self, times_s: Array, offsets: Offsets) -> Array:
        """The elements' gain towards the rays, [time or 1, path, ray]."""
        return self.array.power_gain(*self._seen_by_the_array(times_s, offsets, np.inf))

    @property
    def _angles(self) -> tuple[Track, ...]:
        return self.azimuth_deg, self.zenith_deg, self.azimuth_spread_deg, self.zenith_spread_deg

    def _seen_by_the_array(
        self, times_s: Array, offsets: Offsets, hold_s: float
    ) -> tuple[Array, Array]:
        azimuths, zeniths = self.ray_angles_deg(times_s, offsets, hold_s)
        return azimuths - values_at(self.array.bearing_deg, times_s, hold_s), zeniths


@dataclass(frozen=True, eq=False)
class Geometry(Frozen):
    """The angles of a set of paths at both ends, and the two arrays.

    Link u * B + b joins element u of the UE and element b of the base station's B elements.
    """

    base_station: LinkEnd
    ue: LinkEnd

    def __post_init__(self) -> None:
        checks.instance("base_station", self.base_station, LinkEnd)
        checks.instance("ue", self.ue, LinkEnd)
        if self.base_station.paths != self.ue.paths:
            raise ValueError(
                f"the base station has {self.base_station.paths} path(s), the UE {self.ue.paths}"
            )

    @property
    def paths(self) -> int:
        return self.ue.paths

    @property
    def links(self) -> int:
        return self.ue.array.size * self.base_station.array.size

    @property
    def tracks(self) -> tuple[Track, ...]:
        return (*self.base_station.tracks, *self.ue.tracks)

    @property
    def is_fixed(self) -> bool:
        return self.base_station.is_fixed and self.ue.is_fixed

    @property
    def bandwidth_hz(self) -> float:
        """The highest frequency that the moving angles give to any link's gain."""
        return self.base_station.bandwidth_hz + self.ue.bandwidth_hz

    @property
    def parameter_count(self) -> float:
        return sum(track.times_s.size + track.values.size for track in self.tracks) / 2

    @cached_property
    def field_products(self) -> Array:
        """[4, link]: each link's weights for the four entries of a ray's polarization matrix."""
        ue, base_station = self.ue.array.fields, self.base_station.array.fields
        return np.einsum("up,bq->pqub", ue, base_station).reshape(4, -1)

    def steering(self, times_s: Array, hold_s: float = np.inf) -> Array:
        """Both arrays' response to the centre of the first path, [time or 1, link]."""
        ue = self.ue.steering(times_s, CENTRE, hold_s)[:, 0, 0]
        base_station = self.base_station.steering(times_s, CENTRE, hold_s)[:, 0, 0]
        return (ue[:, :, None] * base_station[:, None, :]).reshape(-1, self.links)

    def pattern_gains(self, times_s: Array, offsets: Offsets) -> Array:
        """The power gain of both ends' elements, as a mean over the rays: [time or 1, path]."""
        ue = self.ue.power_gains(times_s, offsets).mean(axis=2)
        return ue * self.base_station.power_gains(times_s, offsets).mean(axis=2)

    def mean_pattern_gains(self, offsets: Offsets, gain: Track | None) -> Array:
        """[path]: `pattern_gains` over the period, weighted by the square of a `gain`."""
        ends = (self.base_station, self.ue)
        if all(end.is_fixed or end.array.pattern == "omni" for end in ends):
            return self.pattern_gains(np.zeros(1), offsets)[0]
        period_s = max(track.times_s[-1] for track in self.tracks)
        times_s = (np.arange(_MEAN_TIMES) + 0.5) / _MEAN_TIMES * period_s
        gains = np.vstack([self.pattern_gains(np.array([time_s]), offsets) for time_s in times_s])
        weights = np.ones_like(gains)
        if gain is not None:
            # A path's links share its gain, so the first of them stands for all.
            weights *= gain.at(times_s)[:, :: self.links] ** 2 + 1e-100
        return np.average(gains, axis=0, weights=weights)


def values_at(track: Track, times_s: Array, hold_s: float) -> Array:
    """A track's values as [time or 1, column, 1]. A constant gives one row, which broadcasts."""
    return (track.values if track.is_constant else track.at(times_s, hold_s))[..., None]


def doppler_cosines(azimuth_deg: Array, zenith_deg: Array, direction_deg: Array) -> Array:
    """The Doppler of waves from these angles over the maximum Doppler, for horizontal travel."""
    # The sine is exactly zero across the direction of travel, where the cosine is not.
    return np.sin(np.radians(zenith_deg)) * np.sin(np.radians(90 - azimuth_deg + direction_deg))
