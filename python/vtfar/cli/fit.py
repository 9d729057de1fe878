"""`vtfar fit`: read a record with `io/records/`, fit it, save the model and print the report."""

import textwrap
from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

from ..estimation.common_mode.removal import checked_effects
from ..estimation.fit import METHODS, fit_report
from ..estimation.orders import CRITERIA
from ..estimation.report.comparison import TOLERANCE
from ..estimation.specular.path import SpecularPath
from ..io.records.reading import inputs_of
from ..plots import figures
from ..plots.fit_figure import fit_figure
from ..record.checks import checked_noise
from ..support import optional
from ..support.notices import code_of
from . import common, records
from .models import describe


@click.command()
@click.argument("paths", metavar="RECORD...", nargs=-1, required=True)
@click.option("-o", "--output", required=True, metavar="MODEL", help="The model file to write.")
@click.option("--plot", metavar="PICTURE", help="Draw record and model side by side.")
@common.json_option
@records.reading_options
@click.option(
    "--ar-order", type=int, help="M, the detail of the Doppler spectrum; selected by default."
)
@click.option(
    "--spectral-order", type=int, help="L, how fast that spectrum may change; selected by default."
)
@click.option(
    "--band", type=int, help="The neighbouring taps in a tap's recursion; selected by default."
)
@click.option(
    "--criterion",
    type=click.Choice(CRITERIA, False),
    default="mdl",
    help="How the orders are selected; MDL by default.",
)
@click.option(
    "--method",
    type=click.Choice(METHODS, False),
    default="faithful",
    help="'paper' is the plain estimator of Jachan and Matz; 'replay' plays the record itself.",
)
@click.option(
    "--remove-common",
    multiple=True,
    metavar="EFFECTS",
    help="Leave the radios' common phase, gain or delay out of the model, as in 'phase,gain'.",
)
def fit(paths: tuple[str, ...], output: str, plot: str | None, as_json: bool, **given: Any) -> None:
    """Fit a channel model to a record of measured impulse responses.

    RECORD is a NumPy, MAT, HDF5, Octave, CSV, .xlsx or raw complex64 file, which may be compressed.
    Or it is a folder, or many files, with one snapshot in each. The report says what the record
    holds, and whether a modem could tell the model from it.
    """
    names = "ar_order", "spectral_order", "band", "criterion", "method", "remove_common"
    choices = {key: given.pop(key) for key in names}
    checked_effects(choices["remove_common"])
    inputs = inputs_of(paths)
    common.check_output(output, *inputs)
    if plot:
        figures.file_format(plot)
        common.check_output(plot, *inputs)
        if Path(plot).expanduser().resolve() == Path(output).expanduser().resolve():
            raise ValueError(f"{plot} cannot be both the picture and the model")
        optional.require("matplotlib", "--plot")
    record = records.read(paths, given)
    noise = record.noise_power
    with common.progress_bar() as progress:
        choices |= {"noise_power": given["noise_power"], "compare": True}
        report = fit_report(record, **choices, progress=progress)
    taps, comparison = report.record, report.comparison
    assert comparison is not None
    if plot:
        title = f"{paths[0]}: {comparison.verdict}"
        covariance = checked_noise(noise, taps.shape[1])
        figures.save(fit_figure(taps, report.model, title, covariance), plot)
    report.model.save(output)

    # Frequency responses with a random timing look undersampled.
    unaligned = ["incoherent"] + ["undersampled"] * (record.facts["domain"] == "frequency")
    advice = "" if given["align"] else "; --align takes out random phase and timing"
    warnings = [common.spelled(w) + advice * (code_of(w) in unaligned) for w in report.warnings]
    for text in warnings:
        common.note(text, "Warning")
    if noise is not None and choices["method"] != "replay":
        common.note("the model leaves out the record's noise, so it was added for the comparison")
    errors, facts = comparison.errors, describe(report.model)
    if as_json:
        common.print_json(
            {"verdict": comparison.verdict, **facts, "snapshots": len(taps)}
            | {"notes": record.notes, "mended": report.mended}
            | {"warnings": [*record.warnings, *warnings]}
            | {"steady_paths": [asdict(path) for path in report.steady_paths]}
            | {"common_mode": asdict(report.common_mode), "rests_s": report.rests_s}
            | {"errors": errors, "tolerances": TOLERANCE, "limits": comparison.limits}
            | {"faithful": comparison.faithful}
        )
        return
    rows = {"record": f"{len(taps)} snapshots of {record.taps.shape[-1]} taps"}
    if record.taps.ndim == 4:
        rows["record"] += ", {1} receive and {2} transmit antennas".format(*record.taps.shape)
    found = {f"specular path {n}": _in_words(path) for n, path in enumerate(report.steady_paths, 1)}
    rows |= found or {"specular paths": "none"}
    rows |= report.common_mode.in_words() or {"common mode": "none"}
    if report.rests_s:
        rows["at rest"] = ", ".join("{:.4g} to {:.4g} s".format(*rest) for rest in report.rests_s)
    if record.sounded_band_hz:
        rows["sounded band"] = "{:.6g} to {:.6g} Hz".format(*record.sounded_band_hz)
    share = facts["parameter_count"] / taps.size
    rows |= {
        "orders": ", ".join(f"{k} {facts[k]}" for k in ("ar_order", "spectral_order", "band")),
        "size": f"{facts['parameter_count']} parameters, {share:.1%} of the record's values",
        "regularized": "; ".join(report.mended) or "nothing",
    }
    if choices["method"] == "replay":
        rows = {name: rows[name] for name in ("record", "size")}
    if min(facts["rx_antennas"], facts["tx_antennas"]) == 1:
        del errors["weakest_layer_db"]
    for name, value in errors.items():
        judged = "OVER" if name in comparison.misses else "within"
        judged = "undecided, within" if name in comparison.undecided else judged
        rows[name] = f"{round(value, 2) + 0:.2f} ({judged} {round(comparison.limits[name], 2):g})"
    click.echo(textwrap.fill(comparison.verdict, 100) + "\n")
    common.print_rows(rows | {"model": output})


def _in_words(path: SpecularPath) -> str:
    def span(pair: tuple[float, float], digits: int) -> str:
        return " to ".join(dict.fromkeys(f"{value:.{digits}g}" for value in pair))

    text = (
        f"Rician factor {path.k_factor_db:.1f} dB, {path.power_share:.0%} of the power, "
        f"delay {span(path.delay_s, 2)} s, Doppler {span(path.doppler_hz, 3)} Hz"
    )
    return text + (f", there {path.present_share:.0%} of the time" * (path.present_share < 0.99))
