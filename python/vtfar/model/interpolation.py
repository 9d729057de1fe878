"""Band-limited interpolation of tap gains, from the snapshot rate to any time.

It uses a polyphase windowed sinc, and is the stage between the AR recursion and the much faster
coefficient updates of the delay line. In the paper's figure 1 it upsamples by K between the halves.
"""

import copy
from collections.abc import Callable
from functools import cache

import numpy as np
import scipy.special

from .. import _kernel
from ..support.arrays import Array
from ..support.kernel import instruction_set

# A value between snapshots i and i + 1 depends on snapshots i - BEFORE to i + AFTER.
AFTER = _kernel.INTERPOLATOR_LENGTH // 2
BEFORE = AFTER - 1

PHASES = 256


@cache
def sinc_table(length: int, kaiser_beta: float) -> Array:
    """Windowed sinc weights as [phase, sample], for fractions from 0 to 1."""
    distance = np.arange(length) - (length // 2 - 1) - np.linspace(0, 1, PHASES + 1)[:, None]
    window = scipy.special.i0(kaiser_beta * np.sqrt(1 - (2 * distance / length) ** 2))
    weights = np.sinc(distance) * window
    weights[[0, -1]] = distance[[0, -1]] == 0
    # Unit gain at zero frequency, so that a static path does not ripple.
    return (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32)


def interpolator_table() -> Array:
    """Good to -70 dB for frequencies up to 0.4 of the rate."""
    return sinc_table(_kernel.INTERPOLATOR_LENGTH, 7.5)


class SnapshotWindow:
    """A sliding buffer of recent snapshots, which can be read at fractional snapshot indices."""

    def __init__(self, width: int, first_index: int) -> None:
        self._snapshots = np.empty((0, width), np.complex64)
        self._first = first_index
        self._table = interpolator_table()
        self._instruction_set = instruction_set()

    @property
    def end(self) -> int:
        """The index of the next snapshot to append."""
        return self._first + len(self._snapshots)

    def append(self, pieces: list[Array], keep_from: float) -> None:
        """Add snapshots, and forget what positions from `keep_from` on do not need."""
        joined = np.concatenate([self._snapshots, *pieces], dtype=np.complex64)
        spent = min(max(int(keep_from) - BEFORE - self._first, 0), len(joined))
        self._snapshots = np.ascontiguousarray(joined[spent:])
        self._first += spent

    def restart(self, first_index: int) -> None:
        self._snapshots, self._first = self._snapshots[:0], first_index

    def mapped(self, function: Callable[[Array], Array]) -> "SnapshotWindow":
        """A copy whose snapshots [snapshot, width] have been passed through `function`."""
        twin = copy.copy(self)
        twin._snapshots = np.ascontiguousarray(function(self._snapshots), np.complex64)
        return twin

    def read(self, positions: Array) -> Array:
        """The interpolated values [position, width] at these rising, fractional indices."""
        first = int(positions[0])
        start = first - BEFORE - self._first
        rows = self._snapshots[start : int(positions[-1]) + AFTER + 1 - self._first]
        return _kernel.interpolate(rows, positions - first, self._table, self._instruction_set)
