"""Work that can be done a little at a time."""

from collections.abc import Generator
from typing import TypeVar

Result = TypeVar("Result")
# Yields between its steps, and returns its result. It may be given up at any yield, so state that
# outlives it must be whole there.
Steps = Generator[None, None, Result]


def finish(steps: Steps[Result]) -> Result:
    """Do all the steps that are left."""
    try:
        while True:
            next(steps)
    except StopIteration as end:
        return end.value
