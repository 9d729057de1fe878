"""The programs and flowgraphs in `examples/` run, and show what the manual says they do."""

import json
import re
import signal
import sys

import companion
import known
import numpy as np
import pytest
import zmq
from gnuradio import vtfar

EXAMPLES = companion.ROOT / "examples"


def test_the_tone_sweeps_with_the_u_turn(tmp_path):
    companion.run_in(tmp_path, "grcc", EXAMPLES / "tone/tone.grc")
    companion.run_in(tmp_path, sys.executable, "tone.py")
    output = np.fromfile(tmp_path / "faded_tone.cf32", np.complex64)
    assert len(output) == 80_000
    first, last = (
        abs(np.fft.fft(part * np.hanning(24_000)))[::3]
        for part in (output[:24_000], output[-24_000:])
    )
    assert first[1035] > 20 * first[965] and last[965] > 20 * last[1035]


WINDOW = """
import json, os, time
from PyQt5 import Qt
from {name} import {name}
application = Qt.QApplication([])
graph = {name}()
graph.start()
graph.show()
{action}
deadline = time.monotonic() + 100
while not ({done}) and time.monotonic() < deadline:
    application.processEvents()
    time.sleep(0.01)
graph.stop()
graph.wait()
print(json.dumps({result}), flush=True)
os._exit(0)  # GNU Radio's Qt sinks can crash if the application is torn down before them
"""
PICTURE = "graph.display.qwidget().waterfall.image"
PEAK_HZ = f"(int({PICTURE}[-32:].mean(0).argmax()) - 47.5) * 250 / 96"
CLONE = "graph.clone_display.qwidget().waterfall.image"
# The strongest Doppler above 15 Hz, if it stands out from the floor.
CLONE_HZ = f"((row := {CLONE}[-8:, 54:].mean(0)).max() > -15) * (6.5 + row.argmax()) * 250 / 96"


@pytest.mark.parametrize(
    ("name", "action", "done", "result", "expected"),
    [
        (
            "constellation",
            "graph.set_doppler_hz(5)",
            "graph.channel.model().rate_hz == 20",
            "graph.channel.model().rate_hz",
            20,
        ),
        ("watch", "", f"{PICTURE} is not None", PEAK_HZ, -55.6),
        # Until the U-turn, a path lies at 35 Hz. The clone has it once the first model has come.
        ("clone", "", f"{CLONE} is not None and {CLONE_HZ} > 20", CLONE_HZ, 35),
        (
            "first",
            "",
            "'as set: 30.0 dB' in graph.monitor.qwidget().snr_text.text()",
            "1e4 * graph.channel.noise_voltage",
            31.6,
        ),
    ],
    ids=["constellation", "watch", "clone", "first"],
)
def test_the_qt_examples_run(tmp_path, name, action, done, result, expected):
    companion.run_in(tmp_path, "grcc", EXAMPLES / name / f"{name}.grc")
    code = WINDOW.format(name=name, action=action, done=done, result=result)
    ran = companion.run_in(tmp_path, "xvfb-run", "-a", sys.executable, "-c", code)
    assert json.loads(ran.stdout.splitlines()[-1]) == pytest.approx(expected, abs=3)
    # Our warnings begin with the block's name, and xvfb-run may join the two streams.
    assert re.findall(r"(?m)^vtfar[.\w]*: .*", ran.stdout + ran.stderr) == []


def test_the_display_without_an_application_is_an_error_and_not_a_crash(tmp_path):
    code = (
        "from gnuradio import vtfar\ntry: vtfar.display()\nexcept ValueError as error: print(error)"
    )
    assert "QApplication" in companion.python(tmp_path, code)


def test_the_papers_figures_and_the_demo(tmp_path):
    printed = companion.run_in(tmp_path, sys.executable, EXAMPLES / "paper/figures.py").stdout
    assert "5.1: 91 parameters" in printed and "5.2: 273 parameters" in printed
    companion.run_in(tmp_path, sys.executable, EXAMPLES / "paper/demo.py")
    assert sorted(path.name for path in tmp_path.glob("*.png")) == [
        "figure-2.png",
        "figure-3.png",
        "u-turn.png",
    ]


def test_impulses_show_the_measured_delay_track(tmp_path, data):
    path = data / "records/uwb_delft_101.npz"
    companion.run_in(tmp_path, sys.executable, EXAMPLES / "impulses/impulses.py", path)

    def leading_edge(taps):
        powers = (abs(taps - taps.mean(axis=0)) ** 2)[64:736].reshape(-1, 32, 44).mean(axis=1)
        return (powers > powers.max(axis=1, keepdims=True) / 4).argmax(axis=1)

    measured, played = (
        leading_edge(np.load(path)["h"]),
        leading_edge(np.load(tmp_path / "responses.npy")),
    )
    assert measured[0] > 25 and measured.min() < 4 and measured[-1] > 25
    assert np.median(abs(played - measured)) <= 1 and abs(played - measured).max() <= 4


def test_qpsk_has_the_same_error_rate_on_a_record_and_on_its_model(tmp_path, data):
    words = sys.executable, EXAMPLES / "modem/modem.py", data / "links/robot_los.npz"
    pairs = re.findall(
        r"record (\S+) dB, model (\S+) dB", companion.run_in(tmp_path, *words).stdout
    )
    assert len(pairs) == 3 and (tmp_path / "modem.png").exists()
    assert all(abs(float(measured) - float(modelled)) < 2 for measured, modelled in pairs)


def test_ofdm_packets_fail_as_often_as_rayleigh_fading_takes_them_under_the_threshold(tmp_path):
    printed = companion.run_in(
        tmp_path, sys.executable, EXAMPLES / "ofdm/ofdm.py", "a.png", 200
    ).stdout
    rates = {
        name: np.array(text.split(), float)
        for name, text in re.findall(r"(?m)^(\w+):(.*)", printed)
    }
    snrs_db = np.arange(0, 37, 4)
    assert rates["awgn"][0] > 0.9 and rates["awgn"][5:].max() < 0.02
    gains_db = 10 * np.log10(-np.log(np.linspace(0.001, 0.999, 500)))
    expected = np.interp(snrs_db[:, None] + gains_db, snrs_db, rates["awgn"]).mean(axis=1)
    assert rates["rayleigh"] == pytest.approx(expected, abs=0.15)


def test_dvbt_is_received_on_both_channels_and_needs_more_on_the_portable_one(tmp_path):
    words = sys.executable, EXAMPLES / "dvbt/dvbt.py", "a.png", 200, 11.5, 13.5, 22
    result = companion.run_in(tmp_path, *words)
    plain, fixed, portable = (
        np.array(line.split()[1:], float) for line in result.stdout.splitlines()
    )
    # At 11.5 dB, 2 and 88 % of 2000 packets are lost; 0.5 dB off, that is 44 or 20 %.
    assert plain[0] < 0.2 and fixed[0] > 0.6
    assert not plain[1:].any() and not fixed[1:].any()
    assert portable[1] > 0.9 and portable[2] < 0.1
    assert "vtfar" not in result.stderr and (tmp_path / "a.png").exists()


def test_a_traced_drive_is_plotted_beside_its_fit(tmp_path):
    printed = companion.run_in(tmp_path, sys.executable, EXAMPLES / "drive/drive.py").stdout
    assert printed.startswith("A modem sees the same channel")
    assert (tmp_path / "drive.png").stat().st_size > 50_000


def test_the_testbed_returns_each_subframe_whole():
    subframes = known.gaussian(0, 5, 23_040).astype(np.complex64)
    with zmq.Context() as context, context.socket(zmq.REP) as tx, context.socket(zmq.REQ) as rx:
        for socket in (tx, rx):
            socket.rcvtimeo, socket.linger = 60_000, 0
        ports = [
            "--tx",
            f"tcp://127.0.0.1:{tx.bind_to_random_port('tcp://127.0.0.1')}",
            "--rx",
            "tcp://127.0.0.1:*",
        ]
        words = [sys.executable, EXAMPLES / "testbed/testbed.py", "EVA", *ports]
        with companion.interruptible(*words) as child:
            try:
                rx.connect(child.stdout.readline().split()[-1])
                received = b""
                for count, subframe in enumerate(subframes, 1):
                    tx.recv()
                    tx.send(subframe.tobytes())
                    while len(received) < count * subframe.nbytes:
                        rx.send(b"\xff")  # srsRAN's request is one byte
                        received += rx.recv()
                child.send_signal(signal.SIGINT)
                assert child.wait(60) == 0
            finally:
                child.kill()
    assert received == vtfar.Emulator("EVA", 23.04e6).process(subframes.ravel()).tobytes()
