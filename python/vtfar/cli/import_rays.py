"""`vtfar import`: read a ray tracer's file with `io/rays/`, and make its model with `rays/`."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click
import numpy as np

from ..io.rays.contents import TIME_AXES, Choices, Rays
from ..io.rays.gains import GAIN_UNITS, PHASE_UNITS
from ..io.rays.reading import files_read_with, read_rays
from ..rays.carrier_phase import CONVENTIONS, find_convention
from ..rays.from_paths import import_traces
from ..rays.traces import Traces, checked_traces
from ..support import checks, files
from ..support.arrays import Array, decibels
from . import common
from .models import describe

_FOUND_PHASES = {
    "baseband": "the phases already hold the carrier's",
    "absent": "the phases lack the carrier's, so it comes from the delays",
    "conjugate": "the phases hold the carrier's as +2 pi f delay, so the gains are conjugated",
}


def _choice(name: str, valid: tuple[str, ...], text: str) -> Callable[..., Any]:
    return click.option(name, type=click.Choice(valid, case_sensitive=False), help=text)


@click.command("import")
@click.argument("source", metavar="FILE")
@click.option("-o", "--output", required=True, metavar="MODEL", help="The model file to write.")
@common.quantity("--carrier HZ", "The carrier frequency, if the file does not say.")
@common.quantity("--interval SECONDS", "The time between traces, if the file does not say.")
@click.option("--normalize-gain", is_flag=True, help="Scale to a mean power gain of 1.")
@click.option("--remove-delay", is_flag=True, help="Subtract the least delay from every path.")
@click.option("--add-carrier-phase", is_flag=True, help="The same as --carrier-phase absent.")
@_choice("--carrier-phase", CONVENTIONS, "The gains' phase convention, if it is not detected.")
@_choice("--gain-unit", GAIN_UNITS, "The unit of the gains, if their name does not say.")
@_choice("--phase-unit", PHASE_UNITS, "The unit of the phases, if their name does not say.")
@_choice("--time-axis", TIME_AXES, "The axis along which arrays hold their traces.")
@click.option(
    "--arrays",
    type=int,
    nargs=2,
    metavar="RX TX",
    help="The antenna arrays of each node, for NIST Q-D's text.",
)
@click.option(
    "--max-paths", type=int, help="Keep only this many paths of each trace, the strongest."
)
@click.option("--rx", type=int, help="Which receiver, counting from 0.")
@click.option("--tx", type=int, help="Which transmitter.")
@click.option("--batch", type=int, help="Which member of a Sionna batch.")
@common.options(
    *(
        click.option(f"--{role}", metavar="NAME", help=f"The variable with the {role}.")
        for role in ("gains", "delays", "dopplers", "times")
    )
)
@common.json_option
def import_rays(
    source: str,
    output: str,
    carrier_hz: float | None,
    interval_s: float | None,
    normalize_gain: bool,
    remove_delay: bool,
    add_carrier_phase: bool,
    carrier_phase: str | None,
    max_paths: int | None,
    as_json: bool,
    **choices: Any,
) -> None:
    """Make a model that moves smoothly through ray-traced paths.

    FILE holds the arrays of Sionna, QuaDRiGa or DeepMIMO (.npz, .mat or HDF5), NIST Q-D's JSON or
    text, or a table of time, delay, gain and Doppler.
    """
    if add_carrier_phase and carrier_phase not in (None, "absent"):
        raise ValueError(f"--add-carrier-phase contradicts --carrier-phase {carrier_phase}")
    common.check_output(output, source, *files_read_with(Path(source).expanduser()))
    rays = read_rays(source, Choices(interval=interval_s, **choices))
    with files.naming(source):
        times_s, carrier_hz = _stated(rays, interval_s, carrier_hz)
        groups = checked_traces(rays.gains, rays.delays_s, times_s, carrier_hz, rays.doppler_hz)
        convention = "absent" if add_carrier_phase else carrier_phase or _convention(rays, groups)
        notes = rays.notes
        del rays
        for text in notes:
            common.note(text)
        with common.progress_bar() as progress:
            how = normalize_gain, remove_delay, convention, max_paths
            result = import_traces(groups, *how, progress)
    result.model.save(output)
    for text in result.notes:
        common.note(text)
    for text in result.warnings:
        common.note(text, "Warning")
    facts = describe(result.model) | {
        "traces": len(times_s),
        "carrier_hz": carrier_hz,
        "mean_gain_db": float(decibels(result.model.mean_gain)),
        "dropped_share": result.dropped_share,
    }
    if as_json:
        common.print_json(facts | {"notes": notes + result.notes, "warnings": result.warnings})
        return
    shown = {k: v for k, v in facts.items() if k not in ("ar_order", "spectral_order", "band")}
    rows = {k: v if isinstance(v, str) else f"{v:.6g}" for k, v in shown.items()}
    common.print_rows(rows | {"model": output})


def _convention(rays: Rays, groups: list[Traces]) -> str:
    """The gains' carrier phase convention, with a note if it is not the usual one of the format."""
    found = find_convention(groups, rays.carrier_phase, rays.has_real_reflections)
    if found != rays.carrier_phase:
        rays.notes.append(f"{_FOUND_PHASES[found]}, as with --carrier-phase {found}")
    return found


def _stated(rays: Rays, interval_s: float | None, carrier_hz: float | None) -> tuple[Array, float]:
    """The traces' times in seconds, and the carrier. Options override the file, with a note."""
    times_s, count = rays.times_s, len(rays.gains) if rays.gains.ndim else 0
    if interval_s is not None and count == 1:
        rays.notes.append("there is only one trace, so --interval has no effect")
    elif interval_s is not None and (times_s is not None or rays.interval_s):
        rays.notes.append("--interval replaces the file's own times")
    if carrier_hz is not None and rays.carrier_hz not in (None, carrier_hz):
        rays.notes.append(f"--carrier replaces the file's own {rays.carrier_hz:g} Hz")
    if interval_s is None and times_s is None:
        interval_s = rays.interval_s or (1.0 if count == 1 else None)
    if interval_s is not None:
        times_s = np.arange(count) * checks.positive("--interval", interval_s)
    carrier_hz = rays.carrier_hz if carrier_hz is None else carrier_hz
    if times_s is None or carrier_hz is None:
        values = {"--interval SECONDS": times_s, "--carrier HZ": carrier_hz}
        missing = [option for option, value in values.items() if value is None]
        raise ValueError(f"the file does not say enough; give {' and '.join(missing)}")
    return times_s, checks.real("the carrier in Hz", carrier_hz, 1e3)
