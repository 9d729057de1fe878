"""A stream's levels: the signal's power, the channel's gain, the noise, and the SNR between them.

    SNR = signal_power * model.mean_gain * 10^(gain_db / 10) / (noise_voltage^2 * share)

`share` is the part of the stream's white noise that lies within `noise_bandwidth_hz`.
"""

import math
from typing import NamedTuple

from ..model.model import Model
from ..support import checks
from ..support.notices import Notice
from .options import StreamSettings, checked


class Levels(NamedTuple):
    """The levels of this model with these settings. `measured_power` is 0 until it is known."""

    model: Model
    settings: StreamSettings
    measured_power: float = 0.0

    @property
    def signal_power(self) -> float:
        stated = self.settings.signal_power
        return self.measured_power if isinstance(stated, str) else stated

    @property
    def mean_gain(self) -> float:
        """The long-run power gain from input to output."""
        return self.model.mean_gain * 10 ** (self.settings.gain_db / 10)

    def noise_voltage_for(self, snr_db: float) -> float:
        """The RMS of the white noise that gives this mean SNR."""
        if bandwidth_hz := self.settings.noise_bandwidth_hz:
            checks.real("noise_bandwidth_hz", bandwidth_hz, 0, self._band_hz)
        return checked("noise_voltage", math.sqrt(self._noise_at_0_db) * 10 ** (-snr_db / 20))

    @property
    def mean_snr_db(self) -> float | None:
        """None without noise, or before the input has been measured."""
        if not self.settings.noise_voltage or not self.signal_power:
            return None
        snr = self._noise_at_0_db / self.settings.noise_voltage**2
        return 10 * math.log10(snr) if snr else -math.inf

    @property
    def median_snr_db(self) -> float | None:
        """The median over the shadowing, of the mean over the fading."""
        if (mean_db := self.mean_snr_db) is None:
            return None
        return mean_db - 10 * math.log10(self.model.overlay.shadowing_mean_gain)

    @property
    def shadowing_notice(self) -> Notice | None:
        """Its finding has no SNR in it, so it is told once however often a slider sets that."""
        depth_db, mean_db = self.model.overlay.shadowing_db, self.mean_snr_db
        if not depth_db or mean_db is None:
            return None
        finding = f"the model has {depth_db:g} dB of shadowing"
        levels = f"{mean_db:.1f} dB, and the median is {self.median_snr_db:.1f} dB"
        return Notice("median-snr", finding, "{} sets the mean SNR, " + levels, "snr_db")

    @property
    def noise_share(self) -> float:
        """The part of the white noise that counts for the SNR."""
        return min((self.settings.noise_bandwidth_hz or math.inf) / self._band_hz, 1)

    @property
    def _band_hz(self) -> float:
        return self.settings.samp_rate / (2 if self.settings.real else 1)

    @property
    def _noise_at_0_db(self) -> float:
        """The power of the noise over the whole band at which the SNR is 1."""
        return self.signal_power * self.mean_gain / self.noise_share
