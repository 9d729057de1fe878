"""Calls of 1 ms at 30.72 MS/s on one core, against release 1.0.0 in the same run.

Each contender in turn gets nine rounds of 100 calls, and keeps its own stream throughout.
"""

import os
import time
from collections.abc import Iterator
from typing import Any

import numpy as np
import release
from common import gaussian, print_processor, print_table
from gnuradio import vtfar

SAMP_RATE, CALL_SAMPLES, CALLS, ROUNDS = 30.72e6, 30_720, 100, 9
TDL_C = {"delay_spread_s": 300e-9}
CASES = {
    "`TDL-C`": ("TDL-C", TDL_C),
    "`EVA`": ("EVA", {}),
    "`ETU`": ("ETU", {}),
    "`TDL-C`, 2 × 2": ("TDL-C", {**TDL_C, "tx_antennas": 2, "rx_antennas": 2}),
    "`TDL-C`, 4 × 4": ("TDL-C", {**TDL_C, "tx_antennas": 4, "rx_antennas": 4}),
}
STREAMS: dict[tuple[str, bool], Any] = {}


def rate(case: str, bit_exact: bool) -> float:
    """Of one round, in MS/s."""
    if (case, bit_exact) not in STREAMS:
        model = vtfar.preset(CASES[case][0], **CASES[case][1])
        emulator = vtfar.Emulator(model, SAMP_RATE, **{} if bit_exact else {"bit_exact": False})
        STREAMS[case, bit_exact] = emulator, gaussian(model.tx_antennas, CALL_SAMPLES).T
    emulator, samples = STREAMS[case, bit_exact]
    start = time.perf_counter()
    for _ in range(CALLS):
        emulator.process(samples)
    return CALLS * CALL_SAMPLES / (time.perf_counter() - start) / 1e6


def rows() -> Iterator[list[object]]:
    with release.caller() as released:
        for case in CASES:
            rounds = [
                (released(rate, case, True), rate(case, True), rate(case, False))
                for _ in range(ROUNDS)
            ]
            middle, best = np.median(rounds, axis=0), np.max(rounds, axis=0)
            cells = [f"{m:.3g} / {b:.3g}" for m, b in zip(middle, best, strict=True)]
            yield [case, *cells, f"{middle[2] / middle[0]:.1f}× / {best[2] / best[0]:.1f}×"]


if __name__ == "__main__":
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    print_processor()
    print_table("Case | Release 1.0.0 | Bit-exact | `bit_exact=False` | Over the release", rows())
