"""Staying alive in a stream: faults are logged, and waits are short."""

import contextlib
import logging
import threading
from collections.abc import Iterator

# How long `work` may wait for another thread before it lets the scheduler look for a stop.
POLL_S = 0.02

_MAX_LOGGED = 256


class Faults:
    """Counts every fault, and logs each different one once."""

    def __init__(self, block_name: str) -> None:
        self.count = 0
        self._block_name = block_name
        self._logged: set[str] = set()
        self._lock = threading.Lock()

    def report(self, message: str) -> None:
        with self._lock:
            self.count += 1
        self.warn(message)

    def warn(self, message: str) -> None:
        """Log once, without counting a fault."""
        with self._lock:
            is_new = message not in self._logged and len(self._logged) < _MAX_LOGGED
            if is_new:
                self._logged.add(message)
        if is_new:
            logging.getLogger("gnuradio.vtfar").warning("%s: %s", self._block_name, message)

    @contextlib.contextmanager
    def contained(self, consequence: str) -> Iterator[None]:
        """An exception that reached GNU Radio would kill the thread and hang the flowgraph."""
        try:
            yield
        except Exception as error:
            cause = str(error) if isinstance(error, ValueError | OSError) else repr(error)
            self.report(f"{consequence}: {cause[:500]}")
