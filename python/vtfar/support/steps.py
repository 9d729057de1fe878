"""Long computations as generators, so that a stream can spread them over its calls.

The next block of tap gains is prepared so, a step at a time, and no call takes much longer than the
others.
"""

from collections.abc import Callable, Generator
from typing import TypeVar

Result = TypeVar("Result")
# Yields between its steps, and returns its result. It may be abandoned at any yield, so any state
# that outlives it must be consistent there.
Steps = Generator[None, None, Result]
# Is told the name of a stage, and the share of it that is done.
Progress = Callable[[str, float], None]


def finish(steps: Steps[Result]) -> Result:
    """Run all the remaining steps, and return the result."""
    try:
        while True:
            next(steps)
    except StopIteration as end:
        return end.value
