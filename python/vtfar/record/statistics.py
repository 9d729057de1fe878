"""What a record says of its channel, with no model: profiles, spreads and coherence.

Everything counts within the sounded band, and known noise is subtracted. Noise that is not known
counts as fading, as it does in the fit.
"""

from dataclasses import dataclass, field

import numpy as np
import scipy.fft

from ..model import sounded_band
from ..model.statistics import centre_and_spread
from ..support.arrays import Array, adjoint, decibels, power, semidefinite_power

# The correlation that ends the coherence time and the coherence bandwidth.
_COHERENT = 0.5
# The collinearity of two local scattering functions that ends the stationarity time.
_ALIKE = 0.8
# Stationarity is tested on up to 32 segments. Each has 16 snapshots and 16 coherence times or more,
# or single fades would pass for a change of the statistics.
_SEGMENTS, _SEGMENT_LENGTH = 32, 16
_SUBCARRIERS = 128
# K-factors are told apart within 60 dB of 1.
_LEAST_RATIO = 1e-6


@dataclass(frozen=True, eq=False)
class RecordStatistics:
    """What `Record.statistics` returns. Powers are linear, and means over the antenna links.

    Attributes:
        path_gain_db: The mean power gain.
        delay_spread_s: The RMS delay spread. As for a model it is a mean over time, weighted by
            power: here over stretches of the stationarity time.
        doppler_centre_hz: The mean Doppler shift.
        doppler_spread_hz: The RMS Doppler spread about it.
        k_factor_db: The Rician factor, the steady power over that which fades, from -60 to 60.
            Where noise hides the fading, it is the highest that the record can show.
        coherence_time_s: The lag at which the response's correlation has fallen to one half; None
            if it does not within half of the record.
        coherence_bandwidth_hz: The same over frequency; None if not within half of the band.
        stationarity_time_s: The lag at which the scattering function of all that moves has lost
            its shape, to a collinearity of 0.8; None if it keeps it as far as the record shows.
        delay_profile: [tap], the power delay profile.
        doppler_hz: [bin], in Hz.
        doppler_profile: [bin], the Doppler spectrum as the power in each bin.
    """

    path_gain_db: float
    delay_spread_s: float
    doppler_centre_hz: float
    doppler_spread_hz: float
    k_factor_db: float
    coherence_time_s: float | None
    coherence_bandwidth_hz: float | None
    stationarity_time_s: float | None
    delay_profile: Array = field(repr=False)
    doppler_hz: Array = field(repr=False)
    doppler_profile: Array = field(repr=False)


def record_statistics(
    taps: Array, noise: Array, rate_hz: float, spacing_s: float, band_hz: sounded_band.Band | None
) -> RecordStatistics:
    """Those of `taps[snapshot, link, tap]`. `noise[tap, tap]` is a link's mean covariance."""
    count, links, width = taps.shape
    delays_s = np.arange(width) * spacing_s
    gram, within, within_noise = np.eye(width), taps, noise
    if band_hz:
        gram = sounded_band.gram(delays_s, band_hz)
        matrix = sounded_band.band_filter(delays_s, band_hz)
        within, within_noise = taps @ matrix.T, matrix @ noise @ matrix
    noise_power = links * within_noise.trace().real
    profile = power(within).mean(axis=(0, 1)) - within_noise.diagonal().real
    if profile.sum() <= 0:
        raise ValueError("the record holds nothing above its noise")

    flat = within.reshape(count, -1)
    stationary = _stationary_snapshots(flat - flat.mean(axis=0))
    pieces = np.array_split(taps, int(count / (stationary or count)))
    stretches = (_products(piece, noise) * gram for piece in pieces)
    gains, spreads_s = np.transpose(
        [(own.real.sum() + 1e-300, sounded_band.delay_spread_s(own, delays_s)) for own in stretches]
    )
    cycles, spectrum, centre, spread = _doppler(flat, noise_power)
    low_hz, high_hz = band_hz or (-0.5 / spacing_s, 0.5 / spacing_s)
    points = max(_SUBCARRIERS, 2 * width)
    step_hz = (high_hz - low_hz) / points
    frequencies_hz = low_hz + (np.arange(points) + 0.5) * step_hz
    steering = np.exp(-2j * np.pi * np.outer(frequencies_hz, delays_s))
    lag = _crossing(_time_correlation(flat, noise_power), _COHERENT)
    over_frequency = steering @ _products(taps, noise) @ adjoint(steering)
    steps = _crossing(_frequency_correlation(over_frequency), _COHERENT)
    subcarriers = steering[:: points // 32]
    noise_gains = (subcarriers @ noise * subcarriers.conj()).sum(axis=1).real
    share = steady_share(taps @ subcarriers.T, noise_gains)
    least_diffuse = max(noise_power / links / profile.sum() / np.sqrt(count), _LEAST_RATIO)
    return RecordStatistics(
        float(decibels(profile.sum())),
        float(gains @ spreads_s / gains.sum()),
        centre * rate_hz,
        spread * rate_hz,
        float(decibels(max(share, _LEAST_RATIO) / max(1 - share, least_diffuse))),
        lag and lag / rate_hz,
        steps and steps * step_hz,
        stationary and stationary / rate_hz,
        np.maximum(profile, 0),
        cycles * rate_hz,
        spectrum / links,
    )


def steady_share(gains: Array, noise_power: Array | float = 0.0) -> float:
    """K / (K + 1) of the complex `gains[snapshot, ...]`, by the method of moments.

    A Rician gain whose steady part has the power V has E{|h|^2}^2 - var |h|^2 = V^2. That holds at
    any Doppler shift and phase noise. Negative estimates are kept until all have been added, so
    that Rayleigh fading comes out near zero.
    """
    powers = power(gains)
    mean = powers.mean(axis=0, dtype=float)
    squares = mean**2 - powers.var(axis=0, dtype=float)
    steady = np.sum(np.sign(squares) * np.sqrt(abs(squares)))
    return float(np.clip(steady / max(np.sum(mean - noise_power), 1e-300), 0, 1))


def _products(taps: Array, noise: Array) -> Array:
    """R = E{h h^H} of `taps[snapshot, link, tap]` without the noise, as [tap, tap].

    Subtracting the noise would leave its scatter on every tap, which the delay spread weights most.
    So only the eigenvalues count that n snapshots of whitened noise on d taps do not reach:
    those over (1 + sqrt(d / n))^2, after Marchenko and Pastur.
    """
    flat = taps.reshape(-1, len(noise))
    products = flat.T @ flat.conj() / len(flat)
    if not noise.any():
        return products
    root, inverse = (semidefinite_power(noise, p, 1e-6 * noise.trace().real) for p in (0.5, -0.5))
    values, vectors = np.linalg.eigh(inverse @ products @ inverse)
    values = np.where(values > (1 + np.sqrt(len(noise) / len(flat))) ** 2, values - 1, 0)
    return root @ (vectors * values) @ adjoint(root @ vectors)


def _crossing(correlation: Array, level: float) -> float | None:
    """The fractional lag at which `correlation[lag]`, which starts at 1, first falls to `level`."""
    for lag in np.flatnonzero(correlation[1:] < level)[:1]:
        before, after = correlation[lag : lag + 2]
        return float(lag + (before - level) / (before - after))
    return None


def _time_correlation(values: Array, noise_power: float) -> Array:
    """|E{h[n + lag]^H h[n]}| / E{|h|^2} of `values[snapshot, tap]`, up to half of its length."""
    count, length = len(values), scipy.fft.next_fast_len(2 * len(values))
    spectrum = sum(power(scipy.fft.fft(column, length)) for column in values.T)
    means = abs(scipy.fft.ifft(spectrum)[: count // 2]) / (count - np.arange(count // 2))
    means[0] -= noise_power
    return means / max(means[0], 1e-300)


def _frequency_correlation(products: Array) -> Array:
    """The same over frequency, from E{H(f) H(f')^*} as [f, f'], up to half of the band."""
    powers, count = np.maximum(products.diagonal().real, 1e-150), len(products)
    lags = range(count // 2)
    norms = np.sqrt([powers[lag:].sum() * powers[: count - lag].sum() for lag in lags])
    return np.array([abs(products.trace(lag)) for lag in lags]) / norms


def _doppler(values: Array, noise_power: float) -> tuple[Array, Array, float, float]:
    """The Doppler spectrum of `values[snapshot, tap]` by Welch's method, summed over the taps.

    The results are the bins, their powers, and the centre and spread, in cycles per snapshot.
    """
    length = max(min(len(values), 256), len(values) // 8)
    taper = np.sin(np.pi * (np.arange(length) + 0.5) / length)[:, None] ** 2
    starts = np.linspace(0, len(values) - length, 4 * len(values) // length - 3).astype(int)
    spectra = (scipy.fft.fft(values[n : n + length] * taper, axis=0) for n in starts)
    spectrum = np.fft.fftshift(np.mean([power(own).sum(axis=1) for own in spectra], axis=0))
    spectrum /= length * power(taper).sum()
    # What is left of the noise in the many empty bins would outweigh a narrow spectrum's spread, so
    # a bin counts only from five standard deviations above it.
    floor = noise_power / length
    threshold = floor * (1 + 5 * np.sqrt(length / len(values)))
    spectrum = np.where(spectrum > threshold, spectrum - floor, 0)
    cycles = np.fft.fftshift(np.fft.fftfreq(length))
    centre, spread = centre_and_spread(cycles, spectrum)
    # The taper adds the variance of its own spectrum, which is a third of a bin squared.
    return cycles, spectrum, float(centre), float(np.sqrt(max(spread**2 - 1 / (3 * length**2), 0)))


def _stationary_snapshots(moving: Array) -> float | None:
    """The stationarity time of `moving[snapshot, tap]`, whose mean is zero, in snapshots.

    The collinearity of two segments is the cosine between their scattering functions. Each function
    is estimated from both halves of its segment, and only products of a first and a second half are
    taken. Their errors are independent, so a stationary channel gives 1 however noisy they are.
    """
    count = len(moving)
    coherent = _crossing(_time_correlation(moving, 0), _COHERENT) or count
    segments = min(int(count / _SEGMENT_LENGTH / max(coherent, 1)), _SEGMENTS)
    if segments < 2:
        return None
    length = count // segments // 2
    halves = moving[: 2 * segments * length].reshape(2 * segments, length, -1)
    tapers = np.sin(np.pi * np.outer([1, 2, 3], np.arange(length) + 0.5) / length)
    spectra = sum(power(scipy.fft.fft(halves * taper[:, None], axis=1)) for taper in tapers)
    # A long segment's bins are pooled, so that they resolve the spectrum and not single rays.
    starts = np.arange(0, length, max(int(length / _SEGMENT_LENGTH / coherent), 1))
    spectra = np.add.reduceat(spectra, starts, axis=1).reshape(2 * segments, -1)
    spectra /= spectra.max()
    products = spectra[::2] @ spectra[1::2].T
    norms = np.sqrt(products.diagonal()) + 1e-150
    cosines = (products + products.T) / 2 / np.outer(norms, norms)
    means = np.array([cosines.diagonal(lag).mean() for lag in range(segments // 2 + 1)])
    lag = _crossing(means, _ALIKE)
    return lag and max(lag, 1) * 2 * length
