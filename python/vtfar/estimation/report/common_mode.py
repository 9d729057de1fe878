"""The common-mode effects in seconds, dB, degrees and ppm, for `FitReport.common_mode`."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from ..common_mode.removal import EFFECTS, Effects


@dataclass(frozen=True)
class CommonModeReport:
    """What the measuring radios did to all taps and antennas. A clean record has only zeros here.

    Attributes:
        outliers: The indices of the corrupted snapshots, which were interpolated.
        gain_steps: (time in seconds, size in dB) of each step of the receiver's gain.
        delay_slide_s: The drift of all delays, peak to peak.
        clock_offset_ppm: The offset between the sample clocks that would cause the drift from the
            first snapshot to the last. Positive is a receiver whose clock is fast.
        phase_jitter_deg: The RMS of the white phase noise, which is independent in each snapshot.
        phase_walk_deg_per_sqrt_s: The RMS of the phase's random walk after one second.
        carrier_wander_hz: The slow change of the carrier offset, peak to peak.
        removed: Which of "phase", "gain" and "delay" were found, and left out of the model at the
            request of `remove_common`.
    """

    outliers: tuple[int, ...] = ()
    gain_steps: tuple[tuple[float, float], ...] = ()
    delay_slide_s: float = 0.0
    clock_offset_ppm: float = 0.0
    phase_jitter_deg: float = 0.0
    phase_walk_deg_per_sqrt_s: float = 0.0
    carrier_wander_hz: float = 0.0
    removed: tuple[str, ...] = ()

    def in_words(self) -> dict[str, str]:
        """A label and a line of text for each effect that was found, as `vtfar fit` prints them."""
        lines = {}
        if self.phase_jitter_deg or self.phase_walk_deg_per_sqrt_s or self.carrier_wander_hz:
            lines["phase"] = (
                f"jitter {self.phase_jitter_deg:.1f} deg, random walk "
                f"{self.phase_walk_deg_per_sqrt_s:.3g} deg in a second, "
                f"wander {self.carrier_wander_hz:.3g} Hz"
            )
        if sizes_db := [abs(size_db) for _, size_db in self.gain_steps]:
            least, most = min(sizes_db), max(sizes_db)
            lines["gain"] = f"{len(sizes_db)} step(s) of {least:.1f} to {most:.1f} dB"
        if self.delay_slide_s:
            lines["delay"] = (
                f"slides over {self.delay_slide_s:.3g} s, as with clocks "
                f"{self.clock_offset_ppm:+.3g} ppm apart"
            )
        found = {
            f"common {name}": text + ("; left out" if name in self.removed else "; in the model")
            for name, text in lines.items()
        }
        if self.outliers:
            first = ", ".join(map(str, self.outliers[:5])) + ", ..." * (len(self.outliers) > 5)
            found["outliers"] = f"{len(self.outliers)} snapshot(s) were interpolated: {first}"
        return found


def common_mode_report(
    effects: Effects, removed: Collection[str], rate_hz: float, tap_spacing_s: float
) -> CommonModeReport:
    """Convert the effects from snapshots, taps and radians to the report's units."""
    duration_s = effects.snapshots / rate_hz
    left_out = tuple(name for name in EFFECTS if name in removed and getattr(effects, name))
    report = CommonModeReport(outliers=tuple(effects.outliers.tolist()), removed=left_out)
    if gain := effects.gain:
        times_s, sizes_db = gain.indices / rate_hz, np.diff(20 * np.log10(gain.gains))
        steps = zip(times_s.tolist(), sizes_db.tolist(), strict=True)
        report = replace(report, gain_steps=tuple(steps))
    if drift := effects.delay:
        delays_s = drift.delays * tap_spacing_s
        ppm = float(1e6 * (delays_s[-1] - delays_s[0]) / duration_s)
        report = replace(report, delay_slide_s=float(np.ptp(delays_s)), clock_offset_ppm=ppm)
    if phase := effects.phase:
        # Over k snapshots, the mean squared change of phase is 2 jitter**2 + k step**2. Two lags
        # separate the white jitter from the steps of the random walk.
        one, two = (np.mean((phase.jitter[k:] - phase.jitter[:-k]) ** 2) for k in (1, 2))
        walk = np.clip(two - one, 0, one)
        report = replace(
            report,
            phase_jitter_deg=float(np.degrees(np.sqrt((one - walk) / 2))),
            phase_walk_deg_per_sqrt_s=float(np.degrees(np.sqrt(walk * rate_hz))),
            carrier_wander_hz=float(np.ptp(phase.wander.slopes) / (2 * np.pi * duration_s)),
        )
    return report
