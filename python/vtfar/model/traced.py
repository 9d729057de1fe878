"""Ray-traced paths as a part of a model: known at the traced times, and interpolated in between.

`rays` makes this part. It is deterministic, so it is the same in every realization. A *trace* is
the set of paths at one time.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..support import checks
from ..support.arrays import Array, power
from ..support.cached import cached_property
from ..support.steps import Steps, finish
from . import limits
from .part import Part
from .parts import STILL

_STEP_VALUES = 2**13
_BATCH_VALUES = 2**18


class _Segment(NamedTuple):
    """The interpolation from one trace to the next, as [segment, path] or [segment, path, link].

    At the fraction u of the segment, the gain is (start + u * change) * exp(j 2 pi cycles), where
    cycles = u * (first + u * (second + u * third)). This cubic has the right Doppler at both ends.
    """

    start: Array
    change: Array
    first: Array
    second: Array
    third: Array


class _Summary(NamedTuple):
    mean_powers: Array
    max_doppler_hz: float
    bandwidth_hz: float
    peak_drift: float


@dataclass(frozen=True, eq=False)
class Traced(Part):
    """`gains[trace, path, link]` at `times_s[trace]`, on the model's `taps[path * links + link]`.

    `times_s` has one more entry, the time at which the first trace repeats. `drift_s`, `doppler_hz`
    and `cycles` are [trace, path]; `cycles` is the unwrapped change of phase up to the next trace.
    A path whose gains are zero is absent from that trace, and its delay and Doppler are ignored.
    """

    taps: Array
    times_s: Array
    gains: Array
    drift_s: Array
    doppler_hz: Array
    cycles: Array
    motion, file_version, moves_delays = STILL, 3, True

    def __post_init__(self) -> None:
        super().__post_init__()
        self._store(
            times_s=checks.array("times_s", self.times_s, float, "trace"),
            gains=checks.array("gains", self.gains, np.complex64, "trace, path, link"),
        )
        traces, paths, links = self.gains.shape
        for name in ("drift_s", "doppler_hz", "cycles"):
            values = checks.array(name, getattr(self, name), np.float32, "trace, path")
            if values.shape != (traces, paths):
                raise ValueError(
                    f"{name} must have the shape {(traces, paths)}, not {values.shape}"
                )
            self._store(**{name: values})
        if (len(self.taps), len(self.times_s)) != (paths * links, traces + 1):
            raise ValueError(f"these gains need {paths * links} taps and {traces + 1} times")
        if self.times_s[0] != 0 or (np.diff(self.times_s) < 1e-12).any() or self.period_s > 1e15:
            raise ValueError("the times of traces must start at 0 and rise")
        if self.drift_s[0].any():
            raise ValueError("the drift_s of traces must start at zero")
        largest = np.abs(self.gains.view(np.float32)).max()
        checks.real("the largest gain", largest, 0, limits.MAX_AMPLITUDE)

    @property
    def period_s(self) -> float:
        return float(self.times_s[-1])

    @property
    def parameter_count(self) -> float:
        return self.gains.size + 1.5 * self.drift_s.size

    def mean_powers(self) -> Array:
        return self._summary.mean_powers

    @property
    def max_doppler_hz(self) -> float:
        return self._summary.max_doppler_hz

    def effective_bandwidth_hz(self, is_mean: bool) -> float:
        return self._summary.bandwidth_hz

    @property
    def peak_drift(self) -> float:
        return self._summary.peak_drift

    @cached_property
    def drift_range_s(self) -> Array:
        return self._per_tap(np.array([self.drift_s.min(axis=0), self.drift_s.max(axis=0)], float))

    def gains_at(self, times_s: Array, hold_s: float = np.inf) -> Array:
        return finish(self.gains_in_steps(times_s, hold_s))

    def gains_in_steps(self, times_s: Array, hold_s: float) -> Steps[Array]:
        """From `hold_s` on, each path keeps its strength and its Doppler."""
        result = np.empty((len(times_s), len(self.taps)), np.complex64)
        rows = max(_STEP_VALUES // len(self.taps), 1)
        for first in range(0, len(times_s), rows):
            piece_s = times_s[first : first + rows]
            segment, share, length_s = self._locate(np.minimum(piece_s, hold_s))
            cycles = share * (segment.first + share * (segment.second + share * segment.third))
            if piece_s.max() > hold_s:
                held_s = np.maximum(piece_s - hold_s, 0)[:, None]
                cycles += held_s * _rate(segment, share) / length_s
            gains = segment.start + share[..., None].astype(np.float32) * segment.change
            gains *= _phasors(cycles)[..., None]
            result[first : first + rows] = gains.reshape(len(piece_s), -1)
            yield
        return result

    def doppler_at(self, times_s: Array) -> Array:
        segment, share, length_s = self._locate(times_s)
        return self._per_tap(_rate(segment, share) / length_s)

    def drift_at(self, times_s: Array, hold_s: float = np.inf) -> Array:
        keys, rows, share, _ = self._places(np.minimum(times_s, hold_s))
        before, after = self._ends(self.drift_s, keys)
        return self._per_tap(before[rows] + share * (after - before)[rows])

    def _per_tap(self, by_path: Array) -> Array:
        links = self.gains.shape[2]
        return by_path if links == 1 else by_path.repeat(links, axis=1)

    def _places(self, times_s: Array) -> tuple[Array, Array | slice, Array, Array]:
        """Where the times fall: (segments, each time's index into those, fraction, length in s)."""
        within_s = times_s % self.period_s
        keys = np.minimum(self.times_s.searchsorted(within_s, "right"), len(self.gains)) - 1
        length_s = (self.times_s[keys + 1] - self.times_s[keys])[:, None]
        share = (within_s - self.times_s[keys])[:, None] / length_s
        if (keys == keys[0]).all():
            return keys[:1], slice(None), share, length_s
        distinct, rows = np.unique(keys, return_inverse=True)
        return distinct, rows, share, length_s

    def _locate(self, times_s: Array) -> tuple[_Segment, Array, Array]:
        keys, rows, share, length_s = self._places(times_s)
        return _Segment(*(values[rows] for values in self._segments(keys))), share, length_s

    @cached_property
    def _is_present(self) -> Array:
        return np.asarray(self.gains.any(axis=2))

    def _ends(self, values: Array, keys: Array) -> tuple[Array, Array]:
        """The values at the start and end of these segments.

        Where a path is absent at one end, the value at the other end is used for both.
        """
        following = (keys + 1) % len(values)
        before, after = values[keys].astype(float), values[following].astype(float)
        present_at_start, present_at_end = self._is_present[keys], self._is_present[following]
        before = np.where(present_at_end & ~present_at_start, after, before)
        return before, np.where(present_at_start & present_at_end, after, before)

    def _segments(self, keys: Array) -> _Segment:
        length_s = (self.times_s[keys + 1] - self.times_s[keys])[:, None]
        early, late = (length_s * end for end in self._ends(self.doppler_hz, keys))
        start, cycles = self.gains[keys], self.cycles[keys].astype(float)
        stop = self.gains[(keys + 1) % len(self.gains)] * _phasors(-cycles)[..., None]
        second, third = 3 * cycles - 2 * early - late, early + late - 2 * cycles
        return _Segment(start, stop - start, early, second, third)

    @cached_property
    def _summary(self) -> _Summary:
        energies, peaks = np.zeros(len(self.taps)), np.zeros(3)
        rows, traces = max(_BATCH_VALUES // len(self.taps), 1), len(self.gains)
        for keys in np.split(np.arange(traces), range(rows, traces, rows)):
            segment, length_s = self._segments(keys), np.diff(self.times_s)[keys]
            start, change = segment.start.astype(complex), segment.change.astype(complex)
            by_link = power(start + change / 2) + (changes := power(change) / 12)
            powers, changes = by_link.sum(axis=2), changes.sum(axis=2)
            totals = np.maximum(powers.sum(axis=1), 1e-300)
            energies += length_s @ by_link.reshape(len(keys), -1)
            rates = np.max([abs(_rate(segment, share)) for share in np.linspace(0, 1, 5)], axis=0)
            rates *= powers > 0
            # The gain has a corner at each trace, which widens its spectrum as a Doppler would.
            bends = np.sqrt(changes.sum(axis=1) / totals)
            bandwidths = ((powers * rates**4).sum(axis=1) / totals) ** 0.25 + bends
            drifts_s = abs(np.subtract(*self._ends(self.drift_s, keys))).max(axis=1)
            found = np.array([np.maximum(rates.max(axis=1), bandwidths), bandwidths, drifts_s])
            peaks = np.maximum(peaks, (found / length_s).max(axis=1))
        return _Summary(energies / self.period_s, *peaks.tolist())


def _rate(segment: _Segment, share: Array) -> Array:
    """The Doppler at this fraction of a segment, in cycles per segment."""
    return segment.first + share * (2 * segment.second + 3 * share * segment.third)


def _phasors(cycles: Array) -> Array:
    """exp(2j pi cycles) as complex64. NumPy's sine and cosine are ten times as fast as its exp."""
    angles = (cycles - np.rint(cycles)).astype(np.float32) * np.float32(2 * np.pi)
    phasors = np.empty(angles.shape, np.complex64)
    phasors.real, phasors.imag = np.cos(angles), np.sin(angles)
    return phasors
