"""The time-frequency Yule-Walker equations of Jachan and Matz's section 4, not regularized.

They relate the AR coefficients to the ambiguity function of the taps, as the classical equations
relate them to the autocorrelation. The bracketed numbers are the paper's equations.

They serve `vtfar.yule_walker` and `fit(method="paper")`. The default fit does not use them.
"""

import numpy as np
from numpy.typing import ArrayLike

from ...model import limits
from ...record.checks import checked_record
from ...support import checks
from ...support.arrays import Array, adjoint
from ..record import check_length

_MAX_VALUES = 2**27
_MAX_UNKNOWNS = 4096


def yule_walker(
    taps: ArrayLike, ar_order: int, spectral_order: int, band: int = 0, exact: bool = True
) -> tuple[Array, Array]:
    """Estimate the raw parameters of the paper's time-varying vector AR model from one record.

        h[n] = e[n] - sum over m = 1..M of A[n, m] h[n - m]
        A[n, m] = sum over l = -L..L of A_{m,l} exp(j 2 pi l n / N)          (3)
        E{e[n] e[n]^H} = sum over l of Sigma_l exp(j 2 pi l n / N)           (4)

    This is for studying the estimator. The recursion may be unstable, and the estimate of Sigma is
    neither banded nor positive definite. Use `fit` for a model that can be played.

    Args:
        taps: The record h, complex [snapshot, tap]. Its length is the period N.
        ar_order: M, the past snapshots in the recursion, 1 to 128.
        spectral_order: L, the highest harmonic of the coefficients, 0 to 256. 0 is stationary.
        band: The neighbours on each side that a tap depends on; the paper's Delta tau max.
        exact: Keep the phase factors of equations (6) and (11). False gives the underspread
            approximation (7).

    Returns:
        (ar, noise), as `Model.from_coefficients` takes them. `ar` is [M, 2L + 1, tap, tap], with
        A_{m,l} at `ar[m - 1, l + L]`. `noise` is [2L + 1, tap, tap], with Sigma_l at
        `noise[l + L]`.

    Example:
        The process h[n] = e[n] + 0.9 h[n - 1], with innovations of power 2:

        >>> import numpy as np
        >>> from scipy.signal import lfilter
        >>> from gnuradio import vtfar
        >>> white = np.random.default_rng(0).standard_normal((10_000, 2)).view(complex)
        >>> ar, noise = vtfar.yule_walker(lfilter([1], [1, -0.9], white, axis=0), 1, 0)
        >>> round(ar.item().real, 1), round(noise.item().real, 1)
        (-0.9, 2.0)
    """
    record = checked_record(taps)
    record = record.reshape(len(record), -1)
    order = checks.integer("ar_order", ar_order, 1, limits.MAX_AR_ORDER)
    harmonics = checks.integer("spectral_order", spectral_order, 0, limits.MAX_SPECTRAL_ORDER)
    band = min(checks.integer("band", band), record.shape[1] - 1)
    check_system(record, order, harmonics, band)
    return solve(ambiguity(record, order, 2 * harmonics), len(record), band, exact)


def check_system(record: Array, order: int, spectral_order: int, band: int) -> None:
    """Refuse equations that the record cannot determine, or that are too large."""
    check_length(len(record), order, spectral_order, band)
    unknowns = order * (2 * spectral_order + 1) * (2 * band + 1)
    checks.integer("the number of unknowns per tap", unknowns, 1, _MAX_UNKNOWNS)
    values = (2 * order + 1) * (4 * spectral_order + 1) * record.shape[1] ** 2
    checks.integer("the size of the ambiguity function", values, 1, _MAX_VALUES)


def ambiguity(record: Array, max_lag: int, max_harmonic: int) -> Array:
    """The ambiguity function, as [m, l + max_harmonic, tap, tap], for m = 0..max_lag.

    F[m, l] = sum over n of h[n] h[n - m]^H exp(-j 2 pi l n / N)
    """
    count, taps = record.shape
    result = np.empty((max_lag + 1, 2 * max_harmonic + 1, taps, taps), complex)
    past = record.conj()
    for place, harmonic in enumerate(range(-max_harmonic, max_harmonic + 1)):
        shifted = record * np.exp(-2j * np.pi * harmonic * np.arange(count) / count)[:, None]
        for lag in range(max_lag + 1):
            result[lag, place] = shifted[lag:].T @ past[: count - lag]
    return result


def solve(causal: Array, period: int, band: int, exact: bool) -> tuple[Array, Array]:
    """A from equation (6) or (7), and Sigma from (11), in the shapes that `yule_walker` returns.

    `causal` is the `ambiguity` function for m = 0..M and l = -2L..2L. Equation (8) is (7) for the
    elements within the band, and (9) stacks those as F a = -f. No equation of (8) has unknowns from
    two rows of A, so (9) falls apart into a small system for each tap.
    """
    order, spectral_order, size = len(causal) - 1, causal.shape[1] // 4, causal.shape[2]
    # F[-m, l] = exp(j 2 pi l m / N) F[m, -l]^H
    turns = np.outer(np.arange(order + 1), np.arange(-2 * spectral_order, 2 * spectral_order + 1))
    mirrored = adjoint(causal[:, ::-1]) * np.exp(2j * np.pi * turns / period)[..., None, None]
    whole = np.concatenate([mirrored[:0:-1], causal])

    # Unknown (m, l) against equation (m', l'); the equations with m' = 0 give the noise.
    count = 2 * spectral_order + 1
    lags, harmonics = np.divmod(np.arange((order + 1) * count), count)
    lag_index = lags - lags[:, None] + order
    harmonic_step = harmonics - harmonics[:, None]
    harmonic_index = harmonic_step + 2 * spectral_order
    phase = np.exp(-2j * np.pi * exact * lags[:, None] * harmonic_step / period)

    ar = np.zeros((order, count, size, size), complex)
    noise = np.zeros((count, size, size), complex)
    for tap in range(size):
        # Equation (8): `near` is its set T(tau) of the taps within the band.
        near = slice(max(tap - band, 0), min(tap + band + 1, size))
        width = near.stop - near.start
        terms = whole[:, :, near, near][lag_index, harmonic_index] * phase[..., None, None]
        matrix = terms[count:, count:].transpose(1, 3, 0, 2).reshape(order * count * width, -1)
        target = -terms[spectral_order, count:, tap - near.start].ravel()
        # Equation (9), by least squares, because empty or duplicate taps make the system singular.
        row = np.linalg.lstsq(matrix, target, rcond=1e-13)[0].reshape(order * count, width)
        ar[:, :, tap, near] = row.reshape(order, count, width)
        # Equation (10), the recursion at lag 0, in its Fourier transform (11): the terms m > 0.
        used = whole[:, :, near][lag_index[count:, :count], harmonic_index[count:, :count]]
        noise[:, tap] = np.einsum("ui,ul,ulij->lj", row, phase[count:, :count], used)
    # The term m = 0. The paper's (11) lacks the factor 1 / N.
    return ar, (noise + causal[0, spectral_order : spectral_order + count]) / period
