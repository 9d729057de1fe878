"""The subcommands that show a model without playing it: `info`, `plot` and `presets`."""

from typing import Any

import click

from ..design import presets as built_in
from ..design.sources import load
from ..io import level_log
from ..model.model import Model
from ..model.queries import delay_range_s
from ..model.summary import summarise
from ..plots import figures
from ..plots.level_figure import level_figure
from ..plots.model_figure import model_figure
from . import common


def describe(model: Model) -> dict[str, Any]:
    """A model's sizes and rates, under the names that `vtfar info` prints."""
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
    } | ({"sounded_band_hz": model.sounded_band_hz} if model.sounded_band_hz else {})


@click.command()
@common.takes_model
@common.json_option
def info(model: Model, source: str, as_json: bool) -> None:
    """Print a model's size and its mean statistics."""
    facts = describe(model) | summarise(model, times=64)._asdict()
    if as_json:
        common.print_json(facts | {"delays_s": model.delays_s.tolist()})
        return
    if model.sounded_band_hz:
        facts["sounded_band_hz"] = "{:.6g} to {:.6g}".format(*model.sounded_band_hz)
    # Adding zero turns a rounded -0.0 into 0.0.
    facts |= {k: round(v, 2) + 0.0 for k, v in facts.items() if k.endswith("_db")}
    facts["doppler_centre_hz"] *= abs(facts["doppler_centre_hz"]) > 1e-6 * model.rate_hz
    common.print_rows({k: v if isinstance(v, str) else f"{v + 0:.6g}" for k, v in facts.items()})


@click.command()
@click.argument("source", metavar="MODEL_OR_LOG")
@common.model_options
@click.option("-o", "--output", required=True, metavar="PICTURE", help="A .png, .svg or .pdf.")
def plot(source: str, options: dict[str, Any], output: str) -> None:
    """Plot a model's power delay profile and Doppler spectrum, and how they change.

    Or plot the gains and SNRs in a log from 'vtfar serve --plot-log'.
    """
    figures.file_format(output)
    common.check_output(output, source)
    if level_log.is_log_name(source):
        if options:
            raise ValueError(f"{next(iter(options))} goes with a model, and {source} is a log")
        figures.save(level_figure(*level_log.read(source), source), output)
        return
    model = load(source, **options)
    title = f"{source}: {model.description}" if model.description else source
    figures.save(model_figure(model, title), output)


@click.command()
@common.json_option
def presets(as_json: bool) -> None:
    """List the built-in channels."""
    descriptions = built_in.presets()
    if as_json:
        common.print_json(descriptions)
        return
    for index, (group, names) in enumerate(built_in.groups().items()):
        click.echo("\n" * bool(index) + group)
        common.print_rows({f"  {name}": descriptions[name] for name in names})
