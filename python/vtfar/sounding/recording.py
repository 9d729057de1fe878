"""From the snapshots of a whole recording to a `Record`, for `sound` and `vtfar sound`.

Unlike the block, it restores the true time axis: the snapshots that an overflow took are inserted
as NaN, so that the record stays evenly spaced. Those without the transmitter become NaN too.
"""

from typing import Any

import numpy as np

from ..model import limits
from ..record.record import Record
from ..support.arrays import Array, decibels, power, runs
from . import silence
from .band import Band, steering
from .output import Gap, MeanNoise, Sounding, noise_through

# Noise is independent from one snapshot to the next. A response whose correlation is this many
# standard deviations from zero holds some signal, however weak.
_DETECTION = 5


class Measurement:
    """The snapshots of one pass over a recording, and what there is to say of them.

    Give it each `Sounding` in turn, and then `finish` it. `antennas` are (transmit, receive).

    Attributes:
        delays: [tap], in samples from tap 0.
        band: The frequencies that were sounded.
        taps: [snapshot, link, tap], evenly spaced in time. Snapshots that were lost are NaN, and
            those before the signal arrived are zeros.
        noise: [link * tap, link * tap], the covariance of the taps' error.
        silences: [run, 2], the first snapshot of each run without the transmitter, and the next.
        notes, warnings, facts: As in `Record`.
    """

    def __init__(
        self, antennas: tuple[int, int], num_taps: int, spacing: int, decimation: float, band: Band
    ) -> None:
        self._antennas, self._spacing, self._decimation = antennas, spacing, decimation
        self.delays, self.band = spacing * np.arange(num_taps), band
        self._width, self._count = antennas[0] * antennas[1] * num_taps, 0
        self._pieces: list[tuple[Array, Array, Array, Array]] = []
        self._gaps: list[Gap] = []
        self._noise = MeanNoise(self._width)
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self.facts: dict[str, Any] = {}

    def add(self, sounding: Sounding) -> None:
        if len(sounding.taps):
            self._pieces.append((sounding.taps, sounding.lost, sounding.snr, sounding.sent))
        self._gaps += sounding.gaps
        self._count += len(sounding.taps)
        limits.check_record_size(self._count, self._width)
        self._noise.add(sounding)

    def finish(self, counts_gaps: bool, colour: float = 1.0) -> None:
        """Join the snapshots, and mark those that were lost or silent.

        With `counts_gaps` the length of an overflow is known, and its snapshots are inserted; a
        probe does not tell how many of its periods went by. `colour` is the noise's density within
        the band, over its mean at all frequencies.
        """
        size, gaps = self._decimation, self._gaps
        if not self._count:
            raise ValueError(f"the recordings are too short for one snapshot of {size:g} samples")
        taps, is_lost, snr, sent = (np.concatenate(p) for p in zip(*self._pieces, strict=True))
        self._pieces = []
        snr, is_silent = (1 + snr) / colour - 1, np.zeros(len(taps), bool)
        kept = np.flatnonzero(~is_lost & np.isfinite(snr))
        is_lost[kept] = silence.paused(snr[kept], sent[kept])
        if len(kept := kept[~is_lost[kept]]):
            is_silent[kept] = silence.silent(snr[kept], self._width)
        is_lost |= is_silent
        taps[is_lost] = np.nan
        taps[: np.argmin(np.append(is_lost, False))] = 0

        places = np.array([gap.snapshot for gap in gaps], int)
        missing = [round(max(gap.samples, 0) / size) * counts_gaps for gap in gaps]
        if any(missing):
            limits.check_record_size(len(taps) + sum(missing), self._width)
            taps = np.insert(taps, places.repeat(missing), np.nan, axis=0)
            is_silent = np.insert(is_silent, places.repeat(missing), False)
        after = places + np.cumsum(missing)
        self._gaps = [gap._replace(snapshot=int(n)) for gap, n in zip(gaps, after, strict=True)]
        losses = runs(np.isnan(taps[:, 0]))
        self.silences = losses[[is_silent[start:stop].any() for start, stop in losses]]
        self.taps = taps.reshape(len(taps), -1, len(self.delays))
        self.noise = colour * self._noise.covariance

    def response(self, points: int = 0) -> tuple[Array, float, bool]:
        """What the taps hold at so many even steps across the band, noise included.

        Returns the mean power gain at each point, the signal-to-noise ratio over all of them, and
        whether any is correlated from one snapshot to the next. By default there are enough points
        to miss nothing.
        """
        transform = steering(self.delays, self.band.frequencies(points or 2 * len(self.delays) + 8))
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
        return energies.mean(axis=0) / max(count, 1), float(snr), bool(is_coherent)

    def note_choices(self, samp_rate: float, chose_taps: bool, doppler_hz: float | None) -> None:
        """Say what a survey has chosen: the taps, and the snapshots for the Doppler it found."""
        if chose_taps:
            count, spacing_s = len(self.delays), self._spacing / samp_rate
            self.notes.append(f"chose {count} taps, {spacing_s:.4g} s apart, to hold all paths")
        if doppler_hz is not None:
            chosen = f"chose a decimation of {round(self._decimation)}"
            self.notes.append(f"{chosen}, for Doppler shifts up to {doppler_hz:.3g} Hz")

    def record(self, samp_rate: float, carrier_hz: float | None) -> Record:
        """The record, with the facts that every sounding has."""
        rate_hz, spacing_s = samp_rate / self._decimation, self._spacing / samp_rate
        band_hz = self.band.low * samp_rate, self.band.high * samp_rate
        silences_s, notes = (self.silences / rate_hz).tolist(), self.notes
        for start, stop in silences_s[:3]:
            notes.append(f"left out {start:.4g} to {stop:.4g} s, where the transmitter was silent")
        if len(silences_s) > 3:
            notes.append(f"left out {len(silences_s) - 3} later silences too")
        gaps = [{"time_s": g.snapshot / rate_hz, "lost_samples": g.samples} for g in self._gaps]
        facts = {
            "snapshots": len(self.taps),
            "snapshot_rate_hz": rate_hz,
            "decimation": self._decimation,
            "num_taps": len(self.delays),
            "tap_spacing_s": spacing_s,
            "sounded_band_hz": band_hz,
            "signal_start_s": int(np.argmax(self.taps.any(axis=(1, 2)))) / rate_hz,
            **self.facts,
            "tap_snr_db": float(decibels(np.clip(self.response()[1], 1e-15, 1e15))),
            "lost_snapshots": int(np.isnan(self.taps[:, 0, 0]).sum()),
            "gaps": gaps,
            "silences_s": silences_s,
        }
        shape = () if self._antennas == (1, 1) else self._antennas[::-1]
        taps = self.taps.reshape(len(self.taps), *shape, -1)
        stated_hz = None if self.band == Band() else band_hz
        remarks = tuple(notes), tuple(self.warnings), facts
        return Record(taps, rate_hz, spacing_s, self.noise, carrier_hz, stated_hz, *remarks)
