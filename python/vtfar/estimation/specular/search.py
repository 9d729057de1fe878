"""Successive cancellation of the specular paths: find the strongest, subtract it, and repeat.

`propagation.py` calls this, and fits the diffuse fading to what remains.
"""

import numpy as np

from ...support.arrays import Array, power
from ...support.steps import Progress
from ..components import principal_components
from ..splines import Phase, Spline
from . import ridge
from .fading_tests import slow_part
from .path import Path, Ray
from .tracking import PathEstimate, projected, track_path

MAX_PATHS = 8

# Ridges are sought in up to 32 principal components, without the weakest 2 % of the power.
_MAX_DIRECTIONS, _WEAK_SHARE = 32, 0.02
# The strongest path's gain may get this many segments, to follow its nearby reflections.
_NEAR_SEGMENTS = 64
# A transmitter that is passed gives a path that sweeps in Doppler, and changes in power by this
# factor or more.
_PASSING = 2
# A segment spans at least this many snapshots, or the gains would follow the fading itself.
_SEGMENT_SNAPSHOTS = 16
# The surrogate fading of `_finalized` takes its power from the path, up to this share.
_MOST_SURROGATE = 0.5
# The detection threshold for a path on one tap, over the noise power: one false alarm in a million.
_DETECTION = 14
# Power below this share of the record's is rounding error.
_ROUNDING = 1e-12


def extract_paths(
    values: Array, links: int, noise_power: Array, budget: float, progress: Progress
) -> list[Path]:
    """Find the specular paths of `values[snapshot, link * tap]`, and subtract them in place.

    `noise_power` is the measurement noise of each tap.
    """
    paths: list[list[Ray]] = []
    whole, taps = power(values).sum(), np.arange(values.shape[1])
    while len(paths) < MAX_PATHS and power(values).sum() > _ROUNDING * whole:
        if not (estimates := _strongest(values, links, budget, progress)):
            break
        rays = [_subtract_ray(values, taps[part], e.gain_knots, e.phase) for part, e in estimates]
        if not paths:
            rays = [_with_near_reflections(values, ray, budget / len(rays)) for ray in rays]
        paths.append(rays)
        budget -= Path(tuple(rays)).parameter_count
    finished = ([_finalized(values, ray, noise_power) for ray in rays] for rays in paths)
    return [Path(tuple(filter(None, rays))) for rays in finished if any(rays)]


def _strongest(
    values: Array, links: int, budget: float, progress: Progress
) -> list[tuple[slice, PathEstimate]]:
    """The best candidate over all windows, as (taps, estimate) for each of its rays.

    Each ridge is tracked on all links at once, and on each link by itself. The links need phases of
    their own if the path's angle of arrival or departure changes.
    """
    width = values.shape[1] // links
    groupings = [[slice(0, values.shape[1])]]
    if links > 1:
        groupings.append([slice(link * width, (link + 1) * width) for link in range(links)])
    directions = principal_components(values, _MAX_DIRECTIONS, _WEAK_SHARE)
    best: list[tuple[slice, PathEstimate]] = []
    best_merit = 0.0
    for window in ridge.window_lengths(len(values)):
        progress("finding specular paths", 0)
        ridge_rad = ridge.ridge_phase(directions, window)
        for groups in groupings:
            share = budget / len(groups)
            tried = [(g, track_path(values[:, g], ridge_rad, window, share)) for g in groups]
            found = [(taps, estimate) for taps, estimate in tried if estimate]
            merit = sum(estimate.merit for _, estimate in found)
            if merit > best_merit:
                best, best_merit = found, merit
    return best


def _subtract_ray(values: Array, taps: Array, knots: Array, phase: Phase) -> Ray:
    """Fit a ray's gains at the full rate, and subtract it from `values`."""
    times, phase = np.arange(len(values)) / len(values), Phase(0.0, phase.slopes)
    derotated = values[:, taps] * np.exp(-1j * phase.at(times))[:, None]
    gains = derotated.mean(axis=0, keepdims=True)
    if len(knots) > 1:
        gains = Spline.through(times, knots).fit(derotated)
    del derotated
    ray = Ray(taps, knots, gains, phase)
    values[:, taps] -= ray.at(times)
    return ray


def _with_near_reflections(values: Array, ray: Ray, budget: float) -> Ray:
    """The ray of a drive-by with finer gains, which take in the residual near its Doppler.

    That residual is the reflections from the ground and the nearest walls. They beat with the path
    only a few times, and Gaussian fading in their place would fade far more deeply than they can.
    """
    affordable = budget / len(ray.taps) / 2
    segments = int(min(_NEAR_SEGMENTS, affordable, len(values) / _SEGMENT_SNAPSHOTS))
    powers = power(ray.gains).sum(axis=1)
    passes_by = powers.max() > _PASSING * powers.min() and len(ray.phase.slopes) > 1
    if not passes_by or segments < len(ray.knots):
        return ray
    values[:, ray.taps] += ray.at(np.arange(len(values)) / len(values))
    knots = np.union1d(ray.knots, np.linspace(0, 1, segments + 1))
    return _subtract_ray(values, ray.taps, knots, ray.phase)


def _finalized(values: Array, ray: Ray, noise_power: Array) -> Ray | None:
    """Return to `values` what the ray absorbed but is not specular. None if nothing is left.

    First, the ray is dropped from the taps on which it is below the noise.

    Second, its fitted phase has absorbed the slow fading in quadrature to it, which cannot be
    recovered. The in-phase fading has the same power and spectrum, so a time-reversed copy of it is
    added in quadrature as a surrogate. Without that, the model would fade half as deeply.
    """
    specular = ray.at(np.arange(len(values)) / len(values))
    kept = power(specular).sum(axis=0) > noise_power[ray.taps] * (_DETECTION + 2 * len(ray.knots))
    values[:, ray.taps[~kept]] += specular[:, ~kept]
    if not kept.any():
        return None
    taps, gains, specular = ray.taps[kept], ray.gains[:, kept], specular[:, kept]
    if len(ray.phase.slopes) > 1:
        amplitudes, phasor = projected(values[:, taps], specular.conj())
        energy = np.sum(amplitudes**2)
        surrogate = slow_part(phasor.real, len(ray.phase.slopes))[::-1]
        relative = surrogate * np.sqrt(len(specular) / energy)
        specular *= 1j * relative[:, None]
        values[:, taps] += specular
        taken = min(np.sum((relative * amplitudes) ** 2) / energy, _MOST_SURROGATE)
        gains = gains * np.sqrt(1 - taken)
    return Ray(taps, ray.knots, gains, ray.phase)
