"""Large-scale effects on all paths alike: path loss, Doppler shift, delay and shadowing.

The `extra_*`, `shadowing_*` and `satellite` keys fill it in. It is the last stage of a realization.
"""

import math
from dataclasses import dataclass

import numpy as np

from ..support import checks
from ..support.cached import cached_property
from . import seeds
from .common_factors import CommonFactor
from .parts import STILL, Fading, Motion
from .process import Process
from .track import Track

MAX_SHADOWING_DB = 30

_SNAPSHOTS_PER_SHADOWING_TIME = 16


@dataclass(frozen=True, eq=False)
class Overlay(CommonFactor):
    """A gain and a Doppler shift in `motion`, a change of delay, and log-normal shadowing.

    Each track has one column and a period of its own. The shadowing has the standard deviation
    `shadowing_db`, and its correlation falls as exp(-t / `shadowing_time_s`).
    """

    motion: Motion = STILL
    drift_s: Track | None = None
    shadowing_db: float = 0.0
    shadowing_time_s: float = 1.0
    exponent, random_stream = 1, seeds.SHADOWING

    def __post_init__(self) -> None:
        self._check("an overlay")
        self._store(
            shadowing_db=checks.real("shadowing_db", self.shadowing_db, 0, MAX_SHADOWING_DB),
            shadowing_time_s=checks.real("shadowing_time_s", self.shadowing_time_s, 1e-9, 1e9),
        )
        if self.drift_s is not None and self.drift_s.values[0].any():
            raise ValueError("an overlay's drift_s must start at zero")

    @cached_property
    def random_part(self) -> Fading | None:
        """The shadowing as a first-order AR process on one tap, whose real part is in nepers."""
        if not self.shadowing_db:
            return None
        pole = math.exp(-1 / _SNAPSHOTS_PER_SHADOWING_TIME)
        noise = np.full((1, 1, 1), 2 * (1 - pole**2))
        process = Process(np.full((1, 1, 1, 1), -pole), noise, 1)
        rate_hz = _SNAPSHOTS_PER_SHADOWING_TIME / self.shadowing_time_s
        return Fading(np.zeros(1, int), process, rate_hz, mixing=np.array([[self._nepers]]))

    @property
    def mean_gain(self) -> float:
        gain = self.motion.gain
        return (1.0 if gain is None else gain.mean_square[0]) * self.shadowing_mean_gain

    @property
    def shadowing_mean_gain(self) -> float:
        """The mean power gain of the shadowing. Its median is 1."""
        return math.exp(2 * self._nepers**2)

    @property
    def parameter_count(self) -> float:
        return super().parameter_count + bool(self.shadowing_db)

    @property
    def _nepers(self) -> float:
        return self.shadowing_db * math.log(10) / 20


NO_OVERLAY = Overlay()
