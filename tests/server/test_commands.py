"""`vtfar serve` and `vtfar ctl`, run as commands."""

import contextlib
import json
import os
import pty
import re
import signal
import socket
import subprocess

import known
import numpy as np
import pytest
import zmq
from gnuradio import vtfar
from gnuradio.vtfar.io import level_log
from gnuradio.vtfar.server.stacks import radio_arguments
from testbeds import VTFAR, cell_of, is_free, ports, until

LINK = {"from": "gnb", "to": "ue", "model": "identity"}


@pytest.fixture
def pair(bench):
    bench.write({"gnb": ports(), "ue": ports()}, [LINK], stall_s=60)
    return bench


def raw_socket(bench, kind):
    made = bench.enter_context(bench.enter_context(zmq.Context()).socket(kind))
    made.rcvtimeo, made.linger = 30_000, 0
    return made


def refusal(bench, *words):
    child = bench.start(*VTFAR, "serve", *words, stderr=subprocess.PIPE, text=True)
    message = child.communicate(timeout=60)[1]
    assert child.returncode == 1 and message.count("\n") == 1, message
    return message


def test_a_cell_needs_no_file(bench):
    if not all(map(is_free, (2000, 2001, 2100, 2101, 2200, 2201))):
        pytest.skip("the ports of srsRAN's tutorial are in use")
    bench.serve("awgn", "--ues", 2, "--snr-db", 20, "--samp-rate", 1e6)
    pattern = r"(\w+) +tx_port=(\S+),rx_port=(\S+),base_srate=1e6"
    printed = until(lambda: re.findall(pattern, bench.log)[2:])
    assert printed == [("ue2", "tcp://127.0.0.1:2201", "tcp://127.0.0.1:2200")]
    bench.window = 1000
    bench.radios = {"gnb": {"tx": ["tcp://127.0.0.1:2000"], "rx": ["tcp://127.0.0.1:2001"]}}
    bench.radios["ue2"] = {"tx": [printed[0][1]], "rx": [printed[0][2]]}
    bench.radio("gnb", np.full(1000, 221.0))
    bench.await_state("gnb", "present")
    ue = bench.radio("ue2", windows=100)
    assert ue.wait(60) == 0
    assert np.var(ue.received()[10_000:]) == pytest.approx(221**2 / 100, rel=0.02)
    until(lambda: "ue2: what it receives goes beyond full scale" in bench.log)


def test_the_flags_of_a_link_reach_both_directions():
    network = cell_of("EPA", "--delay-scale", 2, "--remove-delay", "--crossfade", 0.5, "--hold")
    for own in map(network.link_settings, network.links):
        assert (own.delay_scale, own.remove_delay, own.crossfade_s, own.hold) == (
            2,
            True,
            0.5,
            True,
        )


def test_the_base_station_sees_the_ues_clock_offset_the_other_way():
    words = "--clock-offset-ppm", 2, "--carrier", 2e9, "--carrier-follows-clock"
    network = cell_of("EPA", "--ues", 2, *words, "--phase-noise", "1k: -80", "--stack", "srsran-4g")
    gnb, ue1, ue2 = (radio.impairments for radio in network.radios.values())
    assert gnb == {"clock_offset_ppm": -2, "carrier_hz": 2e9, "carrier_follows_clock": True}
    assert ue1 == ue2 and ue1["clock_offset_ppm"] == 2 and str(ue1["phase_noise"]) == "{1000: -80}"
    assert network.clock_buffer_samples("ue1") == 230


def test_a_cell_may_differ_between_its_directions():
    two = ["--set", "tx_antennas=2", "--set", "rx_antennas=2"]
    levels = ["--snr-db", 20, "--uplink-snr-db", 5, "--gain-db", -3, "--uplink-gain-db", -50]
    network = cell_of("EVA", *two, *levels, "--ue-tx-antennas", 1, "--gnb-rx-antennas", 4)
    gnb, ue = network.radios.values()
    assert [len(side) for side in (gnb.tx, gnb.rx, ue.tx, ue.rx)] == [2, 4, 1, 2]
    assert (ue.levels, gnb.levels) == ({"snr_db": 20}, {"snr_db": 5})
    down, up = network.links.values()
    assert (down.options["gain_db"], up.options["gain_db"]) == (-3, -50)
    assert (up.model.tx_antennas, up.model.rx_antennas) == (1, 4)
    with pytest.raises(ValueError, match="cannot have more antennas"):
        cell_of("EVA", "--gnb-rx-antennas", 2, "--reciprocal")


def test_a_stack_gets_its_whole_command_line():
    two = ["--set", "tx_antennas=2", "--set", "rx_antennas=2"]
    gnb, ue = (
        radio_arguments(radio, 11.52e6).split()
        for radio in cell_of(
            "EPA", "--stack", "srsRAN_4G", "--samp-rate", 11.52e6, *two
        ).radios.values()
    )
    assert {"--rf.device_name=zmq", "--rf.tx_gain=80", "--enb.n_prb=50", "--enb.tm=3"} <= {*gnb}
    assert {"--rf.nof_antennas=2", "--phy.snr_estim_alg=empty"} <= {*ue}
    assert ue[1].endswith("rx_port1=tcp://127.0.0.1:2102,base_srate=11.52e6")
    with pytest.raises(ValueError, match=r"one of 1.4e6, 3e6, 5e6 Hz, not 2e\+07"):
        cell_of("EPA", "--stack", "srsran-4g", "--samp-rate", 5.76e6, "--bandwidth", 20e6)


@pytest.mark.parametrize("name", ["log.csv", "log.jsonl"])
def test_the_log_of_a_run_can_be_plotted(pair, name):
    events = [{"at_s": 0.1, "from": "gnb", "to": "ue", "gain_db": -20, "one_way": True}]
    radios = {"gnb": ports(signal_power=1), "ue": ports(snr_db=30)}
    pair.write(radios, [LINK], events=events, wait_for=["gnb", "ue"], stall_s=60)
    pair.serve("network.yaml", "--plot-log", name)
    for radio in radios:
        pair.radio(radio)
    pair.await_model_time(0.3)
    pair.server.terminate()
    assert pair.server.wait(60) == 0
    log = level_log.read(pair.folder / name)
    assert log.times_s[:30] == pytest.approx(np.arange(30) / 100)
    assert log.gains_db["gnb->ue"][:30].tolist() == [0] * 10 + [-20] * 20
    assert log.snrs_db["ue"][:30].tolist() == [30] * 10 + [10] * 20
    assert pair.start(*VTFAR, "plot", name, "-o", "log.svg").wait(60) == 0
    assert "SNR (dB)" in (pair.folder / "log.svg").read_text()


def test_ctl_changes_what_is_received(pair):
    pair.serve()
    pair.radio("gnb", np.full(1000, 0.5))
    ue = pair.radio("ue")
    pair.await_state("gnb", "present")
    pair.await_state("ue", "present")

    def after(*words):
        pair.ctl(*words)
        before = len(ue.received())
        until(lambda: len(ue.received()) > before + 100_000)
        return ue.received()[-50_000:, 0]

    assert np.allclose(after("link", "gnb", "ue", "--gain-db", -20), 0.05, atol=1e-5)
    assert not after("link", "gnb", "ue", "--cut", "--one-way").any()
    (pair.folder / "shift.yaml").write_text("paths: [{delay_s: 0, spectrum: line}]")
    shifted = ["--model", "shift.yaml", "--set", "extra_doppler_hz={0: 1000}", "--speed", 2]
    tone = after("link", "gnb", "ue", "--restore", *shifted)
    assert np.allclose(tone[1:] / tone[:-1], np.exp(2j * np.pi * 0.002), atol=1e-3)
    vtfar.preset("identity").save(pair.folder / "plain.json")
    noisy = after("link", "ue", "gnb", "--model", "plain.json", "--snr-db", 7)
    assert abs(noisy.mean()) ** 2 / noisy.var() == pytest.approx(10**0.7, rel=0.03)
    assert after("radio", "ue", "--noise-voltage", 0.1).var() == pytest.approx(0.01, rel=0.03)

    reply = json.loads(pair.ctl("link", "gnb", "ue", "--cut", "--at", 1000, "--json"))
    status = json.loads(pair.ctl("status"))
    assert (reply["sample"], status["pending_changes"]) == (10**9, 1)
    assert status["radios"]["gnb"]["level_db"] == pytest.approx(-6.02)
    assert status["radios"]["ue"]["snr_db"] == pytest.approx(-6.02)
    link = status["links"][0]
    assert (link["model"], link["cut"], link["speed"]) == ("plain.json", False, 2)
    assert link["gain_db"] == link["faded_gain_db"] == -20
    assert "did you mean 'ue'" in pair.ctl("link", "gnb", "eu", "--cut", fails=True)


def test_only_the_user_can_send_commands(pair):
    assert "no 'vtfar serve' running" in pair.ctl("status", fails=True)
    pair.serve()
    own = {os.readlink(f) for f in os.scandir(f"/proc/{pair.server.pid}/fd") if os.path.exists(f)}
    with open("/proc/net/tcp") as table:
        rows = [line.split() for line in table]
    listening = {row[1] for row in rows if row[3] == "0A" and f"socket:[{row[9]}]" in own}
    assert listening == {f"0100007F:{int(r['rx'][0][-5:]):04X}" for r in pair.radios.values()}
    pair.private.chmod(0o755)
    assert "nobody else can enter" in pair.ctl("status", fails=True)


def test_one_of_several_servers_can_be_chosen(pair):
    pair.serve()
    (pair.folder / "network.yaml").rename(pair.folder / "first.yaml")
    address = ports(0)["rx"][0]
    pair.write({"far": {"rx": f"ipc://{pair.private}/rx", "tx": []}}, [], control=address)
    (pair.folder / "network.yaml").rename(pair.folder / "second.yaml")
    pair.serve("second.yaml")
    assert "choose a server with --server: network." in pair.ctl("status", fails=True)
    for name, radio in (("network", "gnb"), ("second.yaml", "far"), (address, "far")):
        assert radio in json.loads(pair.ctl("--server", name, "status"))["radios"]
    assert "in use" in refusal(pair, "second.yaml")
    far = pair.radio("far", rx=[pair.radios["far"]["rx"]], windows=20)
    assert far.wait(60) == 0


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_it_cleanly(pair, number):
    pair.serve()
    pair.radio("gnb")
    pair.await_state("gnb", "present")
    pair.server.send_signal(number)
    assert pair.server.wait(60) == 0 and pair.log.endswith("stopped\n")
    assert not list(pair.private.iterdir())


def test_what_cannot_be_served_is_refused(pair):
    address = pair.radios["ue"]["rx"][0]
    with socket.create_server(("127.0.0.1", int(address[-5:]))):
        assert f"{address} for the rx of ue: it is in use" in refusal(pair, "network.yaml")
    assert "--ues goes with a model" in refusal(pair, "network.yaml", "--ues", 2)
    assert "too high for samp_rate" in refusal(pair, "ETU", "--samp-rate", 1000)
    pair.write({"ue": {"rx": "ipc://network.yaml"}}, [])
    assert "File exists" in refusal(pair, "network.yaml")
    pair.write({"ue": {"rx": "2100", "txx": 1}}, [])
    assert "network.yaml: line 6" in refusal(pair, "network.yaml")


def test_bad_replies_are_named_and_the_others_carry_on(pair):
    pair.serve()
    ue, tx = pair.radio("ue"), raw_socket(pair, zmq.REP)
    tx.bind(pair.radios["gnb"]["tx"][0])
    pair.await_state("ue", "present")
    samples = np.array([0.5, np.nan, 0.25], np.complex64).tobytes()
    for reply in (samples + b"odd", b"", samples, bytes(8 * 2**22 + 8)):
        tx.recv()
        tx.send(reply)
        if reply == samples:
            until(lambda: "gnb: it sent NaN" in pair.log)
    for words in ("27 bytes, which is not a whole number of samples", "is too large"):
        until(lambda words=words: words in pair.log)
    pair.await_model_time(0.1)
    received = ue.received()[:, 0]
    assert np.allclose(received[abs(received) > 1e-4], [0.5, 0.25, 0.5, 0.25], atol=1e-4)
    assert pair.ask()["radios"]["gnb"]["nan_samples"] == 2


def test_a_flood_of_commands_is_slowed_down(pair):
    pair.serve()
    ue, flood = pair.radio("ue"), raw_socket(pair, zmq.DEALER)
    flood.connect(pair.address)
    commands = [json.dumps({**LINK, "model": None, "gain_db": -1}).encode(), b"[" * 9999, b"\xff"]
    for index in range(100_000):
        with contextlib.suppress(zmq.Again):
            flood.send_multipart([b"", commands[index % 3]], zmq.DONTWAIT)
    replies = [json.loads(flood.recv_multipart()[1]) for _ in range(3)]
    assert ["error" in reply for reply in replies] == [False, True, True]
    until(lambda: "commands come too fast" in pair.log and "more changes" in pair.log)
    pair.await_model_time(0.2)
    assert len(ue.received())


def test_output_that_nobody_reads_does_not_stop_the_clock(pair):
    pair.serve("network.yaml", "--log-every", 0.1, stdout=subprocess.PIPE, pipesize=4096)
    pair.radio("gnb")
    pair.await_model_time(6)
    pair.server.terminate()
    assert pair.server.wait(60) == 0
    text = pair.server.stdout.read().decode()
    assert "\x1b" not in text and "ue: absent, level -, SNR -, from gnb 0.0 dB" in text


def test_a_terminal_gets_a_live_table(pair):
    ours, theirs = pty.openpty()
    pair.callback(os.close, ours)
    pair.environment |= {"TERM": "xterm", "COLUMNS": "80", "LINES": "24"}
    pair.serve(stdout=theirs)
    os.close(theirs)
    pair.radio("gnb", 0.1 * known.gaussian(0, 100_000))
    text = b""
    while not re.search(rb"\x1b\[J.*gnb +present +-20.0 dB.*gnb -> ue +identity", text, re.DOTALL):
        text += os.read(ours, 4096)
    assert b"of real time" in text
