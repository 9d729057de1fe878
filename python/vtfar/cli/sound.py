"""`vtfar sound`: run the sounder over two recordings, and save the record for `vtfar fit`."""

from typing import Any

import click
import numpy as np

from ..io.recordings import streams
from ..io.records import tap_files
from ..model import limits
from ..record.checks import checked_antennas
from ..sounding.recording import Measurement, measure
from ..sounding.settings import MAX_SEARCH_SAMPLES
from ..sounding.sounder import Sounder, State
from ..support import checks
from . import common


@click.command()
@click.argument("tx_path", metavar="TX")
@click.argument("rx_path", metavar="RX")
@click.option(
    "-o", "--output", required=True, metavar="RECORD", help="The .npz, .mat or .npy file to write."
)
@click.option("--num-taps", type=int, required=True, help="Taps to estimate, one sample apart.")
@click.option("--decimation", type=int, required=True, help="Samples per snapshot.")
@click.option(
    "--tx-antennas", type=int, help="Interleaved channels in TX; a SigMF file states its own."
)
@click.option("--rx-antennas", type=int, help="Interleaved channels in RX.")
@common.samp_rate_option
@common.format_option
@click.option("--probe", "is_probe", is_flag=True, help="TX is one period of a repeating signal.")
@click.option("--delay-samples", default=0, help="The delay of tap 0.")
@click.option("--find-delay", is_flag=True, help="Find the delay of tap 0, and track its drift.")
@click.option(
    "--max-delay-samples",
    default=4096,
    show_default=True,
    help="The longest delay that --find-delay tries.",
)
@click.option("--remove-offset", is_flag=True, help="Find, track and remove a carrier offset.")
@common.json_option
def sound(
    tx_path: str,
    rx_path: str,
    output: str,
    samp_rate: float | None,
    format_name: str | None,
    tx_antennas: int | None,
    rx_antennas: int | None,
    is_probe: bool,
    as_json: bool,
    **settings: Any,
) -> None:
    """Measure impulse responses from a transmitted and a received recording.

    A .npz or .mat RECORD holds the rates and the measurement noise too, ready for 'vtfar fit'. With
    several antennas it is [snapshot, rx, tx, tap]. Radios that share no clock need --find-delay and
    --remove-offset. Snapshots that were lost in an overflow are NaN.
    """
    tap_files.check_name(output)
    checked_antennas([1 if count is None else count for count in (tx_antennas, rx_antennas)])
    tx = streams.Source(tx_path, format_name, tx_antennas)
    rx = streams.Source(rx_path, format_name, rx_antennas)
    if tx.recording.sample_format.is_real or rx.recording.sample_format.is_real:
        raise ValueError("sounding needs complex samples, and these are real")
    antennas = tx.recording.channels, rx.recording.channels
    common.check_output(output, *tx.files, *rx.files)
    rate = common.sample_rate(samp_rate, tx, rx)
    probe = None
    if is_probe:
        checks.integer("the probe's length", tx.count or 0, 1, MAX_SEARCH_SAMPLES)
        probe = np.concatenate(list(tx.pieces()))
    sounder = Sounder(probe=probe, antennas=antennas, **settings)
    length = min(filter(None, (rx.count, None if is_probe else tx.count)), default=0)
    size = sounder.settings.decimation
    limits.check_record_size(length // size, sounder.settings.width)
    if not is_probe and tx.count and rx.count and rx.count - tx.count > size:
        common.note(
            f"only {tx.count} of RX's {rx.count} samples are used; if TX repeats, give --probe"
        )

    with common.progress_bar() as progress:
        found = measure(sounder, None if is_probe else tx.pieces(), rx.pieces(), length, progress)
    shape = (-1,) if antennas == (1, 1) else (*antennas[::-1], -1)
    tap_files.write_taps(
        output,
        found.taps.reshape(len(found.taps), *shape),
        fs_t=rate / size,
        fs_tau=rate,
        noise_covariance=found.noise,
        lost_snapshots=found.lost_snapshots,
    )
    _print_report(found, sounder, rate, as_json)


def _print_report(found: Measurement, sounder: Sounder, samp_rate: float, as_json: bool) -> None:
    rate_hz, count = samp_rate / sounder.settings.decimation, len(found.taps)
    first_hz, last_hz = (offset * samp_rate for offset in found.offsets_cycles)
    facts = {
        "snapshots": count,
        "snapshot_rate_hz": rate_hz,
        "delay_samples": sounder.first_delay_samples,
        "clock_offset_ppm": sounder.clock_offset_ppm,
        "carrier_offset_hz": first_hz,
        "carrier_drift_hz_per_s": (last_hz - first_hz) * rate_hz / count,
        "tap_snr_db": found.tap_snr_db,
        "lost_snapshots": found.lost_snapshots,
    }
    gaps = [{"time_s": gap.snapshot / rate_hz, "lost_samples": gap.samples} for gap in found.gaps]
    warnings = sounder.warnings()
    if np.isnan(found.taps[-1, 0]) and sounder.state is State.REACQUIRING:
        last_s = np.flatnonzero(~np.isnan(found.taps[:, 0]))[-1] / rate_hz
        warnings.append(f"the signal was lost at {last_s:.6g} s, and was not found again")
    for text in warnings:
        common.note(text, "Warning")
    if as_json:
        common.print_json(facts | {"gaps": gaps, "warnings": warnings})
        return
    rows = {name: f"{value:.7g}" for name, value in facts.items()}
    for number, gap in enumerate(gaps, 1):
        rows[f"gap {number}"] = "{lost_samples} samples lost before {time_s:.6g} s".format(**gap)
    common.print_rows(rows)
