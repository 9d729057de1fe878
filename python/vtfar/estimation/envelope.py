"""The local mean power of each component (shadowing, path loss, bursts), and the envelope g.

`fading.py` divides the components by the root of this power before it fits the AR process, and
multiplies the process by g afterwards. The estimate must follow changes of the mean power but not
single fades, or the model would fade twice. Both are piecewise linear between even knots.
"""

import math
from typing import Any

import numpy as np
import scipy.fft
import scipy.sparse
import scipy.special

from ..support.arrays import Array, power

# Knots are at least 12 snapshots apart, as closer ones would follow single fades. On a short record
# they may be closer, so that it has 32 steps.
_SHORTEST_STEP, _LEAST_STEPS = 12, 32
# This bounds the work on a long record.
_MAX_KNOTS = 2048
# The power counts as constant only if its mean over each of 12 segments has a relative standard
# error under 0.2.
_SEGMENTS, _CONSTANT_SCATTER = 12, 0.2
# A floor, as a share of the mean power, that keeps the logarithm of a silence finite.
_FLOOR = 1e-8
# Random fluctuation alone lowers the taps' power to this share of their components' at most.
_CANCELLATION_MARGIN = 0.8


def _power_step(fading: Array) -> int | None:
    """The knot spacing in snapshots for `fading[snapshot, component]`, or None for a constant.

    It minimises the description length of a piecewise-constant power. A block of snapshots counts
    as one independent value for each coherence time in it.
    """
    count = len(fading)
    powers = power(fading)
    shares = powers.sum(axis=0) / powers.sum()
    shortest = int(np.clip(count // _LEAST_STEPS, 3, _SHORTEST_STEP))
    independent = count / _coherence_snapshots(fading)
    floor = _FLOOR * powers.mean(axis=0)

    def length(step: int) -> float:
        means, sizes = _block_means(powers, step)
        misfit = independent * (sizes @ np.log(means + floor)) / count
        return float(shares @ (misfit + len(sizes) * np.log(np.maximum(independent, 8)) / 2))

    finest = max(shortest, count // _MAX_KNOTS)
    steps = [count >> halvings for halvings in range(32) if count >> halvings >= finest]
    best = min(steps, key=length)
    # With few fades, a change of mean power cannot be told from fading. The envelope then follows
    # the record.
    scatter = shares @ np.sqrt(_SEGMENTS / independent)
    if best == count and scatter < _CONSTANT_SCATTER:
        return None
    # A knot averages over two steps, and the rise of a burst is steeper than its blocks.
    return max(best // 4, finest)


def _block_means(values: Array, step: int) -> tuple[Array, Array]:
    """Means [block, component] over blocks of about `step` snapshots, and the blocks' lengths."""
    edges = np.linspace(0, len(values), max(len(values) // step, 1) + 1).astype(int)
    sizes = np.diff(edges)
    return np.add.reduceat(values, edges[:-1]) / sizes[:, None], sizes


def _coherence_snapshots(fading: Array) -> Array:
    """Each component's coherence time in snapshots: the sum over lags k of |correlation[k]|**2.

    It is taken from the phase alone, because a burst of power would pass for slow fading.
    """
    # Neighbouring bins of a periodogram are independent, so their product has no bias.
    spectrum = power(scipy.fft.fft(fading / (np.abs(fading) + 1e-300), axis=0))
    spectrum /= spectrum.mean(axis=0)
    return np.maximum((spectrum * np.roll(spectrum, 2, axis=0)).mean(axis=0), 1)


def _knot_weights(indices: Array, knots: int, period: int) -> Any:
    """The sparse [index, knot] matrix that interpolates linearly on a circle of equal steps."""
    below, rest = np.divmod(indices % period * knots, period)
    weights = np.stack([1 - rest / period, rest / period], axis=1).ravel()
    columns = np.stack([below, (below + 1) % knots], axis=1).ravel()
    row_starts = np.arange(0, len(columns) + 1, 2)
    return scipy.sparse.csr_matrix((weights, columns, row_starts), shape=(len(indices), knots))


def _smooth_power(powers: Array, step: int | None) -> Array:
    """`powers[snapshot, component]` averaged around knots `step` apart; with None, its mean."""
    count = len(powers)
    if step is None:
        return np.broadcast_to(powers.mean(axis=0), powers.shape)
    # One more knot opens the circle, so that the record's end does not leak into its start.
    steps = max(count // step, 1)
    weights = _knot_weights(np.arange(count) * steps, steps + 1, count * (steps + 1))
    smooth = weights @ ((weights.T @ powers) / (weights.T @ np.ones((count, 1))))
    return smooth + _FLOOR * smooth.mean(axis=0)


def extended_to_period(level: Array, period: int) -> Array:
    """`level[snapshot, component]` extended to `period` snapshots, leading back to its start."""
    # Straight in dB and flat at both ends, so that a strong end does not flood a weak one.
    share = np.clip(np.linspace(-0.5, 1.5, period - len(level)), 0, 1)[:, None]
    return np.concatenate([level, level[-1] * (level[0] / level[-1]) ** share])


def mean_power(fading: Array, most_knots: float) -> tuple[Array, int | None]:
    """The local mean power [snapshot, component], and its knot spacing (None if it is constant).

    The smoothed power still holds the slowest fades, and the AR process would add its own to them.
    So each component is smoothed further, until its `_fading_depth` is down to the part that fading
    cannot explain.
    """
    count, powers, step = len(fading), power(fading), _power_step(fading)
    if step is None or most_knots < 2:
        return _smooth_power(powers, None), None
    step = max(step, math.ceil(count / most_knots))
    level = _smooth_power(powers, step)
    depth = _fading_depth(level)
    # Two lower bounds on the depth of the true mean power. The first fails for fading milder than
    # Rayleigh's, and the second is rough where a step holds few fades.
    deeper_than_rayleigh = _fading_depth(powers + 1e-4 * level) - np.euler_gamma
    beyond_fading = depth - _depth_from_fading_alone(fading, 3 * step // 2)
    target = np.maximum(deeper_than_rayleigh, beyond_fading)
    target, coarser = np.maximum(target, 0), step
    while len(unsettled := np.flatnonzero(depth > target + 1e-9)):
        coarser *= 2
        smoother = _smooth_power(powers[:, unsettled], coarser if coarser <= count else None)
        before, after = depth[unsettled], _fading_depth(smoother)
        # Blend the two smoothings. The square root of a small depth is linear in the blend.
        roots = np.sqrt([before, after, target[unsettled]])
        share = np.clip((roots[0] - roots[2]) / np.maximum(roots[0] - roots[1], 1e-12), 0, 1)
        level[:, unsettled] += share * (smoother - level[:, unsettled])
        depth[unsettled] = np.where(share < 1, 0, after)
    return level, step if (np.ptp(level, axis=0) > 1e-6 * level[0]).any() else None


def uncancelled_share(taps: Array, components: Array, step: int | None) -> Array:
    """[snapshot, 1]: the factor, at most 1, that lowers the components' power to the taps'.

    Components that are uncorrelated over the whole record may cancel each other for a while, most
    of all where a path in a weak segment is built from the components of a strong one. The model's
    components are independent and never cancel, so the model would be too strong there.
    """
    if step is None:
        return np.ones((len(taps), 1))
    totals = np.stack([power(values).sum(axis=1) for values in (taps, components)], axis=1)
    smooth = _smooth_power(totals, 2 * step)
    return np.minimum(smooth[:, :1] / smooth[:, 1:] / _CANCELLATION_MARGIN, 1)


def _fading_depth(powers: Array) -> Array:
    """Each component's ln E{p} - E{ln p} over time, in nats, for powers p.

    It is 0 for a constant and 0.58 for Rayleigh fading. The depths of independent factors add.
    """
    return np.maximum(np.log(powers.mean(axis=0)) - np.log(powers).mean(axis=0), 0)


def _depth_from_fading_alone(fading: Array, length: int) -> Array:
    """Each component's `_fading_depth` of means over `length` snapshots, at constant mean power.

    The mean of n independent exponential powers has the depth ln n - digamma(n). The width of each
    block's spectrum gives n.
    """
    blocks = fading[: len(fading) // length * length].reshape(-1, length, fading.shape[1])
    spectra = power(scipy.fft.fft(blocks, 2 * length, axis=1))
    spectra /= spectra.sum(axis=1, keepdims=True) + 1e-300
    # This is 2/3 for a tone, and 2 / n for noise with n independent values in a block.
    concentration = 2 * np.einsum("bfc,bfc->bc", spectra, spectra)
    independent = np.maximum(2 / np.maximum(concentration, 1 / length) - 2, 1)
    return (np.log(independent) - scipy.special.digamma(independent)).mean(axis=0)


def matching_envelope(target: Array, actual: Array, knots: int) -> tuple[Array, Array]:
    """The envelope g for which g**2 times the power `actual` follows the power `target`.

    Both are [snapshot, component] over one period. The results are g at the knots,
    [knot, component], and g**2 at each snapshot.
    """
    weights = _knot_weights(np.arange(len(target)), knots, len(target))
    gather = weights.T
    target_at_knots = gather @ target
    gains = target_at_knots / (gather @ actual)
    for _ in range(4):
        # A multiplicative correction keeps strong segments from leaking into weak ones.
        gains *= target_at_knots / (gather @ ((weights @ gains) * actual))
    return np.sqrt(gains), weights @ gains
