"""The gaps between bursts, as a stream's `tx_time` or `rx_time` tags show them.

A gap has no samples, but a real channel goes on changing during it. The channel block asks here how
long each gap is, and lets that much of the model's time pass. Both rest on the block's sample
rate, so an `rx_rate` tag that contradicts it gets a warning.
"""

import math
from fractions import Fraction
from typing import Any

import pmt

from ..support.faults import Faults
from ..support.notices import Notice
from ..synthesis.engine import MAX_GAP_S
from . import messages

_KEYS = ("tx_time", "rx_time")
# A radio rounds its times to its own ticks, so a smaller difference is no gap.
_LEAST_GAP_SAMPLES = 0.5
# A radio reports the rate that its clock can make, which may be a little off the one asked for.
_RATE_TOLERANCE = 1e-3


class TimeTags:
    """Compares each tag's time with the time that the samples since the first tag account for.

    Times are exact fractions, since a double cannot hold today's date to a sample.
    """

    def __init__(self, follows: bool, faults: Faults) -> None:
        self._follows, self._faults = follows, faults
        self._key: str | None = None
        self._has_warned_of_rate = False
        # The time of the sample that lies `_count` samples back, at the rate `_samp_rate`.
        self._time_s: Fraction | None = None
        self._count, self._samp_rate = 0, 1.0

    def times(self, tags: list[Any], offset: int, samp_rate: float) -> dict[int, Fraction]:
        """The times in these tags, by the sample's distance from `offset`, in order.

        The first key that the stream shows is followed, since the other is another radio's clock.
        """
        found = {}
        for tag in tags:
            key = pmt.symbol_to_string(tag.key) if pmt.is_symbol(tag.key) else ""
            if key == "rx_rate":
                self._check_rate(tag.value, samp_rate)
            elif key in _KEYS and self._key in (None, key):
                try:
                    seconds, fraction = messages.read_time(tag.value)
                    found[tag.offset - offset], self._key = seconds + Fraction(fraction), key
                except ValueError as error:
                    if self._follows:
                        self._faults.report(f"a '{key}' tag is ignored: {error}")
        return dict(sorted(found.items()))

    def passed(self, count: int, samp_rate: float) -> None:
        """Count samples that have gone by."""
        if samp_rate != self._samp_rate:
            self._time_s, self._count, self._samp_rate = self._expected_s(), 0, samp_rate
        self._count += count

    def gap_s(self, time_s: Fraction) -> float:
        """How much time the channel must skip, if the next sample has this time."""
        expected_s = self._expected_s()
        gap_s = 0.0 if expected_s is None else float(time_s - expected_s)
        if expected_s is not None and abs(gap_s) * self._samp_rate < _LEAST_GAP_SAMPLES:
            return 0.0
        self._time_s, self._count = time_s, 0
        if gap_s > 0 and not self._follows:
            finding = f"the '{self._key}' tags show gaps, in which the channel stands still"
            remedy = "For each burst to meet the channel at its own time, give {}"
            self._faults.warn(Notice("time-gaps", finding, remedy, "follow_time_tags", True))
        elif self._follows and not 0 <= gap_s <= MAX_GAP_S:
            self._faults.warn(
                f"a '{self._key}' tag lies before the end of the samples ahead of it, or years "
                "after. The channel goes on with no gap; check samp_rate and the radio's clock"
            )
        return gap_s if self._follows and 0 <= gap_s <= MAX_GAP_S else 0.0

    def _check_rate(self, value: Any, samp_rate: float) -> None:
        is_number = pmt.is_real(value) or pmt.is_integer(value) or pmt.is_uint64(value)
        rate_hz = pmt.to_python(value) if is_number and not self._has_warned_of_rate else samp_rate
        if 0 < rate_hz < math.inf and abs(rate_hz / samp_rate - 1) > _RATE_TOLERANCE:
            self._has_warned_of_rate = True
            finding = (
                f"an 'rx_rate' tag says {rate_hz:.10g} samples a second, but the channel's delays "
                f"and Doppler are made for {samp_rate:.10g}"
            )
            remedy = "Unless the stream was resampled since, give {}"
            self._faults.warn(Notice("rate-tag", finding, remedy, "samp_rate", rate_hz))

    def _expected_s(self) -> Fraction | None:
        if self._time_s is None:
            return None
        return self._time_s + self._count / Fraction(self._samp_rate)
