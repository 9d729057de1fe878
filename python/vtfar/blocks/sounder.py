"""The channel sounder block: transmitted and received samples in, tap vectors out.

`sounding/sounder.py` does the signal processing. This wrapper moves its samples, and converts tags
from the sample rate to the snapshot rate. Its output usually goes to `estimator_sink`.
"""

from collections import deque

import numpy as np
import pmt
from numpy.typing import ArrayLike

from ..sounding.output import Gap
from ..sounding.silence import Gate
from ..sounding.sounder import Sounder
from ..support import checks
from ..support.arrays import Array
from . import messages
from .base import WideBlock, ends_stream_on_error

_BUFFER_SAMPLES = 2**16
_KEPT_GAPS = 1024
# After this many snapshots, the power delay profile is reliable enough to warn of a short window.
_SETTLED_SNAPSHOTS = 256


class sounder(WideBlock):
    """Measures a channel's impulse response over time, from a known signal and its reception.

    Input 0 is the transmitted signal x, and input 1 the received signal y. Each block of
    `decimation` samples gives one output vector h, the regularised least-squares solution of

        y[n] = sum over k = 0..num_taps - 1 of h[k] x[n - delay_samples - k] + noise

    Any signal will do, such as PN, a chirp or OFDM; the taps hold within the band that it occupies.
    The channel must be nearly constant over one block. The snapshot rate is samp_rate / decimation,
    and the taps are one sample apart. The receiver's DC offset is removed. All streams are
    complex64. Every 32nd vector has a "vtfar_noise" tag with the covariance of the taps' error,
    which `estimator_sink` leaves out of its models.

    Two radios that share no clock need both `find_delay` and `remove_offset`.

    Args:
        num_taps: Taps to estimate on each link, 1 to 512.
        decimation: Samples per snapshot, at least twice `num_taps` for each transmit antenna. More
            gives less noise, and fewer allows a higher Doppler shift.
        probe: [sample], one period of a repeating transmitted signal. The received stream is then
            the only input.
        delay_samples: The delay of tap 0. A probe counts as starting with the stream.
        find_delay: Search for that delay instead, track it while the two sample clocks drift apart
            by up to 200 ppm, and find it again after an overflow. Snapshots without the signal are
            zeros, and the first one after lost samples has a "vtfar_gap" tag with their number.
        max_delay_samples: How far the search reaches without a probe, up to 2**23. It tries
            negative delays too, for a receiver that starts late.
        remove_offset: Find a carrier offset of up to 10 % of the sample rate, track it and remove
            it. That also removes the Doppler shift of the strongest paths.
        antennas: (transmit, receive). The inputs are then the transmitted streams followed by the
            received ones, a probe is [sample, transmit antenna], and a vector is [rx, tx, tap]
            flattened.
        lead_taps: With `find_delay`, the taps to keep before the first path, for paths that appear
            earlier still. By default only that path's own sidelobes get room.

    Example:
        A direct path, and an echo of half its amplitude two samples later:

        >>> import numpy as np
        >>> from gnuradio import blocks, gr, vtfar
        >>> sent = np.random.default_rng(0).choice([-1.0, 1.0], 1024)
        >>> received = np.convolve(sent, [1, 0, 0.5])[:1024]
        >>> sounder, sink = vtfar.sounder(num_taps=4, decimation=256), blocks.vector_sink_c(4)
        >>> graph = gr.top_block()
        >>> graph.connect(blocks.vector_source_c(sent), (sounder, 0))
        >>> graph.connect(blocks.vector_source_c(received), (sounder, 1))
        >>> graph.connect(sounder, sink)
        >>> graph.run()
        >>> [round(abs(tap), 2) for tap in sink.data()[:4]]
        [1.0, 0.0, 0.5, 0.0]
    """

    def __init__(
        self,
        num_taps: int,
        decimation: int,
        *,
        probe: ArrayLike | None = None,
        delay_samples: int = 0,
        find_delay: bool = False,
        max_delay_samples: int = 4096,
        remove_offset: bool = False,
        antennas: tuple[int, int] = (1, 1),
        lead_taps: int | None = None,
    ) -> None:
        search = delay_samples, find_delay, max_delay_samples, remove_offset
        core = Sounder(num_taps, decimation, probe, *search, antennas, lead_taps)
        settings = core.settings
        rx_port = settings.inputs if probe is None else 0
        inputs = [np.complex64] * (rx_port + settings.outputs)
        super().__init__("sounder", inputs, [(np.complex64, (settings.width,))])
        # GNU Radio sizes the input buffers by this ratio.
        self.set_relative_rate(1, min(settings.decimation, _BUFFER_SAMPLES))
        self._widen_buffers(max(_BUFFER_SAMPLES // settings.decimation, 1))
        self._sounder, self._rx_port = core, rx_port
        self._ready = np.empty((0, settings.width), np.complex64)
        self._gaps: deque[Gap] = deque(maxlen=_KEPT_GAPS)
        self._gate, self._has_warned = Gate(settings.width), False
        self._samples = self._snapshots = 0
        self._rx_rate: float | None = None

    @property
    def delay_samples(self) -> int:
        """The present delay of tap 0, to the nearest sample. It changes only with `find_delay`."""
        return self._sounder.delay_samples

    @property
    def offset_cycles_per_sample(self) -> float:
        """The carrier offset that `remove_offset` removes. Times the sample rate, it is in Hz."""
        return self._sounder.offset_cycles

    @property
    def clock_offset_ppm(self) -> float:
        """How much faster the receiver's clock runs. Zero until `find_delay` detects a drift."""
        return self._sounder.clock_offset_ppm

    @property
    def gaps(self) -> list[Gap]:
        """The last 1024 overflows, each with its `snapshot` and its number of lost `samples`."""
        return list(self._gaps)

    def start(self) -> bool:
        # After a restart or unlock(), the two streams have lost different numbers of samples.
        self._sounder.verify_lock_from(self._samples)
        return super().start()

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        waits_for_sent = self._sounder.needs_sent and self._rx_port > 0
        is_needed = ((port < self._rx_port) == waits_for_sent for port in range(ninputs))
        return [int(needed and not len(self._ready)) for needed in is_needed]

    @ends_stream_on_error
    def general_work(self, inputs: list[Array], outputs: list[Array]) -> int:
        if not len(self._ready):
            # The two streams may run on different clocks, so each is consumed at its own rate.
            sides = inputs[: self._rx_port], inputs[self._rx_port :]
            sent, received = map(_columns, sides, self._sounder.has_room)
            self._pass_tags(len(received))
            result = self._sounder.push(sent if self._rx_port else None, received)
            for snapshot, covariance in result.noise:
                self._tag(snapshot, messages.NOISE, messages.complex_vector(covariance))
            self._report(result.gaps)
            self._ready = result.taps
            if self._sounder.settings.find_delay:
                self._ready[self._gate.is_closed(result.snr)] = 0
            self._samples += len(received)
            for port in range(len(inputs)):
                self.consume(port, len(sent if port < self._rx_port else received))
        given, self._ready = np.split(self._ready, [len(outputs[0])])
        outputs[0][: len(given)] = given
        self._snapshots += len(given)
        return len(given)

    def _report(self, gaps: list[Gap]) -> None:
        """Tag the gaps, and log the first warning about the delay window or the clocks."""
        for gap in gaps:
            self._tag(gap.snapshot, messages.GAP, pmt.from_long(gap.samples))
            self._faults.warn("samples were lost, and the signal was found again")
        self._gaps += gaps
        if not self._has_warned:
            texts = self._sounder.warnings() if self._snapshots > _SETTLED_SNAPSHOTS else []
            for text in [str(self._sounder.failure)] if self._sounder.failure else texts:
                self._faults.warn(text)
                self._has_warned = True

    def _tag(self, snapshot: int, key: object, value: object) -> None:
        # GNU Radio's counters start again with each run, and ours do not.
        offset = max(self.nitems_written(0) + snapshot - self._snapshots, 0)
        self.add_item_tag(0, offset, key, value)

    def _pass_tags(self, count: int) -> None:
        """Move the first received stream's tags to their snapshots, converting time and rate."""
        size = self._sounder.settings.decimation
        first = self._samples - self.nitems_read(self._rx_port)
        tags = self.get_tags_in_window(self._rx_port, 0, count)
        for tag in sorted(tags, key=lambda tag: (tag.offset, pmt.eq(tag.key, messages.RX_TIME))):
            snapshot, late = divmod(first + tag.offset, size)
            with self._faults.contained("a tag is ignored"):
                if pmt.eq(tag.key, messages.RX_RATE):
                    self._rx_rate = checks.positive("rx_rate", pmt.to_python(tag.value))
                    self._tag(snapshot, tag.key, pmt.from_double(self._rx_rate / size))
                elif pmt.eq(tag.key, messages.RX_TIME):
                    seconds, fraction = messages.read_time(tag.value)
                    if late and self._rx_rate:
                        fraction += (size - late) / self._rx_rate
                    time = messages.time_value(seconds, fraction)
                    self._tag(snapshot + bool(late), tag.key, time)
                    self._sounder.verify_lock_from(first + tag.offset)
                else:
                    self._tag(snapshot, tag.key, tag.value)


def _columns(streams: list[Array], has_room: bool) -> Array:
    """[sample, antenna]: as many samples as all of the streams have, if there is room for them."""
    count = min(map(len, streams), default=0) * has_room
    if len(streams) == 1:
        return streams[0][:count, None]
    return np.stack([samples[:count] for samples in streams or [np.zeros(0)]], axis=1)
