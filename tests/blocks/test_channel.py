import gc
import weakref

import known
import numpy as np
import pmt
import pytest
from flowgraphs import run, source, stored, tag, through, wait_for
from gnuradio import blocks, gr, vtfar
from gnuradio import filter as filters

SAMPLES = known.gaussian(0, 300_007).astype(np.complex64)


@pytest.mark.parametrize(
    ("count", "max_items", "buffer_samples"),
    [(300_007, 10**7, None), (300_007, 1000, 64), (1, 10**7, None), (5, 1, 1), (3000, 7, 2**18)],
)
def test_n_samples_in_give_the_emulators_n_samples_out(count, max_items, buffer_samples):
    block = vtfar.channel("TDL-C", 30.72e6, 4, 0.1, buffer_samples=buffer_samples)
    output, _ = through(block, SAMPLES[:count], max_items=max_items)
    assert (
        output.tobytes()
        == vtfar.Emulator("TDL-C", 30.72e6, 4, 0.1).process(SAMPLES[:count]).tobytes()
    )


@pytest.mark.parametrize("buffer_samples", [1, 3, None])
def test_a_tag_stays_with_its_sample(buffer_samples):
    offsets = [0, 0, 1, 8, 9, 500, 4095, 4096, 8191, 9990]
    tags = [tag(offset, "mark", pmt.from_long(offset)) for offset in offsets]
    block = vtfar.channel("identity", 1e6, buffer_samples=buffer_samples)
    output, found = through(block, np.arange(10_000), tags=tags)
    assert [item.offset - block.latency for item in found] == offsets
    assert [output[item.offset] for item in found] == [pmt.to_long(item.value) for item in found]


def test_one_port_for_each_antenna_and_one_copy_of_each_tag():
    model = vtfar.preset("EPA", tx_antennas=2, rx_antennas=3)
    graph, block, samples = (
        gr.top_block(),
        vtfar.channel(model, 1e7),
        SAMPLES[:20_000].reshape(-1, 2),
    )
    sinks = [blocks.vector_sink_c() for _ in range(3)]
    for port in range(2):
        graph.connect(source(samples[:, port], [tag(port, "mark", pmt.PMT_T)]), (block, port))
    for port, sink in enumerate(sinks):
        graph.connect((block, port), sink)
    run(graph)
    assert np.array_equal(
        np.transpose([s.data() for s in sinks]), vtfar.Emulator(model, 1e7).process(samples)
    )
    assert [[item.offset for item in sink.tags()] for sink in sinks] == [[9], [10], [9]]


def test_the_fading_runs_on_unbroken_through_unlock_and_restart():
    block, graph = vtfar.channel("rayleigh", 1e4, buffer_samples=64), gr.top_block()
    sink = blocks.vector_sink_c()
    graph.connect(source(np.ones(100), repeat=True), block, sink)
    for _ in range(2):
        graph.start()
        for _ in range(2):
            graph.lock()
            graph.unlock()
            wanted = block._engine.sample + 2000
            wait_for(lambda wanted=wanted: block._engine.sample > wanted)
        graph.stop()
        graph.wait()
    # GNU Radio drops what is in its buffers, so the output is the emulator's with pieces missing.
    expected = vtfar.Emulator("rayleigh", 1e4).process(np.ones(block._engine.sample))
    places = {value: index for index, value in enumerate(expected.tolist())}
    steps = np.diff([places[value] for value in sink.data()[9:]])
    assert steps.min() == 1 and np.count_nonzero(steps > 1) <= 5 and len(steps) > 4000


class Wrapped(gr.hier_block2):
    def __init__(self, block):
        super().__init__("wrapped", gr.io_signature(1, 1, 8), gr.io_signature(1, 1, 8))
        self.connect(self, block, self)


@pytest.mark.parametrize("wrap", [lambda b: b, Wrapped, lambda b: Wrapped(Wrapped(b))])
def test_an_unreferenced_block_lives_exactly_as_long_as_its_flowgraph(wrap):
    graph, sink, block = gr.top_block(), blocks.vector_sink_c(), vtfar.channel("identity", 1e6)
    alive = weakref.ref(block)
    graph.connect(source(SAMPLES[:100]), wrap(block), sink)
    del block
    gc.collect()
    assert alive() is not None
    run(graph)
    assert np.array_equal(sink.data()[9:], SAMPLES[:91])
    del graph
    gc.collect()
    assert alive() is None


def test_an_error_in_work_ends_the_stream_and_does_not_hang(caplog, monkeypatch):
    block = vtfar.channel("identity", 1e6)
    monkeypatch.setattr(block._engine, "run", lambda *_: 1 / 0)
    assert len(through(block, SAMPLES)[0]) == 0
    assert block.fault_count == 1 and "ZeroDivisionError" in caplog.text


def test_the_published_taps_are_those_that_were_applied():
    block = vtfar.channel("street-corner", 1e7, gain_db=-6, taps_interval_samples=12_345)
    graph, sink, debug = gr.top_block(), blocks.vector_sink_c(), blocks.message_debug()
    graph.connect(source(SAMPLES), block, sink)
    graph.msg_connect(block, "taps", debug, "store")
    block.command({"model": "EVA", "sample": 50_000})
    run(graph)
    output, messages = sink.data(), [pmt.to_python(message) for message in stored(debug)]
    assert [meta["sample"] for meta, _ in messages] == list(range(0, len(SAMPLES), 12_345))
    for meta, gains in messages[1:]:
        predicted = gains @ SAMPLES[meta["sample"] - meta["delay_samples"]]
        assert predicted == pytest.approx(output[meta["sample"]], abs=1e-5)


def test_a_path_is_a_model_and_bad_input_fails_before_any_flowgraph(tmp_path):
    known.model().save(tmp_path / "model.json")
    assert vtfar.channel(tmp_path / "model.json", 1e6).model() == known.model()
    for model, options in (
        ("nonsense", {}),
        (3, {}),
        ("EVA", {"antennas": (2, 2)}),
        ("EVA", {"buffer_samples": 0}),
    ):
        with pytest.raises(ValueError):
            vtfar.channel(model, 1e6, **options)


@pytest.mark.parametrize("max_items", [10**7, 5])
def test_the_two_halves_make_the_channel(max_items):
    model, samp_rate, count = vtfar.preset("EPA", max_doppler_hz=5000), 3.3e6, 30_000
    taps = vtfar.tap_source(model, seed=2)
    line = vtfar.delay_line(taps.delays_s, taps.rate_hz, samp_rate)
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    graph.connect(source(SAMPLES[:count], [tag(77, "mark", pmt.PMT_T)]), line, sink)
    graph.connect(taps, (line, 1))
    run(graph, max_items)
    expected = vtfar.Emulator(model, samp_rate, 2).process(SAMPLES[:count])
    assert (len(sink.data()), [item.offset for item in sink.tags()]) == (count, [86])
    assert known.error_db(np.array(sink.data())[2000:], expected[2000:]) < -55


@pytest.mark.parametrize("name", ["rayleigh", "EVA"])
def test_the_tap_source_gives_the_rows_of_realize(name):
    model = vtfar.preset(name)
    width = len(model.delays_s)
    graph, sink = gr.top_block(), blocks.vector_sink_c(width)
    graph.connect(vtfar.tap_source(name, 333.0, 5, speed=2), blocks.head(8 * width, 9000), sink)
    run(graph)
    assert np.array_equal(sink.data(), model.realize(9000, 333.0, 5, speed=2).ravel())


def test_the_delay_line_replays_a_measurement_until_it_ends():
    record, impulses = known.gaussian(1, 50, 3), np.tile(np.eye(64)[0], 100)
    line = vtfar.delay_line([0, 1 / 64, 2 / 64], 1, 64)
    output, _ = through(line, impulses, record)
    assert len(output) // 64 == 50 - 12
    assert output[9::64] == pytest.approx(record[:38, 0], abs=1e-6)
    assert np.array_equal(
        through(vtfar.delay_line([0, 1 / 64, 2 / 64], 1, 64), impulses, record, max_items=3)[0],
        output,
    )


def test_fast_channels_start_beside_gnu_radios_own_ffts():
    graph, sinks = gr.top_block(), [blocks.vector_sink_c() for _ in range(3)]
    for seed, sink in enumerate(sinks):
        delay = filters.fft_filter_ccc(1, [1] + [0] * 50 * 2**seed)
        block = vtfar.channel("ETU", 30.72e6, seed, bit_exact=False)
        graph.connect(source(SAMPLES), delay, block, sink)
        delay.set_taps([1] + [0] * 300 * 2**seed)  # planned on the block's own thread
    run(graph)
    for seed, sink in enumerate(sinks):
        expected = vtfar.Emulator("ETU", 30.72e6, seed).process(SAMPLES[:250_000])
        assert known.error_db(np.array(sink.data())[:250_000], expected) < -55
