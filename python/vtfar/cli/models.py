"""Commands that look at a model: info, plot, taps and presets."""

from typing import Any

import click
import numpy as np

from ..design import presets as built_in
from ..io import tap_files
from ..model.model import Model, delay_range_s
from ..model.statistics import aliasing_warning
from ..model.summary import summarise
from ..plots import figures
from ..support import checks
from . import common

_MAX_VALUES = 2**29


def describe(model: Model) -> dict[str, Any]:
    return {
        "description": model.description,
        "taps": len(model.delays_s),
        "tx_antennas": model.tx_antennas,
        "rx_antennas": model.rx_antennas,
        "longest_delay_s": delay_range_s(model)[1],
        "duration_s": model.duration_s,
        "rate_hz": model.rate_hz,
        "least_samp_rate": 2 * model.doppler_limit_hz,
        "ar_order": model.ar_order,
        "spectral_order": model.spectral_order,
        "band": model.band,
        "parameter_count": model.parameter_count,
    }


@click.command()
@common.takes_model
@common.json_option
def info(model: Model, source: str, as_json: bool) -> None:
    """Print a model's size and its mean statistics."""
    facts = describe(model) | summarise(model, times=64)._asdict()
    if as_json:
        common.print_json(facts | {"delays_s": model.delays_s.tolist()})
        return
    # Adding zero turns a rounded -0.0 into 0.0.
    facts |= {k: round(v, 2) + 0.0 for k, v in facts.items() if k.endswith("_db")}
    facts["doppler_centre_hz"] *= abs(facts["doppler_centre_hz"]) > 1e-6 * model.rate_hz
    common.print_rows({k: v if isinstance(v, str) else f"{v + 0:.6g}" for k, v in facts.items()})


@click.command()
@common.takes_model
@click.option("-o", "--output", required=True, metavar="PICTURE", help="A .png, .svg or .pdf.")
def plot(model: Model, source: str, output: str) -> None:
    """Draw a model's Doppler profile, scattering function, gain and spreads."""
    figures.file_format(output)
    common.check_output(output, source)
    title = f"{source}: {model.description}" if model.description else source
    figures.save(figures.model_figure(model, title), output)


@click.command()
@common.takes_model
@click.option("-o", "--output", required=True, metavar="FILE", help="A .npy, .npz or .mat.")
@click.option("--count", type=int, help="Snapshots; by default the model's duration.")
@click.option(
    "--rate", type=float, metavar="HZ", help="Snapshots per second; by default the model's."
)
@click.option("--runs", type=int, help="Write [run, snapshot, tap], with seeds counting up.")
@common.playback_options
def taps(
    model: Model,
    source: str,
    output: str,
    count: int | None,
    rate: float | None,
    runs: int | None,
    seed: int,
    speed: float,
    hold: bool,
) -> None:
    """Write draws of a model's taps, as [snapshot, tap].

    In .npz and .mat files the taps are h, beside fs_t (the rate), delays_s and links.
    """
    tap_files.check_name(output)
    common.check_output(output, source)
    rate_hz = checks.positive("--rate", model.rate_hz if rate is None else rate)
    if count is None:
        count = max(round(model.duration_s * rate_hz / (checks.real("--speed", speed, 0) or 1)), 1)
    if warning := aliasing_warning(model, rate_hz, checks.real("--speed", speed, 0)):
        common.note(warning, "Warning")
    total = 1 if runs is None else checks.integer("--runs", runs, 1)
    shape = (total, checks.integer("--count", count, 1), len(model.delays_s))
    checks.integer("runs x snapshots x taps", shape[0] * shape[1] * shape[2], 1, _MAX_VALUES)
    draws = np.empty(shape, np.complex64)
    with common.progress_bar() as progress:
        for run in range(total):
            progress("drawing", run / total)
            draws[run] = model.realize(count, rate_hz, seed + run, speed=speed, hold=hold)
    others: dict[str, Any] = {"fs_t": rate_hz, "delays_s": model.delays_s, "links": model.links}
    if spacing_s := tap_files.even_spacing_s(model.delays_s):
        others["fs_tau"] = 1 / spacing_s
    tap_files.write_taps(output, draws[0] if runs is None else draws, **others)


@click.command()
@common.json_option
def presets(as_json: bool) -> None:
    """List the built-in channels."""
    (common.print_json if as_json else common.print_rows)(built_in.presets())
