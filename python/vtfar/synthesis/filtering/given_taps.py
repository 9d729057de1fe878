"""A tapped delay line whose gains are given as snapshots, in place of a model.

This is the signal processing of the `delay_line` block. It interpolates the snapshots up to the
coefficient update rate, and from there on it is the same path as a model's.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from ...model import limits, seeds
from ...model.interpolation import AFTER, BEFORE, SnapshotWindow
from ...model.model import single_link
from ...support import checks
from ...support.arrays import Array
from ..gains import planning, tap_grid
from ..gains.tap_grid import LATENCY, Block, Updates
from .delay_line import DelayLine


class GivenTaps:
    """Interpolates low-rate snapshots and applies them, with the timing of `Emulator`.

    The first snapshot stands for the time before it. A sample needs the AFTER snapshots that
    follow it.
    """

    def __init__(
        self, delays_s: ArrayLike, snapshot_rate_hz: float, samp_rate: float, seed: int | None
    ) -> None:
        samp_rate = checks.positive("samp_rate", samp_rate)
        rate_hz = checks.positive("snapshot_rate_hz", snapshot_rate_hz)
        self._step = checks.real("snapshot_rate_hz", rate_hz, 0, samp_rate) / samp_rate
        delays = checks.array("delays_s", delays_s, float, "tap")
        self.width = checks.integer("the number of delays", len(delays), 1, limits.MAX_TAPS)
        checks.real("the shortest delay in seconds", delays.min(), 0)
        tap_grid.check_delay(delays.max(), samp_rate)
        self._grid = tap_grid.TapGrid(single_link(self.width), delays[None] * samp_rate)
        self._spacing = planning.update_spacing(0.4 * self._step)
        self._window = SnapshotWindow(self.width, -BEFORE)
        self.line = DelayLine(1, 1, seeds.checked_seed(seed))

    @property
    def can_run(self) -> bool:
        """Whether at least one more sample can be filtered without more snapshots."""
        return self.line.covered > 0 or self.wanted(1) == 0

    def wanted(self, samples: int) -> int:
        """How many more snapshots the next `samples` samples need."""
        last_update = self.line.sample + samples - 1 + self._spacing
        return max(int(self._position(last_update)) + AFTER + 1 - self._window.end, 0)

    def push(self, snapshots: Array) -> None:
        """Take the next [snapshot, tap]."""
        if len(snapshots):
            lead_in = [snapshots[:1]] * BEFORE if self._window.end < 0 else []
            self._window.append([*lead_in, snapshots], float(self._position(self.line.sample)))

    def run(self, samples: Array, output: Array) -> int:
        """Filter as many samples as the snapshots allow, and return how many that was."""
        line, done, count = self.line, 0, min(len(samples), len(output))
        while done < count and (line.covered or self._load(count - done)):
            done = line.filter([samples], [output], done, count)
        return done

    def _position(self, sample: ArrayLike) -> Array:
        return np.maximum(np.subtract(sample, LATENCY), 0) * self._step

    def _load(self, samples: int) -> bool:
        spacing, count = self._spacing, min(math.ceil(samples / self._spacing), 2**16 // self.width)
        if self.line.sample < LATENCY:
            spacing, count = LATENCY, 1
        positions = self._position(self.line.sample + spacing * np.arange(count + 1))
        positions = positions[positions < self._window.end - AFTER]
        if len(positions) < 2:
            return False
        gains = self._grid.tap_gains(self._window.read(positions))
        self.line.load(Block(Updates(self._grid.keys, gains), spacing))
        return True
