"""A change of model: whether the realization goes on, and the cross-fade between the tap gains.

A sudden change would be a step in the gains, which splatters over the band. For the length of the
cross-fade, `Coefficients` takes its updates from here in place of from one `Playback`.
"""

import numpy as np

from ...model.model import Model, is_stationary
from ...model.realization import can_continue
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


def check_continues(model: Model, previous: Model) -> None:
    if not can_continue(model, previous):
        raise ValueError(
            "keep_realization needs a model with the same paths, antennas and kinds of Doppler "
            "spectrum as the one before it"
        )


def may_go_on(model: Model, previous: Model, from_options: bool) -> bool:
    """The default for a caller who does not state `keep_realization`, before `goes_on` decides.

    The same scenario with other options goes on, so that a slider causes no jump. A model with
    keyframes does so only if it was made `from_options`; otherwise it starts from its time zero.
    """
    if from_options:
        return is_stationary(model) or bool(model.description) or model.parts == previous.parts
    return is_stationary(model) and model != previous


def goes_on(new: Playback, old: Playback) -> bool:
    """Whether `new` continues the realization of `old`."""
    keeps, model = new.keep_realization, new.model
    if keeps is None:
        # Specular paths without a description could be any scenario's.
        is_known = bool(model.description) or any(part.is_random for part in model.parts)
        keeps = is_known and model.description == old.model.description
    return keeps and can_continue(model, old.model)


def have_same_taps(old: Playback, new: Playback, sample: int) -> bool:
    """Whether both give the same taps at this sample, so that no crossfade is needed."""
    before, after = (playback.taps(np.array([sample])) for playback in (old, new))
    tolerance = 1e-3 * np.abs(before.gains).max()
    same_taps = np.array_equal(before.keys, after.keys)
    return same_taps and np.allclose(before.gains, after.gains, 0, tolerance)
