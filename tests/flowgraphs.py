"""Running blocks in real flowgraphs."""

import threading
import time

import numpy as np
import pmt
from gnuradio import blocks, gr

PATIENCE_S = 60


def run(graph, max_items=10_000_000):
    """As `graph.run()`, but a hang fails this test alone."""
    runner = threading.Thread(target=graph.run, args=(max_items,), daemon=True)
    runner.start()
    runner.join(PATIENCE_S)
    if runner.is_alive():
        graph.stop()
        raise AssertionError("the flowgraph did not finish")


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE_S
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.002)


def source(values, tags=(), repeat=False):
    values = np.asarray(values, np.complex64)
    width = values.shape[1] if values.ndim == 2 else 1
    return blocks.vector_source_c(values.ravel(), repeat, width, list(tags))


def through(block, *inputs, tags=(), width=1, max_items=10_000_000):
    """The first output and its tags. The tags go on every one-dimensional input."""
    graph, sink = gr.top_block(), blocks.vector_sink_c(width)
    for port, values in enumerate(inputs):
        graph.connect(source(values, tags if np.ndim(values) == 1 else ()), (block, port))
    graph.connect(block, sink)
    run(graph, max_items)
    output = np.array(sink.data(), np.complex64)
    return output if width == 1 else output.reshape(-1, width), sink.tags()


def tag(offset, key, value):
    result = gr.tag_t()
    result.offset, result.key, result.value = offset, pmt.intern(key), value
    return result


def rx_time(offset, seconds):
    whole = 1_700_000_000 + int(seconds)
    value = pmt.make_tuple(pmt.from_uint64(whole), pmt.from_double(seconds % 1))
    return tag(offset, "rx_time", value)


def post(block, message):
    message = pmt.to_pmt(message) if isinstance(message, dict) else message
    block.gateway.post(pmt.intern("cmd"), message)


def stored(debug):
    return [debug.get_message(index) for index in range(debug.num_messages())]


def our_threads():
    return [thread.name for thread in threading.enumerate() if thread.name.startswith("vtfar")]
