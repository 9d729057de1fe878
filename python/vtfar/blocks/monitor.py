"""The monitor block: the front panel of a running channel.

`synthesis/meter.py` measures. `monitor_widget.py` draws, and is imported late because it needs Qt.
"""

import reprlib
from typing import Any

from ..support import checks, optional
from .base import Block
from .channel import channel as Channel


class monitor(Block):
    """Shows what a running `channel` does, in a Qt widget.

    It draws the frequency response now and as a waterfall, the impulse response, and the SNR over
    time. Above them are the input and output levels with their peaks, and the position in the
    model. The responses come from the taps that the channel applied. The levels and the SNR are
    measured on its samples.

    The block has no ports and needs no connection. It takes ten readings a second, or three above
    10 MS/s, so faster fading is seen as snapshots. The stream never waits for a picture, and its
    output stays the same. It needs pyqtgraph and a Qt application.

    Args:
        channel: The channel block to watch. None, as for one that GRC bypasses, shows no curves.
        title: Plain text above the pictures.
        range_db: The dynamic range of the gain axes and of the colours, 1 to 200 dB.
        tx_antenna: The input to show, from 0. With several, the window has a chooser.
        rx_antenna: The output to show, likewise.

    Example:
        To see the window, leave out "-platform offscreen", start the flowgraph, and call
        `application.exec_()`.

        >>> from PyQt5 import Qt
        >>> from gnuradio import vtfar
        >>> application = Qt.QApplication(["example", "-platform", "offscreen"])
        >>> channel = vtfar.channel(vtfar.preset("EVA", max_doppler_hz=0.3), 4e6, snr_db=30)
        >>> monitor = vtfar.monitor(channel, "Downlink")
        >>> monitor.qwidget().show()
    """

    def __init__(
        self,
        channel: Channel | None,
        title: str = "",
        range_db: float = 40.0,
        tx_antenna: int = 0,
        rx_antenna: int = 0,
    ) -> None:
        optional.require("pyqtgraph", "The monitor block")
        from .monitor_widget import MonitorWidget
        from .plot_widget import require_application

        require_application("monitor")
        if not isinstance(channel, Channel | None):
            raise ValueError(
                "channel must be a vtfar.channel (in GRC, the ID of a VTFAR Fading Channel), "
                f"not {reprlib.repr(channel)}"
            )
        super().__init__("monitor", [], [])
        range_db = checks.real("range_db", range_db, 1, 200)
        self._meter, antennas, link = None, (1, 1), (0, 0)
        if channel is not None:
            antennas = channel.model().rx_antennas, channel.model().tx_antennas
            rx = checks.integer("rx_antenna", rx_antenna, 0, antennas[0] - 1)
            link = rx, checks.integer("tx_antenna", tx_antenna, 0, antennas[1] - 1)
            self._meter = channel._add_meter(link)
        self._widget = MonitorWidget(str(title), range_db, antennas, link, self._refresh)

    def qwidget(self) -> Any:
        """The `QWidget` with the pictures, to show or to put in a layout."""
        return self._widget

    def _refresh(self) -> None:
        """A timer calls this on Qt's thread, the only one that may draw."""
        with self._faults.contained("a reading is not drawn"):
            if self._meter is None:
                self._widget.show_status("no channel to watch")
            else:
                self._meter.link = self._widget.link
                self._widget.show_reading(self._meter.take())
