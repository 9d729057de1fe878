"""The subcommands that show a model or a record: `info`, `plot` and `presets`."""

from collections.abc import Sequence
from typing import Any

import click
import numpy as np

from ..design import presets as built_in
from ..design.sources import load
from ..io import level_log
from ..model.delays import delay_range_s
from ..model.model import Model
from ..model.statistics import summarise
from ..plots import figures
from ..plots.level_figure import level_figure
from ..plots.model_figure import model_figure
from ..plots.record_figure import record_figure
from ..record.record import Record
from ..support.arrays import decibels
from . import common, records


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


def _record_facts(record: Record) -> dict[str, Any]:
    """A record's sizes and rates, under the names that a model's have."""
    count, width = len(record.taps), record.taps.shape[-1]
    rx, tx = record.taps.shape[1:3] if record.taps.ndim == 4 else (1, 1)
    return {
        "snapshots": count,
        "taps": width,
        "tx_antennas": tx,
        "rx_antennas": rx,
        "tap_spacing_s": record.tap_spacing_s,
        "duration_s": count / record.snapshot_rate_hz,
        "rate_hz": record.snapshot_rate_hz,
        "carrier_hz": record.carrier_hz,
        "sounded_band_hz": record.sounded_band_hz,
    }


def _read(paths: Sequence[str], options: dict[str, Any], given: dict[str, Any]) -> Record:
    if options:
        raise ValueError(f"{next(iter(options))} goes with a model, and {paths[0]} is a record")
    return records.read(paths, given)


def _in_words(name: str, value: Any) -> str:
    if value is None:
        return "not reached in this record"
    if isinstance(value, tuple):
        return "{:.6g} to {:.6g}".format(*value)
    if isinstance(value, str):
        return value
    # Adding zero turns a rounded -0.0 into 0.0.
    return f"{(round(value, 2) if name.endswith('_db') else value) + 0:.6g}"


@click.command()
@click.argument("paths", metavar="MODEL_OR_RECORD", nargs=-1, required=True)
@common.model_options
@common.json_option
@records.reading_options
def info(paths: tuple[str, ...], options: dict[str, Any], as_json: bool, **given: Any) -> None:
    """Print the size and the mean statistics of a model, or of a measured record.

    A record is read as by 'vtfar fit', with the options from --snapshot-rate on.
    """
    if records.is_record(paths, given):
        record = _read(paths, options, given)
        facts = {name: value for name, value in _record_facts(record).items() if value}
        facts |= vars(record.statistics())
        arrays = {k: facts.pop(k) for k in ("delay_profile", "doppler_hz", "doppler_profile")}
        arrays["delays_s"] = np.arange(facts["taps"]) * record.tap_spacing_s
        others = {"notes": record.notes, "warnings": record.warnings}
        levels_db = decibels(arrays["delay_profile"] / arrays["delay_profile"].max()).clip(-99)
        rows = {"delay_profile_db": " ".join(str(round(level)) for level in levels_db)}
    else:
        model = load(paths[0], **options)
        facts = describe(model) | summarise(model, times=64)._asdict()
        arrays, others, rows = {"delays_s": model.delays_s}, {}, {}
    if as_json:
        common.print_json(facts | {name: array.tolist() for name, array in arrays.items()} | others)
        return
    facts["doppler_centre_hz"] *= abs(facts["doppler_centre_hz"]) > 1e-6 * facts["rate_hz"]
    common.print_rows({name: _in_words(name, value) for name, value in facts.items()} | rows)


@click.command()
@click.argument("paths", metavar="MODEL_RECORD_OR_LOG", nargs=-1, required=True)
@common.model_options
@click.option("-o", "--output", required=True, metavar="PICTURE", help="A .png, .svg or .pdf.")
@records.reading_options
def plot(paths: tuple[str, ...], options: dict[str, Any], output: str, **given: Any) -> None:
    """Plot the power delay profile and Doppler spectrum of a model or a record, over time.

    A record is read as by 'vtfar fit', with the options from --snapshot-rate on. Or plot the gains
    and SNRs in a log from 'vtfar serve --plot-log'.
    """
    source = paths[0]
    figures.file_format(output)
    common.check_output(output, *paths)
    if len(paths) == 1 and level_log.is_log(source):
        if options:
            raise ValueError(f"{next(iter(options))} goes with a model, and {source} is a log")
        figure = level_figure(*level_log.read(source), source)
    elif records.is_record(paths, given):
        figure = record_figure(_read(paths, options, given), source)
    else:
        model = load(source, **options)
        title = f"{source}: {model.description}" if model.description else source
        figure = model_figure(model, title)
    figures.save(figure, output)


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
