"""The fading part of a fit: level the power, solve the recursion, then restore power and mixing."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..model.parts import Fading
from ..model.process import Process, check_size
from ..support.arrays import Array, power, semidefinite_power
from . import envelope
from .orders import Choice, Request, choose
from .recursion import stable_process

# A fit with open orders stores at most this share of the record's values.
SIZE_SHARE = 0.19

_MAX_BAND = 2
_MAX_TAPS_FOR_A_BAND = 64


@dataclass(frozen=True)
class Record:
    """Zero-mean `values[snapshot, column]` for the model's `taps`, and their measurement noise."""

    values: Array
    taps: Array
    noise: Array
    rate_hz: float

    @cached_property
    def clean_power(self) -> Array:
        return power(self.values).mean(axis=0) - self.noise.diagonal().real

    def without_empty_taps(self, least_power: float) -> "Record":
        """Drop the taps that hold nothing, or nothing that stands out from the noise."""
        doubt = self.noise.diagonal().real * (0.1 + 4 / np.sqrt(len(self.values)))
        kept = np.flatnonzero(self.clean_power > np.maximum(doubt, least_power))
        if len(kept) == len(self.taps):
            return self
        noise = self.noise[np.ix_(kept, kept)]
        return Record(self.values[:, kept], self.taps[kept], noise, self.rate_hz)


def padded_period(snapshots: int) -> int:
    """A period longer than the record, whose spare part leads smoothly back to the start."""
    return snapshots + max(snapshots // 8, 4)


def fit_fading(
    record: Record, request: Request, budget: float, period: int | None = None
) -> tuple[Fading, list[str]]:
    """The part, and what had to be mended. `budget` bounds the parameters of open orders."""
    count, size = record.values.shape
    powers = power(record.values)
    step = envelope.power_step(record.values)
    mixed = np.argsort(-record.clean_power, kind="stable")[: max(int(np.sqrt(budget / 3)), 2)]
    spare = (budget - len(mixed) ** 2) / size - 1
    spare -= 0 if step is None else padded_period(count) / step / 2
    level = envelope.smooth_power(powers, step, count)
    choice = _choose(record.values, level, request, spare, period)
    check_size(*choice.orders, size, choice.blocks.period)
    if choice.orders.band:
        # Coupled taps share one envelope, as separate ones would make their coupling vary.
        level = (level / level.mean(axis=0)).mean(axis=1, keepdims=True) * level.mean(axis=0)
    signal, noise = record.values / np.sqrt(level), record.noise.diagonal().real / level
    process, reached, mended_taps = stable_process(signal, level, noise, choice, request)

    wanted = envelope.smooth_power(powers, step, process.period)
    if record.noise.any():
        wanted = np.maximum(wanted - record.noise.diagonal().real, 1e-3 * wanted)
    elif step is not None:
        # The knots do their own smoothing; doing it twice would blur a burst.
        wanted[:count] = powers + 1e-3 * wanted[:count]
    knots = max(process.period // step if step else 1, 2 * process.spectral_order + 1)
    gains, gain_power = envelope.matching_envelope(wanted, reached, knots)
    correction = record.clean_power / (gain_power * reached)[:count].mean(axis=0)
    gains, gain_power = gains * np.sqrt(correction), gain_power * correction

    mixing = _mixing(record, process, gain_power[:count], mixed) if size > 1 else None
    part = Fading(record.taps, process, record.rate_hz, envelope=gains, mixing=mixing)
    note = f"stabilised {mended_taps} of {size} taps by smoothing and loading their equations"
    return part, [note] if mended_taps else []


def _choose(
    values: Array, level: Array, request: Request, spare: float, period: int | None
) -> Choice:
    count, size = values.shape
    ends_meet = np.minimum(level[0], level[-1]).sum() > np.maximum(level[0], level[-1]).sum() / 3

    def best(band: int) -> Choice:
        padded = choose(values, level, band, period or padded_period(count), spare, request)
        order = padded.orders.spectral_order
        if period or request.spectral_order is not None or not ends_meet or not order:
            return padded
        # Statistics that repeat with the record's own length need no spare part.
        own = choose(values, level, band, count, spare, request)
        return own if own.cost < padded.cost and 0 < own.orders.spectral_order <= order else padded

    choice = best(min(request.band or 0, size - 1))
    if request.band is None and size <= _MAX_TAPS_FOR_A_BAND:
        for band in range(1, min(_MAX_BAND, size - 1) + 1):
            if spare < 2 * (2 * band + 1) or (wider := best(band)).cost >= choice.cost:
                break
            choice = wider
    return choice


def _mixing(record: Record, process: Process, gain_power: Array, mixed: Array) -> Array:
    """W among the `mixed` taps, such that the mean covariance of the taps is the record's."""
    count, among = len(record.values), np.ix_(mixed, mixed)
    values, clean = record.values[:, mixed], record.clean_power[mixed]
    wanted = values.T @ values.conj() / count - record.noise[among]
    if record.noise.any():
        wanted = semidefinite_power(wanted, 1)
        scale = np.sqrt(clean / wanted.diagonal().real)
        wanted = wanted * np.outer(scale, scale)
    reached = np.diag(record.clean_power).astype(complex)
    if process.band:
        reached[:] = 0
        for start, piece in process.covariances(count):
            gains = np.sqrt(gain_power[start : start + len(piece)])
            reached += np.einsum("ni,nij,nj->ij", gains, piece[:, 0], gains) / count
    mixing = np.eye(len(record.taps), dtype=complex)
    mixing[among] = envelope.matching_mixing(wanted, reached[among])
    return mixing
