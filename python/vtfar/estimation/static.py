"""The part of a record that never moves."""

from dataclasses import replace

import numpy as np

from ..model.model import Model
from ..support.arrays import Array, power
from .orders import Progress

_BLOCKS = 16


def static_part(record: Array, noise_power: Array) -> Array:
    """Each tap's mean where that is present throughout the record, and zero elsewhere.

    A path that rests at zero Doppler for a while also gives a mean. Taking that out would plant
    a false line in the rest of the record.
    """
    blocks = np.array_split(record, min(_BLOCKS, len(record) // 4))
    means = np.array([block.mean(axis=0) for block in blocks])
    powers = np.array([power(block).mean(axis=0) for block in blocks])
    mean = record.mean(axis=0)
    added = power(means - mean) - power(means)
    # A burst can hide the static part in a block or two, but it must be missing from none.
    present = ((added < 0).mean(axis=0) >= 7 / 8) & (added <= powers / 4).all(axis=0)
    return np.where(present & (power(mean) > 16 * noise_power / len(record)), mean, 0)


def with_unbiased_fading(model: Model, count: int, progress: Progress) -> Model:
    """Give back to slow fading the power that went into the mean of its `count` snapshots.

    A record's mean holds some of the fading as well as the static part. Draws from the model show
    how much, and that power moves from the static part to the fading.
    """
    runs = min(2**21 // (count * len(model.delays_s)), 16)
    if not model.specular or not model.fading or runs < 4:
        return model
    line, fading = model.specular[0], replace(model, specular=())
    in_mean = np.zeros(len(model.delays_s))
    for run in range(runs):
        progress("weighing the static part", run / runs)
        in_mean += power(fading.realize(count, seed=-1 - run).mean(axis=0, dtype=complex)) / runs
    total = np.zeros(len(model.delays_s))
    for part in model.fading:
        snapshots = max(round(count * part.rate_hz / model.rate_hz), 1)
        columns = part.process.powers(snapshots) * part.envelope_at(np.arange(snapshots)) ** 2
        mean = columns.mean(axis=0)
        total[part.taps] += mean if part.mixing is None else power(part.mixing) @ mean
    share = np.minimum(in_mean / np.maximum(total, 1e-300), 0.5)[line.taps]
    if share.max() < 0.02:
        return model
    moved = np.minimum(total[line.taps] * share / (1 - share), power(line.gains))
    scale = np.ones(len(total))
    scale[line.taps] = np.sqrt(1 + moved / np.maximum(total[line.taps], 1e-300))
    parts = tuple(
        replace(
            p, mixing=scale[p.taps, None] * (np.eye(p.columns) if p.mixing is None else p.mixing)
        )
        for p in model.fading
    )
    gains = line.gains * np.sqrt(1 - moved / power(line.gains))
    return replace(model, fading=parts, specular=(replace(line, gains=gains),))
