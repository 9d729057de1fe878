"""From the paths that have angles to a model's parts: clusters of rays, and single rays.

`assembly` calls this for CDL profiles, and for any other path with `aod_deg` or `aoa_deg`.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ..model.clusters import Clusters
from ..model.geometry import Geometry, LinkEnd, doppler_cosines
from ..model.parts import Motion, Specular
from ..model.track import Track
from ..support.arrays import Array
from .angles import Angles
from .antennas import Antennas, ArrayPlan
from .curves import ZERO, Timeline, combine, unless_zero
from .paths import Path, Term


class _Member(NamedTuple):
    """One specular or fading term, with the index and the angles of its path."""

    path: int
    term: Term
    angles: Angles


def ray_parts(
    paths: list[Path], antennas: Antennas, timeline: Timeline
) -> tuple[list[Clusters], list[Specular]]:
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
    return [_clusters(own, antennas, timeline) for own in groups.values()], specular


def _clusters(members: list[_Member], antennas: Antennas, timeline: Timeline) -> Clusters:
    first, curves = members[0], [member.term.amplitude for member in members]
    amplitudes, gain = timeline.gains(curves, len(antennas.links))
    xpr_db = np.array([member.angles.xpr_db for member in members])
    rays = _taps(members, antennas), amplitudes, xpr_db, _geometry(members, antennas, timeline)
    doppler_hz = timeline.track([first.term.half_width_hz])
    direction_deg = timeline.track([first.angles.direction_deg])
    motion = Motion(gain, unless_zero(timeline.track([first.term.shift_hz])))
    return Clusters(*rays, doppler_hz, direction_deg, motion)


def _one_ray(member: _Member, phase_rad: float, antennas: Antennas, timeline: Timeline) -> Specular:
    term, centres = member.term, member.angles.centres_deg
    zenith = combine(lambda degrees: np.clip(degrees, 0, 180), centres["zoa"])
    cosine = combine(doppler_cosines, centres["aoa"], zenith, member.angles.direction_deg)
    shift_hz = combine(np.add, combine(np.multiply, term.half_width_hz, cosine), term.shift_hz)
    geometry = _geometry([member], antennas, timeline)
    # The ends face each other, so one's left is the other's right: TR 38.901, equation 7.5-29.
    gains = np.array([1, 0, 0, -1]) @ geometry.field_products * np.exp(1j * phase_rad)
    amplitude, gain = timeline.gains([term.amplitude])
    motion = Motion(gain, unless_zero(timeline.track([shift_hz])))
    return Specular(_taps([member], antennas), gains * amplitude, motion, geometry)


def _geometry(members: list[_Member], antennas: Antennas, timeline: Timeline) -> Geometry:
    def end(plan: ArrayPlan, *names: str) -> LinkEnd:
        centres = [[member.angles.centres_deg[name] for member in members] for name in names]
        spreads = [[member.angles.spreads_deg[name] for member in members] for name in names]
        if members[0].term.shape is None:
            spreads = [[ZERO]] * 2
        return LinkEnd(plan.on(timeline), *map(timeline.track, (*centres, *spreads)))

    return Geometry(end(antennas.base_station, "aod", "zod"), end(antennas.ue, "aoa", "zoa"))


def _taps(members: list[_Member], antennas: Antennas) -> Array:
    """The model's tap indices for these paths, in the order of a geometry's links.

    A geometry counts its links by UE element first, and a model by receiving element first.
    """
    links = np.arange(len(antennas.links)).reshape(antennas.counts[::-1])
    links = links.T if antennas.is_uplink else links
    return np.add.outer([member.path * links.size for member in members], links.ravel()).ravel()
