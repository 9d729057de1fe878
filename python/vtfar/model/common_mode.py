"""The gain, phase and delay that the measuring radios gave to all taps of a record alike.

`estimation.common_mode` takes them off before the fit. A realization puts them back on the sum of
the parts, before the overlay.
"""

from dataclasses import dataclass

import numpy as np
import scipy.fft

from ..support import checks
from ..support.arrays import Array
from . import seeds
from .common_factors import CommonFactor
from .parts import STILL, Fading, Motion
from .track import Track


@dataclass(frozen=True, eq=False)
class CommonMode(CommonFactor):
    """Multiplies every tap by gain(t) exp(j 2 pi integral of shift_hz(t) + j Re jitter(t)), and
    moves the taps of each link along their grid by slide(t).

    It is apart from the `Overlay`, so that a user can still put one of those on a fitted model.

    Attributes:
        motion: The steps of the gain, and the slow wander of the carrier. These are the same in
            every realization. Each track has one column.
        phase_jitter: A fading part of one tap, whose real part is the fast phase in radians. It
            is random, so each realization has its own.
        slide_taps: The delay of all paths, in taps. The taps keep their own delays, as a record's
            do, and the paths move across them.
    """

    motion: Motion = STILL
    phase_jitter: Fading | None = None
    slide_taps: Track | None = None
    exponent, random_stream = 1j, seeds.PHASE_JITTER

    def __post_init__(self) -> None:
        self._check("the common mode")
        if self.phase_jitter is not None:
            checks.instance("phase_jitter", self.phase_jitter, Fading)
            if self.phase_jitter.taps.tolist() != [0]:
                raise ValueError("phase_jitter must have the one tap 0")

    @property
    def random_part(self) -> Fading | None:
        return self.phase_jitter

    @property
    def parameter_count(self) -> float:
        jitter = self.phase_jitter.parameter_count if self.phase_jitter else 0
        return super().parameter_count + jitter

    def slid(self, taps: Array, times_s: Array, links: int, hold_s: float = np.inf) -> Array:
        """`taps[time, ..., link * tap]`, delayed along the tap grid by `slide_taps`."""
        if self.slide_taps is None:
            return taps
        by_link = taps.reshape(len(taps), -1, taps.shape[-1] // links)
        return delayed(by_link, self.slide_taps.at(times_s, hold_s)[:, 0]).reshape(taps.shape)


NO_COMMON_MODE = CommonMode()


def delayed(values: Array, delays: Array) -> Array:
    """`values[time, link, tap]`, each snapshot later by its entry of `delays`, in taps.

    The shift is circular, so it loses nothing and white noise stays white.
    """
    spectra = scipy.fft.fft(values)
    spectra *= np.exp(-2j * np.pi * np.outer(delays, np.fft.fftfreq(values.shape[-1])))[:, None]
    return scipy.fft.ifft(spectra, overwrite_x=True)
