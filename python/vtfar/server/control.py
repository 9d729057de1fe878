"""The control channel between `vtfar ctl` and a running server.

A command is one JSON object on a ZeroMQ socket, and so is its reply. `ControlSockets` is the
server's end, and `find_server` and `request` are the client's. `changes.py` says what the keys
mean. By default the socket lies in a folder that only its owner can enter, which is the only access
control.
"""

import contextlib
import json
import logging
import os
import re
import stat
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import zmq

from ..support.faults import Faults
from . import addresses

_MAX_COMMAND_BYTES = 2**25
_COMMANDS_PER_S = 100

_BURST_COMMANDS = 50
_SUFFIX = ".socket"


class ControlSockets(contextlib.ExitStack):
    """The server's sockets for commands. `execute` turns a command into its reply.

    Each socket is rate-limited, so that a flood of commands cannot starve the thread that computes
    the coefficients. A command uses up 1 / `_COMMANDS_PER_S` seconds of the socket's quota, and a
    socket that has run more than `_BURST_COMMANDS` ahead of real time is not read.
    """

    def __init__(self, bind_addresses: Sequence[str], execute: Callable[[Any], Any]) -> None:
        super().__init__()
        self._execute, self._faults = execute, Faults("control")
        self._quota_used_until_s: dict[Any, float] = {}
        with contextlib.ExitStack() as opened:
            context = opened.enter_context(zmq.Context())
            for address in bind_addresses:
                socket = opened.enter_context(context.socket(zmq.ROUTER))
                socket.linger, socket.maxmsgsize = 0, _MAX_COMMAND_BYTES
                socket.rcvhwm, socket.sndhwm, socket.ipv6 = 1, 16, "[" in address
                socket.tcp_keepalive = 1
                addresses.check_free(address, "commands")
                try:
                    socket.bind(address)
                except zmq.ZMQError as error:
                    raise addresses.bind_error(address, "commands", error.errno or 0) from None
                opened.callback(addresses.remove_socket_file, address)
                self._quota_used_until_s[socket] = 0.0
            self.push(opened.pop_all())

    def serve(self, timeout_s: float) -> None:
        """Wait at most this long for commands, and answer one on each socket."""
        latest_s = time.monotonic() + _BURST_COMMANDS / _COMMANDS_PER_S
        sockets = [own for own, until_s in self._quota_used_until_s.items() if until_s <= latest_s]
        if len(sockets) < len(self._quota_used_until_s):
            timeout_s = min(timeout_s, 1 / _COMMANDS_PER_S)
        if not sockets:
            time.sleep(timeout_s)
        for socket in zmq.select(sockets, [], [], timeout_s)[0] if sockets else ():
            self._answer(socket)

    def _answer(self, socket: Any) -> None:
        frames, start_s = socket.recv_multipart(), time.monotonic()
        try:
            reply = self._execute(_parsed(frames[-1]))
        except ValueError as error:
            reply = {"error": str(error)[:2000]}
        except Exception as error:  # a bug in a command must not stop the radios
            logging.getLogger("gnuradio.vtfar").debug("a command failed", exc_info=True)
            reply = {"error": f"the command failed: {error!r}"[:2000]}
        socket.send_multipart([*frames[:-1], json.dumps(reply).encode()])
        until_s = max(self._quota_used_until_s[socket], start_s) + 1 / _COMMANDS_PER_S
        self._quota_used_until_s[socket] = until_s
        if until_s > start_s + _BURST_COMMANDS / _COMMANDS_PER_S:
            self._faults.warn(
                f"commands come too fast, and must wait; the limit is {_COMMANDS_PER_S} a second"
            )


def _parsed(data: bytes) -> Any:
    try:
        command = json.loads(data)
    except (ValueError, RecursionError):
        command = None
    if not isinstance(command, dict):
        raise ValueError("a command must be one JSON object")
    return command


def private_address(name: str) -> str:
    """The default control address of this process: NAME.PID.socket in the user's own folder."""
    plain = re.sub(r"[^A-Za-z0-9_-]", "_", name)[:24]
    return f"{addresses.IPC}{_private_folder()}/{plain}.{os.getpid()}{_SUFFIX}"


def find_server(wanted: str | None) -> str:
    """The control address of a running server.

    `wanted` is the name of its network file or model, its process ID, or an address. It may be None
    if the user runs only one server. Socket files of servers that have died are removed.
    """
    if wanted and "://" in wanted:
        return addresses.checked(wanted, listens=False)
    running = {}
    for path in sorted(_private_folder().glob(f"*{_SUFFIX}")):
        if addresses.is_listening(str(path)):
            running[path.stem] = f"{addresses.IPC}{path}"
        else:
            with contextlib.suppress(OSError):
                path.unlink()
    if wanted in running:
        return running[wanted]
    plain = re.sub(r"[^A-Za-z0-9_-]", "_", Path(wanted or "").stem)[:24]
    found = [key for key in running if not wanted or plain in key.split(".")]
    if len(found) == 1:
        return running[found[0]]
    if not running:
        raise ValueError("you have no 'vtfar serve' running on this host")
    raise ValueError(f"choose a server with --server: {', '.join(found or running)}")


def request(address: str, command: Mapping[str, Any], timeout_s: float) -> Any:
    """Send a command and return the reply. A refusal or a timeout raises ValueError."""
    data = json.dumps(command).encode()
    if len(data) > _MAX_COMMAND_BYTES:
        raise ValueError(f"the command has {len(data)} bytes; the limit is {_MAX_COMMAND_BYTES}")
    with zmq.Context() as context, context.socket(zmq.REQ) as socket:
        socket.linger, socket.ipv6 = 0, "[" in address
        socket.rcvtimeo = socket.sndtimeo = round(1000 * timeout_s)
        try:
            socket.connect(address)
            socket.send(data)
            reply = socket.recv()
        except zmq.ZMQError:
            raise ValueError(f"no answer from {address} within {timeout_s:g} s") from None
    try:
        answer = _parsed(reply)
    except ValueError:
        raise ValueError(f"{address} is not the control address of a server") from None
    if "error" in answer:
        raise ValueError("".join(filter(str.isprintable, str(answer["error"]))))
    return answer


def _private_folder() -> Path:
    # Not under XDG_RUNTIME_DIR or TMPDIR, which may differ between a service and a login shell.
    parent = "/tmp" if os.access("/tmp", os.W_OK) else tempfile.gettempdir()
    folder = Path(os.environ.get("VTFAR_CONTROL_DIR") or f"{parent}/vtfar-{os.getuid()}")
    folder.mkdir(0o700, exist_ok=True)
    found = folder.lstat()
    if not stat.S_ISDIR(found.st_mode) or found.st_uid != os.getuid() or found.st_mode & 0o077:
        raise ValueError(
            f"{folder} must be a folder of yours that nobody else can enter; "
            "remove it, or name another in VTFAR_CONTROL_DIR"
        )
    return folder
