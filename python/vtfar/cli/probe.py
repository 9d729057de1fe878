"""`vtfar probe`: write one period of a sounding signal, for an SDR program to repeat."""

from pathlib import Path

import click
import numpy as np

from ..io.recordings import sigmf, sinks
from ..io.recordings.samples import SampleFormat
from ..sounding.probe import make_probe
from ..support import checks
from ..support.arrays import decibels, power
from . import common


@click.command()
@click.option(
    "-o",
    "--output",
    required=True,
    metavar="FILE",
    help="Raw IQ of the type that its suffix names, such as .cf32 or .cs8; or SigMF or WAV.",
)
@click.option("--samples", default=4096, show_default=True, help="The period.")
@click.option(
    "--band-share", default=0.8, show_default=True, help="The share of the sample rate to fill."
)
@click.option("--tx-antennas", default=1, help="Interleaved channels, each with its own signal.")
@click.option("--samp-rate", type=float, metavar="HZ", help="The rate that SigMF and WAV state.")
@click.option("--format", "format_name", metavar="TYPE", help="As int16, if the suffix names none.")
@click.option(
    "--carrier",
    "carrier_hz",
    type=float,
    metavar="HZ",
    help="Write real audio around this frequency, instead of IQ.",
)
def probe(
    output: str,
    samples: int,
    band_share: float,
    tx_antennas: int,
    samp_rate: float | None,
    format_name: str | None,
    carrier_hz: float | None,
) -> None:
    """Write a probe to transmit over and over, and to give to 'vtfar sound --probe'.

    It is a multitone with a flat spectrum, a nearly constant envelope, and no tone at DC.
    """
    for file in sinks.outputs_of(output):
        common.check_output(file)
    is_wav = Path(output).suffix.lower() == ".wav"
    if samp_rate is None and (is_wav or sigmf.is_sigmf(output) or carrier_hz is not None):
        raise ValueError("SigMF, WAV and audio need a sample rate; give --samp-rate")
    rate = 1.0 if samp_rate is None else checks.positive("--samp-rate", samp_rate)
    period = make_probe(samples, band_share, tx_antennas).reshape(samples, -1)
    if carrier_hz is not None:
        edge_hz = band_share * rate / 2
        if not edge_hz < carrier_hz < rate / 2 - edge_hz:
            raise ValueError(
                f"a band of {2 * edge_hz:g} Hz around {carrier_hz:g} Hz does not fit between 0 and "
                f"{rate / 2:g} Hz; lower --band-share"
            )
        # A whole number of the carrier's cycles, so that the period joins itself.
        cycles = round(carrier_hz / rate * samples) * np.arange(samples)[:, None] / samples
        period = (period * np.exp(2j * np.pi * cycles)).real.astype(np.float32)
    kind = "c" if carrier_hz is None else "r"
    default = SampleFormat.parse(kind + ("i16_le" if is_wav else "f32_le"))
    with sinks.open_sink(output, format_name, default, tx_antennas, rate) as sink:
        sink.write(period)
    crest_db = decibels(power(period).max() / power(period).mean())
    written = f"wrote {samples} samples as {sink.sample_format.name}"
    common.note(f"{written}; the peak is {crest_db:.1f} dB above the mean power")
