"""Setting the Rician factor of a whole profile, as in 3GPP TR 38.901 section 7.7.6."""

from dataclasses import replace

import numpy as np

from ..model.statistics import centre_and_spread
from ..support.arrays import Array
from . import curves
from .curves import Curve, Timeline, combine
from .document import Section
from .paths import Path

KEY = "overall_k_factor_db"


def with_overall_factor(paths: list[Path], top: Section, timeline: Timeline) -> list[Path]:
    """The paths with this ratio of all specular to all fading power, and the same total power.

    With `delay_spread_s`, the delays are then scaled to keep that spread.
    """
    entry = top.require(KEY)
    root = curves.read_amplitude(entry, KEY)
    fading, specular = _powers(paths, timeline).sum(axis=0)
    if not fading or not specular:
        entry.refuse("an overall Rician factor needs both a specular path and fading")

    def scaled(amplitude: Curve, is_specular: bool) -> Curve:
        share = (fading + specular) / (specular if is_specular else fading)
        weighted = combine(np.multiply, amplitude, root) if is_specular else amplitude
        return combine(lambda a, k: a * np.sqrt(share / (1 + k**2)), weighted, root)

    changed = [
        replace(p, terms=[replace(t, amplitude=scaled(t.amplitude, not t.shape)) for t in p.terms])
        for p in paths
    ]
    if "delay_spread_s" not in top:
        return changed
    delays_s = np.array([path.delay_s.start for path in paths])
    _, before_s = centre_and_spread(delays_s, _powers(paths, timeline).sum(axis=1))
    _, after_s = centre_and_spread(delays_s, _powers(changed, timeline).sum(axis=1))
    stretch = before_s / after_s if after_s else 1
    return [replace(p, delay_s=combine(lambda d: d * stretch, p.delay_s)) for p in changed]


def _powers(paths: list[Path], timeline: Timeline) -> Array:
    """The long-run power of [path, (fading, specular)]."""
    powers = np.zeros((len(paths), 2))
    for index, path in enumerate(paths):
        for term in path.terms:
            powers[index, int(not term.shape)] += timeline.track([term.amplitude]).mean_square[0]
    return powers
