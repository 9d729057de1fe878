"""The channel block: GNU Radio's ports, tags and messages around an `Engine`.

The engine does the signal processing. This block tells it where packets begin (`framing.py`) and
how much time lies between bursts (`time_tags.py`), and moves the tags (`tag_places.py`).
"""

import re
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from .. import _kernel
from ..design.sources import ModelSource, resolve
from ..model.model import Model
from ..support import checks
from ..support.arrays import Array
from ..support.faults import Faults
from ..support.notices import Notice
from ..synthesis.control import Command, Control
from ..synthesis.emulator import Emulator, StreamControls
from ..synthesis.engine import Engine
from ..synthesis.meter import Meter
from ..synthesis.options import StreamSettings
from ..synthesis.packets import Packets
from . import messages
from .base import SampleBlock, ends_stream_on_error, in_blocks
from .framing import Framing, framing_key
from .tag_places import TagPlaces
from .time_tags import TimeTags


def _with_emulator_arguments(block: type["channel"]) -> type["channel"]:
    """Write out the shared arguments in the docstring, so that `help` needs no second look-up."""
    if block.__doc__ and Emulator.__doc__:
        shared = re.split(r"Args:\n|\n\n *Example:", Emulator.__doc__)[1].strip()
        block.__doc__ = block.__doc__.replace("(Those of `Emulator`, and:)", shared)
    return block


@_with_emulator_arguments
class channel(StreamControls, SampleBlock):
    """A multipath fading channel with noise, whose paths and Doppler may change over time.

    It is a tapped delay line with the gains h_k of one realization of the model:

        y[n + latency] = g * sum over taps k of h_k(t) x(t - tau_k) + w[n],    t = n / samp_rate.

    tau_k is `model.delays_s`, g the gain and w white Gaussian noise. A receiver's clock offset and
    phase noise act before the noise, and its impulses add to it. The output is that of `Emulator`.

    There is one input for each transmit antenna and one output for each receive antenna, all
    complex64, or float32 if `real`. Tags stay with their samples. The message input "cmd" takes
    what `command` takes, and the output "taps" gives the applied taps. Any thread may call the
    setters, which raise `ValueError` and change nothing if the value is bad.

    Args:
        (Those of `Emulator`, and:)
        buffer_samples: The most samples handled at once, and half the size of the buffers on both
            sides. More is faster, and fewer is less delay. By default 50 to 100 ms of samples,
            from 4096 up to 131072.
        taps_interval_samples: Samples between messages on "taps"; 0 sends none.
        antennas: (transmit, receive). If given, the model must have this many.
        length_tag_key: The tag that gives each packet's length, or "tx_sob" for bursts that end
            with "tx_eob". Each then comes out whole, aligned and at once, and `latency` is 0.
        independent_packets: Give each packet a new realization.
        follow_time_tags: Let the time pass that "tx_time" or "rx_time" tags show between bursts,
            so that each meets the channel at its own time, counted from the first.

    Example:
        >>> from gnuradio import blocks, gr, vtfar
        >>> model = vtfar.preset("EVA", max_doppler_hz=70)
        >>> channel = vtfar.channel(model, samp_rate=7.68e6, seed=1, snr_db=20)
        >>> channel.command({"gain_db": -10, "sample": 5000})
        >>> graph, sink = gr.top_block(), blocks.vector_sink_c()
        >>> graph.connect(blocks.vector_source_c([1, 1j, -1, -1j] * 2500), channel, sink)
        >>> graph.run()
        >>> len(sink.data()), round(channel.mean_snr_db)
        (10000, 10)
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
        snr_db: float | None = None,
        signal_power: float | str = 1.0,
        bit_exact: bool = True,
        noise_bandwidth_hz: float | None = None,
        real: bool = False,
        length_tag_key: str | None = None,
        independent_packets: bool = False,
        threads: int = 1,
        remove_delay: bool = False,
        follow_time_tags: bool = False,
        clock_offset_ppm: float = 0.0,
        phase_noise: object = None,
        impulses: object = None,
        carrier_hz: float | None = None,
        carrier_follows_clock: bool = False,
        flat_band: float = 0.4,
        position_s: float = 0.0,
    ) -> None:
        engine = Engine(resolve(model), StreamSettings.among(locals()), Faults("vtfar", in_blocks))
        inputs, outputs = engine.ports
        if antennas is not None and tuple(antennas) != engine.ports:
            raise ValueError(
                f"the model has {inputs} transmit and {outputs} receive antennas, "
                f"but the block is set to {antennas[0]} and {antennas[1]}"
            )
        if independent_packets and not length_tag_key:
            raise ValueError("independent_packets needs a length_tag_key, to know the packets by")
        kind = np.float32 if real else np.complex64
        super().__init__("channel", [kind] * inputs, [kind] * outputs)
        self._framing, self._has_warned = None, False
        self._time_tags = TimeTags(bool(follow_time_tags), self._faults)
        if length_tag_key:
            self._framing = Framing(length_tag_key, self._faults)
            self._packets, self._independent = Packets(engine, self._run_all), independent_packets
        # The output of packets that waits for room.
        self._ready = np.empty((outputs, 0), np.complex64)
        self._engine, self._told_phase_error = engine, 0.0
        self._control = Control(engine, self._faults, self._tell_phase_error)
        self._tell_phase_error()
        self._taps_interval = checks.integer("taps_interval_samples", taps_interval_samples)
        self._tag_targets = [
            [out for out in range(outputs) if port % outputs == out or out % inputs == port]
            for port in range(inputs)
        ]
        self._meters: list[Meter] = []
        self._taps_port = self._output_port("taps")
        self._input_port("cmd", self._handle_command)
        self._set_up_buffers(buffer_samples, engine.settings.samp_rate)
        self._claim_seed(engine.settings.seed)

    @property
    def latency(self) -> int:
        """Whole samples by which the output and its tags lag: as `Emulator`, or 0 in packets."""
        return 0 if self._framing else self._engine.latency

    def model(self) -> Model:
        """The model that plays, or that the channel is fading to."""
        return self._engine.model

    def set_model(self, model: ModelSource, *, keep_realization: bool | None = None) -> None:
        """Cross-fade to `model`, as `Emulator.set_model` does from the model's time zero."""
        entries = {"model": resolve(model), "keep_realization": keep_realization}
        self._control.execute(Command.parse(entries))

    def set_position(self, position_s: float) -> None:
        """Cross-fade to a new realization of the same model, `position_s` seconds into it."""
        self._control.execute(Command.parse({"position_s": position_s}))

    def _set(self, **settings: object) -> None:
        self._control.execute(Command.parse(settings))

    def command(self, entries: Mapping[str, Any]) -> None:
        """Change several things at once, now or at a chosen sample, as a "cmd" message does.

        It never waits and never raises. A bad command is logged, counted in `fault_count` and
        ignored as a whole. A new model is prepared on another thread.

        Args:
            entries: Any of `model` (with `options` for a preset or scenario, and
                `keep_realization` as in `set_model`), `position_s`, `speed`, `samp_rate`,
                `gain_db`, `noise_voltage` or `snr_db` (with `signal_power` and
                `noise_bandwidth_hz`), `clock_offset_ppm`, `phase_noise`, `impulses`, `carrier_hz`
                and `carrier_follows_clock`. With `sample`, they apply from that output sample on.
        """
        with self._faults.contained("a command is ignored"):
            command = Command.parse(entries)
            if command.sample:
                command.sample += self._lead
            self._control.submit(command)

    def _add_meter(self, link: tuple[int, int]) -> Meter:
        """For a `monitor`."""
        self._meters.append(Meter(self._engine, link))
        return self._meters[-1]

    def _handle_command(self, message: Any) -> None:
        with self._faults.contained("a command is ignored"):
            self.command(messages.entries(message))

    def start(self) -> bool:
        self._control.resume()
        return super().start()

    def stop(self) -> bool:
        self._control.pause()
        with self._control.lock:
            self._engine.input_level.check()
        return super().stop()

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        # Asking for more would have the scheduler call this again for every halving.
        return [0 if self._ready.size or self._engine.receiver.backlog else 1] * ninputs

    def handle_general_work(
        self, room: int, counts: list[int], inputs: list[Any], outputs: list[Any]
    ) -> int:
        """In place of GNU Radio's own, which defines a new class for each buffer on each call."""
        if self._engine.settings.real:
            return super().handle_general_work(room, counts, inputs, outputs)
        sources = [
            _kernel.samples_at(buffer, count) for buffer, count in zip(inputs, counts, strict=True)
        ]
        return self.general_work(sources, [_kernel.samples_at(buffer, room) for buffer in outputs])

    @ends_stream_on_error
    def general_work(self, inputs: list[Array], outputs: list[Array]) -> int:
        if self._framing is not None:
            return self._packet_work(self._framing, inputs, outputs)
        engine, room = self._engine, min(map(len, outputs))
        with self._control.lock:
            # Outputs that found no room in the last call come first, so they never pile up.
            count = max(min(room - engine.receiver.backlog, *map(len, inputs)), 0)
            places = self._tag_places(engine.sample + engine.line_latency, engine.output_sample)
            done, written = 0, engine.drain(outputs, 0)
        tags = self.gateway.get_tags_in_window(0, 0, count)
        times = self._times(tags, self.gateway.nitems_read(0)) if tags else {}
        for stop in (*times, count):
            done, written = self._run(inputs, done, stop, outputs, written)
            if done < stop:
                break
            if stop < count and (gap_s := self._time_tags.gap_s(times[stop])):
                with self._control.lock:
                    engine.warn_of_common_delay()
                    engine.skip_time(gap_s)
        for port, targets in enumerate(self._tag_targets):
            if (port or tags) and (own := self.gateway.get_tags_in_window(port, 0, done)):
                with self._control.lock:
                    self._pass_tags(places.move(own), targets)
                self._warn_of_framing(own)
        for meter in self._meters:
            meter.push(inputs, done, outputs, written)
        self.gateway.consume_each(done)
        return written

    def _packet_work(self, framing: Framing, inputs: list[Array], outputs: list[Array]) -> int:
        room, count = min(map(len, outputs)), 0
        if not self._ready.size:
            count = min(room, *map(len, inputs))
            with self._control.lock:
                self._ready = self._filter_packets(framing, np.array([x[:count] for x in inputs]))
        given, self._ready = self._ready[:, :room], self._ready[:, room:]
        for output, samples in zip(outputs, given, strict=True):
            output[: len(samples)] = samples
        for meter in self._meters:
            meter.push(inputs, count, outputs, given.shape[1])
        self.gateway.consume_each(count)
        return int(given.shape[1])

    def _filter_packets(self, framing: Framing, samples: Array) -> Array:
        """The output [rx, sample] for the next inputs [tx, sample], whose tags it passes on."""
        engine, packets = self._engine, self._packets
        count, first = samples.shape[1], self.gateway.nitems_read(0)
        # The engine's first outputs, which lie within its latency, are dropped.
        places = self._tag_places(packets.next_sample, max(engine.output_sample, self._lead))
        tags = [self.gateway.get_tags_in_window(port, 0, count) for port in range(len(samples))]
        results, times = [self._ready], self._times(tags[0], first)
        for start, stop, begins, ends, length in framing.pieces(tags[0], first, count, times):
            if start in times and start < stop:
                lead_s = packets.lead / Fraction(engine.settings.samp_rate)
                packets.skip_time(self._time_tags.gap_s(times[start] + lead_s))
            if length:
                places.begin_packet(start, framing.start_key, length)
            if ends and stop - start > begins:
                places.end_packet(stop)
            results.append(packets.push(samples[:, start:stop], begins and self._independent, ends))
        for own, targets in zip(tags, self._tag_targets, strict=True):
            self._pass_tags(places.move(own), targets)
        return np.concatenate(results, axis=1)

    def _times(self, tags: list[Any], first: int) -> dict[int, Fraction]:
        return self._time_tags.times(tags, first, self._engine.settings.samp_rate)

    def _tag_places(self, sample: int, next_output: int) -> TagPlaces:
        lag = self.gateway.nitems_written(0) - next_output
        return TagPlaces(self._engine, sample, self.gateway.nitems_read(0), lag)

    def _run(
        self, inputs: Sequence[Array], done: int, stop: int, outputs: Sequence[Array], written: int
    ) -> tuple[int, int]:
        """As `Engine.run`, as far as commands allow. Returns the new `done` and `written`."""
        engine = self._engine
        with self._control.lock:
            while done < stop and (count := self._control.clear_run(stop - done)):
                if self._taps_interval:
                    elapsed = engine.sample - (engine.line_latency if self._framing else 0)
                    count = min(count, self._taps_interval - elapsed % self._taps_interval)
                    if elapsed % self._taps_interval == 0 and elapsed >= 0:
                        self._publish_taps()
                written = engine.run(inputs, done, done + count, outputs, written)
                # Here, since a command may change the sample rate within a call.
                self._time_tags.passed(count, engine.settings.samp_rate)
                done += count
        return done, written

    def _run_all(self, inputs: Sequence[Array], outputs: Sequence[Array]) -> int:
        done = written = 0
        while done < len(inputs[0]):
            done, written = self._run(inputs, done, len(inputs[0]), outputs, written)
        return written

    @property
    def _lead(self) -> int:
        """By how many samples the engine is ahead of the output."""
        return self._engine.latency - self.latency

    def _warn_of_framing(self, tags: list[Any]) -> None:
        if not self._has_warned and (key := framing_key(tags)):
            self._has_warned = True
            finding = (
                f"the tag '{key}' seems to mark packets, but tags and samples lag by {self.latency}"
            )
            remedy = "To get each packet whole and aligned, give {}"
            value = "tx_sob" if key in ("tx_eob", "tx_time") else key
            self._faults.warn(Notice("packet-tags", finding, remedy, "length_tag_key", value))

    def _tell_phase_error(self) -> None:
        """In GNU Radio's own log, which Companion shows."""
        if (error_deg := self.rms_phase_error_deg) not in (0, self._told_phase_error):
            gr.logger("vtfar.channel").info(f"the RMS phase error is {error_deg:.3g} degrees")
        self._told_phase_error = error_deg

    def _publish_taps(self) -> None:
        table, gains = self._engine.applied_taps()
        table[:, 2] += self._engine.receiver.latency - self._lead
        columns = dict(zip(("rx", "tx", "delay_samples"), table.T, strict=True))
        output = self._engine.receiver.clock.output_at(self._engine.sample)
        metadata = messages.to_dict({"sample": output - self._lead, **columns})
        self.message_port_pub(self._taps_port, pmt.cons(metadata, messages.complex_vector(gains)))
