"""Fit a record, save and load the model, and send impulses through it in a flowgraph.

Usage: python3 impulses.py RECORD.npz [FOLDER]
The record holds h[snapshot, tap], fs_t (snapshots per second) and fs_tau (1 / tap spacing).
"""

import sys
from pathlib import Path

import numpy as np
from gnuradio import blocks, gr, vtfar
from matplotlib.figure import Figure


def main(record_path: str, folder: Path) -> None:
    with np.load(record_path) as file:
        record, rate_hz, tap_rate_hz = file["h"], float(file["fs_t"]), float(file["fs_tau"])
    vtfar.fit(record, rate_hz, 1 / tap_rate_hz).save(folder / "model.json")

    # One impulse for each snapshot, with the delays stretched to one tap per sample.
    count, taps = record.shape
    frame = max(1024, 2 * taps)
    samp_rate = frame * rate_hz
    channel = vtfar.channel(folder / "model.json", samp_rate, delay_scale=tap_rate_hz / samp_rate)
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    impulses = blocks.vector_source_c([1] + [0] * (frame - 1), repeat=True)
    graph.connect(impulses, blocks.head(gr.sizeof_gr_complex, count * frame), channel, sink)
    graph.run()
    responses = np.reshape(sink.data(), (count, frame))[:, channel.latency :][:, :taps]
    np.save(folder / "responses.npy", responses)

    figure = Figure((10, 3.6), constrained_layout=True)
    panels = figure.subplots(1, 2, sharey=True)
    peak = np.abs(record - record.mean(axis=0)).max()
    shown = {"Record": record, "Impulses through vtfar.channel": responses}
    for axes, (title, values) in zip(panels, shown.items(), strict=True):
        levels_db = 20 * np.log10(np.abs(values - values.mean(axis=0)).T / peak + 1e-9)
        extent = (0, count / rate_hz, -0.5, taps - 0.5)
        image = axes.imshow(
            levels_db, origin="lower", aspect="auto", extent=extent, vmin=-40, vmax=0
        )
        axes.set(title=title, xlabel="Time (s)")
    panels[0].set_ylabel("Tap")
    figure.colorbar(image, ax=panels, label="Without the static part (dB)")
    figure.savefig(folder / "impulses.png")


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2] if len(sys.argv) > 2 else "."))
