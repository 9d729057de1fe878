"""A model's mean power gain at one time, which the status gives a link's present level by.

It follows keyframes, a satellite's pass and a route, and is a mean over the fading and the random
shadowing. Its mean over time is `Model.mean_gain`.
"""

import numpy as np

from ..model.common_factors import shared_gain
from ..model.model import Model, is_stationary
from ..model.realization import link_count, mean_taps
from ..model.sounded_band import in_band
from ..support.arrays import power

_TIMES = 256


class LocalGain:
    """The fading's own power takes long to propagate, so it is tabulated once over its period."""

    def __init__(self, model: Model) -> None:
        self.model, self._in_band = model, in_band(model)
        self._is_stationary = is_stationary(model)
        self._random_parts = [
            (part, part.powers(np.arange(_TIMES if part.period_s else 1) / _TIMES * part.period_s))
            for part in self._in_band.parts
            if part.is_random and not self._is_stationary
        ]

    def at(self, time_s: float) -> float:
        if self._is_stationary:
            return self.model.mean_gain
        model, times_s = self._in_band, np.array([time_s])
        total = power(mean_taps(model, times_s)).sum()
        for part, powers in self._random_parts:
            row = round(time_s / (part.period_s or 1) * _TIMES) % len(powers)
            total += (powers[row] * part.motion.at(times_s)[0] ** 2).sum()
        total *= shared_gain(model, times_s)[0] ** 2 * model.overlay.shadowing_mean_gain
        return float(total / link_count(model))
