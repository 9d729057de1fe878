"""The power of a running stream's input, on which its SNR rests.

It is measured over the first second of signal, by the rule of `support/level.py`. With
`signal_power="measure"` the noise follows that measurement and then stays, as in the server; an
input that later rises far above it gets a warning. A stated power is only checked against it. What
the noise rests on depends on the samples' numbers alone, and not on how they are cut into calls.
"""

import bisect
import functools
import math
from collections.abc import Sequence

import numpy as np

from .._kernel import PowerHistogram
from ..support.arrays import Array, decibels
from ..support.faults import Faults
from ..support.level import ActivePower
from ..support.notices import Notice
from .options import MEASURE

TOLERANCE_DB = 3

_SPAN_S = 1.0
# All of these first samples are measured. They are also the fewest to judge a stated power by.
_FIRST_SAMPLES = 4096
_FIRST_READING_SAMPLES = 64
# Longer temporary arrays would leave the cache.
_PIECE_SAMPLES = 2**14
_EXCERPT_SAMPLES = 128
# So many excerpts find bursts that fill 1 % of the time.
_EXCERPTS = 2048
# Once the noise is set, a few excerpts in a longer time are enough to see a signal come up.
_WATCH_SPANS, _WATCH_EXCERPTS = 4, 16
_GOLDEN_RATIO = (5**0.5 - 1) / 2


def wrong_power_notice(stated: float, measured: float) -> Notice | None:
    """None if they agree within `TOLERANCE_DB`, or if there was only silence."""
    if not measured or abs(error_db := decibels(measured / stated)) <= TOLERANCE_DB:
        return None
    finding = (
        f"the input's power is {measured:.4g} ({decibels(measured):.1f} dB), but the SNR is set "
        f"for a power of {stated:.4g}, so it is {abs(error_db):.1f} dB too "
        f"{'high' if error_db > 0 else 'low'}"
    )
    return Notice("signal-power", finding, "Give {}, or that power", "signal_power", MEASURE)


class _Measurement:
    """The active power of `span` samples from the first signal on, of which `count` have passed.

    After the `first` samples it takes only so many `excerpts`, so it costs little at a high rate.
    A golden-ratio sequence places them, so that they cannot lock to a radio's frame period.
    """

    def __init__(self, span: int, excerpts: int, first: int = _FIRST_SAMPLES) -> None:
        self._starts = _excerpt_starts(span, excerpts, first)
        self.span, self.count = span, 0
        self._taken: list[list[Array]] = []
        self._power = ActivePower()

    def take(self, inputs: Sequence[Array], start: int, stop: int, until: int) -> int:
        """Take the inputs' `start:stop`, or fewer if `count` reaches `until`. Returns the end."""
        if not self.count:
            start = min(_first_signal(samples, start, stop) for samples in inputs)
        first, self.count = self.count, min(self.count + stop - start, until)
        # The excerpts that this call has a part of, of which the outer two may be cut.
        low = bisect.bisect(self._starts, first - _EXCERPT_SAMPLES)
        starts = self._starts[low : bisect.bisect_left(self._starts, self.count, low)]
        if starts:
            places = np.add.outer(starts, np.arange(_EXCERPT_SAMPLES) + (start - first)).ravel()
            length = len(places) - max(starts[-1] + _EXCERPT_SAMPLES - self.count, 0)
            places = places[max(first - starts[0], 0) : length]
            self._taken.append([samples.take(places) for samples in inputs])
        return start + self.count - first

    def read(self) -> float:
        if self._taken:
            taken: Array = np.concatenate(self._taken, axis=1).T
            for first in range(0, len(taken), _PIECE_SAMPLES):
                self._power.push(taken[first : first + _PIECE_SAMPLES])
            self._taken.clear()
        return self._power.value


@functools.lru_cache(maxsize=8)  # a sweep makes thousands of streams at one rate
def _excerpt_starts(span: int, excerpts: int, first: int) -> list[int]:
    period = max(span // excerpts, _EXCERPT_SAMPLES)
    numbers = np.arange(math.ceil((span - first) / period))
    offsets = (numbers * _GOLDEN_RATIO % 1 * (period - _EXCERPT_SAMPLES)).astype(int)
    return [*range(0, first, _EXCERPT_SAMPLES), *(first + numbers * period + offsets).tolist()]


def _first_signal(samples: Array, start: int, stop: int) -> int:
    """The index of the first sample that is finite and not zero; or `stop`."""
    if start < stop and 0 < abs(complex(samples[start])) < math.inf:
        return start
    for first in range(start, stop, _PIECE_SAMPLES):
        piece = samples[first : min(first + _PIECE_SAMPLES, stop)]
        if piece.view(np.uint32).max():
            with np.errstate(invalid="ignore"):  # for signalling NaNs
                found = np.flatnonzero(np.isfinite(piece) & (piece != 0))
            if len(found):
                return first + int(found[0])
    return stop


class InputLevel:
    """Measures the input for `Engine`, which calls `take`, filters that much, and calls `update`.

    Attributes:
        power: The measured power that the noise rests on; 0 before the first signal.
    """

    def __init__(self, faults: Faults) -> None:
        self.power, self._faults = 0.0, faults
        self._stated: float | str | None = None
        self._measurement: _Measurement | None = None
        self._due = 0  # the measurement's count at its next reading
        self._is_watching = self._was_checked = self._has_warned = False

    @property
    def is_on(self) -> bool:
        return self._measurement is not None

    def begin(self, stated: float | str | None, samp_rate: float) -> None:
        """Measure anew for `MEASURE`, check a power that is newly stated, or stop for None."""
        is_under_way = self.is_on and not self._is_watching
        if stated == self._stated and (stated != MEASURE or is_under_way):
            return
        span = round(min(max(_SPAN_S * samp_rate, _FIRST_SAMPLES), 2**40))
        self._stated, self._is_watching, self._was_checked = stated, False, False
        self._measurement = None if stated is None else _Measurement(span, _EXCERPTS)
        # An earlier result is better than the first samples of a new measurement.
        self._due = _FIRST_READING_SAMPLES if stated == MEASURE and not self.power else span

    def take(self, inputs: Sequence[Array], start: int, stop: int) -> int:
        """Returns how far towards `stop` the stream may run before the noise may change."""
        end = self._measurement.take(inputs, start, stop, self._due) if self._measurement else stop
        return end if self._stated == MEASURE and not self._is_watching else stop

    def update(self) -> bool:
        """Take a reading if one is due. Returns True if `power` has changed."""
        if (measurement := self._measurement) is None or measurement.count < self._due:
            return False
        if self._stated != MEASURE:
            self._was_checked = False
            self.check()
            self._measurement = None
            return False
        before, measured, span = self.power, measurement.read(), measurement.span
        if not self._is_watching:
            self.power = measured or before
        elif measured > before * 10 ** (PowerHistogram.FLOOR_DB / 10):
            finding = (
                f"the input's power has risen by {decibels(measured / before):.0f} dB since it was "
                "measured, perhaps on an idle floor, and the SNR with it"
            )
            self._warn(Notice("power-rise", finding, "Set {} again to measure anew", "snr_db"))
        if measurement.count < span:
            self._due = min(self._due * 5 // 4, span)
        elif self.power:
            self._due = span if self._is_watching else max(_WATCH_SPANS * span, 2**16)
            self._measurement = _Measurement(self._due, _WATCH_EXCERPTS, first=0)
            self._is_watching = True
        else:
            self._measurement, self._due = _Measurement(span, _EXCERPTS), _FIRST_READING_SAMPLES
        return self.power != before

    def check(self) -> None:
        """Judge a stated power now, for a stream that may end within its first second."""
        measurement, stated = self._measurement, self._stated
        if measurement and isinstance(stated, float) and not self._was_checked:
            self._was_checked = measurement.count >= _FIRST_SAMPLES
            if self._was_checked and (notice := wrong_power_notice(stated, measurement.read())):
                self._warn(notice)

    def _warn(self, notice: Notice) -> None:
        """Only once, though each reading gives other figures."""
        if not self._has_warned:
            self._has_warned = True
            self._faults.warn(notice)
