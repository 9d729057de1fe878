"""The commands that a running channel block takes, on its "cmd" port and through its setters.

`Command.parse` checks one, and the queue `Control` prepares it and applies it to the engine.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from ..design.sources import resolve
from ..model import reading
from ..support import blas, checks
from ..support.faults import Faults
from . import command_queue
from .engine import Engine
from .gains.playback import Playback
from .options import Scope, checked, checked_settings, names

# A position takes a new realization, and so is no plain setting.
_LIVE = tuple(name for name in names(*Scope, live=True) if name != "position_s")
# The estimator's messages carry their range and warnings, which say nothing to a channel.
_IGNORED = ("start", "stop", "warnings")
_KEYS = ("model", "options", "position_s", "keep_realization", *_LIVE, "sample", *_IGNORED)


@dataclass(eq=False)
class Command(command_queue.Command):
    """`model` or `position_s` make a command slow: it needs a `Playback` before it can apply."""

    model: Any = None
    options: Mapping[str, Any] = field(default_factory=dict)
    position_s: float | None = None
    keep_realization: bool | None = None

    @classmethod
    def parse(cls, entries: Mapping[str, Any]) -> "Command":
        checks.instance("a command", entries, Mapping)
        given = {checks.choice("command", key, _KEYS): value for key, value in entries.items()}
        command = cls(model=given.get("model"), options=given.get("options") or {})
        command.settings = checked_settings(**{key: given[key] for key in _LIVE if key in given})
        checks.instance("options", command.options, Mapping)
        if "sample" in given:
            command.sample = checks.integer("sample", given["sample"])
        if "position_s" in given:
            command.position_s = checked("position_s", given["position_s"])
        if (keep := given.get("keep_realization")) is not None:
            command.keep_realization = checks.truth("keep_realization", keep)
        if command.model is None and ("model" in given or command.options or keep is not None):
            raise ValueError("the command needs a model")
        if not command.is_slow and not command.settings:
            raise ValueError("the command sets nothing")
        return command

    @property
    def has_model(self) -> bool:
        return self.model is not None

    @property
    def is_slow(self) -> bool:
        return self.has_model or self.position_s is not None


class Control(command_queue.CommandQueue[Command]):
    """Changes an engine between samples."""

    def __init__(self, engine: Engine, faults: Faults, on_change: Callable[[], None]) -> None:
        super().__init__(faults)
        self._engine, self._on_change = engine, on_change

    @property
    def sample(self) -> int:
        return self._engine.sample

    def _samples_until(self, sample: int) -> int:
        """A command names an output sample, and with a clock offset the delay line counts apart."""
        return self._engine.receiver.clock.sample_at(sample) - self.sample

    @blas.one_thread()
    def _prepare(self, command: Command) -> Playback:
        source = self._engine.model if command.model is None else command.model
        if isinstance(source, bytes):
            source = reading.from_bytes(source)
        model = resolve(source, **command.options)
        if "snr_db" in command.settings:
            _ = model.mean_gain  # slow the first time, so not on the stream's thread
        from_options, keep = bool(command.options), command.keep_realization
        return self._engine.prepare(model, command.position_s, command.sample, from_options, keep)

    def _apply(self, command: Command) -> None:
        self._engine.apply(command.settings, command.prepared, command.sample)
        self._on_change()

    def _is_outdated(self, command: Command) -> bool:
        """A position is meant for the model that plays when it is due."""
        is_position = command.prepared is not None and not command.has_model
        return is_position and command.prepared.model is not self._engine.model
