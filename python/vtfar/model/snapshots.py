"""The first stage of a realization: white noise through the AR recursion, at the snapshot rate.

This is the innovations filter in the left half of the paper's figure 1.
`fading_realization` mixes the result into taps and interpolates it to any time.
"""

from __future__ import annotations

import copy
from typing import TYPE_CHECKING

import numpy as np

from .. import _kernel
from ..support.arrays import Array, diagonal
from ..support.kernel import product
from . import limits
from .process import Process, state_root

if TYPE_CHECKING:
    from .parts import Fading

_SETTLING_SNAPSHOTS = 64
_BRIEF_PRODUCTS = 2**14


class SnapshotStream:
    """An endless realization of a fading part's components, from snapshot `index` on.

    The first state is random with the steady-state covariance, so there is no start-up transient.
    After snapshot `hold_index`, if there is one, the statistics stay as they are there.
    """

    def __init__(
        self, part: Fading, random: np.random.Generator, index: int, hold_index: int | None
    ) -> None:
        self._part, self._random = part, random
        self._hold_index = hold_index = None if part.is_stationary else hold_index
        if hold_index is not None:
            self._held, self._held_gain = _held(part.process, hold_index)
        self._last_start: tuple[int, Array] | None = None
        self.restart(index)

    def restart(self, index: int) -> None:
        """Begin an independent realization at this snapshot."""
        is_held = self._hold_index is not None and index > self._hold_index
        process, last = self._held if is_held else self._part.process, self._last_start
        if process.spectral_order and last is not None and last[0] <= index:
            state = process.state_after(last[1], last[0], index - last[0])
            root = state_root(state)
        else:
            state, root = process.state_and_root(index)
        self._last_start, self._index = None if is_held else (index, state), index
        white = self._gaussian(*root.shape[:2])
        # One large product would wake BLAS's threads, and packets restart on the sample path.
        self._past = process.as_past(root @ white if len(root) > 1 else _times(root[0], white[0]))

    def start_block(self, index: int, count: int) -> Array:
        """`restart`, and give the first `count` snapshots as `next_block` does."""
        part = self._part
        if part.envelope is not None or not part.is_stationary or part.process.ar_order < count:
            self.restart(index)
            return self.next_block(count)
        # The random state holds M consecutive snapshots, which serve without any recursion.
        self.restart(index + count)
        return self._past[-count:].reshape(count, -1)

    def branch(self, part: Fading) -> SnapshotStream:
        """A copy that continues with the same random numbers, for a part with the same process."""
        twin = copy.copy(self)
        twin._part, twin._random = part, copy.deepcopy(self._random)
        return twin

    def block_for(self, count: int) -> int:
        """The block length to ask of `next_block` when `count` snapshots are needed.

        It is long enough to hide the overhead of a call, and short enough not to stall a stream.
        """
        process = self._part.process
        if process.spectral_order:
            return process.block_length  # the rounding of its coefficients depends on the blocks
        return max(count, _BRIEF_PRODUCTS // (process.ar.size * self._part.copies + 1))

    def next_block(self, most: int = limits.MAX_PERIOD) -> Array:
        """Up to `most` further snapshots, before the mixing: [snapshot, component]."""
        part, start, hold = self._part, self._index, self._hold_index
        process, count = part.process, min(part.process.block_length, most)
        if hold is not None and start > hold:
            process = self._held
        elif hold is not None:
            count = min(count, hold + 1 - start)
        self._index += count

        ar, noise = process.coefficients(start, count)
        root, band = process.noise_root(start, noise), process.band
        white = self._gaussian(count, process.size)
        signal = np.concatenate([self._past, root[..., band, None] * white])
        rows = signal[process.ar_order :]
        for distance in range(1, band + 1):
            rows[:, distance:] += root[:, distance:, band - distance, None] * white[:, :-distance]
        _kernel.recurse(ar, count, signal)
        self._past = signal[count:].copy()

        indices = np.arange(start, start + count)
        if hold is not None and start > hold:
            settled = np.minimum((indices - hold) / _SETTLING_SNAPSHOTS, 1)
            rows = rows * (1 + np.outer(settled, self._held_gain - 1))[..., None]
            indices = np.full(count, hold)
        components = rows.reshape(count, -1)
        return components if part.envelope is None else components * part.envelope_at(indices)

    def _gaussian(self, *shape: int) -> Array:
        pairs = self._random.standard_normal((*shape, 2 * self._part.copies))
        pairs *= np.sqrt(0.5)
        return pairs.view(complex)


def _times(matrix: Array, columns: Array) -> Array:
    result = product(matrix.real, columns)
    return (result + 1j * product(matrix.imag, columns) if matrix.imag.any() else result)[None]


def _held(process: Process, index: int) -> tuple[Process, Array]:
    """A time-invariant process like `process` at `index`, and gains that make its power exact.

    A stable time-varying process may have poles outside the unit circle at some instants. Frozen
    there it would diverge, so such poles are moved inwards.
    """
    if not process.spectral_order:
        return process, np.ones(process.size)
    wanted = np.maximum(diagonal(process.covariance_at(np.array([index]))[0]), 0)
    ar, noise = process.coefficients(index, 1)
    ar, rows = ar.transpose(2, 0, 1, 3), process.size // process.groups
    # The floor keeps the process alive if the noise happens to vanish at this very snapshot.
    noise = noise + 1e-6 * process.noise[process.spectral_order]
    lags = np.arange(1, process.ar_order + 1)[:, None, None, None]
    margin = np.zeros(process.groups)
    while True:
        damping = np.repeat(1 - margin, rows)[:, None] ** lags
        frozen = Process(ar * damping, noise, 1)
        reached = diagonal(frozen.state_covariance(0)[:, :rows, :rows])
        # Poles near the circle give a far narrower spectral peak than the process really has.
        needs_damping = ~(frozen.growth < 1) | (reached.sum(axis=1) > 4 * wanted.sum(axis=1))
        needs_damping &= margin < 1
        if not needs_damping.any():
            break
        margin[needs_damping] = np.clip(1.5 * margin[needs_damping], 1e-4, 1)
    scale = wanted.sum(axis=1) / np.maximum(reached.sum(axis=1), 1e-300)
    gain = np.sqrt(wanted / np.maximum(reached * scale[:, None], 1e-300))
    return Process(frozen.ar, noise * np.repeat(scale, rows)[:, None], 1), gain.ravel()
