"""The sounder's input buffers, in which a sample is addressed by its index in the whole stream.

They decouple the two streams, which arrive in chunks of any size and at slightly different rates.
"""

import math

import numpy as np

from ..support.arrays import Array


class SampleBuffer:
    """The recent part of a stream [sample, antenna]. Samples outside it read as zeros."""

    def __init__(self, antennas: int, start: int = 0) -> None:
        """`start` is the index of the first sample to come."""
        self._store = np.zeros((0, antennas), np.complex64)
        # Row 0 of the store is sample `_first`, and rows before `_needed` may be dropped.
        self._first = self._needed = self._end = start

    @property
    def end(self) -> float:
        """The index of the next sample to come."""
        return self._end

    def append(self, samples: Array) -> None:
        if self._end + len(samples) > self._first + len(self._store):
            first = min(self._needed, self._end)
            kept = self._store[first - self._first : self._end - self._first]
            # Twice the room, so that each sample is moved only a few times.
            room = 2 * (len(kept) + len(samples))
            if len(self._store) < room:
                self._store = np.empty((room, kept.shape[1]), np.complex64)
            self._store[: len(kept)], self._first = kept, first
        self._store[self._end - self._first :][: len(samples)] = samples
        self._end += len(samples)

    def forget_before(self, sample: int) -> None:
        self._needed = max(self._needed, sample)

    def read(self, start: int, count: int) -> Array:
        """[sample, antenna]. It may be a view, which is valid only until the next `append`."""
        first, stop = max(start, self._needed), min(start + count, self._end)
        if first >= stop:
            return np.zeros((count, self._store.shape[1]), np.complex64)
        known = self._store[first - self._first : stop - self._first]
        if len(known) == count:
            return known
        return np.pad(known, ((first - start, start + count - stop), (0, 0)))


class RepeatingProbe(SampleBuffer):
    """A transmitted stream that repeats one period [sample, antenna], in the past and future."""

    def __init__(self, period: Array) -> None:
        super().__init__(period.shape[1])
        self.period = period.astype(np.complex64)

    @property
    def end(self) -> float:
        return math.inf

    def read(self, start: int, count: int) -> Array:
        return np.resize(np.roll(self.period, -start, 0), (count, self.period.shape[1]))
