"""Moving and widening the angles of a whole profile, as in 3GPP TR 38.901 section 7.7.5.1.

    scaled = (wanted spread / original spread) * (angle - original mean) + wanted mean

The original mean and spread are the circular ones of TR 38.901 annex A, over all rays at time zero.
"""

from dataclasses import replace

import numpy as np

from ..model.antenna_array import wrapped_deg
from ..model.geometry import RAY_OFFSETS
from . import angles
from .curves import ONE, Curve, Timeline, combine, read_curve
from .document import Section
from .paths import Path

KEYS = tuple(
    key for name in angles.NAMES for key in (f"mean_{name}_deg", f"overall_{name}_spread_deg")
)

_LEAST_SPREAD_DEG = 1e-3


def read_targets(top: Section) -> dict[str, Curve]:
    """The wanted mean angles and spreads, for those of the KEYS that the scenario gives."""
    targets = {}
    for key in KEYS:
        if entry := top.get(key):
            low, high = (-1e9, 1e9) if key.startswith("mean_a") else (0, 180)
            targets[key] = read_curve(entry, key, low, high=high)
    return targets


def with_scaled_angles(
    paths: list[Path], targets: dict[str, Curve], top: Section, timeline: Timeline
) -> list[Path]:
    for name, mean_key, spread_key in zip(angles.NAMES, KEYS[::2], KEYS[1::2], strict=True):
        if mean_key not in targets and spread_key not in targets:
            continue
        mean_deg, spread_deg = _mean_and_spread_deg(paths, name, timeline)
        ratio = ONE
        if spread_key in targets:
            if spread_deg < _LEAST_SPREAD_DEG:
                problem = f"all rays have the same {name}, which cannot be scaled"
                top.require(spread_key).refuse(problem)
            ratio = combine(lambda wanted, own=spread_deg: wanted / own, targets[spread_key])
        new_mean = targets.get(mean_key, Curve.constant(mean_deg))
        paths = [_scaled(path, name, mean_deg, ratio, new_mean) for path in paths]
    return paths


def _mean_and_spread_deg(paths: list[Path], name: str, timeline: Timeline) -> tuple[float, float]:
    total, resultant = 0.0, 0j
    for path in paths:
        if path.angles is None:
            continue
        centre_deg = path.angles.centres_deg[name].start
        for term in path.terms:
            spread_deg = path.angles.spreads_deg[name].start if term.shape else 0
            power = timeline.track([term.amplitude]).mean_square[0]
            rays_rad = np.radians(centre_deg + spread_deg * RAY_OFFSETS)
            resultant += power * np.exp(1j * rays_rad).mean()
            total += power
    length = np.clip(abs(resultant) / max(total, 1e-300), 1e-300, 1)
    return float(np.angle(resultant, deg=True)), float(np.degrees(np.sqrt(-2 * np.log(length))))


def _scaled(path: Path, name: str, mean_deg: float, ratio: Curve, new_mean: Curve) -> Path:
    if path.angles is None:
        return path
    centres, spreads = dict(path.angles.centres_deg), dict(path.angles.spreads_deg)
    # A cluster is measured from the mean the short way round, and its rays stay with it.
    origin_deg = centres[name].start - wrapped_deg(np.array(centres[name].start - mean_deg))
    offset = combine(lambda angle, factor: factor * (angle - origin_deg), centres[name], ratio)
    centres[name] = combine(np.add, offset, new_mean)
    spreads[name] = combine(np.multiply, spreads[name], ratio)
    return replace(path, angles=replace(path.angles, centres_deg=centres, spreads_deg=spreads))
