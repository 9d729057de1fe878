"""Separation of the taps into components that fade independently: h[n] = W s[n].

This is the first step of `fading.py`. A path that lies between taps is strong, narrow in Doppler,
and fully correlated across those taps. The floor around it is weak, wide and uncorrelated. A fit of
each tap by itself would blend the two spectra, and no mixing afterwards could separate them.
"""

from typing import NamedTuple

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view

from ..support.arrays import Array, adjoint, power, semidefinite_power
from .record import Diffuse

# An eigenvalue of the taps' correlation matrix below this is rounding error.
_ROUNDING = 1e-10
_CELLS_IN_TIME, _CELLS_IN_DOPPLER = 16, 8
_MAX_SAMPLE_VALUES = 2**18
_MAX_STEPS = 24
# Diagonal loading, as a share of a cell's power. Weaker detail does not affect the separation.
_LOADING = 0.01
_MAX_PRODUCTS = 2**29


class Components(NamedTuple):
    """The component signals `values[snapshot, component]`, and W as `mixing[tap, component]`.

    `noise[component]` is the power of the measurement noise in each.
    """

    values: Array
    noise: Array
    mixing: Array


def principal_components(values: Array, most: int, weak_share: float) -> Array:
    """The strongest principal components of `values[snapshot, tap]`, as [snapshot, component].

    There are `most` at most, and the weakest that together hold `weak_share` of the power are left
    out. The result is complex64, scaled by the record's peak.
    """
    sample = values[:: max(len(values) // 4096, 1)]
    powers, vectors = np.linalg.eigh(sample.T @ sample.conj())
    weak = np.searchsorted(np.cumsum(powers), weak_share * powers.sum())
    kept = vectors[:, weak:][:, -most:]
    return (values @ (kept.conj() / np.abs(values).max())).astype(np.complex64)


def taps_as_components(record: Diffuse) -> Components:
    """Each tap as a component of its own: W = I."""
    identity = np.eye(len(record.taps), dtype=complex)
    return Components(record.values, record.noise.diagonal().real, identity)


def independent_components(record: Diffuse, mixed: Array) -> Components:
    """Independent components in place of the `mixed` taps; the other taps stay as they are.

    The taps are whitened first, and directions that hold only noise are dropped. That leaves a
    rotation open, which `_joint_diagonaliser` finds from how the components differ in time and
    Doppler.
    """
    values, noise = record.values[:, mixed], record.noise[np.ix_(mixed, mixed)]
    rms = np.sqrt(record.signal_power[mixed])
    correlation = (values.T @ values.conj() / len(values) - noise) / np.outer(rms, rms)
    powers, vectors = np.linalg.eigh(correlation)
    noise_powers = _projected_powers(adjoint(vectors) / rms, noise)
    kept = powers > np.maximum(record.detection_margin * noise_powers, _ROUNDING)
    kept[-1] = True
    powers, vectors = powers[kept], vectors[:, kept]
    mixing, unmixing = rms[:, None] * vectors * np.sqrt(powers), adjoint(vectors / np.sqrt(powers))
    unmixing = unmixing / rms

    # The principal directions, each of unit power, are where the search starts.
    principal = adjoint(np.linalg.svd(mixing, full_matrices=False)[2])
    mixing, unmixing = mixing @ principal, adjoint(principal) @ unmixing
    rows = None
    if kept.sum() > 1:
        rows = _joint_diagonaliser(_time_doppler_cells(values, unmixing), mixing, len(values))
    if rows is not None:
        rows = rows / np.linalg.norm(rows, axis=1, keepdims=True)
        target, unmixing = mixing @ adjoint(mixing), rows @ unmixing
        mixing = mixing @ np.linalg.inv(rows)
        # The separated signals are slightly correlated and the model's components are not, so W is
        # corrected to keep the taps' covariance.
        mixing = matching_mixing(target, mixing @ adjoint(mixing)) @ mixing
    # Each component in units of the power that it gives the taps, ordered by its strongest tap.
    strongest = np.abs(mixing).argmax(axis=0)
    order = np.argsort(mixed[strongest], kind="stable")
    scales = np.exp(1j * np.angle(mixing[strongest, np.arange(len(strongest))]))
    # This brings back the power that the dropped directions had.
    mixing *= (rms / np.linalg.norm(mixing, axis=1).clip(1e-150))[:, None]
    scales *= np.linalg.norm(mixing, axis=0)
    mixing, unmixing = (mixing / scales)[:, order], (unmixing * scales[:, None])[order]

    others = np.setdiff1d(np.arange(len(record.taps)), mixed)
    full_mixing = np.zeros((len(record.taps), len(order) + len(others)), complex)
    full_mixing[mixed, : len(order)] = mixing
    full_mixing[others, len(order) + np.arange(len(others))] = 1
    all_values = np.concatenate([values @ unmixing.T, record.values[:, others]], axis=1)
    all_noise = [_projected_powers(unmixing, noise), record.noise.diagonal().real[others]]
    return Components(all_values, np.concatenate(all_noise), full_mixing)


def _projected_powers(rows: Array, covariance: Array) -> Array:
    """The diagonal of R C R^H: the power of each combination `rows` of signals of covariance C."""
    return np.maximum(((rows @ covariance) * rows.conj()).sum(axis=1).real, 0)


def _time_doppler_cells(values: Array, unmixing: Array) -> Array:
    """Short-time Fourier transform of the unmixed values, as [cell, bin, component].

    A cell is one Doppler band of one segment of time.
    """
    count, size = len(values), len(unmixing)
    segments = int(np.clip(count // 64, 1, _CELLS_IN_TIME))
    bands = int(np.clip(count // segments // 8, 2, _CELLS_IN_DOPPLER))
    length = min(2 * count // (segments + 1), max(_MAX_SAMPLE_VALUES // size // segments, 128))
    length -= length % bands
    starts = np.linspace(0, count - length, segments).astype(int)
    frames = sliding_window_view(values, length, axis=0)[starts].swapaxes(1, 2) @ unmixing.T
    taper = np.sin(np.pi * (np.arange(length) + 0.5) / length) / np.sqrt(length / 2)
    spectra = np.roll(scipy.fft.fft(frames * taper[:, None], axis=1), length // bands // 2, axis=1)
    return spectra.reshape(segments * bands, -1, size)


def _joint_diagonaliser(cells: Array, mixing: Array, snapshots: int) -> Array | None:
    """The maximum-likelihood unmixing matrix B, or None if its gain is under its MDL cost.

    Each component is taken as Gaussian, with a power of its own in each cell. With C_k the
    covariance in cell k, a quasi-Newton method minimises

        sum over k of w_k ln det diag(B C_k B^H) - 2 ln |det B|

    As in the selection of orders, the weight w_k is proportional to the cell's RMS amplitude.
    """
    size = cells.shape[2]
    flat, strengths = cells.reshape(-1, size), power(mixing).sum(axis=0)
    levels = power(cells).mean(axis=1) @ strengths / size
    levels += 1e-9 * levels.mean() + 1e-300
    weights = np.sqrt(levels) / np.sqrt(levels).sum()
    # In the principal directions, white noise on the taps has a diagonal covariance.
    floor = np.minimum(_LOADING * levels[:, None] / strengths, 1e3)

    def evaluated(rows: Array) -> tuple[float, Array, Array, Array]:
        sources = (flat @ rows.T).reshape(cells.shape)
        powers = power(sources).mean(axis=1) + floor @ power(rows).T
        cost = weights @ np.log(powers).sum(axis=1) - 2 * np.linalg.slogdet(rows)[1]
        return cost, rows, sources, powers

    starts = [evaluated(np.eye(size, dtype=complex))]
    if len(mixing) == size:
        starts.append(evaluated(mixing))
    cost, rows, sources, powers = min(starts, key=lambda start: start[0])
    break_even_cost = starts[0][0] - size * (size - 1) / 2 * np.log(snapshots) / snapshots
    for steps_left in reversed(range(min(_MAX_STEPS, _MAX_PRODUCTS // (flat.size * size)))):
        scaled = weights[:, None] / powers
        weighted = (sources * (scaled / cells.shape[1])[:, None]).reshape(flat.shape)
        gradient = weighted.T @ sources.reshape(flat.shape).conj() - np.eye(size)
        gradient += (rows * (scaled.T @ floor)) @ adjoint(rows)
        ratios = scaled.T @ powers
        step = (adjoint(gradient) - ratios.T * gradient) / np.maximum(ratios * ratios.T - 1, 0.01)
        trials = (evaluated(rows + share * step @ rows) for share in (1, 0.3, 0.1))
        better = next((trial for trial in trials if trial[0] < cost), None)
        if better is None:
            break
        gain, (cost, rows, sources, powers) = cost - better[0], better
        if gain < size / snapshots or cost - gain * steps_left / 2 > break_even_cost:
            break
    return rows if cost < break_even_cost else None


def matching_mixing(target: Array, actual: Array) -> Array:
    """The matrix W nearest to the identity that turns the covariance `actual` into `target`.

        W = S^-1 (S target S)^1/2 S^-1,  with S = actual^1/2

    Both covariances are scaled to unit diagonals first, so that weak taps are matched as well as
    strong ones.
    """
    wanted_rms, reached_rms = np.sqrt(target.diagonal().real), np.sqrt(actual.diagonal().real)
    target_correlation = target / np.outer(wanted_rms, wanted_rms)
    start = actual / np.outer(reached_rms, reached_rms)
    root, inverse = (semidefinite_power(start, exponent, 1e-6) for exponent in (0.5, -0.5))
    mixing = inverse @ semidefinite_power(root @ target_correlation @ root, 0.5) @ inverse
    mixing /= np.sqrt((mixing @ start @ adjoint(mixing)).diagonal().real + 1e-300)[:, None]
    return wanted_rms[:, None] * mixing / reached_rms
