"""Least-squares splines, for the slowly varying gains, phases and delays that a model stores.

The specular and the common-mode stages use them. Time is normalised: 0 is the start of the record
and 1 its end.
"""

from dataclasses import dataclass

import numpy as np
import scipy.linalg

from ..model.track import Track
from ..support.arrays import Array

# A ridge penalty, which holds a spline at zero where its data have no weight.
_RIDGE = 1e-7


class Spline:
    """A B-spline basis of degree 1 or 2 on `segments` equal pieces, sampled at rising `times`."""

    def __init__(self, times: Array, segments: int, degree: int) -> None:
        self._first = np.minimum((times * segments).astype(int), segments - 1)
        share = times * segments - self._first
        self._starts = np.append(0, np.nonzero(self._first[1:] != self._first[:-1])[0] + 1)
        self._size = segments + degree
        self._basis = [1 - share, share]
        if degree == 2:
            self._basis = [(1 - share) ** 2 / 2, 0.5 + share * (1 - share), share**2 / 2]

    @classmethod
    def through(cls, times: Array, knots: Array) -> "Spline":
        """A piecewise-linear basis on any rising `knots` from 0 to 1, evenly spaced or not."""
        return cls(np.interp(times, knots, np.linspace(0, 1, len(knots))), len(knots) - 1, 1)

    def fit(self, values: Array, weights: Array | float = 1.0) -> Array:
        """Weighted least-squares coefficients for `values[time]` or `values[time, column]`."""
        bands = np.zeros((len(self._basis), self._size))
        weighted = [weights * basis for basis in self._basis]
        for row, left in enumerate(weighted):
            for distance, right in enumerate(self._basis[row:]):
                bands[distance] += np.bincount(self._first + row, left * right, self._size)
        bands[0] += _RIDGE * bands[0].mean()
        target = np.zeros((self._size, *values.shape[1:]), values.dtype)
        for row, left in enumerate(weighted):
            sums = np.add.reduceat((left * values.T).T, self._starts)
            target[self._first[self._starts] + row] += sums
        return scipy.linalg.solveh_banded(bands, target, lower=True, check_finite=False)

    def at(self, coefficients: Array) -> Array:
        """The spline's values at the times."""
        terms = [b * coefficients[self._first + row].T for row, b in enumerate(self._basis)]
        return sum(terms[1:], terms[0]).T


@dataclass(frozen=True)
class Phase:
    """A phase whose frequency is piecewise linear in time: a quadratic spline.

    It starts at `start_rad`. `slopes[knot]` is its derivative at evenly spaced knots, in radians
    per length of the record. A single slope is a constant frequency.
    """

    start_rad: float
    slopes: Array

    def at(self, times: Array) -> Array:
        """The phase in radians at normalised `times`."""
        segments = len(self.slopes) - 1
        if not segments:
            return self.start_rad + self.slopes[0] * times
        knot = np.minimum((times * segments).astype(int), segments - 1)
        share, rises = times * segments - knot, np.diff(self.slopes)
        areas = np.concatenate([[0], np.cumsum(self.slopes[:-1] + rises / 2)])
        within = share * (self.slopes[knot] + share * rises[knot] / 2)
        return self.start_rad + (areas[knot] + within) / segments

    def shift_hz(self, duration_s: float, period_s: float) -> Track | None:
        """The frequency as a model's track in Hz, or None if it is zero.

        The track covers the record's `duration_s`, and leads back to its start by `period_s`.
        """
        doppler_hz = self.slopes / (2 * np.pi * duration_s)
        if len(doppler_hz) == 1:
            return Track.constant(doppler_hz[0]) if doppler_hz[0] else None
        # A whole number of cycles in each loop keeps the rays of different links in step.
        spare_s, ends_hz = period_s - duration_s, (doppler_hz[0] + doppler_hz[-1]) / 2
        cycles = (self.at(np.ones(1))[0] - self.start_rad) / (2 * np.pi) + ends_hz * spare_s
        middle_hz = ends_hz + 2 * (np.rint(cycles) - cycles) / spare_s
        times_s = np.linspace(0, duration_s, len(doppler_hz))
        times_s = np.append(times_s, [duration_s + spare_s / 2, period_s])
        return Track(times_s, np.append(doppler_hz, [middle_hz, doppler_hz[0]])[:, None])
