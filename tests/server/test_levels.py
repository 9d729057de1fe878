"""The noise floor, and the levels of named stacks, on output samples."""

from types import SimpleNamespace

import known
import numpy as np
import pytest
import signals
from gnuradio import vtfar
from gnuradio.vtfar.server import status
from gnuradio.vtfar.support.faults import Faults
from testbeds import link, play, ports, submit

RATE = 200_000
SECOND = known.gaussian(0, RATE).astype(np.complex64)


def power_db(samples):
    return 10 * np.log10(np.mean(abs(samples) ** 2))


def noise_db(mixer, **sent):
    """The noise power at radio c, in the second half of one second through identity links."""
    received = play(mixer, sent, "c", RATE)["c"][9:, 0]
    return power_db((received - sum(sent.values())[:-9])[RATE // 2 :])


@pytest.fixture
def cell(make):
    def mixer(**others):
        return make([link("a", "c"), link("b", "c")], {"c": ports(snr_db=15)}, RATE, **others)

    return mixer


def test_the_noise_stays_when_the_load_rises_and_a_command_sets_it_anew(cell):
    mixer, loaded = cell(), SECOND * 10 ** (7 / 20)
    assert noise_db(mixer, a=SECOND) == pytest.approx(-15, abs=0.2)
    for _ in range(3):
        assert noise_db(mixer, a=loaded) == pytest.approx(-15, abs=0.2)
    submit(mixer, radio="c", snr_db=15)
    assert noise_db(mixer, a=loaded) == pytest.approx(7 - 15, abs=0.3)
    assert noise_db(mixer, a=SECOND) == pytest.approx(7 - 15, abs=0.3)


def test_the_noise_may_follow_the_level_on_request(cell):
    mixer = cell(noise_follows_level=True)
    found = [noise_db(mixer, a=SECOND * 10 ** (db / 20)) for db in (0, 7, 7, 7, 7)]
    assert [found[0], found[-1]] == pytest.approx([-15, 7 - 15], abs=0.3)


def test_a_strong_interferer_does_not_move_the_noise_then_or_after_it_has_gone(cell):
    mixer, bursts = cell(), 30 * SECOND * (np.arange(RATE) % 4000 < 200)
    noise_db(mixer, a=SECOND)
    play(mixer, {"a": SECOND}, "c", 1000)
    assert noise_db(mixer, a=SECOND, b=bursts) == pytest.approx(-15, abs=0.2)
    assert noise_db(mixer, a=SECOND) == pytest.approx(-15, abs=0.2)
    submit(mixer, radio="c", snr_db=25)
    assert noise_db(mixer, a=SECOND) == pytest.approx(-25, abs=0.3)


def test_the_first_second_counts_from_the_first_signal(cell):
    mixer = cell()
    for _ in range(2):
        assert not play(mixer, {"a": 0 * SECOND}, "c", RATE)["c"].any()
    assert noise_db(mixer, a=3 * SECOND) == pytest.approx(power_db(3) - 15, abs=0.2)


def test_a_stated_power_counts_wherever_its_radio_is_listed(make):
    mixer = make([link("c", "a")], {"a": ports(snr_db=10), "c": ports(signal_power=4)})
    assert power_db(play(mixer, {}, "a")["a"]) == pytest.approx(power_db(0.4**0.5), abs=0.05)


@pytest.mark.parametrize(
    ("sender", "receiver", "power", "received_db", "occupied_hz"),
    [
        ("srsenb", "srsue", 2.75e6, -20, 4.5e6),
        ("srsue", "ocudu", 7.6e5, -20, 4.65e6),
        ("ocudu", "srsue", 10**-1.2, -20, 4.5e6),
        ("oai-gnb", "oai-ue", 10**-3.6 * 4.65 / 7.68, -38.18, 4.65e6),
    ],
)
def test_a_stack_gives_headroom_and_noise_in_its_band_before_any_signal(
    make, sender, receiver, power, received_db, occupied_hz
):
    radios = {"a": ports(stack=sender), "b": ports(stack=receiver, snr_db=12)}
    mixer = make([link("a", "b", gain_db=-3)], radios, 7.68e6)
    noise = play(mixer, {}, "b")["b"][:, 0]
    in_band = abs(np.fft.fftfreq(len(noise), 1 / 7.68e6)) < occupied_hz / 2
    noise_in_band = np.fft.ifft(np.fft.fft(noise) * in_band)
    assert power_db(noise_in_band) == pytest.approx(received_db - 3 - 12, abs=0.06)
    received = play(mixer, {"a": np.full(RATE, power**0.5)}, "b")["b"][9:]
    assert power_db(received.mean()) == pytest.approx(received_db - 3, abs=0.03)
    row = status.log_row(mixer, mixer.native.levels())
    assert (row["gain_db"]["a->b"], row["snr_db"]["b"]) == (-3, 12)
    assert mixer.native.levels().radios[1].samples_beyond_full_scale == 0


def test_the_two_directions_may_differ_in_gain(make):
    mixer = make([link("a", "b", gain_db=-6, back_gain_db=-20, back="reciprocal")])
    received = play(mixer, dict.fromkeys("ab", np.ones(100)), "ab", 100)
    assert [power_db(received[name][9:]) for name in "ba"] == pytest.approx([-6, -20], abs=1e-3)


def test_the_log_has_the_gain_and_the_snr_of_each_instant(make):
    radios = {"a": ports(signal_power=1), "b": ports(noise_voltage=1e-6)}
    events = [
        {"from": "a", "to": "b", "at_s": 0.1, "gain_db": -10},
        {"from": "a", "to": "b", "at_s": 0.15, "cut": True},
    ]
    mixer = make([link("a", "b", "rayleigh")], radios, events=events)
    mixer.native.record_every(1000)
    output = play(mixer, {"a": np.ones(200_000)}, "b", step_samples=3000)["b"]
    received = output[1000:150_000:1000, 0]
    rows = [status.log_row(mixer, levels) for levels in mixer.native.take_records()]
    assert [row["time_s"] for row in rows] == pytest.approx(np.arange(200) / 1000)
    expected_db = 20 * np.log10(abs(received))
    assert [row["gain_db"]["a->b"] for row in rows[1:150]] == pytest.approx(expected_db, abs=0.02)
    assert [row["snr_db"]["b"] for row in rows[1:150]] == pytest.approx(expected_db + 120, abs=0.02)
    assert {row["gain_db"]["a->b"] for row in rows[150:]} == {None}


@pytest.mark.parametrize("back", ["reciprocal", "independent"])
def test_an_uplink_with_fewer_antennas_uses_the_first_of_the_model(make, bench, back):
    model = vtfar.preset("EVA", tx_antennas=2, rx_antennas=2)
    model.save(bench.folder / "two.json")
    mixer = make([link("a", "b", "two.json", back=back)], {"a": ports(2, 2), "b": ports(1, 2)})
    seed = mixer.network.seed_of(*("ab" if back == "reciprocal" else "ba"))
    expected = vtfar.Emulator(model.reversed(), 1e6, seed).process(np.c_[SECOND, 0 * SECOND])
    assert known.error_db(play(mixer, {"b": SECOND}, "a")["a"], expected) < -55
    submit(mixer, **link("a", "b", "ETU"))
    assert power_db(play(mixer, {"b": SECOND}, "a")["a"]) == pytest.approx(0, abs=1)


@pytest.mark.parametrize(("duty", "floor_db"), [(1, -15), (0.3, -15), (0.02, -np.inf)])
def test_clicks_and_an_idle_floor_do_not_move_the_noise(make, duty, floor_db):
    mixer = make([link("a", "c")], {"c": ports(snr_db=20)})
    sent = signals.with_clicks(signals.bursts(duty, floor_db, 1_200_000)[0])
    sent[2345] = 1800  # within the first windows, all of which are measured
    play(mixer, {"a": sent}, "c", len(sent), 20_000)
    noise = play(mixer, {"a": 0 * SECOND}, "c", RATE, 20_000)["c"][9:]
    assert power_db(noise) == pytest.approx(-20, abs=0.5)


def report(mixer):
    """The status, as if all radios were connected."""
    radio = SimpleNamespace(sends=True, state="running", missing_ports=[])
    faults = dict.fromkeys(mixer.network.radios, Faults("radio"))
    return status.report(mixer, [radio] * len(faults), faults, 1.0, [])


@pytest.mark.parametrize(
    "scenario",
    [
        "{paths: [{spectrum: line}], extra_gain_db: {0: 0, 1000: -40}}",
        "{paths: [{max_doppler_hz: 40, power_db: {0: 0, 1000: -40}}]}",
    ],
    ids=["overlay", "path"],
)
def test_the_status_has_the_present_level(make, bench, scenario):
    (bench.folder / "away.yaml").write_text(scenario)
    radios = {"a": ports(signal_power=1), "b": ports(signal_power=1), "c": ports(snr_db=30)}
    mixer = make(
        [link("a", "c", "away.yaml", speed=400), link("b", "c", gain_db=-25)], radios, RATE
    )
    ones, tenth = np.ones(RATE), RATE // 10
    noise = np.var(play(mixer, {"a": 0 * ones}, "c", tenth)["c"])
    found = []
    for _ in range(3):
        before = play(mixer, {"a": ones}, "c", tenth)["c"]
        told = report(mixer)
        after = play(mixer, {"a": ones}, "c", 6 * tenth)["c"][:tenth]
        wanted, other = np.mean(abs(np.r_[before, after]) ** 2) - noise, 10**-2.5
        weaker, stronger = sorted([wanted, other])
        own, radio = told["links"][0], told["radios"]["c"]
        ratios = wanted, wanted / noise, wanted + other, stronger / (weaker + noise)
        shown = own["received_db"], own["snr_db"], radio["received_db"], radio["sinr_db"]
        assert shown == pytest.approx(10 * np.log10(ratios), abs=0.5)
        assert own["mean_snr_db"] == 30
        found.append(own["snr_db"])
    assert found[0] - found[-1] > 20
