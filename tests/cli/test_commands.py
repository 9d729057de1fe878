"""The subcommands `fit`, `sound`, `info`, `plot` and `taps`, and how any subcommand fails."""

import json
import re
from pathlib import Path

import known
import numpy as np
import pytest
import scipy.io
from gnuradio import vtfar
from gnuradio.vtfar.cli import main
from reference import captures

RECORD = known.shaped(0, 600, 3, known.bell(0.1, 0.05)) * [1, 0.5, 0.2]


@pytest.mark.parametrize("name", main.commands)
def test_every_option_has_help(name, command):
    assert main.commands[name].help.split("\n")[0] in " ".join(command(name, "--help").split())
    assert all(p.help for p in main.commands[name].params if p.param_type_name == "option")


def test_fit_reports_and_writes_what_the_library_gives(command):
    np.savez("record.npz", h=RECORD, fs_t=50, fs_tau=1e6)
    report = json.loads(
        command("fit", "record.npz", "-o", "model.json", "--json", "--plot", "a.png", notes=False)
    )
    model = vtfar.load("model.json")
    assert model == vtfar.fit(RECORD, 50, 1e-6)
    assert (report["ar_order"], report["parameter_count"]) == (
        model.ar_order,
        model.parameter_count,
    )
    assert report["faithful"] and 0 < report["errors"]["doppler"] < 0.2
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")
    text = command("fit", "record.npz", "-o", "model.json", "--ar-order", 1, "--spectral-order", 1)
    assert "ar_order 1, spectral_order 1, band 0" in text and "scattering" in text


def test_fit_opens_with_a_verdict_and_lists_the_specular_paths(command):
    line = 3 * np.exp(0.4j * np.pi * np.arange(600))[:, None] * [0, 1, 0]
    np.savez("record.npz", h=RECORD + line, fs_t=50, fs_tau=1e6)
    text = command("fit", "record.npz", "-o", "model.json", notes=False)
    assert text.startswith("A modem sees the same channel")
    assert re.search(r"specular path 1 +Rician factor [89]\.\d dB.*1e-06 s, Doppler 10 Hz", text)
    wrong = ("fit", "record.npz", "-o", "model.json", "--method", "paper", "--ar-order", 2)
    assert "dB more SNR" in " ".join(command(*wrong).split())
    assert not json.loads(command(*wrong, "--json", notes=False))["faithful"]


def test_fit_lists_the_common_mode_and_can_leave_it_out(command):
    np.savez("record.npz", h=captures.record("gain-steps", 0, 1000)[0], fs_t=50, fs_tau=1e6)
    words = "fit", "record.npz", "-o", "model.json"
    assert re.search(
        r"common gain +\d step\(s\) of [\d.]+ to [\d.]+ dB; in the model", command(*words)
    )
    report = json.loads(command(*words, "--remove-common", "gain,phase", "--json", notes=False))
    assert report["common_mode"]["removed"] == ["gain"] and report["faithful"]
    assert vtfar.load("model.json").common_mode.motion.gain is None
    assert "'gain'" in command(*words, "--remove-common", "gian", fails=True)


def test_sound_then_fit_with_several_antennas(command):
    gains = [[1, 0.5j], [-0.2, 0.8], [0.3, 0.1j]]
    line = {"spectrum": "line", "doppler_hz": 70, "delay_us": 1}
    model = vtfar.scenario({"paths": [line], "line_gains": gains}, tx_antennas=2, rx_antennas=3)
    sent = known.gaussian(0, 50_000, 2).astype(np.complex64)
    sent.tofile("tx.cf32")
    known.stream(vtfar.Emulator(model, 1e6, noise_voltage=0.01), sent).tofile("rx.cf32")
    options = ["--num-taps", 3, "--decimation", 100, "--samp-rate", 1e6]
    options += ["--tx-antennas", 2, "--rx-antennas", 3]
    command("sound", "tx.cf32", "rx.cf32", "-o", "a.npz", *options)
    assert "3 receive and 2 transmit" in command(
        "fit", "a.npz", "-o", "model.json", "--plot", "a.png"
    )
    taps = vtfar.load("model.json").realize(1).reshape(3, 2, 3)
    assert taps[..., 1] / taps[0, 0, 1] == pytest.approx(np.array(gains), abs=0.01)
    sent[:, [0, 0]].tofile("tx.cf32")
    assert "same signal" in command(
        "sound", "tx.cf32", "rx.cf32", "-o", "a.npz", *options, fails=True
    )


def test_info_takes_presets_scenarios_and_options(command):
    facts = json.loads(
        command("info", "tdl-c", "--delay-spread", 3e-7, "--set", "rx_antennas=2", "--json")
    )
    assert (facts["taps"], facts["rx_antennas"]) == (48, 2)
    assert facts["delay_spread_s"] == pytest.approx(3e-7, rel=1e-3)
    Path("drive.yaml").write_text(
        'description: "a\\e[2Jb"\npaths: [{spectrum: line, doppler_hz: 12}]'
    )
    text = command("info", "drive.yaml")
    assert "doppler_centre_hz    12" in text and "a [2Jb" in text
    assert list(json.loads(command("presets", "--json"))) == list(vtfar.presets())


@pytest.mark.parametrize(
    ("suffix", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")]
)
def test_plot_writes_each_format(command, suffix, start):
    command("plot", "u-turn", "-o", f"a.{suffix}")
    assert Path(f"a.{suffix}").read_bytes().startswith(start)


def test_taps_writes_the_realizations(command):
    command("taps", "EPA", "-o", "a.npy", "--count", 50, "--runs", 3, "--seed", 4)
    assert np.array_equal(np.load("a.npy")[2], vtfar.preset("EPA").realize(50, seed=6))
    command("taps", "EPA", "-o", "a.mat", "--rate", 10)
    saved = scipy.io.loadmat("a.mat")
    assert np.array_equal(saved["h"], vtfar.preset("EPA").realize(512, 10)) and saved["fs_t"] == 10


def test_sound_then_fit_recovers_the_channel_without_its_noise(command):
    paths = [{"delay_us": 300}, {"delay_us": 303, "power_db": -6}]
    model = vtfar.scenario({"max_doppler_hz": 500, "paths": paths})
    sent = known.gaussian(0, 200_000).astype(np.complex64)
    sent.tofile("tx.cf32")
    vtfar.Emulator(model, 1e6, noise_voltage=1).process(sent).tofile("rx.cf32")
    options = ("--num-taps", 8, "--decimation", 100, "--samp-rate", 1e6, "--find-delay", "--json")
    facts = json.loads(command("sound", "tx.cf32", "rx.cf32", "-o", "a.npz", *options))
    assert (facts["snapshots"], facts["delay_samples"]) == (2000, 307)
    command("fit", "a.npz", "-o", "model.json", "--ar-order", 4, "--spectral-order", 0)
    powers = vtfar.statistics(vtfar.load("model.json")).delay_profile.mean(axis=0)
    assert np.flatnonzero(powers).tolist() == [2, 5]
    assert powers[[2, 5]] == pytest.approx(
        np.mean(abs(model.realize(2000, 1e4)) ** 2, axis=0), rel=0.1
    )


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("fit missing.npy -o out.npy", "no such file"),
        ("fit record.npy -o out.npy --time-axis 0", "--snapshot-rate"),
        ("fit out.npy -o out.npy", "also an input"),
        ("fit record.npy -o out.npy --plot a.gif", ".png"),
        (
            "fit record.npy -o out.npy --time-axis 0 --snapshot-rate 1 --tap-spacing 1"
            " --ar-order 999",
            "at most 128",
        ),
        ("taps raleigh -o out.npy", "did you mean"),
        ("taps EPA -o out.npy --count 99999999999", "at most"),
        ("taps EPA -o nowhere/out.npy", "does not exist"),
        ("apply EPA odd.cf32 out.cf32 --samp-rate 1e6", "ends 3 bytes into a sample"),
        ("apply EPA odd.cf32 out.cf32", "--samp-rate"),
        ("apply EPA record.npy out.cf32 --samp-rate 1e6", "not raw samples"),
        ("info record.npy", "give --snapshot-rate"),
    ],
)
def test_a_failure_prints_one_error_and_leaves_the_output(command, words, message):
    np.save("record.npy", RECORD)
    Path("odd.cf32").write_bytes(bytes(8003))
    outputs = [Path("out.npy"), Path("out.cf32")]
    for path in outputs:
        path.write_text("precious")
    *notes, error = command(*words.split(), fails=True).splitlines()
    assert error.startswith("Error: ") and message in error
    assert all(line.startswith(("Note: ", "Warning: ")) for line in notes)
    assert [path.read_text() for path in outputs] == ["precious"] * 2
    assert len(list(Path().iterdir())) == 4
