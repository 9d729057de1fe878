"""The worker thread of `estimator_sink`, which keeps slow fits off GNU Radio's scheduler thread."""

import threading
from collections.abc import Callable

from ..sounding.sliding_windows import Window
from ..support.steps import Progress


class _Stopped(BaseException):
    """Aborts a fit when the flowgraph stops. Not being an `Exception`, it is never logged."""


class FitThread:
    """Calls `handle(window, progress)` on one window at a time.

    One more window may wait. A newer one replaces it, and `dropped` counts that.
    """

    def __init__(self, handle: Callable[[Window, Progress], None], keep_on_stop: bool) -> None:
        self.dropped = 0
        self._handle, self._keep_on_stop = handle, keep_on_stop
        self._changed = threading.Condition()
        self._waiting: Window | None = None
        self._busy = self._stopping = False
        self._thread: threading.Thread | None = None

    def submit(self, window: Window) -> None:
        with self._changed:
            self.dropped += self._waiting is not None
            self._waiting = window
            self._changed.notify_all()

    def wait_until_idle(self, timeout_s: float) -> bool:
        with self._changed:
            return self._changed.wait_for(lambda: not (self._busy or self._waiting), timeout_s)

    def start(self) -> None:
        if self._thread is None:
            self._stopping = False
            self._thread = threading.Thread(target=self._run, name="vtfar-fit", daemon=True)
            self._thread.start()

    def stop(self) -> None:
        """Abort the current fit. With `keep_on_stop`, its window is fitted after a restart."""
        with self._changed:
            self._stopping, thread, self._thread = True, self._thread, None
            self._changed.notify_all()
        if thread is not None:
            thread.join()
        if self._waiting is not None and not self._keep_on_stop:
            self._waiting, self.dropped = None, self.dropped + 1

    def _check(self, stage: str, share: float) -> None:
        """The fit's progress callback, which is where a running fit can be aborted."""
        if self._stopping:
            raise _Stopped

    def _run(self) -> None:
        while True:
            with self._changed:
                self._busy = False
                self._changed.notify_all()
                self._changed.wait_for(lambda: self._stopping or self._waiting)
                if self._stopping or self._waiting is None:
                    return
                window, self._waiting, self._busy = self._waiting, None, True
            try:
                self._handle(window, self._check)
            except _Stopped:
                with self._changed:
                    self.dropped += self._waiting is not None
                    self._waiting = self._waiting or window
