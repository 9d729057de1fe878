"""From a recording with an LTE cell in it to a record: the search, a survey, and the sounding."""

import itertools
from collections.abc import Callable, Iterator

import numpy as np

from ...record.record import Record
from ...support import checks
from ...support.arrays import Array, decibels
from ...support.steps import Progress
from .. import streams
from ..band import Band
from ..output import Sounding
from ..recording import Measurement
from ..streams import Stream
from ..survey import Survey
from .cells import FRAMES, REACH_HZ, find_cells
from .receiver import Receiver
from .signals import FRAME_S, SLOT_S, SUBCARRIER_HZ, Cell

# The narrowest cell is 1.08 MHz wide.
_LEAST_RATE = 1.2e6
# The delays that can be measured, from the strongest path. Reference signals that are 45 kHz apart
# repeat every 22 us, and those of one symbol every 11 us, where a Doppler shift leaves an image.
_EARLIEST_S, _LATEST_S, _LONGEST_S = -6e-6, 9.5e-6, 20e-6


def sound_lte(
    received: Stream,
    cell_id: int | None,
    ports: int,
    num_taps: int | None,
    decimation: int | None,
    carrier_hz: float | None,
    progress: Progress,
) -> Record:
    """See `sound`."""
    if cell_id is not None:
        cell_id = checks.integer("cell_id", cell_id, 0, 503)
    ports, samp_rate = checks.integer("ports", ports, 1, 2), received.samp_rate
    checks.real("the sample rate for LTE", samp_rate, _LEAST_RATE)
    if received.is_real:
        raise ValueError("LTE is sounded on complex samples, and these are real")
    if received.count < 2 * FRAME_S * samp_rate:
        raise ValueError("the recording is shorter than two LTE frames, which are 20 ms")
    if num_taps is not None:
        checks.integer("num_taps for LTE", num_taps, 1, int(_LONGEST_S * samp_rate))
    # An OFDM symbol needs a whole number of samples.
    size = np.ceil(samp_rate / SUBCARRIER_HZ - 1e-6)
    stream = streams.resampled(received, float(size * SUBCARRIER_HZ))
    start, cells, cell = _chosen_cell(stream, cell_id, progress)
    receiver = Receiver(stream, cell, start, ports)

    # From here on, delays and frequencies refer to the recording's own rate.
    scale, links = stream.samp_rate / samp_rate, received.antennas * ports
    band = Band(*(scale * edge for edge in receiver.band))
    spacing, slot_samples = 1 if num_taps else band.spacing, SLOT_S * samp_rate

    def run(taps: Array, slots: int, stage: str, take: Callable[[Sounding], None]) -> None:
        done = 0
        for sounding in receiver.soundings(scale * spacing * taps, slots):
            take(sounding)
            done += len(sounding.taps) * slots
            progress(stage, min(done * slot_samples / received.count, 1))

    reach = np.array([_EARLIEST_S, _LATEST_S]) * samp_rate / spacing
    taps, least = np.arange(int(reach[0]), int(reach[1]) + 1), receiver.least_slots
    slots = None if decimation is None else _slots_in(decimation, slot_samples, least)
    survey = Survey(band, links, len(taps), spacing)
    run(taps, least, "surveying", survey.add)
    survey.finish()
    if num_taps:
        taps = taps[0] + survey.best_first_tap(np.zeros(0), num_taps) + np.arange(num_taps)
    else:
        window = survey.window(np.zeros(0))
        taps = taps[max(window.start, 0) : window.stop]
    doppler_hz = None
    if slots is None:
        slots = survey.decimation(least, int((stream.count - start) / scale / slot_samples), least)
        doppler_hz = survey.highest_doppler() / (least * SLOT_S)
    found = Measurement((ports, received.antennas), len(taps), spacing, slots * slot_samples, band)
    run(taps, slots, "sounding", found.add)
    found.finish(counts_gaps=False)
    found.note_choices(samp_rate, not num_taps, doppler_hz)
    _describe(found, receiver, cells, stream, start)
    # How much the cell sent is not known, so the path loss is not either.
    powers, snr, _ = found.response()
    gain = powers.mean() * max(snr / (1 + snr), 1e-3)
    found.taps /= np.sqrt(gain)
    found.noise /= gain
    found.facts["reference_power_db"] = float(decibels(gain))
    return found.record(samp_rate, carrier_hz)


def _slots_in(decimation: int, slot_samples: float, least: int) -> int:
    slots = round(decimation / slot_samples)
    if abs(decimation - slots * slot_samples) >= 1 or slots < least:
        raise ValueError(
            f"decimation is {decimation}; for this cell it must be {least} or more whole slots of "
            f"{slot_samples:.10g} samples, such as {round(max(slots, least) * slot_samples)}"
        )
    return slots


def _places(stream: Stream) -> Iterator[tuple[int, list[float]]]:
    """Where to search in turn, as a first sample and centre frequencies in Hz.

    A cell is usually near the centre from the start. Otherwise it is sought across the recorded
    band, and then ever later, since a receiver may have taken time to settle.
    """
    steps = int((stream.samp_rate / 2 - _LEAST_RATE / 2 + REACH_HZ) / (2 * REACH_HZ))
    yield 0, [0.0]
    for step in range(1, steps + 1):
        yield 0, [-2 * REACH_HZ * step, 2 * REACH_HZ * step]
    length = round(FRAMES * FRAME_S * stream.samp_rate)
    for start in (length * 2**power for power in itertools.count()):
        if start + length > stream.count:
            return
        yield start, [0.0]


def _chosen_cell(
    stream: Stream, wanted: int | None, progress: Progress
) -> tuple[int, list[Cell], Cell]:
    """The `wanted` or strongest cell, after the sample where it was found and all cells there."""
    places, others = list(_places(stream)), set[int]()
    for number, (start, centres_hz) in enumerate(places):
        progress("searching for cells", number / len(places))
        samples = stream.read(start, round(FRAMES * FRAME_S * stream.samp_rate))[:, 0]
        each = [find_cells(samples, stream.samp_rate, centre, wanted) for centre in centres_hz]
        cells = sorted(itertools.chain(*each), key=lambda cell: -cell.power)
        for cell in (cell for cell in cells if wanted in (None, cell.identity)):
            return start, cells, cell
        others |= {cell.identity for cell in cells}
    if others:
        raise ValueError(
            f"cell {wanted} was not found; the recording has {', '.join(map(str, sorted(others)))}"
        )
    raise ValueError(
        "no LTE cell was found in the recording. Tune to the centre of a downlink carrier, and "
        "check the sample rate and the format"
    )


def _describe(
    found: Measurement, receiver: Receiver, cells: list[Cell], stream: Stream, start: int
) -> None:
    cell, rate = receiver.references.cell, stream.samp_rate
    first_hz = receiver.first_offset_cycles * rate
    last_hz = receiver.carrier.offset_at(stream.count) * rate
    if unused := int((~receiver.is_downlink).sum()):
        found.notes.append(f"left out {unused} of a frame's 20 slots, which lack reference signals")
    if start:
        found.notes.append(f"the record starts {start / rate:.3g} s in, where the cell was found")
    if len(receiver.references.places) < 2 * receiver.resource_blocks:
        found.notes.append("the cell is wider than the band that the receiver has passed")
    found.facts |= {
        "cell_id": cell.identity,
        "duplex": _duplex(cell),
        "least_resource_blocks": receiver.resource_blocks,
        "clock_offset_ppm": 1e6 * receiver.clock.rate,
        "carrier_offset_hz": first_hz,
        "carrier_drift_hz_per_s": (last_hz - first_hz) * rate / (stream.count - start),
        "cells": [
            {
                "cell_id": each.identity,
                "duplex": _duplex(each),
                "power_db": float(decibels(each.power / cells[0].power)),
                "carrier_offset_hz": each.offset_hz,
            }
            for each in cells
        ],
    }


def _duplex(cell: Cell) -> str:
    return "TDD" if cell.is_tdd else "FDD"
