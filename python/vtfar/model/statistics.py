"""A model's second-order statistics: its power over time, delay and Doppler.

They are computed from the parameters, with no realization. The plots, the display, `vtfar info` and
the check of a scenario all use them.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from ..support import blas, checks
from ..support.arrays import Array, adjoint, diagonal, power
from ..support.steps import finish
from . import banded, sounded_band
from .clusters import Clusters
from .common_mode import NO_COMMON_MODE
from .model import Model
from .overlay import NO_OVERLAY
from .parts import Fading, Motion
from .queries import checked_times, shared_gain, shared_shift_hz, slide_s
from .realization import delays_at

_FREQUENCIES = 1024
# With a band, every frequency costs a matrix inverse.
_COUPLED_FREQUENCIES = 256


@dataclass(frozen=True, eq=False)
class Statistics:
    """What `statistics` returns: the local scattering function C and its marginals and moments.

    Powers are linear and are means over all realizations. With several antennas each tap's power is
    divided by the number of links, so a sum over taps is a mean over the links. Shadowing and phase
    jitter are left out. If the model has a `sounded_band_hz`, all counts within that band.

    Attributes:
        times_s: [time], in seconds of the model.
        delays_s: [time, tap], in seconds. They follow any drift of the paths, including a drift
            across the taps that a fit found in its record.
        doppler_hz: [bin], the centres of the Doppler bins, in Hz.
        scattering: [time, tap, bin], C as the power in each bin, and not as a density.
        delay_profile: [time, tap], the power delay profile. It includes power outside the bins.
        doppler_centre_hz: [time], the power-weighted mean Doppler, in Hz.
        doppler_spread_hz: [time], the RMS Doppler spread about that mean, in Hz.
    """

    times_s: Array
    delays_s: Array
    doppler_hz: Array
    scattering: Array
    delay_profile: Array
    doppler_centre_hz: Array
    doppler_spread_hz: Array
    _in_band_spread_s: Array | None = field(default=None, repr=False)

    @property
    def doppler_profile(self) -> Array:
        """[time, bin]: the Doppler spectrum as power per bin, which is C summed over the taps."""
        return self.scattering.sum(axis=1)

    @property
    def path_gain(self) -> Array:
        """[time]: the linear power gain, which is the sum of the power delay profile."""
        return self.delay_profile.sum(axis=1)

    @property
    def delay_spread_s(self) -> Array:
        """[time]: the RMS delay spread in seconds, the standard deviation of the delay profile.

        Within a sounded band it leaves out the width that the band's resolution gives each path.
        """
        if self._in_band_spread_s is not None:
            return self._in_band_spread_s
        return centre_and_spread(self.delays_s, self.delay_profile)[1]


def centre_and_spread(values: Array, weights: Array) -> tuple[Array, Array]:
    """The weighted mean and standard deviation along the last axis; zero without weight."""
    shares = weights / np.maximum(weights.sum(axis=-1, keepdims=True), 1e-300)
    centre = (shares * values).sum(axis=-1)
    return centre, np.sqrt((shares * (values - centre[..., None]) ** 2).sum(axis=-1))


@blas.one_thread()
def statistics(
    model: Model,
    times_s: ArrayLike | None = None,
    doppler_bins: int = 128,
    max_doppler_hz: float | None = None,
) -> Statistics:
    """A model's scattering function, power delay profile and Doppler spectrum over time.

    The local scattering function C(t, k, f) is the mean power of tap k at the Doppler f around the
    time t. For a tap with an AR recursion of its own it is (section 5.2 of the paper)

        C(t, k, f) ~ Sigma(t) / |1 + sum over m of A(t, m) exp(-j 2 pi f m / rate_hz)|^2

    scaled to the tap's exact power at that time. Specular paths and rays add spectral lines. No
    realization is made, so the result has no random error.

    Args:
        model: The `Model`.
        times_s: [time] or one number, in seconds; by default 64 times over `model.duration_s`.
        doppler_bins: The number of Doppler bins, up to 16384.
        max_doppler_hz: The bins span from minus this to plus this, in Hz; by default
            `model.doppler_limit_hz`. The Doppler centre and spread do not depend on the bins.

    Returns:
        A `Statistics`, with `scattering` [time, tap, bin], `delay_profile` [time, tap] and
        `doppler_profile` [time, bin] in linear power, over the axes `times_s` [time], `delays_s`
        [time, tap] and `doppler_hz` [bin]. Its `path_gain`, `delay_spread_s`, `doppler_centre_hz`
        and `doppler_spread_hz` are each [time].

    Example:
        The Jakes spectrum has an RMS spread of the maximum Doppler over sqrt(2):

        >>> from gnuradio import vtfar
        >>> found = vtfar.statistics(vtfar.preset("EVA", max_doppler_hz=100), times_s=0)
        >>> found.scattering.shape
        (1, 9, 128)
        >>> round(float(found.doppler_spread_hz[0])), round(float(found.delay_spread_s[0]) * 1e9)
        (71, 357)
    """
    checks.instance("model", model, Model)
    if times_s is None:
        times_s = np.arange(64) / 64 * model.duration_s
    times = checked_times(times_s)
    bins = checks.integer("doppler_bins", doppler_bins, 1, 2**14)
    if max_doppler_hz is None:
        max_doppler_hz = model.doppler_limit_hz or 1.0
    edges_hz = np.linspace(-1, 1, bins + 1) * checks.positive("max_doppler_hz", max_doppler_hz)

    spread_s, model = _in_band_spread_s(model, times), sounded_band.in_band(model)
    count = len(model.delays_s)
    scattering = np.zeros((len(times), count, bins))
    profile = np.zeros((len(times), count))
    moments = np.zeros((len(times), 2))
    gains, shifts_hz = shared_gain(model, times)[:, None], shared_shift_hz(model, times)[:, None]
    for time, taps, doppler_hz, powers in _part_spectra(model, times):
        doppler_hz = doppler_hz + shifts_hz[time]
        powers = powers * gains[time] ** 2 / (model.rx_antennas * model.tx_antennas)
        profile[time, taps] += powers.sum(axis=1)
        moments[time] += powers.sum(axis=0) @ doppler_hz[:, None] ** [1, 2]
        scattering[time, taps] += _rebin(doppler_hz, powers, edges_hz)
    for clusters in model.clusters:
        for time, doppler_hz, shares, powers in _rays(clusters, times):
            doppler_hz = doppler_hz + shifts_hz[time]
            powers = powers * gains[time] ** 2 / (model.rx_antennas * model.tx_antennas)
            profile[time, clusters.taps] += powers.ravel()
            moments[time] += [powers.sum(axis=1) @ (shares * doppler_hz**n).sum(1) for n in (1, 2)]
            spectra = _histograms(doppler_hz, shares, edges_hz)
            scattering[time, clusters.taps] += (powers[..., None] * spectra[:, None]).reshape(
                -1, bins
            )
    for part in model.traced:
        powers = power(finish(part.gains_at(times)) * gains) / (
            model.rx_antennas * model.tx_antennas
        )
        doppler_hz = part.doppler_at(times) + shifts_hz
        profile[:, part.taps] += powers
        moments += np.einsum("nt,ntk->nk", powers, doppler_hz[..., None] ** [1, 2])
        places = np.searchsorted(edges_hz[1:-1], doppler_hz, side="right")
        scattering[np.arange(len(times))[:, None], part.taps, places] += powers * (
            abs(doppler_hz) <= edges_hz[-1]
        )
    centre, mean_square = moments.T / np.maximum(profile.sum(axis=1), 1e-300)
    return Statistics(
        times,
        np.broadcast_to(delays_at(model, times) + slide_s(model, times), profile.shape),
        (edges_hz[1:] + edges_hz[:-1]) / 2,
        scattering,
        profile,
        centre,
        np.sqrt(np.maximum(mean_square - centre**2, 0)),
        spread_s,
    )


def _in_band_spread_s(model: Model, times_s: Array) -> Array | None:
    """[time]: the delay spread within the model's sounded band; None if it has none."""
    if model.sounded_band_hz is None:
        return None
    gram = sounded_band.gram(model.delays_s, model.sounded_band_hz, model.links)
    # What all taps share changes no spread, and a slide would wrap paths round the last tap.
    paths = tuple(part for part in model.specular if not part.replay)
    own, spreads_s = (
        replace(model, common_mode=NO_COMMON_MODE, specular=paths, overlay=NO_OVERLAY),
        [],
    )
    for piece_s in np.array_split(
        times_s, min(len(times_s) * gram.size // 2**20 + 1, len(times_s))
    ):
        for time_s, products, mean in zip(
            piece_s, own.covariance(piece_s), own.mean(piece_s), strict=True
        ):
            products = products + np.outer(mean, mean.conj())
            for part in model.specular:
                if part.replay:
                    taps = part.gains * part.replay.around(time_s)
                    products[np.ix_(part.taps, part.taps)] += taps.T @ taps.conj() / len(taps)
            spreads_s.append(sounded_band.delay_spread_s(products * gram, model.delays_s))
    return np.array(spreads_s)


def fine_bins(model: Model) -> int:
    """A number of Doppler bins that resolves a spectrum's edge without using much memory."""
    return min(1024, 2**20 // len(model.delays_s))


def aliasing_warning(model: Model, rate_hz: float, speed: float) -> str | None:
    """A warning if snapshots at this rate would alias over 1 % of the power; else None."""
    if 2 * model.doppler_limit_hz * speed <= rate_hz * (1 + 1e-9):
        return None
    found = statistics(model, (np.arange(16) + 0.5) / 16 * model.duration_s, fine_bins(model))
    order = np.argsort(np.abs(found.doppler_hz))
    running = np.cumsum(found.doppler_profile.sum(axis=0)[order])
    highest_hz = speed * abs(found.doppler_hz[order[np.searchsorted(running, 0.99 * running[-1])]])
    if highest_hz <= rate_hz / 2 * 1.01:
        return None
    return (
        f"the Doppler reaches {highest_hz:.3g} Hz, which is aliased at {rate_hz:g} snapshots a "
        f"second; raise that rate to {float(format(model.rate_hz * speed, '.3g')):g}"
    )


def _part_spectra(model: Model, times_s: Array) -> Iterator[tuple[int, Array, Array, Array]]:
    """The Doppler spectrum of each specular and fading part, at each time.

    Yields (time index, taps, Doppler in Hz [frequency], power [tap, frequency]).
    """
    for specular in model.specular:
        for time, (gain, shift_hz, _) in enumerate(_motion_at(specular.motion, times_s)):
            if specular.replay:
                doppler_hz, powers = specular.replay.spectrum(times_s[time])
                yield time, specular.taps, doppler_hz, powers * power(specular.gains)[:, None]
                continue
            gains = specular.gains_at(times_s[time : time + 1])[0]
            yield time, specular.taps, shift_hz, power(gains * gain)[:, None]
    for part in model.fading:
        indices = part.indices_at(times_s)
        covariances = part.process.covariance_at(indices)
        spectra = None
        for time, (gain, shift_hz, pace) in enumerate(_motion_at(part.motion, times_s)):
            if spectra is None or not part.is_stationary:
                spectra = _spectra(part, int(indices[time]), covariances[time])
            cycles = _frequencies(spectra.shape[1])
            doppler_hz = shift_hz + pace * part.rate_hz * cycles
            yield time, part.taps, doppler_hz, spectra * gain[:, None] ** 2


def _rays(part: Clusters, times_s: Array) -> Iterator[tuple[int, Array, Array, Array]]:
    """The rays at each time: (time index, Doppler in Hz, share of the cluster's power, power).

    The Dopplers and shares are [cluster, ray], and the power is [cluster, link].
    """
    is_fixed = all(track.is_constant for track in part.tracks)
    for time, (gain, shift_hz, _) in enumerate(_motion_at(part.motion, times_s)):
        if time == 0 or not is_fixed:
            (doppler_hz, shares), powers = (
                part.doppler_spectra(times_s[time]),
                part.powers(times_s[time]),
            )
        yield time, doppler_hz + shift_hz, shares, (powers.ravel() * gain**2).reshape(powers.shape)


def _histograms(doppler_hz: Array, shares: Array, edges_hz: Array) -> Array:
    """The shares [cluster, ray] that fall between `edges_hz`, as [cluster, bin]."""
    clusters, bins = len(shares), len(edges_hz) - 1
    places = np.searchsorted(edges_hz[1:-1], doppler_hz, side="right")
    places += bins * np.arange(clusters)[:, None]
    inside = shares * (np.abs(doppler_hz) <= edges_hz[-1])
    return np.bincount(places.ravel(), inside.ravel(), clusters * bins).reshape(clusters, bins)


def _motion_at(motion: Motion, times_s: Array) -> Iterator[tuple[Array, ...]]:
    tracks = ((motion.gain, 1.0), (motion.shift_hz, 0.0), (motion.pace, 1.0))
    columns = [np.full((len(times_s), 1), v) if t is None else t.at(times_s) for t, v in tracks]
    return zip(*columns, strict=True)


def _frequencies(count: int) -> Array:
    return (np.arange(count) + 0.5) / count - 0.5


@lru_cache(maxsize=8)
def _delay_responses(count: int, order: int) -> Array:
    return np.exp(-2j * np.pi * np.outer(_frequencies(count), np.arange(1, order + 1)))


def _spectra(part: Fading, index: int, covariance: Array) -> Array:
    """Power per [tap, frequency] at one snapshot.

    The spectrum is (A^H Sigma^-1 A + 1 / (K P))^-1. The second term is the regularisation: it
    keeps any one of the K frequencies from holding more than the whole power P.
    """
    process = part.process
    ar, noise = (values[0] for values in process.coefficients(index, 1))
    count = _COUPLED_FREQUENCIES if process.band else _FREQUENCIES
    delays = _delay_responses(count, process.ar_order)
    row_power = np.maximum(diagonal(covariance).ravel(), 1e-150)
    if not process.band:
        variance = np.maximum(noise.real, 1e-16 * row_power[:, None])
        rows = 1 / (power(1 + ar[..., 0] @ delays.T) / variance + 1 / (count * row_power[:, None]))
        return part.component_shares(index) @ (rows * (row_power / rows.sum(axis=1))[:, None])

    # In units of each row's power, so that weak and strong rows invert equally well.
    scale, identity = np.sqrt(row_power), np.eye(process.size)
    matrices = banded.unpack(ar.swapaxes(0, 1)) * scale / scale[:, None]
    response = identity + np.tensordot(delays, matrices, 1)
    sigma = banded.unpack(noise) / np.outer(scale, scale) + 1e-12 * identity
    density = np.linalg.inv(adjoint(response) @ np.linalg.solve(sigma, response) + identity / count)
    weights = np.eye(part.components) if part.mixing is None else part.mixing
    weights = weights * part.envelope_at(np.array([index]))
    by_copy = weights.reshape(len(part.taps), process.size, part.copies).transpose(2, 0, 1)
    spectra = sum(((w * scale @ density) * (w * scale).conj()).sum(axis=2).real for w in by_copy)
    exact = sum(((w @ covariance[0]) * w.conj()).sum(axis=1).real for w in by_copy)
    return (spectra * exact / np.maximum(np.sum(spectra, axis=0), 1e-300)).T


def _rebin(doppler_hz: Array, powers: Array, edges_hz: Array) -> Array:
    """Divide `powers[tap, frequency]` among the bins between `edges_hz`, as [tap, bin].

    The power at each of the evenly spaced `doppler_hz` is taken to fill the width of that spacing.
    """
    spacing_hz = doppler_hz[1] - doppler_hz[0] if len(doppler_hz) > 1 else 0.0
    if spacing_hz <= 1e-9 * (edges_hz[1] - edges_hz[0]):
        result = np.zeros((len(powers), len(edges_hz) - 1))
        if edges_hz[0] <= doppler_hz[0] <= edges_hz[-1]:
            place = np.searchsorted(edges_hz[1:-1], doppler_hz[0], side="right")
            result[:, place] = powers.sum(axis=1)
        return result
    places = np.clip((edges_hz - doppler_hz[0]) / spacing_hz + 0.5, 0, len(doppler_hz))
    lines = np.minimum(places.astype(int), len(doppler_hz) - 1)
    below = np.cumsum(powers, axis=1)[:, lines] - powers[:, lines] * (lines + 1 - places)
    return np.maximum(np.diff(below, axis=1), 0)
