"""The running server: it connects a `Mixer` to the radios' sockets, and runs three threads.

A native thread moves the samples between the sockets and the mixer. A Python thread supplies the
mixer with filter coefficients. The caller's thread takes commands and writes the log, so a model
that is slow to build delays no radio.
"""

import contextlib
import logging
import sys
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from .. import _server
from ..design import document
from ..support.faults import Faults
from . import addresses, diagnosis, status
from .changes import read_change
from .control import ControlSockets
from .mixer import Mixer
from .status import SpeedMeter

_POLL_S = 0.05
_CHECK_INTERVAL_S = 0.25
# Computing a block of coefficients releases the GIL many times. With Python's default interval, a
# thread that builds a model would keep it for 5 ms each time, and the mixer would underrun.
_SWITCH_INTERVAL_S = 1e-4

_log = logging.getLogger("gnuradio.vtfar.serve")


class Server(contextlib.ExitStack):
    """A context manager that opens every socket when it is made, and closes them on exit."""

    def __init__(self, mixer: Mixer, control_address: str) -> None:
        super().__init__()
        network, self.mixer = mixer.network, mixer
        self._faults = {name: Faults(name) for name in network.radios}
        self._meter, self._error = SpeedMeter(list(network.radios)), list[BaseException]()
        radios = [
            _server.RadioPorts(name, radio.tx, radio.rx, name in network.wait_for)
            for name, radio in network.radios.items()
        ]
        controls = [control_address, *filter(None, [network.control])]
        with contextlib.ExitStack() as opened:
            timing = network.stall_s, network.pace
            self._native = _server.Server(mixer.native, network.samp_rate, radios, *timing)
            opened.callback(self._native.stop)
            for number, (name, radio) in enumerate(network.radios.items()):
                for antenna, address in enumerate(radio.rx):
                    addresses.check_free(address, f"the rx of {name}")
                    if error := self._native.listen(number, antenna):
                        raise addresses.bind_error(address, f"the rx of {name}", error)
                    opened.callback(addresses.remove_socket_file, address)
            self._control_sockets = opened.enter_context(ControlSockets(controls, self._execute))
            self.push(opened.pop_all())
        for address in (*controls, *(a for radio in network.radios.values() for a in radio.rx)):
            if not addresses.is_local(address):
                _log.warning("listening on %s, which is open to anyone who can reach it", address)

    def status(self) -> dict[str, Any]:
        """The state of the clock and of every radio and link, as `status.report` gives it."""
        self._log_events()
        radios = self._native.status()
        waiting_for = self._meter.waiting_for(radios)
        return status.report(self.mixer, radios, self._faults, self._meter.speed, waiting_for)

    def run(self, should_continue: Callable[[], bool]) -> None:
        """Serve until `should_continue`, which is called a few times a second, returns False."""
        next_check_s = 0.0
        with self._coefficient_thread():
            self._native.start()
            while True:
                self._control_sockets.serve(_POLL_S)
                self._log_events()
                if (now_s := time.monotonic()) >= next_check_s:
                    next_check_s = now_s + _CHECK_INTERVAL_S
                    self._check_health(now_s)
                    if not should_continue():
                        return

    @contextlib.contextmanager
    def _coefficient_thread(self) -> Iterator[None]:
        """Run `Mixer.supply` on a thread of its own. On exit, stop it and the native thread."""
        stop, interval_s = threading.Event(), sys.getswitchinterval()

        def supply() -> None:
            try:
                while not stop.is_set():
                    self.mixer.native.wait_until(self.mixer.supply(), _CHECK_INTERVAL_S)
            except BaseException as error:
                self._error.append(error)

        thread = threading.Thread(target=supply, name="vtfar-coefficients", daemon=True)
        sys.setswitchinterval(_SWITCH_INTERVAL_S)
        thread.start()
        try:
            yield
        finally:
            stop.set()
            self.mixer.native.wake_supplier()
            thread.join()
            self._native.stop()
            self.mixer.pause()
            sys.setswitchinterval(interval_s)

    def _log_events(self) -> None:
        """Log what the native thread has reported, such as a radio that joined or stalled."""
        faults = list(self._faults.values())
        for event in self._native.take_events():
            if event.severity == _server.Severity.FAULT:
                faults[event.radio].report(event.text)
            elif event.severity == _server.Severity.WARNING:
                faults[event.radio].warn(event.text)
            else:
                is_note = event.severity == _server.Severity.NOTE
                _log.log(logging.INFO if is_note else logging.WARNING, "%s", event.text)

    def _check_health(self, now_s: float) -> None:
        """Raise the coefficient thread's error, if any; measure the speed; warn about radios."""
        if self._error:
            raise self._error[0]
        radios, levels = self._native.status(), self.mixer.native.levels().radios
        self._meter.update(now_s, self.mixer.time_s, radios)
        for name, radio, level in zip(self._faults, radios, levels, strict=True):
            for warning in diagnosis.warnings(self.mixer.network, name, radio, level):
                self._faults[name].warn(warning)

    def _execute(self, command: Mapping[str, Any]) -> dict[str, Any]:
        """The reply to one command. An empty command asks for the status."""
        if not command:
            return self.status()
        network = self.mixer.network
        change = read_change(document.from_python(command, "command"), network)
        sample = self.mixer.change(change)
        return {"change": change.text, "sample": sample, "time_s": sample / network.samp_rate}
