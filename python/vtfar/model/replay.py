"""A record that is played as it was measured, in a loop. `fit(method="replay")` makes one.

It is the same in every realization. Between the snapshots it is read by the band-limited
interpolator that the fading has.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .. import _kernel
from ..support import checks
from ..support.arrays import Array, power
from ..support.cached import cached_property
from ..support.kernel import instruction_set
from . import limits
from .interpolation import AFTER, BEFORE, interpolator_table
from .part import Part, Spectrum
from .parts import STILL

# The snapshots that lead from the end back to the start. A jump there would ring into the record,
# as far as the interpolator reaches.
_RETURN = 2 * AFTER
# The statistics at one time are those of this many snapshots around it.
_WINDOW = 256


@dataclass(frozen=True, eq=False)
class Replay(Part):
    """The complex64 `snapshots[snapshot, tap]` of the model's `taps`, `rate_hz` in a second."""

    taps: Array
    snapshots: Array
    rate_hz: float
    motion, file_version, is_diffuse = STILL, 5, True

    def __post_init__(self) -> None:
        super().__post_init__()
        self._store(
            snapshots=checks.array("snapshots", self.snapshots, np.complex64, "snapshot, tap"),
            rate_hz=checks.positive("rate_hz", self.rate_hz),
        )
        checks.real("the largest gain", np.abs(self.snapshots).max(), 0, limits.MAX_AMPLITUDE)
        if self.snapshots.shape[1] != len(self.taps):
            raise ValueError(f"a replay must have snapshots of its {len(self.taps)} taps")

    @property
    def period_s(self) -> float:
        return (len(self.snapshots) + _RETURN) / self.rate_hz

    @property
    def parameter_count(self) -> float:
        return self.snapshots.size

    @property
    def max_doppler_hz(self) -> float:
        return self.rate_hz / 2

    def mean_powers(self) -> Array:
        return power(self.snapshots).mean(axis=0, dtype=float)

    def transformed(self, matrix: Array) -> "Replay":
        return Replay(np.arange(len(matrix)), self.snapshots @ matrix[:, self.taps].T, self.rate_hz)

    def covariance(self, times_s: Array) -> Array:
        """The snapshots around each time stand in for realizations."""
        return np.array([own.T @ own.conj() / len(own) for own in map(self._around, times_s)])

    def spectra(self, times_s: Array) -> Iterator[Spectrum]:
        return map(self._spectrum, times_s)

    def gains_at(self, times_s: Array, hold_s: float = np.inf) -> Array:
        positions = np.minimum(times_s, hold_s) * self.rate_hz % (len(self.snapshots) + _RETURN)
        return _kernel.interpolate(self._loop, positions, interpolator_table(), instruction_set())

    def _around(self, time_s: float) -> Array:
        """The snapshots [snapshot, tap] whose statistics stand for this time."""
        first = int(time_s % self.period_s * self.rate_hz) - _WINDOW // 2
        first = max(min(first, len(self.snapshots) - _WINDOW), 0)
        return self.snapshots[first : first + _WINDOW].astype(complex)

    def _spectrum(self, time_s: float) -> Spectrum:
        snapshots = self._around(time_s)
        count, static = len(snapshots), snapshots.mean(axis=0)
        # The static part is kept out of the taper, which would give it a Doppler spread.
        changes = snapshots - static
        powers = power(np.fft.fft(changes.T * np.hanning(count + 2)[1:-1]))
        powers *= (power(changes).mean(axis=0) / (powers.sum(axis=1) + 1e-300))[:, None]
        powers[:, 0] += power(static)
        doppler_hz = np.fft.fftshift(np.fft.fftfreq(count, 1 / self.rate_hz))
        return Spectrum(doppler_hz, np.fft.fftshift(powers, 1), np.ones((len(powers), 1)))

    @cached_property
    def _loop(self) -> Array:
        """One period, with the snapshots before and after it that the interpolator needs."""
        leaving, arriving = _continued(self.snapshots), _continued(self.snapshots[::-1])[::-1]
        share = np.sin(np.pi / 2 * (np.arange(_RETURN)[:, None] + 0.5) / _RETURN) ** 2
        # The two are brought into one phase, or they could cancel as one fades into the other.
        apart_rad = np.angle(np.vdot(leaving, arriving))
        way_back = (1 - share) * leaving + share * arriving * np.exp(-1j * apart_rad)
        way_back *= np.exp(1j * share * apart_rad)
        period = np.concatenate([self.snapshots, way_back], dtype=np.complex64)
        return np.pad(period, ((BEFORE, AFTER + 1), (0, 0)), "wrap")


def _continued(snapshots: Array) -> Array:
    """The `_RETURN` snapshots after the last: a mirror image that keeps the mean Doppler shift."""
    last = snapshots[-_RETURN - 1 :].astype(complex)
    step_rad = np.angle(np.vdot(last[:-1], last[1:]))
    carrier = np.exp(1j * step_rad * np.arange(len(last) + _RETURN))[:, None]
    mirrored = np.pad(last / carrier[: len(last)], ((0, _RETURN), (0, 0)), "reflect")
    return (mirrored * carrier)[len(last) :]
