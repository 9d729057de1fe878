"""Prefetch of the next blocks of coefficient updates, so that all calls take about the same time.

Making a block costs as much as filtering many thousands of samples. Done at once when the block
before it ends, that would make one call late. So the work is a generator, which the engine advances
step by step while the present block plays.
"""

import math

from ...support.steps import Steps
from .tap_grid import Block


class Prefetch:
    """Steps fall due at fixed samples, so that the state never depends on the size of the calls."""

    def __init__(self) -> None:
        self._step_count = 0
        self.drop()

    def drop(self) -> None:
        self._steps: Steps[list[Block]] | None = None
        self._blocks: list[Block] = []
        self.due: float = math.inf

    def begin(self, steps: Steps[list[Block]], start: int, stop: int) -> None:
        """Spread the work over these samples, taking it to be about as much as the last time."""
        self._steps, self._done = steps, 0
        self._stride = (stop - start) / (self._step_count + 3)
        self.due = start + self._stride

    def work(self, sample: float) -> None:
        """Do the steps that are due by this sample."""
        while self._steps is not None and self.due <= sample:
            self._done += 1
            self.due += self._stride
            try:
                next(self._steps)
            except StopIteration as end:
                self._steps, self._blocks, self.due = None, end.value, math.inf
                self._step_count = max(self._done, self._step_count - 1)

    def take(self, steps: Steps[list[Block]]) -> Block:
        """The next of the blocks that were begun, or else of those that these steps make."""
        if self._steps is None and not self._blocks:
            self.begin(steps, 0, 0)
        self.work(math.inf)
        return self._blocks.pop(0)
