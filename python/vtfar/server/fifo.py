"""A queue of samples."""

from collections import deque

import numpy as np

from ..support.arrays import Array


class Fifo:
    """Takes pieces of any length, and copies only to join them."""

    def __init__(self) -> None:
        self._pieces: deque[Array] = deque()
        self.count = 0

    def push(self, samples: Array) -> None:
        if len(samples):
            self._pieces.append(samples)
            self.count += len(samples)

    def push_zeros(self, count: int) -> None:
        """They take no memory while they wait."""
        self.push(np.broadcast_to(np.complex64(0), count))

    def pop(self, count: int) -> Array:
        """The oldest 1 to `self.count` samples, contiguous."""
        self.count -= count
        taken = []
        while count:
            piece = self._pieces.popleft()
            if len(piece) > count:
                self._pieces.appendleft(piece[count:])
                piece = piece[:count]
            taken.append(piece)
            count -= len(piece)
        return np.ascontiguousarray(taken[0]) if len(taken) == 1 else np.concatenate(taken)
