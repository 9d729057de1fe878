"""`vtfar apply` on SigMF, raw and audio files and on pipes, against `Emulator`."""

import json
import re
import subprocess
import sys
import tarfile
from pathlib import Path

import fuzz
import known
import numpy as np
import pytest
import sigmf
from click.testing import CliRunner
from gnuradio import vtfar
from gnuradio.vtfar.cli import main
from hypothesis import given
from scipy.io import wavfile

# Multiples of 1/128, which every format holds exactly.
SAMPLES = (np.round(known.gaussian(0, 70_000) * 12) / 128).astype(np.complex64)
META = {
    "global": {
        "core:datatype": "cf32_le",
        "core:sample_rate": 1e6,
        "core:version": "1.0.0",
        "core:description": "Straße",
    },
    "captures": [{"core:sample_start": 0, "core:frequency": 2e9}],
    "annotations": [{"core:sample_start": 100, "core:sample_count": 50, "core:label": "burst"}],
}


def record(name, data, captures=None, **fields):
    meta = {**META, "global": META["global"] | {f"core:{key}": v for key, v in fields.items()}}
    meta["captures"] = captures or meta["captures"]
    Path(f"{name}.sigmf-meta").write_text(json.dumps(meta, ensure_ascii=False), "utf-8")
    Path(f"{name}.sigmf-data").write_bytes(data)


def expected(model="EVA", samples=SAMPLES, **options):
    """What `Emulator` gives with `bit_exact=False`, in the command's pieces of 20 ms."""
    emulator = vtfar.Emulator(model, 1e6, bit_exact=False, **options)
    pieces = [*np.split(samples, range(20_000, len(samples), 20_000)), 0 * samples[:9]]
    return np.concatenate([emulator.process(piece) for piece in pieces])[9:]


@pytest.mark.parametrize(
    ("datatype", "dtype", "scale", "zero"),
    [
        ("cf32_le", "<f4", 1, 0),
        ("cf32_be", ">f4", 1, 0),
        ("cf64_be", ">f8", 1, 0),
        ("ci16_le", "<i2", 2**15, 0),
        ("ci16_be", ">i2", 2**15, 0),
        ("ci32_le", "<i4", 2**31, 0),
        ("cu16_be", ">u2", 2**15, 2**15),
        ("ci8", "i1", 128, 0),
        ("cu8", "u1", 128, 128),
    ],
)
def test_sigmf_keeps_its_type_and_metadata(command, datatype, dtype, scale, zero):
    values = SAMPLES.view(np.float32).astype(float) * scale + zero
    record("in", values.astype(dtype).tobytes(), datatype=datatype)
    command("apply", "EVA", "in.sigmf-meta", "out.sigmf-data", "--seed", 2)
    written = (np.fromfile("out.sigmf-data", dtype).astype(float) - zero) / scale
    step = 0 if scale == 1 else 0.5 / scale
    assert abs(written - expected(seed=2).view(np.float32)).max() <= step
    theirs = sigmf.sigmffile.fromfile("out.sigmf-meta")  # this checks the hash
    theirs.validate()
    assert (
        theirs.get_annotations() == META["annotations"]
        and theirs.get_captures() == META["captures"]
    )
    assert theirs.get_global_field("core:description") == "Straße"


def test_headers_trailers_and_archives(command):
    first, second = SAMPLES[:500].tobytes(), SAMPLES[500:].tobytes()
    captures = [{"core:sample_start": n, "core:header_bytes": 3} for n in (0, 500)]
    record("in", b"one" + first + b"two" + second + b"end!!", captures, trailing_bytes=5)
    with tarfile.open("in.sigmf", "w") as archive:
        for suffix in ("meta", "data"):
            archive.add(f"in.sigmf-{suffix}", f"in/in.sigmf-{suffix}")
    for source in ("in", "in.sigmf"):
        command("apply", "identity", source, "out.sigmf-meta")
        assert Path("out.sigmf-data").read_bytes() == (SAMPLES + 0).tobytes()
        assert "_bytes" not in Path("out.sigmf-meta").read_text()


def test_antennas_are_interleaved_channels(command):
    record("in", SAMPLES.tobytes(), num_channels=2)
    command(
        "apply", "EVA", "in", "out.sigmf-meta", "--set", "tx_antennas=2", "--set", "rx_antennas=3"
    )
    model = vtfar.preset("EVA", tx_antennas=2, rx_antennas=3)
    assert np.array_equal(
        np.fromfile("out.sigmf-data", np.complex64), expected(model, SAMPLES.reshape(-1, 2)).ravel()
    )
    assert json.loads(Path("out.sigmf-meta").read_text())["global"]["core:num_channels"] == 3


@pytest.mark.parametrize("count", [0, 5, 1000])
def test_raw_int16_is_clipped_with_a_warning_and_not_wrapped(command, count):
    np.full(2 * count, 20_000, "<i2").tofile("in.bin")
    output = command(
        "apply",
        "identity",
        "in.bin",
        "out.bin",
        "--format",
        "int16",
        "--samp-rate",
        1e6,
        "--gain-db",
        6,
    )
    assert np.fromfile("out.bin", "<i2").tolist() == [32767] * 2 * count
    assert (f"{2 * count} values were clipped" in output) == (count > 0)


def test_pipes():
    words = [sys.executable, "-m", "gnuradio.vtfar", "apply", "EVA", "-", "-", "--samp-rate", "1e6"]
    result = subprocess.run(words, input=SAMPLES.tobytes(), capture_output=True, timeout=100)
    [told] = result.stderr.splitlines()  # the samples are white, and so fill the band
    assert result.stdout == expected().tobytes() and b"Give --flat-band" in told


@given(fuzz.damaged_tree(META))
def test_any_damaged_metadata_gives_an_output_or_one_message(tmp_path, meta):
    (tmp_path / "in.sigmf-meta").write_text(json.dumps(meta))
    SAMPLES[:100].tofile(tmp_path / "in.sigmf-data")
    words = ["apply", "identity", str(tmp_path / "in"), str(tmp_path / "out.sigmf-meta")]
    result = CliRunner().invoke(main, words, catch_exceptions=False)
    if result.exit_code:
        assert result.output.startswith("Error: ")
    else:
        assert np.array_equal(np.fromfile(tmp_path / "out.sigmf-data", np.complex64), SAMPLES[:100])


def tone_snr_db(audio, tone_hz, samp_rate):
    """The SNR of a tone in a 3 kHz band. The audio must hold a whole number of its cycles."""
    spectrum = abs(np.fft.rfft(audio)) ** 2
    tone = spectrum[round(tone_hz * len(audio) / samp_rate)]
    return 10 * np.log10(tone / (spectrum.sum() - tone) * samp_rate / 2 / 3000)


@pytest.mark.parametrize(("samp_rate", "kind"), [(8000, np.int16), (48_000, np.float32)])
def test_a_tone_in_a_wav_file_gets_its_snr_in_3_khz_and_its_shift(command, samp_rate, kind):
    tone = 0.1 * np.cos(2 * np.pi * 1500 * np.arange(12 * samp_rate) / samp_rate)
    audio = np.concatenate([tone, 1e-4 * known.gaussian(0, 30 * samp_rate).real])
    wavfile.write("in.wav", samp_rate, (audio * (2**15 if kind is np.int16 else 1)).astype(kind))
    options = "--snr-db", 7, "--noise-bandwidth", 3000, "--set", "extra_doppler_hz=10"
    printed = command("apply", "awgn", "in.wav", "out.wav", *options)
    assert float(re.search(r"power is (\S+)", printed)[1]) == pytest.approx(0.005, rel=0.002)
    rate, output = wavfile.read("out.wav")
    assert (rate, output.dtype, len(output)) == (samp_rate, kind, len(audio))
    assert tone_snr_db(output[rate : 11 * rate], 1510, rate) == pytest.approx(7, abs=0.2)


def test_raw_audio_is_the_same_from_a_file_and_from_a_pipe(command):
    audio = (3000 * np.cos(np.pi / 4 * np.arange(30_001))).astype("<i2")
    audio.tofile("in.raw")
    options = ["--samp-rate", "8000", "--real", "--format", "int16", "--snr-db", "30"]
    command("apply", "awgn", "in.raw", "out.raw", *options)
    assert known.error_db(np.fromfile("out.raw", "<i2") * 1.0, audio * 1.0) == pytest.approx(
        -30, abs=0.2
    )
    words = [sys.executable, "-m", "gnuradio.vtfar", "apply", "awgn", "-", "-", *options]
    piped = subprocess.run(
        words, input=audio.tobytes(), capture_output=True, check=True, timeout=100
    )
    assert piped.stdout == Path("out.raw").read_bytes()


def test_the_power_of_bursts_is_measured_without_the_silence(command):
    bursts = 2 * known.gaussian(0, 200, 5000) * (np.arange(5000) < 1003)
    bursts.astype(np.complex64).tofile("in.cf32")
    options = "--samp-rate", 1e6, "--snr-db", 10, "--set", "extra_gain_db={0: -20, 9: -20}"
    command("apply", "awgn", "in.cf32", "out.cf32", *options)
    noise = np.fromfile("out.cf32", np.complex64) - 0.1 * bursts.ravel()
    assert known.power_db(noise) == pytest.approx(10 * np.log10(4) - 30, abs=0.1)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("stereo.wav out.wav", "must be mono"),
        ("stereo.wav out.wav --real", "must be mono"),
        ("cut.wav out.wav", "cut.wav"),
        ("mono.wav out.cf32", "input is real"),
        ("mono.wav out.wav --samp-rate 100", "disagree"),
        ("mono.wav out.wav --snr-db 3", "silent"),
        ("mono.wav out.wav --noise-bandwidth 3000", "need --snr-db"),
        ("in.raw out.raw --real --samp-rate 8000", "--format int16"),
    ],
)
def test_ambiguous_audio_is_refused(command, words, message):
    wavfile.write("stereo.wav", 8000, np.arange(100, dtype=np.int16).repeat(2).reshape(100, 2))
    wavfile.write("mono.wav", 8000, np.zeros(100, np.int16))
    Path("cut.wav").write_bytes(Path("mono.wav").read_bytes()[:30])
    Path("in.raw").write_bytes(bytes(800))
    assert message in command("apply", "awgn", *words.split(), fails=True)
    assert not list(Path().glob("out*"))


def test_the_fast_path_writes_the_same_bytes_from_a_file_and_from_a_pipe(command):
    SAMPLES.tofile("in.cf32")
    command("apply", "ETU", "in.cf32", "out.cf32", "--samp-rate", 30.72e6)
    words = [
        sys.executable,
        "-m",
        "gnuradio.vtfar",
        "apply",
        "ETU",
        "-",
        "-",
        "--samp-rate",
        "30.72e6",
    ]
    piped = subprocess.run(words, input=SAMPLES.tobytes(), capture_output=True, timeout=100)
    assert piped.stdout == Path("out.cf32").read_bytes()
    direct = known.stream(vtfar.Emulator("ETU", 30.72e6), SAMPLES)
    assert known.error_db(np.fromfile("out.cf32", np.complex64), direct) < -55
