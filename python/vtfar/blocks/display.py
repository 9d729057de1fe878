"""The block that shows the estimator's models."""

from typing import Any

from ..model import reading
from ..support import checks, optional
from . import messages
from .base import Block


class display(Block):
    """Shows the delay-Doppler picture and the Doppler over time of the "model" messages it gets.

    It needs a running Qt application. Of models that come faster than it draws, it shows the
    newest.

    Args:
        title: Plain text above the pictures.
        range_db: How far below the peak the colours reach.
        max_doppler_hz: Half the Doppler axis; by default half the snapshot rate.
    """

    def __init__(
        self, title: str = "", range_db: float = 40.0, max_doppler_hz: float | None = None
    ) -> None:
        optional.require("pyqtgraph", "The display block")
        from .display_widget import DisplayWidget

        super().__init__("display", [], [])
        if max_doppler_hz is not None:
            max_doppler_hz = checks.positive("max_doppler_hz", max_doppler_hz)
        range_db = checks.real("range_db", range_db, 1, 200)
        self._newest: list[Any] = []
        self._widget = DisplayWidget(str(title), range_db, max_doppler_hz, self._refresh)
        self._input_port("model", self._handle_model)

    def qwidget(self) -> Any:
        """The Qt widget, to be put in a layout."""
        return self._widget

    def _handle_model(self, message: Any) -> None:
        self._newest[:] = [message]

    def _refresh(self) -> None:
        """Runs on Qt's thread, the only one that may draw."""
        if self._newest:
            with self._faults.contained("a message is ignored"):
                entries = messages.entries(self._newest.pop())
                checks.instance("the message's model", entries.get("model"), bytes)
                model = reading.from_bytes(entries["model"])
                start = checks.integer("start", entries.get("start", 0))
                warnings = entries.get("warnings", b"").decode().splitlines()
                self._widget.show_model(model, start / model.rate_hz, warnings)
