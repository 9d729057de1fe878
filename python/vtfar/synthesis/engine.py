"""One stream through a model, in the caller's thread.

    input -> (Hilbert transformer) -> tapped delay line -> (receiver's impairments) -> output

The engine keeps the delay line supplied with coefficient updates, and takes changes between
samples. `Emulator` and the channel block are thin layers over it.
"""

import math
from collections import deque
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..model.model import Model
from ..support import checks
from ..support.arrays import Array
from ..support.faults import Faults
from ..support.notices import Notice
from ..support.steps import Steps
from .filtering.delay_line import DelayLine, Ports
from .filtering.hilbert import Analytic
from .gains import tap_grid
from .gains.coefficients import Coefficients
from .gains.playback import Playback
from .gains.prefetch import Prefetch
from .gains.tap_grid import Block
from .input_level import InputLevel
from .levels import Levels
from .options import LEAST_FLAT_BAND, MEASURE, StreamSettings
from .receiver.impairments import Impairments
from .receiver.receiver import Receiver

# Some three years. A longer gap is a clock that was set, not time that has passed.
MAX_GAP_S = 1e8

_REAL_PIECE_SAMPLES = 2**14
# The receiver takes the delay line's output in pieces of this length for each thread.
_IMPAIRED_PIECE_SAMPLES = 2**16
# A shorter block of updates does not last for many calls, and may be all that a packet needs.
_LEAST_PREFETCH_SAMPLES = 2**14
# A steep step takes a short block up to it and one or two across it, before the next long one.
_MOST_PREFETCHED_BLOCKS = 4


class Engine:
    """Not thread-safe, apart from `prepare`. Its notices go to `faults`.

    `settings` are those in force. Their `noise_voltage` is the one in use, also if an SNR set it.
    The input from the delay line's sample `padding_from` on is only padding, and is not measured.
    """

    def __init__(self, model: Model, settings: StreamSettings, faults: Faults) -> None:
        checks.instance("model", model, Model)
        self.settings, self._faults, real = settings, faults, settings.real
        self.ports = (model.tx_antennas, model.rx_antennas)
        self._filter_latency = tap_grid.filter_latency(tap_grid.filter_length(settings.flat_band))
        self._analytic = Analytic(self.ports[0], settings.samp_rate) if real else None
        self.line = DelayLine(
            *self.ports, settings.seed, real, settings.bit_exact, settings.threads
        )
        self._coefficients = Coefficients(model, settings, self.line_latency, self.line.kernel)
        self._prefetch = Prefetch()
        self.receiver = Receiver(settings, self.line_latency, self.line)
        # For the delay line's output where the caller's arrays cannot hold it.
        piece = _REAL_PIECE_SAMPLES if real else _IMPAIRED_PIECE_SAMPLES * settings.threads
        self._faded = np.empty((self.ports[1], piece), np.complex64)
        # The output sample before which time passes, and how many seconds.
        self._gaps: deque[tuple[int, float]] = deque()
        self.input_level, self.padding_from = InputLevel(faults), math.inf
        # The noise voltage for an input of unit power, while the noise rests on the measured one.
        self._unit_noise_voltage: float | None = None
        level = "signal_power" if settings.snr_db is None else "snr_db"
        self.apply({level: getattr(settings, level)})

    @property
    def latency(self) -> int:
        """Whole samples by which the output lags."""
        return self.line_latency + self.receiver.latency

    @property
    def line_latency(self) -> int:
        """Of that, the part up to the delay line's output. For real samples the rate sets it."""
        return self._filter_latency + (self._analytic.latency if self._analytic else 0)

    @property
    def common_delay_s(self) -> float:
        return self._coefficients.playback.common_delay_s

    @property
    def levels(self) -> Levels:
        return Levels(self.model, self.settings, self.input_level.power)

    @property
    def sample(self) -> int:
        """The index of the delay line's next sample."""
        return self.line.sample

    @property
    def output_sample(self) -> int:
        """The index of the next output sample. It differs from `sample` with a clock offset."""
        return self.receiver.output if self.receiver.has_clock else self.sample

    @property
    def model(self) -> Model:
        """The model that plays, or that is about to."""
        return self._coefficients.model

    def prepare(
        self,
        model: Model,
        position_s: float | None,
        sample: int | None = None,
        from_options: bool = False,
        keep_realization: bool | None = None,
    ) -> Playback:
        """As `Coefficients.prepare`, for a change at this `sample`, by default the next."""
        checks.instance("model", model, Model)
        if (model.tx_antennas, model.rx_antennas) != self.ports:
            raise ValueError(
                f"the new model has {model.tx_antennas} transmit and {model.rx_antennas} receive "
                f"antennas, but the channel has {self.ports[0]} and {self.ports[1]}"
            )
        sample = self.sample if sample is None else sample
        return self._coefficients.prepare(
            model, position_s, sample, self.model, from_options, keep_realization
        )

    def apply(
        self,
        changes: Mapping[str, Any],
        playback: Playback | None = None,
        output: int | None = None,
    ) -> None:
        """Take `checked_settings` and fade to a prepared playback; or refuse, and do nothing.

        `output` is the output sample that a timed command has named.
        """
        model = playback.model if playback else self.model
        settings = replace(self.settings, **changes)
        self._coefficients.check(settings, playback)
        impairments, notice = Impairments.of(settings, model.carrier_hz), None
        measures = settings.signal_power == MEASURE
        unit_voltage = self._unit_noise_voltage if "noise_voltage" not in changes else None
        if "snr_db" in changes:
            unit_voltage = Levels(model, settings, 1.0).noise_voltage_for(changes["snr_db"])
            settings = replace(settings, noise_voltage=unit_voltage)
            notice = Levels(model, settings, 1.0).shadowing_notice
        # Nothing is refused from here on.
        self._unit_noise_voltage = unit_voltage if measures else None
        if changes.keys() & {"snr_db", "signal_power", "noise_voltage"}:
            is_needed = measures or "snr_db" in changes
            self.input_level.begin(settings.signal_power if is_needed else None, settings.samp_rate)
        if self._analytic and settings.samp_rate != self.settings.samp_rate:
            self._analytic.set_samp_rate(settings.samp_rate)
            self._coefficients.latency = self.line_latency
        self.settings = settings
        if self._coefficients.apply(self.sample, settings, playback):
            self._discard()
        self._set_receiver(impairments, output)
        for told in filter(None, (impairments.notice, notice)):
            self._faults.warn(told)
        if self.receiver.has_clock and settings.flat_band > LEAST_FLAT_BAND:
            finding = f"a clock offset's resampler is flat only to {LEAST_FLAT_BAND} of the rate"
            remedy = "{} cannot widen that, so oversample the signal"
            self._faults.warn(Notice("clock-band", finding, remedy, "flat_band"))

    def _set_receiver(self, impairments: Impairments, output: int | None = None) -> None:
        """Put the gain, the noise and these impairments in force."""
        if self._unit_noise_voltage is not None:
            voltage = self._unit_noise_voltage * math.sqrt(self.input_level.power)
            self.settings = replace(self.settings, noise_voltage=voltage)
        settings = self.settings
        self.receiver.change(settings, impairments, self.sample, output)
        voltage = 0 if self.receiver.adds_noise else settings.noise_voltage
        self.line.set_levels(settings.gain_db, voltage)

    def skip_time(self, gap_s: float, ahead: int = 0) -> None:
        """Let so many seconds of silence pass before the next input sample, and give no output.

        `ahead` is by how many samples the engine has run past that input, on zeros.
        """
        if checks.real("the gap in seconds", gap_s, 0, MAX_GAP_S):
            self._gaps.append((self.sample - ahead + self.line_latency, float(gap_s)))

    def warn_of_common_delay(self) -> None:
        """For callers whose packets end where their input does."""
        if (samples := self.common_delay_s * self.settings.samp_rate) >= 1:
            finding = (
                f"all paths are delayed by up to {samples:.0f} samples, so packets come out late, "
                "cut short or not at all"
            )
            remedy = "Give {} to take that delay off"
            self._faults.warn(Notice("common-delay", finding, remedy, "remove_delay", True))

    def restart_realization(self) -> None:
        """From the next sample on, a fresh realization, with no fade and no echo."""
        self._pass_gaps()
        self._coefficients.restart_realization(self.sample)
        self.line.kernel.clear()
        self.receiver.forget_input()
        self._discard()

    def run(self, inputs: Ports, start: int, stop: int, outputs: Ports, written: int) -> int:
        """Filter the inputs' samples `start:stop`, and put the result after `written` outputs.

        There is one contiguous array for each port: complex64, or float32 if real. Returns the new
        `written`. It is `stop`, unless there is a clock offset. Outputs that then find no room wait
        as the receiver's backlog.
        """
        level = self.input_level
        while level.is_on and (count := min(stop - start, self.padding_from - self.sample)) > 0:
            end = level.take(inputs, start, start + int(count))
            # Padding goes along, unless the noise may change before it.
            end = stop if end == start + count and self._unit_noise_voltage is None else end
            start, written = end, self._run(inputs, start, end, outputs, written)
            if level.update():
                self._set_receiver(self.receiver.impairments)
        return self._run(inputs, start, stop, outputs, written) if start < stop else written

    def _run(self, inputs: Ports, start: int, stop: int, outputs: Ports, written: int) -> int:
        if not self._analytic and not self.receiver.is_on:
            self._filter(inputs, outputs, start, stop)
            return stop
        length = self._faded.shape[1]
        for first in range(start, stop, length):
            piece = [samples[first : min(first + length, stop)] for samples in inputs]
            piece, count = self._analytic.filter(piece) if self._analytic else piece, len(piece[0])
            # The receiver can work in place, which keeps the samples in the cache.
            faded = [samples[written : written + count] for samples in outputs]
            if self._analytic or any(len(samples) < count for samples in faded):
                faded = list(self._faded[:, :count])
            self._filter(piece, faded, 0, count)
            written = self.receiver.process(faded, outputs, written)
        return written

    def drain(self, outputs: Ports, written: int, flush: bool = False) -> int:
        """As `run`, with no input. With `flush`, the outputs reach the end of the input so far."""
        if not self.receiver.has_clock:
            return written
        return self.receiver.process(list(self._faded[:, :0]), outputs, written, flush)

    def applied_taps(self) -> tuple[Array, Array]:
        """For the next output sample: [tap, (output, input, delay)], and the gains [tap]."""
        self._pass_gaps()
        if not self.line.covered:
            self._cover()
        updates = self.line.applied()
        if self.line.block.updates.drift:
            updates = self._coefficients.playback.taps(np.array([self.sample]))
        gain = 10 ** (self.settings.gain_db / 20)
        return tap_grid.tap_table(updates.keys), updates.gains[0] * gain

    def last_taps(self) -> tuple[float, Array, Array]:
        """The model's time at the last sample, and its taps. Unlike `applied_taps`, it only reads.

        The delays in the table are without the latency, and may have a fraction.
        """
        updates = self.line.applied(back=1)
        table = tap_grid.tap_table(updates.keys).astype(float)
        table[:, 2] *= 1 - updates.drift
        table[:, 2] += updates.ramp_samples - self._filter_latency
        gains = updates.gains[0].astype(complex) * 10 ** (self.settings.gain_db / 20)
        return self._coefficients.playback.position_s(self.sample - 1), table, gains

    def _filter(self, inputs: Ports, outputs: Ports, start: int, stop: int) -> None:
        line, prefetch = self.line, self._prefetch
        while start < stop:
            end = stop
            if self._gaps and self._pass_gaps():
                end = min(stop, start + self._gaps[0][0] - line.sample)
            if not line.covered:
                self._cover()
            start = line.filter(inputs, outputs, start, end)
            if line.sample >= prefetch.due:
                prefetch.work(line.sample)

    def _pass_gaps(self) -> bool:
        """Let the gaps pass that lie before the next sample. Returns True if later ones wait."""
        while self._gaps and self._gaps[0][0] <= self.sample:
            gap_s = self._gaps.popleft()[1]
            gap_samples = round(gap_s * self.settings.samp_rate)
            self._discard()
            self._coefficients.skip_time(self.sample, gap_s)
            self.receiver.skip_time(self.sample, gap_samples)
            # Echoes die away in the gap. The input after it has been coming in for a while.
            count = min(gap_samples, self.line.kernel.history_samples)
            self.line.kernel.insert_silence(count, self._filter_latency)
        return bool(self._gaps)

    def _discard(self) -> None:
        self.line.discard()
        self._prefetch.drop()

    def _cover(self) -> None:
        sample, coefficients = self.sample, self._coefficients
        coefficients.change_over(sample)
        self.line.load(self._prefetch.take(self._blocks(sample, 1)))
        coefficients.lengthen_blocks()
        if not coefficients.is_crossfading and self.line.covered >= _LEAST_PREFETCH_SAMPLES:
            stop = sample + self.line.covered
            self._prefetch.begin(self._blocks(stop, _MOST_PREFETCHED_BLOCKS), sample, stop)

    def _blocks(self, sample: int, most: int) -> Steps[list[Block]]:
        """Up to the first that lasts long enough to make the next ones in."""
        blocks = [(yield from self._coefficients.block(sample))]
        while len(blocks) < most and blocks[-1].samples < _LEAST_PREFETCH_SAMPLES:
            sample += blocks[-1].samples
            yield
            blocks.append((yield from self._coefficients.block(sample, continues=True)))
        return blocks
