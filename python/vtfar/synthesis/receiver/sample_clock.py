"""Which output sample belongs to which input sample, while a receiver's clock is fast or slow.

Tags, packet lengths, timed commands and annotations all find their place through this.
"""

import math
from collections import deque
from typing import NamedTuple

# More than the changes that can fall within one call of a block.
_REMEMBERED_CHANGES = 4096


class _Segment(NamedTuple):
    """From `output` on, which is taken at the input time `whole + fraction`, the offset holds.

    The whole part is apart, so that the time stays exact however long the stream lasts.
    """

    output: int
    whole: int
    fraction: float
    offset: float

    def output_at(self, sample: int) -> int:
        elapsed = sample - self.whole
        gained = elapsed * self.offset - self.fraction * (1 + self.offset)
        return self.output + elapsed + math.floor(gained + 0.5)

    def time_of(self, output: int) -> tuple[int, float]:
        elapsed = output - self.output
        rest = self.fraction - elapsed * (self.offset / (1 + self.offset))
        return self.whole + elapsed + math.floor(rest), rest - math.floor(rest)


class SampleClock:
    """Output m is taken at the input time t(m), whose slope is 1 / (1 + offset).

    At first t(`output`) is `sample`. A change of the offset bends t(m), and never makes it jump.
    """

    def __init__(self, output: int = 0, sample: int = 0, offset_ppm: float = 0.0) -> None:
        first = _Segment(output, sample, 0.0, offset_ppm * 1e-6)
        self._segments = deque([first], maxlen=_REMEMBERED_CHANGES)

    def change(self, output: int, offset_ppm: float) -> None:
        """From this output on. It must not lie before that of an earlier change."""
        segment = _Segment(output, *self._segments[-1].time_of(output), offset_ppm * 1e-6)
        if self._segments[-1].output >= output:
            self._segments.pop()
        self._segments.append(segment)

    def output_at(self, sample: int) -> int:
        """The output nearest to an input sample, which is also the number of outputs before it."""
        earlier = (own for own in reversed(self._segments) if own.whole < sample)
        return next(earlier, self._segments[0]).output_at(sample)

    def sample_at(self, output: int) -> int:
        """The input sample nearest to an output."""
        earlier = (own for own in reversed(self._segments) if own.output <= output)
        whole, fraction = next(earlier, self._segments[0]).time_of(output)
        return whole + (fraction >= 0.5)
