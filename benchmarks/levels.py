"""What the level meter and a wider flat band cost.

Speeds are samples for each second of CPU time, through `Emulator` in calls of the block's default
size: the best of nine rounds. The meter does most of its work in a stream's first second, so that
second is timed on its own too.
"""

import time
from collections.abc import Iterator
from functools import partial
from typing import Any

from common import gaussian, in_turn, print_processor, print_table
from gnuradio import vtfar


def speed(model: vtfar.Model, samp_rate: float, seconds: float, **options: Any) -> float:
    samples = gaussian(min(2 ** int(samp_rate / 20).bit_length(), 2**17))
    emulator = vtfar.Emulator(model, samp_rate, **options)
    calls, start_s = round(seconds * samp_rate / len(samples)), time.process_time()
    for _ in range(calls):
        emulator.process(samples)
    return calls * len(samples) / (time.process_time() - start_s)


def meter() -> Iterator[list[object]]:
    model = vtfar.preset("EVA", max_doppler_hz=70)
    for samp_rate, seconds in ((10e6, 1), (10e6, 4), (1e6, 1), (1e6, 20)):
        run = partial(speed, model, samp_rate, seconds, bit_exact=False)
        best = in_turn(
            plain=partial(run, noise_voltage=0.1),
            stated=partial(run, snr_db=20),
            measured=partial(run, snr_db=20, signal_power="measure"),
        )
        shares = (f"{best[name] / best['plain']:.2f}" for name in ("stated", "measured"))
        yield [f"{samp_rate / 1e6:g}", seconds, f"{best['plain'] / 1e6:.3g}", *shares]


def flat_band() -> Iterator[list[object]]:
    model = vtfar.preset("TGn-D")
    for band in (0.4, 0.45, 0.48):
        run = partial(speed, model, 20e6, 0.2, flat_band=band)
        best = in_turn(exact=run, fast=partial(run, bit_exact=False))
        latency = vtfar.Emulator(model, 20e6, flat_band=band).latency
        yield [band, latency, *(f"{rate / 1e6:.3g}" for rate in best.values())]


if __name__ == "__main__":
    print_processor()
    print_table("Rate (MS/s) | Seconds | No meter (MS/s) | Share kept, stated | Measured", meter())
    print_table("flat_band | Latency | Bit-exact (MS/s) | Fast (MS/s)", flat_band())
