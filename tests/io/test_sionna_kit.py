"""The Sionna Research Kit's cirs.bin, packed here field by field."""

import json
import struct
from pathlib import Path

import fuzz
import known
import numpy as np
import pytest
from gnuradio import vtfar
from gnuradio.vtfar.io.records.reading import Layout
from gnuradio.vtfar.io.records.reading import read as read_record
from hypothesis import given
from hypothesis import strategies as st

RATES = Layout(snapshot_rate_hz=28e3, tap_spacing_s=1e-6)
OPTIONS = "-o", "model.json", "--snapshot-rate", 28e3, "--tap-spacing", 1e-6
FADING = 1e-3 * known.shaped(0, 56, 6, known.bell(0.03, 0.1)) * [0, 1, 0, 0.8, 0, 0.5]


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(record, width=3, is_padded=True, **changes):
    """The strongest taps come first, so the delays change places as they fade."""
    data = b""
    for row in record:
        norm, delays = np.linalg.norm(row), np.argsort(-abs(row))[:width]
        parts = (row[delays] / (norm or 1)).view(float)
        data += struct.pack(f"<{1 + 2 * width}f{width}H", norm, *parts, *delays)
        data += bytes(-len(data) % 4 * is_padded)
    Path("cirs.bin").write_bytes(data)
    config = {"num_taps": width, "num_cirs": len(record), "sigma_max": 200.0} | changes
    Path("config.json").write_text(json.dumps({"channel_emulation": config}))


@pytest.mark.parametrize(("width", "is_padded"), [(3, True), (3, False), (4, True)])
@pytest.mark.parametrize("path", ["cirs.bin", "."])
def test_the_taps_get_their_delays_and_their_norm(path, width, is_padded):
    write(FADING, width, is_padded)
    assert read_record(path, RATES).taps == pytest.approx(FADING, rel=1e-5)


def test_the_fitted_channel_has_the_gain_delay_and_doppler(command):
    write(0.01 * np.exp(2j * np.pi * 700 * np.arange(560) / 28e3)[:, None] * [0, 0, 0, 1])
    command("fit", "cirs.bin", *OPTIONS)
    output = vtfar.Emulator("model.json", 1e6).process(np.ones(5000))
    assert np.argmax(abs(output) > 0.005) == 9 + 3
    assert abs(output[100:]) == pytest.approx(0.01, rel=0.01)
    assert np.angle(output[1100] / output[1000]) == pytest.approx(2 * np.pi * 0.07, rel=0.01)


@pytest.mark.parametrize(
    ("changes", "words", "message"),
    [
        ({"num_taps": 4}, OPTIONS, "the 56 entries of 4 taps"),
        ({"num_taps": None}, OPTIONS, "needs the numbers num_taps and num_cirs"),
        ({"num_cirs": 10**12}, OPTIONS, "at most"),
        ({}, OPTIONS[:2], "--snapshot-rate (OFDM symbols"),
        ({}, (*OPTIONS, "--num-taps", 2), "raw files only"),
        ({}, ("-o", "config.json"), "also an input"),
    ],
)
def test_a_bad_file_or_config_is_refused_with_the_cause(changes, words, message, command):
    write(FADING, **changes)
    assert message in command("fit", "cirs.bin", *words, fails=True)


def test_without_a_config_it_can_only_be_raw(command):
    FADING.astype(np.complex64).tofile("cirs.bin")
    assert "needs its config.json" in command("fit", "cirs.bin", *OPTIONS, fails=True)
    layout = Layout(num_taps=6, snapshot_rate_hz=1, tap_spacing_s=1e-6)
    assert read_record("cirs.bin", layout).taps == pytest.approx(FADING, rel=1e-5)


@pytest.mark.parametrize("name", ["cirs.bin", "config.json"])
@given(damage=st.data())
def test_a_damaged_file_is_refused_or_gives_a_record(name, damage):
    write(FADING)
    Path(name).write_bytes(damage.draw(fuzz.damaged_bytes(Path(name).read_bytes())))
    try:
        record = read_record("cirs.bin", RATES)
    except ValueError as error:
        assert "cirs.bin" in str(error)
    else:
        assert np.isfinite(record.taps).all()
