"""Finding the delay between two recordings that were started far apart.

The streaming sounder searches a few thousand delays. Here a piece of the received recording is
sought in the whole of the transmitted one, a part at a time, so the memory stays bounded.
"""

import numpy as np

from ..support.steps import Progress
from .band import Band
from .buffers import SampleBuffer
from .search import Search, likely_delay, strongest_path
from .streams import Stream

# The received piece has so many blocks, of at most so many samples.
_BLOCKS, _BLOCK_SAMPLES = 32, 1024
_DELAYS_AT_A_TIME = 2**20


def long_delay(
    sent: Stream, received: Stream, band: Band, finds_offset: bool, progress: Progress
) -> int | None:
    """The delay of the strongest path in samples, of either sign, or None if none is found.

    The piece is taken where the received recording is loudest, in case the transmitter was on for
    only a part of the time, and then at each of its quarters.
    """
    length = min(_BLOCK_SAMPLES, received.count // _BLOCKS)
    if length < _BLOCKS:
        return None
    size, levels, passed = _BLOCKS * length, [], 0
    for piece in received.pieces():
        levels.append((float(np.nan_to_num(piece).var()), passed))
        passed += len(piece)
    last = received.count - size
    for start in min(max(levels)[1], last), *np.linspace(0, last, 5, dtype=int).tolist():
        held, done = SampleBuffer(sent.antennas), -size // 2
        search = Search.of(held, np.nan_to_num(received.read(start, size)), start, length, band)
        for piece in sent.pieces():
            held.append(np.nan_to_num(piece))
            has_all = held.end >= sent.count
            if held.end - done < _DELAYS_AT_A_TIME and not has_all:
                continue
            progress("searching", held.end / sent.count)
            stop = max(int(held.end) - (size // 2 if has_all else size), done + 2)
            if (likely := likely_delay(search, range(start - stop, start - done))) is not None:
                near = range(likely - length // 2, likely + length // 2)
                if found := strongest_path(search, near, finds_offset):
                    return found.delay
            done = stop
            held.forget_before(done - length)
    return None
