"""The Qt widget of the `display` block."""

import html
import textwrap
from collections.abc import Callable
from typing import Any

import numpy as np
import pyqtgraph

from ..model.model import Model
from ..model.statistics import statistics
from ..plots.images import delay_images
from ..support.arrays import Array, decibels
from .plot_widget import WARNING_COLOUR, PlotWidget

_REFRESH_MS = 200
_BINS = 96
_COLUMNS_PER_MODEL = 32
_HISTORY_COLUMNS = 8 * _COLUMNS_PER_MODEL


class DisplayWidget(PlotWidget):
    """A scattering function and a Doppler waterfall side by side, with one colour bar.

    A timer calls `refresh` on Qt's thread, which may then call `show_model`.
    """

    def __init__(
        self, title: str, range_db: float, max_doppler_hz: float | None, refresh: Callable[[], None]
    ) -> None:
        super().__init__(refresh, _REFRESH_MS)
        self._range_db, self._max_doppler_hz = range_db, max_doppler_hz
        self._history = np.zeros((_HISTORY_COLUMNS, _BINS))
        self._axes = (0.0, 0.0)
        self._end_column = 0

        self._title = html.escape(title)
        caption = self._caption("waiting for the estimator's first window")
        self._label = self.addLabel(caption, 0, 0, colspan=3, color="k")
        self.scattering = self._picture(0, "Delay and Doppler, newest", "Delay")
        self.waterfall = self._picture(1, "Doppler over time", "Time")
        images = [self.scattering, self.waterfall]
        self.add_colour_bar(1, 2, images, range_db, "dB below the peak")
        self.warning = self.addLabel("", 2, 0, colspan=3, color=WARNING_COLOUR)

    def show_model(self, model: Model, start_s: float, warnings: list[str]) -> None:
        """Draw a model whose time zero lies `start_s` into the stream.

        The waterfall scrolls on to the model's end, and its columns replace those that they
        overlap.
        """
        step_s = model.duration_s / _COLUMNS_PER_MODEL
        limit_hz = self._max_doppler_hz or model.rate_hz / 2
        found = statistics(model, (np.arange(_COLUMNS_PER_MODEL) + 0.5) * step_s, _BINS, limit_hz)

        end_column = round(start_s / step_s) + _COLUMNS_PER_MODEL
        advance = end_column - self._end_column
        if (step_s, limit_hz) != self._axes or not 0 <= advance < _HISTORY_COLUMNS:
            advance = _HISTORY_COLUMNS
        self._history = np.concatenate([self._history[advance:], np.zeros((advance, _BINS))])
        self._history[-_COLUMNS_PER_MODEL:] = found.doppler_profile
        self._axes, self._end_column = (step_s, limit_hz), end_column

        shown = min(end_column, _HISTORY_COLUMNS)
        span_s = ((end_column - shown) * step_s, end_column * step_s)
        self._draw(self.waterfall, self._history[-shown:], span_s, limit_hz)
        images, delay_span_s = delay_images(found.delays_s[-4:], found.scattering[-4:])
        self._draw(self.scattering, images.mean(axis=0), delay_span_s, limit_hz)
        gain_db = float(decibels(found.path_gain[-4:].mean()))
        self._label.setText(self._caption(f"path gain {gain_db:.1f} dB"))
        lines = (line for text in warnings for line in textwrap.wrap(f"Warning: {text}.", 85))
        self.warning.setText("<br>".join(map(html.escape, lines)))

    def _caption(self, status: str) -> str:
        return f"{self._title}: {status}" if self._title else status

    def _picture(self, column: int, title: str, across: str) -> Any:
        plot = self.add_plot(1, column, title, (across, "s"), ("Doppler", "Hz"))
        image = pyqtgraph.ImageItem(axisOrder="col-major")
        plot.addItem(image)
        return image

    def _draw(self, item: Any, powers: Array, span: tuple[float, float], limit_hz: float) -> None:
        levels_db = np.maximum(decibels(powers / max(powers.max(), 1e-300)), -self._range_db)
        item.setImage(levels_db, levels=(-self._range_db, 0))
        item.setRect(span[0], -limit_hz, span[1] - span[0], 2 * limit_hz)
