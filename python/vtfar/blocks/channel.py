"""The fading channel block."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pmt

from .. import _kernel
from ..design.sources import ModelSource, resolve
from ..model.model import Model
from ..support import checks
from ..support.arrays import Array
from ..synthesis.control import Command, Control
from ..synthesis.engine import Engine
from . import messages
from .base import SampleBlock, ends_stream_on_error


class channel(SampleBlock):
    """Streams complex samples through a model, exactly as `Emulator` does.

    There is one input for each transmit antenna and one output for each receive antenna. The
    message input "cmd" takes what `command` takes, and the output "taps" gives the applied taps.
    The setters may be called from any thread. They raise ValueError and change nothing if the
    value is bad.

    Args:
        model, samp_rate, seed, noise_voltage, speed, delay_scale, gain_db, hold, crossfade_s:
            As for `Emulator`.
        buffer_samples: The most samples handled at once, and half the size of the buffers on both
            sides. More is faster, and fewer is less delay. By default 50 to 100 ms of samples,
            from 4096 up to 131072.
        taps_interval_samples: Samples between messages on "taps"; 0 sends none.
        antennas: (transmit, receive). If given, the model must have this many.
    """

    def __init__(
        self,
        model: ModelSource,
        samp_rate: float,
        seed: int | None = 0,
        noise_voltage: float = 0.0,
        *,
        speed: float = 1.0,
        delay_scale: float = 1.0,
        gain_db: float = 0.0,
        hold: bool = False,
        crossfade_s: float = 0.01,
        buffer_samples: int | None = None,
        taps_interval_samples: int = 0,
        antennas: tuple[int, int] | None = None,
    ) -> None:
        engine = Engine(
            resolve(model),
            samp_rate,
            seed,
            noise_voltage,
            speed=speed,
            delay_scale=delay_scale,
            gain_db=gain_db,
            hold=hold,
            crossfade_s=crossfade_s,
        )
        inputs, outputs = engine.ports
        if antennas is not None and tuple(antennas) != engine.ports:
            raise ValueError(
                f"the model has {inputs} transmit and {outputs} receive antennas, "
                f"but the block is set to {antennas[0]} and {antennas[1]}"
            )
        super().__init__("channel", [np.complex64] * inputs, [np.complex64] * outputs)
        self._engine, self._control = engine, Control(engine, self._faults)
        self._taps_interval = checks.integer("taps_interval_samples", taps_interval_samples)
        self._tag_targets = [
            [out for out in range(outputs) if port % outputs == out or out % inputs == port]
            for port in range(inputs)
        ]
        self._taps_port = self._output_port("taps")
        self._input_port("cmd", self._handle_command)
        self._set_up_buffers(buffer_samples, engine.samp_rate)

    @property
    def seed(self) -> int:
        """The seed in use."""
        return self._engine.seed

    def model(self) -> Model:
        """The model that plays, or that the channel is fading to."""
        return self._engine.model

    def set_model(self, model: ModelSource) -> None:
        """Cross-fade to a fresh draw of `model`, from its time zero."""
        self._control.execute(Command(model=resolve(model)))

    def set_position(self, position_s: float) -> None:
        """Cross-fade to a fresh draw of the same model, `position_s` seconds into it."""
        self._control.execute(Command.parse({"position_s": position_s}))

    def set_speed(self, speed: float) -> None:
        """Change the seconds of the model per second of the stream, with no jump in the taps."""
        self._control.execute(Command.parse({"speed": speed}))

    def set_gain_db(self, gain_db: float) -> None:
        """Change the gain in dB, from the next sample."""
        self._control.execute(Command.parse({"gain_db": gain_db}))

    def set_noise_voltage(self, noise_voltage: float) -> None:
        """Change the RMS of the noise, from the next sample."""
        self._control.execute(Command.parse({"noise_voltage": noise_voltage}))

    def command(self, entries: Mapping[str, Any]) -> None:
        """Do as a "cmd" message does: never wait and never raise, but log and count a fault.

        The keys are `model` (with `options` for a preset or scenario), `position_s`, `speed`,
        `gain_db`, `noise_voltage`, and `sample`, the output sample from which they apply.
        """
        with self._faults.contained("a command is ignored"):
            self._control.submit(Command.parse(entries))

    def _handle_command(self, message: Any) -> None:
        with self._faults.contained("a command is ignored"):
            self.command(messages.entries(message))

    def start(self) -> bool:
        self._control.resume()
        return super().start()

    def stop(self) -> bool:
        self._control.pause()
        return super().stop()

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        # Asking for more would have the scheduler call this again for every halving.
        return [1] * ninputs

    def handle_general_work(
        self, room: int, counts: list[int], inputs: list[Any], outputs: list[Any]
    ) -> int:
        """In place of GNU Radio's own, which defines a new class for each buffer on each call."""
        sources = [
            _kernel.samples_at(buffer, count) for buffer, count in zip(inputs, counts, strict=True)
        ]
        return self.general_work(sources, [_kernel.samples_at(buffer, room) for buffer in outputs])

    @ends_stream_on_error
    def general_work(self, inputs: list[Array], outputs: list[Array]) -> int:
        wanted, done = min(map(len, (*inputs, *outputs))), 0
        with self._control.lock:
            while done < wanted and (count := self._control.clear_run(wanted - done)):
                if self._taps_interval:
                    since = self._engine.sample % self._taps_interval
                    count = min(count, self._taps_interval - since)
                    if since == 0:
                        self._publish_taps()
                self._engine.run(inputs, outputs, done, done + count)
                done += count
        for port, targets in enumerate(self._tag_targets):
            self._pass_tags(port, targets, done)
        self.gateway.consume_each(done)
        return done

    def _publish_taps(self) -> None:
        table, gains = self._engine.applied_taps()
        columns = dict(zip(("rx", "tx", "delay_samples"), table.T, strict=True))
        metadata = messages.to_dict({"sample": self._engine.sample, **columns})
        self.message_port_pub(self._taps_port, pmt.cons(metadata, messages.complex_vector(gains)))
