"""Error handling while a stream runs: errors are logged and counted, and the stream goes on.

The blocks and the server use this for bad commands, messages and tags, where there is no caller to
raise an exception to.
"""

import contextlib
import logging
import threading
from collections.abc import Iterator

from .notices import Notice, Spelling, in_python

# The longest that `work` waits for another thread, before it returns so that GNU Radio can stop.
POLL_S = 0.02

_MAX_LOGGED = 256


class Faults:
    """Counts every error of one block, and logs each distinct message once. It is thread-safe."""

    def __init__(self, block_name: str, spelling: Spelling = in_python) -> None:
        self.count = 0
        self._block_name, self._spelling = block_name, spelling
        self._logged: set[str] = set()
        self._lock = threading.Lock()

    def report(self, message: str) -> None:
        """Count an error, and log it if it is new."""
        with self._lock:
            self.count += 1
        self.warn(message)

    def warn(self, message: str) -> None:
        """Log once, without counting a fault. A `Notice` is new only if its finding is."""
        notice = message if isinstance(message, Notice) else Notice("", message)
        with self._lock:
            if notice.finding in self._logged or len(self._logged) >= _MAX_LOGGED:
                return
            self._logged.add(notice.finding)
        logger, spelled = logging.getLogger("gnuradio.vtfar"), notice.spelled(self._spelling)
        logger.warning("%s: %s", self._block_name, spelled, extra={"notice": notice})

    @contextlib.contextmanager
    def contained(self, consequence: str) -> Iterator[None]:
        """A context that reports any exception as "consequence: cause", and suppresses it.

        An exception that reached GNU Radio would kill the block's thread and hang the flowgraph.
        """
        try:
            yield
        except Exception as error:
            cause = str(error) if isinstance(error, ValueError | OSError) else repr(error)
            self.report(f"{consequence}: {cause[:500]}")
