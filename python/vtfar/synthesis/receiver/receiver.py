"""The last stage of a stream: from the channel's output to what an imperfect receiver delivers.

    y[m] = r(t(m)) exp(j (phi[m] + 2 pi f m)) + w[m] + i[m]

r is the delay line's output, t(m) the receiver's sampling instant, phi its phase noise, f its
frequency offset, w its Gaussian noise and i the impulses. The kernel does the arithmetic. This
module decides how many outputs there are, and at which of them each change takes effect. A real
stream gets the real part of y.
"""

import bisect
from collections.abc import Callable
from functools import partial

import numpy as np

from ... import _kernel
from ...support.kernel import instruction_set
from ..filtering.delay_line import DelayLine, Ports
from ..gains.tap_grid import delay_filters
from ..options import MAX_CLOCK_OFFSET_PPM, StreamSettings
from .impairments import Impairments, random_keys
from .sample_clock import SampleClock

LOOKAHEAD = _kernel.CLOCK_LOOKAHEAD_SAMPLES


class Receiver:
    """Counts its inputs as the delay line counts its outputs. The engine skips it while it is off.

    To interpolate, a clock offset needs `LOOKAHEAD` inputs beyond each output. A stream that starts
    with one lags by that much more, so that no output is missing. One that gets it later must not
    jump, and so holds that many outputs back. `output` is the index of the next, while it is on.
    """

    def __init__(self, settings: StreamSettings, line_latency: int, line: DelayLine) -> None:
        """It starts with the clock of these `settings`. The rest comes with the first `change`."""
        keys = line.noise_keys, *random_keys(settings.seed)
        filters = delay_filters()
        self._kernel = _kernel.Impairments(*keys, filters, instruction_set(), settings.bit_exact)
        self._noise_scale, offset_ppm = line.noise_scale, settings.clock_offset_ppm
        self.settings = StreamSettings(samp_rate=1, real=settings.real, clock_offset_ppm=offset_ppm)
        self.impairments = Impairments.of(self.settings)
        self.latency = LOOKAHEAD if offset_ppm else 0
        # The stream's first input, which the line delays, is taken exactly.
        self.clock = SampleClock(line_latency + self.latency, line_latency, offset_ppm)
        self.has_clock = bool(offset_ppm)
        if self.has_clock:
            drift = self.impairments.drift
            self._kernel.start_clock(LOOKAHEAD - drift * (line_latency + LOOKAHEAD))
            self._kernel.set_drift(drift)
        self._input = self.output = self._changed_at = self._clock_fixed_until = 0
        self._noise_voltage = 0.0
        self._changes: list[tuple[int, Callable[[], None]]] = []

    @property
    def is_on(self) -> bool:
        return self.adds_noise or self.settings.impulses is not None or bool(self._changes)

    @property
    def adds_noise(self) -> bool:
        """Otherwise the delay line does. The noise must be neither resampled nor turned."""
        return self.has_clock or self.settings.phase_noise is not None

    @property
    def backlog(self) -> int:
        """The outputs that are ready, but have found no room."""
        return max(self._ready(LOOKAHEAD), 0) if self._kernel.is_resampling else 0

    def most_outputs(self, count: int) -> int:
        """Room that is sure to hold the backlog and what `count` more inputs give, even flushed."""
        return count + self.backlog + count * MAX_CLOCK_OFFSET_PPM // 10**6 + 2 * LOOKAHEAD

    def change(
        self,
        settings: StreamSettings,
        impairments: Impairments,
        sample: int,
        output: int | None = None,
    ) -> None:
        """From the input `sample` on, which is the next; or from an `output` beside that one."""
        if not self.is_on:
            self._seek(sample)
        at = self.clock.output_at(sample) if sample else 0
        if output is not None and self.has_clock and output >= max(at - 1, self.output):
            at = output
        at = self._changed_at = max(at, self._changed_at)
        before, kernel = self.impairments, self._kernel
        self.settings, self.impairments = settings, impairments
        if impairments.drift != before.drift:
            self._clock_fixed_until = max(at, self._clock_fixed_until)
            self.clock.change(self._clock_fixed_until, settings.clock_offset_ppm)
            self.has_clock = True
            self._at(self._clock_fixed_until, partial(self._set_drift, impairments.drift))
        if impairments.frequency_offset_cycles != before.frequency_offset_cycles:
            self._at(at, partial(kernel.set_frequency_offset, impairments.frequency_offset_cycles))
        if impairments.phase_noise is not before.phase_noise:
            self._at(at, partial(kernel.set_phase_noise, impairments.phase_noise.amplitudes))
        if impairments.impulses != before.impulses:
            per_sample, length, voltage = impairments.impulses
            voltage *= self._noise_scale
            self._at(at, partial(kernel.set_impulses, per_sample, length, voltage))
        if (voltage := settings.noise_voltage * self.adds_noise) != self._noise_voltage:
            self._noise_voltage = voltage
            self._at(at, partial(kernel.set_noise_voltage, voltage * self._noise_scale))

    def hold_clock_until(self, sample: int) -> int:
        """Put off changes of the clock until this input, so that the output returned stays its."""
        output = self.clock.output_at(sample)
        self._clock_fixed_until = max(self._clock_fixed_until, output)
        return output

    def skip_time(self, sample: int, gap_samples: int) -> None:
        """Let the oscillator run on for a gap just before this input."""
        if self.is_on:
            skip = partial(self._kernel.skip_oscillator, min(gap_samples, 2**62))
            self._at(self.clock.output_at(sample), skip)

    def forget_input(self) -> None:
        """Take the input so far for silence, as before an independent packet."""
        self._kernel.clear()

    def process(self, inputs: Ports, outputs: Ports, written: int, flush: bool = False) -> int:
        """Take all `inputs`, and append to `outputs` after their first `written` samples.

        Both have one array for each antenna, and there must be room for as many outputs as there
        are inputs. Complex outputs may hold the inputs in that room. Returns the new `written`.
        With `flush`, silence stands in for the lookahead, so the outputs reach the input's end.
        """
        if not self.settings.real:
            return self._impair(inputs, outputs, written, flush)
        if self.is_on:
            room = min(self.most_outputs(len(inputs[0])), len(outputs[0]) - written)
            received = np.empty((len(inputs), room), np.complex64)
            inputs = list(received[:, : self._impair(inputs, list(received), 0, flush)])
        for output, samples in zip(outputs, inputs, strict=True):
            output[written : written + len(samples)] = samples.real
        return written + len(inputs[0])

    def _impair(self, inputs: Ports, outputs: Ports, written: int, flush: bool) -> int:
        taken, count = 0, len(inputs[0])
        while True:
            room = len(outputs[0]) - written
            if self._changes:
                room = min(room, self._changes[0][0] - self.output)
            is_resampling = self._kernel.is_resampling
            stop = count if is_resampling else min(count, taken + room)
            self._input += stop - taken
            made = stop - taken
            if is_resampling:
                made = min(max(self._ready(0 if flush else LOOKAHEAD), 0), room)
            self._kernel.process(inputs, taken, stop, outputs, written, written + made)
            taken, written, self.output = stop, written + made, self.output + made
            if not self._apply_changes():
                return written

    def _ready(self, lookahead: int) -> int:
        return self.clock.output_at(self._input - lookahead) - self.output

    def _seek(self, sample: int) -> None:
        """Catch up with a stream that has gone past while it was off."""
        self._kernel.skip_oscillator(sample - self.output)
        self._kernel.seek_noise(sample)
        self._input = self.output = sample

    def _set_drift(self, drift: float) -> None:
        if not self._kernel.is_resampling:
            self._kernel.start_clock(0)
        self._kernel.set_drift(drift)

    def _at(self, output: int, change: Callable[[], None]) -> None:
        bisect.insort(self._changes, (output, change), key=lambda pair: pair[0])
        self._apply_changes()

    def _apply_changes(self) -> bool:
        """Make the changes whose output sample has come. Returns True if there was one."""
        due = bisect.bisect(self._changes, self.output, key=lambda pair: pair[0])
        for _, change in self._changes[:due]:
            change()
        del self._changes[:due]
        return due > 0
