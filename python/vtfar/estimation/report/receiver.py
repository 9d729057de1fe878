"""Statistics for the comparison, as a receiver with a code and a phase tracker would see them.

Those of `link.py` cannot tell a change of phase from a fade, or a terminal at rest from one that
moves. These can. None of them depends on the phase that all taps share.
"""

from typing import NamedTuple

import numpy as np

from ...support.arrays import Array, decibels, power
from ..snapshot_metrics import energies, inner

_LAGS = (1, 4, 16)
_PACKET_SNAPSHOTS, _BITS_PER_SYMBOL = 16, 2
_SEGMENTS = 16
# A fade begins at this quantile of a subcarrier's gain, and ends 1 dB above it.
_FADE, _HYSTERESIS = 0.1, 1.26
# Floors under the statistics. No receiver notices an error 30 dB down, a change of level of half a
# dB, or fading of that depth.
_LEAST_ERROR, _LEAST_CHANGE_DB, _LEAST_DEPTH = 1e-3, 0.5, 0.013


class Reception(NamedTuple):
    """The statistics in dB, as `Comparison` defines them. The ageings have a value for each lag."""

    packet_loss_db: Array
    tracked_ageing_db: Array
    level_ageing_db: Array
    crossings_db: Array
    depth_swing_db: Array

    @classmethod
    def of(cls, taps: Array) -> "Reception":
        """Measure `taps[snapshot, link, tap]`, scaled so that the record's mean gain is 1."""
        count, links, width = taps.shape
        # About 16 subcarriers, none of them at the band's very edge.
        cycles = np.arange(0, 2 * width - 1, max(width // 8, 1)) / (2 * width - 1)
        transform = np.exp(-2j * np.pi * np.outer(np.arange(width), cycles)).astype(np.complex64)
        gains = power(taps.reshape(-1, width) @ transform).reshape(count, links, -1).mean(axis=1)
        flat = taps.reshape(count, -1)
        energy = energies(flat)
        levels_db = 10 * np.log10(energy + np.float32(1e-12))
        lags = [min(lag, count // 2) for lag in _LAGS]
        changes = (energy[k:] + energy[:-k] - 2 * abs(inner(flat[k:], flat[:-k])) for k in lags)
        tracked = [_trimmed_mean(change) + _LEAST_ERROR for change in changes]
        level_steps = (levels_db[k:] - levels_db[:-k] for k in lags)
        level = [_trimmed_mean(steps**2) + _LEAST_CHANGE_DB**2 for steps in level_steps]
        loss_db = _quantiles(_packet_snrs_db(gains), 0.9)
        ageing_db = decibels(np.array(tracked)), decibels(np.array(level))
        swing_db = np.diff(_quantiles(_depths_db(gains), 0.1, 0.9))
        return cls(loss_db, *ageing_db, decibels(np.array([1 + _fade_count(gains)])), swing_db)


def _quantiles(values: Array, *shares: float) -> Array:
    """As `np.quantile`, whose overhead would be most of the work on so few values."""
    return np.interp(shares, np.linspace(0, 1, len(values)), np.sort(values))


def _trimmed_mean(values: Array) -> float:
    """The mean without the highest tenth, so that a few bad snapshots do not decide."""
    kept = max(9 * len(values) // 10, 1)
    return float(np.partition(values, kept - 1)[:kept].mean(dtype=float))


def _packet_snrs_db(gains: Array) -> Array:
    """[packet]: the SNR at which E{log2(1 + SNR * gain)} is the code's rate, by Newton's method.

    `gains` is [snapshot, subcarrier], and the mean is over those of one packet.
    """
    packets = len(gains) // _PACKET_SNAPSHOTS
    gains = gains[: packets * _PACKET_SNAPSHOTS].reshape(packets, -1) + np.float32(1e-10)
    log_snrs = np.log((2**_BITS_PER_SYMBOL - 1) / gains.mean(axis=1))
    for _ in range(3):
        snrs = 1 + gains * np.exp(log_snrs)[:, None]
        excess = np.log(snrs).mean(axis=1) - np.float32(_BITS_PER_SYMBOL * np.log(2))
        log_snrs -= excess / (1 - (1 / snrs).mean(axis=1))
    return log_snrs * (10 / np.log(10))


def _fade_count(gains: Array) -> float:
    """How often a subcarrier of `gains[snapshot, subcarrier]` enters a fade, on average."""
    rows, place = np.ascontiguousarray(gains.T), round(_FADE * (len(gains) - 1))
    levels = np.partition(rows, place, axis=1)[:, place, None]
    # 1 in a fade and 2 out of one. Each row starts with -1, so that none runs on into the next.
    states = (rows < levels) + 2 * (rows > _HYSTERESIS * levels).view(np.int8)
    states = np.pad(states, ((0, 0), (1, 0)), constant_values=-1)
    states = states[states != 0]
    return float(np.sum((states[1:] == 1) & (states[:-1] == 2))) / len(rows)


def _depths_db(gains: Array) -> Array:
    """[segment]: the amount of fading in dB, which is var(gain) / mean(gain)**2."""
    length = len(gains) // _SEGMENTS
    segments = gains[: length * _SEGMENTS].reshape(_SEGMENTS, length, -1) / (gains.max() or 1)
    squares = np.einsum("snf,snf->sf", segments, segments) * length
    depths = np.maximum(squares / (np.einsum("snf->sf", segments) ** 2 + 1e-30) - 1, 0)
    return decibels(depths.mean(axis=1) + _LEAST_DEPTH)
