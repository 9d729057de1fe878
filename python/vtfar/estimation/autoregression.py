"""A stable time-varying AR process for components that have been normalised to unit power.

This is the last estimation step of `fading.py`. Least squares (`equations.py`) gives the
coefficients A[n, m] and the innovation covariance Sigma[n], but does not guarantee stability. So
the process's power is computed over a whole period, and the components that fail are solved again
with more regularization.
"""

import numpy as np

from ..model import banded
from ..model.process import Process
from ..model.projection import project_noise
from ..support.arrays import Array, diagonal
from . import equations
from .orders import Choice, Request

# The input has unit power. A process whose power peaks above this is on the edge of instability.
_MAX_POWER = 3e3
# Each step of regularization doubles the diagonal loading, which lifts the floor of the spectrum,
# and widens the smoothing in time by 1.4.
_MAX_REGULARIZATION = 24
# A time-varying spectrum has a high floor anyway, and each attempt is slow. So it takes this many
# steps at once.
_TIME_VARYING_STRIDE = 3
# The lag window smooths the Doppler spectrum over this many of the record's frequency bins, but
# over no more than this share of the Doppler spread.
_RESOLUTION_BINS = 3
_MAX_WIDENING = 0.35
# A time-varying process's correlation decays by up to this many nepers over the record's length.
_FORGETTING = 6


class UselessBandError(ValueError):
    """Drop the band: it gains too little, or stays unstable under mild regularization."""


def stable_process(
    signal: Array, weights: Array, noise: Array, choice: Choice, request: Request
) -> tuple[Process, Array, int]:
    """Fit the process to `signal[snapshot, tap]`, at the orders of `choice`.

    `weights` (the local mean power) and the measurement `noise` power are [snapshot, tap] too. The
    results are the process, its power [snapshot, tap] over the period, and the number of taps that
    needed more regularization. The retries end, since in the limit the coefficients are zero.
    """
    order, spectral_order, band = choice.orders
    blocks, size = choice.blocks, signal.shape[1]
    ar = np.zeros((order, 2 * spectral_order + 1, size, 2 * band + 1), complex)
    errors = np.empty((blocks.count, size))
    sizes = np.maximum(blocks.sums(np.ones(len(signal))), 1)[:, None]
    weights, noise = blocks.sums(weights) / sizes, blocks.sums(noise) / sizes
    batch = 1 if band else max(1, 2**17 // (blocks.count * (order + 1) ** 2))
    pending, regularized = np.arange(size), np.zeros(size, bool)
    stride = _TIME_VARYING_STRIDE if spectral_order else 1
    for regularization in range(0, _MAX_REGULARIZATION + 1, stride):
        for first in range(0, len(pending), batch):
            request.progress("solving", first / len(pending))
            taps = pending[first : first + batch]
            solved = _coefficient_rows(signal, weights, noise, choice, taps, regularization)
            ar[:, :, taps], errors[:, taps] = solved
        process = _process(signal[:, pending], ar[:, :, pending], errors[:, pending], blocks)
        with np.errstate(all="ignore"):
            powers = process.powers(blocks.period)
            is_stable = (process.growth < 1) & (powers.max(axis=0) <= _MAX_POWER)
            is_stable &= powers.min(axis=0) > 0
        if is_stable.all() or regularization == _MAX_REGULARIZATION:
            break
        if band and request.band is None and regularization:
            raise UselessBandError
        pending = pending if band else pending[~is_stable]
        regularized[pending] = True
    if len(pending) < size:
        process = _process(signal, ar, errors, blocks)
        powers = process.powers(blocks.period)
    return process, powers, int(regularized.sum())


def _process(signal: Array, ar: Array, errors: Array, blocks: equations.Blocks) -> Process:
    """The process of these coefficients, with Sigma[n] projected to be positive at every n."""
    sigma = _innovation_covariance(signal, ar, errors, blocks)
    return Process(ar, project_noise(sigma, errors.min(axis=0)), blocks.period)


def _coefficient_rows(
    signal: Array, weights: Array, noise: Array, choice: Choice, taps: Array, regularization: int
) -> tuple[Array, Array]:
    """The rows of A for these `taps`, and their prediction error powers [block, tap].

    The rows are [lag, harmonic, tap, position within the band].
    """
    (order, spectral_order, band), blocks = choice.orders, choice.blocks
    lags, offsets = equations.terms(taps[0], order, band, signal.shape[1])
    weight = weights[:, taps] / weights[:, taps].max(axis=0)
    filled = blocks.sums((np.arange(len(signal)) >= order).astype(float))[:, None] * weight
    width = max(blocks.count / (24 * spectral_order + 12), 0.5) * 1.4**regularization

    products = equations.block_products(signal, taps, order, band, blocks, order)
    covariances = equations.smoothed(products * weight[..., None, None], filled, width)
    if noise.any():
        by_term = noise[:, taps[:, None] + offsets] * filled[..., None]
        local_noise = equations.smoothed(by_term, filled, width).real
        covariances = equations.denoised(covariances, local_noise)
    covariances *= _lag_window(covariances, lags, offsets, len(signal), spectral_order > 0)
    # Time-varying poles need more distance from the unit circle than fixed ones.
    loading = (1e-3 if spectral_order else 1e-6) * 2.0**regularization
    covariances = equations.loaded(covariances, loading)
    covariances /= covariances[..., -1:, -1:].real
    # Weak segments and the period's padding get less weight, but enough to stay stable.
    block_weights = equations.smoothed(filled, np.ones(blocks.count), width).real
    least_weight = min(0.05 * 2.0**regularization, 1) if spectral_order else 1e-3
    block_weights += block_weights.mean(axis=0) * least_weight
    harmonics, errors = equations.solve(covariances, block_weights, spectral_order)

    rows = np.zeros((order, 2 * spectral_order + 1, len(taps), 2 * band + 1), complex)
    harmonics *= blocks.centre_phasors(spectral_order)[:, None, None]
    rows[lags[:-1] - 1, :, :, band + offsets[:-1]] = harmonics.transpose(2, 0, 1)
    return rows, errors


def _lag_window(
    covariances: Array, lags: Array, offsets: Array, snapshots: int, is_time_varying: bool
) -> Array:
    """A Gaussian lag window [tap, term, term], which smooths the Doppler spectrum.

    Detail finer than the record's resolution is estimation noise. Left in, it would become tones
    that hardly fade within a realization. The smoothing is narrow compared with the Doppler spread,
    so that the rate of the fading is kept.
    """
    before = np.flatnonzero((lags == 1) & (offsets == 0))[0]
    levels = diagonal(covariances).mean(axis=-1) + 1e-30
    total = (covariances / levels[..., None, None]).sum(axis=0)
    energies = np.abs(total[:, -1, -1] * total[:, before, before])
    correlation = np.abs(total[:, before, -1]) / np.sqrt(energies + 1e-300)
    spread_rad = np.sqrt(2 * np.maximum(1 - correlation, 0))
    width_rad = np.minimum(2 * np.pi * _RESOLUTION_BINS / snapshots, _MAX_WIDENING * spread_rad)
    distances = np.abs(lags[:, None] - lags)
    exponent = (width_rad[:, None, None] * distances) ** 2 / 2
    if is_time_varying:
        # A spectral peak that moves needs a short memory too, or its power would lag behind.
        decay = np.minimum(_FORGETTING / snapshots, (_MAX_WIDENING * spread_rad) ** 2 / 8)
        exponent += decay[:, None, None] * distances
    return np.exp(-exponent)


def _innovation_covariance(
    signal: Array, ar: Array, errors: Array, blocks: equations.Blocks
) -> Array:
    """The harmonics of Sigma, [2L + 1, tap, position within the band].

    Its diagonal is the prediction error power, and its correlations are those of the residuals.
    """
    spectral_order, band = ar.shape[1] // 2, ar.shape[3] // 2
    sigma = errors[:, :, None].astype(complex)
    if band:
        residuals = _residuals(signal, Process(ar, np.zeros_like(ar[0]), blocks.period))
        products = blocks.sums(residuals[:, :, None] * _with_neighbours(residuals, band).conj())
        width = blocks.count / (8 * spectral_order + 2)
        sigma = equations.smoothed(products, blocks.sums(np.ones(len(signal))), width)
        scale = np.sqrt(errors / np.maximum(sigma[:, :, band].real, 1e-30))
        sigma *= scale[:, :, None] * _with_neighbours(scale, band)
        sigma[:, :, band] = errors
        sigma *= banded.inside(signal.shape[1], band)
    phasors = blocks.centre_phasors(spectral_order)
    return equations.harmonics_of(sigma, spectral_order) * phasors[:, None, None]


def _with_neighbours(values: Array, band: int) -> Array:
    """[time, tap] as [time, tap, 2 band + 1]: each tap between its neighbours, or zeros."""
    padded = np.pad(values, ((0, 0), (band, band)))
    return np.lib.stride_tricks.sliding_window_view(padded, 2 * band + 1, axis=1)


def _residuals(signal: Array, process: Process) -> Array:
    """The innovations e[n] = x[n] + sum over m of A[n, m] x[n - m], as [snapshot, tap]."""
    order, near = process.ar_order, _with_neighbours(signal, process.band)
    residuals = np.zeros_like(signal)
    for start in range(order, len(signal), process.block_length):
        stop = min(start + process.block_length, len(signal))
        ar = process.coefficients(start, stop - start)[0]
        terms = (ar[:, :, m - 1] * near[start - m : stop - m] for m in range(1, order + 1))
        residuals[start:stop] = signal[start:stop] + np.sum(list(terms), axis=(0, 3))
    return residuals
