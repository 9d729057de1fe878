"""A model's gain, spreads and predictability as five numbers, for `vtfar info` and the reports."""

from typing import NamedTuple

import numpy as np

from ..support.arrays import Array, decibels
from .model import Model
from .queries import shared_gain
from .sounded_band import in_band
from .statistics import centre_and_spread, statistics

_TIMES = 8


class Summary(NamedTuple):
    """Averages over the model's duration, weighted by power.

    `prediction_error_db` is the share of the power that the past snapshots cannot predict:
    0 dB for white noise, and the lower the smoother the channel.
    """

    path_gain_db: float
    delay_spread_s: float
    doppler_centre_hz: float
    doppler_spread_hz: float
    prediction_error_db: float


def summarise(model: Model, times: int = _TIMES) -> Summary:
    times_s = (np.arange(times) + 0.5) / times * model.duration_s
    found = statistics(model, times_s, doppler_bins=1)
    gain = found.path_gain.mean()
    shares = found.path_gain / max(found.path_gain.sum(), 1e-300)
    centre_hz, wander_hz = centre_and_spread(found.doppler_centre_hz, shares)
    links = model.rx_antennas * model.tx_antennas
    return Summary(
        float(decibels(gain)),
        float(shares @ found.delay_spread_s),
        float(centre_hz),
        float(np.sqrt(shares @ found.doppler_spread_hz**2 + wander_hz**2)),
        float(
            decibels(
                max(_innovation_power(in_band(model), times_s) / links / max(gain, 1e-300), 1e-12)
            )
        ),
    )


def _innovation_power(model: Model, times_s: Array) -> float:
    """The mean power that the white noise e[n] of the AR recursions puts into the taps."""
    total = 0.0
    for part in model.fading:
        gains = part.motion.gain.at(times_s) if part.motion.gain else np.ones((len(times_s), 1))
        gains = gains * shared_gain(model, times_s)[:, None]
        for index, gain in zip(part.indices_at(times_s), gains, strict=True):
            variances = part.process.coefficients(index, 1)[1][0, :, part.process.band].real
            total += float((gain**2 * (part.component_shares(index) @ variances)).sum())
    return total / len(times_s)
