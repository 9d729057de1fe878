"""What the monitor costs a stream that runs as fast as it can, and whether its memory grows.

Usage: monitor.py [SECONDS of the memory test]. The window is drawn in full, but off screen.
"""

import os
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from common import ITEM, gaussian, print_processor, print_table
from gnuradio import blocks, gr, vtfar
from PyQt5 import Qt

SAMP_RATE, ROUNDS = 30.72e6, 9
CASES: dict[str, tuple[dict[str, Any], bool]] = {
    "`EVA`, direct": ({"name": "EVA"}, True),
    "`TDL-C`, FFT": ({"name": "TDL-C"}, False),
    "`TDL-C` 2 × 2, FFT": ({"name": "TDL-C", "tx_antennas": 2, "rx_antennas": 2}, False),
}


def wait(seconds: float) -> None:
    loop = Qt.QEventLoop()
    Qt.QTimer.singleShot(round(1000 * seconds), loop.quit)
    loop.exec_()


def started(options: dict[str, Any], bit_exact: bool, is_watched: bool) -> tuple[Any, Any, Any]:
    """A running flowgraph, its channel, and the monitor if there is one."""
    graph, model = gr.top_block(), vtfar.preset(**options)
    channel = vtfar.channel(model, SAMP_RATE, snr_db=20, signal_power=0.01, bit_exact=bit_exact)
    source = blocks.vector_source_c(gaussian(2**16) * (0.01 / model.tx_antennas) ** 0.5, True)
    for port in range(model.tx_antennas):
        graph.connect(source, (channel, port))
        graph.connect((channel, port), blocks.null_sink(ITEM))
    monitor = vtfar.monitor(channel) if is_watched else None
    if monitor:
        monitor.qwidget().resize(900, 600)
        monitor.qwidget().show()
    graph.start()
    wait(0.5)
    return graph, channel, monitor


def speed(*case: Any) -> list[float]:
    """MS/s by the clock and by the stream's processor time; and the drawing's share of a core."""
    graph, channel, monitor = started(*case)
    counters = (
        lambda: channel.nitems_read(0),
        time.perf_counter,
        time.process_time,
        time.thread_time,
    )
    before = np.array([count() for count in counters])
    wait(1.5)
    samples, elapsed_s, process_s, drawing_s = [count() for count in counters] - before
    graph.stop()
    graph.wait()
    if monitor:
        monitor.qwidget().deleteLater()
    return [
        samples / elapsed_s / 1e6,
        samples / (process_s - drawing_s) / 1e6,
        drawing_s / elapsed_s,
    ]


def speed_rows() -> Iterator[list[object]]:
    for name, case in CASES.items():
        rounds = np.array([[speed(*case, False), speed(*case, True)] for _ in range(ROUNDS)])
        # Neighbouring runs meet much the same other work on the processor.
        ratios = np.median(rounds[:, 1, :2] / rounds[:, 0, :2], axis=0)
        alone, watched = np.median(rounds, axis=0)
        yield [name, f"{alone[1]:.0f}", f"{ratios[1]:.2f}", f"{ratios[0]:.2f}", f"{watched[2]:.1%}"]


def memory_rows(seconds: float) -> Iterator[list[object]]:
    graph, channel, _monitor = started(*CASES["`TDL-C`, FFT"], True)
    for step in range(1, 5):
        wait(seconds / 4)
        pages = int(Path("/proc/self/statm").read_text().split()[1])
        megabytes = pages * os.sysconf("SC_PAGE_SIZE") / 1e6
        yield [f"{step * seconds / 4:g}", f"{channel.nitems_read(0) / 1e9:.1f}", f"{megabytes:.1f}"]
    graph.stop()
    graph.wait()


if __name__ == "__main__":
    application = Qt.QApplication(["monitor", "-platform", "offscreen"])
    print_processor()
    headings = "Channel | Alone (MS/s) | Watched, of that | The same by the clock | Drawing"
    print_table(headings, speed_rows())
    seconds = float(sys.argv[1]) if sys.argv[1:] else 120
    print_table("Seconds | Samples (10⁹) | Memory (MB)", memory_rows(seconds))
