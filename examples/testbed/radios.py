"""Stand in for a base station and a UE at `vtfar serve`, and draw the level that the UE hears.

Usage: python3 radios.py BASE_TX_PORT UE_TX_PORT UE_RX_PORT [PICTURE]
The server must run at 5.76 MS/s, on this machine.
"""

import sys

import numpy as np
import zmq
from matplotlib.figure import Figure

SUBFRAME_SAMPLES = 5760
SUBFRAMES = 6000
# A radio sends ahead of what it has heard, or both sides would wait.
LEAD_SUBFRAMES = 4
TIMEOUT_MS = 60_000


def main(base_tx: str, ue_tx: str, ue_rx: str, picture: str = "testbed.png") -> None:
    signal = 0.1 * np.exp(2j * np.pi * np.random.default_rng(0).random(SUBFRAME_SAMPLES))
    with zmq.Context() as context:
        context.setsockopt(zmq.LINGER, 0)
        context.setsockopt(zmq.RCVTIMEO, TIMEOUT_MS)
        base, ue, receiver = (context.socket(kind) for kind in (zmq.REP, zmq.REP, zmq.REQ))
        with base, ue, receiver:
            base.bind(f"tcp://127.0.0.1:{base_tx}")
            ue.bind(f"tcp://127.0.0.1:{ue_tx}")
            receiver.connect(f"tcp://127.0.0.1:{ue_rx}")
            powers, heard = [], b""
            for index in range(SUBFRAMES + LEAD_SUBFRAMES):
                for transmitter, samples in ((base, signal), (ue, 0 * signal)):
                    transmitter.recv()
                    transmitter.send(samples.astype(np.complex64).tobytes())
                if index < LEAD_SUBFRAMES:
                    continue
                while len(heard) < 8 * SUBFRAME_SAMPLES:
                    receiver.send(b"\xff")
                    heard += receiver.recv()
                subframe = np.frombuffer(heard, np.complex64, SUBFRAME_SAMPLES)
                powers.append(np.mean(abs(subframe) ** 2) / 0.1**2)
                heard = heard[subframe.nbytes :]

    seconds_db = 10 * np.log10(np.reshape(powers, (-1, 1000)).mean(axis=1))
    print("Level in each second (dB):", *seconds_db.round(1))
    figure = Figure((8, 3.2), constrained_layout=True)
    axes = figure.subplots()
    axes.plot(np.arange(SUBFRAMES) / 1000, 10 * np.log10(powers), linewidth=0.8)
    axes.set(xlabel="Time (s)", ylabel="Heard over sent (dB)", title="The level at the UE")
    axes.grid(alpha=0.3)
    figure.savefig(picture)


if __name__ == "__main__":
    main(*sys.argv[1:])
