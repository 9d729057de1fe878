"""Commands to something that runs on a sample clock: the channel block, or the server.

A command is checked at once. Its slow part, such as making a model's realization, is done on a side
thread. It then takes effect between two samples: as soon as it can, or at a sample that it names.
"""

import bisect
import itertools
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from threading import Condition, Thread
from typing import Any, Generic, TypeVar

from ..support.faults import POLL_S, Faults

MAX_TIMED = 1024
MAX_TIMED_MODELS = 32
# Of model changes that arrive faster than they can be prepared, the newest are kept.
MAX_BACKLOG = 8

_NOISE_KEYS = {"noise_voltage", "snr_db"}
_JOIN_S = 5.0


@dataclass(eq=False)
class Command:
    """Changes settings by name, at a `sample` or at once. A slow one must first be `prepared`."""

    sample: int | None = None
    settings: dict[str, Any] = field(default_factory=dict)
    prepared: Any = None
    is_scripted: bool = False

    @property
    def has_model(self) -> bool:
        return False

    @property
    def is_slow(self) -> bool:
        return self.has_model


Own = TypeVar("Own", bound=Command)


class CommandQueue(ABC, Generic[Own]):
    """Guards its subject with `lock`. A subclass says how commands are prepared and applied."""

    def __init__(self, faults: Faults) -> None:
        self.lock = Condition()
        self._faults = faults
        self._timed: list[Own] = []
        self._backlog: deque[Own] = deque(maxlen=MAX_BACKLOG)
        self._preparing: Own | None = None
        self._thread: Thread | None = None
        self._paused = False

    @property
    @abstractmethod
    def sample(self) -> int:
        """The next sample."""

    @abstractmethod
    def _prepare(self, command: Own) -> Any:
        """The slow part of a command. It runs without the lock, and changes nothing."""

    @abstractmethod
    def _apply(self, command: Own) -> None:
        """Take the command from the next sample on; or refuse it, and do nothing."""

    def _samples_until(self, sample: int) -> int:
        """How many samples may pass before a command for this one is due."""
        return sample - self.sample

    def _is_outdated(self, command: Own) -> bool:
        """Whether a command that is due must be prepared again."""
        return False

    @property
    def timed(self) -> list[Own]:
        """The commands that wait for their sample, in order. Hold the lock."""
        return self._timed

    def execute(self, command: Own) -> None:
        """Prepare and apply on the caller's thread, and raise what goes wrong."""
        if command.is_slow:
            command.prepared = self._prepare(command)
        with self.lock:
            self._apply(command)
            self._supersede(command)
            if command.has_model:
                self._backlog.clear()
                if self._preparing is not None and self._preparing.sample is None:
                    self._preparing = None

    def submit(self, command: Own) -> None:
        """Apply now or later, without ever doing slow work on the caller's thread."""
        with self.lock:
            if command.sample is not None:
                self._check_room(command)
                bisect.insort(self._timed, command, key=_sample_of)
            elif command.is_slow:
                self._backlog.append(command)
            else:
                self._apply(command)
                self._supersede(command)
            if command.is_slow:
                self.resume()

    def script(self, commands: Iterable[Own]) -> None:
        """Queue timed commands that were known beforehand. There may be any number of them."""
        with self.lock:
            for command in commands:
                command.is_scripted = True
                bisect.insort(self._timed, command, key=_sample_of)
            self.resume()

    def clear_run(self, count: int) -> int:
        """Apply what is due, and say how many of `count` samples may pass. Hold the lock.

        The answer is 0 while a model that is due is still being prepared.
        """
        while self._timed:
            command = self._timed[0]
            if (ahead := self._samples_until(_sample_of(command))) > 0:
                return min(count, ahead)
            if self._is_outdated(command):
                command.prepared = None
            if command.is_slow and command.prepared is None:
                self.resume()
                self.lock.wait(POLL_S)
                return 0
            del self._timed[0]
            with self._faults.contained("a timed command is ignored"):
                self._apply(command)
            if command.is_slow and not self._paused:
                self.resume()
        return count

    def resume(self) -> None:
        """Start the side thread if there is work for it. It ends when there is none."""
        with self.lock:
            self._paused = False
            if self._thread is None and self._next_job() is not None:
                self._thread = Thread(target=self._work, name="vtfar-prepare", daemon=True)
                self._thread.start()

    def pause(self) -> None:
        """Let the side thread finish the command in hand, and wait for it."""
        with self.lock:
            self._paused, thread = True, self._thread
        if thread is not None:
            thread.join(_JOIN_S)

    def _check_room(self, command: Own) -> None:
        waiting = [other for other in self._timed if not other.is_scripted]
        slow = sum(other.is_slow for other in waiting) if command.is_slow else 0
        if len(waiting) >= MAX_TIMED or slow >= MAX_TIMED_MODELS:
            raise ValueError(
                f"too many timed commands are waiting; the limit is {MAX_TIMED}, "
                f"and {MAX_TIMED_MODELS} for models and positions"
            )

    def _next_job(self) -> Own | None:
        slow: Iterator[Own] = (other for other in self._timed if other.is_slow)
        timed = (c for c in itertools.islice(slow, MAX_TIMED_MODELS) if c.prepared is None)
        return next(timed, self._backlog[0] if self._backlog else None)

    def _work(self) -> None:
        while True:
            with self.lock:
                command = self._preparing = None if self._paused else self._next_job()
                if command is None:
                    self._thread = None
                    return
                if command.sample is None:
                    self._backlog.popleft()
            prepared = None
            with self._faults.contained("a command is ignored"):
                prepared = self._prepare(command)
            with self.lock, self._faults.contained("a command is ignored"):
                command.prepared = prepared
                self.lock.notify_all()
                if command.sample is not None:
                    if prepared is None:
                        self._timed.remove(command)
                elif prepared is not None and self._preparing is command:
                    self._apply(command)

    def _supersede(self, newer: Own) -> None:
        """An older command that is still being prepared must not undo a newer setting."""
        stale = set(newer.settings)
        stale |= _NOISE_KEYS if stale & _NOISE_KEYS else set()
        for older in (*self._backlog, self._preparing):
            if older is not None and older.sample is None:
                older.settings = {k: v for k, v in older.settings.items() if k not in stale}


def _sample_of(command: Command) -> int:
    return command.sample or 0
