import threading

import fuzz
import known
import numpy as np
import pmt
import pytest
from flowgraphs import our_threads, post, source, through, wait_for
from gnuradio import blocks, gr, vtfar
from gnuradio.vtfar.synthesis import command_queue, control
from hypothesis import given
from hypothesis import strategies as st


def static(gain):
    path = {"spectrum": "line", "power_db": 20 * np.log10(gain)}
    return vtfar.scenario({"normalize": False, "paths": [path]})


@pytest.fixture
def running():
    """An identity channel on a constant, and a probe of its output."""
    graph, block, probe = gr.top_block(), vtfar.channel("identity", 1e5), blocks.probe_signal_c()
    graph.connect(source(np.ones(1000), repeat=True), block, probe)
    graph.start()
    yield block, probe.level
    graph.stop()
    graph.wait()
    assert not our_threads()


@pytest.mark.parametrize("max_items", [10**7, 333])
def test_timed_commands_take_effect_at_their_very_sample(max_items):
    script = [
        (1000, "gain_db", -6.0, "set_gain_db"),
        (2500, "model", "EVA", "set_model"),
        (2600, "speed", 3.0, "set_speed"),
        (7000, "position_s", 5.0, "set_position"),
        (9001, "noise_voltage", 0.5, "set_noise_voltage"),
    ]
    samples, block = known.gaussian(0, 12_000), vtfar.channel("EPA", 1e5)
    emulator, pieces, done = vtfar.Emulator("EPA", 1e5), [], 0
    for sample, key, value, setter in script:
        post(block, {key: value, "sample": sample})
        pieces.append(emulator.process(samples[done:sample]))
        getattr(emulator, setter)(value)
        done = sample
    expected = np.concatenate([*pieces, emulator.process(samples[done:])])
    assert np.array_equal(through(block, samples, max_items=max_items)[0], expected)


def test_dicts_pairs_and_setters_change_the_output(running, tmp_path):
    block, level = running
    static(0.25).save(tmp_path / "model.json")
    options = {"k_factor_db": 200, "max_doppler_hz": 0}
    for change, expected in (
        (lambda: post(block, pmt.cons(pmt.intern("gain_db"), pmt.from_long(20))), 10),
        (lambda: post(block, {"gain_db": 0, "model": str(tmp_path / "model.json")}), 0.25),
        (lambda: post(block, {"model": "Rician", "options": options}), 1),
        (lambda: block.set_model(static(3)), 3),
        (lambda: block.set_gain_db(-20), 0.3),
    ):
        change()
        wait_for(lambda expected=expected: abs(level() - expected) < 1e-5)
    assert (block.fault_count, block.latency) == (0, 9)


BAD = [
    pmt.PMT_NIL,
    pmt.intern("gain_db"),
    pmt.cons(pmt.from_long(1), pmt.from_long(2)),
    pmt.cons(pmt.make_dict(), pmt.make_u8vector(4, 0)),
    pmt.cons(pmt.intern("model"), pmt.make_u8vector(4, 65)),
    {"gain": 3.0},
    {"gain_db": "loud"},
    {"gain_db": 6.0, "noise_voltage": float("nan")},
    {"gain_db": 6.0, "model": "no/such/file.json"},
    {"model": "EVA", "options": {"max_doppler_hz": 1e6}},
    {"model": "EVA", "options": {"rx_antennas": 2}, "sample": 0},
    {"sample": -1, "speed": 1.0},
]


def test_bad_commands_are_logged_once_and_counted_and_change_nothing(running, caplog):
    block, level = running
    for count, message in enumerate(BAD * 2, 1):
        post(block, message)
        wait_for(lambda count=count: block.fault_count == count)
    seen = block.nitems_written(0)
    wait_for(lambda: block.nitems_written(0) > seen + 10**5)
    assert level() == 1
    assert len(caplog.messages) == len(set(caplog.messages)) >= 9
    assert "did you mean 'gain_db'" in caplog.text and "no such file" in caplog.text


def test_preparation_is_off_the_sample_path_and_does_not_undo_newer_settings(running, monkeypatch):
    block, level = running
    release, resolve = threading.Event(), control.resolve
    monkeypatch.setattr(control, "resolve", lambda model: release.wait(60) and resolve(model))
    block.command({"model": static(0.5), "gain_db": 40})
    block.command({"gain_db": 20})
    wait_for(lambda: level() == 10)
    release.set()
    wait_for(lambda: abs(level() - 5) < 1e-5)


def test_changes_from_many_threads_never_tear_a_model():
    # Every model has the gain 1 or 2, so a torn or clicking change leaves that range.
    models = [
        static(1),
        static(2),
        vtfar.scenario({"paths": [{"spectrum": "line", "delay_s": 0.001}]}),
    ]
    graph, block = gr.top_block(), vtfar.channel(models[0], 1e5, buffer_samples=256)
    sink = blocks.vector_sink_c()
    graph.connect(source(np.ones(1000), repeat=True), blocks.throttle(8, 2e6), block, sink)

    def meddle(seed):
        random = np.random.default_rng(seed)
        for _ in range(150):
            model = models[random.integers(3)]
            block.set_model(model)
            block.command({"model": model, "speed": random.random()})
            block.set_speed(random.random())
            post(block, {"position_s": random.random()})

    graph.start()
    threads = [threading.Thread(target=meddle, args=(seed,)) for seed in range(4)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    graph.stop()
    graph.wait()
    output = np.array(sink.data()[200:])
    assert block.fault_count == 0 and not our_threads()
    assert (abs(output).min(), abs(output).max()) == pytest.approx((1, 2), abs=0.01)
    assert abs(np.diff(output)).max() < 0.02


def test_a_flood_of_commands_is_held_within_bounds():
    block = vtfar.channel("identity", 1e5)
    for index in range(3000):
        block.command({"gain_db": 1, "sample": 10**9 + index})
        block.command({"position_s": index})
        block.command({f"unknown{index}": 1})
    assert len(block._control._timed) == command_queue.MAX_TIMED
    assert len(block._control._backlog) <= command_queue.MAX_BACKLOG
    assert len(block._faults._logged) <= 256
    assert block.fault_count == 6000 - command_queue.MAX_TIMED
    wait_for(lambda: not our_threads())


@given(
    st.dictionaries(
        st.sampled_from([*control._KEYS, "x"]), fuzz.VALUES | st.just("EPA"), max_size=3
    )
)
def test_any_message_is_obeyed_or_counted_and_the_stream_goes_on(entries):
    block = vtfar.channel("rayleigh", 1e4)
    try:
        post(block, entries)
    except (TypeError, ValueError, RuntimeError):  # not every Python value is a PMT
        block.command(entries)
    output, _ = through(block, np.ones(500))
    assert len(output) == 500 and np.isfinite(output).all()
    assert block.fault_count <= 1
    wait_for(lambda: not our_threads())


@pytest.mark.parametrize("name", ["u-turn", "fitted"])
def test_options_for_the_model_that_plays_keep_its_realization_and_its_time(name):
    model = known.model(1) if name == "fitted" else name
    block = vtfar.channel(model, 1e4)
    block.command({"model": model, "options": {"extra_doppler_hz": 7}, "sample": 50_000})
    output, _ = through(block, np.ones(60_000))
    turn = np.exp(14j * np.pi * np.maximum(np.arange(-50_000, 10_000), 0) / 1e4)
    assert known.error_db(output, vtfar.Emulator(model, 1e4).process(np.ones(60_000)) * turn) < -55


def test_a_command_or_a_setter_states_that_the_realization_goes_on():
    old, new = (vtfar.preset("EPA", max_doppler_hz=200, description=text) for text in "ab")
    block = vtfar.channel(old, 1e4)
    with pytest.raises(ValueError, match="same paths"):
        block.set_model("ETU", keep_realization=True)
    block.command({"model": new, "keep_realization": True, "sample": 1000})
    samples = np.ones(5000, np.complex64)
    assert (
        known.error_db(through(block, samples)[0], vtfar.Emulator(old, 1e4).process(samples)) < -50
    )
