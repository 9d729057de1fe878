"""The delay line block: a tapped delay line whose gains come from a stream.

After `tap_source`, it does in two blocks what `channel` does, noise included. It can also replay
a file of measured taps.
`synthesis/filtering/given_taps.py` does the filtering.
"""

import threading

import numpy as np
from numpy.typing import ArrayLike

from ..model import seeds
from ..support.arrays import Array
from ..synthesis.filtering.given_taps import GivenTaps
from ..synthesis.options import checked
from .base import SampleBlock, ends_stream_on_error


class delay_line(SampleBlock):
    """Filters samples through a tapped delay line, with time-varying gains that you supply.

    Input 0 is the complex64 signal x. Input 1 is complex64 vectors h, of one gain for each tap, at
    the lower `snapshot_rate_hz`. With t = n / samp_rate, the output is

        y[n + 9] = sum over taps k of h(t, k) x(t - delays_s[k]) + noise

    Use it to replay a measured record, or taps from `tap_source`. The 9 samples are the latency of
    the fractional-delay filters. The gains are interpolated between snapshots, as in `channel`, by
    a filter that looks 12 snapshots ahead. So if the taps end first, the output ends 12 snapshots
    before them.

    Args:
        delays_s: [tap], in seconds. They need not be whole samples.
        snapshot_rate_hz: Tap vectors per second, at most `samp_rate`. It should exceed 2.5 times
            the highest Doppler shift.
        samp_rate: Samples per second.
        seed: Any integer, for the noise. None takes a random one and logs it.
        noise_voltage: The RMS of the complex Gaussian noise that is added to the output.
        buffer_samples: The most samples handled at once. More is faster, and fewer is less delay.
            By default it follows the sample rate, as in `channel`.

    Example:
        The impulse response of two constant taps, 3 samples apart:

        >>> from gnuradio import blocks, gr, vtfar
        >>> impulse = blocks.vector_source_c([1] + [0] * 15)
        >>> gains = blocks.vector_source_c([1, 0.5] * 100, vlen=2)
        >>> line = vtfar.delay_line([0, 3e-6], snapshot_rate_hz=1e3, samp_rate=1e6)
        >>> graph, sink = gr.top_block(), blocks.vector_sink_c()
        >>> graph.connect(impulse, line, sink)
        >>> graph.connect(gains, (line, 1))
        >>> graph.run()
        >>> [round(abs(sample), 2) for sample in sink.data()[line.latency :]]
        [1.0, 0.0, 0.0, 0.5, 0.0, 0.0, 0.0]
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
        given = GivenTaps(delays_s, snapshot_rate_hz, samp_rate, seed)
        inputs = [np.complex64, (np.complex64, (given.width,))]
        super().__init__("delay_line", inputs, [np.complex64])
        self._filter, self._lock = given, threading.Lock()
        self.set_noise_voltage(noise_voltage)
        if noise_voltage:
            self._claim_seed(seed)
        # The buffer of tap vectors grows to as many items as those of samples.
        self._set_up_buffers(buffer_samples, min(samp_rate, 2**24 / given.width))

    def set_noise_voltage(self, noise_voltage: float) -> None:
        """Change the noise, from the next sample on.

        Args:
            noise_voltage: The RMS of the complex Gaussian noise, 0 or more.
        """
        with self._lock:
            self._filter.line.set_levels(0, checked("noise_voltage", noise_voltage))

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [1, 0 if self._filter.can_run else 1]

    @ends_stream_on_error
    def general_work(self, inputs: list[Array], outputs: list[Array]) -> int:
        samples, snapshots = inputs
        with self._lock:
            snapshots = snapshots[: self._filter.wanted(min(len(samples), len(outputs[0])))]
            self._filter.push(snapshots)
            done = self._filter.run(samples, outputs[0])
        self._pass_tags(self.get_tags_in_window(0, 0, done), [0], self.latency)
        self.consume(0, done)
        self.consume(1, len(snapshots))
        return done
