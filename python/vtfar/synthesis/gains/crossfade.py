"""The cross-fade from one model's tap gains to the next one's, when a running channel is changed.

A sudden change would be a step in the gains, which splatters over the band. For the length of the
cross-fade, `Coefficients` takes its updates from here in place of from one `Playback`.
"""

import numpy as np

from ...support.arrays import Array
from . import planning, tap_grid
from .playback import Playback
from .tap_grid import Updates


class Crossfade:
    """Passes from `old` to `new` over `length` samples from `start`, at constant mean power.

    Cosine and sine weights do that for independent fading. Specular parts would interfere, so the
    weights also rotate in phase to keep the two in quadrature. Between equal specular parts this
    leaves the sum exactly constant. If `new` continues the realization of `old`, the two are
    `coherent`, and get real weights that sum to 1.
    """

    def __init__(
        self, old: Playback, new: Playback, start: int, length: int, coherent: bool
    ) -> None:
        self._coherent = coherent
        self.old, self._new, self._start, self._length = old, new, start, length
        self.stop = start + length
        self.bandwidth = 0.5 / length
        step = planning.update_spacing(old.plan(start).joined(new.plan(start)).bandwidth)
        _, before, after = self._aligned(start + np.array([0, step]), specular_only=True)
        before, after = before.astype(complex), after.conj()
        # Paths at different delays do not interfere on average, so the band's centre decides.
        overlap = (before * after).sum(axis=1) + 1e-6 * before.sum(axis=1) * after.sum(axis=1)
        self._phase_rad = self._phase_rad_per_sample = 0.0
        if overlap.all():
            self._phase_rad = float(-np.angle(overlap[0]) % np.pi - np.pi / 2)
            self._phase_rad_per_sample = float(np.angle(overlap[0] / overlap[1])) / step

    def taps(self, samples: Array) -> Updates:
        """The blended filter taps at these rising output samples."""
        keys, before, after = self._aligned(samples)
        progress = np.clip((samples - self._start) / self._length, 0, 1)
        share = np.sin(np.pi / 2 * progress) ** 2  # starts and ends gently
        phase_rad = self._phase_rad + self._phase_rad_per_sample * (samples - self._start)
        leaving = np.cos(np.pi / 2 * share) * np.exp(1j * phase_rad * share)
        arriving = np.sin(np.pi / 2 * share) * np.exp(1j * phase_rad * (share - 1))
        if self._coherent:
            leaving, arriving = 1 - share, share
        gains = leaving[:, None] * before + arriving[:, None] * after
        return Updates(keys, gains.astype(np.complex64))

    def _aligned(self, samples: Array, specular_only: bool = False) -> tuple[Array, Array, Array]:
        """The old and the new gains on one set of taps: (its keys, old gains, new gains)."""
        old, new = self.old.taps(samples, specular_only), self._new.taps(samples, specular_only)
        keys = np.union1d(old.keys, new.keys)
        return keys, tap_grid.on_keys(keys, *old[:2]), tap_grid.on_keys(keys, *new[:2])
