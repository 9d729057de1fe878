"""One realization of one fading part, as a function of continuous time.

It takes snapshots from `snapshots`, mixes them into taps, interpolates them to the times asked for,
and applies the part's motion. `realization` adds the result to that of the other parts.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from ..support import checks
from ..support.arrays import Array
from ..support.steps import Steps
from .interpolation import AFTER, BEFORE, SnapshotWindow
from .part import PartRealization
from .snapshots import SnapshotStream

if TYPE_CHECKING:
    from .parts import Fading

# Snapshot positions are doubles; up to here they resolve 1/4000 of a snapshot.
MAX_SNAPSHOT = 2**40
# A restart may serve one short packet, so it begins with no more snapshots than that needs.
FIRST_BLOCK = BEFORE + AFTER + 4
# The fading within a gap is generated if that takes no more values than this, or if the gap has too
# few snapshots to be sure that the fading after it is independent of that before.
_MOST_SKIPPED_VALUES, _MEMORY_SNAPSHOTS = 2**20, 2**11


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
