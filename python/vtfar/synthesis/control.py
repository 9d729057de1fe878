"""Commands to a running channel: checked at once, prepared on a side thread, applied in order."""

import bisect
import threading
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ..design.sources import resolve
from ..model import reading
from ..support import blas, checks
from ..support.faults import POLL_S, Faults
from .engine import Engine
from .playback import Playback
from .settings import CHECKS, checked_settings

MAX_TIMED = 1024
MAX_TIMED_MODELS = 32
# Of model changes that arrive faster than they can be prepared, the newest are kept.
MAX_BACKLOG = 8

# The estimator's messages carry their range and warnings, which say nothing to a channel.
_KEYS = ("model", "options", "position_s", *CHECKS, "sample", "start", "stop", "warnings")
_NOISE_KEYS = {"noise_voltage", "snr_db"}
_JOIN_S = 5.0


@dataclass(eq=False)
class Command:
    """`model` or `position_s` make a command slow: it needs a `playback` before it can apply."""

    sample: int | None = None
    settings: dict[str, float] = field(default_factory=dict)
    model: Any = None
    options: Mapping[str, Any] = field(default_factory=dict)
    position_s: float | None = None
    playback: Playback | None = None

    @classmethod
    def parse(cls, entries: Mapping[str, Any]) -> "Command":
        checks.instance("a command", entries, Mapping)
        given = {checks.choice("command", key, _KEYS): value for key, value in entries.items()}
        command = cls(model=given.get("model"), options=given.get("options") or {})
        command.settings = checked_settings(**{key: given[key] for key in CHECKS if key in given})
        checks.instance("options", command.options, Mapping)
        if "sample" in given:
            command.sample = checks.integer("sample", given["sample"])
        if "position_s" in given:
            command.position_s = checks.real("position_s", given["position_s"], 0, 1e12)
        if command.model is None and ("model" in given or command.options):
            raise ValueError("the command needs a model")
        if not command.is_slow and not command.settings:
            raise ValueError("the command sets nothing")
        return command

    @property
    def is_slow(self) -> bool:
        return self.model is not None or self.position_s is not None


class Control:
    """Guards an engine with `lock`, and changes it between samples."""

    def __init__(self, engine: Engine, faults: Faults) -> None:
        self.lock = threading.Condition()
        self._engine, self._faults = engine, faults
        self._timed: list[Command] = []
        self._backlog: deque[Command] = deque(maxlen=MAX_BACKLOG)
        self._preparing: Command | None = None
        self._thread: threading.Thread | None = None
        self._paused = False

    def execute(self, command: Command) -> None:
        """Prepare and apply on the caller's thread, and raise what goes wrong."""
        if command.is_slow:
            command.playback = self._prepare(command)
        with self.lock:
            self._apply(command)
            self._supersede(command)
            if command.model is not None:
                self._backlog.clear()
                if self._preparing is not None and self._preparing.sample is None:
                    self._preparing = None

    def submit(self, command: Command) -> None:
        """Apply now or later, without ever doing slow work on the caller's thread."""
        with self.lock:
            if command.sample is not None:
                slow = sum(other.is_slow for other in self._timed) if command.is_slow else 0
                if len(self._timed) >= MAX_TIMED or slow >= MAX_TIMED_MODELS:
                    raise ValueError(
                        f"too many timed commands are waiting; the limit is {MAX_TIMED}, "
                        f"and {MAX_TIMED_MODELS} for models and positions"
                    )
                bisect.insort(self._timed, command, key=lambda other: other.sample or 0)
            elif command.is_slow:
                self._backlog.append(command)
            else:
                self._apply(command)
                self._supersede(command)
            if command.is_slow:
                self.resume()

    def clear_run(self, count: int) -> int:
        """Apply what is due, and say how many of `count` samples may pass. Hold the lock.

        The answer is 0 while a model that is due is still being prepared.
        """
        while self._timed:
            command = self._timed[0]
            ahead = (command.sample or 0) - self._engine.sample
            if ahead > 0:
                return min(count, ahead)
            stale = command.playback and command.playback.model is not self._engine.model
            if command.model is None and stale:
                command.playback = None  # the position is meant for the model that plays now
            if command.is_slow and command.playback is None:
                self.resume()
                self.lock.wait(POLL_S)
                return 0
            del self._timed[0]
            with self._faults.contained("a timed command is ignored"):
                self._apply(command)
        return count

    def resume(self) -> None:
        """Start the side thread if there is work for it. It ends when there is none."""
        with self.lock:
            self._paused = False
            if self._thread is None and self._next_job() is not None:
                self._thread = threading.Thread(
                    target=self._work, name="vtfar-prepare", daemon=True
                )
                self._thread.start()

    def pause(self) -> None:
        """Let the side thread finish the command in hand, and wait for it."""
        with self.lock:
            self._paused, thread = True, self._thread
        if thread is not None:
            thread.join(_JOIN_S)

    def _next_job(self) -> Command | None:
        timed = (other for other in self._timed if other.is_slow and other.playback is None)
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
            playback = None
            with self._faults.contained("a command is ignored"):
                playback = self._prepare(command)
            with self.lock, self._faults.contained("a command is ignored"):
                command.playback = playback
                self.lock.notify_all()
                if command.sample is not None:
                    if playback is None:
                        self._timed.remove(command)
                elif playback is not None and self._preparing is command:
                    self._apply(command)

    @blas.one_thread()
    def _prepare(self, command: Command) -> Playback:
        source = self._engine.model if command.model is None else command.model
        if isinstance(source, bytes):
            source = reading.from_bytes(source)
        model = resolve(source, **command.options)
        if "snr_db" in command.settings:
            _ = model.mean_gain  # slow the first time, so not on the stream's thread
        return self._engine.prepare(
            model, command.position_s, command.sample, bool(command.options)
        )

    def _apply(self, command: Command) -> None:
        self._engine.apply(command.settings, command.playback)

    def _supersede(self, newer: Command) -> None:
        """An older command that is still being prepared must not undo a newer setting."""
        stale = set(newer.settings)
        stale |= _NOISE_KEYS if stale & _NOISE_KEYS else set()
        for older in (*self._backlog, self._preparing):
            if older is not None and older.sample is None:
                older.settings = {k: v for k, v in older.settings.items() if k not in stale}
