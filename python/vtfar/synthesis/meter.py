"""Readings of a running stream for the monitor: its taps, its levels and its SNR.

The stream's thread fills a `Meter`, and another thread takes a `Reading` from it now and then.
Neither waits for the other. The meter only reads the engine, so the output's bits stay the same.
"""

import math
from collections import deque
from dataclasses import dataclass, field

import numpy as np

from ..model.delays import delays_at
from ..model.model import Model, is_stationary, loop_s
from ..support.arrays import Array
from ..support.level import ActivePower
from .engine import Engine
from .filtering.delay_line import Ports
from .levels import Levels
from .options import StreamSettings

# The most samples that one reading measures, which bounds the meter's cost at any sample rate.
BUDGET_SAMPLES = 2**20
# Each call costs as much as measuring this many samples.
_CALL_SAMPLES = 2**14
# Of each call, about so many runs of so many samples are kept, to tell bursts from pauses.
_RUNS, _RUN_SAMPLES = 32, 64


@dataclass
class Level:
    """The power and the peaks of one port. Full scale is 1 in I and in Q, as in a converter."""

    count: int = 0
    energy: float = 0.0
    peak: float = 0.0
    beyond_full_scale: int = 0

    def add(self, samples: Array) -> None:
        """Take contiguous complex64 or float32 samples."""
        if not len(samples):
            return
        parts = samples.view(np.float32)
        peak = float(max(parts.max(), -parts.min()))
        self.count += len(samples)
        self.energy += float(np.einsum("i,i", parts, parts))
        self.peak = max(self.peak, peak)
        if peak > 1:
            # The flags of a sample's I and Q make one integer.
            is_beyond = (abs(parts) > 1).view(f"u{samples.itemsize // 4}")
            self.beyond_full_scale += int(np.count_nonzero(is_beyond))

    @property
    def power(self) -> float:
        return self.energy / max(self.count, 1)


@dataclass
class Reading:
    """One link's levels since the reading before, and its taps at the newest sample.

    `gains[tap]` lie at `delays_samples[tap]`, without the latency. `position_s` is the model's time
    and `passed` counts the input samples, of which `sent` may have measured only a part.
    """

    levels: Levels
    link: tuple[int, int]
    sent: Level = field(default_factory=Level)
    received: Level = field(default_factory=Level)
    passed: int = 0
    runs: list[Array] = field(default_factory=list)
    position_s: float = 0.0
    gains: Array = field(default_factory=lambda: np.zeros(0))
    delays_samples: Array = field(default_factory=lambda: np.zeros(0))

    @property
    def model(self) -> Model:
        return self.levels.model

    @property
    def settings(self) -> StreamSettings:
        return self.levels.settings

    def response(self, bins: int) -> tuple[Array, Array]:
        """Rising frequencies in Hz and the power gain at each; from 0 Hz for a real stream."""
        size = 2 * bins if self.settings.real else bins
        folded = np.zeros(size, complex)
        lags = np.rint(self.delays_samples - self.delays_samples[:1]).astype(int)
        np.add.at(folded, lags % size, self.gains)
        indices = np.arange(bins) - (0 if self.settings.real else bins // 2)
        return indices * self.settings.samp_rate / size, abs(np.fft.fft(folded)[indices]) ** 2

    @property
    def first_delay_s(self) -> float:
        """The delay of the earliest path, as the stream gets it."""
        if self.settings.remove_delay:
            return 0.0
        hold_s = self.model.duration_s if self.settings.hold else math.inf
        delays_s = delays_at(self.model, np.array([self.position_s]), hold_s)
        return float(delays_s.min()) * self.settings.delay_scale

    @property
    def position_in_model_s(self) -> float | None:
        """The time within the loop or up to the held end; None if the statistics never change."""
        if is_stationary(self.model):
            return None
        if self.settings.hold:
            return min(self.position_s, self.model.duration_s)
        # A loop may be longer than the model, by the way back to its start.
        overlay = self.model.overlay
        tracks = filter(None, (overlay.drift_s, overlay.motion.gain, overlay.motion.shift_hz))
        return self.position_s % max([loop_s(self.model), *(t.times_s[-1] for t in tracks)])

    def snr(self) -> float | None:
        """The measured SNR as a power ratio, within `noise_bandwidth_hz`.

            SNR = (output power - noise power) / (noise power * duty cycle)

        The input's duty cycle takes out the pauses between bursts, and the impulses' mean power
        comes off the output too. It is None without noise or input, and 0 where the signal is
        within three standard deviations of the noise power's estimate.
        """
        settings, active = self.settings, ActivePower()
        noise, impulses = settings.noise_voltage**2, settings.impulses
        if not (noise and self.received.count and 0 < self.sent.energy < math.inf):
            return None
        signal = self.received.power - noise
        signal -= impulses.rate_hz * impulses.duration_s * impulses.voltage**2 if impulses else 0
        if not signal > 3 * noise / math.sqrt(self.received.count):
            return 0.0
        active.push(np.concatenate(self.runs)[:, None])
        duty_cycle = self.sent.power / max(active.value, self.sent.power)
        return signal / duty_cycle / (noise * self.levels.noise_share)


class Meter:
    """Measures one `link` (receive antenna, transmit antenna), which any thread may change."""

    def __init__(self, engine: Engine, link: tuple[int, int]) -> None:
        self.link = link
        self._engine, self._is_wanted = engine, True
        self._finished: deque[Reading] = deque(maxlen=1)
        self._begin()

    def take(self) -> Reading | None:
        """The newest reading, if there is one. The stream's next call finishes another."""
        reading = self._finished.pop() if self._finished else None
        self._is_wanted = True
        return reading if reading and reading.link == self.link else None

    def push(self, inputs: Ports, consumed: int, outputs: Ports, written: int) -> None:
        """On the stream's thread: take the samples of one call, at the start of these buffers."""
        if self.link != self._reading.link:
            self._begin()
        reading, (rx, tx) = self._reading, self._reading.link
        reading.passed += consumed
        if self._budget > 0 and (consumed or written):
            self._budget -= max(consumed, written) + _CALL_SAMPLES
            sent = inputs[tx][:consumed]
            reading.sent.add(sent)
            reading.received.add(outputs[rx][:written])
            runs = sent[: consumed - consumed % _RUN_SAMPLES].reshape(-1, _RUN_SAMPLES)
            reading.runs.append(runs[:: len(runs) // _RUNS | 1].flatten())
        # A packet's output may follow its input in a later call.
        if self._is_wanted and reading.passed and written:
            engine, self._is_wanted = self._engine, False
            reading.levels = engine.levels
            reading.position_s, table, gains = engine.last_taps()
            is_own = (table[:, 0] == rx) & (table[:, 1] == tx)
            reading.gains, reading.delays_samples = gains[is_own], table[is_own, 2]
            self._finished.append(reading)
            self._begin()

    def _begin(self) -> None:
        self._reading = Reading(self._engine.levels, self.link)
        self._budget = BUDGET_SAMPLES
