"""vtfar apply"""

from pathlib import Path
from typing import Any

import click
import numpy as np

from ..io import sigmf, streams
from ..model.model import Model
from ..synthesis.emulator import Emulator
from . import common


@click.command()
@common.takes_model
@click.argument("input_path", metavar="IN")
@click.argument("output_path", metavar="OUT")
@common.samp_rate_option
@common.format_option
@click.option("--output-format", metavar="TYPE", help="By default that of OUT's suffix, or of IN.")
@common.playback_options
@click.option("--delay-scale", default=1.0, help="Multiply every delay by this.")
@click.option("--gain-db", default=0.0, help="Gain of the channel.")
@click.option("--noise-voltage", default=0.0, help="RMS of added noise; integer full scale is 1.")
@common.json_option
def apply(
    model: Model,
    source: str,
    input_path: str,
    output_path: str,
    samp_rate: float | None,
    format_name: str | None,
    output_format: str | None,
    as_json: bool,
    **playback: Any,
) -> None:
    """Stream an IQ recording through a channel, in constant memory.

    IN and OUT are SigMF recordings, raw files, or - for a pipe. OUT is as long as IN and aligned
    with it, so annotations stay on their samples. Antennas are interleaved channels.
    """
    if as_json and output_path == "-":
        raise ValueError("--json and the samples cannot both go to standard output")
    recording = streams.Source(input_path, format_name, model.tx_antennas)
    rate = common.sample_rate(samp_rate, recording.recording.samp_rate)
    for suffix in (sigmf.META, sigmf.DATA) if sigmf.is_sigmf(output_path) else ():
        common.check_output(
            str(Path(output_path).with_suffix(suffix)), input_path, recording.recording.file
        )
    common.check_output(output_path, source, input_path, recording.recording.file)
    emulator = Emulator(model, rate, **playback)

    count = 0
    with (
        streams.open_sink(output_path, output_format, recording, model.rx_antennas, rate) as sink,
        common.progress_bar() as progress,
    ):

        def pass_on(samples: Any) -> None:
            sink.write(emulator.process(samples)[max(emulator.latency - count, 0) :])

        for piece in recording.pieces():
            pass_on(piece)
            count += len(piece)
            if recording.count:
                progress("streaming", count / recording.count)
        pass_on(np.zeros((emulator.latency, model.tx_antennas)))
    if sink.clipped:
        advice = "lower --gain-db, or use --output-format cf32_le"
        common.note(f"{sink.clipped} values were clipped; {advice}", "Warning")
    if as_json:
        common.print_json({"samples": count, "samp_rate": rate, "clipped_values": sink.clipped})
