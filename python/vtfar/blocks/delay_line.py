"""The second half of the channel: a delay line for taps from any source."""

import threading

import numpy as np
from numpy.typing import ArrayLike

from ..model import seeds
from ..support.arrays import Array
from ..synthesis.replay import Replay
from ..synthesis.settings import checked_noise_voltage
from .base import SampleBlock, ends_stream_on_error


class delay_line(SampleBlock):
    """Applies low-rate tap vectors (input 1) to complex samples (input 0).

    The taps are interpolated as in `channel`, which looks 12 snapshots ahead. So if the taps end
    first, the output ends 12 snapshots before them.

    Args:
        delays_s: [tap], in seconds; they need not lie on the sample grid.
        snapshot_rate_hz: Tap vectors per second, at most `samp_rate`.
        samp_rate: Samples per second.
        seed: For the noise. None takes a random one and logs it.
        noise_voltage: RMS of the complex Gaussian noise added to the output.
        buffer_samples: As for `channel`.
    """

    def __init__(
        self,
        delays_s: ArrayLike,
        snapshot_rate_hz: float,
        samp_rate: float,
        seed: int | None = 0,
        noise_voltage: float = 0.0,
        *,
        buffer_samples: int | None = None,
    ) -> None:
        seed = seeds.checked_seed(seed)
        replay = Replay(delays_s, snapshot_rate_hz, samp_rate, seed)
        super().__init__(
            "delay_line", [np.complex64, (np.complex64, (replay.width,))], [np.complex64]
        )
        self._replay, self._lock = replay, threading.Lock()
        self.set_noise_voltage(noise_voltage)
        if noise_voltage:
            self._claim_seed(seed)
        # The buffer of tap vectors grows to as many items as those of samples.
        self._set_up_buffers(buffer_samples, min(samp_rate, 2**24 / replay.width))

    def set_noise_voltage(self, noise_voltage: float) -> None:
        """Change the RMS of the noise, from the next sample."""
        with self._lock:
            self._replay.line.set_levels(noise_voltage=checked_noise_voltage(noise_voltage))

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [1, 0 if self._replay.can_run else 1]

    @ends_stream_on_error
    def general_work(self, inputs: list[Array], outputs: list[Array]) -> int:
        samples, snapshots = inputs
        with self._lock:
            snapshots = snapshots[: self._replay.wanted(min(len(samples), len(outputs[0])))]
            self._replay.push(snapshots)
            done = self._replay.run(samples, outputs[0])
        self._pass_tags(self.get_tags_in_window(0, 0, done), [0], self.latency)
        self.consume(0, done)
        self.consume(1, len(snapshots))
        return done
