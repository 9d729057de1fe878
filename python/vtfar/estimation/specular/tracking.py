"""Tracking one candidate path: from a spectrogram ridge to its phase and gains, or a rejection.

The record is derotated by the current estimate of the phase, which leaves the path on the real
axis. The quadrature part then corrects the phase, and the in-phase part gives the gains. A few such
rounds are followed by the tests of whether the path is worth its parameters.
"""

from typing import NamedTuple

import numpy as np
import scipy.ndimage

from ...support.arrays import Array, power
from ..splines import Phase
from . import fading_tests, phase_and_gain
from .phase_and_gain import background, cosine_powers

# Phase and gains are fitted in turn, this many times.
_ROUNDS = 3
# Snapshots are averaged in blocks, but so that at least this many remain.
_LEAST_BLOCKS = 512
# A ray with less than this share of the power on its own taps is one of many, which fade together.
_LEAST_SHARE = 0.1
# A path's gain may vary only if it has half of all the power, or 90 % of that on its own taps.
_MAJORITY, _ALONE = 0.5, 0.9
# The energy that a path must explain, in units of the fading's spectral level near it: 3.5 for each
# parameter, about what splines gain on Rayleigh fading, plus 6 ln N for the search.
_PARAMETER_COST, _SEARCH_COST = 3.5, 6
# A candidate that explains less than this share of its cost is dropped without further rounds.
_EARLY_REJECTION = 0.3
# The phase is ignored where the path's power is under this many times the variance of its gain.
_PRESENT = 9
# A gain that dips as fading does is fitted again, with the cost of a knot multiplied by these.
_KNOT_PENALTIES = (1, 4, 16, 64)
# Power below this share of the path's is rounding error.
_ROUNDING = 1e-12


class PathEstimate(NamedTuple):
    """A path's phase, and the normalised times of the knots of its gains.

    `merit` ranks the candidates: it is the energy that the path explains, less a cost for its
    parameters.
    """

    phase: Phase
    gain_knots: Array
    merit: float


def track_path(values: Array, ridge_rad: Array, window: int, budget: float) -> PathEstimate | None:
    """The specular path in `values[snapshot, tap]` near the phase `ridge_rad[snapshot]`, or None.

    `window` is that of the spectrogram which gave the ridge, in snapshots. The path gets `budget`
    parameters at most.
    """
    count, size = values.shape
    budget = max(budget, 0)
    length = max(min(window // 8, count // _LEAST_BLOCKS), 1)
    times, angles, derotated, gains = _first_guess(values, ridge_rad, window, length)
    blocks, segments = len(times), 0
    for attempt in range(_ROUNDS):
        amplitudes, phasor = projected(derotated, gains)
        if np.sum(amplitudes**2) <= _LEAST_SHARE * np.sum(power(phasor)):
            return None
        floor = _ROUNDING * blocks * np.mean(amplitudes**2)
        in_phase = cosine_powers(phasor.real - (amplitudes if attempt else 0)) + floor
        weights = amplitudes**2
        if attempt:
            scatter = background(in_phase, segments) * (segments + 1) / blocks
            weights *= np.where(weights > min(_PRESENT * scatter, weights.max() / 4), 1, 1e-9)
        measured = angles + phasor.imag / np.maximum(amplitudes, 1e-6 * amplitudes.max())
        most = int(min(blocks / 2, budget / 4))
        phase = phase_and_gain.fit_phase(times, measured, weights, in_phase, segments, most)
        fitted = phase.at(times)
        derotated, angles = derotated * np.exp(1j * (angles - fitted))[:, None], fitted
        derotated = derotated * _tap_phasors(derotated).conj()

        knots = len(phase.slopes)
        quadrature = cosine_powers(derotated.imag) + floor
        needed_segments = phase_and_gain.gain_segments(
            cosine_powers(derotated.real), quadrature, knots, int(budget / size)
        )
        level = background(quadrature, max(needed_segments, knots))
        most = int(min(blocks / 2, budget / size / 2))
        finest = min(4 * needed_segments, most)
        gain_knots, gains = _gains_without_fades(times, derotated.real, fitted, finest, level)
        segments = len(gain_knots) - 1

        amplitudes, phasor = projected(derotated, gains)
        energy, parameters = float(np.sum(amplitudes**2)), knots + segments + 2
        residual = cosine_powers(phasor.real - amplitudes) + cosine_powers(phasor.imag) + floor
        # With many taps, a random spectral peak can lie in a direction that holds little else. So
        # the fading on all taps counts.
        nearest = max(knots, segments)
        level = max(background(residual, nearest), 2 * background(quadrature, nearest), 1e-300)
        least_energy = _PARAMETER_COST * parameters + _SEARCH_COST * np.log(count)
        benefit_ratio = energy / level / least_energy
        if benefit_ratio < _EARLY_REJECTION:
            return None
        # A constant phase and gain cannot be refined.
        if knots + segments == 1:
            break
    share_on_own_taps = energy / np.sum(power(phasor))
    share_of_all = energy / np.sum(power(derotated))
    # The more fading there is, the likelier is a random peak that looks like a tone.
    if benefit_ratio < max(1, 2 * (1 / share_of_all - 1)):
        return None
    if segments and share_of_all < _MAJORITY and share_on_own_taps < _ALONE:
        return None
    if fading_tests.fades_deeply(phasor, amplitudes, max(2 * knots, needed_segments), segments):
        return None
    cosines = 4 * max(knots, needed_segments)
    if segments and fading_tests.breaks_up(phasor, amplitudes, fitted, cosines):
        return None
    # The phase absorbs only the fading on the path's own taps, and the gains that on all taps.
    absorbed = knots * background(residual, nearest) + (segments + 2) * level
    return PathEstimate(phase, gain_knots, length * (energy - phase_and_gain.EXCESS / 2 * absorbed))


def _first_guess(
    values: Array, ridge_rad: Array, window: int, length: int
) -> tuple[Array, Array, Array, Array]:
    """Average the record in blocks of `length` snapshots along the ridge, to start the rounds.

    The results are the blocks' normalised times; the path's phase in radians; the values
    [block, tap] derotated by that phase and by each tap's constant one; and the path's real gains
    [block, tap].
    """
    count = len(values)
    blocks = count // length

    def means(series: Array) -> Array:
        return series[: blocks * length].reshape(blocks, length, *series.shape[1:]).mean(axis=1)

    times, angles = means(np.arange(count) / count), means(ridge_rad)
    derotated = means(values * np.exp(-1j * ridge_rad)[:, None])
    smooth = np.broadcast_to(derotated.mean(axis=0), derotated.shape)
    if window < count:
        smooth = derotated
        for _ in range(2):
            smooth = scipy.ndimage.uniform_filter1d(smooth, max(window // length // 2, 1), axis=0)
        # Each block against the one before, since the path may be on other taps later on.
        steps = np.angle((smooth[1:] * smooth[:-1].conj()).sum(axis=1))
        drift = np.concatenate([[0], np.cumsum(steps)])
        rotation = np.exp(-1j * drift)[:, None]
        derotated, smooth, angles = derotated * rotation, smooth * rotation, angles + drift
    axes = _tap_phasors(derotated)
    return times, angles, derotated * axes.conj(), (smooth * axes.conj()).real


def _tap_phasors(values: Array) -> Array:
    """[tap]: the unit phasor of each tap's mean."""
    return np.exp(1j * np.angle(values.sum(axis=0)))


def projected(derotated: Array, gains: Array) -> tuple[Array, Array]:
    """The norm of `gains[time, tap]`, and `derotated` projected on them; both are [time]."""
    amplitudes = np.linalg.norm(gains, axis=1)
    return amplitudes, (derotated * gains).sum(axis=1) / np.maximum(amplitudes, 1e-300)


def _gains_without_fades(
    times: Array, in_phase: Array, angles: Array, segments: int, level: float
) -> tuple[Array, Array]:
    """As `phase_and_gain.fit_gains`, but with so few knots that the gains follow no fade.

    If that fails, the gains are constant.
    """
    knots = np.linspace(0, 1, segments + 1)
    for penalty in _KNOT_PENALTIES if segments else ():
        knots, gains = phase_and_gain.fit_gains(times, in_phase, knots, penalty * level)
        amplitudes = np.linalg.norm(gains, axis=1)
        if not fading_tests.has_fading_dips(amplitudes):
            if fading_tests.moves_as_fading(times, amplitudes, angles):
                break
            return knots, gains
    return np.zeros(1), np.broadcast_to(in_phase.mean(axis=0), in_phase.shape)
