"""The display block, at the end of the measuring chain: sounder, estimator, display.

It only receives the messages. `display_widget.py` draws, and is imported late because it needs Qt.
"""

from typing import Any

from ..model import reading
from ..support import checks, optional
from . import messages
from .base import Block


class display(Block):
    """Draws the models that `estimator_sink` fits, in a Qt widget.

    The left picture is the newest scattering function: the power over delay and Doppler. The right
    one is the Doppler spectrum over time. The fit's warnings appear below them.

    The block has only the message input "model". It needs pyqtgraph and a Qt application. If models
    come faster than it draws, five times a second, it shows the newest.

    Args:
        title: Plain text above the pictures.
        range_db: The dynamic range of the colours below the peak, 1 to 200 dB.
        max_doppler_hz: The Doppler axis runs from minus this to plus this. By default it is half
            the snapshot rate.

    Example:
        To see the window, leave out "-platform offscreen", start the flowgraph, and call
        `application.exec_()`.

        >>> from PyQt5 import Qt
        >>> from gnuradio import gr, vtfar
        >>> application = Qt.QApplication(["example", "-platform", "offscreen"])
        >>> estimator = vtfar.estimator_sink(16, 500, 1e-6, live=True)
        >>> display = vtfar.display("Measured channel", max_doppler_hz=100)
        >>> graph = gr.top_block()
        >>> graph.msg_connect(estimator, "model", display, "model")
        >>> display.qwidget().show()
    """

    def __init__(
        self, title: str = "", range_db: float = 40.0, max_doppler_hz: float | None = None
    ) -> None:
        optional.require("pyqtgraph", "The display block")
        from .display_widget import DisplayWidget
        from .plot_widget import require_application

        require_application("display")
        super().__init__("display", [], [])
        if max_doppler_hz is not None:
            max_doppler_hz = checks.positive("max_doppler_hz", max_doppler_hz)
        range_db = checks.real("range_db", range_db, 1, 200)
        self._newest: list[Any] = []
        self._widget = DisplayWidget(str(title), range_db, max_doppler_hz, self._refresh)
        self._input_port("model", self._handle_model)

    def qwidget(self) -> Any:
        """The `QWidget` with the pictures, to show or to put in a layout."""
        return self._widget

    def _handle_model(self, message: Any) -> None:
        self._newest[:] = [message]

    def _refresh(self) -> None:
        """Draw the newest model. A timer calls this on Qt's thread, the only one that may draw."""
        if self._newest:
            with self._faults.contained("a message is ignored"):
                entries = messages.entries(self._newest.pop())
                checks.instance("the message's model", entries.get("model"), bytes)
                model = reading.from_bytes(entries["model"])
                start = checks.integer("start", entries.get("start", 0))
                warnings = entries.get("warnings", b"").decode().splitlines()
                self._widget.show_model(model, start / model.rate_hz, warnings)
