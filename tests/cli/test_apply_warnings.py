"""`vtfar apply` warns of each doubtful result, and the remedies that it names work."""

import json
import re
import subprocess
from pathlib import Path

import fuzz
import known
import numpy as np
import pytest
from click.testing import CliRunner
from gnuradio.vtfar.cli import main
from hypothesis import given
from recorded import INT16, SAMPLES, VTFAR, chunk, sigmf, wav
from scipy.io import wavfile

RATE = "--samp-rate", 250e3


def written(name="out.cf32"):
    return np.fromfile(name, np.complex64)


@pytest.mark.parametrize(
    ("delay_samples", "scale", "lost"),
    [(5000, 1, "all of"), (1024, 1, "last 50 %"), (1024, 8, "last 50 %"), (100, 1, None)],
)
def test_a_long_delay_is_warned_of_and_can_be_removed(command, delay_samples, scale, lost):
    sigmf("in")
    delay = f"extra_delay_s={delay_samples / scale / 250e3}"
    words = "apply", "identity", "in", "out.cf32", "--set", delay, "--delay-scale", scale
    printed = command(*words)
    assert printed.count("Warning") == bool(lost)
    assert not lost or (lost in printed and "--remove-delay" in printed)
    assert np.allclose(written(), np.pad(SAMPLES, (delay_samples, 0))[:2048], atol=1e-5)
    assert "Warning" not in command(*words, "--remove-delay")
    assert np.allclose(written(), SAMPLES, atol=1e-5)


def test_a_short_packet_through_a_satellite_pass(command):
    sigmf("in")
    orbit = "--set", "carrier_hz=2e9", "--set", "satellite={altitude_km: 1200}"
    assert "--remove-delay" in command("apply", "identity", "in", "out.cf32", *orbit)
    assert not written().any()
    command("apply", "identity", "in", "out.cf32", *orbit, "--remove-delay")
    assert np.corrcoef(abs(written()), abs(SAMPLES))[0, 1] > 0.999


def test_an_echo_after_the_end_is_warned_of(command):
    sigmf("in")
    Path("echo.yaml").write_text("paths: [{spectrum: line}, {spectrum: line, delay_s: 0.01}]")
    assert "that echo is lost" in command("apply", "echo.yaml", "in", "out.cf32")
    assert np.allclose(written() * SAMPLES[0], SAMPLES * written()[0], atol=1e-6)


@pytest.mark.parametrize(
    ("output", "options", "message"),
    [
        ("out.cs16", ["--gain-db", -100], "to zero"),
        ("out.cs16", ["--set", "extra_gain_db=-100"], "to zero"),
        ("out.cs16", ["--gain-db", -72], "above the quantization"),
        ("out.cs8", ["--gain-db", -60], "to zero"),
        ("out.cu8", ["--gain-db", -24], "above the quantization"),
    ],
)
def test_quantization_is_warned_of_and_the_advice_removes_the_warning(
    command, output, options, message
):
    def likeness():
        command("apply", "identity", output, "back.cf32", *RATE)
        back = written("back.cf32")
        return abs(np.corrcoef(back, SAMPLES)[0, 1]) if back.any() else 0

    sigmf("in")
    printed = command("apply", "identity", "in", output, *options)
    assert message in printed and "--output-format cf32_le" in printed and likeness() < 0.96
    gain_db = int(re.search(r"--gain-db by (\d+)", printed)[1])
    gain_db += options[1] if options[0] == "--gain-db" else 0
    assert "Warning" not in command(
        "apply", "identity", "in", output, *options, "--gain-db", gain_db
    )
    assert likeness() > 0.999


def test_quantization_is_judged_on_the_bursts_and_only_for_integers(command):
    sigmf("in", INT16 + bytes(200 * len(INT16)))
    assert "Warning" not in command("apply", "identity", "in", "out.cs16", "--gain-db", -64)
    assert "Warning" not in command("apply", "identity", "in", "out.cf32", "--gain-db", -150)
    sigmf("in", bytes(4000))
    assert "Warning" not in command("apply", "identity", "in", "out.cs16")


def test_audio_that_rounds_to_zero(command):
    wavfile.write("in.wav", 8000, (3000 * np.cos(np.arange(4000))).astype(np.int16))
    assert "rf32_le" in command("apply", "identity", "in.wav", "out.wav", "--gain-db", -90)
    assert not wavfile.read("out.wav")[1].any()


def test_a_short_burst_at_the_very_end_is_not_silently_lost(command):
    np.pad(SAMPLES[:100], (50_000, 0)).tofile("in.cf32")
    printed = command(
        "apply", "identity", "in.cf32", "out.cf32", *RATE, "--set", "extra_delay_s=4e-3"
    )
    assert "all zeros" in printed and not written().any()


@pytest.mark.parametrize("options", [[], ["--snr-db", 10]], ids=["plain", "with an SNR"])
@pytest.mark.parametrize(
    ("source", "output", "existing"),
    [
        ("-", "out.cf32", ["out.cf32"]),
        ("-", "out.wav", ["out.wav"]),
        ("-", "out.sigmf-meta", ["out.sigmf-meta", "out.sigmf-data"]),
        ("-", "out.sigmf-meta", ["out.sigmf-data"]),
        ("empty.cf32", "out.cf32", ["out.cf32"]),
        ("empty.wav", "out.wav", ["out.wav"]),
    ],
)
def test_an_empty_input_keeps_an_existing_output(command, source, output, existing, options):
    Path("empty.cf32").touch()
    Path("empty.wav").write_bytes(wav(chunk(b"data", b"")))
    for name in existing:
        Path(name).write_bytes(INT16)
    before = {path: path.read_bytes() for path in Path().iterdir()}
    printed = command("apply", "EPA", source, output, *RATE, *options, fails=True)
    assert "the input is empty" in printed
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_a_real_empty_pipe(command):
    Path("out.cf32").write_bytes(INT16)
    words = [*VTFAR, "apply", "EPA", "-", "out.cf32", "--samp-rate", "1e6"]
    result = subprocess.run(words, input=b"", capture_output=True, timeout=100)
    assert result.returncode == 1 and Path("out.cf32").read_bytes() == INT16


def dated(*seconds):
    return [{"core:datetime": f"2024-03-04T05:00:{s:012.9f}Z"} for s in seconds]


def indexed(*indices):
    return [{"core:global_index": index} for index in indices]


def both(dates, indices):
    return [date | index for date, index in zip(dates, indices, strict=True)]


def write_captures(times, offset=0):
    """A SigMF recording of all ones at 1 kS/s, with a capture of 1 s for each of the times."""
    captures = [{"core:sample_start": offset + 1000 * n} | time for n, time in enumerate(times)]
    ones = np.ones(1000 * len(times), np.complex64).tobytes()
    sigmf("in", ones, captures, datatype="cf32_le", sample_rate=1e3, offset=offset)


def channel_times_s(command, *options):
    """The model time at each capture's start, from the phase of a slow Doppler; and the text."""
    shift = "--set", "extra_doppler_hz=0.01"
    printed = command("apply", "identity", "in", "out.cf32", *shift, *options)
    return np.angle(written()[500::1000] / written()[500]) % (2 * np.pi) / (0.02 * np.pi), printed


@pytest.mark.parametrize("offset", [0, 7000])
@pytest.mark.parametrize(
    ("times", "starts_s"),
    [
        (dated(3, 8.25, 50), [0, 5.25, 47]),
        (indexed(500, 1501, 30_500), [0, 1.001, 30]),
        ([*dated(3), {}, *dated(13)], [0, 1, 10]),
        ([{}, *dated(3, 13)], [0, 1, 11]),
        (both(dated(3, 8, 9), indexed(0, 5001, 6001)), [0, 5.001, 6.001]),
        (both(dated(3, 8, 20), indexed(0, 0, 0)), [0, 5, 17]),
        (dated(3, 4.001, 5.002), [0, 1, 2.002]),
    ],
    ids=["dates", "indices", "one left out", "first left out", "both", "restarted", "adding up"],
)
def test_captures_are_filtered_at_their_own_model_time(command, times, starts_s, offset):
    write_captures(times, offset)
    found_s, printed = channel_times_s(command, "--follow-time-tags")
    assert found_s == pytest.approx(starts_s, abs=2e-4) and "Warning" not in printed
    found_s, printed = channel_times_s(command)
    assert found_s == pytest.approx([0, 1, 2], abs=2e-4)
    assert printed.count("Warning") == 1 and "--follow-time-tags" in printed


def test_captures_get_the_fades_of_one_long_recording(command):
    long = np.zeros(9000, np.complex64)
    long[:700], long[8000:] = SAMPLES[:700], SAMPLES[700:1700]
    long.tofile("long.cf32")
    captures = [{"core:sample_start": 0}, {"core:sample_start": 700, "core:global_index": 8000}]
    sigmf("in", INT16[: 4 * 1700], captures)
    command("apply", "ETU", "long.cf32", "whole.cf32", *RATE)
    command("apply", "ETU", "in", "out.cf32", "--follow-time-tags")
    whole = written("whole.cf32")
    assert known.error_db(written(), np.concatenate([whole[:700], whole[8000:]])) < -35


@pytest.mark.parametrize("options", [[], ["--follow-time-tags"]])
def test_rounded_dates_are_no_gap(command, options):
    write_captures(dated(3, 4.001, 4.999))
    found_s, printed = channel_times_s(command, *options)
    assert found_s == pytest.approx([0, 1, 2], abs=2e-4) and "Warning" not in printed


@pytest.mark.parametrize(
    ("times", "starts_s", "message"),
    [
        (dated(30, 10, 15), [0, 1, 6], "backwards"),
        (indexed(0, 900, 2900), [0, 1, 3], "backwards"),
        ([{"core:datetime": "1970-01-01T00:00:00Z"}, *dated(0, 4)], [0, 1, 5], "years ahead"),
        ([{}, {}, {}], [0, 1, 2], "does nothing"),
    ],
)
def test_times_that_cannot_be_followed_are_warned_of(command, times, starts_s, message):
    write_captures(times)
    found_s, printed = channel_times_s(command, "--follow-time-tags")
    assert found_s == pytest.approx(starts_s, abs=2e-4)
    assert printed.count("Warning") == 1 and message in printed


def test_a_time_that_cannot_be_read_matters_only_if_it_is_followed(command):
    write_captures([*dated(0), {"core:datetime": "yesterday"}])
    assert "yesterday" in command(
        "apply", "EPA", "in", "out.cf32", "--follow-time-tags", fails=True
    )
    assert channel_times_s(command)[0] == pytest.approx([0, 1], abs=2e-4)


@given(fuzz.damaged_tree(both(dated(3, 8, 20), indexed(0, 5000, 9000))))
def test_any_damaged_times_give_all_samples_or_one_message(tmp_path, monkeypatch, times):
    monkeypatch.chdir(tmp_path)
    write_captures([time if isinstance(time, dict) else {} for time in times])
    words = ["apply", "identity", "in", "out.cf32", "--follow-time-tags"]
    result = CliRunner().invoke(main, words, catch_exceptions=False)
    assert "Error: " in result.output if result.exit_code else len(written()) == 1000 * len(times)


def test_shadowing_reports_the_mean_and_the_median_snr(command, caplog):
    np.ones(400_000, np.complex64).tofile("in.cf32")
    words = "apply", "identity", "in.cf32", "out.cf32", "--samp-rate", 1e3
    words += "--set", "shadowing_db=12", "--set", "shadowing_time_s=0.1"
    printed = command(*words, "--snr-db", 10, "--json")
    assert "--snr-db sets the mean SNR, 10.0 dB" in printed and printed.count("median is -6.") == 1
    assert "median" not in caplog.text
    facts, noisy = json.loads(printed[printed.index("{") :]), written()
    command(*words)
    median_db = 20 * np.log10(np.median(abs(written()))) - known.power_db(noisy - written())
    assert facts["mean_snr_db"] == pytest.approx(10)
    assert facts["median_snr_db"] == pytest.approx(median_db, abs=1)
    assert "median" not in command(*words[:6], "--snr-db", 10, "--json")


def test_a_delay_that_takes_each_capture_is_warned_of(command):
    write_captures(dated(*range(0, 60, 3)))
    words = (
        "apply",
        "identity",
        "in",
        "out.cf32",
        "--set",
        "extra_delay_s=1.5",
        "--follow-time-tags",
    )
    assert "the mean capture lasts 1 s" in command(*words) and abs(written()).max() < 1e-5
    assert "Warning" not in command(*words, "--remove-delay")
    assert np.allclose(written(), 1, atol=1e-5)


@pytest.mark.parametrize("output", ["out.cf32", "out.cs16"])
def test_values_that_are_not_finite_do_not_upset_the_warnings(command, output):
    samples = SAMPLES.copy()
    samples.view(np.uint32)[[0, 9]] = 0x7F800001, 0x7F800000  # a signalling NaN, and infinity
    samples.tofile("in.cf32")
    assert "zero" not in command("apply", "identity", "in.cf32", output, *RATE)
    command("apply", "identity", output, "back.cf32", *RATE)
    assert np.array_equal(written("back.cf32")[100:], SAMPLES[100:])
