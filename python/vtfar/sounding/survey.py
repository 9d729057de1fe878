"""Choosing the window of taps and the snapshot rate, from a first pass over the recording.

That pass has a wide window and short snapshots. The survey keeps only their statistics, so it needs
no memory that grows with the recording: the most power that each delay has had at any time, and the
Doppler spectrum.
"""

import numpy as np
import scipy.fft

from ..support.arrays import Array, power
from .band import Band, steering
from .output import MeanNoise, Sounding, noise_through

# The snapshots in one Doppler spectrum, and in one power delay profile.
_SPECTRUM_SNAPSHOTS, _PROFILE_SNAPSHOTS = 1024, 64
# A delay counts if it has once had this share of the strongest one's power. That is -27 dB, a
# little above the sidelobes of `Band.smoothing`.
_LEAST_PATH = 1 / 500
# The taps that are added on each side, for the sidelobes of the outermost paths.
_MARGIN = 2
# The highest Doppler shift is that beyond which this share of the power is left.
_DOPPLER_TAIL = 0.003
# The noise floor of the Doppler spectrum is flat to within this share.
_FLOOR_MARGIN = 0.1
# Snapshots per cycle of that shift. A snapshot is a mean over time, and so weakens it by 0.2 dB.
_OVERSAMPLING = 8
# A slow channel gets at least this many snapshots, so that the fit can tell it from noise. A short
# recording gets the second number at any cost, which is a few more than a fit needs.
_WANTED_SNAPSHOTS, LEAST_SNAPSHOTS = 256, 20


class Survey:
    """Gathers the statistics of snapshots with `num_taps` on each link, `spacing` samples apart."""

    def __init__(self, band: Band, links: int, num_taps: int, spacing: int) -> None:
        self._num_taps = num_taps
        delays = spacing * np.arange(num_taps)
        self._smoothing = band.smoothing(delays, delays)
        self._transform = steering(delays, band.frequencies(2 * num_taps + 8))
        self._held: list[Array] = []
        self._noise = MeanNoise(links * num_taps)
        # The energy of the spectra's tapers, and the snapshots in the last profile.
        self._energy, self._part = 0.0, 0
        self._profile, self._spectrum = np.zeros(num_taps), np.zeros(_SPECTRUM_SNAPSHOTS)

    def add(self, sounding: Sounding) -> None:
        self._noise.add(sounding)
        if len(sounding.taps):
            taps = np.nan_to_num(sounding.taps)
            self._held.append(taps.reshape(len(taps), -1, self._num_taps))
        while sum(map(len, self._held)) >= _SPECTRUM_SNAPSHOTS:
            self._measure()

    def finish(self, colour: float = 1.0) -> None:
        """End the pass. `colour` is the noise's density within the band, over its mean."""
        if sum(map(len, self._held)) > _PROFILE_SNAPSHOTS * bool(self._part):
            self._measure()
        covariance = colour * self._noise.covariance
        self._noise_floor = noise_through(covariance, self._transform).sum() * self._energy
        # Noise alone stays within six deviations of its mean.
        floor = noise_through(covariance, self._smoothing) * (1 + 6 / np.sqrt(self._part or 1))
        self._profile = np.maximum(self._profile - floor, 0)

    def _powers(self, outside: Array) -> tuple[Array, int]:
        """The most power that each tap in and around the window has had, and the first's index.

        `outside` is `Output.outside`. Taps without a path are zero.
        """
        inside = self._profile / max(self._profile.sum(), 1e-300)
        reach = max(len(outside) - len(inside), 0) // 2
        result = np.pad(inside * (inside > _LEAST_PATH * inside.max()), reach)
        if len(outside):
            # The correlation that finds paths outside has higher sidelobes, and a narrower pulse.
            least = max(outside.max() / 10, 2 * _LEAST_PATH)
            spread = np.convolve(outside * (outside > least), [1 / 9, 2 / 9, 1 / 3, 2 / 9, 1 / 9])
            result = np.maximum(result, spread[2:-2])
        return result, -reach

    def window(self, outside: Array) -> range:
        """The taps that hold all paths that the recording has at any time."""
        powers, first = self._powers(outside)
        paths = first + np.flatnonzero(powers)
        if not len(paths):
            return range(self._num_taps)
        return range(int(paths[0]) - _MARGIN, int(paths[-1]) + _MARGIN + 1)

    def best_first_tap(self, outside: Array, length: int) -> int:
        """Where the window of `length` taps starts that holds the most of the paths' power."""
        powers, first = self._powers(outside)
        held = np.convolve(powers, np.ones(length))
        # Where several windows hold all, the middle one has room on both sides.
        best = np.flatnonzero(held >= 0.999 * held.max())
        return first + int(best[len(best) // 2]) - length + 1

    def highest_doppler(self) -> float:
        """In cycles per snapshot; 0.5 if the spectrum reaches its ends."""
        shifts = abs(np.fft.fftfreq(len(self._spectrum)))
        floor = self._spectrum[shifts > 1 / 4].mean()
        if floor > 3 * self._noise_floor and floor > _DOPPLER_TAIL * self._spectrum.mean():
            return 0.5
        # The power beyond each shift. Another station's frames leave lines in the floor, so the
        # bins under it count too.
        order = np.argsort(-shifts)
        beyond = (self._spectrum[order] - (1 + _FLOOR_MARGIN) * floor).cumsum()
        if not beyond[-1] > 0:
            return 1 / _OVERSAMPLING
        last = np.flatnonzero(np.append(0, beyond) <= _DOPPLER_TAIL * beyond[-1])[-1]
        return float(shifts[order][last] + 1 / len(shifts))

    def decimation(self, own: int, samples: int, least: int, preferred: int = 0) -> int:
        """The samples per snapshot for a recording of so many, if the survey's had `own`.

        It is never under `least`, and not under `preferred` unless the recording is too short.
        """
        longest = min(own / (_OVERSAMPLING * self.highest_doppler()), samples / _WANTED_SNAPSHOTS)
        return max(int(min(max(longest, preferred), samples / LEAST_SNAPSHOTS)), least)

    def _measure(self) -> None:
        held = np.concatenate(self._held)
        taps, self._held = held[:_SPECTRUM_SNAPSHOTS], [held[_SPECTRUM_SNAPSHOTS:]]
        taper = np.hanning(len(taps) + 2)[1:-1] * taps.any(axis=(1, 2))
        responses = taps @ self._transform * taper[:, None, None]
        self._spectrum += power(scipy.fft.fft(responses, _SPECTRUM_SNAPSHOTS, 0)).sum(axis=(1, 2))
        self._energy += taper @ taper
        powers = power(taps @ self._smoothing).sum(axis=1)
        for part in np.array_split(powers, max(len(powers) // _PROFILE_SNAPSHOTS, 1)):
            self._profile, self._part = np.maximum(self._profile, part.mean(axis=0)), len(part)
