"""Detection of a drift of all delays, as an offset between the two sample clocks causes.

The power delay profiles of short blocks are aligned by cross-correlation, and straight lines are
fitted to their shifts. The drift is accepted only if removing it makes the whole profile
stationary, weak echoes included. One path that moves by itself is left to `specular/`.
"""

from typing import NamedTuple

import numpy as np
import scipy.fft

from ...model.common_mode import delayed
from ...support.arrays import Array, power
from ..splines import Spline

# The profile may move by up to a quarter of the window from one block to the next.
_BLOCKS = 64
# The most snapshots that are sampled from each block. More would only repeat the same fades.
_BLOCK_SNAPSHOTS = 64
_OVERSAMPLING = 4
# With fewer taps there is no room for a pulse to move.
_LEAST_TAPS = 6
# A smaller drift is left to the time-varying gains of the specular paths.
_LEAST_DRIFT_TAPS = 0.75
# Stationarity is tested on 8 segments, so that each holds many fades, and down to 30 dB below the
# profile's peak.
_SEGMENTS, _RANGE = 8, 1e-3
# With the drift removed, the profile may still vary by 3 times what fading explains, plus this
# share of its former variation for each tap of drift. The longer a drift is, the more it matters
# compared with whatever else moves.
_FADING_MARGIN, _RESIDUAL_PER_TAP = 3, 0.002


class DelayDrift(NamedTuple):
    """The common delay in taps at even `knots`, from 0 to 1 of the record. Its minimum is 0."""

    knots: Array
    delays: Array

    def at(self, times: Array) -> Array:
        return np.interp(times, self.knots, self.delays)


def find_delay_drift(values: Array) -> DelayDrift | None:
    """The drift in `values[snapshot, link, tap]`, or None if it has none."""
    count, _, width = values.shape
    blocks = min(_BLOCKS, count // _SEGMENTS // 2 * _SEGMENTS)
    if width < _LEAST_TAPS:
        return None
    length = min(count // blocks, max(min(_BLOCK_SNAPSHOTS, 2**14 // values[0].size), 1))
    chosen = np.linspace(0, count - 1, blocks * length).astype(int)
    sample, times = values[chosen], chosen / count
    profiles = _profiles(sample, blocks)
    shifts = _shifts(profiles) / _OVERSAMPLING
    # A block without the signal has a shift too, which must not bend the lines beside it.
    levels = power(sample).reshape(blocks, -1).sum(axis=1) + 1e-300
    weights = np.minimum(levels / levels.mean(), 1)
    drift = _smoothed(times.reshape(blocks, -1).mean(axis=1), shifts, weights)
    if drift.delays.max() < _LEAST_DRIFT_TAPS:
        return None
    aligned = _profiles(delayed(sample, -drift.at(times)), blocks)
    # Interleaved segments span the same time, so they differ only by their fading.
    interleaved = aligned.reshape(-1, _SEGMENTS, aligned.shape[1]).swapaxes(0, 1)
    from_fading = _profile_variation(interleaved.reshape(aligned.shape))
    before = _profile_variation(profiles)
    residual = _RESIDUAL_PER_TAP * drift.delays.max() * before
    most = min(_FADING_MARGIN * from_fading + residual, before / _FADING_MARGIN)
    return drift if _profile_variation(aligned) < most else None


def _profiles(sample: Array, blocks: int) -> Array:
    """Power delay profiles [block, delay] of unit sum, at `_OVERSAMPLING` points for each tap."""
    width = sample.shape[-1]
    # A path between taps has no defined phase at the band's edge, so the edge is tapered.
    taper = np.abs(np.cos(np.pi * (np.arange(width) - width // 2) / width)) ** 0.5
    spectra = scipy.fft.fftshift(scipy.fft.fft(sample), axes=-1) * taper
    fine = power(scipy.fft.ifft(spectra, _OVERSAMPLING * width))
    profiles = fine.reshape(blocks, -1, fine.shape[-1]).sum(axis=1)
    return profiles / (profiles.sum(axis=1, keepdims=True) + 1e-300)


def _shifts(profiles: Array) -> Array:
    """Each profile's shift in its own points, from its correlation with the one before."""
    size = profiles.shape[1]
    # Amplitudes, so that the echoes count beside the strongest path.
    spectra = scipy.fft.rfft(np.sqrt(profiles))
    correlations = scipy.fft.irfft(spectra[1:] * spectra[:-1].conj(), _OVERSAMPLING * size)
    steps = (correlations.argmax(axis=1) / _OVERSAMPLING + size / 2) % size - size / 2
    return np.append(0, np.cumsum(steps))


def _smoothed(times: Array, shifts: Array, weights: Array) -> DelayDrift:
    """A piecewise-linear fit to the `shifts` in taps, with the number of segments chosen by MDL."""
    options = []
    for segments in (1, 2, 4, 8)[: max(len(times) // 16, 1)]:
        spline = Spline(times, segments, 1)
        delays = spline.fit(shifts, weights)
        # Fades move a profile for several blocks, so only every fourth counts as independent.
        independent = len(times) / 4
        cost = independent * np.log(np.mean(weights * (shifts - spline.at(delays)) ** 2) + 1e-4)
        options.append((cost + segments * np.log(len(times)), delays))
    delays = min(options, key=lambda option: option[0])[1]
    return DelayDrift(np.linspace(0, 1, len(delays)), delays - delays.min())


def _profile_variation(profiles: Array) -> float:
    """How much the profile p varies over time: ln E{p} - E{ln p}, summed over the delays."""
    means = profiles.reshape(_SEGMENTS, -1, profiles.shape[1]).mean(axis=1)
    means += _RANGE * means.max()
    return float(np.sum(np.log(means.mean(axis=0)) - np.log(means).mean(axis=0)))
