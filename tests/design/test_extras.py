"""What can be put on top of any model, and keyframes at their extremes."""

import known
import numpy as np
import pytest
from gnuradio import vtfar
from gnuradio.vtfar.synthesis.filtering.delay_line import DelayLine


@pytest.mark.parametrize("name", ["EVA", "u-turn", "high-speed-train", "hf-mid-quiet"])
def test_gain_and_doppler_multiply_the_same_realization(name):
    more = vtfar.preset(name, extra_gain_db={0: 0, 20: -40}, extra_doppler_hz=10)
    times_s = np.arange(160_000) / 8000
    outputs = [known.stream(vtfar.Emulator(m, 8000), np.ones(161_000)) for m in (name, more)]
    factor = 10 ** (-times_s / 10) * np.exp(20j * np.pi * times_s)
    assert known.error_db(outputs[1][:160_000] / factor, outputs[0][:160_000]) < -50
    powers = [vtfar.statistics(model, 10).path_gain for model in (vtfar.preset(name), more)]
    assert powers[1] == pytest.approx(0.01 * powers[0], rel=1e-3)


def test_a_model_file_takes_them_too(tmp_path):
    vtfar.preset("identity").save(tmp_path / "model.json")
    model = vtfar.load(tmp_path / "model.json", extra_doppler_hz=-25)
    assert known.doppler_moments(known.carrier(model, 1000, 4000), 1000)[0] == pytest.approx(-25)


def test_a_geostationary_hop_at_the_lte_rate():
    emulator = vtfar.Emulator(vtfar.preset("identity", extra_delay_s=0.3), 30.72e6)
    impulse = np.zeros(9_300_000, np.complex64)
    impulse[5] = 1
    assert np.flatnonzero(emulator.process(impulse)).tolist() == [5 + 9 + 9_216_000]
    with pytest.raises(ValueError, match=r"delay is 2 s; .* the limit is 1\.09227 s"):
        vtfar.Emulator(vtfar.preset("identity", extra_delay_s=2), 30.72e6)


def test_shadowing_is_log_normal_and_differs_with_the_seed():
    model = vtfar.preset("identity", shadowing_db=6, shadowing_time_s=0.02)
    first, second = (20 * np.log10(abs(known.carrier(model, 2000, 400_000, s))) for s in (0, 1))
    chance = 5 * np.sqrt(2 * 0.02 / 200)
    assert (first.mean() / 6, first.std() / 6) == pytest.approx((0, 1), abs=chance)
    assert np.mean(abs(first) > 12) == pytest.approx(0.0455, abs=0.01)
    assert np.corrcoef(first[40:], first[:-40])[0, 1] == pytest.approx(np.exp(-1), abs=chance)
    assert abs(np.corrcoef(first, second)[0, 1]) < chance


@pytest.mark.parametrize("key", ["power_db", "extra_gain_db"])
def test_only_a_step_costs_close_updates(key, monkeypatch):
    updates, load = [], DelayLine.load
    monkeypatch.setattr(
        DelayLine,
        "load",
        lambda *given: updates.append(len(given[1].updates.gains)) or load(*given),
    )
    step = {key: {0.2: 0, 0.200001: -20, 1: -20}}
    own, shared = (step, {}) if key == "power_db" else ({}, step)
    model = vtfar.scenario({"normalize": False, "paths": [{"spectrum": "line", **own}], **shared})
    output = known.stream(vtfar.Emulator(model, 1e7), np.ones(4_000_000, np.complex64))
    levels_db = np.interp(np.arange(4_000_000), [2_000_000, 2_000_010], [0, -20])
    assert abs(output - 10 ** (levels_db / 20)).max() < 0.01
    assert sum(updates) < 2000


def test_ten_thousand_keyframes_play():
    levels_db = np.random.default_rng(0).normal(0, 3, 10_000)
    path = {"spectrum": "line", "power_db": np.c_[np.arange(10_000) / 100, levels_db]}
    model = vtfar.scenario({"normalize": False, "paths": [path]})
    output = known.stream(vtfar.Emulator(model, 1e4), np.ones(999_000))
    expected_db = np.interp(np.arange(999_000) / 100, np.arange(10_000), levels_db)
    assert known.error_db(output, 10 ** (expected_db / 20)) < -50


@pytest.mark.parametrize("at_s", [0.1, 0.3, 1, 7])
def test_keyframes_a_nanosecond_apart_play_or_name_their_key(at_s):
    keys = {at_s: 0, at_s + 1e-9: -20, 8: -20}
    path = {"spectrum": "line", "power_db": keys, "doppler_hz": keys}
    model = vtfar.scenario({"normalize": False, "paths": [path]})
    output = known.stream(vtfar.Emulator(model, 1e4), np.ones(80_000))
    assert abs(output[round(at_s * 1e4) + np.array([-2, 2])]) == pytest.approx([1, 0.1], abs=1e-3)
    with pytest.raises(ValueError, match=r"\['paths'\]\[1\].*delay_us changes by 1e-06 s"):
        vtfar.scenario(
            {"max_doppler_hz": 1, "paths": [{}, {"delay_us": {at_s: 0, at_s + 1e-9: 1}}]}
        )
