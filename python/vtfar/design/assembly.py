"""From a scenario's paths to a model, whose statistics are then checked against them.

Fading paths become autoregressive parts and specular paths specular ones. Paths with angles are
left to `clusters`.
"""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np
import scipy.linalg

from ..model import limits
from ..model.model import Model
from ..model.parts import Fading, Motion, Specular
from ..model.statistics import statistics
from ..model.track import Track
from ..support import checks
from ..support.arrays import Array, power
from .antennas import Antennas
from .clusters import ray_parts
from .correlation import correlation_root, full_root
from .curves import MAX_DRIFT, Timeline, combine, unless_zero
from .paths import Path
from .spectra import OVERSAMPLING, Shape, process_for

_TOLERANCE = 0.02
_LEAST_SNAPSHOTS = 256
_STATIONARY_SNAPSHOTS = 1024
_STATIC_RATE_HZ = 100.0


@dataclass(frozen=True)
class Scenario:
    """A scenario with its keys read. `timeline` is None if it is stationary with no duration."""

    paths: list[Path]
    antennas: Antennas
    timeline: Timeline | None
    normalize: bool
    description: str

    @property
    def paths_without_angles(self) -> list[tuple[int, Path]]:
        """Those paths, each with its index among all paths."""
        return [(index, path) for index, path in enumerate(self.paths) if path.angles is None]


def assemble(scenario: Scenario) -> Model:
    """The scenario's model, in which tap `path * links + link` is that path on that link."""
    paths, links = scenario.paths, scenario.antennas.links
    checks.integer("paths x antenna links", len(paths) * len(links), 1, limits.MAX_TAPS)
    timeline = scenario.timeline or Timeline(1.0, 0.0)
    terms = [term for _, path in scenario.paths_without_angles for term in path.terms]
    clusters, rays = ray_parts(paths, scenario.antennas, timeline)
    total = sum(timeline.track([term.amplitude]).mean_square[0] for term in terms)
    # The rays' long-run power includes the patterns and polarizations.
    total += sum(part.mean_power for part in (*clusters, *rays)) / len(links)
    if total == 0:
        crossed = ", or the two ends' polarizations are at right angles" * bool(rays)
        raise ValueError(f"every path is off all the time{crossed}")
    scale = 1 / np.sqrt(total) if scenario.normalize else 1.0
    fading, specular = _fading(scenario, timeline, scale), _specular(scenario, timeline, scale)
    clusters = [replace(part, amplitudes=scale * part.amplitudes) for part in clusters]
    rays = [replace(part, gains=scale * part.gains) for part in rays]

    delays = timeline.track([path.delay_s for path in paths])
    values_s = np.repeat(delays.values, len(links), axis=1)
    drift_s = None if delays.is_constant else Track(delays.times_s, values_s - values_s[0])
    if drift_s is not None and timeline.return_s:
        jumps_s = np.abs(delays.values[-2] - delays.values[-1])
        if jumps_s.max() > MAX_DRIFT * timeline.return_s * (1 + 1e-9):
            paths[int(jumps_s.argmax())].entry.refuse(
                f"this path's delay has to lead back by {jumps_s.max():.3g} s before the scenario "
                f"loops; give a return_s of at least {jumps_s.max() / MAX_DRIFT:.3g}"
            )

    parts = (*fading, *specular, *clusters, *rays)
    rate_hz = max(max(2 * p.max_doppler_hz, OVERSAMPLING * p.motion.peak_shift_hz) for p in parts)
    if scenario.timeline is None:
        rate_hz = rate_hz or _STATIC_RATE_HZ
        duration_s = _STATIONARY_SNAPSHOTS / rate_hz
    else:
        duration_s = timeline.duration_s
        rate_hz = max(rate_hz, _LEAST_SNAPSHOTS / duration_s)
    all_links = np.tile(links, (len(paths), 1))
    parts_and_drift = fading, specular, drift_s, scenario.description
    model = Model(values_s[0], rate_hz, duration_s, all_links, *parts_and_drift)
    # Rays are summed just as they are stated, so only the other paths can miss their statistics.
    if terms:
        _verify(model, scenario, scale)
    return replace(model, specular=(*specular, *rays), clusters=tuple(clusters))


def _taps(paths: list[int], antennas: Antennas) -> Array:
    count = len(antennas.links)
    return np.add.outer(np.array(paths) * count, np.arange(count)).ravel()


def _specular(scenario: Scenario, timeline: Timeline, scale: float) -> tuple[Specular, ...]:
    parts = []
    for index, path in scenario.paths_without_angles:
        for term in (term for term in path.terms if term.shape is None):
            amplitude, gain = timeline.gains([term.amplitude])
            gains = scenario.antennas.specular_gains * scale * np.exp(1j * path.phase_rad)
            motion = Motion(gain, unless_zero(timeline.track([term.shift_hz])))
            parts.append(Specular(_taps([index], scenario.antennas), gains * amplitude, motion))
    return tuple(parts)


def _fading(scenario: Scenario, timeline: Timeline, scale: float) -> tuple[Fading, ...]:
    """Paths with the same spectrum share a part, in which they can be correlated."""
    groups: dict[tuple[Shape, Track, Track, int], list[int]] = defaultdict(list)
    for index, path in scenario.paths_without_angles:
        for piece, term in enumerate(path.terms):
            if term.shape is not None:
                tracks = timeline.track([term.shift_hz]), timeline.track([term.half_width_hz])
                groups[(term.shape, *tracks, piece)].append(index)
    correlation = _path_correlation(scenario.paths, list(groups.values()))

    parts = []
    for (shape, shift_hz, width_hz, piece), members in groups.items():
        root, among = np.eye(len(members)), correlation[np.ix_(members, members)]
        stated = next((e for n in members if (e := scenario.paths[n].correlation)), None)
        if stated is not None:
            root = correlation_root(among, stated, "correlation between paths")
        amplitudes = [scenario.paths[index].terms[piece].amplitude for index in members]
        scaled = [combine(lambda a: a * scale, curve) for curve in amplitudes]
        factors, gain = timeline.gains(scaled, len(scenario.antennas.links))
        root = factors[:, None] * root
        # With no Doppler spread the pace is zero, which freezes the realization.
        peak_hz = width_hz.peak or 1.0
        pace = Track(width_hz.times_s, width_hz.values / peak_hz)
        motion = Motion(gain, unless_zero(shift_hz), None if (pace.values == 1).all() else pace)
        taps, mixing = _taps(members, scenario.antennas), _mixing(scenario, members, root)
        rate_hz = OVERSAMPLING * peak_hz
        parts.append(Fading(taps, process_for(shape), rate_hz, len(taps), None, mixing, motion))
    return tuple(parts)


def _mixing(scenario: Scenario, members: list[int], path_root: Array) -> Array:
    """The mixing matrix that correlates these paths by `path_root`, and each path's links."""
    antennas = scenario.antennas
    own = [scenario.paths[index].link_correlation for index in members]
    if not any(own):
        return np.kron(path_root, antennas.root)
    roots = [full_root(entry, antennas.counts) if entry else antennas.root for entry in own]
    return scipy.linalg.block_diag(*roots) @ np.kron(path_root, np.eye(len(antennas.links)))


def _path_correlation(paths: list[Path], groups: list[list[int]]) -> Array:
    """The correlation matrix [path, path] from the paths' `correlation` keys."""
    names: dict[str, int] = {}
    for index, path in enumerate(paths):
        if path.name is not None:
            if checks.folded(path.name) in map(checks.folded, names):
                path.entry.refuse(f"two paths are named '{path.name}'")
            names[path.name] = index
    matrix = np.eye(len(paths), dtype=complex)
    for index, path in enumerate(paths):
        for key, entry in path.correlation.pairs("correlation") if path.correlation else ():
            other, value = names[key.choice("path", names)], entry.complex_number("correlation")
            if other == index or abs(value) > 1:
                entry.refuse("a correlation names another path, and is at most 1 in magnitude")
            if matrix[index, other] not in (0, value):
                entry.refuse("this correlation contradicts one given earlier")
            if paths[other].link_correlation or paths[other].angles:
                entry.refuse(
                    "a path with angles or its own matrix cannot be correlated with another"
                )
            if any((index in group) != (other in group) for group in groups):
                entry.refuse("correlated paths must fade with the same Doppler spectrum")
            matrix[index, other], matrix[other, index] = value, value.conjugate()
    return matrix


def _verify(model: Model, scenario: Scenario, scale: float) -> None:
    """Compare the model's propagated statistics with what the scenario asks for."""
    times_s = (np.arange(7) + 0.37) / 7 * model.duration_s if scenario.timeline else np.zeros(1)
    powers = np.zeros((len(times_s), len(scenario.paths)))
    moments = np.zeros((2, len(times_s)))
    specular_power = power(scenario.antennas.specular_gains).mean()
    for index, path in scenario.paths_without_angles:
        for term in path.terms:
            mean, spread = term.shape.mean_and_spread if term.shape else (0.0, 0.0)
            link_power = 1 if term.shape else specular_power
            share = (scale * term.amplitude.at(times_s)) ** 2 * link_power
            width_hz = term.half_width_hz.at(times_s)
            centre_hz = term.shift_hz.at(times_s) + mean * width_hz
            powers[:, index] += share
            moments += share * np.array([centre_hz, centre_hz**2 + (spread * width_hz) ** 2])
    moments /= np.maximum(powers.sum(axis=1), 1e-300)

    found = statistics(model, times_s, doppler_bins=1)
    by_path = found.delay_profile.reshape(*powers.shape, -1).sum(axis=2)
    rms_hz = np.hypot(found.doppler_centre_hz, found.doppler_spread_hz)
    for name, reached, wanted, unit in (
        ("this path's power_db, as a ratio,", by_path, powers, powers + powers.max() / 1000),
        ("the mean Doppler", found.doppler_centre_hz, moments[0], model.doppler_limit_hz),
        ("the RMS Doppler", rms_hz, np.sqrt(moments[1]), rms_hz + model.doppler_limit_hz / 100),
    ):
        excess = np.abs(reached - wanted) - _TOLERANCE * unit
        if excess.max() > 0:
            worst = np.unravel_index(np.argmax(excess), excess.shape)
            place = f"{scenario.paths[worst[1]].entry.place}: " if excess.ndim == 2 else ""
            raise ValueError(
                f"{place}the scenario cannot be met: at {times_s[worst[0]]:g} s {name} would be "
                f"{reached[worst]:.4g} instead of {wanted[worst]:.4g}"
            )
