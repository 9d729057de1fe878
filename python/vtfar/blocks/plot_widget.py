"""What the Qt widgets of `display` and `monitor` share. Only the `_widget` files import Qt."""

from collections.abc import Callable
from typing import Any

import pyqtgraph

WARNING_COLOUR = "#b00000"


def require_application(block: str) -> None:
    """Qt aborts the process if a widget is made before the application."""
    if pyqtgraph.QtWidgets.QApplication.instance() is None:
        raise ValueError(f"the {block} block needs a Qt application: make a QApplication first")


class PlotWidget(pyqtgraph.GraphicsLayoutWidget):
    """A grid of plots in black on white. A timer calls `refresh` on Qt's thread, which may draw."""

    def __init__(self, refresh: Callable[[], None], interval_ms: int) -> None:
        super().__init__()
        self.setBackground("w")
        self.setMinimumSize(560, 280)
        self.timer = pyqtgraph.QtCore.QTimer(self)
        self.timer.timeout.connect(refresh)
        self.timer.start(interval_ms)

    def add_plot(
        self, row: int, column: int, title: str, across: tuple[str, str], up: tuple[str, str]
    ) -> Any:
        """Each axis is given as (label, unit)."""
        plot = self.addPlot(row, column)
        plot.setTitle(title, color="k")
        for side, (label, unit) in (("bottom", across), ("left", up)):
            plot.setLabel(side, label, unit)
            plot.getAxis(side).setTextPen("k")
        plot.getViewBox().setDefaultPadding(0)
        return plot

    def add_colour_bar(
        self, row: int, column: int, images: list[Any], range_db: float, label: str
    ) -> Any:
        bar = pyqtgraph.ColorBarItem((-range_db, 0), colorMap="viridis", interactive=False)
        bar.setImageItem(images)
        bar.getAxis("left").setLabel(label, color="k")
        bar.getAxis("right").setTextPen("k")
        bar.getAxis("right").setWidth(40)
        self.addItem(bar, row, column)
        return bar
