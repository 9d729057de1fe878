"""A model's second-order statistics: its power over time, delay and Doppler.

They are computed from the parameters, with no realization. The plots, the display, `vtfar info` and
the check of a scenario all use them.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..support import blas, checks
from ..support.arrays import Array, decibels
from . import sounded_band
from .common_factors import shared_gain, shared_shift_hz
from .delays import delays_at, slide_s
from .model import Model, checked_times, covariance_of, with_parts
from .realization import link_count, mean_taps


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
    for part in model.parts:
        gain, shift_hz, pace = part.motion.at(times)
        scales, shift_hz = (gain * gains) ** 2 / link_count(model), shift_hz + shifts_hz
        for time, (doppler_hz, shares, powers) in enumerate(part.spectra(times)):
            doppler_hz = pace[time] * doppler_hz + shift_hz[time]
            powers = (powers.ravel() * scales[time]).reshape(powers.shape)
            if doppler_hz.ndim == 1:
                lines, binned = powers.sum(axis=1) @ shares, _rebin(doppler_hz, shares, edges_hz)
            else:
                lines = powers.sum(axis=1)[:, None] * shares
                binned = _histograms(doppler_hz, shares, edges_hz)
            moments[time] += np.sum(lines * doppler_hz), np.sum(lines * doppler_hz**2)
            profile[time, part.taps] += (powers * shares.sum(axis=1)[:, None]).ravel()
            scattering[time, part.taps] += (powers[..., None] * binned[:, None]).reshape(-1, bins)
    centre, mean_square = moments.T / np.maximum(profile.sum(axis=1), 1e-300)
    spread_hz = np.sqrt(np.maximum(mean_square - centre**2, 0))
    delays_s = np.broadcast_to(delays_at(model, times) + slide_s(model, times), profile.shape)
    bins_hz = (edges_hz[1:] + edges_hz[:-1]) / 2
    return Statistics(times, delays_s, bins_hz, scattering, profile, centre, spread_hz, spread_s)


def _in_band_spread_s(model: Model, times_s: Array) -> Array | None:
    """[time]: the delay spread within the model's sounded band; None if it has none."""
    if model.sounded_band_hz is None:
        return None
    gram = sounded_band.gram(model.delays_s, model.sounded_band_hz, model.links)
    # The common factors are left out: they change no spread, and a slide would wrap paths round.
    diffuse = [part for part in model.parts if part.is_diffuse]
    paths = with_parts(model, [part for part in model.parts if not part.is_diffuse])
    spreads_s, pieces = [], min(len(times_s) * gram.size // 2**20 + 1, len(times_s))
    for piece_s in np.array_split(times_s, pieces):
        covariances, means = covariance_of(model, diffuse, piece_s), mean_taps(paths, piece_s)
        for covariance, mean in zip(covariances, means, strict=True):
            weighted = (covariance + np.outer(mean, mean.conj())) * gram
            spreads_s.append(sounded_band.delay_spread_s(weighted, model.delays_s))
    return np.array(spreads_s)


class Summary(NamedTuple):
    """A model in five numbers, for `vtfar info`: averages over its duration, weighted by power.

    `prediction_error_db` is the share of the power that the past snapshots cannot predict:
    0 dB for white noise, and the lower the smoother the channel.
    """

    path_gain_db: float
    delay_spread_s: float
    doppler_centre_hz: float
    doppler_spread_hz: float
    prediction_error_db: float


def summarise(model: Model, times: int = 8) -> Summary:
    times_s = (np.arange(times) + 0.5) / times * model.duration_s
    found = statistics(model, times_s, doppler_bins=1)
    gain = found.path_gain.mean()
    shares = found.path_gain / max(found.path_gain.sum(), 1e-300)
    centre_hz, wander_hz = centre_and_spread(found.doppler_centre_hz, shares)
    parts, gains = sounded_band.in_band(model).parts, shared_gain(model, times_s)[:, None]
    innovations = (
        p.innovation_powers(times_s) * (p.motion.at(times_s)[0] * gains) ** 2 for p in parts
    )
    unpredicted = sum(own.sum() for own in innovations) / times / link_count(model)
    delay_spread_s = float(shares @ found.delay_spread_s)
    doppler_hz = (
        float(centre_hz),
        float(np.sqrt(shares @ found.doppler_spread_hz**2 + wander_hz**2)),
    )
    error_db = float(decibels(max(unpredicted / max(gain, 1e-300), 1e-12)))
    return Summary(float(decibels(gain)), delay_spread_s, *doppler_hz, error_db)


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


def _histograms(doppler_hz: Array, shares: Array, edges_hz: Array) -> Array:
    """The shares [path, line] that fall between `edges_hz`, as [path, bin]."""
    paths, bins = len(shares), len(edges_hz) - 1
    places = np.searchsorted(edges_hz[1:-1], doppler_hz, side="right")
    places += bins * np.arange(paths)[:, None]
    inside = shares * (np.abs(doppler_hz) <= edges_hz[-1])
    return np.bincount(places.ravel(), inside.ravel(), paths * bins).reshape(paths, bins)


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
