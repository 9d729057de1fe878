"""The next block of knots, made little by little while the one before it plays."""

import math

from ..support.steps import Steps
from .line import Block


class Ahead:
    """Steps fall due at fixed samples, so that the state never depends on the size of the calls."""

    def __init__(self) -> None:
        self._step_count = 0
        self.drop()

    def drop(self) -> None:
        self._steps: Steps[Block] | None = None
        self._block: Block | None = None
        self.due: float = math.inf

    def begin(self, steps: Steps[Block], start: int, stop: int) -> None:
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
                self._steps, self._block, self.due = None, end.value, math.inf
                self._step_count = max(self._done, self._step_count - 1)

    def take(self, steps: Steps[Block]) -> Block:
        """The block that was begun, or else the one that these steps make."""
        if self._steps is None and self._block is None:
            self.begin(steps, 0, 0)
        self.work(math.inf)
        block, self._block = self._block, None
        assert block is not None
        return block
