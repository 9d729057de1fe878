"""Our side of a radio's receiver: we listen, and answer its requests with samples."""

import contextlib
import time
from collections.abc import Callable, Sequence
from typing import NamedTuple

import zmq

from ..support.arrays import Array
from .fifo import Fifo
from .sockets import MORE_NOW, NOW, Sockets, events_of, receive

_MAX_REQUEST_BYTES = 2**12


class _Request(NamedTuple):
    route: list[bytes]
    connection: int
    most_samples: int


class _Port:
    """One antenna. A ROUTER speaks as a REP does, but tells a restarted radio from the old one."""

    def __init__(
        self, sockets: Sockets, address: str, reply_samples: int, complain: Callable[[str], None]
    ) -> None:
        self.fifo, self.answered_s, self.was_lost = Fifo(), 0.0, False
        self.connections: set[int] = set()
        self._address, self._reply_samples, self._complain = address, reply_samples, complain
        # The radio's last request, whether that is open, and the request of another that waits.
        self._last: _Request | None = None
        self._is_open = False
        self.rival: _Request | None = None
        self.socket = sockets.open(zmq.ROUTER, address, _MAX_REQUEST_BYTES, self._read)
        events = zmq.EVENT_ACCEPTED | zmq.EVENT_DISCONNECTED
        self._monitor = sockets.monitor(self.socket, events, self._watch)

    def answer(self) -> None:
        if self._last and self._is_open and self.fifo.count:
            samples = self.fifo.pop(min(self.fifo.count, self._last.most_samples))
            self._is_open, self.answered_s = False, time.monotonic()
            for frame in self._last.route:
                self.socket.send(frame, MORE_NOW)
            self.socket.send(samples, NOW)

    def drop_radio(self) -> None:
        self._last, self._is_open, self.rival = self.rival, bool(self.rival), None
        self.fifo, self.was_lost = Fifo(), True

    def _read(self) -> None:
        last = self._last
        with contextlib.suppress(zmq.Again):
            sender = self.socket.recv(NOW)
            if last and sender == last.route[0]:
                # Its requests are all of one shape, and asking for more frames is slow.
                *route, body = [self.socket.recv(NOW) for _ in last.route]
                self._last, self._is_open = (
                    self._request([sender, *route], body, last.connection),
                    True,
                )
            elif frames := receive(self.socket):
                *route, body = (frame.bytes for frame in frames)
                self._greet(self._request([sender, *route], body, frames[-1].get(zmq.SRCFD)))
        self.answer()

    def _request(self, route: list[bytes], body: bytes, connection: int) -> _Request:
        # GNU Radio's blocks say how many samples they have room for.
        room = int.from_bytes(body, "little") if len(body) == 4 else 0
        return _Request(route, connection, min(room or self._reply_samples, self._reply_samples))

    def _greet(self, request: _Request) -> None:
        self._watch()
        if request.connection not in self.connections:
            return
        if self._last is None:
            self._last, self._is_open = request, True
        else:
            self.rival = request
            self._complain(f"a second receiver has connected to {self._address}, and must wait")

    def _watch(self) -> None:
        for event, connection in events_of(self._monitor):
            if event == zmq.EVENT_ACCEPTED:
                self.connections.add(connection)
                continue
            self.connections.discard(connection)
            if self.rival and self.rival.connection == connection:
                self.rival = None
            if not self.connections or (self._last and self._last.connection == connection):
                self.drop_radio()


class Receiver:
    """All antennas of one radio. `count` samples of each were queued since it connected."""

    def __init__(
        self,
        sockets: Sockets,
        addresses: Sequence[str],
        purpose: str,
        reply_samples: int,
        complain: Callable[[str], None],
    ) -> None:
        self._ports = [_Port(sockets, one, reply_samples, complain) for one in addresses]
        for port, address in zip(self._ports, addresses, strict=True):
            sockets.bind(port.socket, address, purpose)
        self.count = 0

    @property
    def is_connected(self) -> bool:
        return all(port.connections for port in self._ports)

    @property
    def was_lost(self) -> bool:
        return any(port.was_lost for port in self._ports)

    @property
    def backlog(self) -> int:
        return max(port.fifo.count for port in self._ports)

    def give(self, rows: Sequence[Array]) -> None:
        self.count += len(rows[0])
        for row, port in zip(rows, self._ports, strict=True):
            if not port.fifo.count:
                port.answered_s = time.monotonic()
            port.fifo.push(row)
            port.answer()

    def give_zeros(self, count: int) -> None:
        self.count += count
        for port in self._ports:
            port.answered_s = time.monotonic()
            port.fifo.push_zeros(count)
            port.answer()

    def quiet_s(self, now_s: float) -> float:
        """For how long samples have waited and none were asked for."""
        return max(now_s - port.answered_s if port.fifo.count else 0.0 for port in self._ports)

    def yield_to_rivals(self) -> None:
        """A radio that hangs must not keep its successor out."""
        for port in self._ports:
            if port.rival:
                port.drop_radio()

    def restart(self) -> None:
        self.count = 0
        for port in self._ports:
            port.fifo, port.was_lost = Fifo(), False
