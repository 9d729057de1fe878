"""`vtfar serve`: build a `Network` from a file or from the options, and run the server on it.

The server itself is in `server/`, and `status_screen.py` prints its state.
"""

import contextlib
import logging
import os
import re
import signal
import threading
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from ..design import presets
from ..io import level_log
from ..server.cell import cell
from ..server.native import require_native
from ..server.network import Network
from ..server.network_file import read_network
from ..server.stacks import PAIRS, radio_arguments
from ..support import blas, checks, optional
from ..synthesis.options import LINK, RECEIVER, names
from . import common
from .status_screen import StatusScreen

# The parameters that are allowed with a network file. All others describe the cell of a MODEL.
_FOR_ANY_NETWORK = (
    "source", "log_every_s", "plot_log", "plot_log_every_s", "threads", "noise_follows_level",
)  # fmt: skip


@click.command()
@click.argument("source", metavar="FILE_OR_MODEL")
@click.option("--ues", default=1, show_default=True, help="The number of UEs.")
@click.option(
    "--samp-rate",
    default=23.04e6,
    metavar="HZ",
    show_default=True,
    help="The radios' sample rate, which is srsRAN's base_srate.",
)
@click.option(
    "--stack",
    metavar="NAME",
    help=f"Use the signal levels of this radio stack: {', '.join(PAIRS)}.",
)
@common.quantity(
    "--bandwidth HZ",
    "The stack's channel bandwidth, such as 5e6; by default the widest that fits. "
    "Without --stack, the noise bandwidth for --snr-db.",
)
@common.stream_options(
    "seed",
    *names(LINK, RECEIVER),
    snr_db="Mean SNR at every receiver; by default no noise.",
    gain_db="Gain of every link, in dB.",
)
@click.option("--uplink-snr-db", type=float, help="SNR at the base station, in place of --snr-db.")
@click.option("--uplink-gain-db", type=float, help="Gain of the uplinks, in place of --gain-db.")
@click.option(
    "--ue-tx-antennas",
    type=int,
    help="A UE's transmit antennas; by default as many as it receives on.",
)
@click.option(
    "--gnb-rx-antennas",
    type=int,
    help="The base station's receive antennas; by default as many as it transmits on.",
)
@click.option(
    "--reciprocal", is_flag=True, help="Give uplink and downlink the same fading, as in TDD."
)
@common.model_options
@common.quantity(
    "--clock-buffer SECONDS",
    "Limit of a UE's timing drift; by default 1e-3, or 10e-6 with --stack.",
)
@click.option(
    "--noise-follows-level",
    is_flag=True,
    help="Hold the SNR when a transmitter's level changes; by default the noise is fixed.",
)
@click.option(
    "--threads", type=int, help="Threads for the filtering; by default half the cores, up to 4."
)
@click.option(
    "--plot-log", metavar="FILE", help="Write gains and SNRs over time to a .csv or .jsonl file."
)
@common.quantity(
    "--plot-log-every SECONDS", "Model time between the rows of --plot-log.", default=0.01
)
@common.quantity(
    "--log-every SECONDS",
    "Time between status lines, if the output is not a terminal.",
    default=10.0,
)
def serve(
    source: str,
    log_every_s: float,
    plot_log: str | None,
    plot_log_every_s: float,
    threads: int | None,
    noise_follows_level: bool,
    **settings: Any,
) -> None:
    """Emulate the channels between radios that exchange samples over ZeroMQ, such as srsRAN.

    Give a network file for any set of radios and links. Or give a MODEL for one base station and
    its UEs, which the options describe; the clock offset, phase noise and impulses then apply to
    the UEs. 'vtfar ctl' changes the links while they run.
    """
    optional.require("zmq", "Serving radios")
    require_native()
    from ..server import control, status
    from ..server.mixer import Mixer
    from ..server.server import Server

    checks.real("--log-every", log_every_s, 0.1)
    checks.real("--plot-log-every", plot_log_every_s, 1e-3, 1e6)
    if plot_log:
        level_log.check_name(plot_log)
        common.check_output(plot_log, source)
    with contextlib.ExitStack() as stack:
        stack.enter_context(blas.one_thread())
        stop = stack.enter_context(_stop_signals())
        network = _from_file(source) if _is_network(source) else cell(source, **settings)
        if threads is not None:
            network = replace(network, threads=checks.integer("--threads", threads, 1, 64))
        if noise_follows_level:
            network = replace(network, noise_follows_level=True)
        mixer = Mixer(network)
        screen = stack.enter_context(StatusScreen(lambda: mixer.time_s, log_every_s))
        stack.enter_context(common.logging_to(screen, logging.INFO))
        server = stack.enter_context(Server(mixer, control.private_address(Path(source).stem)))
        # Opened last, so that a server that cannot start does not overwrite an earlier log.
        log = stack.enter_context(level_log.Writer(plot_log)) if plot_log else None
        if log:
            mixer.native.record_every(max(round(plot_log_every_s * network.samp_rate), 1))
        _print_arguments(network)
        for receiver in mixer.receivers.values():
            receiver.log_drift()

        def should_continue() -> bool:
            screen.offer(server.status)
            if log:
                log.write([status.log_row(mixer, own) for own in mixer.native.take_records()])
            return not stop.is_set()

        server.run(should_continue)


def _print_arguments(network: Network) -> None:
    has_stacks = any(radio.stack for radio in network.radios.values())
    click.echo(f"Give each radio these {'' if has_stacks else 'device '}arguments:")
    rows = {name: radio_arguments(own, network.samp_rate) for name, own in network.radios.items()}
    common.print_rows(rows)


@contextlib.contextmanager
def _stop_signals() -> Iterator[threading.Event]:
    """An event that SIGINT, SIGTERM and SIGHUP set, so that the server can shut down cleanly."""
    stop, numbers = threading.Event(), [signal.SIGINT, signal.SIGTERM]
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as under nohup
        numbers.append(signal.SIGHUP)
    before = {number: signal.signal(number, lambda *_: stop.set()) for number in numbers}
    try:
        yield stop
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _is_network(source: str) -> bool:
    """Whether FILE_OR_MODEL is a network file, judged by its keys without parsing it.

    A file that looks like neither counts as a network, so its errors are reported as a network's.
    """
    path = Path(os.path.expanduser(source))
    if presets.look_up(source) or not path.is_file():
        return False
    with path.open("rb") as file:
        text = file.read(2**20).replace(b"\0", b"").lower()
    is_model = re.search(rb'\bpaths"?\s*:|"format"\s*:', text)
    return not is_model or bool(re.search(rb'\bradios"?\s*:', text))


def _from_file(path: str) -> Network:
    """Read a network file, and refuse the options that only apply to a MODEL."""
    for option in click.get_current_context().command.params:
        if common.is_given(option.name or "") and option.name not in _FOR_ANY_NETWORK:
            raise ValueError(f"{option.opts[0]} goes with a model; {path} states its own network")
    return read_network(path)
