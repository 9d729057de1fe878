"""A drive past point scatterers, whose paths are known exactly at any time."""

import numpy as np

LIGHT_MPS, CARRIER_HZ = 299_792_458.0, 3.5e9
FREQUENCIES_HZ = np.linspace(-8e6, 8e6, 17)


def paths(times_s, count=30, seed=0, antennas=(1, 1), own_delays=False):
    """Gains [time, rx, tx, path], delays and Dopplers. Every third path lasts only for a while.

    The receiver speeds up from rest, and its antennas lie half a wavelength apart along the road.
    """
    random, times_s = np.random.default_rng(seed), np.asarray(times_s)[:, None, None, None]
    along_m, beside_m = random.uniform(-60, 100, count), random.uniform(8, 40, count)
    before_m = random.uniform(30, 200, count)
    strengths = np.exp(
        random.normal(0, 1, count) + 2j * np.pi * random.random((antennas[1], count))
    )
    born_s = np.where(np.arange(count) % 3 == 2, random.uniform(0, 2, count), -np.inf)
    shifts_m = np.arange(antennas[0])[:, None, None] * LIGHT_MPS / CARRIER_HZ / 2
    ahead_m = along_m - 3 * times_s**2 - shifts_m
    range_m = np.hypot(ahead_m, beside_m)
    delays_s = (before_m + range_m) / LIGHT_MPS
    doppler_hz = 6 * times_s * ahead_m / range_m * CARRIER_HZ / LIGHT_MPS
    age = np.where(np.isfinite(born_s), np.clip(times_s - born_s, 0, 1), 0.5)
    is_there = (age > 0) & (age < 1)
    gains = strengths * np.sin(np.pi * age) * is_there / (before_m + range_m)
    gains = gains * np.exp(-2j * np.pi * CARRIER_HZ * delays_s)
    delays_s = np.where(is_there, delays_s, -1)
    if own_delays:
        return gains, *(np.broadcast_to(each, gains.shape) for each in (delays_s, doppler_hz))
    return gains, delays_s[:, 0, 0], doppler_hz[:, 0, 0]


def shuffled(*arrays):
    """With the paths of each trace in an order of their own."""
    order = np.random.default_rng(1).random((len(arrays[0]), arrays[0].shape[-1])).argsort(axis=1)
    return [np.array([row[..., own] for row, own in zip(a, order, strict=True)]) for a in arrays]


def response(gains, delays_s, frequencies_hz=FREQUENCIES_HZ):
    delays_s = delays_s[:, None, None] if delays_s.ndim == 2 else delays_s
    turns = np.exp(-2j * np.pi * delays_s[..., None].astype(float) * frequencies_hz)
    return (gains[..., None] * turns).sum(axis=3)


def errors_db(model, times_s, expected, frequencies_hz=FREQUENCIES_HZ):
    """At each time, over the links and the band."""
    errors = abs(model.response(times_s, frequencies_hz) - expected) ** 2
    return 10 * np.log10(
        errors.sum(axis=(1, 2, 3)) / (abs(expected) ** 2).sum(axis=(1, 2, 3)) + 1e-30
    )
