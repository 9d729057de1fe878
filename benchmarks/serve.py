"""`vtfar serve` with stand-in radios in lock step, 4 ms ahead, all on the same cores.

Contenders run in turn, for five rounds of 2 s. With the argument `soak`, an hour of model time.
"""

import contextlib
import os
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import zmq
from common import gaussian, print_processor, print_table

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from testbeds import Bench, ports

ROUNDS, ROUND_S = 5, 2.0
Rows = Iterator[list[object]]


@contextlib.contextmanager
def served(
    model: str, ues: int, samp_rate: float, pace: bool = False, **radio: Any
) -> Iterator[Any]:
    with TemporaryDirectory() as folder, Bench(folder) as bench:
        radios = {name: ports(**radio) for name in ["gnb", *(f"ue{n}" for n in range(ues))]}
        links = [{"from": "gnb", "to": name, "model": model} for name in list(radios)[1:]]
        bench.write(radios, links, samp_rate, pace=pace, stall_s=30)
        bench.serve()
        yield bench


def start_radio(bench: Any, name: str) -> Any:
    return bench.radio(name, 0.1 * gaussian(4 * bench.window), record=False)


def process_figures(bench: Any) -> tuple[float, float]:
    """The server's processor time in seconds, over all its threads, and its memory in MB."""
    fields = Path(f"/proc/{bench.server.pid}/stat").read_text().split()
    ticks, pages = int(fields[13]) + int(fields[14]), int(fields[23])
    return ticks / os.sysconf("SC_CLK_TCK"), pages * os.sysconf("SC_PAGE_SIZE") / 2**20


def one_round(model: str, ues: int, samp_rate: float, **options: Any) -> tuple[float, float]:
    """The speed against real time, and the cores that the server would need for real time."""
    with served(model, ues, samp_rate, **options) as bench:
        for name in bench.radios:
            start_radio(bench, name)
        for name in bench.radios:
            bench.await_state(name, "present")
        bench.let_pass(0.2)
        marks = []
        for pause_s in (ROUND_S, 0):
            marks.append((bench.ask()["time_s"], time.monotonic(), process_figures(bench)[0]))
            time.sleep(pause_s)
    air_s, wall_s, processor_s = np.subtract(*marks[::-1])
    return air_s / wall_s, processor_s / air_s


def cells(found: Any) -> list[str]:
    """Of [round, (speed, cores)]."""
    return [
        f"{np.median(found[:, 0]):.2f} / {found[:, 0].max():.2f}",
        f"{np.median(found[:, 1]):.2f}",
    ]


def four_ues() -> Rows:
    cases = {
        "`identity`": ("identity", {}),
        "`ETU`": ("ETU", {}),
        "`ETU`, with noise": ("ETU", {"snr_db": 20}),
    }
    for samp_rate in (5.76e6, 23.04e6):
        found = np.array(
            [[one_round(m, 4, samp_rate, **o) for m, o in cases.values()] for _ in range(ROUNDS)]
        )
        speeds = np.median(found[..., 0], axis=0)
        for index, name in enumerate(cases):
            yield [
                samp_rate / 1e6,
                name,
                *cells(found[:, index]),
                f"{speeds[index] / speeds[0]:.2f}",
            ]
    paced = np.array([one_round("ETU", 4, 5.76e6, pace=True) for _ in range(ROUNDS)])
    yield [5.76, "`ETU`, paced", *cells(paced), ""]


def growth() -> Rows:
    counts = (1, 2, 8, 16)
    found = np.array([[one_round("ETU", ues, 5.76e6) for ues in counts] for _ in range(ROUNDS)])
    for index, ues in enumerate(counts):
        yield [ues, *cells(found[:, index])]


def crossing_ms(tx_address: str, rx_address: str, window: int) -> str:
    """From sending a window that was asked for to having it back: median and 99th percentile."""
    samples, times_s = gaussian(window), []
    with zmq.Context() as context, context.socket(zmq.REP) as tx, context.socket(zmq.REQ) as rx:
        tx.linger = rx.linger = 0
        tx.bind(tx_address)
        rx.connect(rx_address)
        for _ in range(2000):
            rx.send(b"\xff")
            tx.recv()
            start_s = time.perf_counter()
            tx.send(samples)
            assert len(rx.recv(copy=False)) == samples.nbytes
            times_s.append(time.perf_counter() - start_s)
    return "{:.2f} / {:.2f}".format(*1e3 * np.percentile(times_s, [50, 99]))


def delays() -> Rows:
    for samp_rate in (5.76e6, 23.04e6):
        radio, window = ports(), int(samp_rate / 1000)
        with TemporaryDirectory() as folder, Bench(folder) as bench:
            link = {"from": "loop", "to": "loop", "model": "ETU"}
            bench.write({"loop": radio}, [link], samp_rate, pace=False)
            bench.serve()
            through = crossing_ms(*radio["tx"], *radio["rx"], window)
        yield [samp_rate / 1e6, crossing_ms(*radio["tx"] * 2, window), through]


def soak() -> Rows:
    """Every 20 s of model time one radio is killed, or started again. A third UE never starts."""
    with served("EVA", 3, 1.92e6, snr_db=20) as bench:
        running, starts = {"gnb": start_radio(bench, "gnb")}, 1
        for turn in range(1, 181):
            name = ("ue0", "ue1", "gnb", "gnb", "ue0", "ue1")[turn % 6]
            if name in running:
                running.pop(name).kill()
            else:
                running[name], starts = start_radio(bench, name), starts + 1
            bench.ask(**{"from": "gnb", "to": "ue0", "model": ("EVA", "street-corner")[turn % 2]})
            while running and bench.ask()["time_s"] < 20 * turn:
                time.sleep(0.2)
            if turn % 30 == 0 or turn == 6:
                files = len(os.listdir(f"/proc/{bench.server.pid}/fd"))
                yield [
                    f"{bench.ask()['time_s'] / 60:.0f}",
                    starts,
                    f"{process_figures(bench)[1]:.1f}",
                    files,
                ]


if __name__ == "__main__":
    print_processor()
    if sys.argv[1:] == ["soak"]:
        print_table("Model time (min) | Starts of radios | Memory (MB) | Open files", soak())
    else:
        figures = "Speed, median / best | Server's cores for real time"
        print_table(f"MS/s | Eight links | {figures} | Speed over `identity`", four_ues())
        print_table(f"UEs | {figures}", growth())
        print_table("MS/s | Radio to radio (ms) | Through the server (ms)", delays())
