"""Doppler spectra of unit width, and the autoregressive processes that have them.

A path names its spectrum in `paths`, and `assembly` plays the process at that path's Doppler. To
add a spectrum that scales with the maximum Doppler, give its density an entry in DENSITIES.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy.linalg
import scipy.special

from ..model.process import Process
from ..support.arrays import Array

# Snapshots per cycle of a spectrum's half width.
OVERSAMPLING = 4
# A Gaussian spectrum's half width, in standard deviations.
GAUSSIAN_HALF_WIDTH = 2.5

# Yule-Walker matches the autocorrelation up to the order, which is 16 Doppler cycles.
_ORDER = 64
_GAUSSIAN_ORDER = 16
_LOADING = 1e-6
_ANGLES = 512


class Density(NamedTuple):
    """A Doppler power spectral density, at any scale.

    `at` takes the Doppler in units of the maximum Doppler. The spectrum is cut off at `reach` times
    that maximum, on both sides.
    """

    at: Callable[[Array], Array]
    reach: float


def _two_peaks(*peaks: tuple[float, float, float]) -> Density:
    """A sum of Gaussian peaks, each given as (centre, standard deviation, share of the power)."""

    def at(doppler: Array) -> Array:
        scaled = ((share / sigma, (doppler - centre) / sigma) for centre, sigma, share in peaks)
        terms = [height * np.exp(-(offset**2) / 2) for height, offset in scaled]
        return np.sum(terms, axis=0)

    return Density(at, 1.2)


# COST 207's GAUS1 and GAUS2, and the bell of IEEE 802.11n.
DENSITIES = {
    "gaus1": _two_peaks((-0.8, 0.05, 0.8333), (0.4, 0.1, 0.1667)),
    "gaus2": _two_peaks((0.7, 0.1, 0.9547), (-0.4, 0.15, 0.0453)),
    "bell": Density(lambda doppler: 1 / (1 + 9 * doppler**2), 5.0),
}


@dataclass(frozen=True)
class Shape:
    """A spectrum on -1 .. 1: "flat", "gaussian", "arc", or one of the DENSITIES.

    An arc is the Doppler of waves that arrive evenly from `first_deg` to `last_deg`. A half
    circle is the Jakes spectrum.
    """

    kind: str
    first_deg: float = 0.0
    last_deg: float = 180.0

    @property
    def span(self) -> tuple[float, float]:
        """An arc's centre and half width, in units of the maximum Doppler."""
        first, last = self.first_deg, self.last_deg
        turning_points = np.arange(np.ceil(first / 180), last / 180)
        ends = np.concatenate([np.cos(np.radians([first, last])), np.cos(np.pi * turning_points)])
        return float(ends.max() + ends.min()) / 2, max(float(np.ptp(ends)) / 2, 1e-12)

    @property
    def mean_and_spread(self) -> tuple[float, float]:
        """The mean Doppler and the RMS Doppler spread, in units of the half width."""
        if self.kind == "arc" or self.kind in DENSITIES:
            frequencies, shares = self._discrete_spectrum
            mean = float(shares @ frequencies)
            return mean, float(np.sqrt(shares @ (frequencies - mean) ** 2))
        return 0.0, 1 / np.sqrt(3) if self.kind == "flat" else 1 / GAUSSIAN_HALF_WIDTH

    @property
    def _discrete_spectrum(self) -> tuple[Array, Array]:
        """Frequencies, and their shares of the power."""
        places = (np.arange(_ANGLES) + 0.5) / _ANGLES
        if density := DENSITIES.get(self.kind):
            frequencies = places * 2 - 1
            powers = density.at(density.reach * frequencies)
            return frequencies, powers / powers.sum()
        centre, half_width = self.span
        cosines = np.cos(np.radians(self.first_deg + places * (self.last_deg - self.first_deg)))
        return np.clip((cosines - centre) / half_width, -1, 1), np.full(_ANGLES, 1 / _ANGLES)

    def autocorrelation(self, lags: Array) -> Array:
        """The autocorrelation at these lags in snapshots, for unit power."""
        cycles = lags / OVERSAMPLING
        if self.kind == "flat":
            return np.sinc(2 * cycles)
        if self.kind == "gaussian":
            return np.exp(-2 * (np.pi * cycles / GAUSSIAN_HALF_WIDTH) ** 2)
        if self == JAKES:
            return scipy.special.j0(2 * np.pi * cycles)
        frequencies, shares = self._discrete_spectrum
        return _ANGLES * (np.exp(2j * np.pi * np.outer(cycles, frequencies)) * shares).mean(axis=1)


JAKES = Shape("arc")
# The spectrum of a path with angles. It follows from the rays, and no recursion is made for it.
RAYS = Shape("rays")


@lru_cache(maxsize=64)
def process_for(shape: Shape) -> Process:
    """A stationary AR process of unit power with this spectrum, by the Yule-Walker equations."""
    order = _GAUSSIAN_ORDER if shape.kind == "gaussian" else _ORDER
    wanted = shape.autocorrelation(np.arange(order + 1)).astype(complex) / (1 + _LOADING)
    wanted[0] = 1
    ar = scipy.linalg.solve(scipy.linalg.toeplitz(wanted[:-1]), -wanted[1:], assume_a="pos")
    variance = (1 + ar @ wanted[1:].conj()).real
    return Process(ar.reshape(-1, 1, 1, 1), np.full((1, 1, 1), variance), 1)
