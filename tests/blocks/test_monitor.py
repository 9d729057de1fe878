"""The monitor's curves and figures, against the model and against known signals."""

import re

import flowgraphs
import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, vtfar
from gnuradio.vtfar.synthesis.meter import Level
from PyQt5 import Qt

RATE = 1e6
TWO_PATHS = {"spectrum": "line", "paths": [{}, {"delay_us": 5, "power_db": -6}], "normalize": False}


@pytest.fixture(scope="module", autouse=True)
def application():
    return Qt.QApplication.instance() or Qt.QApplication(["test", "-platform", "offscreen"])


def noise(count, power=1.0, seed=0):
    parts = np.random.default_rng(seed).standard_normal((count, 2), np.float32)
    return parts.view(np.complex64)[:, 0] * np.float32(np.sqrt(power / 2))


def watch(channel, *inputs, tags=(), **options):
    """The monitor's widget once it shows all of the inputs, as one reading; and the outputs."""
    monitor, graph = vtfar.monitor(channel, **options), gr.top_block()
    is_real = np.isrealobj(inputs[0])
    sinks = [(blocks.vector_sink_f if is_real else blocks.vector_sink_c)() for _ in inputs]
    for port, (samples, sink) in enumerate(zip(inputs, sinks, strict=True)):
        source = blocks.vector_source_f(samples) if is_real else flowgraphs.source(samples, tags)
        graph.connect(source, (channel, port))
        graph.connect((channel, port), sink)
    meter, push = monitor._meter, monitor._meter.push

    def push_until_the_end(inputs_now, consumed, *rest):
        meter._is_wanted = channel.nitems_read(0) + consumed == len(inputs[0])
        push(inputs_now, consumed, *rest)

    meter.push = push_until_the_end
    flowgraphs.run(graph)
    monitor._refresh()
    assert monitor.fault_count == channel.fault_count == 0
    return monitor.qwidget(), [np.array(sink.data()) for sink in sinks]


def figures(label):
    return [float(number) for number in re.findall(r"-?\d+\.\d+", label.text())]


def assert_shows(widget, model, time_s, seed, link=(0, 0), gain=1.0):
    frequencies_hz, gains_db = widget.response.getData()
    is_flat = abs(frequencies_hz) <= 0.4 * RATE
    truth = gain * abs(model.response(time_s, frequencies_hz[is_flat], seed)[(0, *link)])
    assert truth.min() < 0.8 * truth.max()
    assert 10 ** (gains_db[is_flat] / 20) == pytest.approx(truth, abs=0.005 * truth.max())
    assert np.array_equal(widget.waterfall.image[-1], gains_db)


@pytest.mark.parametrize(("bit_exact", "flat_band"), [(True, 0.4), (False, 0.48)])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"satellite": {"altitude_km": 600}, "carrier_hz": 2e9},
        {"extra_delay_s": {0: 0, 1: 1e-5}},
    ],
    ids=["fixed", "satellite", "drift"],
)
def test_the_response_is_the_models(options, bit_exact, flat_band):
    model = vtfar.preset("ETU", max_doppler_hz=30, **options)
    channel = vtfar.channel(
        model, RATE, seed=3, gain_db=6, bit_exact=bit_exact, flat_band=flat_band
    )
    widget, _ = watch(channel, noise(50_000), range_db=100)
    assert_shows(widget, model, (49_999 - channel.latency) / RATE, 3, gain=10 ** (6 / 20))
    # The satellite is 9 ms away, and its taps still start at the first path.
    delays_s, stems_db = widget.impulse.getData()
    assert -1e-6 <= delays_s[stems_db.argmax()] <= 6e-6


@pytest.mark.parametrize("link", [(0, 1), (1, 0)])
def test_it_shows_the_chosen_antennas(link):
    model = vtfar.preset("ETU", tx_antennas=2, rx_antennas=2)
    channel, inputs = vtfar.channel(model, RATE, seed=4), [noise(9000, 0.01), noise(9000, 0.04, 1)]
    widget, outputs = watch(channel, *inputs, range_db=100, rx_antenna=link[0], tx_antenna=link[1])
    assert_shows(widget, model, (8999 - channel.latency) / RATE, 4, link)
    for label, samples in ((widget.sent, inputs[link[1]]), (widget.received, outputs[link[0]])):
        peak = max(abs(samples.real).max(), abs(samples.imag).max())
        levels_db = 10 * np.log10([np.mean(abs(samples) ** 2), peak**2])
        assert figures(label) == pytest.approx(levels_db, abs=0.06)
    assert widget.chooser.currentText() == f"Input {link[1]} to output {link[0]}"
    widget.chooser.setCurrentIndex(3)
    assert widget.link == (1, 1)


def test_it_follows_a_change_of_model():
    channel, model = vtfar.channel("EPA", RATE), vtfar.scenario(TWO_PATHS)
    channel.command({"model": model, "sample": 5000})
    widget, _ = watch(channel, noise(30_000))
    assert_shows(widget, model, 0, 0)
    delays_s, stems_db = (values[1::2] for values in widget.impulse.getData())
    assert delays_s == pytest.approx([0, 5e-6]) and stems_db == pytest.approx([0, -6], abs=0.01)


def test_audio_is_shown_from_zero_hertz():
    model = vtfar.scenario(TWO_PATHS, paths=[{}, {"delay_ms": 2.1, "power_db": -6}])
    widget, _ = watch(vtfar.channel(model, 8000, real=True), noise(4000).real.copy())
    frequencies_hz, gains_db = widget.response.getData()
    assert frequencies_hz[[0, -1]] == pytest.approx([0, 4000], abs=8)
    truth = abs(model.response(0, frequencies_hz[:400])[0, 0, 0])
    assert 10 ** (gains_db[:400] / 20) == pytest.approx(truth, abs=0.01)


@pytest.mark.parametrize(
    ("duty_cycle", "options", "expected_db"),
    [
        (1, {}, 10),
        (0.05, {}, 10),
        (1, {"noise_bandwidth_hz": RATE / 10}, 10),
        (1, {"signal_power": 0.02}, 7),
        (1, {"signal_power": "measure"}, 10),
        (1, {"impulses": {"rate_hz": 2e4, "duration_s": 1e-5, "voltage": 0.2}}, 10),
        (1, {"length_tag_key": "length"}, 10),
    ],
)
def test_the_snr_is_measured(duty_cycle, options, expected_db):
    samples = noise(200_000, 0.01) * (np.arange(200_000) % 50_000 < 50_000 * duty_cycle)
    channel = vtfar.channel("identity", RATE, **{"snr_db": 10, "signal_power": 0.01, **options})
    tags = [flowgraphs.tag(0, "length", pmt.from_long(200_000))] * ("length_tag_key" in options)
    widget, _ = watch(channel, samples, tags=tags)
    assert figures(widget.snr_text) == pytest.approx([expected_db, expected_db, 10], abs=0.5)
    assert widget.snr.getData()[1][-1] == pytest.approx(expected_db, abs=0.5)


@pytest.mark.parametrize(
    ("value", "noise_voltage", "level", "snr"),
    [
        (0, 0.1, "silent", "no input"),
        (np.nan, 0.1, "NaN", "no input"),
        (1e-4, 0.1, "-80.0 dBFS", "too low to measure"),
        (2, 0, "100 % beyond full scale", "no noise"),
    ],
)
def test_it_says_what_it_cannot_measure(value, noise_voltage, level, snr):
    channel = vtfar.channel("identity", RATE, noise_voltage=noise_voltage)
    widget, _ = watch(channel, np.full(5000, value, complex))
    assert level in widget.sent.text() and snr in widget.snr_text.text()


def test_a_sample_is_beyond_full_scale_if_i_or_q_is():
    level = Level()
    level.add(np.array([0.9 + 0.9j, -1.5, 1.1j, 2 - 2j, 1], np.complex64))
    level.add(np.array([-3, 0.5], np.float32))
    assert (level.count, level.beyond_full_scale, level.peak) == (7, 4, 3)


@pytest.mark.parametrize(("hold", "expected_s"), [(False, 0.5), (True, 2.0)])
def test_the_position_loops_or_holds_with_the_model(hold, expected_s):
    model = vtfar.preset("identity", extra_gain_db={0: 0, 2: -20}, return_s=1)
    widget, _ = watch(vtfar.channel(model, 1000, hold=hold), noise(3510), title="<i>")
    assert figures(widget.status) == [expected_s, 2.0] and "&lt;i&gt;" in widget.status.text()


def test_readings_leave_the_output_as_it_is():
    model = vtfar.preset("EVA", satellite={"altitude_km": 600}, carrier_hz=2e9)
    channel, samples = vtfar.channel(model, RATE, snr_db=10, buffer_samples=1000), noise(100_000)
    meter, readings = channel._add_meter((0, 0)), []
    push = meter.push
    meter.push = lambda *call: (push(*call), readings.append(meter.take()))
    output, _ = flowgraphs.through(channel, samples)
    assert np.array_equal(output, vtfar.Emulator(model, RATE, snr_db=10).process(samples))
    assert sum(reading.passed for reading in readings if reading) == len(samples)


def test_a_meter_that_nobody_reads_stops_measuring():
    channel = vtfar.channel("identity", RATE, buffer_samples=100)
    meter = channel._add_meter((0, 0))
    flowgraphs.through(channel, noise(50_000))
    assert len(meter._reading.runs) <= 128 and meter._reading.passed >= 49_900


def test_bad_arguments_are_refused():
    with pytest.raises(ValueError, match=r"the ID of a VTFAR .*Channel\), not 'typo'"):
        vtfar.monitor("typo")
    with pytest.raises(ValueError, match="rx_antenna"):
        vtfar.monitor(vtfar.channel("EPA", RATE), rx_antenna=1)
