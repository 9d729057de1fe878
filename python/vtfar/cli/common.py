"""Options, checks and printing that several subcommands of `vtfar` share."""

import contextlib
import functools
import json
import logging
import os
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from ..design import document
from ..design.sources import load
from ..io.recordings.streams import Source
from ..support import checks, optional
from ..support.notices import Notice
from ..support.steps import Progress
from ..synthesis.options import OPTIONS

Command = Callable[..., Any]

json_option = click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
samp_rate_option = click.option(
    "--samp-rate", type=float, metavar="HZ", help="Samples per second; SigMF files know their own."
)
format_option = click.option(
    "--format",
    "format_name",
    metavar="TYPE",
    help="Of raw input: complex64 (the default), int16, or a SigMF type such as ci16_be.",
)


def options(*decorators: Callable[[Command], Command]) -> Callable[[Command], Command]:
    """One decorator that adds all these click options, in this order."""
    return lambda command: functools.reduce(lambda c, d: d(c), reversed(decorators), command)


def quantity(usage: str, text: str, default: float | None = None) -> Callable[[Command], Command]:
    """A number with a unit, which its parameter's name carries: "--carrier HZ" is `carrier_hz`."""
    flag, unit = usage.split()
    name = flag[2:].replace("-", "_") + {"HZ": "_hz", "SECONDS": "_s"}[unit]
    return click.option(
        flag, name, type=float, metavar=unit, help=text, default=default, show_default=True
    )


def stream_options(*names: str, **helps: str) -> Callable[[Command], Command]:
    """Adds the flags of these options of a stream, and passes the command those given as `given`.

    An option that is named as a keyword has that help in place of its own.
    """
    every = dict.fromkeys([*helps, *names])

    def add_flag(name: str) -> Callable[[Command], Command]:
        option = OPTIONS[name]
        flag, _, metavar = (option.flag or f"--{name.replace('_', '-')}").partition(" ")
        kind: dict[str, Any] = {"is_flag": True} if option.kind is bool else {"type": option.kind}
        return click.option(
            flag, name, metavar=metavar or None, help=helps.get(name, option.help), **kind
        )

    def decorate(command: Command) -> Command:
        @options(*map(add_flag, every))
        @functools.wraps(command)
        def with_given(*arguments: Any, **others: Any) -> Any:
            values = {name: others.pop(name) for name in every}
            return command(
                *arguments, given={k: v for k, v in values.items() if is_given(k)}, **others
            )

        return with_given

    return decorate


def is_given(name: str) -> bool:
    """Whether the user has typed this parameter of the running subcommand."""
    return click.get_current_context().get_parameter_source(name) == ParameterSource.COMMANDLINE


def model_options(command: Command) -> Command:
    """Adds the options of a preset or scenario, and passes the command those given as `options`."""

    @quantity("--max-doppler HZ", "For a preset or scenario.")
    @quantity("--delay-spread SECONDS", "For the TDL and CDL presets.")
    @click.option("--direction-deg", type=float, help="For CDL: the azimuth of the UE's travel.")
    @click.option("--tx-array", metavar="KEYS", help="For CDL, as columns=4,polarization=cross.")
    @click.option("--rx-array", metavar="KEYS", help="The same for the receiver.")
    @click.option(
        "--set",
        "settings",
        multiple=True,
        metavar="KEY=VALUE",
        help="Replace any top-level key of a preset or scenario, such as extra_doppler_hz=10.",
    )
    @functools.wraps(command)
    def with_options(settings: tuple[str, ...], **others: Any) -> Any:
        plain_keys = "max_doppler_hz", "delay_spread_s", "direction_deg"
        given = {key: others.pop(key) for key in plain_keys}
        for side in ("tx", "rx"):
            given[f"{side}_array"] = _array_keys(f"--{side}-array", others.pop(f"{side}_array"))
        for setting in settings:
            key, equals, value = setting.partition("=")
            if not equals:
                raise ValueError(f"--set takes KEY=VALUE, not '{setting}'")
            given[key] = document.from_yaml(value) if value.lstrip()[:1] in ("{", "[") else value
        return command(options={k: v for k, v in given.items() if v is not None}, **others)

    return with_options


def _array_keys(flag: str, text: str | None) -> dict[str, str] | document.Entry | None:
    """An array's keys from KEY=VALUE,... or, for keyframes and slants, from YAML in braces."""
    if text is None:
        return None
    if text.lstrip().startswith("{"):
        return document.from_yaml(text)
    pairs = [item.partition("=") for item in text.split(",")]
    keys = {key.strip(): value for key, equals, value in pairs if equals}
    if len(keys) < len(pairs):
        raise ValueError(f"{flag} takes each key once, as in columns=4,rows=2, not '{text}'")
    return keys


def takes_model(command: Command) -> Command:
    """Adds the MODEL argument and its options, and passes the command `model` and `source`."""

    @click.argument("source", metavar="MODEL")
    @model_options
    @functools.wraps(command)
    def with_model(source: str, options: dict[str, Any], **others: Any) -> Any:
        return command(model=load(source, **options), source=source, **others)

    return with_model


def check_output(path: str, *inputs: str | os.PathLike[str]) -> None:
    """Refuse, before the work, an output that cannot be written or would replace an input."""
    if path == "-":
        return
    target = Path(path).expanduser()
    if target.is_dir():
        raise ValueError(f"{path} is a folder; name a file in it")
    if not target.parent.is_dir():
        raise ValueError(f"{path}: the folder {target.parent} does not exist")
    others = [Path(other).expanduser() for other in inputs]
    existing = filter(os.path.exists, others)
    if target.is_file() and any(map(target.samefile, existing)):
        raise ValueError(f"{path} is also an input, which would be lost; choose another name")


def sample_rate(given: float | None, *sources: Source) -> float:
    """The one sample rate that --samp-rate, the recordings' metadata or their names give.

    It also prints the notes on what was assumed in reading the recordings.
    """
    rates = {
        rate for rate in (given, *(s.recording.samp_rate for s in sources)) if rate is not None
    }
    for source in sources:
        for text in source.notes:
            note(text)
    for named in {source.named_rate for source in sources if source.named_rate} - rates:
        if given is None:
            rates.add(named)
            note(f"took the sample rate of {named:.10g} Hz from the file's name")
        else:
            note(
                f"the file's name has the sample rate {named:.10g} Hz, but --samp-rate is used",
                "Warning",
            )
    if not rates:
        raise ValueError("the recording does not hold its sample rate; give --samp-rate")
    if len(rates) > 1:
        raise ValueError(
            f"the sample rates disagree: {' and '.join(f'{r:.10g}' for r in rates)} Hz"
        )
    return checks.positive("--samp-rate", rates.pop())


def note(text: str, kind: str = "Note") -> None:
    click.echo(f"{kind}: {spelled(text)}.", err=True)


def spelled(text: str) -> str:
    """The text, in which the option of a `Notice` is the running subcommand's flag."""

    def as_flag(option: str, value: object) -> str:
        flags = {own.name: own.opts[0] for own in click.get_current_context().command.params}
        return flags.get(option, option) + ("" if value is None or value is True else f" {value}")

    return text.spelled(as_flag) if isinstance(text, Notice) else text


@contextlib.contextmanager
def logging_to(handler: logging.Handler, level: int) -> Iterator[None]:
    """Send the library's log, from this level up, to this handler alone."""
    logger = logging.getLogger("gnuradio.vtfar")
    level_before, propagates, logger.propagate = logger.level, logger.propagate, False
    logger.setLevel(level)
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level_before)
        logger.propagate = propagates


@contextlib.contextmanager
def printing_notices(*except_codes: str) -> Iterator[None]:
    """Print what the library logs as the subcommand's own warnings, each of them once."""
    told: set[str] = set()

    class Printer(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            notice = getattr(record, "notice", None) or Notice("", record.getMessage())
            if notice.finding not in told and notice.code not in except_codes:
                told.add(notice.finding)
                note(notice, "Warning")

    with logging_to(Printer(), logging.WARNING):
        yield


def print_json(result: dict[str, Any]) -> None:
    told = {k: list(map(spelled, result[k])) for k in ("notes", "warnings") if k in result}
    click.echo(json.dumps(result | told, indent=2))


def print_rows(rows: dict[str, str]) -> None:
    width = max(map(len, rows))
    for name, text in rows.items():
        # A description comes from a file, and must not send escape codes to the terminal.
        plain = "".join(c if c.isprintable() else " " for c in text)
        click.echo(f"{name:<{width}}  {plain}")


@contextlib.contextmanager
def progress_bar() -> Iterator[Progress]:
    """A bar on a terminal, once the work has lasted a second."""
    try:
        tqdm = optional.require("tqdm", "A progress bar").tqdm if sys.stderr.isatty() else None
    except ImportError as error:
        note(str(error).rstrip("."))
        tqdm = None
    if tqdm is None:
        yield lambda stage, share: None
        return
    style = "{desc:<26}{percentage:3.0f}%|{bar}| {elapsed}"
    with tqdm(total=1.0, delay=1, leave=False, miniters=0, bar_format=style) as bar:

        def show(stage: str, share: float) -> None:
            bar.set_description_str(stage, refresh=False)
            bar.n = bar.last_print_n = share  # a new stage starts from zero again
            bar.update(0)

        yield show
