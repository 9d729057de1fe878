"""Sounding of whole recordings, for `vtfar sound`: from two streams of samples to one record.

Unlike the block, it restores the true time axis: the snapshots that an overflow took are inserted
as NaN, so that the record stays evenly spaced.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..model import limits
from ..support.arrays import Array, decibels, power
from ..support.steps import Progress
from .acquisition import MAX_CLOCK_OFFSET_PPM
from .output import Gap, Sounding
from .settings import check_distinct
from .sounder import Sounder, State

# Noise is independent from one snapshot to the next. A tap whose correlation is this many standard
# deviations from zero holds some signal, however weak.
_DETECTION = 5


@dataclass(frozen=True)
class Measurement:
    """The record that was measured, with its quality.

    Attributes:
        taps: [snapshot, tap], evenly spaced in time. Snapshots that were lost are NaN, and those
            before the signal arrived are zeros.
        noise: [tap, tap], the covariance of the taps' error.
        tap_snr_db: The channel's power over that of the error.
        gaps: The overflows, each at the first snapshot of `taps` after it.
        offsets_cycles: The carrier offset at the start and at the end, in cycles per sample.
    """

    taps: Array
    noise: Array
    tap_snr_db: float
    gaps: list[Gap]
    offsets_cycles: tuple[float, float]

    @property
    def lost_snapshots(self) -> int:
        return int(np.isnan(self.taps[:, 0]).sum())


def measure(
    sounder: Sounder,
    sent: Iterator[Array] | None,
    received: Iterator[Array],
    length: int,
    progress: Progress,
) -> Measurement:
    """Run the sounder over two streams of chunks [sample, antenna], until either ends.

    `sent` is None with a probe. `length` is the number of samples to expect, for the progress bar,
    or 0 if that is not known. Raises a ValueError if the signal is never found.
    """
    settings = sounder.settings
    pieces: list[Array] = []
    gaps: list[Gap] = []
    noise, weights = np.zeros((settings.width,) * 2, complex), 0.0
    given = inserted = 0
    has_signal = False
    for result in _soundings(sounder, sent, received):
        is_after_signal = has_signal | (np.cumsum(~result.lost) > 0)
        has_signal |= not result.lost.all()
        taps = result.taps
        taps[result.lost & is_after_signal] = np.nan
        for gap in result.gaps:
            # A probe does not tell how many of its periods went by.
            missing = round(max(gap.samples, 0) / settings.decimation) if sent else 0
            limits.check_record_size(given + inserted + missing, settings.width)
            before, taps = np.split(taps, [gap.snapshot - given])
            pieces += [before, np.full((missing, settings.width), np.nan, np.complex64)]
            given, inserted = gap.snapshot, inserted + missing
            gaps.append(Gap(given + inserted, gap.samples))
        pieces.append(taps)
        given += len(taps)
        # Weighted by the inverse of its power, so that a snapshot cut by an overflow cannot
        # dominate.
        for covariance in (c for _, c in result.noise if c.any()):
            weight = 1 / (covariance.trace().real + 1e-150)
            noise, weights = noise + weight * covariance, weights + weight
        limits.check_record_size(given + inserted, settings.width)
        progress("sounding", min(given * settings.decimation / length, 1) if length else 0)
    if not given:
        raise ValueError(
            f"the recordings are too short for one snapshot of {settings.decimation} samples"
        )
    taps, noise = np.concatenate(pieces), noise / (weights or 1)
    del pieces
    snr = _checked_snr(taps, noise.trace().real, sounder)
    offsets = sounder.first_offset_cycles, sounder.offset_cycles
    return Measurement(taps, noise, float(decibels(np.clip(snr, 1e-15, 1e15))), gaps, offsets)


def _soundings(
    sounder: Sounder, sent: Iterator[Array] | None, received: Iterator[Array]
) -> Iterator[Sounding]:
    """Feed the sounder whichever stream it waits for, until that one ends."""
    nothing, sent_pieces = np.empty((0, 1), np.complex64), 0
    while not sounder.failure:
        if sounder.needs_sent and sent:
            if (piece := next(sent, None)) is None:
                sounder.end_sent()
                sent, piece = None, nothing
            elif not sent_pieces:
                check_distinct(piece)
            sent_pieces += 1
            yield sounder.push(piece, nothing)
        elif not sounder.needs_sent and (piece := next(received, None)) is not None:
            yield sounder.push(None, piece)
        else:
            yield sounder.push(None, nothing, last=True)
            break
    if sounder.failure:
        raise sounder.failure


def _checked_snr(taps: Array, noise_power: float, sounder: Sounder) -> float:
    """The taps' power over that of their error. Raises a ValueError if they are only noise."""
    count, energies, products = 0, np.zeros(taps.shape[1]), np.zeros(taps.shape[1], complex)
    for start in range(0, len(taps), 4096):
        piece = np.nan_to_num(taps[start : start + 4096]).astype(complex)
        count += int(piece.any(axis=1).sum())
        energies += power(piece).sum(axis=0)
        products += (piece[1:] * piece[:-1].conj()).sum(axis=0)
    snr = float(energies.sum() / max(count, 1) / max(noise_power, 1e-300) - 1)
    is_coherent = (abs(products) * np.sqrt(count) > _DETECTION * energies).any()
    if sounder.state is State.ACQUIRING or not (snr > 1 or is_coherent):
        settings = sounder.settings
        causes = [
            "the delay may be beyond --max-delay-samples"
            if settings.find_delay
            else "try --find-delay",
            "the carriers may differ by over 1 % of the sample rate"
            if settings.remove_offset
            else "try --remove-offset",
            f"the sample clocks may differ by far more than {MAX_CLOCK_OFFSET_PPM} ppm",
        ]
        raise ValueError(f"the transmitted signal was not found in RX: {'; '.join(causes)}")
    return snr
