"""Doppler and drift that go at the sample rate, against the model's own response to tones."""

import known
import numpy as np
import pytest
from gnuradio import vtfar
from gnuradio.vtfar import _kernel
from gnuradio.vtfar.synthesis.gains.planning import Planner

SAMP_RATE, COUNT = 7.68e6, 400_000
TONES_HZ = SAMP_RATE * np.array([-0.39, -0.11, 0.23, 0.4])
SIGNAL = np.exp(2j * np.pi * np.outer(np.arange(COUNT) / SAMP_RATE, TONES_HZ)).sum(axis=1)
CUTS = np.cumsum(np.random.default_rng(0).integers(0, 2 ** np.arange(1, 15).repeat(4)[::-1]))


def on_each_path(first_us=2000, ppm=20, doppler_hz=40e3):
    paths = [
        {"delay_us": {0: first_us + us, 1: first_us + ppm + us}, "doppler_hz": doppler_hz}
        for us in (0, 0.31, 21.7)
    ]
    return vtfar.scenario({"max_doppler_hz": 30, "paths": paths})


MODELS = {
    "on each path": on_each_path,
    "closing in": lambda: on_each_path(ppm=-900, doppler_hz=-2e5),
    "from no delay": lambda: on_each_path(first_us=0, ppm=300),
    "once for all": lambda: vtfar.preset(
        "TDL-D", extra_doppler_hz={0: 4e4, 1: 3.9e4}, extra_delay_s={0: 3e-3, 1: 2.95e-3}
    ),
    "turning back": lambda: vtfar.preset(
        "EPA",
        rx_antennas=2,
        extra_doppler_hz={0: 3e4, 0.02: 3e4, 0.0201: -3e4},
        extra_delay_s={0: 1e-3, 0.02: 1.002e-3, 0.04: 1e-3},
    ),
}


def error_db(model, output, seed=0):
    samples = np.arange(30_000, COUNT - 9, 37)
    times_s = samples / SAMP_RATE
    turns = np.exp(2j * np.pi * np.outer(times_s, TONES_HZ))[:, None]
    expected = (model.response(times_s, TONES_HZ, seed)[:, :, 0] * turns).sum(axis=2)
    return known.error_db(output.reshape(COUNT, -1)[samples + 9], expected)


@pytest.mark.parametrize("instruction_set", _kernel.instruction_sets())
@pytest.mark.parametrize("name", MODELS)
def test_the_stream_is_the_response_in_any_chunks(name, instruction_set, monkeypatch):
    monkeypatch.setenv("VTFAR_INSTRUCTION_SET", instruction_set)
    model = MODELS[name]()
    whole = vtfar.Emulator(model, SAMP_RATE).process(SIGNAL)
    direct, fast = (
        np.concatenate([emulator.process(piece) for piece in np.split(SIGNAL, CUTS)])
        for emulator in (vtfar.Emulator(model, SAMP_RATE, bit_exact=b) for b in (True, False))
    )
    assert np.array_equal(direct, whole)
    assert max(error_db(model, direct), error_db(model, fast), known.error_db(fast, direct)) < -50


@pytest.mark.parametrize("name", ["on each path", "once for all"])
def test_the_updates_follow_only_the_fading(name):
    plan = Planner(MODELS[name](), SAMP_RATE, np.inf, False).plan(0.1, 1 / SAMP_RATE, True)
    assert plan.shift * SAMP_RATE == pytest.approx(4e4, abs=200)
    assert plan.drift == pytest.approx(20e-6 if name == "on each path" else -50e-6)
    assert plan.bandwidth * SAMP_RATE < 250


@pytest.mark.parametrize("bit_exact", [True, False])
def test_a_change_of_speed_or_model_leaves_no_step(bit_exact):
    def satellite(doppler_hz):
        delay_s = {0: 1e-3, 1: 1.1e-3}
        return vtfar.preset("identity", extra_doppler_hz=doppler_hz, extra_delay_s=delay_s)

    emulator = vtfar.Emulator(satellite(4e4), SAMP_RATE, crossfade_s=2e-3, bit_exact=bit_exact)
    tone = np.split(np.exp(2j * np.pi * 0.01 * np.arange(150_000)), 3)
    pieces = [emulator.process(tone[0])]
    emulator.set_speed(0.5)
    pieces.append(emulator.process(tone[1]))
    emulator.set_model(satellite(3.99e4))
    output = np.concatenate([*pieces, emulator.process(tone[2])])
    turns = np.angle(output[10_001:] / output[10_000:-1]) / (2 * np.pi) - 0.01
    assert turns[:39_000].mean() * SAMP_RATE == pytest.approx(4e4 - 7.68, abs=0.1)
    assert turns[-9_000:].mean() * SAMP_RATE == pytest.approx((3.99e4 - 7.68) / 2, abs=0.1)
    assert 1.9e4 < turns.min() * SAMP_RATE < turns.max() * SAMP_RATE < 4.1e4
    assert np.abs(np.diff(np.abs(output[10_000:]))).max() < 2e-3
