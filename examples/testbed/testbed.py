"""A channel between two radio stacks that exchange samples over ZeroMQ, as srsRAN does.

The transmitter answers requests for samples, and the receiver makes them. This is one
direction of one link, as a flowgraph. For a whole testbed, use `vtfar serve`.
"""

import click
from gnuradio import gr, vtfar, zeromq

POLL_MS = 100


@click.command(help=__doc__)
@click.argument("model", default="EPA")
@click.option("--tx", default="tcp://127.0.0.1:2000", help="The transmitter's port, to connect to.")
@click.option(
    "--rx", default="tcp://127.0.0.1:2100", help="The port that the receiver connects to."
)
@click.option("--samp-rate", default=23.04e6, help="The stacks' sample rate in Hz.")
@click.option("--noise-voltage", default=0.0, help="RMS of the added noise.")
def main(model: str, tx: str, rx: str, samp_rate: float, noise_voltage: float) -> None:
    graph = gr.top_block()
    sink = zeromq.rep_sink(gr.sizeof_gr_complex, 1, rx, POLL_MS)
    graph.connect(
        zeromq.req_source(gr.sizeof_gr_complex, 1, tx, POLL_MS),
        vtfar.channel(model, samp_rate, noise_voltage=noise_voltage),
        sink,
    )
    graph.start()
    print(f"The receiver can connect to {sink.last_endpoint()}", flush=True)
    graph.wait()  # until Ctrl-C


if __name__ == "__main__":
    main()
