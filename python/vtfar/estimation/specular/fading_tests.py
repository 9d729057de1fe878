"""Hypothesis tests that tell a specular path from slow Rayleigh fading.

A spline that is fine enough follows any fading, and the model would then replay the record in every
realization. `tracking.py` applies these tests to each candidate. The arguments are series over
time: the candidate's fitted `amplitudes` and phase (`angles`, in radians), and the `phasor`, which
is the record with that phase removed, projected on the path's taps.
"""

import numpy as np
import scipy.fft
import scipy.ndimage
import scipy.signal

from ...support.arrays import Array, power

# A dip by a quarter of the peak amplitude is a fade if it is V-shaped: near its bottom, under 0.66
# times as wide as near its top. A path that is blocked falls steeply and stays down.
_DIP, _STEEP = 0.25, 0.66
# Those two widths are measured at these shares of the dip's depth, clear of the ripple at both
# ends.
_HEIGHTS = 0.3, 0.7
# With only a fade or two, the in-phase and quadrature powers may differ by this factor.
_MAX_IQ_RATIO = 25
# The most fading depth, ln E{p} - E{ln p} in nats. Rayleigh fading has 0.58, and a Rician factor of
# 6 dB about 0.2.
_MAX_DEPTH = 0.2
# A path breaks up if the fading near it reaches 15 % of its power, and 20 times the level of the
# quietest fifth of the time.
_BREAK_UP_SHARE, _BREAK_UP_FACTOR, _QUIET_QUANTILE = 0.15, 20, 0.2
# That power is averaged over a twelfth of the record, in at least 128 DCT bins around the path's
# Doppler, and only where the path has a fifth of its peak power.
_SEGMENTS, _LEAST_COSINES, _PRESENT = 12, 128, 0.2


def has_fading_dips(amplitudes: Array) -> bool:
    """Whether the amplitudes dip as in fading, and not as on a path that is blocked or shadowed."""
    dips, _ = scipy.signal.find_peaks(-amplitudes, prominence=_DIP * amplitudes.max())
    floors, rims = (scipy.signal.peak_widths(-amplitudes, dips, h)[0] for h in _HEIGHTS)
    return bool((floors < _STEEP * rims).any())


def moves_as_fading(times: Array, amplitudes: Array, angles: Array) -> bool:
    """Whether the path varies about as much in quadrature as in phase, as very slow fading does.

    A constant Doppler shift is removed first.
    """
    weights = amplitudes + 1e-9 * amplitudes.max()
    straight = np.polyval(np.polyfit(times, angles, 1, w=weights), times)
    quadrature, in_phase = np.mean((amplitudes * (angles - straight)) ** 2), amplitudes.var()
    return bool(in_phase / _MAX_IQ_RATIO < quadrature < in_phase * _MAX_IQ_RATIO)


def fades_deeply(phasor: Array, amplitudes: Array, cosines: int, segments: int) -> bool:
    """Whether the phasor fades deeply about the fitted amplitudes, within `cosines` DCT bins.

    That is the bandwidth with which the path is tracked. Each of the gain's `segments` has absorbed
    two of those bins already, so the threshold is lowered in proportion.
    """
    residual = slow_part(phasor - amplitudes, cosines)
    shares = amplitudes**2 / np.sum(amplitudes**2)
    ratios = power(1 + residual / np.maximum(amplitudes, 1e-6 * amplitudes.max()))
    depth = np.log(shares @ ratios) - shares @ np.log(ratios + 1e-12)
    return bool(depth > _MAX_DEPTH * max(1 - 2 * segments / cosines, 1 / 4))


def breaks_up(phasor: Array, amplitudes: Array, angles: Array, cosines: int) -> bool:
    """Whether this is a cluster whose rays stay in phase for a while, and then diverge.

    A static channel that someone then walks through looks the same, but its phase does not rotate.
    """
    cosines = max(cosines, _LEAST_COSINES)
    path, residual = (
        scipy.ndimage.uniform_filter1d(power(series), max(len(phasor) // _SEGMENTS, 1))
        for series in (amplitudes, slow_part(phasor - amplitudes, cosines))
    )
    present = path > _PRESENT * path.max()
    shares = residual[present] / path[present]
    quiet = float(np.quantile(shares, _QUIET_QUANTILE))
    rises_sharply = shares.max() > max(_BREAK_UP_SHARE, _BREAK_UP_FACTOR * quiet)
    return bool(rises_sharply and np.ptp(angles[present]) > np.pi)


def slow_part(series: Array, cosines: int) -> Array:
    """The series low-pass filtered to its first `cosines` DCT bins."""
    spectrum = scipy.fft.dct(series)
    spectrum[cosines:] = 0
    return scipy.fft.idct(spectrum)
