"""The Qt widget of the `monitor` block.

Python draws while it holds the interpreter's lock, which the stream needs too. So the axes move
seldom, since pyqtgraph then reuses their pictures, and the text is in labels, which Qt draws alone.
"""

import html
import math
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import pyqtgraph
from pyqtgraph import QtCore, QtWidgets

from ..support.arrays import Array, decibels
from ..synthesis.meter import BUDGET_SAMPLES, Level, Reading
from .plot_widget import WARNING_COLOUR, PlotWidget

_ROW_S = 0.1
_BINS = 512
_ROWS = 150
_HISTORY_S = _ROWS * _ROW_S
_CURVE_COLOUR = "#1f5fa8"
_IDLE_S = 3


class MonitorWidget(QtWidgets.QWidget):
    """Four lines of text over four plots. `link` is the chosen (receive, transmit) antenna."""

    def __init__(
        self,
        title: str,
        range_db: float,
        antennas: tuple[int, int],
        link: tuple[int, int],
        refresh: Callable[[], None],
    ) -> None:
        super().__init__()
        self._title, self._range_db, self.link = html.escape(title), range_db, link
        self._ranges: dict[tuple[Any, int], tuple[float, float]] = {}
        self._gains_db, self._snrs = np.zeros((0, _BINS), np.float32), np.zeros(0)
        self._newest_s = time.monotonic()

        plots = self._plots = PlotWidget(refresh, round(1000 * _ROW_S))
        plots.setMinimumSize(640, 380)
        frequency, gain, past = ("Frequency", "Hz"), ("Gain (dB)", ""), ("Time (s)", "")
        self._response = plots.add_plot(0, 0, "Frequency response", frequency, gain)
        self._waterfall = plots.add_plot(1, 0, "Frequency response over time", frequency, past)
        delay = ("Delay after the first path", "s")
        self._impulse = plots.add_plot(0, 2, "Impulse response", delay, gain)
        self._snr = plots.add_plot(1, 2, "SNR and its mean", past, ("SNR (dB)", ""))
        for plot in (self._response, self._waterfall, self._impulse, self._snr):
            plot.disableAutoRange()
            plot.hideButtons()
            plot.setMenuEnabled(False)
            plot.setMouseEnabled(False, False)
            plot.getAxis("left").setWidth(48)
        self._waterfall.getAxis("left").setTickSpacing(5, 1)
        self._waterfall.setYRange(-_HISTORY_S, 0)
        self._snr.setXRange(-_HISTORY_S, 0)
        self.waterfall = pyqtgraph.ImageItem(axisOrder="row-major")
        self._waterfall.addItem(self.waterfall)
        self._bar = plots.add_colour_bar(1, 1, [self.waterfall], range_db, "Gain (dB)")
        curves = [_curve(p, _CURVE_COLOUR) for p in (self._response, self._impulse, self._snr)]
        self.response, self.impulse, self.snr = curves
        self.mean_snr = _curve(self._snr, "#808080")

        self.status, self.sent, self.received, self.snr_text = labels = [
            QtWidgets.QLabel() for _ in range(4)
        ]
        grid = QtWidgets.QGridLayout(self)
        for row, label in enumerate(labels):
            label.setTextFormat(QtCore.Qt.RichText)
            # Otherwise each new text would lay out the whole window again.
            label.setFixedHeight(label.fontMetrics().height())
            label.setSizePolicy(QtWidgets.QSizePolicy.Ignored, QtWidgets.QSizePolicy.Fixed)
            grid.addWidget(label, row, 0)
        self.chooser = QtWidgets.QComboBox()
        for rx, tx in np.ndindex(antennas):
            self.chooser.addItem(f"Input {tx} to output {rx}")
        self.chooser.setCurrentIndex(link[0] * antennas[1] + link[1])
        self.chooser.currentIndexChanged.connect(lambda n: self._choose(divmod(n, antennas[1])))
        grid.addWidget(self.chooser, 0, 1, 2, 1)
        self.chooser.setVisible(self.chooser.count() > 1)
        grid.addWidget(plots, 4, 0, 1, 2)
        grid.setColumnStretch(0, 1)
        self.show_status("waiting for samples")

    def show_status(self, status: str) -> None:
        self.status.setText(f"<b>{self._title}</b>: {status}" if self._title else status)

    def show_reading(self, reading: Reading | None) -> None:
        """Add it to the history, in as many rows as the time since the one before has."""
        waited_s = time.monotonic() - self._newest_s
        if reading is None:
            if waited_s > _IDLE_S:
                self.show_status("waiting for samples")
            return
        rows = max(round(waited_s / _ROW_S), 1)
        self._newest_s += rows * _ROW_S
        # A fast stream may need the whole processor, so it is read less often.
        is_fast = reading.passed > rows * BUDGET_SAMPLES
        self._plots.timer.setInterval(round(1000 * _ROW_S * (3 if is_fast else 1)))
        rows = min(rows, _ROWS) if len(self._snrs) else 1
        (frequencies_hz, gains), snr = reading.response(_BINS), reading.snr()
        self._gains_db = _with_rows(self._gains_db, decibels(gains), rows)
        self._snrs = _with_rows(self._snrs, np.nan if snr is None else snr, rows)

        top_db = 5 * math.ceil(max(self._gains_db.max(), -300) / 5 + 0.2)
        gain_range = top_db - self._range_db, top_db
        if self._set_range(self._response, 1, gain_range):
            self._impulse.setYRange(*gain_range)
            self._bar.setLevels(gain_range)
        self.response.setData(frequencies_hz, np.maximum(self._gains_db[-1], gain_range[0]))
        self.waterfall.setImage(self._gains_db, autoLevels=False)
        low_hz, width_hz = frequencies_hz[0], _BINS * (frequencies_hz[1] - frequencies_hz[0])
        if self._set_range(self._response, 0, (low_hz, low_hz + width_hz)):
            self._waterfall.setXRange(low_hz, low_hz + width_hz)
        past_s = len(self._snrs) * _ROW_S
        self.waterfall.setRect(low_hz, -past_s, width_hz, past_s)

        first_delay_s = reading.first_delay_s
        self._show_taps(reading, first_delay_s, gain_range[0])
        self._show_snr(reading, snr)
        self.show_status(_position_text(reading, first_delay_s))
        share = reading.sent.count / reading.passed
        note = f" (measured on {100 * share:.2g} % of the samples)" if share < 0.99 else ""
        self.sent.setText(_level_text("Input", reading.sent) + note)
        self.received.setText(_level_text("Output", reading.received))

    def _show_taps(self, reading: Reading, first_delay_s: float, floor_db: float) -> None:
        step_s, levels_db = 1 / reading.settings.samp_rate, decibels(abs(reading.gains) ** 2)
        delays_s = reading.delays_samples * step_s - first_delay_s
        stems = np.column_stack([np.full(len(delays_s), floor_db), np.maximum(levels_db, floor_db)])
        self.impulse.setData(delays_s.repeat(2), stems.ravel(), connect="pairs")
        # Taps slide as their delays drift, so the axis ends at a power of two.
        longest = max(delays_s.max(initial=0) / step_s + 1, 16)
        span_s = step_s * 2 ** math.ceil(math.log2(longest))
        self._set_range(self._impulse, 0, (-max(span_s / 32, 8 * step_s), span_s))

    def _show_snr(self, reading: Reading, snr: float | None) -> None:
        is_known = np.isfinite(self._snrs)
        mean = self._snrs[is_known].mean() if is_known.any() else None
        snrs_db = decibels(np.where(self._snrs > 0, self._snrs, np.nan))
        times_s = _ROW_S * np.arange(1 - len(snrs_db), 1)
        self.snr.setData(times_s, snrs_db, connect="finite")
        self.mean_snr.setData(times_s[[0, -1]], np.full(2, decibels(mean or 1e-30)))
        if len(shown_db := snrs_db[np.isfinite(snrs_db)]):
            low, high = math.floor(shown_db.min() / 5 - 0.2), math.ceil(shown_db.max() / 5 + 0.2)
            if self._set_range(self._snr, 1, (5 * low, 5 * high)):
                self._snr.getAxis("left").setTickSpacing(5 * math.ceil((high - low) / 5), 5)
        if (set_db := reading.levels.mean_snr_db) is None:
            self.snr_text.setText("<b>SNR</b>: no noise is added")
        else:
            recent = f"{_snr_text(snr)}; mean of the last {_HISTORY_S:g} s: {_snr_text(mean)}"
            self.snr_text.setText(f"<b>SNR</b>: {recent}; long-run mean as set: {set_db:.1f} dB")

    def _set_range(self, plot: Any, axis: int, span: tuple[float, float]) -> bool:
        """Returns whether the range of this axis, 0 for x and 1 for y, has changed."""
        if self._ranges.get((plot, axis)) == span:
            return False
        self._ranges[plot, axis] = span
        (plot.setXRange, plot.setYRange)[axis](*span)
        return True

    def _choose(self, link: tuple[int, int]) -> None:
        self.link = link
        self._gains_db, self._snrs = self._gains_db[:0], self._snrs[:0]


def _with_rows(history: Array, row: Any, count: int) -> Array:
    """The newest rows of the history, once `row` has been added so many times."""
    return np.concatenate([history, np.array([row] * count, history.dtype)])[-_ROWS:]


def _curve(plot: Any, colour: str) -> Any:
    curve = pyqtgraph.PlotCurveItem(pen=colour)
    plot.addItem(curve)
    return curve


def _position_text(reading: Reading, first_delay_s: float) -> str:
    text = f"model time {reading.position_s:.1f} s"
    if (within_s := reading.position_in_model_s) is not None:
        text = f"at {within_s:.1f} s of the model's {reading.model.duration_s:.1f} s"
    delay = pyqtgraph.siFormat(first_delay_s, 4, "s")
    return text + (f"; the first path is delayed by {delay}" if first_delay_s else "")


def _level_text(port: str, level: Level) -> str:
    if not math.isfinite(level.energy):
        return f"<b>{port}</b>: <font color='{WARNING_COLOUR}'>NaN or infinite samples</font>"
    if not level.energy:
        return f"<b>{port}</b>: silent"
    text = f"<b>{port}</b>: {decibels(level.power):.1f} dBFS, peak {decibels(level.peak**2):.1f}"
    if level.beyond_full_scale:
        percent = 100 * level.beyond_full_scale / level.count
        warning = f"{percent:.3g} % beyond full scale"
        return f"{text} dBFS; <font color='{WARNING_COLOUR}'>{warning}</font>"
    return f"{text} dBFS"


def _snr_text(snr: float | None) -> str:
    return "no input" if snr is None else f"{decibels(snr):.1f} dB" if snr else "too low to measure"
