"""`vtfar ctl`: changes a running `vtfar serve`, or reads its status.

Each subcommand turns its options into one JSON command, and sends it with `server/control.py`. The
server interprets the command in `server/changes.py`.
"""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from ..design import document, presets, sources
from ..design.satellite import with_elements_inline
from ..model import limits
from ..support import checks, files, optional
from ..synthesis.options import LEVEL, LINK, RECEIVER, names
from .common import json_option, model_options, options, print_json, quantity, stream_options

Send = Callable[[dict[str, Any]], Any]

_change_options = options(
    quantity("--at SECONDS", "The model time at which it applies; by default now."),
    json_option,
    click.pass_obj,
)


@click.group()
@click.option(
    "--server",
    metavar="NAME",
    help="Which server, if several run: its file, model, process ID or control address.",
)
@quantity("--timeout SECONDS", "How long to wait for the reply.", default=20.0)
@click.pass_context
def ctl(context: click.Context, server: str | None, timeout_s: float) -> None:
    """Control a running 'vtfar serve', or read its status."""

    def send(command: dict[str, Any]) -> Any:
        optional.require("zmq", "Controlling a server")
        from ..server import control

        checks.real("--timeout", timeout_s, 0.01, 1e6)
        return control.request(control.find_server(server), command, timeout_s)

    context.obj = send


@ctl.command()
@click.option("--json", is_flag=True, hidden=True, expose_value=False)
@click.pass_obj
def status(send: Send) -> None:
    """Print the state of every radio and link, as JSON."""
    print_json(send({}))


@ctl.command()
@click.argument("source", metavar="FROM")
@click.argument("target", metavar="TO")
@stream_options(
    *names(LINK, live=True),
    gain_db="The link's new gain; it replaces the old one.",
    snr_db="Sets the noise of the receivers at its ends.",
)
@click.option("--model", metavar="MODEL", help="A preset, or a file on this host.")
@model_options
@click.option(
    "--keep-realization/--new-realization",
    default=None,
    help="Whether the new model goes on with the present fading; by default if it is the same.",
)
@click.option("--cut/--restore", default=None, help="Silence the link, or bring it back.")
@click.option("--one-way", is_flag=True, help="Leave the link from TO to FROM as it is.")
@_change_options
def link(
    send: Send,
    source: str,
    target: str,
    model: str | None,
    options: dict[str, Any],
    as_json: bool,
    given: dict[str, Any],
    **settings: Any,
) -> None:
    """Change the link between two radios, in both directions."""
    command = {"from": source, "to": target, "model": model, **given, **settings}
    if options:
        tree = document.from_python(options, "options")
        tree = with_elements_inline(document.with_folder(tree, document.WORKING_FOLDER))
        command["options"] = document.to_python(tree)
    if model and not presets.look_up(model) and not sources.is_word(model, "."):
        file = files.existing(model, limits.MAX_MODEL_BYTES)
        with files.naming(file):
            command |= {"model": file.name, "model_text": _model_text(file)}
    _report(send(command), as_json)


@ctl.command()
@click.argument("name")
@stream_options(
    *names(LEVEL, RECEIVER, live=True),
    snr_db="Set its noise for this SNR on its strongest link, as that is now.",
    noise_voltage="The RMS voltage of its noise; 0 for none.",
    signal_power="What it sends, in place of the measured level.",
)
@_change_options
def radio(send: Send, name: str, given: dict[str, Any], at_s: float | None, as_json: bool) -> None:
    """Change the noise and impairments of a radio's receiver, or state the power that it sends."""
    _report(send({"radio": name, "at_s": at_s, **given}), as_json)


def _model_text(file: Path) -> str:
    """The file's text, to send along. The server opens no file, so orbital elements are inlined."""
    data = file.read_bytes()
    if sources.is_scenario(file, data):
        root = document.with_folder(sources.parse_scenario(data), file.parent)
        if (inline := with_elements_inline(root)) != root:
            return document.to_yaml(inline)
    return files.decode(data)


def _report(reply: dict[str, Any], as_json: bool) -> None:
    if as_json:
        print_json(reply)
    else:
        click.echo(f"At {reply['time_s']:.6f} s, {reply['change']}")
