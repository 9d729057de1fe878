"""The band in which a channel was measured, and the figures that count only within it.

Taps that are closer than one over the sounded bandwidth also describe frequencies that were never
measured. With H(f) = sum_k h_k exp(-j 2 pi f tau_k), the mean of |H|^2 over the band is

    gain = sum over k, l of R[k, l] G[k, l],    R = E{h h^H}
    G[k, l] = the band's mean of exp(-j 2 pi f (tau_k - tau_l)), or 0 between different links

The *in-band taps* y = F h, with F the square root of G's transpose, have just that power. They are
the impulse response through an ideal filter for the band.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from ..support import checks
from ..support.arrays import Array, semidefinite_power
from .parts import Motion, Specular
from .track import Track

Band = tuple[float, float]


def checked_band(band_hz: Any, tap_spacing_s: float | None = None) -> Band:
    """(lowest, highest) in Hz from the carrier, within what taps at this spacing can describe."""
    edges_hz = checks.array("sounded_band_hz", band_hz, float, "edge")
    if len(edges_hz) != 2 or edges_hz[0] >= edges_hz[1]:
        raise ValueError(f"sounded_band_hz must be (lowest, highest), not {edges_hz.tolist()}")
    if tap_spacing_s and abs(edges_hz).max() * tap_spacing_s > 0.5 + 1e-6:
        raise ValueError(
            f"sounded_band_hz is {edges_hz.tolist()}, but taps {tap_spacing_s:g} s apart reach "
            f"only {0.5 / tap_spacing_s:g} Hz from the carrier"
        )
    return float(edges_hz[0]), float(edges_hz[1])


def gram(delays_s: Array, band_hz: Band, links: Array | None = None) -> Array:
    """G as [tap, tap]. `links[tap, 2]` are the taps' antennas, if they differ."""
    low_hz, high_hz = band_hz
    lags_s = delays_s[:, None] - delays_s
    centre_phasors = np.exp(-1j * np.pi * (high_hz + low_hz) * lags_s)
    matrix = np.sinc((high_hz - low_hz) * lags_s) * centre_phasors
    return matrix if links is None else matrix * (links[:, None] == links).all(axis=2)


def band_filter(delays_s: Array, band_hz: Band, links: Array | None = None) -> Array:
    """F as [tap, tap]."""
    return semidefinite_power(gram(delays_s, band_hz, links).T, 0.5)


def delay_spread_s(weighted: Array, delays_s: Array) -> float:
    """The RMS delay spread within the band, from the elementwise product R G as [tap, tap].

    dH/df weights each tap by its delay, so the moments of the delay are the sums of tau_k R G and
    of tau_k tau_l R G. Unlike those of a delay profile they do not depend on the resolution: one
    path has no spread, wherever it lies between the taps.
    """
    weighted = weighted.real
    if (gain := weighted.sum()) <= 0:
        return 0.0
    excess_s = delays_s - delays_s @ weighted.sum(axis=1) / gain
    return float(np.sqrt(max(excess_s @ weighted @ excess_s / gain, 0)))


def in_band(model: Any) -> Any:
    """The `Model` of the in-band taps y, which needs no band; `model` itself if it has none."""
    if model.sounded_band_hz is None:
        return model
    matrix = band_filter(model.delays_s, model.sounded_band_hz, model.links)
    return replace(transformed(model, matrix), sounded_band_hz=None)


def transformed(model: Any, matrix: Array) -> Any:
    """The `Model` whose parts give `matrix[new tap, tap]` times the tap gains of these parts."""
    kinds = {"fading": model.fading, "replays": model.replays}
    others = {name: [part.transformed(matrix) for part in parts] for name, parts in kinds.items()}
    return replace(model, specular=_transformed_paths(model.specular, matrix), **others)


def _transformed_paths(parts: tuple[Specular, ...], matrix: Array) -> tuple[Specular, ...]:
    """A gain track is real, so a path whose taps vary is a real and an imaginary part.

    The matrix mixes those two, which are therefore joined first.
    """
    taps, result = np.arange(len(matrix)), []
    varying: dict[tuple[Track | None, tuple[float, ...]], Array] = {}
    for part in parts:
        columns, track = matrix[:, part.taps] * part.gains, part.motion.gain
        if track is None:
            result.append(Specular(taps, columns.sum(axis=1), part.motion))
            continue
        values = np.broadcast_to(track.values, (len(track.values), len(part.taps))) @ columns.T
        key = part.motion.shift_hz, tuple(track.times_s)
        varying[key] = varying.get(key, 0) + values
    for (shift_hz, times_s), values in varying.items():
        # The product may round the last key differently, and a track must end as it began.
        values[-1] = values[0]
        for unit, half in ((1, values.real), (1j, values.imag)):
            motion = Motion(Track(np.array(times_s), half), shift_hz)
            result.append(Specular(taps, np.full(len(taps), unit, complex), motion))
    return tuple(result)
