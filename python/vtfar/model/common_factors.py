"""What acts on all taps alike, after the parts are summed: the common mode, then the overlay."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar

import numpy as np

from ..support import checks
from ..support.arrays import Array
from ..support.frozen import Frozen
from .parts import Fading, Motion
from .track import Track, check_one_column

if TYPE_CHECKING:
    from .model import Model


class CommonFactor(Frozen):
    """Multiplies every tap by its `motion`, and by exp(`exponent` * Re x(t)) for a random x.

    x is the one tap of `random_part`, if there is such, from the seed's `random_stream`. The factor
    may also delay all paths: by `drift_s`, or across taps that stay in place by `slide_taps`.
    """

    motion: Motion
    drift_s: Track | None = None
    slide_taps: Track | None = None
    exponent: ClassVar[complex]
    random_stream: ClassVar[int]

    @property
    def random_part(self) -> Fading | None:
        raise NotImplementedError

    @property
    def parameter_count(self) -> float:
        delays = filter(None, (self.drift_s, self.slide_taps))
        return self.motion.parameter_count + sum(track.times_s.size for track in delays)

    @property
    def random_doppler_hz(self) -> float:
        return self.random_part.max_doppler_hz if self.random_part else 0.0

    @property
    def slide_doppler_hz(self) -> float:
        """The largest Doppler shift that the slide causes, which is at the band's edge."""
        return float(abs(self.slide_taps.slopes).max() / 2) if self.slide_taps else 0.0

    def _check(self, name: str) -> None:
        checks.instance("motion", self.motion, Motion)
        if self.motion.pace is not None:
            raise ValueError(f"{name} has no pace")
        tracks = {"gain": self.motion.gain, "drift_s": self.drift_s, "slide_taps": self.slide_taps}
        for key, track in tracks.items():
            if track is not None:
                check_one_column(f"{name}'s {key}", track)


def common_factors(model: Model) -> tuple[CommonFactor, ...]:
    return model.common_mode, model.overlay


def shared_gain(model: Model, times_s: Array) -> Array:
    """[time]: the amplitude that all taps get, without what is random."""
    gains = [factor.motion.at(times_s)[0][:, 0] for factor in common_factors(model)]
    return np.prod(gains, axis=0)


def shared_shift_hz(model: Model, times_s: Array) -> Array:
    """[time]: the Doppler shift that all taps get."""
    return np.sum([factor.motion.at(times_s)[1][:, 0] for factor in common_factors(model)], axis=0)
