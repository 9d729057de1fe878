"""Our side of a radio's transmitter: we connect, and ask it for samples."""

import contextlib
import time
from collections.abc import Callable, Sequence

import numpy as np
import zmq

from ..support.arrays import Array
from .fifo import Fifo
from .sockets import MORE_NOW, NOW, Sockets, events_of

# srsRAN sends up to 3,072,000.
_MAX_REPLY_SAMPLES = 2**22

_SAMPLE_BYTES = 8
# With the next request already there, the radio need not wait for it.
_OPEN_REQUESTS = 2
# A shorter message may lie unaligned in a buffer of ZeroMQ's, and keep all of that alive.
_LEAST_KEPT_BYTES = 2**14
_REFUSED_S = 1.0
_EVENTS = zmq.EVENT_HANDSHAKE_SUCCEEDED | zmq.EVENT_DISCONNECTED | zmq.EVENT_CONNECT_RETRIED


class _Port:
    """One connection to one antenna. A DEALER speaks as a REQ does, but is never stuck."""

    def __init__(
        self, sockets: Sockets, address: str, ahead_samples: int, complain: Callable[[str], None]
    ) -> None:
        self.fifo = Fifo()
        self.is_connected = self.has_ended = self.was_refused = False
        self._sockets, self._address, self._complain = sockets, address, complain
        self._ahead_samples, self._asked = ahead_samples, 0
        self._socket = sockets.open(
            zmq.DEALER, address, _SAMPLE_BYTES * _MAX_REPLY_SAMPLES, self._read
        )
        self._monitor = sockets.monitor(self._socket, _EVENTS, self._watch)
        self._socket.connect(address)

    def ask(self) -> None:
        while (
            self.is_connected
            and self._asked < _OPEN_REQUESTS
            and self.fifo.count < self._ahead_samples
        ):
            self._asked += 1
            # That fails only on a connection whose end the monitor is about to tell.
            with contextlib.suppress(zmq.Again):
                self._socket.send(b"", MORE_NOW)
                self._socket.send(b"\xff", NOW)

    def close(self) -> None:
        if not self.has_ended:
            self.is_connected, self.has_ended = False, True
            self._sockets.discard(self._socket, self._monitor)

    def _read(self) -> bool:
        """One reply, if there is one."""
        try:
            is_reply = self._asked > 0 and self._socket.recv(NOW) == b""
            data = self._socket.recv(NOW, copy=False).buffer
        except zmq.Again:
            return False
        if not is_reply:
            self._complain(f"{self._address} does not answer as a REP socket with samples does")
            return True
        self._asked -= 1
        if len(data) % _SAMPLE_BYTES:
            self._complain(
                f"a reply from {self._address} has {len(data)} bytes, which is not a whole "
                "number of samples; the odd bytes are dropped. Send complex64 with no tags"
            )
        samples = np.frombuffer(data, np.complex64, len(data) // _SAMPLE_BYTES)
        is_kept = len(data) >= _LEAST_KEPT_BYTES and samples.flags.aligned
        self.fifo.push(samples if is_kept else samples.copy())
        self.ask()
        return True

    def _watch(self) -> None:
        for event, _ in events_of(self._monitor):
            if event == zmq.EVENT_HANDSHAKE_SUCCEEDED:
                self.is_connected = True
                self.ask()
            elif event == zmq.EVENT_DISCONNECTED:
                was_connected, self.is_connected = self.is_connected, False
                # ZeroMQ tries again at once, unless it was the one that hung up.
                self.was_refused = not self._monitor.poll(100)
                if self.was_refused and was_connected:
                    self._complain(
                        f"a reply from {self._address} is too large; the limit is "
                        f"{_MAX_REPLY_SAMPLES} samples"
                    )
                elif self.was_refused:
                    self._complain(f"what listens on {self._address} is not a ZeroMQ REP socket")
                if was_connected or self.was_refused:
                    while self._read():
                        pass
                    self.close()
                    return


class Transmitter:
    """All antennas of one radio. `count` samples of each were taken since it connected."""

    def __init__(
        self,
        sockets: Sockets,
        addresses: Sequence[str],
        ahead_samples: int,
        complain: Callable[[str], None],
    ) -> None:
        self._open = lambda: [_Port(sockets, one, ahead_samples, complain) for one in addresses]
        self._ports = self._open()
        self.count = self._late_count = 0
        self._quiet_since_s, self._reopen_s = 0.0, 0.0

    @property
    def is_connected(self) -> bool:
        return any(port.is_connected for port in self._ports)

    @property
    def has_ended(self) -> bool:
        """A connection has closed. What it brought may still be taken."""
        return not self._reopen_s and any(port.has_ended for port in self._ports)

    @property
    def available(self) -> int:
        return min(port.fifo.count for port in self._ports)

    def take(self, count: int) -> list[Array]:
        self.count += count
        return self._pop(count)

    def skip(self, count: int) -> None:
        """Drop the next samples as they come, because their time has passed."""
        self.count += count
        self._late_count += count
        self._drop_late()

    def update(self, now_s: float) -> float:
        """Says for how many seconds the radio has owed us samples and sent none."""
        if 0 < self._reopen_s <= now_s:
            self._ports, self._reopen_s = self._open(), 0.0
        if self.available:
            self._quiet_since_s = 0.0
            self._drop_late()
            return 0.0
        self._quiet_since_s = self._quiet_since_s or now_s
        return now_s - self._quiet_since_s

    def restart(self) -> None:
        """Forget the radio, and wait for the next one."""
        is_refused = any(port.was_refused for port in self._ports)
        for port in self._ports:
            port.close()
            port.fifo = Fifo()
        self.count = self._late_count = 0
        self._reopen_s = time.monotonic() + _REFUSED_S * is_refused

    def _drop_late(self) -> None:
        if count := min(self._late_count, self.available):
            self._late_count -= count
            self._pop(count)

    def _pop(self, count: int) -> list[Array]:
        rows = [port.fifo.pop(count) for port in self._ports]
        for port in self._ports:
            port.ask()
        return rows
