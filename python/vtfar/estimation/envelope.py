"""The slow course of each tap's power, and the gains that make a process follow it."""

import numpy as np
import scipy.fft

from ..model.parts import knot_weights
from ..support.arrays import Array, adjoint, power, semidefinite_power

_SHORTEST_STEP = 12
_MAX_KNOTS = 2048
# Power is followed at least this finely, unless the record shows it to be steady.
_LEAST_STEPS = 32
_STEADY_SCATTER = 0.2
_FLOOR = 1e-8


def power_step(fading: Array) -> int | None:
    """Snapshots between the knots that the power needs, or None if it is steady.

    The step minimises a description length, in which a block of snapshots is worth as many
    independent values as it holds coherence times.
    """
    count = len(fading)
    powers = power(fading)
    shares = powers.sum(axis=0) / powers.sum()
    coarse = max(count // _LEAST_STEPS, _SHORTEST_STEP)
    independent = count / _coherence_snapshots(fading)
    floor = _FLOOR * powers.mean(axis=0)

    def length(step: int) -> float:
        means, sizes = _block_means(powers, step)
        misfit = independent * (sizes @ np.log(means + floor)) / count
        return float(shares @ (misfit + len(sizes) * np.log(np.maximum(independent, 8)) / 2))

    finest = max(_SHORTEST_STEP, count // _MAX_KNOTS)
    steps = [count >> halvings for halvings in range(32) if count >> halvings >= finest]
    best = min(steps, key=length)
    # With few fades, a change of power cannot be told from fading, and the record is followed.
    scatter = shares @ np.sqrt(12 / independent)
    if best == count and scatter < _STEADY_SCATTER:
        return None
    # A knot averages over two steps, and the rise of a burst is steeper than its blocks.
    return max(min(best // 4, coarse), finest)


def _block_means(values: Array, step: int) -> tuple[Array, Array]:
    edges = np.linspace(0, len(values), max(len(values) // step, 1) + 1).astype(int)
    sizes = np.diff(edges)
    return np.add.reduceat(values, edges[:-1]) / sizes[:, None], sizes


def _coherence_snapshots(fading: Array) -> Array:
    """Per tap, the sum over lags of the squared correlation.

    It is taken from the phase alone, because a burst of power would pass for slow fading.
    """
    # Neighbouring bins of a periodogram are independent, so their product has no bias.
    spectrum = power(scipy.fft.fft(fading / (np.abs(fading) + 1e-300), axis=0))
    spectrum /= spectrum.mean(axis=0)
    return np.maximum((spectrum * np.roll(spectrum, 2, axis=0)).mean(axis=0), 1)


def smooth_power(powers: Array, step: int | None, period: int) -> Array:
    """`powers[snapshot, tap]` smoothed, and led back to its start over the rest of the period."""
    count = len(powers)
    if step is None:
        return np.broadcast_to(powers.mean(axis=0), (period, powers.shape[1]))
    # The line of knots is open, so that the end does not leak into the start.
    steps = max(count // step, 1)
    weights = knot_weights(np.arange(count) * steps, steps + 1, count * (steps + 1))
    smooth = weights @ ((weights.T @ powers) / (weights.T @ np.ones((count, 1))))
    smooth += _FLOOR * smooth.mean(axis=0)
    # Straight in dB and flat at both ends, so that a strong end does not flood a weak one.
    share = np.clip(np.linspace(-0.5, 1.5, period - count), 0, 1)[:, None]
    return np.concatenate([smooth, smooth[-1] * (smooth[0] / smooth[-1]) ** share])


def matching_envelope(wanted: Array, reached: Array, knots: int) -> tuple[Array, Array]:
    """Knots of g that bring the power `reached[snapshot, tap]` to `wanted`, and g^2 over time."""
    weights = knot_weights(np.arange(len(wanted)), knots, len(wanted))
    gather = weights.T
    target = gather @ wanted
    gains = target / (gather @ reached)
    for _ in range(4):
        # Correcting by the local ratio keeps weak stretches from being flooded by strong ones.
        gains *= target / (gather @ ((weights @ gains) * reached))
    return np.sqrt(gains), weights @ gains


def matching_mixing(wanted: Array, reached: Array) -> Array:
    """The W nearest to the identity for which W `reached` W^H = `wanted`.

    W = S^-1 (S C S)^1/2 S^-1, with S the root of `reached`. Both are scaled to unit diagonals
    first, so that weak taps are matched as well as strong ones.
    """
    wanted_rms, reached_rms = np.sqrt(wanted.diagonal().real), np.sqrt(reached.diagonal().real)
    target = wanted / np.outer(wanted_rms, wanted_rms)
    start = reached / np.outer(reached_rms, reached_rms)
    root, inverse = (semidefinite_power(start, exponent, 1e-6) for exponent in (0.5, -0.5))
    mixing = inverse @ semidefinite_power(root @ target @ root, 0.5) @ inverse
    mixing /= np.sqrt((mixing @ start @ adjoint(mixing)).diagonal().real + 1e-300)[:, None]
    return wanted_rms[:, None] * mixing / reached_rms
