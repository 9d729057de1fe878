"""`Record`, a measured series of impulse responses."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..model.sounded_band import checked_band
from ..support import blas, checks
from ..support.arrays import Array
from . import gaps
from .checks import MIN_SNAPSHOTS, checked_noise, checked_record, checked_shape
from .statistics import RecordStatistics, record_statistics


@dataclass(frozen=True, eq=False)
class Record:
    """Measured impulse responses, evenly spaced in time and in delay, with their rates.

    `read_record` and the sounder make one, and `fit` takes it.

    Attributes:
        taps: Complex [snapshot, tap] or [snapshot, rx, tx, tap]. A lost snapshot is NaN.
        snapshot_rate_hz: Impulse responses per second.
        tap_spacing_s: Seconds of delay from one tap to the next.
        noise_power: The [tap, tap] covariance of the taps' error, or None if it is not known.
        carrier_hz: The frequency of the measurement, or None if it is not known.
        sounded_band_hz: The (lowest, highest) frequency that was measured, in Hz from the carrier.
            None means all that the taps span, which is 1 / `tap_spacing_s` wide.
        notes: What was assumed or chosen in measuring or reading it.
        warnings: What may be wrong with it.
        facts: What the sounder found, under the names of `vtfar sound --json`. Of a file, the
            "domain" that it held: "delay" or "frequency".

    Example:
        >>> from gnuradio import vtfar
        >>> taps = vtfar.preset("EPA", max_doppler_hz=50).realize(500, rate_hz=500)
        >>> record = vtfar.Record(taps, snapshot_rate_hz=500, tap_spacing_s=50e-9)
        >>> vtfar.fit(record).duration_s
        1.0
    """

    taps: Array = field(repr=False)
    snapshot_rate_hz: float
    tap_spacing_s: float
    noise_power: Array | None = field(default=None, repr=False)
    carrier_hz: float | None = None
    sounded_band_hz: tuple[float, float] | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    facts: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        checked: dict[str, Any] = {"taps": checked_shape(self.taps)}
        for name in ("tap_spacing_s", "snapshot_rate_hz"):
            checked[name] = checks.positive(name, getattr(self, name))
        if self.noise_power is not None:
            width = int(np.prod(checked["taps"].shape[1:]))
            checked["noise_power"] = checked_noise(self.noise_power, width)
        if (band_hz := self.sounded_band_hz) is not None:
            checked["sounded_band_hz"] = checked_band(band_hz, checked["tap_spacing_s"])
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    def bridged(self, max_gap: int | None = None) -> "Record":
        """This record without lost snapshots. Its `warnings` end with what was done about them.

        Gaps of up to `max_gap` snapshots, 8 by default, are interpolated. Longer ones are cut out,
        and so are the zeros before the signal arrived. `fit` does this by itself.
        """
        warnings = list(self.warnings)
        taps = self.taps if self.taps.dtype == complex else self.taps.astype(complex)
        if len(taps):
            taps = gaps.without_long_gaps(taps, max_gap, warnings)
            taps = gaps.bridged(taps, np.arange(len(taps)), gaps.longest_gap(max_gap), warnings)
        return replace(self, taps=checked_record(taps), warnings=tuple(warnings))

    def statistics(self) -> RecordStatistics:
        """The channel's profiles, spreads, K-factor and coherence, as `vtfar info` prints them.

        They count within the sounded band, and without the known noise. Lost snapshots are bridged
        first. `help` on the result defines each.

        Example:
            Jakes fading has a Doppler spread of its highest Doppler over sqrt(2):

            >>> from gnuradio import vtfar
            >>> taps = vtfar.preset("rayleigh", max_doppler_hz=20).realize(20_000, rate_hz=200)
            >>> found = vtfar.Record(taps, 200, 1e-6).statistics()
            >>> round(found.doppler_spread_hz), round(found.coherence_time_s, 3)
            (14, 0.012)
        """
        taps = self.bridged().taps
        checks.integer("the number of snapshots", len(taps), MIN_SNAPSHOTS)
        taps = taps.reshape(len(taps), -1, taps.shape[-1])
        noise = checked_noise(self.noise_power, taps[0].size).reshape(2 * taps.shape[1:])
        noise = np.einsum("lilj->ij", noise) / taps.shape[1]
        with blas.one_thread():
            rates = self.snapshot_rate_hz, self.tap_spacing_s
            return record_statistics(taps, noise, *rates, self.sounded_band_hz)
