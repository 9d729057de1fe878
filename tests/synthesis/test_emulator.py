import known
import numpy as np
import pytest
from gnuradio import vtfar
from gnuradio.vtfar import _kernel
from gnuradio.vtfar.synthesis.filtering.given_taps import GivenTaps


def lines(*paths, **top):
    return vtfar.scenario({"spectrum": "line", "normalize": False, "paths": paths, **top})


@pytest.mark.parametrize("instruction_set", _kernel.instruction_sets())
@pytest.mark.parametrize("ratio", [1, 12.34, 100, 1000, 10_000.5])
def test_the_output_is_equation_1(ratio, instruction_set, monkeypatch):
    monkeypatch.setenv("VTFAR_INSTRUCTION_SET", instruction_set)
    samp_rate, delays, times = 100 * ratio, np.array([0, 0.5, 3.3, 7, 40.9]), np.arange(60_000)
    model = known.model(delays_s=delays / samp_rate)
    output = known.stream(vtfar.Emulator(model, samp_rate, seed=7), known.tones(times))
    expected = (model.realize(len(times), samp_rate, 7) * known.tones(times[:, None] - delays)).sum(
        1
    )
    assert known.error_db(output[60:-20], expected[60:-20]) < -55


def test_speed_delay_scale_and_gain_act_as_stated():
    model, times = known.model(), np.arange(20_000)
    emulator = vtfar.Emulator(model, 1e5, speed=2.5, delay_scale=30, gain_db=-20)
    taps = model.realize(len(times), 1e5 / 2.5)
    expected = 0.1 * (taps * known.tones(times[:, None] - 3 * np.arange(5))).sum(axis=1)
    assert known.error_db(known.stream(emulator, known.tones(times))[20:], expected[20:]) < -55


def test_several_antennas_sum_their_links():
    model = vtfar.preset("EVA", tx_antennas=3, rx_antennas=2, max_doppler_hz=500)
    times, delays = np.arange(5000), model.delays_s * 7e6
    sent = np.stack([known.tones(times, seed) for seed in range(3)], axis=1)
    taps, expected = model.realize(5000, 7e6), np.zeros((5000, 2), complex)
    for gains, delay, (rx, tx) in zip(taps.T, delays, model.links, strict=True):
        expected[:, rx] += gains * known.tones(times - delay, tx)
    assert (
        known.error_db(known.stream(vtfar.Emulator(model, 7e6), sent)[40:-20], expected[40:-20])
        < -55
    )


@pytest.mark.parametrize("ratio", [2.5, 37.7, 200, 800, 1234.5, 9600])
@pytest.mark.parametrize("doppler", [0.05, -0.27, 0.4])
def test_interpolation_images_are_60_db_down(ratio, doppler):
    replay, count = GivenTaps([0.0], 1.0, ratio, 0), int(90 * ratio)
    replay.push(np.exp(2j * np.pi * doppler * np.arange(120))[:, None])
    output = np.empty(count, np.complex64)
    assert replay.run(np.ones(count, np.complex64), output) == count
    times = np.arange(int(20 * ratio), count)
    baseband = output[times] * np.exp(-2j * np.pi * doppler * (times - 9) / ratio)
    assert 10 * np.log10(baseband.var()) < -60  # all the images together
    assert abs(baseband.mean() - 1) < 10 ** (-55 / 20)


@pytest.mark.parametrize("delay", [*np.linspace(0, 1, 21), 1e-5, 0.9999, 12.5])
def test_a_fractional_delay_is_right_across_the_band(delay):
    response = vtfar.Emulator(lines({"delay_s": delay}), 1.0).process(np.eye(64)[0])
    cycles = np.linspace(-0.4, 0.4, 161)
    measured = np.exp(-2j * np.pi * np.outer(cycles, np.arange(64) - 9 - delay)) @ response
    assert 20 * np.log10(abs(measured - 1).max() + 1e-12) < -50


@pytest.mark.parametrize("name", ["EVA", "street-corner", "high-speed-train"])
@pytest.mark.parametrize("samp_rate", [2e4, 3e6])
def test_the_bits_do_not_depend_on_the_chunks(name, samp_rate):
    samples = known.gaussian(0, 700_000 if samp_rate > 1e6 else 50_000)
    whole, emulator = (vtfar.Emulator(name, samp_rate, 3, 0.1) for _ in range(2))
    cuts = np.sort([*range(30), *np.random.default_rng(0).integers(0, len(samples), 300)])
    pieces = [emulator.process(piece) for piece in np.split(samples, cuts)]
    assert np.concatenate(pieces).tobytes() == whole.process(samples).tobytes()


def test_the_identity_is_exact():
    samples = (known.gaussian(0, 5000, 2) * [1, 1e-12]).astype(np.complex64)
    mimo = vtfar.Emulator(vtfar.preset("identity", tx_antennas=2, rx_antennas=2), 1e6)
    assert np.array_equal(known.stream(mimo, samples), samples)


def test_noise_has_its_rms_and_differs_between_outputs_and_seeds():
    model, count = vtfar.preset("identity", rx_antennas=2), 200_000
    noise = np.hstack([vtfar.Emulator(model, 1e6, s, 0.3).process(np.zeros(count)) for s in (0, 1)])
    assert np.cov(noise.T) == pytest.approx(0.09 * np.eye(4), abs=0.09 * 4 / np.sqrt(count))
    assert not vtfar.Emulator("EVA", 1e6).process(np.zeros(1000)).any()


@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_a_bad_sample_spoils_only_the_outputs_it_reaches(bad):
    model, samples = known.model(3, delays_s=[0, 5e-6, 2e-3]), known.gaussian(0, 9000)
    clean = vtfar.Emulator(model, 1e6).process(samples)
    samples[1000] = bad
    spoiled = vtfar.Emulator(model, 1e6).process(samples)
    assert np.flatnonzero(spoiled != clean).tolist() == [1009, 1014, 3009]


def test_a_drifting_path_crosses_samples_with_no_click_and_no_dip():
    model, times = lines({"delay_us": {0: 2, 0.05: 9}}), np.arange(50_000)
    tone = 0.39
    output = known.stream(vtfar.Emulator(model, 1e6), np.exp(2j * np.pi * tone * times))
    expected = np.exp(2j * np.pi * tone * (times - 2 - 7 * times / 50_000))
    assert abs(output - expected)[30:-200].max() < 10 ** (-50 / 20)


def test_very_slow_fading_moves_at_its_doppler():
    samp_rate, doppler_hz, count = 1e6, 1e-3, 400_000
    model = vtfar.preset("rayleigh", max_doppler_hz=doppler_hz)
    steps = [np.diff(known.carrier(model, samp_rate, count, seed)[[0, -1]]) for seed in range(300)]
    expected = 2 * np.pi * doppler_hz / np.sqrt(2) * count / samp_rate
    assert np.sqrt(np.mean(np.abs(steps) ** 2)) == pytest.approx(expected, rel=4 / np.sqrt(4 * 300))


def test_zero_doppler_is_a_frozen_realization():
    model = vtfar.preset("rayleigh", max_doppler_hz=0)
    outputs = np.array([known.carrier(model, 1e3, 20_000, seed) for seed in range(400)])
    assert (outputs == outputs[:, :1]).all()
    assert np.mean(abs(outputs[:, 0]) ** 2) == pytest.approx(1, abs=4 / np.sqrt(400))


@pytest.mark.parametrize("first", [2**31 - 5000, 2**32 - 5000, 2**36])
def test_timing_and_doppler_hold_across_the_32_bit_boundary(first):
    samp_rate, paths = 2**25, [{"max_doppler_hz": 100}, {"spectrum": "line", "doppler_hz": 777.7}]
    model = vtfar.scenario({"paths": paths})
    emulator = vtfar.Emulator(model, samp_rate)
    emulator._engine.line.skip(first)
    output = emulator.process(np.ones(2**18))
    # realize reaches the same times in steps of 4096 samples, or of 2^16 for the longest run.
    step = 2**12 if first < 2**36 else 2**16
    updates = np.arange(first // step + 2, (first + 2**18 - 9) // step)
    expected = model.realize(updates[-1] + 1, samp_rate / step)[updates].sum(axis=1)
    assert known.error_db(output[updates * step + 9 - first], expected) < -55


def test_the_statistics_are_the_same_late_as_early():
    emulator = vtfar.Emulator(vtfar.preset("rayleigh", max_doppler_hz=100), 5000)
    early = emulator.process(np.ones(10**6))
    emulator._engine.line.skip(10**8)
    for output in (early, emulator.process(np.ones(10**6))):
        assert known.power_db(output) == pytest.approx(0, abs=0.15)
        assert known.doppler_moments(output, 5000)[1] == pytest.approx(70.7, rel=0.02)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"samp_rate": 50}, "Doppler of 50 Hz.* limit is 25 Hz"),
        ({"samp_rate": 1e4, "speed": 101}, "speed 101"),
        ({"samp_rate": float("nan")}, "samp_rate must be finite"),
        ({"samp_rate": "1e6"}, "samp_rate must be a real number"),
        ({"samp_rate": 1e6, "noise_voltage": -1}, "noise_voltage is -1"),
        ({"samp_rate": 1e6, "seed": 0.5}, "seed must be a whole number"),
        ({"samp_rate": 1e6, "delay_scale": 1e7}, r"is 40 s; .* the limit is 33\.5544 s"),
    ],
)
def test_bad_arguments_name_the_value_and_the_limit(arguments, message):
    with pytest.raises(ValueError, match=message):
        vtfar.Emulator(known.model(), **arguments)
