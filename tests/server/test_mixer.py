"""The server's signal processing and timed changes, on arrays and without sockets."""

import threading
from pathlib import Path

import known
import numpy as np
import pytest
from gnuradio import vtfar
from gnuradio.vtfar import _kernel
from testbeds import link, play, ports, submit

RATE, COUNT = 1e6, 200_000
SIGNAL = known.shaped(0, COUNT, 2, lambda f: 1.0 * (abs(f) < 0.4)).astype(np.complex64)
SIGNAL /= np.sqrt(np.mean(abs(SIGNAL) ** 2))


def power_db(samples):
    return 10 * np.log10(np.mean(abs(samples) ** 2))


def test_links_are_independent_and_keep_their_realization_when_others_are_added(make):
    links = [link("a", name, "rayleigh", options={"max_doppler_hz": 20e3}) for name in "bc"]
    ones = np.ones(COUNT)
    down = play(make(links), {"a": ones}, "bc")
    up = play(make(links), {"b": ones}, "a")
    other_seed = play(make(links, seed=1), {"a": ones}, "b")
    gains = np.hstack([down["b"], down["c"], up["a"], other_seed["b"]])
    # 4000 Doppler cycles, each worth at least one independent sample.
    assert np.abs(np.corrcoef(gains.T) - np.eye(4)).max() < 4 / np.sqrt(4000)
    assert known.error_db(play(make(links[1:]), {"a": ones}, "c")["c"], down["c"]) < -100


def test_a_reciprocal_pair_stays_the_transpose_through_absence_and_changes(make):
    def gains(source, target, antennas):
        columns = []
        for antenna in np.eye(antennas):
            mixer = make(
                [link("a", "b", "EVA", back="reciprocal")],
                {"a": ports(2, 2), "b": ports(3, 3)},
                events=[
                    link("b", "a", "ETU", at_s=0.02),
                    link("a", "b", "rayleigh", at_s=0.025, speed=3),
                ],
            )
            ones = {source: np.tile(antenna, (60_000, 1))}
            play(mixer, ones, target if source == "a" else "", 27_000)
            columns.append(play(mixer, ones, target, 60_000)[target])
        return np.stack(columns, axis=2)

    assert known.error_db(gains("a", "b", 2), gains("b", "a", 3).swapaxes(1, 2)) < -55


@pytest.mark.parametrize("model", ["street-corner", "ETU"])
def test_a_receiver_that_joins_late_gets_the_same_samples(make, model):
    links = [link("a", "b", model, options={"extra_delay_s": 0.05})]
    sent = {"a": SIGNAL[:, 0]}
    early, late = make(links), make(links)
    for _ in range(3):
        play(early, sent, "b")
        play(late, sent, "")
    assert known.error_db(play(late, sent, "b")["b"], play(early, sent, "b")["b"]) < -55


def test_delayed_samples_arrive_after_their_transmitter_has_left(make):
    mixer = make([link("a", "b", options={"extra_delay_s": 0.05})])
    play(mixer, {"a": SIGNAL[:, 0]}, "b", 10_000)
    received = play(mixer, {}, "b")["b"][:, 0]
    assert known.error_db(received[40_009:50_009], SIGNAL[:10_000, 0]) < -55
    assert not received[60_000:].any()


@pytest.mark.parametrize("rms", [0.1, 221])
@pytest.mark.parametrize("duty", [1, 0.1])
def test_the_snr_holds_at_any_level_against_the_strongest_link(make, rms, duty):
    mixer = make([link("a", "c", gain_db=-10), link("b", "c", gain_db=3)], {"c": ports(snr_db=17)})
    is_on = np.arange(COUNT) % 7_300 < duty * 7_300
    sent = {"a": rms * SIGNAL[:, 0] * is_on, "b": rms / 10 * SIGNAL[:, 1]}
    received = play(mixer, sent, "c")["c"][9:, 0]
    noise = received - (sent["a"] * 10 ** (-10 / 20) + sent["b"] * 10 ** (3 / 20))[:-9]
    assert 20 * np.log10(rms) - 10 - power_db(noise[COUNT // 2 :]) == pytest.approx(17, abs=0.2)


def test_a_change_of_gain_moves_the_snr_and_a_stated_power_is_used(make):
    mixer = make([link("a", "b")], {"a": ports(signal_power=4), "b": ports(snr_db=10)})

    def noise_db():
        return power_db(play(mixer, {"a": np.zeros(COUNT)}, "b")["b"])

    assert noise_db() == pytest.approx(10 * np.log10(0.4), abs=0.05)
    submit(mixer, **{"from": "a", "to": "b", "gain_db": -20})
    assert noise_db() == pytest.approx(10 * np.log10(0.4), abs=0.05)
    submit(mixer, **{"from": "a", "to": "b", "snr_db": 0})
    assert noise_db() == pytest.approx(10 * np.log10(0.04), abs=0.05)
    submit(mixer, radio="b", noise_voltage=1)
    assert noise_db() == pytest.approx(0, abs=0.05)


def test_each_antenna_of_each_receiver_has_its_own_noise_once(make):
    radios = {"b": ports(1, 2, noise_voltage=0.5), "c": ports(noise_voltage=0.5)}
    received = play(make([link("a", "b"), link("c", "b")], radios), {}, "bc")
    noise = np.hstack([received["b"], received["c"]])
    assert np.abs(np.cov(noise.T) - 0.25 * np.eye(3)).max() < 0.25 * 4 / np.sqrt(COUNT)


def test_nan_is_counted_and_replaced_by_zeros(make):
    mixer, clean = make([link("a", "b", "ETU")]), make([link("a", "b", "ETU")])
    sent, bad = SIGNAL[:, 0].copy(), [0, 5000, 5001, 70_000]
    sent[bad] = [np.nan, np.inf, complex(0, np.nan), 3e38]
    received = play(mixer, {"a": sent}, "b")["b"]
    sent[bad] = 0
    assert np.array_equal(received, play(clean, {"a": sent}, "b")["b"])
    sender, receiver, _ = mixer.native.levels().radios
    assert sender.nan_samples == 4
    assert sender.power == pytest.approx(1, abs=0.03)
    beyond = (abs(received.real) > 1) | (abs(received.imag) > 1)
    assert receiver.samples_beyond_full_scale == beyond.sum() > 0


def test_a_scripted_run_is_bit_exact_in_steps_of_any_size(make):
    def output(step_samples):
        events = [
            link("a", "c", "EPA", at_s=0.0501234, gain_db=-20),
            {"at_s": 0.1000005, "from": "b", "to": "c", "cut": False, "snr_db": 12},
        ]
        links = [link("a", "c", "ETU"), link("b", "c", "EVA", cut=True)]
        mixer = make(links, {"c": ports(snr_db=20)}, events=events, bit_exact=True)
        sent = {"a": SIGNAL[:, 0], "b": SIGNAL[:, 1]}
        return play(mixer, sent, "c", step_samples=step_samples)["c"]

    assert np.array_equal(output(1000), output(77))


@pytest.mark.parametrize("bit_exact", [True, False])
def test_threads_do_not_change_the_bits(make, bit_exact):
    def output(threads):
        links, radios = (
            [link(name, "c", "ETU") for name in "ab"],
            {n: ports(4, 4, snr_db=20) for n in "abc"},
        )
        mixer = make(links, radios, 23.04e6, threads=threads, bit_exact=bit_exact)
        assert len(list(Path("/proc/self/task").iterdir())) >= threads
        return play(mixer, dict.fromkeys("abc", np.tile(SIGNAL, 2)), "abc", 50_000, 4000)

    assert np.array_equal(list(output(1).values()), list(output(3).values()))


@pytest.mark.parametrize("instruction_set", _kernel.instruction_sets())
@pytest.mark.parametrize("step_samples", [20, 700, 30_000])
@pytest.mark.parametrize("antennas", [1, 2])
def test_shared_transforms_give_the_sum_of_the_links(
    make, monkeypatch, instruction_set, step_samples, antennas
):
    """Links of different spans and Dopplers, one that cannot share, and UEs that send in bursts."""
    monkeypatch.setenv("VTFAR_INSTRUCTION_SET", instruction_set)
    models = {
        "a": ("ETU", {}),
        "b": ("EVA", {"extra_delay_s": 1e-6}),
        "d": ("ETU", {"max_doppler_hz": 900}),
        "e": ("EPA", {"extra_doppler_hz": 20e3}),
    }
    links = [link("c", ue, name, options=own, gain_db=-3) for ue, (name, own) in models.items()]
    radios = {name: ports(antennas, antennas) for name in "abcde"}
    mixer, count = make(links, radios, 23.04e6), 20_000 if step_samples < 100 else COUNT
    bursts = {
        n: (np.arange(count) + 5000 * k) % 23_000 < 9000 + 1e5 * (n == "c")
        for k, n in enumerate(radios)
    }
    sent = {
        n: np.roll(SIGNAL, 999 * k, 0)[:count, :antennas] * bursts[n][:, None]
        for k, n in enumerate(radios)
    }
    received, expected = play(mixer, sent, radios, count, step_samples), dict.fromkeys(radios, 0)
    for ends, plan in mixer.network.links.items():
        emulator = vtfar.Emulator(plan.model, 23.04e6, mixer.network.seed_of(*ends), gain_db=-3)
        expected[ends[1]] = expected[ends[1]] + emulator.process(sent[ends[0]])
    assert max(known.error_db(received[name], expected[name]) for name in radios) < -55
    alignments = [own.coefficients.alignment_samples for own in mixer.links.values()]
    assert min(alignments[:4]) > 1 and alignments[-2:] == [1, 1]


@pytest.mark.parametrize("bit_exact", [True, False])
def test_changes_replace_prefetched_coefficients(make, bit_exact):
    mixer = make([link("a", "b", "ETU")], bit_exact=bit_exact)
    emulator = vtfar.Emulator("ETU", RATE, mixer.network.seed_of("a", "b"))
    changes = [
        ({"speed": 2}, lambda: emulator.set_speed(2)),
        ({"model": "EVA"}, lambda: emulator.set_model("EVA")),
        # The next two come during a crossfade, for whose end the model must wait.
        ({"model": "street-corner"}, lambda: emulator.set_model("street-corner")),
        ({"speed": 0.5}, lambda: emulator.set_speed(0.5)),
        ({"gain_db": -3}, lambda: emulator.set_gain_db(-3)),
    ]
    for (command, change), count in zip(
        changes, (30_001, 50_000, 3_000, 2_000, 99_000), strict=True
    ):
        received = play(mixer, {"a": SIGNAL[:count, 0]}, "b", count)["b"]
        assert known.error_db(received, emulator.process(SIGNAL[:count, :1])) < -55
        assert mixer.links["a", "b"].supplied_until > mixer.sample + 1000
        assert submit(mixer, **{"from": "a", "to": "b", **command}) == mixer.sample
        change()


def test_a_model_that_is_being_prepared_holds_up_no_link(make, monkeypatch):
    mixer, release, entered = (
        make([link("a", "b"), link("a", "c", "ETU")]),
        threading.Event(),
        threading.Event(),
    )
    coefficients = mixer.links["a", "b"].coefficients
    prepare = coefficients.prepare
    monkeypatch.setattr(
        coefficients, "prepare", lambda *a: entered.set() or (release.wait(60) and prepare(*a))
    )
    command = threading.Thread(target=submit, args=[mixer], kwargs=link("a", "b", "EVA"))
    command.start()
    assert entered.wait(60)
    # Much longer than the prefetched coefficients.
    for _ in range(8):
        assert power_db(play(mixer, {"a": SIGNAL[:, 0]}, "bc")["c"]) == pytest.approx(0, abs=1.5)
    assert mixer.links["a", "b"].model_name == "identity"
    release.set()
    command.join(60)
    assert mixer.links["a", "b"].model_name == "EVA"


def test_a_timed_model_that_cannot_be_made_is_dropped_and_stops_nothing(make, monkeypatch):
    mixer = make([link("a", "b")])
    monkeypatch.setattr(mixer.links["a", "b"].coefficients, "prepare", lambda *_: 1 / 0)
    submit(mixer, **link("a", "b", "EVA", at_s=0.01))
    assert play(mixer, {"a": np.ones(COUNT)}, "b")["b"][9:] == pytest.approx(1, abs=1e-5)


def test_a_script_may_have_more_models_than_are_prepared_at_once(make):
    events = [link("a", "b", "identity", at_s=0.002 * n, gain_db=-n / 10) for n in range(1, 81)]
    received = play(make([link("a", "b")], events=events), {"a": np.ones(COUNT)}, "b")["b"]
    assert power_db(received[-1000:]) == pytest.approx(-8, abs=0.01)


def test_a_timed_change_starts_at_its_sample(make):
    mixer = make([link("a", "b")])
    submit(mixer, **{"from": "b", "to": "a", "gain_db": -20, "at_s": 0.012345})
    submit(mixer, **{"from": "b", "to": "a", "cut": True, "at_s": 0.02})
    submit(mixer, **{"from": "b", "to": "a", "cut": False, "at_s": 0.03})
    expected = np.repeat([0, 1, 0.1, 0, 0.1], [9, 12_336, 7_655, 10_000, 10_000])
    assert np.allclose(
        play(mixer, {"a": np.ones(40_000)}, "b", 40_000)["b"][:, 0], expected, atol=1e-5
    )
    with pytest.raises(ValueError, match="has passed"):
        submit(mixer, radio="a", snr_db=1, at_s=0.01)


def test_a_refused_change_changes_nothing(make):
    mixer = make([link("a", "b", "ETU")])
    with pytest.raises(ValueError, match="too high"):
        submit(mixer, **{"from": "a", "to": "b", "gain_db": -20, "speed": 1e5})
    seed = mixer.network.seed_of("a", "b")
    expected = vtfar.Emulator("ETU", RATE, seed).process(SIGNAL[:, :1])
    assert known.error_db(play(mixer, {"a": SIGNAL[:, 0]}, "b")["b"], expected) < -55


def test_a_command_cannot_name_a_file_and_the_queue_is_bounded(make, bench, monkeypatch):
    mixer = make([link("a", "b")])
    monkeypatch.chdir(bench.folder)
    for name in ("model.json", "model"):
        vtfar.preset("EPA").save(name)
        with pytest.raises(ValueError, match=r"cannot name a file|unknown preset"):
            submit(mixer, **link("a", "b", name))
    with pytest.raises(ValueError, match="too many"):
        for _ in range(2000):
            submit(mixer, radio="a", snr_db=1, at_s=9)
    assert len(mixer.timed) == 1024


@pytest.mark.parametrize("bit_exact", [True, False])
def test_a_link_scales_its_delays_and_removes_the_common_one(make, bit_exact):
    paths = [{"delay_us": 5000}, {"delay_us": 5010, "power_db": -20}]
    model = {"normalize": False, "spectrum": "line", "paths": paths}
    links = [link("a", "b", model, delay_scale=3, remove_delay=True)]
    expected = np.zeros(20_000)
    expected[[109, 139]] = 1, 0.1
    for source, target in ("ab", "ba"):
        mixer = make(links, bit_exact=bit_exact)
        received = play(mixer, {source: np.eye(1, 20_000, 100)[0]}, target, 20_000)[target]
        assert received[:, 0] == pytest.approx(expected, abs=1e-3)


def test_a_links_crossfade_takes_its_own_time(make):
    quiet = {"normalize": False, "paths": [{"spectrum": "line", "power_db": -200}]}
    events = [link("a", "b", quiet, at_s=0.01)]
    mixer = make([link("a", "b", crossfade_s=0.1)], events=events)
    gains = abs(play(mixer, {"a": np.ones(COUNT)}, "b")["b"][:, 0])
    assert gains[[9000, 60_000, 111_000]] == pytest.approx([1, 0.5**0.5, 0], abs=0.01)


def test_a_scaled_delay_counts_towards_the_limit_at_the_start_and_in_events(make):
    far = link("a", "b", options={"extra_delay_s": 20})
    with pytest.raises(ValueError, match=r"line .*longest delay is 40 s"):
        make([far | {"delay_scale": 2}])
    with pytest.raises(ValueError, match=r"line .*longest delay is 40 s"):
        make([link("a", "b", delay_scale=2)], events=[far | {"at_s": 1}])
    mixer = make([far | {"delay_scale": 2, "remove_delay": True}])
    assert play(mixer, {"a": np.ones(100)}, "b", 100)["b"][9:] == pytest.approx(1, abs=1e-3)


def test_an_event_states_whether_the_realization_goes_on(make):
    def received(**stated):
        events = [link("a", "b", "EPA", options={"max_doppler_hz": 900}, at_s=0.01, **stated)]
        mixer = make(
            [link("a", "b", "EPA", options={"max_doppler_hz": 900})], events=events * bool(stated)
        )
        return play(mixer, {"a": np.ones(COUNT)}, "b")["b"][30_000:]

    assert known.error_db(received(keep_realization=True), received()) < -50
    assert known.error_db(received(keep_realization=False), received()) > 0
    with pytest.raises(ValueError, match=r"line .*same paths"):
        make([link("a", "b", "EPA")], events=[link("a", "b", "ETU", at_s=1, keep_realization=True)])
    with pytest.raises(ValueError, match="keep_realization has no effect without a model"):
        submit(make([link("a", "b")]), **{"from": "a", "to": "b", "keep_realization": True})
