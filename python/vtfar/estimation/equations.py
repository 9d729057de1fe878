"""Normal (Yule-Walker) equations of the time-varying AR process, one tap's row at a time.

`orders.py` and `autoregression.py` both build on these. The period is cut into short blocks, in
each of which the coefficients count as constant. With R[b] the covariance in block b of a tap's
past values and, last, its present one, the coefficients minimise the prediction error

    sum over b of f[b]^H R[b] f[b],  with f[b] = (a[b], 1)

where a[b] is a Fourier series of the harmonics -L..L, as in equation (3). Each R[b] is positive
definite, so the system always has a solution. A "term" is one entry of f: a tap at some lag.
"""

from dataclasses import dataclass

import numpy as np
import scipy.fft
from scipy.sparse.linalg import LinearOperator, cg

from ..support.arrays import Array, adjoint, diagonal, semidefinite_power

# Above this many unknowns the equations are solved by iteration, at a cost linear in L.
_MAX_DIRECT_UNKNOWNS = 512


@dataclass(frozen=True)
class Blocks:
    """A period cut into `count` nearly equal blocks. The record fills its first `snapshots`."""

    snapshots: int
    period: int
    count: int

    @property
    def edges(self) -> Array:
        """[count + 1]: the first snapshot of each block, and then the period."""
        return np.arange(self.count + 1) * self.period // self.count

    def sums(self, values: Array) -> Array:
        """`values[snapshot, ...]` summed in each block."""
        starts = self.edges[self.edges < len(values)]
        result = np.zeros((self.count, *values.shape[1:]), values.dtype)
        result[: len(starts)] = np.add.reduceat(values, starts)
        return result

    def centre_phasors(self, order: int) -> Array:
        """[2L + 1]: the phase factors that turn harmonics over blocks into ones over snapshots.

        They move the time origin from the centre of block 0 to snapshot 0.
        """
        edges = self.edges
        centre = np.mean((edges[:-1] + edges[1:] - 1) / 2 / self.period) - 0.5 + 0.5 / self.count
        return np.exp(-2j * np.pi * np.arange(-order, order + 1) * centre)


def terms(tap: int, order: int, band: int, size: int) -> tuple[Array, Array]:
    """The lag of each term of a tap's equation, and the offset of the tap that it reads.

    The neighbours at lag 1 come first, then those at lag 2 and so on, and last the tap itself.
    """
    offsets = np.arange(max(-band, -tap), min(band, size - 1 - tap) + 1)
    lags = np.repeat(np.arange(1, order + 1), len(offsets))
    return np.append(lags, 0), np.append(np.tile(offsets, order), 0)


def block_products(
    signal: Array, taps: Array, order: int, band: int, blocks: Blocks, start: int
) -> Array:
    """Each block's unnormalised covariance of the `terms`, as [block, tap, term, term].

    Snapshots of `signal[snapshot, tap]` before `start` are not predicted. With a band, `taps` must
    hold only one tap.
    """
    lags, offsets = terms(taps[0], order, band, signal.shape[1])
    used, rows = np.unique(taps[:, None] + offsets, return_inverse=True)
    by_tap = np.ascontiguousarray(signal[:, used].T)
    places = rows.reshape(len(taps), 1, -1) * len(signal) - lags
    edges = np.clip(blocks.edges, start, len(signal))
    longest = int(np.diff(edges).max())
    products = np.empty((blocks.count, len(taps), len(lags), len(lags)), complex)
    batch = max(1, 2**14 // (longest * places.size))
    for first in range(0, blocks.count, batch):
        chosen = slice(first, first + batch)
        times = edges[:-1][chosen, None, None, None] + np.arange(longest)[:, None]
        inside = times < edges[1:][chosen, None, None, None]
        z = by_tap.take(times * inside + places)
        if not inside.all():
            z *= inside
        products[chosen] = adjoint(z) @ z
    return products


def loaded(products: Array, loading: Array | float) -> Array:
    """Diagonal loading: white noise at `loading` times the power bounds the prediction gain."""
    level = diagonal(products).mean(axis=-1)
    return products + (loading * level + 1e-30)[..., None, None] * np.eye(products.shape[-1])


def smoothed(values: Array, weights: Array, width_blocks: float) -> Array:
    """Local means from the sums `values[block, ...]`: both they and `weights` are smoothed.

    The kernel wraps around the period. It is a Gaussian with a faint heavy tail, which bridges
    blocks of no weight. It is positive, so covariances stay positive definite.
    """
    count = len(values)
    distance = np.minimum(np.arange(count), count - np.arange(count)) / width_blocks
    kernel = scipy.fft.fft(np.exp(-(distance**2) / 2) + 1e-3 / (1 + distance**2) ** 1.5).real

    def convolved(series: Array) -> Array:
        return scipy.fft.ifft(scipy.fft.fft(series.T) * kernel)

    return (convolved(values) / convolved(weights).real).T


def denoised(covariances: Array, noise: Array) -> Array:
    """The covariances less white noise of the powers `noise[..., term]`; 2 % stays as a floor."""
    cleaned = covariances - noise[..., None] * np.eye(noise.shape[-1])
    return semidefinite_power(cleaned, 1, 0.02 * noise.min(axis=-1, keepdims=True))


def normal_matrix(spectrum: Array, unknown_terms: int, order: int) -> Array:
    """The Yule-Walker system, with its right side and the tap's energy as a last row and column.

    `spectrum` is the transform of the block covariances over the blocks. Unknowns run by term,
    then by harmonic, so a leading part of the matrix is the system of a lower AR order.
    """
    harmonics = np.arange(-order, order + 1)
    size = unknown_terms * len(harmonics)
    matrix = np.empty((size + 1, size + 1), complex)
    blocks = spectrum[harmonics[:, None] - harmonics, :unknown_terms, :unknown_terms]
    matrix[:size, :size] = blocks.transpose(2, 0, 3, 1).reshape(size, size)
    matrix[:size, size] = spectrum[harmonics, :unknown_terms, -1].T.ravel()
    matrix[size, :size] = matrix[:size, size].conj()
    matrix[size, size] = spectrum[0, -1, -1].real
    return matrix


def prediction_errors(matrices: Array) -> Array:
    """For systems from `normal_matrix`, the least error with the first 1, 2, ... unknowns.

    One Cholesky factorisation gives them all, in its last row.
    """
    last_row = np.abs(np.linalg.cholesky(matrices)[..., -1, :]) ** 2
    return np.cumsum(last_row[..., ::-1], axis=-1)[..., -2::-1]


def solve(covariances: Array, weights: Array, order: int) -> tuple[Array, Array]:
    """Solve the equations for `covariances[block, tap, term, term]` and `weights[block, tap]`.

    `order` is L. The results are the harmonics of a, [2L + 1, tap, term], and the prediction error
    powers [block, tap].
    """
    count, taps, unknown_terms = covariances[..., :-1, :-1].shape[:3]
    weighted = covariances * weights[..., None, None]
    harmonics = np.empty((2 * order + 1, taps, unknown_terms), complex)
    if harmonics[:, 0].size <= _MAX_DIRECT_UNKNOWNS:
        spectrum = scipy.fft.fft(weighted, axis=0)
        for tap in range(taps):
            matrix = normal_matrix(spectrum[:, tap], unknown_terms, order)
            solution = np.linalg.solve(matrix[:-1, :-1], -matrix[:-1, -1])
            harmonics[:, tap] = solution.reshape(unknown_terms, -1).T
    else:
        for tap in range(taps):
            harmonics[:, tap] = _iterate(weighted[:, tap], order)
    filters = np.concatenate([_over_blocks(harmonics, count), np.ones((count, taps, 1))], axis=2)
    errors = (filters.conj() * (covariances @ filters[..., None])[..., 0]).sum(axis=2)
    return harmonics, errors.real


def _over_blocks(harmonics: Array, count: int) -> Array:
    """The Fourier series of `harmonics[2L + 1, ...]`, evaluated in each of `count` blocks."""
    order = len(harmonics) // 2
    spectrum = np.zeros((count, *harmonics.shape[1:]), complex)
    spectrum[np.arange(-order, order + 1)] = harmonics
    return scipy.fft.ifft(spectrum, axis=0, norm="forward")


def harmonics_of(values: Array, order: int) -> Array:
    """The harmonics -L .. L of `values[block, ...]`."""
    return scipy.fft.fft(values, axis=0, norm="forward")[np.arange(-order, order + 1)]


def _iterate(covariances: Array, order: int) -> Array:
    """One tap's harmonics by conjugate gradients, preconditioned by each block's own inverse."""
    count, width = len(covariances), covariances.shape[1] - 1
    size = width * (2 * order + 1)

    def operator(matrices: Array) -> LinearOperator:
        def apply(vector: Array) -> Array:
            local = _over_blocks(vector.reshape(-1, width), count)
            return harmonics_of((matrices @ local[:, :, None])[:, :, 0], order).ravel()

        return LinearOperator((size, size), apply, dtype=complex)

    past = covariances[:, :-1, :-1]
    target = -harmonics_of(covariances[:, :-1, -1], order).ravel()
    solution, _ = cg(operator(past), target, M=operator(np.linalg.inv(past)), atol=0, maxiter=200)
    return solution.reshape(-1, width)
