"""One draw of a model's taps, as a function of continuous time."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from ..support import checks
from ..support.arrays import Array
from . import seeds
from .interpolation import AFTER, BEFORE, SnapshotWindow
from .parts import Fading
from .snapshots import SnapshotStream

if TYPE_CHECKING:
    from .model import Model

# Snapshot positions are doubles; up to here they resolve 1/4000 of a snapshot.
_MAX_SNAPSHOT = 2**40
_MAX_REALIZED_VALUES = 2**31


def checked_speed(speed: object) -> float:
    return checks.real("speed", speed, 0, 1e30)


def specular_taps(model: Model, times_s: Array, hold_s: float = np.inf) -> Array:
    """The sum of the specular parts, as [time, tap]."""
    total = np.zeros((len(times_s), len(model.delays_s)), complex)
    for part in model.specular:
        total[:, part.taps] += part.motion.modulate(part.gains[None], times_s, hold_s)
    return total


class Realization:
    """The taps from `start_s` on. `draw` tells apart the draws made from one seed.

    A call may go back in time, but not before the first time of the call before it.
    """

    def __init__(
        self, model: Model, seed: int, hold: bool = False, start_s: float = 0.0, draw: int = 0
    ) -> None:
        self.model, self.start_s = model, start_s
        self.hold_s = model.duration_s if hold else math.inf
        self._parts = [
            _FadingDraw(
                part, seeds.generator(seed, seeds.FADING, draw, index), start_s, self.hold_s
            )
            for index, part in enumerate(model.fading)
        ]
        self._every_tap = np.arange(len(model.delays_s))
        self._static = None
        if model.specular and not any(p.motion.gain or p.motion.shift_hz for p in model.specular):
            self._static = self.specular(np.zeros(1)).astype(np.complex64)

    def specular(self, times_s: Array) -> Array:
        """The specular part alone, [time, tap]."""
        return specular_taps(self.model, times_s, self.hold_s)

    def taps(self, times_s: Array) -> Array:
        """Complex64 [time, tap] at rising times."""
        terms = [(draw.part.taps, draw.taps(times_s)) for draw in self._parts]
        if self.model.specular:
            lines = self.specular(times_s) if self._static is None else self._static
            terms.append((self._every_tap, lines))
        if self._parts and np.array_equal(terms[0][0], self._every_tap):
            total = terms.pop(0)[1]
        else:
            total = np.zeros((len(times_s), len(self._every_tap)), np.complex64)
        for taps, values in terms:
            total[:, slice(None) if taps is self._every_tap else taps] += values
        return total


class _FadingDraw:
    def __init__(
        self, part: Fading, random: np.random.Generator, start_s: float, hold_s: float
    ) -> None:
        self.part, self._hold_s = part, hold_s
        start = self._positions(np.array([start_s]))[0]
        checks.real("the position in snapshots", start, 0, _MAX_SNAPSHOT)
        hold_index = None
        if hold_s < math.inf:
            hold_index = min(max(math.ceil(hold_s * part.rate_hz - 1e-6) - 1, 0), _MAX_SNAPSHOT)
        self._stream = SnapshotStream(part, random, int(start) - BEFORE, hold_index)
        self._window = SnapshotWindow(len(part.taps), int(start) - BEFORE)
        self._earliest = start

    def _positions(self, times_s: Array) -> Array:
        return self.part.motion.clock_s(times_s, self._hold_s) * self.part.rate_hz

    def taps(self, times_s: Array) -> Array:
        positions = self._positions(times_s)
        if self.part.motion.pace is not None or positions[0] < self._earliest:
            # Rounding must not let the clock step back.
            positions = np.maximum.accumulate(np.maximum(positions, self._earliest))
        self._earliest = positions[0]
        missing = int(positions[-1]) + AFTER + 1 - self._window.end
        while missing > 0:
            pieces: list[Array] = []
            while missing > 0 and len(pieces) < 64:
                pieces.append(self._stream.next_block())
                missing -= len(pieces[-1])
            self._window.append(pieces, keep_from=positions[0])
        return self.part.motion.modulate(self._window.read(positions), times_s, self._hold_s)


def piece_length(model: Model, step_s: float) -> int:
    """How many times, `step_s` apart, to ask for at once without using much memory."""
    snapshots_per_step = max(2 * model.doppler_limit_hz * step_s, 1)
    return max(1, int(2**18 / len(model.delays_s) / snapshots_per_step))


def realize(
    model: Model, count: int, rate_hz: float, seed: int | None, speed: float, hold: bool
) -> Array:
    """See `Model.realize`."""
    width = len(model.delays_s)
    count = checks.integer("count", count, 0, _MAX_REALIZED_VALUES // width)
    step_s = checked_speed(speed) / checks.positive("rate_hz", rate_hz)
    passed = 2 * model.doppler_limit_hz * step_s * count
    checks.real("the number of the model's snapshots to pass", passed, 0, 2**36)
    realization = Realization(model, seeds.checked_seed(seed), hold)
    taps = np.empty((count, width), np.complex64)
    piece = piece_length(model, step_s)
    for start in range(0, count, piece):
        stop = min(start + piece, count)
        taps[start:stop] = realization.taps(np.arange(start, stop) * step_s)
    return taps
