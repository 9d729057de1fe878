"""Spline fits of a specular path's phase and gains, each only as fine as the data justify.

Diffuse fading adds equal power in phase with a path and in quadrature to it. So only an excess in
quadrature is a change of the path's phase, and only an excess in phase is a change of its gain. The
two are compared octave by octave in the DCT domain: each doubling of a spline's segments must
explain clearly more than the other component holds in that octave.
"""

import numpy as np
import scipy.fft

from ...support.arrays import Array
from ..splines import Phase, Spline

# A parameter must explain this many times the energy that it would absorb from fading alone.
EXCESS = 4.0
# The spectral level of the fading is averaged over at least this many DCT bins.
_LEAST_VALUES = 16
# The search for a finer spline ends this many doublings after the best so far.
_PATIENCE = 4


def cosine_powers(values: Array) -> Array:
    """The energy in each DCT bin of real `values[time, ...]`, summed over the other axes."""
    return (scipy.fft.dct(values, axis=0, norm="ortho") ** 2).reshape(len(values), -1).sum(axis=1)


def background(powers: Array, first: int) -> float:
    """The fading's spectral level: the mean of `cosine_powers` over an octave from bin `first`."""
    first = max(min(first, len(powers) // 2), 1)
    return float(powers[first : first + max(first, _LEAST_VALUES)].mean())


def fit_phase(
    times: Array,
    angles: Array,
    weights: Array,
    in_phase: Array,
    fitted_cosines: int,
    most_segments: int,
) -> Phase:
    """A constant, a straight line or a quadratic spline through `angles[time]`, in radians.

    `weights` are the path's power. `in_phase` is the `cosine_powers` of the in-phase residual,
    which measures the fading. Its first `fitted_cosines` bins are skipped, as the gain absorbed
    them.
    """
    centre = weights @ times / weights.sum()
    mean = weights @ angles / weights.sum()
    spread = weights @ (times - centre) ** 2
    slope = weights @ ((times - centre) * (angles - mean)) / max(spread, 1e-300)
    residual = angles - mean - slope * (times - centre)
    options = [Phase(mean, np.zeros(1)), Phase(mean - slope * centre, np.array([slope]))]
    merits = [0.0, slope**2 * spread - 2 * EXCESS * background(in_phase, fitted_cosines)]

    segments, energy = 1, weights @ residual**2
    while segments <= most_segments and len(merits) - np.argmax(merits) <= _PATIENCE:
        spline, last = Spline(times, segments, 2), options[-1]
        coefficients = spline.fit(residual, weights)
        residual = residual - spline.at(coefficients)
        knots, coarse = np.linspace(0, 1, segments + 1), np.linspace(0, 1, len(last.slopes))
        slopes = np.interp(knots, coarse, last.slopes) + np.diff(coefficients) * segments
        options.append(Phase(last.start_rad + coefficients[:2].mean(), slopes))
        added, before, energy = max(segments // 2, 1), energy, weights @ residual**2
        # A spline also takes in some of the next octave.
        level = max(background(in_phase, max(k, fitted_cosines)) for k in (added, segments))
        merits.append(merits[-1] + before - energy - EXCESS * added * level)
        segments *= 2
    return options[int(np.argmax(merits))]


def gain_segments(
    in_phase: Array, quadrature: Array, fitted_cosines: int, most_segments: int
) -> int:
    """The number of linear segments that the gains need; 0 if they are constant.

    Both arrays are `cosine_powers`. The phase has absorbed the first `fitted_cosines` bins of
    `quadrature`.
    """
    best, merit, best_merit, first = 0, 0.0, 0.0, 1
    while 2 * first <= min(most_segments, len(in_phase) // 2):
        level = max(background(quadrature, k) for k in (first, max(first, fitted_cosines)))
        merit += in_phase[first : 2 * first].sum() - EXCESS * max(first, 2) * level
        first *= 2
        if merit > best_merit:
            best, best_merit = first, merit
    return best


def fit_gains(times: Array, in_phase: Array, knots: Array, level: float) -> tuple[Array, Array]:
    """Fit piecewise-linear gains to `in_phase[time, tap]`. Returns the knots and the gains.

    Of the given `knots`, it drops those that explain no more than fading of this spectral `level`
    would. So a path that is blocked gets steep ramps between flat segments.
    """
    while True:
        spline = Spline.through(times, knots)
        gains = spline.fit(in_phase)
        spans = knots[2:] - knots[:-2]
        share = ((knots[1:-1] - knots[:-2]) / spans)[:, None]
        bends = gains[1:-1] - (1 - share) * gains[:-2] - share * gains[2:]
        # The energy lost by dropping a knot. Its neighbours make up for about half of its triangle.
        losses = (bends**2).sum(axis=1) * spans * len(times) / 6
        # A knot costs two parameters: its time and its value.
        around = np.pad(losses, 1, constant_values=np.inf)
        spare = (losses < 2 * EXCESS * level) & (losses <= around[:-2]) & (losses < around[2:])
        if not spare.any():
            return knots, spline.at(gains)
        knots = knots[~np.pad(spare, 1)]
