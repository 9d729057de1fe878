"""The sounder and estimator blocks in flowgraphs: windows, tags, restarts and the closed loop."""

import signal
import sys
import threading

import companion
import known
import numpy as np
import pmt
import pytest
from flowgraphs import our_threads, run, rx_time, source, stored, tag, through, wait_for
from gnuradio import blocks, gr, vtfar
from gnuradio.vtfar.model import reading
from reference import captures, cheap_radios, fidelity, two_radios

TAPS = (known.shaped(0, 1000, 3, known.bell(0.1, 0.05)) * [1, 0.5, 0]).astype(np.complex64)
FIXED = {"ar_order": 2, "spectral_order": 1}


def estimate(taps=TAPS, tags=(), max_items=10**7, port="model", window=200, hop=100, **options):
    sink = vtfar.estimator_sink(taps.shape[1], 100, 1e-6, window, hop, **options)
    graph, debug = gr.top_block(), blocks.message_debug()
    graph.connect(source(taps, tags), sink)
    graph.msg_connect(sink, port, debug, "store")
    run(graph, max_items)
    assert not our_threads()
    return sink, [pmt.to_python(message) for message in stored(debug)]


@pytest.mark.parametrize(
    ("max_items", "hop", "orders"), [(10**7, 100, FIXED), (1, 37, FIXED), (77, 400, {})]
)
def test_every_window_gives_the_model_of_fit_however_the_stream_is_cut(max_items, hop, orders):
    sink, messages = estimate(max_items=max_items, hop=hop, **orders)
    assert [(m["start"], m["stop"]) for m in messages] == [(n, n + 200) for n in range(0, 801, hop)]
    for message in messages:
        expected = vtfar.fit(TAPS[message["start"] : message["stop"]], 100, 1e-6, **orders)
        assert reading.from_bytes(message["model"].tobytes()) == expected
    assert sink.model() == expected and sink.fitted_windows == len(messages)


def test_the_summary_is_plain_numbers():
    record = known.shaped(0, 8000, 2, known.bell(0.1, 0.05)) * 2
    _, [(meta, numbers)] = estimate(
        record, port="summary", window=8000, ar_order=6, spectral_order=0
    )
    assert numbers[:4] == pytest.approx([9, 0.5e-6, 10, 5], rel=0.05)
    assert numbers[4] < -20
    assert (meta["doppler_centre_hz"], meta["stop"]) == pytest.approx((numbers[2], 8000))


@pytest.mark.parametrize("defect", ["gap", "zeros", "nan"])
def test_a_defect_spoils_only_the_windows_it_touches(defect, caplog):
    taps, tags = TAPS.copy(), [rx_time(0, 0.25), rx_time(230, 2.55)]  # a retune loses no time
    if defect == "gap":
        tags.append(rx_time(450, 4.76))
    else:
        taps[450:455] = 0 if defect == "zeros" else np.nan
    sink, messages = estimate(taps, tags, max_items=64, **FIXED)
    assert [message["start"] for message in messages] == [0, 100, 200, 500, 600, 700, 800]
    assert (sink.spoiled_windows, len(caplog.messages)) == (2, 1)


def test_failed_fits_and_bad_tags_are_counted_and_the_last_model_stays(caplog):
    taps = np.concatenate([TAPS[:200], 1e-30 * np.ones((400, 3))])
    sink, _ = estimate(taps, [tag(5, "rx_time", pmt.PMT_T)], hop=200, **FIXED)
    assert (sink.fault_count, len(caplog.messages)) == (3, 2)
    assert sink.model() == vtfar.fit(TAPS[:200], 100, 1e-6, **FIXED)


def test_models_are_saved_to_one_file_or_a_series(tmp_path):
    for name in ("last {x}.json", "series-{n}.json"):
        sink, _ = estimate(hop=400, path=tmp_path / name, **FIXED)
    names = sorted(path.name for path in tmp_path.iterdir())
    assert names == ["last {x}.json", *(f"series-00000{n}.json" for n in range(3))]
    assert vtfar.load(tmp_path / names[0]) == vtfar.load(tmp_path / names[-1]) == sink.model()
    with pytest.raises(ValueError, match="folder that exists"):
        vtfar.estimator_sink(3, 1, 1, path=tmp_path / "none/a.json")


def endless(sink):
    """Makes the sink's fit run until it is told to stop, and gives an event for its start."""
    started = threading.Event()

    def fit(*_, progress, **__):
        started.set()
        while not threading.Event().wait(0.005):
            progress("for ever", 0)

    sink._fit = fit
    return started


def test_live_mode_never_holds_up_the_stream_and_counts_what_it_drops():
    graph, sink = gr.top_block(), vtfar.estimator_sink(3, 100, 1e-6, 200, 100, live=True)
    endless(sink)
    graph.connect(source(TAPS), sink)
    run(graph)
    assert (sink.model(), sink.dropped_windows, our_threads()) == (None, 9, [])


@pytest.mark.parametrize("live", [False, True])
def test_stop_restart_and_lock_return_during_a_fit_and_leave_no_thread(live):
    graph, sink = gr.top_block(), vtfar.estimator_sink(3, 100, 1e-6, 200, 100, live=live, **FIXED)
    real_fit, started = sink._fit, endless(sink)
    graph.connect(source(TAPS, repeat=True), blocks.throttle(24, 1e5), sink)
    for _ in range(2):
        graph.start()
        assert started.wait(60)
        graph.lock()
        graph.unlock()
        graph.stop()
        graph.wait()
        started.clear()
        assert not our_threads()
    sink._fit = real_fit
    graph.start()
    wait_for(lambda: sink.fitted_windows > 3)
    graph.stop()
    graph.wait()


def test_no_window_spans_the_samples_that_unlock_drops():
    graph, sink = gr.top_block(), vtfar.estimator_sink(1, 100, 1e-6, 200, 10, **FIXED)
    real_fit, spans = sink._fit, []
    sink._fit = lambda taps, **given: spans.append(np.ptp(taps.real)) or real_fit(taps, **given)
    graph.connect(source(np.arange(1, 10**6)), sink)
    graph.start()
    for _ in range(3):
        graph.lock()
        graph.unlock()
        wanted = len(spans) + 5
        wait_for(lambda wanted=wanted: len(spans) > wanted)
    graph.stop()
    graph.wait()
    assert set(spans) == {199} and sink.spoiled_windows >= 2 * 19


CTRL_C = """
import threading
from gnuradio import analog, gr, vtfar
graph, noise = gr.top_block(), analog.noise_source_c(analog.GR_GAUSSIAN, 1)
sounder = vtfar.sounder(32, 64)
graph.connect(noise, sounder, vtfar.estimator_sink(32, 1e3, 1e-6, 8192))
graph.connect(noise, vtfar.channel("ETU", 3e6), (sounder, 1))
threading.Timer(2, print, ["running"], {"flush": True}).start()
graph.run()
print([thread.name for thread in threading.enumerate() if thread.name.startswith("vtfar")])
"""


def test_ctrl_c_ends_a_whole_chain():
    with companion.interruptible(sys.executable, "-c", CTRL_C) as child:
        try:
            assert child.stdout.readline() == "running\n"
            child.send_signal(signal.SIGINT)
            assert (child.communicate(timeout=60)[0], child.returncode) == ("[]\n", 0)
        finally:
            child.kill()


def test_the_sounder_block_converts_time_tags_to_its_own_rate():
    sent = known.gaussian(0, 6400)
    tags = [rx_time(0, 0.5), tag(0, "rx_rate", pmt.from_double(6400)), rx_time(1000, 0.75)]
    taps, found = through(vtfar.sounder(4, 64), sent, 2 * sent, tags=tags, width=4, max_items=3)
    assert taps == pytest.approx(np.tile([2, 0, 0, 0], (100, 1)), abs=1e-5)
    times = [(t.offset, pmt.to_python(t.value)[1]) for t in found if str(t.key) == "rx_time"]
    assert times == [(0, 0.5), (16, 0.75 + 24 / 6400)]
    assert [pmt.to_double(t.value) for t in found if str(t.key) == "rx_rate"] == [100]


def test_the_sounder_block_finds_a_shaped_probe_far_off_and_is_silent_without_it():
    probe, samples = cheap_radios.make_probe(8), np.arange(200_000)
    received = np.resize(np.roll(probe, 300), len(samples)) * np.exp(2j * np.pi * 0.089 * samples)
    received *= (samples > 50_000) & (samples < 150_000)
    block = vtfar.sounder(32, 1000, probe=probe, find_delay=True, remove_offset=True)
    taps, _ = through(block, received + 1 + 0.05 * known.gaussian(0, len(samples)), width=32)
    assert block.offset_cycles_per_sample == pytest.approx(0.089, abs=1e-5) and not block.gaps
    assert abs(taps[66:149].sum(axis=1)) == pytest.approx(1, abs=0.05)
    assert len(taps) > 180 and not taps[:48].any() and not taps[151:].any()


def test_the_sounder_finds_a_probe_again_after_lost_samples():
    probe = known.gaussian(0, 101)
    rx_samples = np.delete(np.tile(probe, 300), slice(12_800, 12_833))
    block = vtfar.sounder(8, 128, probe=probe, find_delay=True)
    taps, _ = through(block, rx_samples, tags=[rx_time(12_800, 1.0)], width=8)
    assert taps == pytest.approx(np.tile(np.eye(8)[2], (len(rx_samples) // 128, 1)), abs=1e-4)


@pytest.mark.parametrize("is_tagged", [False, True])
def test_the_sounder_block_follows_two_radios_and_the_sink_skips_their_gap(is_tagged, caplog):
    sent, rx_samples = two_radios.recordings(1, -30, 800, 40, (1.0, 20_000), seconds=3)
    graph, sounder = gr.top_block(), vtfar.sounder(12, 1000, find_delay=True, remove_offset=True)
    sink, taps = vtfar.estimator_sink(12, 250, 4e-6, 200, 100, **FIXED), blocks.vector_sink_c(12)
    graph.connect(source(sent), sounder, sink)
    graph.connect(source(rx_samples, [rx_time(250_000, 1.08)] * is_tagged), (sounder, 1))
    graph.connect(sounder, taps)
    run(graph, 5000)
    assert sounder.gaps == [(250, 20_000)] and "samples were lost" in caplog.text
    assert sounder.clock_offset_ppm == pytest.approx(-30, abs=0.2)
    tags = [(t.offset, pmt.to_long(t.value)) for t in taps.tags() if str(t.key) == "vtfar_gap"]
    assert tags == sounder.gaps and (sink.spoiled_windows, sink.fitted_windows) == (2, 4)
    late = np.reshape(taps.data(), (-1, 12))[250:]
    # The line of sight has stayed on its tap.
    assert abs(late[:, 2]) == pytest.approx(np.full(480, np.sqrt(0.75)), abs=0.1)


def test_an_overflow_between_streams_from_one_source_does_not_stall_them():
    class overflow(gr.basic_block):
        def general_work(self, inputs, outputs):
            count = min(len(inputs[0]), len(outputs[0]))
            places = self.nitems_read(0) + np.arange(count)
            kept = inputs[0][:count][(places < 100_000) | (places >= 250_000)]
            outputs[0][: len(kept)] = kept
            self.consume_each(count)
            return len(kept)

    graph, sounder = gr.top_block(), vtfar.sounder(8, 500, find_delay=True)
    origin, taps = source(known.gaussian(0, 800_000)), blocks.vector_sink_c(8)
    radio = overflow("overflow", [np.complex64], [np.complex64])
    graph.connect(origin, sounder, taps)
    graph.connect(origin, radio, (sounder, 1))
    run(graph)
    assert sounder.gaps == [(200, 150_000)]
    assert np.reshape(taps.data(), (-1, 8)) == pytest.approx(np.eye(8)[[0] * 1300], abs=1e-4)


def test_the_sink_finds_the_common_mode_and_can_leave_it_out():
    record = captures.record("phase-jitter", 0, 600)[0].astype(np.complex64)
    sink, _ = estimate(record, window=600, remove_common="phase", **FIXED)
    assert sink.model() == vtfar.fit(record, 100, 1e-6, **FIXED, remove_common="phase")
    report = sink.report()
    assert report.common_mode.phase_jitter_deg == pytest.approx(9.7, rel=0.15)
    assert abs(report.comparison.ageing_db) < 1.5


DRIVE = {
    "max_doppler_hz": 60,
    "duration_s": 4,
    "paths": [
        {
            "delay_us": 0,
            "spectrum": "cluster",
            "angle_spread_deg": 40,
            "angle_deg": {0: 20, 4: 160},
        },
        {"delay_us": 4, "power_db": {0: -12, 4: 0}},
        {"delay_us": 12, "power_db": {0: -3, 4: -15}, "spectrum": "one-sided-jakes"},
    ],
}


def closed_loop(snr_db):
    """The sink's model, a second channel that it drives, and the true taps."""
    samp_rate, decimation, count, truth = 250e3, 250, 4000, vtfar.scenario(DRIVE)
    sent = source(np.exp(2j * np.pi * np.random.default_rng(0).random(count * decimation)))
    graph, sounder = gr.top_block(), vtfar.sounder(6, decimation, delay_samples=9)
    sink, clone = (
        vtfar.estimator_sink(6, 1000, 1 / samp_rate, count),
        vtfar.channel("identity", samp_rate),
    )
    graph.connect(sent, sounder, sink)
    graph.connect(sent, vtfar.channel(truth, samp_rate, 1, 10 ** (-snr_db / 20)), (sounder, 1))
    graph.connect(blocks.null_source(8), blocks.throttle(8, samp_rate), clone, blocks.null_sink(8))
    graph.msg_connect(sink, "model", clone, "cmd")
    graph.start()
    wait_for(lambda: sink.model() is not None and clone.model() == sink.model())
    graph.stop()
    graph.wait()
    true_taps = np.zeros((count, 6), complex)
    true_taps[:, [0, 1, 3]] = truth.realize(count, 1000, 1)
    return sink.model(), true_taps


def test_closed_loop_at_20_db_meets_every_limit():
    model, true_taps = closed_loop(20)
    with np.errstate(invalid="ignore"):  # the scorer divides the empty taps too
        assert not fidelity.misses(fidelity.score(true_taps, known.realizations(model, 4000, 32)))


def test_closed_loop_at_0_db_gets_the_powers_and_leaves_empty_taps_empty():
    model, true_taps = closed_loop(0)
    realizations = known.realizations(model, 4000, 32)
    for tap in (0, 1, 3):
        assert known.power_db(realizations[..., tap]) == pytest.approx(
            known.power_db(true_taps[:, tap]), abs=1
        )
    assert not realizations[..., [2, 4, 5]].any()


def test_a_live_clone_at_fixed_orders_keeps_a_moving_line_of_sight_on_every_link():
    paths = [{"k_factor_db": 10, "angle_deg": 30}, {"delay_us": 8, "power_db": -15}]
    truth = vtfar.scenario({"max_doppler_hz": 40, "paths": paths}, tx_antennas=2, rx_antennas=2)
    graph, channel = gr.top_block(), vtfar.channel(truth, 250e3, 1, 0.05)
    sounder = vtfar.sounder(3, 250, delay_samples=9, antennas=(2, 2))
    sink = vtfar.estimator_sink(3, 1000, 4e-6, 2000, ar_order=4, spectral_order=2, antennas=(2, 2))
    for port in range(2):
        sent = source(known.gaussian(port, 500_000))
        graph.connect(sent, (channel, port), (sounder, 2 + port))
        graph.connect(sent, (sounder, port))
    graph.connect(sounder, sink)
    run(graph)
    report = sink.report()
    [path] = report.steady_paths
    assert path.doppler_hz == pytest.approx([40 * np.cos(np.pi / 6)] * 2, abs=0.3)
    assert path.k_factor_db == pytest.approx(8.7, abs=1)
    assert report.model == sink.model() and abs(report.comparison.snr_for_ber_1e3_db) < 2
    assert abs(sink.model().mean(1.0)[0, ::3]) == pytest.approx(
        abs(truth.mean(1.0)[0, :4]), rel=0.1
    )
