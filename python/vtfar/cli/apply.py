"""`vtfar apply`: filter a recording through a channel, without GNU Radio.

`io/recordings/` reads the input in pieces, an `Emulator` filters them, and `io/recordings/` writes
the output. This module adds what a file allows and a live stream does not: it measures the signal's
power for an SNR, removes the emulator's latency, and follows the time stamps of SigMF captures.
"""

import contextlib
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
from ..support.arrays import Array
from ..support.level import ActivePower, Reading
from ..synthesis.emulator import Emulator
from ..synthesis.engine import MAX_GAP_S
from ..synthesis.options import MEASURE, OPTIONS, StreamSettings
from ..synthesis.receiver.phase_noise import PolesAndZeros, checked_mask
from ..synthesis.receiver.sample_clock import SampleClock
from . import apply_levels, apply_warnings, common

_PIECE_S = 0.02
# The recording may state its sample rate, and the model never changes.
_OPTIONS = [name for name in OPTIONS if name not in ("samp_rate", "crossfade_s")]


@click.command()
@common.takes_model
@click.argument("input_path", metavar="IN")
@click.argument("output_path", metavar="OUT")
@common.samp_rate_option
@common.format_option
@click.option(
    "--output-format",
    metavar="TYPE",
    help="Sample type of OUT; by default from its suffix, or the same as IN.",
)
@common.stream_options(*_OPTIONS)
@click.option(
    "--follow-time-tags",
    is_flag=True,
    help="Advance the channel through the gaps between SigMF captures, by their time stamps.",
)
@common.json_option
# A stated power is judged on the whole input here, and not on its start as in a stream.
@common.printing_notices("signal-power")
def apply(
    model: Model,
    source: str,
    input_path: str,
    output_path: str,
    samp_rate: float | None,
    format_name: str | None,
    output_format: str | None,
    follow_time_tags: bool,
    as_json: bool,
    given: dict[str, Any],
) -> None:
    """Stream an IQ or audio recording through a channel, in constant memory.

    IN and OUT are SigMF recordings, WAV files, raw files, or - for a pipe. OUT is as long as IN and
    aligned with it, so annotations stay on their samples. A clock offset stretches OUT and its
    annotations together. Several antennas are interleaved channels of one file.
    """
    if as_json and output_path == "-":
        raise ValueError("--json and the samples cannot both go to standard output")
    recording = streams.Source(input_path, format_name, model.tx_antennas, "real" in given)
    rate = common.sample_rate(samp_rate, recording)
    for output in sinks.outputs_of(output_path):
        common.check_output(output, source, *recording.files)
    has_snr = "snr_db" in given
    if not has_snr and given.keys() & {"signal_power", "noise_bandwidth_hz"}:
        raise ValueError("--signal-power and --noise-bandwidth need --snr-db")
    settings: dict[str, Any] = {
        "bit_exact": False,
        **given,
        "real": recording.recording.sample_format.is_real,
    }
    settings["carrier_hz"] = _carrier_hz(given, model, recording)
    emulator, offset_ppm = Emulator(model, rate, **settings), given.get("clock_offset_ppm", 0.0)
    output_index = SampleClock(offset_ppm=offset_ppm).output_at
    gaps_s = _gaps_to_follow(recording, rate, follow_time_tags)

    with contextlib.ExitStack() as stack:
        layout = model.rx_antennas, rate, output_index if offset_ppm else None
        opened = sinks.open_sink(output_path, output_format, recording, *layout)
        sink = stack.enter_context(opened)
        found = None
        if has_snr and given.get("signal_power", MEASURE) == MEASURE:
            if recording.count is None:
                common.note("reading the whole input first; to stream at once, give --signal-power")
            stack.enter_context(recording.repeatable())
            found = _measured_power(recording)
            settings["signal_power"] = found.power
            emulator = Emulator(model, rate, **settings)
        in_force = StreamSettings(samp_rate=rate, **settings)
        spectrum = apply_levels.Spectrum(model, in_force)
        snr = apply_levels.ReceivedSnr(model, in_force, found) if has_snr else None
        meters = spectrum, snr
        is_signal_lost = _stream(recording, emulator, sink, rate, gaps_s, output_index, *meters)
        if not sink.count:
            _refuse_to_empty_existing(output_path)

    warnings = ["the input is empty, and so is the output"]
    if sink.count:
        excess_s = float(np.ptp(model.delays_s)) * given.get("delay_scale", 1)
        common_s = emulator.common_delay_s
        bursts = 1 + sum(gap_s >= common_s for gap_s in gaps_s.values())
        warnings = [*apply_warnings.delay_warnings(common_s, excess_s, sink.count / rate, bursts)]
        warnings += apply_warnings.level_warnings(sink, is_signal_lost and not warnings)
        warnings += [*spectrum.warnings(), *(snr.warnings() if snr else ())]
    for text in sink.notes:
        common.note(text)
    if snr and snr.snr_db is not None:
        common.note(f"the output's mean SNR is {snr.snr_db:.1f} dB")
    for text in warnings:
        common.note(text, "Warning")
    summary: dict[str, Any] = {
        "samples": sink.count,
        "samp_rate": rate,
        "clipped_values": sink.clipped,
    }
    if found:
        summary["active_share"] = found.active_share
    if snr:
        summary |= {
            "signal_power": settings["signal_power"],
            "noise_voltage": emulator.noise_voltage,
            "output_snr_db": snr.snr_db,
        }
        if emulator.median_snr_db != emulator.mean_snr_db:
            summary |= {key: getattr(emulator, key) for key in ("mean_snr_db", "median_snr_db")}
    if error_deg := emulator.rms_phase_error_deg:
        common.note(f"the RMS phase error is {error_deg:.3g} degrees")
        summary["rms_phase_error_deg"] = error_deg
    if as_json:
        common.print_json(summary)


def _carrier_hz(given: dict[str, Any], model: Model, recording: streams.Source) -> float | None:
    """--carrier; or the recording's centre frequency, if one is needed and the model has none.

    A named phase noise and --carrier-follows-clock need one.
    """
    follows = given.get("carrier_follows_clock")
    is_needed = follows or isinstance(checked_mask(given.get("phase_noise")), PolesAndZeros)
    if "carrier_hz" in given or model.carrier_hz or not is_needed:
        return given.get("carrier_hz")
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
        return None
    common.note(f"took the carrier of {carriers_hz[0]:.10g} Hz from the recording")
    return carriers_hz[0]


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
    spectrum: apply_levels.Spectrum,
    snr: apply_levels.ReceivedSnr | None,
) -> bool:
    """Filter the whole recording into the sink, without the emulator's latency.

    The first `latency` output samples are dropped, and zeros flush out the last ones.
    `output_index` maps an input sample's number to the output's, which differs under a clock
    offset. `spectrum` and `snr` get the input too. Returns True if the output is all zeros
    although the input is not.
    """
    count, lag, has_input, has_output = 0, emulator.latency, False, False

    def filter_and_write(samples: Array, max_samples: int | None = None) -> None:
        nonlocal count, lag, has_input, has_output
        output = emulator.process(samples)
        output, lag = output[lag:][:max_samples], max(lag - len(output), 0)
        sink.write(output)
        count += len(samples)
        with np.errstate(invalid="ignore"):  # a recording may hold signalling NaNs
            spectrum.push(samples)
            if snr:
                snr.push(samples)
            has_input = has_input or bool(samples.any())
            has_output = has_output or bool(output.any())

    with common.progress_bar() as progress:
        for piece in _cut_at(_fixed_size_pieces(recording, samp_rate), deque(gaps_s)):
            if count in gaps_s:
                emulator.skip_time(gaps_s[count])
                if snr:
                    snr.channel.skip_time(gaps_s[count])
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


def _measured_power(recording: streams.Source) -> Reading:
    """The mean of |x|**2 over the recording, leaving out silence. It reads all of the input."""
    meter, count = ActivePower(), 0
    for piece in recording.pieces():
        meter.push(piece)
        count += len(piece)
    if not count:
        raise ValueError("the input is empty, so it has no SNR")
    if not (found := meter.read()).power:
        raise ValueError("the input is silent, so it has no SNR; give --signal-power")
    common.note(apply_levels.power_note(found))
    for text in apply_levels.power_warnings(found):
        common.note(text, "Warning")
    return found


def _refuse_to_empty_existing(output_path: str) -> None:
    """Raise an error if the output exists, so that an empty input does not wipe it.

    An empty input usually means that the program which feeds the pipe has failed.
    """
    for output in sinks.outputs_of(output_path):
        if output != "-" and os.path.isfile(os.path.expanduser(output)):
            raise ValueError(
                f"the input is empty, so {output} is kept as it was; to empty it, remove it first"
            )
