"""From the paths that have angles to a model's parts: clusters of rays, and single rays.

`assembly` calls this for CDL profiles, and for any other path with `aod_deg` or `aoa_deg`.
"""

from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..model.clusters import Clusters
from ..model.geometry import Geometry, LinkEnd, doppler_cosines
from ..model.parts import Motion, Specular
from ..model.track import Track
from ..support.arrays import Array
from .angles import Angles
from .antennas import Antennas
from .arrays import ArrayPlan
from .curves import Curve, Timeline, combine, unless_zero
from .paths import Path, Term


class RayParts(NamedTuple):
    clusters: tuple[Clusters, ...]
    specular: tuple[Specular, ...]

    @property
    def total_power(self) -> float:
        """The long-run power summed over all links, with the patterns and polarizations."""
        return sum(part.mean_power for part in (*self.clusters, *self.specular))

    def scaled(self, factor: float) -> "RayParts":
        return RayParts(
            tuple(replace(part, amplitudes=factor * part.amplitudes) for part in self.clusters),
            tuple(replace(part, gains=factor * part.gains) for part in self.specular),
        )


class _Member(NamedTuple):
    """One specular or fading term, with the index and the angles of its path."""

    path: int
    term: Term
    angles: Angles


def ray_parts(paths: list[Path], antennas: Antennas, timeline: Timeline) -> RayParts:
    """Clusters with the same maximum Doppler and the same shift share a part."""
    groups: dict[tuple[Track, Track], list[_Member]] = defaultdict(list)
    specular = []
    for index, path in enumerate(paths):
        if path.angles is None:
            continue
        for term in path.terms:
            member = _Member(index, term, path.angles)
            if term.shape is None:
                specular.append(_one_ray(member, path.phase_rad, antennas, timeline))
            else:
                tracks = timeline.track([term.half_width_hz]), timeline.track([term.shift_hz])
                groups[tracks].append(member)
    clusters = [_clusters(own, *tracks, antennas, timeline) for tracks, own in groups.items()]
    return RayParts(tuple(clusters), tuple(specular))


def _clusters(
    members: list[_Member],
    max_doppler_hz: Track,
    shift_hz: Track,
    antennas: Antennas,
    timeline: Timeline,
) -> Clusters:
    track = timeline.track([member.term.amplitude for member in members])
    amplitudes, gain = track.values[0], None
    if not track.is_constant:
        amplitudes = np.ones(len(members))
        gain = Track(track.times_s, np.repeat(track.values, len(antennas.links), axis=1))
    return Clusters(
        _taps(members, antennas),
        amplitudes,
        np.array([member.angles.xpr_db for member in members]),
        _geometry(members, antennas, timeline),
        max_doppler_hz,
        timeline.track([members[0].angles.direction_deg]),
        Motion(gain, unless_zero(shift_hz)),
    )


def _one_ray(member: _Member, phase_rad: float, antennas: Antennas, timeline: Timeline) -> Specular:
    term, centres = member.term, member.angles.centres_deg
    shift_hz = combine(
        lambda peak_hz, offset_hz, azimuth, zenith, direction: (
            peak_hz * doppler_cosines(azimuth, np.clip(zenith, 0, 180), direction) + offset_hz
        ),
        term.half_width_hz,
        term.shift_hz,
        centres["aoa"],
        centres["zoa"],
        member.angles.direction_deg,
    )
    geometry, track = _geometry([member], antennas, timeline), timeline.track([term.amplitude])
    # The ends face each other, so one's left is the other's right: TR 38.901, equation 7.5-29.
    gains = np.array([1, 0, 0, -1]) @ geometry.field_products * np.exp(1j * phase_rad)
    gains, gain = (gains * track.values[0], None) if track.is_constant else (gains, track)
    motion = Motion(gain, unless_zero(timeline.track([shift_hz])))
    return Specular(_taps([member], antennas), gains, motion, geometry)


def _geometry(members: list[_Member], antennas: Antennas, timeline: Timeline) -> Geometry:
    def end(plan: ArrayPlan, *names: str) -> LinkEnd:
        centres = [[member.angles.centres_deg[name] for member in members] for name in names]
        spreads = [[member.angles.spreads_deg[name] for member in members] for name in names]
        if members[0].term.shape is None:
            spreads = [[Curve.constant(0)]] * 2
        return LinkEnd(plan.on(timeline), *map(timeline.track, (*centres, *spreads)))

    return Geometry(end(antennas.base_station, "aod", "zod"), end(antennas.ue, "aoa", "zoa"))


def _taps(members: list[_Member], antennas: Antennas) -> Array:
    """The model's tap indices for these paths, in the order of a geometry's links.

    A geometry counts its links by UE element first, and a model by receiving element first.
    """
    links = np.arange(len(antennas.links)).reshape(antennas.counts[::-1])
    links = links.T if antennas.is_uplink else links
    return np.add.outer([member.path * links.size for member in members], links.ravel()).ravel()
