"""The output of `vtfar serve`: its log messages, and the status of its radios and links.

On a terminal the status is a table that is redrawn below the messages. In a file or a pipe it is
plain lines, at intervals.
"""

import contextlib
import logging
import os
import shutil
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from typing import Any

Status = dict[str, Any]

_TABLE_S = 0.5
_MAX_LINES = 4096
_CHANGES_PER_S = 20
_OUTPUT = 1


class StatusScreen(logging.Handler):
    """Prints log messages and the server's status, while it is entered as a context.

    It writes from a thread of its own, so that a full pipe or a paused terminal cannot block the
    server. `log_every_s` is the time between statuses when the output is not a terminal.
    """

    def __init__(self, model_time_s: Callable[[], float], log_every_s: float) -> None:
        super().__init__()
        self._model_time_s = model_time_s
        self._is_terminal = sys.stdout.isatty() and os.environ.get("TERM") != "dumb"
        self._interval_s, self._due_s = _TABLE_S if self._is_terminal else log_every_s, 0.0
        self._lines: deque[str] = deque(maxlen=_MAX_LINES)
        self._status: Status | None = None
        self._changes, self._changes_since_s = 0, 0.0
        self._wake, self._is_open = threading.Event(), True
        self._thread = threading.Thread(target=self._write, name="vtfar-status", daemon=True)

    def __enter__(self) -> "StatusScreen":
        self._thread.start()
        return self

    def __exit__(self, kind: object, *_: object) -> None:
        if kind is None:
            self._add("stopped")
        self._is_open = False
        self._wake.set()
        self._thread.join(1.0)

    def emit(self, record: logging.LogRecord) -> None:
        is_change = hasattr(record, "is_change")
        self._changes += is_change
        if not is_change or self._changes <= _CHANGES_PER_S:
            self._add("Warning: " * (record.levelno >= logging.WARNING) + record.getMessage())

    def offer(self, status: Callable[[], Status]) -> None:
        """Fetch and show the status if it is due. Call this a few times a second."""
        now_s = time.monotonic()
        if now_s >= self._changes_since_s + 1:
            if self._changes > _CHANGES_PER_S:
                self._add(f"and {self._changes - _CHANGES_PER_S} more changes")
            self._changes, self._changes_since_s = 0, now_s
        if now_s >= self._due_s:
            self._due_s = now_s + self._interval_s
            if self._is_terminal:
                self._status = status()
                self._wake.set()
            else:
                for line in _plain_lines(status()):
                    self._add(line)

    def _add(self, text: str) -> None:
        plain = "".join(c if c.isprintable() else " " for c in text)
        self._lines.append(f"{time.strftime('%H:%M:%S')} {self._model_time_s():9.3f} s  {plain}")
        self._wake.set()

    def _write(self) -> None:
        drawn, is_open = 0, True
        with contextlib.suppress(OSError):
            while is_open:
                self._wake.wait()
                self._wake.clear()
                is_open = self._is_open
                lines = [self._lines.popleft() for _ in range(len(self._lines))]
                table = _cropped_to_terminal(_table(self._status)) if self._status else []
                erase = f"\r\x1b[{drawn}A\x1b[J" if drawn else ""
                data = (erase + "".join(f"{line}\n" for line in lines + table)).encode()
                drawn = len(table)
                # Not through sys.stdout, whose lock a blocked thread would keep at exit.
                while data:
                    data = data[os.write(_OUTPUT, data) :]


def _db(value: float | None) -> str:
    return "-" if value is None else f"{value:.1f} dB"


def _headline(status: Status) -> str:
    names = status["waiting_for"]
    return f"{status['speed']:.2f} of real time" + f", waiting for {', '.join(names)}" * bool(names)


def _problems(radio: Status) -> list[str]:
    words = {
        "nan_samples": "NaN",
        "samples_beyond_full_scale": "beyond full scale",
        "faults": "faults",
    }
    counted = [f"{radio[key]} {word}" for key, word in words.items() if radio[key]]
    missing = radio["missing_ports"] if radio["state"] != "absent" else []
    return counted + [f"no peer on {address}" for address in missing]


def _gain(link: Status) -> str:
    return "cut" if link["cut"] else _db(link["gain_db"])


def _plain_lines(status: Status) -> list[str]:
    lines = [_headline(status)]
    for name, radio in status["radios"].items():
        gains = [f"from {k['from']} {_gain(k)}" for k in status["links"] if k["to"] == name]
        levels = [f"level {_db(radio['level_db'])}", f"SNR {_db(radio['snr_db'])}"]
        if radio["received_db"] is not None:
            levels += [f"SINR {_db(radio['sinr_db'])}", f"received {_db(radio['received_db'])}"]
        lines.append(f"  {name}: {', '.join([radio['state'], *levels, *gains, *_problems(radio)])}")
    return lines


def _table(status: Status) -> list[str]:
    radios, links = [], []
    for name, radio in status["radios"].items():
        levels = (_db(radio[key]) for key in ("level_db", "received_db", "snr_db", "sinr_db"))
        radios.append([name, radio["state"], *levels, ", ".join(_problems(radio))])
    for link in status["links"]:
        levels = (_db(link[key]) for key in ("received_db", "snr_db", "faded_gain_db"))
        links.append([f"{link['from']} -> {link['to']}", link["model"], _gain(link), *levels, ""])
    radio_heading = ["Radio", "State", "Level", "Received", "SNR", "SINR", ""]
    link_heading = ["Link", "Model", "Gain", "Received", "SNR", "Gain, faded", ""]
    rows = [radio_heading, *radios, link_heading, *links]
    lines = _aligned(rows)
    lines.insert(len(radios) + 1, "")
    return ["", f"Model time {status['time_s']:.1f} s, {_headline(status)}", *lines]


def _aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    """Two names to the left, levels to the right, and then any remark."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    styles = [f"<{width}" for width in widths[:2]] + [f">{max(width, 9)}" for width in widths[2:-1]]
    return ["  ".join(map(format, row, [*styles, ""])).rstrip() for row in rows]


def _cropped_to_terminal(lines: list[str]) -> list[str]:
    """Crop the table to the terminal, since lines that wrap or scroll away cannot be erased."""
    columns, rows = shutil.get_terminal_size()
    if len(lines) >= rows > 2:
        lines = [*lines[: rows - 2], f"and {len(lines) - rows + 2} more; see 'vtfar ctl status'"]
    return [line[: columns - 1] for line in lines]
