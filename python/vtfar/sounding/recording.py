"""From the snapshots of a whole recording to a `Record`, for `sound` and `vtfar sound`.

Unlike the block, it restores the true time axis: the snapshots that an overflow took are inserted
as NaN, so that the record stays evenly spaced. Those without the transmitter become NaN too.
"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..model import limits
from ..record.record import Record
from ..support.arrays import Array, decibels, power, runs
from . import silence
from .band import Band
from .output import Gap, MeanNoise, Sounding, noise_through

# Noise is independent from one snapshot to the next. A response whose correlation is this many
# standard deviations from zero holds some signal, however weak.
_DETECTION = 5


@dataclass
class Measurement:
    """The snapshots of a whole recording, with their quality.

    Attributes:
        taps: [snapshot, link, tap], evenly spaced in time. Snapshots that were lost are NaN, and
            those before the signal arrived are zeros.
        noise: [link * tap, link * tap], the covariance of the taps' error.
        gaps: The overflows, each at the first snapshot of `taps` after it.
        silences: [run, 2], the first snapshot of each run without the transmitter, and the next.
    """

    taps: Array
    noise: Array
    gaps: list[Gap]
    silences: Array

    def response(self, transform: Array) -> tuple[Array, float, bool]:
        """What the taps hold at the frequencies of a `transform[tap, point]`, noise included.

        Returns the mean power at each point, the signal-to-noise ratio over all of them, and
        whether any is correlated from one snapshot to the next.
        """
        count, energies = 0, np.zeros((self.taps.shape[1], transform.shape[1]))
        products = np.zeros(energies.shape, complex)
        for start in range(0, len(self.taps), 4096):
            piece = np.nan_to_num(self.taps[start : start + 4096]) @ transform
            count += int(piece.any(axis=(1, 2)).sum())
            energies += power(piece).sum(axis=0)
            products += (piece[1:] * piece[:-1].conj()).sum(axis=0)
        noise = noise_through(self.noise, transform).sum()
        snr = energies.sum() / max(count, 1) / max(noise, 1e-300) - 1
        is_coherent = (abs(products) * np.sqrt(count) > _DETECTION * energies).any()
        return energies.sum(axis=0) / max(count, 1), float(snr), bool(is_coherent)


@dataclass
class Report:
    """What a sounding has to say beside its taps. See `Record`."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    facts: dict[str, Any] = field(default_factory=dict)

    def chose_taps(self, count: int, spacing_s: float) -> None:
        self.notes.append(f"chose {count} taps, {spacing_s:.4g} s apart, to hold all paths")

    def chose_decimation(self, samples: float, doppler_hz: float) -> None:
        self.notes.append(
            f"chose --decimation {round(samples)}, for Doppler shifts up to {doppler_hz:.3g} Hz"
        )


class Collector:
    """Joins the snapshots of one pass, each of `links` times `num_taps`."""

    def __init__(self, links: int, num_taps: int) -> None:
        self._shape, self._width, self._count = (links, num_taps), links * num_taps, 0
        self._pieces: list[tuple[Array, Array, Array, Array]] = []
        self._gaps: list[Gap] = []
        self._noise = MeanNoise(self._width)

    def add(self, sounding: Sounding) -> None:
        if len(sounding.taps):
            self._pieces.append((sounding.taps, sounding.lost, sounding.snr, sounding.sent))
        self._gaps += sounding.gaps
        self._count += len(sounding.taps)
        limits.check_record_size(self._count, self._width)
        self._noise.add(sounding)

    def measurement(self, decimation: float, counts_gaps: bool, colour: float = 1.0) -> Measurement:
        """All snapshots, which had `decimation` samples each.

        With `counts_gaps` the length of an overflow is known, and its snapshots are inserted; a
        probe does not tell how many of its periods went by. `colour` is the noise's density within
        the band, over its mean at all frequencies.
        """
        if not self._count:
            raise ValueError(
                f"the recordings are too short for one snapshot of {decimation:.10g} samples"
            )
        taps, is_lost, snr, sent = (np.concatenate(p) for p in zip(*self._pieces, strict=True))
        self._pieces = []
        snr, is_silent = (1 + snr) / colour - 1, np.zeros(len(taps), bool)
        kept = np.flatnonzero(~is_lost & np.isfinite(snr))
        is_lost[kept] = silence.paused(snr[kept], sent[kept])
        if len(kept := kept[~is_lost[kept]]):
            is_silent[kept] = silence.silent(snr[kept], self._width)
        is_lost |= is_silent
        first = int(np.argmin(np.append(is_lost, False)))
        taps[is_lost] = np.nan
        taps[:first] = 0

        places = np.array([gap.snapshot for gap in self._gaps], int)
        missing = [round(max(gap.samples, 0) / decimation) * counts_gaps for gap in self._gaps]
        if any(missing):
            limits.check_record_size(len(taps) + sum(missing), self._width)
            taps = np.insert(taps, places.repeat(missing), np.nan, axis=0)
            is_silent = np.insert(is_silent, places.repeat(missing), False)
        after = places + np.cumsum(missing)
        gaps = [gap._replace(snapshot=int(n)) for gap, n in zip(self._gaps, after, strict=True)]
        noise = colour * self._noise.covariance
        losses = runs(np.isnan(taps[:, 0]))
        silences = losses[[is_silent[start:stop].any() for start, stop in losses]]
        return Measurement(taps.reshape(-1, *self._shape), noise, gaps, silences)


def record_of(
    found: Measurement,
    report: Report,
    antennas: tuple[int, int],
    band: Band,
    spacing: int,
    decimation: float,
    samp_rate: float,
    carrier_hz: float | None,
) -> Record:
    """The record, with the facts that every sounding has. `antennas` are (transmit, receive)."""
    rate_hz, (count, _, num_taps) = samp_rate / decimation, found.taps.shape
    band_hz = None if band == Band() else (band.low * samp_rate, band.high * samp_rate)
    snr = found.response(band.transform(num_taps, spacing))[1]
    start_s = int(np.argmax(found.taps.any(axis=(1, 2)))) / rate_hz
    silences_s = (found.silences / rate_hz).tolist()
    notes = report.notes + [
        f"the transmitter was silent from {start:.4g} to {stop:.4g} s, which is left out"
        for start, stop in silences_s[:3]
    ]
    if len(silences_s) > 3:
        notes.append(f"so are {len(silences_s) - 3} later silences")
    facts = {
        "snapshots": count,
        "snapshot_rate_hz": rate_hz,
        "decimation": decimation,
        "num_taps": num_taps,
        "tap_spacing_s": spacing / samp_rate,
        "sounded_band_hz": band_hz or (-samp_rate / 2, samp_rate / 2),
        "signal_start_s": start_s,
        **report.facts,
        "tap_snr_db": float(decibels(np.clip(snr, 1e-15, 1e15))),
        "lost_snapshots": int(np.isnan(found.taps[:, 0, 0]).sum()),
        "gaps": [{"time_s": g.snapshot / rate_hz, "lost_samples": g.samples} for g in found.gaps],
        "silences_s": silences_s,
    }
    shape = (num_taps,) if antennas == (1, 1) else (*antennas[::-1], num_taps)
    return Record(
        found.taps.reshape(count, *shape),
        rate_hz,
        spacing / samp_rate,
        found.noise,
        carrier_hz,
        band_hz,
        tuple(notes),
        tuple(report.warnings),
        facts,
    )
