"""`Record`, a measured series of impulse responses."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ..support.arrays import Array


@dataclass(frozen=True, eq=False)
class Record:
    """Measured impulse responses, evenly spaced in time and in delay, with their rates.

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
        facts: What the sounder found, under the names of `vtfar sound --json`.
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
