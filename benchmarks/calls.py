"""Calls of 1 ms at 30.72 MS/s on one core, against release 1.0.0 in the same run.

Each contender in turn gets nine rounds of 100 calls, and keeps its own stream throughout.
Cells give the median round and the best one, in MS/s. To compare with srsRAN 4G, let its
`fading_channel_test -t 100` take turns with these rounds, on the same core and at the same rate.

The second table is the jitter: the 99.9th percentile of a call over the median, in 10,000 calls
of each preset with both filter methods. A stall of the machine counts there like any slow call.
With the argument `repeated`, only the jitter, from each call's least time in three equal streams.
That leaves out the machine's own stalls, and so is not what one stream sees.

With a later release as the argument, such as `1.2.0`, only the speed over that release's, with the
same filter method. The emulator's is in CPU time. Cells give the median over the rounds, and the
quartiles, which show the noise.
"""

import os
import sys
import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import release
from common import gaussian, print_processor, print_table, rates, throughput
from gnuradio import blocks, gr, vtfar

SAMP_RATE, CALL_SAMPLES, CALLS, ROUNDS = 30.72e6, 30_720, 100, 9
JITTER_CALLS = 10_000
STREAMS: dict[tuple[str, bool], Any] = {}
Rows = Iterator[list[object]]
Clock = Callable[[], float]


def tdl_c(antennas: int) -> vtfar.Model:
    return vtfar.preset("TDL-C", delay_spread_s=300e-9, tx_antennas=antennas, rx_antennas=antennas)


def satellite() -> vtfar.Model:
    """Three fading paths, each with 40 kHz of Doppler and 20 ppm of drift."""
    paths = [
        {"delay_us": {0: 2000 + delay_us, 10: 2200 + delay_us}, "doppler_hz": 40e3, "power_db": db}
        for delay_us, db in ((0, 0), (0.108, -4.7), (0.284, -6.5))
    ]
    return vtfar.scenario({"max_doppler_hz": 100, "paths": paths})


CASES: dict[str, Callable[[], vtfar.Model]] = {
    "`TDL-C`": lambda: tdl_c(1),
    "`EVA`, 70 Hz": lambda: vtfar.preset("EVA", max_doppler_hz=70),
    "`ETU`, 300 Hz": lambda: vtfar.preset("ETU", max_doppler_hz=300),
    "`TDL-C`, 2 × 2": lambda: tdl_c(2),
    "`TDL-C`, 4 × 4": lambda: tdl_c(4),
    "Three paths, 40 kHz, 20 ppm": satellite,
}


def exactness_option(bit_exact: bool) -> dict[str, bool]:
    """The keyword for `bit_exact`. Release 1.0.0 is always exact, and has no such argument."""
    return {} if bit_exact else {"bit_exact": False}


def emulator_rate(case: str, bit_exact: bool, clock: Clock = time.perf_counter) -> float:
    if (case, bit_exact) not in STREAMS:
        model = CASES[case]()
        emulator = vtfar.Emulator(model, SAMP_RATE, **exactness_option(bit_exact))
        STREAMS[case, bit_exact] = emulator, gaussian(model.tx_antennas, CALL_SAMPLES).T
    emulator, samples = STREAMS[case, bit_exact]
    start = clock()
    for _ in range(CALLS):
        emulator.process(samples)
    return CALLS * CALL_SAMPLES / (clock() - start)


def packet_rate(_: str, bit_exact: bool, clock: Clock) -> float:
    """A new emulator for each packet, which is mostly the cost of setting a stream up."""
    model, samples, start = tdl_c(1), gaussian(1024), clock()
    for seed in range(CALLS):
        emulator = vtfar.Emulator(model, SAMP_RATE, seed, snr_db=20, bit_exact=bit_exact)
        emulator.process_packet(samples)
    return CALLS * len(samples) / (clock() - start)


def flowgraph_rate(_: str, bit_exact: bool, *__: object) -> float:
    channel = vtfar.channel(tdl_c(1), SAMP_RATE, buffer_samples=1024, **exactness_option(bit_exact))
    return throughput(channel)


def sounder_rate(*_: object) -> float:
    graph, sink = gr.top_block(), blocks.null_sink(8 * 16)
    source, sounder = blocks.vector_source_c(gaussian(50_000), True), vtfar.sounder(16, 1024)
    graph.connect(source, sounder, sink)
    graph.connect(source, (sounder, 1))
    return rates(graph, [lambda: 1024 * sink.nitems_read(0)], 0.4)[0]


def against_release() -> Rows:
    jobs = dict.fromkeys(CASES, emulator_rate)
    jobs["`TDL-C` in a flowgraph, `buffer_samples=1024`"] = flowgraph_rate
    jobs["Sounder in a flowgraph, 16 taps, decimation 1024"] = sounder_rate
    with release.caller("1.0.0") as released:
        for case, rate in jobs.items():
            rounds = [
                (released(rate, case, True), rate(case, True), rate(case, False))
                for _ in range(ROUNDS)
            ]
            middle, best = np.median(rounds, axis=0) / 1e6, np.max(rounds, axis=0) / 1e6
            cells = [f"{m:.3g} / {b:.3g}" for m, b in zip(middle, best, strict=True)]
            gains = [f"{middle[n] / middle[0]:.2f} / {best[n] / best[0]:.2f}" for n in (1, 2)]
            yield [case, cells[0], f"{cells[1]} ({gains[0]}×)", f"{cells[2]} (**{gains[1]}×**)"]


def over_release(version: str) -> Rows:
    jobs = dict.fromkeys(CASES, emulator_rate)
    jobs["`TDL-C`, a new emulator for each 1024 samples"] = packet_rate
    jobs["`TDL-C` in a flowgraph, `buffer_samples=1024`"] = flowgraph_rate
    with release.caller(version) as released:
        for case, rate in jobs.items():
            cells = []
            for bit_exact in (True, False):
                job = case, bit_exact, time.process_time
                ratios = [rate(*job) / released(rate, *job) for _ in range(ROUNDS)]
                cells.append(
                    "{:.2f} ({:.2f} to {:.2f})".format(*np.percentile(ratios, [50, 25, 75]))
                )
            yield [case, *cells]


def call_times_s(name: str, bit_exact: bool) -> Any:
    emulator, samples = vtfar.Emulator(name, SAMP_RATE, bit_exact=bit_exact), gaussian(CALL_SAMPLES)
    ends_s = np.empty(JITTER_CALLS + 1)
    for index in range(len(ends_s)):
        emulator.process(samples)
        ends_s[index] = time.perf_counter()
    return np.diff(ends_s)


def jitter(name: str, bit_exact: bool, streams: int = 1) -> tuple[float, float]:
    """The median call in µs, and the 99.9th percentile over it."""
    times_s = np.min([call_times_s(name, bit_exact) for _ in range(streams)], axis=0)
    median_s, slow_s = np.percentile(times_s, [50, 99.9])
    return 1e6 * median_s, slow_s / median_s


def jitter_rows(streams: int) -> Rows:
    for name in vtfar.presets():
        found = [jitter(name, bit_exact, streams) for bit_exact in (True, False)]
        yield [f"`{name}`", *(f"{median_us:.0f} µs, {ratio:.1f}×" for median_us, ratio in found)]


if __name__ == "__main__":
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    print_processor()
    is_repeated = sys.argv[1:] == ["repeated"]
    if sys.argv[1:] and not is_repeated:
        print_table(
            f"Speed over release {sys.argv[1]} | Bit-exact | Fast", over_release(sys.argv[1])
        )
        sys.exit()
    if not is_repeated:
        print_table("Case | Release 1.0.0 | Bit-exact | `bit_exact=False`", against_release())
    rows = jitter_rows(3 if is_repeated else 1)
    print_table("Median call, and 99.9th percentile over it | Bit-exact | Fast", rows)
