"""Simulated radios through `vtfar sound` and `vtfar fit`, and what the sounder costs.

    benchmarks/run sounding [two] [cheap] [speed]      # by default all three

two    30 recordings of 8 s from two free-running radios, with a specular share of 0.75. Their
       clocks are up to 50 ppm apart, and their carriers up to 2 kHz, with a drift of up to 50 Hz/s.
       Two in three lose 10 to 100,000 samples.
cheap  A repeating probe between cheap radios, with the taps and the snapshots left to be chosen.
       Each effect comes alone four times, and there are 40 random mixtures of them.
speed  Against release 1.2.0, for LTE against real time, and for a recording ten times as long.
"""

import contextlib
import io
import json
import multiprocessing
import sys
import time
import tracemalloc
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import release
from common import gaussian, print_processor, print_table
from gnuradio import blocks, gr, vtfar
from gnuradio.vtfar.cli import main
from reference import cheap_radios, link, lte_cell, two_radios

CLOCKS_PPM = (-50, -20, -7, -1, 0, 0.3, 3, 12, 33, 50)
FREE_RUNNING = "--find-delay", "--remove-offset"
SIZES = "--num-taps", 12, "--decimation", 1000
EFFECTS = {
    "samples_per_chip": (2, 4, 8),
    "k_factor_db": (3, 10),
    "doppler_hz": (10, 100),
    "clock_ppm": (-60, 25),
    "offset_hz": (-95e3, -41e3, 48e3, 89e3),
    "starts_s": (0.3, 1.2),
    "stops_s": (0.2, 1),
    "corner": (True,),
    "dc_db": (-10, 3),
    "roll_off": (True,),
    "snr_db": (0, 10),
}


def run(*words: object) -> Any:
    with (
        contextlib.redirect_stdout(io.StringIO()) as printed,
        contextlib.redirect_stderr(io.StringIO()),
    ):
        main([*map(str, words), "--json"], standalone_mode=False)
    return json.loads(printed.getvalue())


def sound(folder: str, *options: object) -> Any:
    files = f"{folder}/tx.cf32", f"{folder}/rx.cf32", "-o", f"{folder}/taps.npz"
    options = options or ("--samp-rate", two_radios.SAMP_RATE, *SIZES)
    return run("sound", *files, *options, *FREE_RUNNING)


def write(folder: str, recordings: Any) -> None:
    for name, samples in zip(("tx", "rx"), recordings, strict=True):
        samples.tofile(Path(folder, f"{name}.cf32"))


def errors(seed: int) -> list[float]:
    random, clock_ppm = np.random.default_rng(seed), CLOCKS_PPM[seed % len(CLOCKS_PPM)]
    lost = random.uniform(1, 7), int(10 ** random.uniform(1, 5)) * (seed % 3 > 0)
    carrier = random.uniform(-2000, 2000), random.choice([-50, 0, 20, 50])
    with TemporaryDirectory() as folder:
        write(folder, two_radios.recordings(seed, clock_ppm, *carrier, lost))
        facts = sound(folder)
        run("fit", f"{folder}/taps.npz", "-o", f"{folder}/model.json")
        model = vtfar.load(f"{folder}/model.json")
    taps = np.array([model.realize(round(250 * model.duration_s), seed=n) for n in range(24)])
    profile = np.mean(abs(taps) ** 2, axis=(0, 1))
    spread_s = np.sqrt(np.cov(model.delays_s, aweights=profile, bias=True))
    return [
        facts["clock_offset_ppm"] - clock_ppm,
        sum(gap["lost_samples"] for gap in facts["gaps"]) - lost[1],
        10 * np.log10(profile.sum()),
        100 * (spread_s / two_radios.DELAY_SPREAD_S - 1),
        link.specular_share(taps) - two_radios.POWERS[0],
    ]


def error_rows() -> Iterator[list[object]]:
    with multiprocessing.Pool() as pool:
        found = np.array(pool.map(errors, range(5000, 5030), 1))
    for name, values in (("Least", found.min(axis=0)), ("Most", found.max(axis=0))):
        yield [name, *(f"{value:+.2f}" for value in values)]


def cheap_errors(seed: int, effects: dict[str, Any]) -> tuple[list[float], bool, bool]:
    """The errors in dB, whether a gap was reported, and whether there was a warning."""
    probe, received, truth = cheap_radios.recordings(seed, **effects)
    with TemporaryDirectory() as folder:
        write(folder, (probe, received))
        facts = sound(folder, "--probe", "--samp-rate", cheap_radios.SAMP_RATE)
        report = run("fit", f"{folder}/taps.npz", "-o", f"{folder}/model.json")
        model = vtfar.load(f"{folder}/model.json")
    half_band_hz = cheap_radios.half_band_hz(effects.get("samples_per_chip", 0))
    found = list(cheap_radios.errors(model, truth, half_band_hz).values())
    has_gap = facts["gaps"] or any(stop < 2.9 for _, stop in facts["silences_s"])
    return found, bool(has_gap), bool(facts["warnings"] or not report["faithful"])


def cheap_rows(first_seed: int = 8000) -> Iterator[list[object]]:
    random = np.random.default_rng(first_seed)
    alone = [{name: values[n % len(values)]} for name, values in EFFECTS.items() for n in range(4)]
    mixed = [
        {
            name: random.choice(each).item()
            for name, each in EFFECTS.items()
            if random.random() < 0.4
        }
        for _ in range(40)
    ]
    with multiprocessing.Pool() as pool:
        results = pool.starmap(cheap_errors, enumerate(alone + mixed, first_seed), 1)
    found, has_gap, is_warned = (np.array(column) for column in zip(*results, strict=True))
    is_right = (abs(found) < [0.7, 0.7, 2]).all(axis=1) & ~has_gap
    for name, part in ("Alone", slice(len(alone))), ("Mixed", slice(len(alone), None)):
        counts = is_right[part], has_gap[part], (~is_right & ~is_warned)[part]
        medians = np.median(abs(found[part]), axis=0)
        yield [name, len(found[part]), *map(sum, counts), *(f"{value:.2f}" for value in medians)]
    for index in np.flatnonzero(~is_right):
        warned = "warned" if is_warned[index] else "no warning"
        print("Missed:", first_seed + index, (alone + mixed)[index], found[index].round(2), warned)


def command_s(folder: str, *options: object) -> float:
    start = time.perf_counter()
    sound(folder, *options)
    return time.perf_counter() - start


def block_s(folder: str) -> float:
    graph, sounder = gr.top_block(), vtfar.sounder(12, 1000, find_delay=True, remove_offset=True)
    for port, name in enumerate(("tx", "rx")):
        graph.connect(blocks.file_source(8, f"{folder}/{name}.cf32"), (sounder, port))
    graph.connect(sounder, blocks.null_sink(8 * 12))
    start = time.perf_counter()
    graph.run()
    return time.perf_counter() - start


def speed_rows() -> Iterator[list[object]]:
    stream = two_radios.recordings(0, 20, 900, 25, seconds=16)
    probe, probed = (
        cheap_radios.recordings(0, seconds=4)[:2],
        ("--probe", "--samp-rate", 1e6, *SIZES),
    )
    with TemporaryDirectory() as folder, release.caller("1.2.0") as released:
        for name, recordings, timed, options in (
            ("`vtfar sound`", stream, command_s, ()),
            ("The block", stream, block_s, ()),
            ("`vtfar sound --probe`", probe, command_s, probed),
        ):
            write(folder, recordings)
            ours, theirs = np.median(
                [(timed(folder, *options), released(timed, folder, *options)) for _ in range(9)], 0
            )
            yield [name, f"{len(recordings[1]) / ours / 1e6:.1f}", f"{theirs / ours:.2f}"]


def growth_rows() -> Iterator[list[object]]:
    """Each recording repeats one piece, whose ends join."""
    sent, cell = gaussian(2_000_000), lte_cell.downlink(7, frames=100, snr_db=10)
    known = "tx.cf32", "rx.cf32", "--samp-rate", 1e6, *FREE_RUNNING
    for name, pieces, words in (
        ("Given sizes", (sent, np.roll(sent, 500)), (*known, *SIZES)),
        ("Chosen sizes", (sent, np.roll(sent, 500) + 0.1 * sent[::-1]), known),
        ("LTE", (cell[:0], cell), ("rx.cf32", "--signal", "lte", "--samp-rate", 1.92e6)),
    ):
        for repeats in 2, 20:
            with TemporaryDirectory() as folder:
                write(folder, [np.tile(piece, repeats) for piece in pieces])
                paths = [Path(folder, word) if ".cf32" in str(word) else word for word in words]
                record, times_s = Path(folder, "taps.npz"), [time.perf_counter()]
                for _ in range(3):
                    run("sound", *paths, "-o", record)
                    times_s.append(time.perf_counter())
                tracemalloc.start()
                run("sound", *paths, "-o", record)
                sizes_mb = tracemalloc.get_traced_memory()[1] / 1e6, record.stat().st_size / 1e6
                tracemalloc.stop()
            count, seconds = repeats * len(pieces[1]), np.median(np.diff(times_s))
            yield [name, count, f"{seconds:.2f}", *(f"{size:.1f}" for size in sizes_mb)]


if __name__ == "__main__":
    print_processor()
    wanted = sys.argv[1:] or ("two", "cheap", "speed")
    if "two" in wanted:
        print_table(
            "Error | Clock (ppm) | Lost samples | Gain (dB) | Delay spread (%) | Specular share",
            error_rows(),
        )
    if "cheap" in wanted:
        print_table(
            "Effects | Recordings | Right | False gap | Wrong with no warning | Median error of "
            "the gain (dB) | of the stated gain | of the SNR for 1e-3",
            cheap_rows(),
        )
    if "speed" in wanted:
        print_table("Tracking | MS/s | Over 1.2.0's speed", speed_rows())
        print_table("Case | Samples | Time (s) | Peak memory (MB) | The record (MB)", growth_rows())
