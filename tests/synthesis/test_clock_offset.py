"""A receiver whose sample clock is fast or slow, against tones that are known at any instant."""

import itertools

import known
import numpy as np
import pytest
from gnuradio import vtfar
from gnuradio.vtfar.synthesis.receiver.sample_clock import SampleClock

RATE = 1e6


def tone(cycles_per_sample, times):
    return np.exp(2j * np.pi * (cycles_per_sample * times % 1))


@pytest.mark.parametrize("ppm", [1000, -1000, 137.5, -27, 25, -0.3])
@pytest.mark.parametrize("frequency", [0.4, -0.37, 0.01])
def test_a_tone_is_sampled_at_the_receivers_instants(ppm, frequency):
    count, ratio = 300_000, 1 + ppm * 1e-6
    emulator = vtfar.Emulator("identity", RATE, clock_offset_ppm=ppm)
    output = emulator.process(tone(frequency, np.arange(count)))
    assert abs(len(output) - count * ratio) < 0.6
    expected = tone(frequency, (np.arange(len(output)) - emulator.latency) / ratio)
    assert abs(output - expected)[50:].max() < 10 ** (-50 / 20)


@pytest.mark.parametrize("ppm", [1000, -1000])
def test_nothing_slips_over_twenty_million_samples(ppm):
    piece, pieces, ratio = tone(0.4, np.arange(10**6)).astype(np.complex64), 20, 1 + ppm * 1e-6
    emulator = vtfar.Emulator("identity", RATE, clock_offset_ppm=ppm, bit_exact=False)
    count = 0
    for _ in range(pieces):
        output = emulator.process(piece)
        count += len(output)
        times = (np.arange(count - 5000, count) - emulator.latency) / ratio
        assert known.error_db(output[-5000:], tone(0.4, times)) < -50
    assert count == pieces * (10**6 + ppm)


def test_the_clock_keeps_count_for_years():
    clock = SampleClock(offset_ppm=-250)
    clock.change(4 * 10**15 - 10**12, 1000)
    assert clock.output_at(5 * 10**15) == 5 * 10**15
    assert clock.sample_at(5 * 10**15) == 5 * 10**15


def test_changes_bend_the_instants_without_a_jump():
    emulator, sent = vtfar.Emulator("identity", RATE), known.tones(np.arange(80_000))
    offsets_ppm, outputs = [0, 1000, -600, 0], []
    for ppm, piece in zip(offsets_ppm, np.split(sent, 4), strict=True):
        emulator.set_clock_offset_ppm(ppm)
        outputs.append(emulator.process(piece))
    output = np.concatenate(outputs)
    # Each offset holds for 20,000 inputs. The last ten outputs wait for their lookahead.
    assert emulator.latency == 9 and len(output) == 80_000 + 20 - 12 - 10
    edges = np.cumsum([0, *(20_000 + ppm // 50 for ppm in offsets_ppm)])
    times = np.interp(np.arange(len(output)), edges, 20_000 * np.arange(5)) - emulator.latency
    assert abs(output - known.tones(times))[9:].max() < 0.005


def test_the_fading_is_that_without_the_offset():
    ones, ratio = np.ones((200_000, 2)), 1.0005
    model = vtfar.preset("EVA", max_doppler_hz=300, tx_antennas=2, rx_antennas=2)
    plain = known.stream(vtfar.Emulator(model, RATE, 4), ones)
    fast = known.stream(vtfar.Emulator(model, RATE, 4, clock_offset_ppm=500), ones)
    assert fast.shape == (200_100, 2)
    for before, after in zip(plain.T, fast.T, strict=True):
        expected = np.interp(np.arange(len(after)) / ratio, np.arange(len(before)), before)
        assert known.error_db(after[50:-50], expected[50:-50]) < -55


@pytest.mark.parametrize("ppm", [40, -40])
@pytest.mark.parametrize("from_model", [False, True])
def test_the_same_crystal_tunes_the_carrier(ppm, from_model):
    carrier_hz, ratio = 2.4e9, 1 + ppm * 1e-6
    options = {"clock_offset_ppm": ppm, "carrier_follows_clock": True}
    if from_model:
        model = vtfar.preset("identity", carrier_hz=carrier_hz)
        emulator = vtfar.Emulator(model, RATE, **options)
    else:
        emulator = vtfar.Emulator("identity", RATE, carrier_hz=carrier_hz, **options)
    output = emulator.process(tone(0.1, np.arange(200_000)))[50:]
    # The tone is at 2.4001 GHz. The receiver mixes it down and samples it, both by its own crystal.
    seen_hz = (carrier_hz + 0.1 * RATE - carrier_hz * ratio) / ratio
    rest = output * tone(-seen_hz / RATE, np.arange(len(output)))
    assert known.error_db(rest, rest.mean() / abs(rest.mean()) * np.ones(len(rest))) < -50


def test_a_frequency_offset_changes_with_no_jump_in_phase():
    options = {"clock_offset_ppm": 1, "carrier_hz": 1e9, "carrier_follows_clock": True}
    emulator = vtfar.Emulator("identity", RATE, **options)
    first = emulator.process(np.ones(12_345))
    emulator.set_carrier_hz(2e9)
    output = np.concatenate([first, emulator.process(np.ones(10_000))])[50:]
    steps_hz = np.angle(output[1:] * output[:-1].conj()) / (2 * np.pi) * RATE
    assert np.allclose(steps_hz, np.where(np.arange(len(steps_hz)) < 12_305, -1e3, -2e3), atol=1)


def test_real_samples_are_stretched_too():
    options = {"clock_offset_ppm": -300, "carrier_hz": 1500, "carrier_follows_clock": True}
    emulator = vtfar.Emulator("identity", 8000, real=True, **options)
    output = known.stream(emulator, tone(1500 / 8000, np.arange(100_000)).real)
    assert len(output) == 99_970 and output.dtype == np.float32
    # The carrier is within the samples, so the clock alone moves it.
    expected = tone(1500 / 8000, np.arange(len(output)) / 0.9997).real
    assert known.error_db(output[500:-500], expected[500:-500]) < -50


@pytest.mark.parametrize("independent", [False, True])
def test_packets_come_out_whole_on_the_receivers_clock(independent):
    emulator, ratio = vtfar.Emulator("identity", RATE, clock_offset_ppm=1000), 1.001
    edges = np.cumsum([0, 700, 3000, 1, 1400, 5000])
    for start, stop in itertools.pairwise(edges):
        output = emulator.process_packet(known.tones(np.arange(start, stop)), independent)
        outputs = np.arange(round(start * ratio), round(stop * ratio))
        assert len(output) == len(outputs)
        assert abs(output - known.tones(outputs / ratio))[10:-10].max(initial=0) < 0.005


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"clock_offset_ppm": 1001}, "is 1001; it must be at most 1000"),
        ({"clock_offset_ppm": -2e3}, "is -2000; it must be at least -1000"),
        ({"clock_offset_ppm": np.nan}, "finite"),
        ({"carrier_follows_clock": True}, "needs carrier_hz"),
        ({"carrier_follows_clock": "no", "carrier_hz": 1e9}, "True or False"),
        (
            {"clock_offset_ppm": 600, "carrier_hz": 1e9, "carrier_follows_clock": True},
            "is 600000 Hz.*at most half of samp_rate, 500000 Hz",
        ),
    ],
)
def test_refusals_give_the_value_and_the_limit(options, cause):
    with pytest.raises(ValueError, match=cause):
        vtfar.Emulator("identity", RATE, **options)
