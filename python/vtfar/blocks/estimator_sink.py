"""The estimator block: a stream of tap vectors in, fitted models out.

It follows the `sounder` block, and feeds `display` or a `channel`. `sounding/sliding_windows.py`
cuts the stream, and `estimation/` fits each window on the thread of `fit_thread.py`.
"""

import functools
import os
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np
import pmt
from numpy.typing import ArrayLike

from ..estimation.common_mode.removal import checked_effects
from ..estimation.fit import FitReport, checked_request, fit_report
from ..estimation.report.comparison import compare
from ..model import writing
from ..model.model import Model
from ..model.statistics import summarise
from ..record.checks import checked_antennas, checked_noise
from ..sounding.advice import advice
from ..sounding.sliding_windows import SlidingWindows, Window
from ..support import blas, checks
from ..support.arrays import Array
from ..support.faults import POLL_S, Faults
from ..support.files import PathLike
from ..support.steps import Progress
from . import messages
from .base import Block, ends_stream_on_error
from .fit_thread import FitThread


class estimator_sink(Block):
    """Fits a channel model to each sliding window of a stream of impulse responses.

    Window k holds the input vectors k * hop up to k * hop + window, and is fitted as by `fit`. Put
    the block after a `sounder` to watch a live channel, or to clone it. A window with a gap, a
    dropout or a NaN is skipped.

    The input is complex64 vectors of rx * tx * num_taps taps. There are two message outputs:

    - "model" is a dict of "model" (a model file's bytes), its snapshots "start" up to "stop", and
      any "warnings". It connects straight to a `channel`'s "cmd" or a `display`'s "model".
    - "summary" is a PDU of five floats, which its metadata also has by name: path_gain_db,
      delay_spread_s, doppler_centre_hz, doppler_spread_hz and prediction_error_db.

    Args:
        num_taps: Taps on each antenna link.
        snapshot_rate_hz: Input vectors per second. After a sounder, samp_rate / decimation.
        tap_spacing_s: Seconds of delay from one tap to the next. After a sounder, 1 / samp_rate.
        window: Snapshots in each fit.
        hop: Snapshots from one window to the next; by default a quarter of the window.
        ar_order: M, the detail of the Doppler spectrum. None selects it for each window.
        spectral_order: L, how fast that spectrum may change within a window. None selects it. With
            both orders given, a fit is far faster.
        band: The neighbouring taps on each side that enter a tap's recursion, as for `fit`.
        criterion: "mdl" or "aic", for the selection of orders.
        noise_power: Measurement noise to leave out of the models: one power, [tap], or a [tap, tap]
            covariance. By default it comes from the sounder's tags, if there are any.
        live: Never hold up the stream, and drop the windows that come too fast. Otherwise every
            window is fitted, and `model()` is final when the flowgraph has finished.
        path: A file to save each model to. "{n}" in its name stands for the model's number.
        antennas: (transmit, receive). A vector is [rx, tx, tap] flattened, as from the `sounder`.
        remove_common: Any of "phase", "gain" and "delay": effects of the measuring radios to leave
            out of the models.

    Attributes:
        fitted_windows: How many windows gave a model.
        spoiled_windows: How many were skipped for a gap, a run of zeros or a NaN.

    Example:
        >>> from gnuradio import blocks, gr, vtfar
        >>> taps = vtfar.preset("EPA", max_doppler_hz=50).realize(1024, rate_hz=500)
        >>> source = blocks.vector_source_c(taps.ravel(), vlen=7)
        >>> sink = vtfar.estimator_sink(7, 500, 50e-9, window=512, hop=256)
        >>> graph = gr.top_block()
        >>> graph.connect(source, sink)
        >>> graph.run()
        >>> sink.fitted_windows, sink.model().duration_s
        (3, 1.024)
    """

    def __init__(
        self,
        num_taps: int,
        snapshot_rate_hz: float,
        tap_spacing_s: float,
        window: int = 1024,
        hop: int | None = None,
        *,
        ar_order: int | None = None,
        spectral_order: int | None = None,
        band: int | None = None,
        criterion: str = "mdl",
        noise_power: ArrayLike | None = None,
        live: bool = False,
        path: PathLike | None = None,
        antennas: tuple[int, int] = (1, 1),
        remove_common: str | Iterable[str] = (),
    ) -> None:
        tx, rx = checked_antennas(antennas)
        width = rx * tx * checks.integer("num_taps", num_taps, 1)
        length = checks.integer("window", window, 1)
        checked_request(length, width, ar_order, spectral_order, band, criterion)
        super().__init__("estimator_sink", [(np.complex64, (width,))], [])
        self._rate_hz = checks.positive("snapshot_rate_hz", snapshot_rate_hz)
        self._fit = functools.partial(
            fit_report,
            snapshot_rate_hz=self._rate_hz,
            tap_spacing_s=checks.positive("tap_spacing_s", tap_spacing_s),
            ar_order=ar_order,
            spectral_order=spectral_order,
            band=band,
            criterion=criterion,
            compare=False,
            remove_common=checked_effects(remove_common),
        )
        self._noise = None if noise_power is None else checked_noise(noise_power, width)
        self._path = Path(os.path.expanduser(path)) if path else None
        if self._path is not None and (self._path.is_dir() or not self._path.parent.is_dir()):
            raise ValueError(f"path must name a file in a folder that exists, not {self._path}")
        self._windows = SlidingWindows(width, length, length // 4 if hop is None else hop)
        self._live = bool(live)
        self._fit_thread = FitThread(self._fit_window, keep_on_stop=not live)
        self._notes = Faults("vtfar.estimator_sink")
        self._shape = (length, rx, tx, -1)
        self._newest: tuple[FitReport, Array | None] | None = None
        self._clock: tuple[int, int, float] | None = None
        self._held = self.fitted_windows = self.spoiled_windows = 0
        self._model_port, self._summary_port = map(self._output_port, ("model", "summary"))

    def model(self) -> Model | None:
        """The newest window's `Model`, or None before the first. Any thread may call this."""
        return self._newest[0].model if self._newest else None

    @blas.one_thread()
    def report(self) -> FitReport | None:
        """The newest window's report, as from `fit_report`, or None before the first.

        The comparison with the window's snapshots is computed in this call, on the caller's thread.
        """
        if self._newest is None:
            return None
        report, noise = self._newest
        errors = compare(report.model, report.record, lambda *_: None, noise)
        return replace(report, comparison=errors)

    @property
    def dropped_windows(self) -> int:
        """How many windows were not fitted because they came too fast in live mode."""
        return self._fit_thread.dropped

    def start(self) -> bool:
        with self._faults.contained("the estimator cannot start"):
            # GNU Radio drops what its buffers held at every restart, and at unlock() too.
            self._windows.mark_gap(self._windows.position)
            self._held, self._clock = 0, None
            self._fit_thread.start()
        return super().start()

    def stop(self) -> bool:
        self._fit_thread.stop()
        return super().stop()

    @ends_stream_on_error
    def general_work(self, inputs: list[Array], outputs: list[Array]) -> int:
        taken, snapshots = self._held, inputs[0]
        while taken < len(snapshots) and (self._live or self._fit_thread.wait_until_idle(POLL_S)):
            count = min(len(snapshots) - taken, self._windows.missing)
            self._read_tags(taken, taken + count)
            window = self._windows.push(snapshots[taken : taken + count])
            taken += count
            if window is not None and window.defect:
                self.spoiled_windows += 1
                self._notes.report(f"a window is skipped, as it holds {window.defect}")
            elif window is not None:
                self._fit_thread.submit(window)
                if not self._live:
                    break  # one fit for each call, so that a stop is seen at once
        # A window's last snapshot stays in the buffer until its fit is done. So the flowgraph
        # cannot finish before that, and stopping it need not wait for anything.
        is_done = self._live or self._fit_thread.wait_until_idle(POLL_S)
        self._held = 0 if is_done else min(taken, 1)
        self.consume_each(taken - self._held)
        return 0

    def _read_tags(self, start: int, stop: int) -> None:
        """Pass on the gaps and noise reports that are tagged on this range of the input buffer."""
        first = self._windows.position - self.nitems_read(0) - start
        for tag in self.get_tags_in_window(0, start, stop):
            with self._faults.contained("a tag is ignored"):
                if pmt.eq(tag.key, messages.RX_TIME):
                    self._check_time(first + tag.offset, *messages.read_time(tag.value))
                elif pmt.eq(tag.key, messages.GAP):
                    self._windows.mark_gap(first + tag.offset)
                elif pmt.eq(tag.key, messages.NOISE):
                    values = np.array(pmt.c32vector_elements(tag.value))
                    side = round(len(values) ** 0.5)
                    self._windows.report_noise(first + tag.offset, values.reshape(side, side))

    def _check_time(self, index: int, seconds: int, fraction: float) -> None:
        """Mark a gap if an rx_time tag disagrees with the count of snapshots since the last.

        The tag alone does not prove a gap, since a retune also sends one.
        """
        if self._clock is not None:
            elapsed_s = seconds - self._clock[1] + (fraction - self._clock[2])
            if abs(elapsed_s * self._rate_hz - (index - self._clock[0])) > 0.25:
                self._windows.mark_gap(index)
        self._clock = index, seconds, fraction

    def _fit_window(self, window: Window, progress: Progress) -> None:
        with self._faults.contained("a window gave no model"):
            noise = window.noise if self._noise is None else self._noise
            taps = window.taps.reshape(self._shape)
            report = self._fit(taps, noise_power=noise, progress=progress)
            warnings = advice(report.warnings, window.taps, noise)
            for warning in warnings:
                self._notes.report(warning)
            self._newest = report, noise
            self.fitted_windows += 1
            self._deliver(report.model, {"start": window.start, "stop": window.stop}, warnings)

    def _deliver(self, model: Model, span: dict[str, int], warnings: list[str]) -> None:
        """Save the model, and publish it on the ports that are connected."""
        if self._path is not None:
            name = self._path.name.replace("{n}", f"{self.fitted_windows - 1:06d}")
            try:
                model.save(self._path.with_name(name))
            except OSError as error:
                self._faults.report(f"a model was not saved to {self._path}: {error.strerror}")
        if self._is_connected(self._model_port):
            texts = {"warnings": "\n".join(warnings).encode()} if warnings else {}
            message = messages.to_dict({"model": writing.to_bytes(model), **span, **texts})
            self.message_port_pub(self._model_port, message)
        if self._is_connected(self._summary_port):
            summary = summarise(model)
            metadata = messages.to_dict({**summary._asdict(), **span})
            numbers = pmt.init_f32vector(len(summary), list(summary))
            self.message_port_pub(self._summary_port, pmt.cons(metadata, numbers))
