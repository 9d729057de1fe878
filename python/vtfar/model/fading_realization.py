"""One realization of one fading part, as a function of continuous time.

`SnapshotStream` runs white noise through the AR recursion: the innovations filter in the left half
of the paper's figure 1. `FadingRealization` mixes its snapshots into taps, and interpolates them.
"""

from __future__ import annotations

import copy
import math
from typing import TYPE_CHECKING

import numpy as np

from .. import _kernel
from ..support import checks
from ..support.arrays import Array, diagonal
from ..support.kernel import product
from ..support.steps import Steps
from . import limits
from .interpolation import AFTER, BEFORE, SnapshotWindow
from .part import PartRealization
from .process import Process, state_root

if TYPE_CHECKING:
    from .parts import Fading

# Snapshot positions are doubles; up to here they resolve 1/4000 of a snapshot.
MAX_SNAPSHOT = 2**40
# A restart may serve one short packet, so it begins with no more snapshots than that needs.
FIRST_BLOCK = BEFORE + AFTER + 4
# The fading within a gap is generated if that takes no more values than this, or if the gap has too
# few snapshots to be sure that the fading after it is independent of that before.
_MOST_SKIPPED_VALUES, _MEMORY_SNAPSHOTS = 2**20, 2**11
_SETTLING_SNAPSHOTS = 64
_BRIEF_PRODUCTS = 2**14


class FadingRealization(PartRealization):
    """Generates snapshots as they are needed, and keeps the recent ones.

    A *position* is a time in units of snapshots. `Realization` says how far back a call may go.
    """

    part: Fading

    def __init__(
        self, part: Fading, random: np.random.Generator, start_s: float, hold_s: float
    ) -> None:
        super().__init__(part, hold_s)
        self._offset, self._kept = 0.0, math.inf
        self._earliest = self._latest = start = self._position(start_s)
        checks.real("the position in snapshots", start, 0, MAX_SNAPSHOT)
        hold_index = None
        if hold_s < math.inf:
            hold_index = min(max(math.ceil(self._position(hold_s) - 1e-6) - 1, 0), MAX_SNAPSHOT)
        self._stream = SnapshotStream(part, random, int(start) - BEFORE, hold_index)
        self._window = SnapshotWindow(len(part.taps), int(start) - BEFORE)
        # The snapshots before the mixing, in case a part with another mixing takes over.
        self._components = SnapshotWindow(part.components, int(start) - BEFORE)
        # Generated, but not yet in the windows. A caller may abandon `taps` at any yield.
        self._pending: list[Array] = []

    def restart(self, time_s: float) -> None:
        self._earliest = self._latest = start = self._position(time_s)
        for window in (self._window, self._components):
            window.restart(int(start) - BEFORE)
        self._pending = [self._stream.start_block(int(start) - BEFORE, FIRST_BLOCK)]
        self._keep_pending()

    def skip_to(self, time_s: float) -> None:
        """A long gap restarts the realization, which is much cheaper."""
        width = max(self.part.components, len(self.part.taps))
        most = max(_MOST_SKIPPED_VALUES // width, _MEMORY_SNAPSHOTS)
        if self._position(time_s) - self._window.end > most:
            self.restart(time_s)

    def keep_from(self, time_s: float) -> None:
        self._kept = max(self._position(time_s), self._earliest)

    def take_over(self, other: FadingRealization, other_s: float, time_s: float) -> None:
        """The random process carries on, with this part's own mixing, rate and motion."""
        self._earliest = self._latest = max(other._position(other_s), other._earliest)
        self._offset += self._earliest - self._position(time_s)
        super().take_over(other, other_s, time_s)
        other._keep_pending()
        self._stream = other._stream.branch(self.part)
        self._components = other._components.mapped(np.asarray)
        if self.part.is_stationary:
            self._window = other._components.mapped(self.part.mix)
        else:
            self._window = other._window.mapped(np.asarray)

    def _before_motion(self, times_s: Array, continues: bool) -> Steps[Array]:
        positions = self._positions(times_s)
        if self.part.motion.pace is not None:
            yield
        if self.part.motion.pace is not None or positions[0] < self._earliest:
            # Rounding must not let the clock step back.
            positions = np.maximum.accumulate(np.maximum(positions, self._earliest))
        if not continues:
            self._earliest, self._latest = min(self._latest, positions[0], self._kept), positions[0]
        while (missing := int(positions[-1]) + AFTER + 1 - self._window.end) > 0:
            yield
            if self._pending:
                self._keep_pending()
                continue
            while missing > 0 and len(self._pending) < 64:
                self._pending.append(self._stream.next_block(self._stream.block_for(missing)))
                missing -= len(self._pending[-1])
        yield
        taps = self._window.read(positions)
        yield
        return taps

    def _keep_pending(self) -> None:
        pieces, self._pending = self._pending, []
        self._window.append([self.part.mix(piece) for piece in pieces], self._earliest)
        if self.part.is_stationary:
            self._components.append(pieces, self._earliest)

    def _positions(self, times_s: Array) -> Array:
        return self.part.motion.clock_s(times_s, self._hold_s) * self.part.rate_hz + self._offset

    def _position(self, time_s: float) -> float:
        return float(self._positions(np.array([time_s]))[0])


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
