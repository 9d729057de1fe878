"""`vtfar sound`: measure impulse responses in recordings, and save the record for `vtfar fit`."""

import contextlib
from typing import Any

import click

from ..io.recordings.samples import SampleFormat
from ..io.recordings.streams import Source
from ..io.records import tap_files
from ..record.checks import checked_antennas
from ..record.record import Record
from ..sounding import sound as sounding
from ..sounding.streams import Stream
from . import common


@click.command()
@click.argument("paths", metavar="[TX] RX", nargs=-1, required=True)
@click.option(
    "-o", "--output", required=True, metavar="RECORD", help="The .npz, .mat or .npy file to write."
)
@click.option("--probe", is_flag=True, help="TX is one period of a repeating signal.")
@click.option(
    "--signal",
    type=click.Choice(sounding.SIGNALS, False),
    default="known",
    help="'lte' sounds a cell that is on the air, and takes no TX.",
)
@click.option("--cell-id", type=int, help="The LTE cell to sound; by default the strongest.")
@click.option("--ports", default=1, help="2 sounds both of an LTE cell's first antenna ports.")
@click.option("--num-taps", type=int, help="Taps, one sample apart; chosen by default.")
@click.option("--decimation", type=int, help="Samples per snapshot; chosen by default.")
@click.option(
    "--tx-antennas", type=int, help="Interleaved channels in TX; a SigMF file states its own."
)
@click.option("--rx-antennas", type=int, help="Interleaved channels in RX.")
@common.samp_rate_option
@click.option("--tx-samp-rate", type=float, metavar="HZ", help="That of TX, if it differs.")
@common.format_option
@click.option("--tx-format", metavar="TYPE", help="That of TX, if it differs.")
@click.option(
    "--carrier",
    "carrier_hz",
    type=float,
    metavar="HZ",
    help="The frequency of the measurement; for real audio, the middle of its band.",
)
@click.option("--delay-samples", default=0, help="The delay of tap 0.")
@click.option("--find-delay", is_flag=True, help="Find the delay of tap 0, and track its drift.")
@click.option(
    "--max-delay-samples",
    type=int,
    help="How far --find-delay searches; by default the whole recordings.",
)
@click.option("--remove-offset", is_flag=True, help="Find, track and remove a carrier offset.")
@click.option(
    "--back-to-back",
    metavar="RECORDING",
    help="TX as RX's radio received it through a cable, to take the radios' filters out.",
)
@common.json_option
def sound(
    paths: tuple[str, ...],
    output: str,
    samp_rate: float | None,
    tx_samp_rate: float | None,
    format_name: str | None,
    tx_format: str | None,
    tx_antennas: int | None,
    rx_antennas: int | None,
    back_to_back: str | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Measure impulse responses from a transmitted and a received recording, or from an LTE cell.

    A .npz or .mat RECORD holds the rates, the band and the measurement noise too, ready for 'vtfar
    fit'. With several antennas it is [snapshot, rx, tx, tap]. Radios that share no clock need
    --find-delay and --remove-offset. Snapshots that were lost, or have no transmitter, are NaN.
    """
    is_lte = options["signal"] == "lte"
    if len(paths) != 2 - is_lte:
        raise click.UsageError(
            "--signal lte takes one recording, RX"
            if is_lte
            else "give two recordings, TX and RX; or RX alone with --signal lte"
        )
    tap_files.check_name(output)
    checked_antennas([1 if count is None else count for count in (tx_antennas, rx_antennas)])
    formats = [format_name] if is_lte else _formats(paths, format_name, tx_format)
    rx = Source(paths[-1], formats[-1], rx_antennas)
    tx = None if is_lte else Source(paths[0], formats[0], tx_antennas)
    cabled = Source(back_to_back, formats[-1], rx_antennas) if back_to_back else None
    sources = [source for source in (tx, rx, cabled) if source]
    common.check_output(output, *(file for source in sources for file in source.files))

    # A file that states no rate has that of the other.
    has_own_rate = tx and (tx_samp_rate or tx.stated_rate) and (samp_rate or rx.stated_rate)
    rate = common.sample_rate(samp_rate, *(s for s in sources if s is not tx or not has_own_rate))
    tx_rate = common.sample_rate(tx_samp_rate, tx) if tx and has_own_rate else rate
    if options["carrier_hz"] is None and not rx.recording.sample_format.is_real:
        options["carrier_hz"] = rx.carrier_hz

    with contextlib.ExitStack() as stack:
        for source in sources:
            stack.enter_context(source.repeatable())
        options["back_to_back"] = _stream(cabled, rate) if cabled else None
        options["progress"] = stack.enter_context(common.progress_bar())
        sent, received = _stream(tx, tx_rate) if tx else None, _stream(rx, rate)
        record = sounding.sound(sent, received, rate, tx_samp_rate=tx_samp_rate, **options)
    tap_files.write_record(output, record)
    _print_report(record, as_json)


def _formats(paths: tuple[str, ...], both: str | None, tx_format: str | None) -> list[str | None]:
    """The formats to read TX and RX in. --format skips one whose name states another."""
    if tx_format or not both:
        return [tx_format, both]
    given = SampleFormat.parse(both)
    differs = [Source.stated_format(path) not in (None, given) for path in paths]
    return [None if own and not all(differs) else both for own in differs]


def _stream(source: Source, samp_rate: float) -> Stream:
    count = sum(map(len, source.pieces())) if source.count is None else source.count
    is_real = source.recording.sample_format.is_real
    return Stream(source.pieces, count, source.recording.channels, samp_rate, is_real)


def _print_report(record: Record, as_json: bool) -> None:
    remarks = {"notes": record.notes, "warnings": record.warnings}
    for kind, texts in zip(("Note", "Warning"), remarks.values(), strict=True):
        for text in texts:
            common.note(text, kind)
    facts = dict(record.facts)
    if as_json:
        common.print_json(facts | {k: list(map(common.spelled, v)) for k, v in remarks.items()})
        return
    gaps, cells = facts.pop("gaps"), facts.pop("cells", [])
    del facts["silences_s"]
    facts["sounded_band_hz"] = "{:.7g} to {:.7g}".format(*facts["sounded_band_hz"])
    rows = {k: v if isinstance(v, str) else f"{v:.7g}" for k, v in facts.items()}
    for number, gap in enumerate(gaps, 1):
        rows[f"gap {number}"] = "{lost_samples} samples lost before {time_s:.6g} s".format(**gap)
    for cell in cells:
        rows["found cell {cell_id}".format(**cell)] = (
            "{duplex}, {power_db:.1f} dB, at {carrier_offset_hz:.0f} Hz".format(**cell)
        )
    common.print_rows(rows)
