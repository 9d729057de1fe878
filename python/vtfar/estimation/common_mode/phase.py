"""Estimation of the oscillators' phase, which all taps share: jitter, random walk and wander.

This is the last common-mode search. Each snapshot is projected on the one before:

    <h[n], h[n - 1]> / |h[n - 1]|**2 = exp(level_step[n] + j phase_step[n])

Gaussian fading is circularly symmetric, so it gives the level steps (in phase with the snapshot)
and the phase steps (in quadrature) about the same spectrum. Where the spectrum of the phase steps
lies far above the other, the excess is the oscillators'. Only that excess is removed, so the fading
keeps phase changes of its natural size.
"""

from typing import NamedTuple

import numpy as np
import scipy.fft
import scipy.linalg
import scipy.ndimage

from ...model.parts import Fading
from ...model.process import Process
from ...support.arrays import Array, power
from ..components import principal_components
from ..snapshot_metrics import energies, inner, running_median
from ..splines import Phase, Spline

# Where successive snapshots correlate by less than this, their common phase cannot be measured.
_LEAST_CORRELATION = 0.75
# The spectra are compared in bands of half an octave, each of at least this many DCT bins.
_LEAST_COSINES = 16
# The phase has an excess where it has this many times the power that fading could give it.
_DETECTION = 6
# From this variance of the log amplitude on, fades move the phase as much as Rayleigh fades do.
_DEEP = 0.3
# An excess that changes less than this between snapshots, in radians, troubles no receiver.
_LEAST_RAD = 0.02
# Removing the wander must lower the other paths' log prediction error by this many nats.
_LEAST_GAIN = 0.3
# A fast phase is not common if paths with this share of the power do not rotate with it.
_UNROTATED_SHARE = 0.01
# The stored wander follows the slow phase to this RMS error, so that a specular path stays the same
# in every realization. Its knots are at least 16 snapshots apart.
_WANDER_ERROR_RAD, _KNOT_SNAPSHOTS = 0.05, 16
# A jump of the phase, or its wander at rest, counts from this size on.
_LEAST_JUMP_RAD = 0.2
_JITTER_ORDER = 16
# A phase jump is 8 times the usual phase step. Local levels are taken over 33 snapshots.
_JUMP_RATIO, _WINDOW = 8, 33


class CommonPhase(NamedTuple):
    """The oscillators' phase: a slow `wander`, plus the fast `jitter[snapshot]` in radians.

    The model stores the wander as it was, and has new jitter in each realization.
    """

    wander: Phase
    jitter: Array

    @property
    def radians(self) -> Array:
        return self.wander.at(np.arange(len(self.jitter)) / len(self.jitter)) + self.jitter

    def jitter_part(self, rate_hz: float) -> Fading:
        """A stationary AR process, by Yule-Walker, whose real part has the jitter's spectrum."""
        count, order = len(self.jitter), min(_JITTER_ORDER, len(self.jitter) // 8)
        lags = np.array([self.jitter[m:] @ self.jitter[: count - m] for m in range(order + 1)])
        lags[0] = lags[0] * (1 + 1e-6) + 1e-30
        ar = scipy.linalg.solve_toeplitz(lags[:-1], -lags[1:])
        # The real part has half of a complex process's power.
        noise = 2 * (lags[0] + ar @ lags[1:]) / count
        process = Process(ar.reshape(-1, 1, 1, 1), np.full((1, 1, 1), noise), 1)
        return Fading(np.zeros(1, int), process, rate_hz)


def find_common_phase(values: Array, at_rest: Array, most_knots: int) -> CommonPhase | None:
    """The oscillators' phase in `values[snapshot, tap]`, or None if there is none to speak of.

    Their mean frequency offset is left out, since it cannot be told from a Doppler shift, unless it
    goes on while the terminal is `at_rest[snapshot]`.
    """
    products, energy = inner(values[1:], values[:-1]), energies(values)
    magnitudes, floor = abs(products), 1e-3 * energy.mean()
    weights = _weights(magnitudes, np.sqrt(energy[1:] * energy[:-1]))
    if not weights.any():
        return None
    trend = _trend(products)
    phase_steps = trend + np.angle(products * np.exp(-1j * trend))
    # The floor keeps the logarithms finite in a deep fade.
    level_steps = np.log((magnitudes + floor) / (energy[:-1] + floor))
    levels = np.log(energy + floor) / 2
    spectra = _Spectra.of(phase_steps, trend, level_steps, weights, levels.var())

    still = at_rest[1:] & at_rest[:-1]
    offset = phase_steps[still].mean() if still.any() else 0.0
    level_steps_at_rest = np.diff(levels)[still]
    wanders_at_rest = _exceeds_fading(phase_steps[still] - offset, level_steps_at_rest)
    if wanders_at_rest or (
        spectra.has_jitter and _rotates_all_paths(values, products, spectra.excess())
    ):
        jumps = _jumps(phase_steps, energy, magnitudes)
        spectra = _Spectra.of(phase_steps - jumps, trend, level_steps, weights, levels.var())
        excess = jumps + spectra.excess()
    else:
        excess = spectra.wander()
        excess *= np.mean(excess**2) > _LEAST_RAD**2 and _is_shared(values, _integrated(excess))
    if wanders_at_rest or _exceeds_fading(phase_steps[still], level_steps_at_rest):
        # At rest, all change of phase is the oscillators'. Their offset is taken to go on between
        # the stops too.
        excess = np.where(still, phase_steps, excess + offset - excess[still].mean())
    return _split_wander_and_jitter(_integrated(excess), most_knots) if excess.any() else None


def _integrated(steps: Array) -> Array:
    return np.append(0, np.cumsum(steps))


def _weights(magnitudes: Array, most: Array) -> Array:
    """The reliability of each phase step, at unit RMS, from the magnitude of its inner product.

    `most` is that magnitude for fully correlated snapshots. In a deep fade the phase jumps at
    random, and where there is only noise it means nothing.
    """
    usual = scipy.ndimage.uniform_filter1d(magnitudes, max(len(magnitudes) // 8, 1))
    margin = magnitudes - _LEAST_CORRELATION * most
    is_correlated = scipy.ndimage.uniform_filter1d(margin, _WINDOW) > 0
    weights = np.minimum(magnitudes / (abs(usual) + 1e-300), 1) ** 0.5 * is_correlated
    return weights / (np.sqrt(np.mean(weights**2)) + 1e-300)


def _trend(products: Array) -> Array:
    """The local mean phase step in radians, about which the steps are unwrapped.

    Without it they would wrap where the Doppler sweeps towards half the snapshot rate.
    """
    smooth = scipy.ndimage.uniform_filter1d(products, _WINDOW)
    trend = np.unwrap(np.angle(smooth))
    if np.ptp(trend) > 2 * np.pi:
        return np.full(len(trend), np.angle(products.sum()))
    return trend - 2 * np.pi * np.rint(trend.mean() / (2 * np.pi))


def _exceeds_fading(phase_steps: Array, level_steps: Array) -> bool:
    """Whether the phase with these steps varies much more than the log amplitude with those."""
    phase, level = _integrated(phase_steps), _integrated(level_steps)
    return bool(phase.var() > _DETECTION * level.var() + (_LEAST_JUMP_RAD / 2) ** 2)


def _jumps(phase_steps: Array, energy: Array, magnitudes: Array) -> Array:
    """The sudden phase jumps, in radians for each step; zero elsewhere.

    A jump is far larger than both the usual phase step and any other change of the snapshot there.
    """
    deviations = phase_steps - running_median(phase_steps, _WINDOW)
    # Compared as distances in the complex plane, since in a fade any small change rotates far.
    quadrature = abs(deviations) * np.sqrt(magnitudes)
    changes = scipy.ndimage.maximum_filter1d(energy[1:] + energy[:-1] - 2 * magnitudes, 5)
    usual = np.maximum(np.sqrt(changes.clip(0)) / 2, running_median(quadrature, 4 * _WINDOW))
    is_strong = magnitudes > running_median(magnitudes, len(phase_steps) // 8) / 2
    is_large = (quadrature > _JUMP_RATIO * usual) & (abs(deviations) > _LEAST_JUMP_RAD)
    return deviations * (is_strong & is_large)


class _Spectra(NamedTuple):
    """The DCT of the phase steps, and three smoothed power spectra on its bins.

    Attributes:
        cosines: The DCT coefficients.
        measured: The spectrum of the phase steps.
        of_fading: The spectrum that fading alone is expected to give them.
        ceiling: The most that fading could give them.
    """

    cosines: Array
    measured: Array
    of_fading: Array
    ceiling: Array

    @classmethod
    def of(
        cls, phase_steps: Array, trend: Array, level_steps: Array, weights: Array, depth: float
    ) -> "_Spectra":
        """`weights` apply to both kinds of step. `depth` is the log amplitude's variance."""
        count, edges = len(phase_steps), [1]
        while (edge := max(edges[-1] + _LEAST_COSINES, round(edges[-1] * 2**0.5))) < count:
            edges.append(edge)
        sizes = np.diff(edges, append=count)
        counted = np.flatnonzero(weights)
        smooth = np.interp(np.arange(count), counted, running_median(trend[counted], 4 * _WINDOW))
        weighted_phase = smooth + weights * (phase_steps - smooth)
        weighted_level = weights * (level_steps - np.median(level_steps))
        quadrature, in_phase = (
            np.add.reduceat(scipy.fft.dct(steps, norm="ortho") ** 2, edges) / sizes
            for steps in (weighted_phase, weighted_level)
        )
        # The level returns after a fade, but the phase need not. So at frequencies below the peak
        # of the level steps' spectrum, deep fading can hold the phase steps' at that peak.
        ceiling = np.maximum.accumulate(in_phase[::-1])[::-1]
        of_fading = np.maximum(in_phase, min(depth / _DEEP, 1) ** 2 * ceiling)
        powers = (np.append(0, np.repeat(band, sizes)) for band in (quadrature, of_fading, ceiling))
        return cls(scipy.fft.dct(phase_steps, norm="ortho"), *powers)

    @property
    def has_jitter(self) -> bool:
        """Whether there is an excess at frequencies too high for a path's changing Doppler."""
        excess = self.measured * self._is_wander
        return bool(excess[len(excess) // 16 :].sum() / len(excess) > _LEAST_RAD**2)

    def excess(self) -> Array:
        """What to subtract from the phase steps, in radians, to leave the fading's spectrum."""
        shares = np.maximum(1 - np.sqrt(self.of_fading / (self.measured + 1e-300)), 0)
        shares[0] = 0  # the mean frequency offset stays
        # Wander in the lowest band is removed whole: a small remainder would be many radians.
        shares[: _LEAST_COSINES + 1] = np.maximum(shares, self._is_wander)[: _LEAST_COSINES + 1]
        return scipy.fft.idct(self.cosines * shares, norm="ortho")

    def wander(self) -> Array:
        """The phase steps, in radians, filtered to the bands that lie far above the fading's."""
        return scipy.fft.idct(self.cosines * self._is_wander, norm="ortho")

    @property
    def _is_wander(self) -> Array:
        return self.measured > _DETECTION * self.ceiling


def _rotates_all_paths(values: Array, products: Array, excess: Array) -> bool:
    """Whether the fast phase steps `excess` rotate the whole snapshot, and not one path alone.

    If only one path rotates, such as the echo of something that vibrates, the snapshot's direction
    changes in step with it. The regression of that change on the phase steps gives the power of the
    other paths, relative to that one's.
    """
    phasors = np.exp(-1j * np.append(0, np.angle(products).cumsum()))
    weights = -np.diff(excess, prepend=0, append=0) / (excess @ excess)
    others = energies((weights * phasors) @ values) / energies(values).mean()
    return bool(others < _UNROTATED_SHARE)


def _is_shared(values: Array, radians: Array) -> bool:
    """Whether the slow phase `radians[snapshot]`, found on the strongest path, is on the others.

    If it is, removing it narrows their Doppler spectrum, and so lowers their prediction error.
    """
    carrier = np.exp(1j * radians)[:, None]
    components = principal_components(values, 8, 1e-4) / carrier
    if components.shape[1] < 2:
        return False
    spectrum = scipy.fft.fft(components, axis=0)
    # The strongest path is now a tone whether or not the phase is shared, so it is notched out.
    total = power(spectrum).sum(axis=1)
    width = max(len(values) // 256, 4)
    peak = int(scipy.ndimage.uniform_filter1d(total, width, mode="wrap").argmax())
    spectrum[np.arange(peak - width, peak + width + 1) % len(values)] = 0
    others = scipy.fft.ifft(spectrum, axis=0)
    gain = _log_prediction_error(others * carrier) - _log_prediction_error(others)
    return bool(gain > _LEAST_GAIN)


def _log_prediction_error(components: Array) -> float:
    """By Kolmogorov's formula, the mean log spectrum; averaged over the components."""
    spectra = power(scipy.fft.fft(components * np.hanning(len(components))[:, None], axis=0))
    width = max(len(spectra) // 64, 8)
    smooth = scipy.ndimage.uniform_filter1d(spectra, width, axis=0, mode="wrap")
    shares = np.sqrt(smooth.mean(axis=0))
    return float(np.log(smooth + 1e-3 * smooth.mean(axis=0)).mean(axis=0) @ shares / shares.sum())


def _split_wander_and_jitter(radians: Array, most_knots: int) -> CommonPhase:
    """Fit the wander as a quadratic spline, with the fewest knots that leave little jitter."""
    count, segments = len(radians), 1
    times = np.arange(count) / count
    # The variance of white jitter, which no number of knots would remove.
    least = np.mean(np.diff(radians, 2) ** 2) / 6
    while True:
        spline = Spline(times, segments, 2)
        coefficients = spline.fit(radians)
        jitter = radians - spline.at(coefficients)
        is_close = jitter.var() < _WANDER_ERROR_RAD**2 + least
        if is_close or 2 * segments > min(most_knots, count / _KNOT_SNAPSHOTS):
            return CommonPhase(Phase(0.0, np.diff(coefficients) * segments), jitter)
        segments *= 2
