"""From paths at any delay to taps on the sample grid."""

import math

import numpy as np
import scipy.sparse

from ..support.arrays import Array
from .delays import DELAY_FILTER_LENGTH, LATENCY, delay_filters

MAX_DELAY_SAMPLES = 2**25
MAX_KNOT_SPACING = 6144

# A delay this close to a sample counts as on it; the error is below -70 dB.
_ON_GRID_SAMPLES = 1e-4
# Straight lines between this many knots per cycle follow a sinusoid to -60 dB.
KNOTS_PER_CYCLE = 62.5
# A tap on the grid is one integer, which sorts by output, then by input, then by delay.
_DELAY_BITS, _PORT_BITS = 28, 4


def knot_spacing(cycles_per_sample: float) -> int:
    """Samples between knots, for taps that hold frequencies up to `cycles_per_sample`."""
    longest = min(1 / max(KNOTS_PER_CYCLE * cycles_per_sample, 1e-9), MAX_KNOT_SPACING)
    # Lengths that the kernel's tiles fill without waste.
    for unit in (192, 48, 32, 8):
        if longest >= unit:
            return math.floor(longest / unit) * unit
    return max(1, math.floor(longest))


def check_delay(longest_s: float, samp_rate: float) -> None:
    if not longest_s * samp_rate <= MAX_DELAY_SAMPLES:
        raise ValueError(
            f"the longest delay is {longest_s:.6g} s; at samp_rate {samp_rate:g} the limit is "
            f"{MAX_DELAY_SAMPLES / samp_rate:.6g} s"
        )


def tap_table(keys: Array) -> Array:
    """[tap, 3]: the output, the input and the delay in samples, the latency included."""
    ports, delays = np.divmod(keys, 2**_DELAY_BITS)
    return np.stack([*np.divmod(ports, 2**_PORT_BITS), delays], axis=1)


class Grid:
    """Lays paths with `links[path, 2]` and `delays[knot or 1, path]` in samples on the grid.

    Only the samples that some path reaches become taps, so a sparse profile stays cheap.
    `keys` names those taps; see `tap_table`.
    """

    def __init__(self, links: Array, delays: Array) -> None:
        nearest = np.rint(delays[0])
        moving = np.ptp(delays, axis=0) > 0
        on_grid = ~moving & (np.abs(delays[0] - nearest) < _ON_GRID_SAMPLES)
        delays = np.where(on_grid, nearest, np.maximum(delays, 0))
        whole = delays.astype(np.int64)
        self._fractions = delays - whole
        self._first_keys = (((links[:, 0] << _PORT_BITS) + links[:, 1]) << _DELAY_BITS) + whole
        self._moving = np.flatnonzero(moving)

        still = np.flatnonzero(~moving)
        weights = delay_filters(self._fractions[0, still])
        paths, places = np.nonzero(weights)
        still_keys = self._first_keys[0, still[paths]] + places
        swept = np.unique(self._first_keys[:, moving])[:, None] + np.arange(DELAY_FILTER_LENGTH)
        self.keys = np.union1d(still_keys, swept)

        self._matrix = None
        if not (on_grid.all() and np.array_equal(self.keys, self._first_keys[0] + LATENCY)):
            self._matrix = scipy.sparse.csr_matrix(
                (weights[paths, places], (np.searchsorted(self.keys, still_keys), still[paths])),
                shape=(len(self.keys), len(links)),
            )

    def spread(self, gains: Array) -> Array:
        """Complex64 path gains [knot, path] as tap gains [knot, tap]."""
        if self._matrix is None:
            return gains
        by_path = np.ascontiguousarray(gains.T).view(np.float32)
        taps = np.ascontiguousarray((self._matrix @ by_path).view(np.complex64).T)
        knots = np.arange(len(gains))[:, None]
        for path in self._moving:
            first = np.searchsorted(self.keys, self._first_keys[:, path])
            weights = delay_filters(self._fractions[:, path])
            taps[knots, first[:, None] + np.arange(DELAY_FILTER_LENGTH)] += (
                gains[:, path, None] * weights
            )
        return taps


def on_keys(keys: Array, own_keys: Array, taps: Array) -> Array:
    """`taps[knot, own key]` widened to all of `keys`, with zeros in the new columns."""
    widened = np.zeros((len(taps), len(keys)), taps.dtype)
    widened[:, np.searchsorted(keys, own_keys)] = taps
    return widened
