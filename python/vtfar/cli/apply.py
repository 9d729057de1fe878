"""`vtfar apply`: filter a recording through a channel, without GNU Radio.

`io/recordings/` reads the input in pieces, an `Emulator` filters them, and `io/recordings/` writes
the output. This module adds what a file allows and a live stream does not: it measures the signal's
power for an SNR, removes the emulator's latency, and follows the time stamps of SigMF captures.
"""

import contextlib
import logging
import os
from collections import deque
from collections.abc import Iterator
from typing import Any

import click
import numpy as np

from ..io.recordings import captures, sinks, streams
from ..io.recordings.retiming import Retiming
from ..model.model import Model
from ..support import checks
from ..support.arrays import Array, decibels
from ..support.level import ActivePower
from ..synthesis.emulator import Emulator
from ..synthesis.engine import MAX_GAP_S
from ..synthesis.receiver.impairments import Impairments
from ..synthesis.receiver.phase_noise import PolesAndZeros, checked_mask
from ..synthesis.receiver.sample_clock import SampleClock
from . import apply_warnings, common
from .impairment_options import impairment_options

_PIECE_S = 0.02


@click.command()
@common.takes_model
@click.argument("input_path", metavar="IN")
@click.argument("output_path", metavar="OUT")
@common.samp_rate_option
@common.format_option
@click.option("--real", is_flag=True, help="Raw input is real, such as audio; give its --format.")
@click.option(
    "--output-format",
    metavar="TYPE",
    help="Sample type of OUT; by default from its suffix, or the same as IN.",
)
@common.playback_options
@click.option("--delay-scale", default=1.0, help="Multiply every delay by this.")
@click.option("--remove-delay", is_flag=True, help="Remove the delay common to all paths.")
@click.option(
    "--follow-time-tags",
    is_flag=True,
    help="Advance the channel through the gaps between SigMF captures, by their time stamps.",
)
@click.option("--gain-db", default=0.0, help="Extra gain of the channel, in dB.")
@click.option("--noise-voltage", default=0.0, help="RMS of added noise; integer full scale is 1.")
@click.option("--snr-db", type=float, help="Add white noise for this mean SNR.")
@click.option(
    "--noise-bandwidth",
    "noise_bandwidth_hz",
    type=float,
    metavar="HZ",
    help="Noise bandwidth for --snr-db, such as 3000; by default the whole band.",
)
@click.option(
    "--signal-power", type=float, help="Mean of |x|^2 of IN, for --snr-db; measured by default."
)
@impairment_options
@click.option(
    "--threads", default=1, help="Threads for the filtering; the output is the same for any number."
)
@click.option("--bit-exact", is_flag=True, help="Match the GNU Radio block bit for bit; slower.")
@common.json_option
def apply(
    model: Model,
    source: str,
    input_path: str,
    output_path: str,
    samp_rate: float | None,
    format_name: str | None,
    output_format: str | None,
    real: bool,
    signal_power: float | None,
    follow_time_tags: bool,
    impairments: dict[str, Any],
    as_json: bool,
    **playback: Any,
) -> None:
    """Stream an IQ or audio recording through a channel, in constant memory.

    IN and OUT are SigMF recordings, WAV files, raw files, or - for a pipe. OUT is as long as IN and
    aligned with it, so annotations stay on their samples. A clock offset stretches OUT and its
    annotations together. Several antennas are interleaved channels of one file.
    """
    if as_json and output_path == "-":
        raise ValueError("--json and the samples cannot both go to standard output")
    recording = streams.Source(input_path, format_name, model.tx_antennas, real)
    rate = common.sample_rate(samp_rate, recording)
    for output in sinks.outputs_of(output_path):
        common.check_output(output, source, *recording.files)
    has_snr = playback["snr_db"] is not None
    if not has_snr and (signal_power, playback["noise_bandwidth_hz"]) != (None, None):
        raise ValueError("--signal-power and --noise-bandwidth need --snr-db")
    playback["real"] = recording.recording.sample_format.is_real
    playback |= _with_carrier(impairments, model, recording)
    emulator = _emulator(model, rate, 1 if signal_power is None else signal_power, playback)
    offset_ppm = impairments.get("clock_offset_ppm", 0.0)
    output_index = SampleClock(offset_ppm=offset_ppm).output_at
    gaps_s = _gaps_to_follow(recording, rate, follow_time_tags)

    with contextlib.ExitStack() as stack:
        sink = stack.enter_context(
            sinks.open_sink(
                output_path,
                output_format,
                recording,
                model.rx_antennas,
                rate,
                output_index if offset_ppm else None,
            )
        )
        if has_snr and signal_power is None:
            if recording.count is None:
                common.note("reading the whole input first; to stream at once, give --signal-power")
            stack.enter_context(recording.repeatable())
            signal_power = _measured_power(recording)
            emulator = _emulator(model, rate, signal_power, playback)
        is_signal_lost = _stream(recording, emulator, sink, rate, gaps_s, output_index)
        if not sink.count:
            _refuse_to_empty_existing(output_path)

    warnings = ["the input is empty, and so is the output"]
    if sink.count:
        excess_s = float(np.ptp(model.delays_s)) * playback["delay_scale"]
        common_s = emulator.common_delay_s
        bursts = 1 + sum(gap_s >= common_s for gap_s in gaps_s.values())
        warnings = [*apply_warnings.delay_warnings(common_s, excess_s, sink.count / rate, bursts)]
        warnings += apply_warnings.level_warnings(sink, is_signal_lost and not warnings)
    for text in sink.notes:
        common.note(text)
    for text in warnings:
        common.note(text, "Warning")
    summary: dict[str, Any] = {
        "samples": sink.count,
        "samp_rate": rate,
        "clipped_values": sink.clipped,
    }
    if has_snr:
        summary |= {"signal_power": signal_power, "noise_voltage": emulator.noise_voltage}
        summary |= _report_mean_and_median_snr(emulator)
    if error_deg := emulator.rms_phase_error_deg:
        common.note(f"the RMS phase error is {error_deg:.3g} degrees")
        summary["rms_phase_error_deg"] = error_deg
    if as_json:
        common.print_json(summary)


def _emulator(
    model: Model, samp_rate: float, signal_power: float, playback: dict[str, Any]
) -> Emulator:
    """Make the emulator with its log switched off.

    Its warnings name Python arguments. This command gives the same warnings with its own options.
    """
    logger = logging.getLogger("gnuradio.vtfar")
    was_disabled, logger.disabled = logger.disabled, True
    try:
        return Emulator(model, samp_rate, signal_power=signal_power, **playback)
    finally:
        logger.disabled = was_disabled


def _with_carrier(
    impairments: dict[str, Any], model: Model, recording: streams.Source
) -> dict[str, Any]:
    """The impairments, with the recording's centre frequency as the carrier if one is needed.

    A named phase noise and --carrier-follows-clock need one. --carrier and the model's own carrier
    take precedence.
    """
    mask = checked_mask(impairments.get("phase_noise"))
    follows = impairments.get("carrier_follows_clock")
    if "carrier_hz" in impairments or model.carrier_hz:
        return impairments
    if not follows and not isinstance(mask, PolesAndZeros):
        return impairments
    captures = (recording.recording.metadata or {}).get("captures", [])
    tuned = [capture["core:frequency"] for capture in captures if capture.get("core:frequency")]
    carriers_hz = sorted({checks.real("core:frequency", frequency) for frequency in tuned})
    if len(carriers_hz) > 1:
        raise ValueError(
            f"the captures are tuned from {carriers_hz[0]:g} to {carriers_hz[-1]:g} Hz; "
            "give the one carrier to use with --carrier"
        )
    if not carriers_hz:
        if follows:
            raise ValueError("--carrier-follows-clock needs --carrier, as the input states none")
        warning = Impairments(phase_noise=mask).unscaled_warning
        common.note(f"{warning}. To scale it, give --carrier", "Warning")
        return impairments
    common.note(f"took the carrier of {carriers_hz[0]:.10g} Hz from the recording")
    return impairments | {"carrier_hz": carriers_hz[0]}


def _gaps_to_follow(recording: streams.Source, samp_rate: float, follows: bool) -> dict[int, float]:
    """The gaps between SigMF captures, as {first sample after the gap: its length in seconds}.

    It is empty unless `follows`, which is --follow-time-tags. Warnings about the times are printed
    in either case.
    """
    metadata, count = recording.recording.metadata, recording.count or 0
    try:
        timeline = captures.timeline(metadata, count, samp_rate, MAX_GAP_S)
    except ValueError as error:
        if follows:
            raise ValueError(f"--follow-time-tags cannot read a capture's time: {error}") from None
        common.note(f"the captures were not checked for gaps: {error}")
        return {}
    for text in apply_warnings.timing_warnings(timeline, follows):
        common.note(text, "Warning")
    return timeline.gaps_s if follows else {}


def _stream(
    recording: streams.Source,
    emulator: Emulator,
    sink: sinks.Sink,
    samp_rate: float,
    gaps_s: dict[int, float],
    output_index: Retiming,
) -> bool:
    """Filter the whole recording into the sink, without the emulator's latency.

    The first `latency` output samples are dropped, and zeros flush out the last ones.
    `output_index` maps an input sample's number to the output's, which differs under a clock
    offset. Returns True if the output is all zeros although the input is not.
    """
    count, lag, has_input, has_output = 0, emulator.latency, False, False

    def filter_and_write(samples: Array, max_samples: int | None = None) -> None:
        nonlocal count, lag, has_input, has_output
        output = emulator.process(samples)
        output, lag = output[lag:][:max_samples], max(lag - len(output), 0)
        sink.write(output)
        count += len(samples)
        with np.errstate(invalid="ignore"):  # a recording may hold signalling NaNs
            has_input = has_input or bool(samples.any())
            has_output = has_output or bool(output.any())

    with common.progress_bar() as progress:
        for piece in _cut_at(_fixed_size_pieces(recording, samp_rate), deque(gaps_s)):
            if count in gaps_s:
                emulator.skip_time(gaps_s[count])
            filter_and_write(piece)
            if recording.count:
                progress("streaming", count / recording.count)
    # Two spare zeros, since with a clock offset the output's length is rounded.
    zeros = np.zeros((emulator.latency + 2, recording.recording.channels))
    filter_and_write(zeros, output_index(count) - sink.count)
    return has_input and not has_output


def _cut_at(pieces: Iterator[Array], samples: deque[int]) -> Iterator[Array]:
    """Split the pieces further, so that one starts at each of the ascending `samples`."""
    start = 0
    for piece in pieces:
        cuts = []
        while samples and samples[0] < start + len(piece):
            cuts.append(samples.popleft() - start)
        yield from (part for part in np.split(piece, cuts) if len(part))
        start += len(piece)


def _fixed_size_pieces(recording: streams.Source, samp_rate: float) -> Iterator[Array]:
    """The recording in pieces of one length, however its reads happen to be cut.

    The FFT filter's rounding errors depend on where the stream is cut. With fixed cuts, a pipe and
    a file give the same bits.
    """
    length = int(np.clip(_PIECE_S * samp_rate, 256, 2**16))
    rest: list[Array] = []
    for piece in recording.pieces():
        joined = np.concatenate([*rest, piece]) if rest else piece
        whole = len(joined) - len(joined) % length
        yield from (joined[start : start + length] for start in range(0, whole, length))
        rest = [joined[whole:]] if whole < len(joined) else []
    yield from rest


def _measured_power(recording: streams.Source) -> float:
    """The mean of |x|**2 over the recording, leaving out silence. It reads all of the input."""
    meter, count = ActivePower(), 0
    for piece in recording.pieces():
        meter.push(piece)
        count += len(piece)
    if not count:
        raise ValueError("the input is empty, so it has no SNR")
    if not meter.value:
        raise ValueError("the input is silent, so it has no SNR; give --signal-power")
    common.note(
        f"the signal's power is {meter.value:.4g} ({decibels(meter.value):.2f} dB), without silence"
    )
    return meter.value


def _refuse_to_empty_existing(output_path: str) -> None:
    """Raise an error if the output exists, so that an empty input does not wipe it.

    An empty input usually means that the program which feeds the pipe has failed.
    """
    for output in sinks.outputs_of(output_path):
        if output != "-" and os.path.isfile(os.path.expanduser(output)):
            raise ValueError(
                f"the input is empty, so {output} is kept as it was; to empty it, remove it first"
            )


def _report_mean_and_median_snr(emulator: Emulator) -> dict[str, float]:
    """Print the mean and median SNR if shadowing makes them differ, and return them for --json."""
    mean_db, median_db = emulator.mean_snr_db, emulator.median_snr_db
    if mean_db is None or median_db is None or mean_db == median_db:
        return {}
    common.note(
        f"--snr-db sets the mean SNR, {mean_db:.1f} dB; with this shadowing the median SNR is "
        f"{median_db:.1f} dB"
    )
    return {"mean_snr_db": mean_db, "median_snr_db": median_db}
