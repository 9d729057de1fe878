import json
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
    return known.stream(vtfar.Emulator(model, 1e6, **options), samples)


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
    assert (result.stdout, result.stderr) == (expected().tobytes(), b"")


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
