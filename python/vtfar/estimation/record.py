"""Checks on a record before it is fitted, and signs that no model can be right for it."""

import numpy as np
from numpy.typing import ArrayLike

from ..model import limits
from ..support import checks
from ..support.arrays import Array, adjoint, power

MIN_SNAPSHOTS = 16

_BLOCK_SNAPSHOTS = 32


class RecordWarning(UserWarning):
    """The record looks undersampled or not phase-coherent."""


def checked_record(taps: ArrayLike) -> Array:
    """The record as complex [snapshot, tap]. One axis means one tap."""
    try:
        given = np.asarray(taps)
    except ValueError:
        raise ValueError("the record's snapshots differ in length") from None
    if given.ndim == 1:
        given = given[:, None]
    if given.ndim == 2:
        limits.check_record_size(*given.shape)
    return checks.array("the record", given, complex, "snapshot, tap")


def checked_noise(noise_power: ArrayLike | None, taps: int) -> Array:
    """Measurement noise as a [tap, tap] covariance, from that, from [tap], or from one number."""
    given = np.asarray(0.0 if noise_power is None else noise_power)
    if given.shape not in ((), (taps,), (taps, taps)):
        raise ValueError(
            f"noise_power must be a number, [{taps}] or [{taps}, {taps}], not {given.shape}"
        )
    if given.ndim < 2:
        given = np.diag(np.broadcast_to(given, taps))
    noise = checks.array("noise_power", given, complex, "tap, tap")
    checks.real("the lowest noise_power", noise.diagonal().real.min(), 0)
    return (noise + adjoint(noise)) / 2


def check_length(snapshots: int, ar_order: int, spectral_order: int, band: int) -> None:
    """Refuse a record with too few snapshots for the unknowns in one tap's equations."""
    unknowns = ar_order * (2 * spectral_order + 1) * (2 * band + 1)
    needed = max(MIN_SNAPSHOTS, 2 * unknowns + ar_order)
    if snapshots < needed:
        raise ValueError(
            f"the record has {snapshots} snapshots, too short for ar_order {ar_order}, "
            f"spectral_order {spectral_order} and band {band}, which need at least {needed}"
        )


def doubts(record: Array, noise_power: float) -> list[str]:
    """Reasons to distrust any model of this record. `noise_power` is summed over the taps."""
    total = power(record).sum()
    if len(record) < 2 * _BLOCK_SNAPSHOTS or total <= 2 * noise_power * len(record):
        return []
    # Short sums, so that a Doppler that sweeps does not count as a loss of coherence.
    products = record[1:] * record[:-1].conj()
    starts = np.arange(0, len(products), _BLOCK_SNAPSHOTS)
    coherence = np.abs(np.add.reduceat(products, starts)).sum() / total
    # 1 for steady magnitudes and 0 for independent Rayleigh ones; coherent fading gives about
    # the square of the coherence.
    steadiness = 1 - (np.diff(np.abs(record), axis=0) ** 2).sum() / (total * (2 - np.pi / 2))
    if steadiness > 0.6 and coherence**2 < steadiness / 2:
        return [
            "the record does not look phase-coherent: the magnitudes of the taps are steady, but "
            f"successive snapshots correlate by only {coherence:.2f}. Remove each snapshot's "
            "common phase, for example against a reference antenna"
        ]
    spectrum = power(np.fft.fft(record - record.mean(axis=0), axis=0)).sum(axis=1) / len(record)
    spectrum -= noise_power
    edge = spectrum[np.abs(np.fft.fftfreq(len(record))) > 0.4].sum()
    fading = spectrum.sum()
    if fading > max(1e-3 * total, noise_power * len(record)) and edge > 0.15 * fading:
        return [
            f"the record looks undersampled, or is mostly noise: {edge / fading:.0%} of its fading "
            "power lies beyond 0.4 of the snapshot rate, so its Doppler may be aliased"
        ]
    return []
