"""Two ways to test the server.

`Bench` runs `vtfar serve` and mock radios, each in its own process, on loopback. `play` and
`submit` drive a `Mixer` directly with arrays and commands, which is faster and repeats exactly.
"""

import contextlib
import itertools
import json
import os
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from unittest import mock

import numpy as np
import yaml
from gnuradio.vtfar.cli import main
from gnuradio.vtfar.design import document
from gnuradio.vtfar.server import control
from gnuradio.vtfar.server.changes import read_change

VTFAR = [sys.executable, "-m", "gnuradio.vtfar"]
# Below the system's ephemeral ports, and a separate range for each of pytest's workers.
_WORKER = int(os.environ.get("PYTEST_XDIST_WORKER", "gw0")[2:]) % 64
_PORTS = itertools.cycle(range(12_000 + 300 * _WORKER, 12_300 + 300 * _WORKER))


def is_free(port):
    with socket.socket() as probe, contextlib.suppress(OSError):
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        probe.bind(("127.0.0.1", port))
        return True
    return False


def ports(tx=1, rx=1, **others):
    """A radio's entry in a network file, with free ports for these numbers of antennas."""
    free = (f"tcp://127.0.0.1:{port}" for port in _PORTS if is_free(port))
    return {"tx": [next(free) for _ in range(tx)], "rx": [next(free) for _ in range(rx)], **others}


def until(condition, timeout_s=60):
    """Poll until the condition is true, and return its value."""
    end_s = time.monotonic() + timeout_s
    while not (result := condition()):
        assert time.monotonic() < end_s, "it never happened"
        time.sleep(0.02)
    return result


def link(source, target, model="identity", **others):
    """A link's entry in a network file, or a command that changes its model."""
    return {"from": source, "to": target, "model": model, **others}


def cell_of(*words):
    """The network that `vtfar serve` builds from these arguments, without serving it."""
    mixer = mock.patch("gnuradio.vtfar.server.mixer.Mixer", side_effect=NotImplementedError)
    with mixer as made, contextlib.suppress(NotImplementedError):
        main.commands["serve"].main([str(word) for word in words], standalone_mode=False)
    return made.call_args.args[0]


def submit(mixer, **command):
    """Give the mixer a command, as `vtfar ctl` would. Returns the sample where it acts."""
    return mixer.change(read_change(document.from_python(command, "command"), mixer.network))


def play(mixer, sent, receiving, count=200_000, step_samples=1000):
    """Run the mixer for `count` samples, in random steps of about `step_samples`.

    `sent` maps the transmitting radios' names to arrays [sample, antenna]. The result has the same
    form, for the radios named in `receiving`. Radios in neither are absent.
    """
    radios, done, random = mixer.network.radios, 0, np.random.default_rng(step_samples)
    sent = {
        name: np.array(samples[:count].reshape(count, -1).T, np.complex64, order="C")
        for name, samples in sent.items()
    }
    received = {
        name: np.full((len(radios[name].rx), count), np.nan, np.complex64) for name in receiving
    }
    while done < count:
        while mixer.supply() <= mixer.sample:
            pass
        step = min(count - done, int(random.integers(step_samples // 2, 2 * step_samples)))
        inputs, outputs = (
            [list(own[name][:, done : done + step]) if name in own else None for name in radios]
            for own in (sent, received)
        )
        done += mixer.native.process(inputs, outputs, step)
    return {name: samples.T for name, samples in received.items()}


class Bench(contextlib.ExitStack):
    """A folder with a network file, a server and radios. Leaving it kills their processes."""

    def __init__(self, folder):
        super().__init__()
        self.folder, self._numbers = Path(folder), itertools.count()
        # A socket's path must be short.
        self.private = Path(self.enter_context(tempfile.TemporaryDirectory(dir="/tmp")))
        self.environment = {**os.environ, "VTFAR_CONTROL_DIR": str(self.private)}

    def start(self, *words, **options):
        words = [str(word) for word in words]
        child = subprocess.Popen(words, cwd=self.folder, env=self.environment, **options)
        self.enter_context(child)
        self.callback(child.kill)
        return child

    def write(self, radios, links, samp_rate=1e6, **others):
        self.radios, self.window = radios, int(samp_rate / 1000)
        network = {"version": 1, "samp_rate": samp_rate, "radios": radios, "links": links, **others}
        (self.folder / "network.yaml").write_text(yaml.safe_dump(network, sort_keys=False))

    def serve(self, *words, **options):
        with (self.folder / "log").open("w") as log:
            options = {"stdout": log, "stderr": log, **options}
            self.server = self.start(*VTFAR, "serve", *(words or ["network.yaml"]), **options)
        pattern = f"*.{self.server.pid}.socket"
        until(lambda: self.server.poll() is not None or list(self.private.glob(pattern)))
        assert self.server.poll() is None, self.log
        self.address = f"ipc://{next(self.private.glob(pattern))}"

    @property
    def log(self):
        return (self.folder / "log").read_text()

    def ask(self, **command):
        """Send the server a command and return its reply. With no keys, that is the status."""
        return control.request(self.address, command, 60)

    def ctl(self, *words, fails=False):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        child = self.start(*VTFAR, "ctl", *words, **pipes)
        output = child.communicate(timeout=60)[0]
        assert (child.returncode != 0) == fails, output
        return output

    def await_state(self, name, state):
        until(lambda: self.ask()["radios"][name]["state"] == state)

    def await_model_time(self, seconds):
        """Wait until this much more model time has passed."""
        end_s = self.ask()["time_s"] + seconds
        until(lambda: self.ask()["time_s"] > end_s)

    def radio(self, name, signal=None, record=True, **options):
        """Start a mock radio. The result is its process, with `received()` [sample, antenna]."""
        stem = self.folder / f"{name}-{next(self._numbers)}"
        options = {side: self.radios[name][side] for side in ("tx", "rx")} | options
        if signal is None:
            signal = np.zeros((self.window, max(len(options["tx"]), 1)))
        np.save(stem, np.ascontiguousarray(signal.reshape(len(signal), -1).T, np.complex64))
        recording = stem.with_suffix(".cf32")
        recording.touch()
        options |= {
            "window": self.window,
            "signal": f"{stem}.npy",
            "received": record and str(recording),
        }
        child = self.start(
            sys.executable, Path(__file__).with_name("mock_radio.py"), json.dumps(options)
        )
        width = max(len(options["rx"]), 1)
        child.received = lambda: np.fromfile(
            recording, np.complex64, recording.stat().st_size // 8 // width * width
        ).reshape(-1, width)
        return child
