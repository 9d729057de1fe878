"""From paths at any delay to taps on the sample grid.

The delay line has taps at whole samples only. A path between two samples becomes 20 taps, by a
fractional-delay filter (a windowed sinc):

    tap[k] = sum over paths p of gain[p] * sinc(k - LATENCY - delay[p]) * window.

Paths that reach the same sample share its tap, so the cost follows the taps and not the paths. The
sinc reaches into the future, so every path is delayed by `LATENCY` more, even one on a sample.

Those 20 taps are flat to 0.4 of the sample rate. A wider `flat_band` takes more, and more latency.
"""

import math
from typing import NamedTuple

import numpy as np

from ... import _kernel
from ...model.interpolation import sinc_table
from ...support.arrays import Array

DELAY_FILTER_LENGTH = _kernel.DELAY_FILTER_LENGTH
LATENCY = DELAY_FILTER_LENGTH // 2 - 1

_MAX_DELAY_SAMPLES = 2**25
# A delay this close to a sample counts as on it; the error is below -70 dB.
_ON_GRID_SAMPLES = 1e-4
# A tap on the grid is one integer, which sorts by output, then by input, then by delay.
_DELAY_BITS, _PORT_BITS = 28, 4


class Updates(NamedTuple):
    """`gains[update, tap]` for the taps that `keys` name.

    With a `drift`, the input of sample n after the first update is first delayed by
    `ramp_samples + drift * n`.
    """

    keys: Array
    gains: Array
    ramp_samples: float = 0.0
    drift: float = 0.0


class Block(NamedTuple):
    """Updates that lie `spacing` samples apart, and are valid up to the sample `stop`.

    The delay line's output is then shifted in frequency by `shift`, in cycles per sample.
    """

    updates: Updates
    spacing: int
    shift: float = 0.0
    stop: float = math.inf

    @property
    def samples(self) -> int:
        return (len(self.updates.gains) - 1) * self.spacing


def filter_length(flat_band: float) -> int:
    """The taps of a fractional delay that is flat up to this share of the sample rate.

    A window's transition band, here 0.5 - flat_band, narrows as 1 / length. The kernel takes whole
    multiples of its shortest filter.
    """
    return DELAY_FILTER_LENGTH * math.ceil(round(0.1 / (0.5 - flat_band), 6))


def filter_latency(length: int) -> int:
    return length // 2 - 1


def delay_filters(length: int = DELAY_FILTER_LENGTH) -> Array:
    """[phase, length] weights that delay by `filter_latency` samples and a fraction."""
    return sinc_table(length, 6.2)


def check_delay(longest_s: float, samp_rate: float) -> None:
    if not longest_s * samp_rate <= _MAX_DELAY_SAMPLES:
        raise ValueError(
            f"the longest delay is {longest_s:.6g} s; at samp_rate {samp_rate:g} the limit is "
            f"{_MAX_DELAY_SAMPLES / samp_rate:.6g} s"
        )


def tap_table(keys: Array) -> Array:
    """[tap, 3]: the output, the input and the delay in samples, the latency included."""
    ports, delays = np.divmod(keys, 2**_DELAY_BITS)
    return np.stack([*np.divmod(ports, 2**_PORT_BITS), delays], axis=1)


class TapGrid:
    """Lays paths with `links[path, 2]` and `delays[update or 1, path]` in samples on the grid.

    Only the samples that some path reaches become taps, so a sparse profile stays cheap.
    `keys` names those taps; see `tap_table`. A path between samples takes `length` of them.
    """

    def __init__(self, links: Array, delays: Array, length: int = DELAY_FILTER_LENGTH) -> None:
        least, most = delays.min(axis=0), delays.max(axis=0)
        nearest = np.rint(least)
        on_grid = np.maximum(most - nearest, nearest - least) < _ON_GRID_SAMPLES
        ports = ((links[:, 0] << _PORT_BITS) + links[:, 1]) << _DELAY_BITS
        first = np.where(on_grid, nearest + filter_latency(length), np.maximum(least, 0))
        first = first.astype(np.int64)
        stop = np.where(on_grid, first + 1, most.astype(np.int64) + length)
        self.keys = _covered(ports + first, ports + stop)
        columns = self.keys.searchsorted(ports + first)
        self.has_fractions = not on_grid.all()
        self._places, self._filters = None, delay_filters(length)
        if self.has_fractions or not np.array_equal(columns, np.arange(len(links))):
            # The margin keeps rounding from carrying a fraction into the next sample.
            within = np.clip(delays - first, 0, stop - first - length + 1 - 1e-9)
            self._places = np.ascontiguousarray(np.where(on_grid, -1 - columns, columns + within))

    def tap_gains(self, gains: Array) -> Array:
        """Complex64 path gains [update, path] as tap gains [update, tap]."""
        if self._places is None:
            return gains
        gains = np.ascontiguousarray(gains)
        return _kernel.apply_fractional_delays(gains, self._places, self._filters, len(self.keys))


def _covered(starts: Array, stops: Array) -> Array:
    """The integers in any of these ranges, in order."""
    order = starts.argsort()
    reached = np.maximum.accumulate(stops[order])
    starts = starts[order]
    starts[1:] = np.maximum(starts[1:], reached[:-1])
    lengths = reached - starts
    ends = lengths.cumsum()
    return (reached - ends).repeat(lengths) + np.arange(ends[-1])


def on_keys(keys: Array, own_keys: Array, taps: Array) -> Array:
    """`taps[update, own key]` with a column for each of `keys`; the new columns are zero."""
    widened = np.zeros((len(taps), len(keys)), taps.dtype)
    widened[:, np.searchsorted(keys, own_keys)] = taps
    return widened
