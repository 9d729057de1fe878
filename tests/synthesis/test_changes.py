import known
import numpy as np
import pytest
from gnuradio import vtfar


def line(**keys):
    return vtfar.scenario({"normalize": False, "paths": [{"spectrum": "line", **keys}]})


def across_change(old, new, seed=0, samp_rate=1e5, count=3000):
    """The response to a constant, with a fade of 1000 samples that starts at sample 500."""
    emulator = vtfar.Emulator(old, samp_rate, seed)
    before = emulator.process(np.ones(600))[100:]
    emulator.set_model(new)
    return np.concatenate([before, emulator.process(np.ones(count))])


@pytest.mark.parametrize(
    "keys", [{}, {"phase_deg": 180}, {"phase_deg": 77}, {"doppler_hz": 700}, {"delay_us": 3}]
)
def test_specular_paths_crossfade_at_constant_power_and_without_a_click(keys):
    output = across_change(line(), line(**keys))
    assert abs(output) == pytest.approx(1, abs=0.02)
    assert abs(np.diff(output)).max() < 0.1
    assert np.angle(output[2000] / line(**keys).mean(1500 / 1e5)[0, 0]) == pytest.approx(
        0, abs=0.01
    )


@pytest.mark.parametrize("name", ["rayleigh", "rician"])
def test_fading_keeps_unit_power_through_a_change(name):
    model, runs = vtfar.preset(name, max_doppler_hz=50), 600
    outputs = np.array([across_change(model, model, seed, count=1500) for seed in range(runs)])
    assert np.mean(abs(outputs) ** 2, axis=0) == pytest.approx(1, abs=4 / np.sqrt(runs))
    assert abs(np.diff(outputs)).max() < 0.03


def test_the_latency_stays_and_a_longer_delay_comes_in_without_a_click():
    output = across_change(line(), line(delay_s=0.02), count=6000)
    assert abs(np.diff(output)).max() < 0.01
    emulator = vtfar.Emulator(line(delay_s=0.005), 1e5)
    emulator.process(np.zeros(10))
    emulator.set_model("identity")
    assert np.flatnonzero(emulator.process(np.eye(1, 3000, 2000)[0])).tolist() == [2009]


def test_changes_during_a_crossfade_wait_and_the_newest_wins():
    emulator, pieces = vtfar.Emulator(line(), 1e5), []
    for power_db in (-3, -30, -10, -6):
        pieces.append(emulator.process(np.ones(200)))
        emulator.set_model(line(power_db=power_db))
    output = np.concatenate([*pieces, emulator.process(np.ones(3000))])[20:]
    assert abs(np.diff(output)).max() < 0.01
    assert (abs(output).min(), output[-1]) == pytest.approx((10 ** (-6 / 20),) * 2, abs=0.01)


def test_a_change_of_speed_scales_the_doppler_with_no_jump():
    emulator = vtfar.Emulator(line(doppler_hz=100), 1e5)
    pieces = [emulator.process(np.ones(1234))]
    for speed in (3, 0):
        emulator.set_speed(speed)
        pieces.append(emulator.process(np.ones(1000)))
    cycles = np.cumsum(np.repeat([0, 1e-3, 3e-3, 0], [10, 1225, 1000, 999]))
    assert np.concatenate(pieces)[9:] == pytest.approx(np.exp(2j * np.pi * cycles[9:]), abs=2e-3)


def test_position_gain_and_noise_change_the_output():
    emulator = vtfar.Emulator(line(power_db={0: 0, 100: -40}), 1e5)
    emulator.process(np.ones(100))
    emulator.set_position(50)
    assert abs(emulator.process(np.ones(2000))[-1]) == pytest.approx(0.1, rel=0.01)
    emulator.set_gain_db(20)
    assert abs(emulator.process(np.ones(1))[0]) == pytest.approx(1, rel=0.01)
    emulator.set_noise_voltage(10)
    assert known.power_db(emulator.process(np.zeros(20_000))) == pytest.approx(20, abs=0.15)


def test_a_refused_change_changes_nothing():
    emulator, twin = (vtfar.Emulator("EVA", 1e4) for _ in range(2))
    for setter, value in (
        (emulator.set_speed, 1e3),
        (emulator.set_gain_db, np.nan),
        (emulator.set_gain_db, None),
        (emulator.set_noise_voltage, -1),
        (emulator.set_speed, None),
        (emulator.set_position, -1),
        (emulator.set_model, vtfar.preset("EVA", rx_antennas=2)),
        (emulator.set_model, vtfar.preset("EVA", max_doppler_hz=1e4)),
    ):
        with pytest.raises(ValueError):
            setter(value)
    assert np.array_equal(emulator.process(np.ones(5000)), twin.process(np.ones(5000)))


@pytest.mark.parametrize("name", ["rayleigh", "TDL-D"])
def test_a_dragged_doppler_keeps_the_realization(name):
    emulator, dopplers_hz = (
        vtfar.Emulator(vtfar.preset(name, max_doppler_hz=1), 1e4),
        np.linspace(1, 3, 41),
    )
    pieces = [emulator.process(np.ones(509))[9:]]
    for doppler_hz in dopplers_hz[1:]:
        emulator.set_model(vtfar.preset(name, max_doppler_hz=doppler_hz))
        pieces.append(emulator.process(np.ones(500)))
    clock_s = np.cumsum([0, *np.repeat(dopplers_hz, 500)[:-1]]) / 1e4
    expected = vtfar.preset(name, max_doppler_hz=1).response(clock_s, 0).ravel()
    assert known.error_db(np.concatenate(pieces)[20:], expected[20:]) < -50


def test_other_options_blend_into_the_same_realization():
    old, new = (vtfar.preset("rician", k_factor_db=k, extra_doppler_hz=20) for k in (0, 10))
    before, after = (
        vtfar.Emulator(model, 1e5).process(np.ones(3600))[100:] for model in (old, new)
    )
    output = across_change(old, new)
    assert output[1500:] == pytest.approx(after[1500:], abs=5e-3)
    assert output[1000] == pytest.approx((before[1000] + after[1000]) / 2, abs=5e-3)


def test_a_new_sample_rate_keeps_the_realization_the_doppler_and_the_delay_in_seconds():
    model = vtfar.preset("rayleigh", max_doppler_hz=50, extra_delay_s=1e-4)
    emulator = vtfar.Emulator(model, 1e4)
    emulator.process(np.ones(1009))
    emulator.set_samp_rate(1e5)
    output = emulator.process(np.ones(20_000))
    assert known.error_db(output, model.response(0.1 + np.arange(20_000) / 1e5, 0).ravel()) < -55
    assert np.flatnonzero(emulator.process(np.zeros(100)))[-1] == 9 + 10 - 1


def test_another_scenario_with_keyframes_starts_at_its_own_time_zero():
    def rising(first_db):
        path = {"k_factor_db": 80, "power_db": {0: first_db, 1: 0}}
        return vtfar.scenario({"normalize": False, "max_doppler_hz": 1, "paths": [path]})

    emulator = vtfar.Emulator(rising(-20), 1e4)
    emulator.process(np.ones(9000))
    emulator.set_model(rising(-40))
    assert abs(emulator.process(np.ones(5001))[-1]) == pytest.approx(0.1, rel=0.01)


BLINKING = {
    "max_doppler_hz": 300,
    "paths": [{}, {"delay_us": 10, "power_db": {0: 0, 0.04: 0, 0.04001: -20, 0.1: -20}}],
}


@pytest.mark.parametrize(
    ("model", "change"),
    [
        ("ETU", lambda emulator: emulator.set_speed(1 + 1e-12)),
        (BLINKING, lambda emulator: emulator.set_speed(1 + 1e-12)),
        ("ETU", lambda emulator: emulator.set_model(vtfar.preset("ETU", extra_gain_db=1e-9))),
    ],
    ids=["speed", "speed before a step", "options"],
)
def test_a_change_at_any_step_of_the_next_updates_keeps_the_realization(model, change):
    samples = np.ones(400_000, np.complex64)
    expected = vtfar.Emulator(model, 1.92e6).process(samples)
    # Only from the second steep step on are all the blocks across it made ahead.
    for first in range(1000, 280_000, 2000):
        emulator = vtfar.Emulator(model, 1.92e6)
        emulator.process(samples[:first])
        change(emulator)
        rest = emulator.process(samples[emulator._engine.sample :])
        assert known.error_db(rest, expected[-len(rest) :]) < -50


def after_change(old, new, **stated):
    """(The response to a constant after the crossfade, what `new` alone would have given)."""
    emulator = vtfar.Emulator(old, 1e4)
    emulator.process(np.ones(1000))
    emulator.set_model(new, **stated)
    alone = vtfar.Emulator(new, 1e4).process(np.ones(5000))[1500:]
    return emulator.process(np.ones(4000))[500:], alone


def test_the_caller_can_state_that_the_realization_goes_on_where_it_would_not():
    old, new = (vtfar.preset("EPA", max_doppler_hz=200, description=text) for text in "ab")
    assert known.error_db(*after_change(old, new)) > 0
    assert known.error_db(*after_change(old, new, keep_realization=True)) < -50


def test_the_caller_can_state_that_a_new_one_begins_where_it_would_go_on():
    old, new = (vtfar.preset("EPA", max_doppler_hz=200, extra_gain_db=db) for db in (0, -1))
    assert known.error_db(*after_change(old, new)) < -50
    assert known.error_db(*after_change(old, new, keep_realization=False)) > 0


@pytest.mark.parametrize(
    ("new", "stated", "cause"),
    [
        ("ETU", {"keep_realization": True}, "needs a model with the same paths"),
        ("EPA", {"keep_realization": True, "position_s": 1}, "not both"),
        ("EPA", {"keep_realization": "false"}, "True or False"),
    ],
)
def test_a_realization_that_cannot_go_on_is_refused_and_changes_nothing(new, stated, cause):
    emulator, twin = (vtfar.Emulator("EPA", 1e4) for _ in range(2))
    with pytest.raises(ValueError, match=cause):
        emulator.set_model(new, **stated)
    assert np.array_equal(emulator.process(np.ones(999)), twin.process(np.ones(999)))


def test_a_stream_starts_at_its_position_as_if_it_had_been_moved_there():
    ramp = {"extra_gain_db": {0: 0, 100: -40}}
    level = vtfar.Emulator(vtfar.preset("identity", **ramp), 1e4, position_s=50)
    assert known.power_db(level.process(np.ones(100))[9:]) == pytest.approx(-20, abs=0.05)
    model, sent = vtfar.preset("EVA", **ramp), known.gaussian(0, 5000)
    moved = vtfar.Emulator(model, 1e6)
    moved.set_position(50)
    started = vtfar.Emulator(model, 1e6, position_s=50)
    assert np.array_equal(started.process(sent), moved.process(sent))
